import pytest

from support import commands

CRUDE = "density --product crude --density 830.9 --at-c 12.3"


def test_as_a_user_runs_it():
    result = commands.run_json(*CRUDE.split(), "--to-c", "12.3")
    assert round(result["density20_kg_m3"], 1) == 825.2  # GOST 3900-2022, 4.6.7
    assert result["density_kg_m3"] == pytest.approx(830.9, abs=1e-5)
    assert "-50 to 150 °C" in commands.refusal(*CRUDE.split(), "--to-c", "151")


def test_api_11_1_metric_example(tankmass):
    line = "density --standard api-2004 --product refined --density 721.1 --at-c 82.35"
    steps = tankmass.steps(f"{line} --at-mpa 10.005 --to-c 82.35 --to-mpa 10.005")
    assert steps["density60"][0] == pytest.approx(770.349118751609, abs=3e-6)
    assert steps["density15"][0] == pytest.approx(770.842780077632, abs=3e-6)
    assert steps["ctl"][0] == pytest.approx(0.920854015583, abs=1e-8)
    assert steps["cpl"][0] == pytest.approx(1.015871788215, abs=1e-8)


def test_a_hydrometer_by_astm_d1298(tankmass):
    line = "density --standard api-2004 --product crude --density 858.29 --at-c 25 --hydrometer 15"
    assert round(tankmass.json(line)["density15_kg_m3"], 2) == 865.21


def test_a_special_liquid_by_table_54c(tankmass):
    line = "density --standard api-2004 --density 900 --at-c 15 --to-c 35 --expansion-per-c"
    assert round(tankmass.json(f"{line} 0.0009")["volume_factor"], 5) == 0.98192
    assert "0.000414 to 0.001674" in tankmass.refusal(f"{line} 0.9")


@pytest.mark.parametrize(
    ("options", "key", "printed"),
    [
        ("--product lpg --density 539.49 --at-c 15 --to-c 68.36", "volume_factor", 0.84917),
        (
            "--product lpg --density 539.49 --at-c 20 --to-c 68.36 --base-c 20",
            "volume_factor",
            0.86567,
        ),
        ("--product lpg --density 532.57 --at-c -44.12", "density15_kg_m3", 441.2),
        (
            "--standard astm-1980 --product refined --density 800.2 --at-c 15 --to-c -40",
            "volume_factor",
            1.0502,
        ),
        (
            "--standard api-2004 --product refined --density 721.14 --at-c 82.36 --at-mpa 10.006",
            "density15_kg_m3",
            770.8,
        ),
    ],
)
def test_rounding_as_the_tables_do_is_an_option(tankmass, options, key, printed):
    assert tankmass.json(f"density {options} --rounded")[key] == printed
    assert tankmass.steps(f"density {options} --rounded")
    assert tankmass.json(f"density {options}")[key] != printed


def test_api_rounds_a_tie_to_even_and_lpg_away_from_zero(tankmass):
    for options, rounded in (
        ("--standard api-2004 --product crude", 650),
        ("--product lpg", 650.1),
    ):
        result = tankmass.json(f"density {options} --density 650.05 --at-c 15 --rounded")
        assert result["density15_kg_m3"] == rounded


def test_weight_in_air(tankmass):
    assert tankmass.json(f"{CRUDE} --in-air table-56")["in_air_factor"] == pytest.approx(0.99865)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--density 0.8309", "g/cm³"),
        ("--density 1e9", "--density"),
        ("--at-c 1e9", "--at-c"),
        ("--to-mpa 1e9", "--to-mpa"),
        ("--at-mpa 10.4", "0 to 10.34 MPa"),
        ("--to-mpa -0.1", "0 to 10.34 MPa"),
        ("--standard astm-1980 --to-mpa 1", "no correction for pressure"),
        ("--product lubricant --density 790", "801.3 to 1163.9"),
        ("--product lpg --density 510 --to-c 94", "-46 to 93 °C"),
        ("--product lpg --density 400 --to-c 90", "-46 to 4"),
    ],
)
def test_outside_the_range_it_refuses_and_names_it(tankmass, options, words):
    assert words in tankmass.refusal(f"{CRUDE} {options}")


def test_wrong_usage(tankmass):
    assert "--product" in tankmass.misuse("density --density 800 --at-c 15")
    assert "astm-1980" in tankmass.misuse(f"{CRUDE} --rounded")
