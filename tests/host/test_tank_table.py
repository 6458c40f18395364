import pytest

from tankmass_host.cli.tank_table import remarks


@pytest.mark.parametrize(
    ("announced", "said"),
    [(True, "Delivery 7 is open."), (False, "Delivery 7 (unannounced) is open.")],
)
def test_an_open_transfer_says_whether_anybody_opened_it(announced, said):
    tank = {"name": "R-1", "alarms": [], "flags": [], "transfer_direction": "delivery"}
    tank |= {"transfer_number": 7, "transfer_announced": announced}
    assert remarks([tank]).plain == f"R-1: {said}"
