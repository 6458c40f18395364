import pytest

from support.command_lines import call
from support.commands import run_json
from support.double_model import allowance_kg, static_kg
from support.simulator import sim
from support.sites import example_site
from tankmass_host import api


@pytest.fixture(scope="module")
def table_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("api") / "tank.csv"
    path.write_text("level,volume\n" + "".join(f"{cm},{4 * cm}\n" for cm in range(1201)))
    return path


@pytest.fixture(scope="module")
def table(table_file):
    return api.Table(table_file, table_level_unit="cm", table_volume_unit="m3")


def test_a_table(table, tmp_path):
    assert table.volume_l(1234.5) == 400 * 1234.5
    assert table.rows()[-1] == (12_000, 4_800_000)
    assert table.warnings == []
    (tmp_path / "tank.tmt").write_bytes(table.packed)
    assert api.Table(tmp_path / "tank.tmt").rows() == table.rows()


def test_a_static_mass_is_the_commands(table, table_file):
    result = api.mass(
        table, level_mm=9000, temp_c=31, product="crude", density={"kg_m3": 870, "at_c": 12}
    )
    expected_kg = static_kg("crude", 870, 12, 3_600_000, 31)
    assert result["gross_kg"] == pytest.approx(expected_kg, abs=allowance_kg(expected_kg))
    assert result == run_json(
        *("mass", table_file, "--level-unit", "cm", "--volume-unit", "m3", "--product", "crude"),
        *("--level-mm", 9000, "--temp-c", 31, "--density", 870, "--at-c", 12),
    )


def test_a_mass_from_a_path_with_a_procedures_conditions(table, tmp_path):
    (tmp_path / "tank.tmt").write_bytes(table.packed)
    keys = {"product": "crude", "density": {"kg_m3": 800, "at_c": 20}, "procedure": "vektor"}
    result = api.mass(
        tmp_path / "tank.tmt", level_mm=9000, temp_c=20, settled_h=1, thermometers=1, **keys
    )
    assert result["gross_kg"] == 2_880_000
    assert result["conditions"] == ["not_settled", "few_thermometers"]


def test_a_hydrostatic_mass_is_pressure_times_area_over_gravity(table):
    keys = {"product": "refined", "gravity_m_s2": 9.81, "sensor_mm": 0}
    result = api.mass(table, level_mm=9000, temp_c=20, pressure_pa=73_575, **keys)
    assert result["gross_kg"] == 3_000_000


def test_a_density():
    # GOST R 8.786-2012, annex A.
    result = api.density(product="fuel-oil", kg_m3=833, at_c=50.3)
    assert round(result["density15_kg_m3"], 1) == 858.1


def test_reading_a_device(tmp_path):
    with sim(example_site(tmp_path), "--level-mm", 5000) as running:
        tanks = api.read(running.modbus)["tanks"]
    assert [tank["name"] for tank in tanks] == ["RVS-1", "RVS-2"]


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda table: table.volume_l(12_000.1), "0 to 12000"),
        (lambda table: api.Table("no such.csv"), "does not exist"),
        (lambda table: api.mass(table, level_mm=1, temp_c=1, product="crude"), "takes a density"),
        (lambda table: api.density(product="milk", kg_m3=1030, at_c=4), "'crude'"),
        (lambda table: api.density(product="crude", kg_m3=float("nan"), at_c=4), "kg_m3 is nan"),
        (lambda table: api.read("/no/such/port"), "no such port"),
    ],
)
def test_a_refusal_names_its_cause(attempt, cause, table):
    with pytest.raises(api.RefusalError, match=cause):
        attempt(table)


@pytest.mark.parametrize(
    ("key", "option"), [("kg_m3", "--density"), ("at_c", "--at-c"), ("to_mpa", "--to-mpa")]
)
def test_a_density_is_refused_as_by_the_command_but_by_its_own_names(key, option):
    with pytest.raises(api.RefusalError) as refused:
        api.density(**{"product": "crude", "kg_m3": 850, "at_c": 20} | {key: 1e9})
    line = f"density --product crude --density 850 --at-c 20 {option} 1e9"
    assert call(line.split()).err == f"tankmass: {refused.value}".replace(key, option)
