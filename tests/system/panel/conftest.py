import pytest

from support.panel import QUICK_GAUGE, Rig
from support.sites import example_site


@pytest.fixture
def rig(tmp_path, monkeypatch):
    made = Rig(tmp_path, monkeypatch)
    yield made
    made.close()


@pytest.fixture
def site(tmp_path):
    return example_site(tmp_path / "site", level=QUICK_GAUGE, alarms="{ high_mm = 16000 }")


@pytest.fixture
def board(rig, site):
    """The example's two tanks, live in the panel, with an operator signed in."""
    plugged = rig.plug(site)
    rig.start()
    rig.sleep(5)
    rig.sign_in()
    return plugged
