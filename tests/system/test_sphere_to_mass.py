"""From a total station's readings to the mass of LPG in that sphere, read over Modbus."""

import math

import pytest

from support.commands import run_json
from support.flashing import quick_site
from support.simulator import sim, tank_when
from support.sites import edit_site
from support.surveys import survey, write_survey

RADIUS_MM = 5250.0
DATUM_MM = 42  # the survey's: levels count from here
LEVEL_MM = 6500


def test_a_surveyed_sphere_gives_the_mass_of_its_lpg(tmp_path):
    site = quick_site(tmp_path)
    with sim(site, "--level-mm", LEVEL_MM, "--temp-c", 20) as simulator:
        readings = write_survey(tmp_path / "survey.toml", survey(RADIUS_MM, wall_c=-5))
        run_json("sphere", readings, "--packed", tmp_path / "sphere.tmt")
        edit_site(
            site, table='"sphere.tmt"', product='"lpg"', density="{ kg_m3 = 531.5, at_c = 20 }"
        )
        flashed = run_json("flash", site, "--port", simulator.repl)
        with simulator.device() as device:
            tank = tank_when(device, 1)
        assert simulator.process.poll() is None

    # A spherical cap. At 20 °C, the table's temperature and the sample's, nothing is corrected.
    height_m = (LEVEL_MM + DATUM_MM) / 1000
    volume_m3 = math.pi * height_m**2 * (RADIUS_MM / 1000 - height_m / 3)
    assert tank["table_checksum"] == flashed["tanks"][0]["table_checksum"]
    assert tank["gross_kg"] == pytest.approx(volume_m3 * 531.5, abs=8)  # 0.1 mm of radius
    # LPG shrinks about 0.27 % a degree, three times as much as diesel.
    assert tank["standard_l"] / tank["observed_l"] == pytest.approx(1 - 5 * 0.0026, abs=0.001)
