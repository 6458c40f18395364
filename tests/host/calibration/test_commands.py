"""`tankmass sphere` and `tankmass tanker`, as users run them."""

import cmath
import math

import pytest

from support.commands import refusal, run, run_json
from support.loadings import write_factors
from support.needs import shared_file
from support.surveys import survey, write_survey
from tankmass_host.tables.pack import unpack_rows


def test_the_shared_survey():
    found = run_json("sphere", shared_file("reference/sphere-survey.toml"))
    assert found["inner_radius_mm"] == pytest.approx(5250.1, abs=0.2)
    assert round(found["capacity_m3"], 1) == 606.2
    assert found["verdict"] == "passed"


def test_the_shared_loadings():
    found = run_json("tanker", shared_file("reference/loadings.csv"))
    assert (found["k"], found["verdict"]) == (0.9992, "passed")
    assert [n for n, loading in enumerate(found["loadings"], 1) if loading["rejected"]] == [8]
    assert found["loadings"][0]["reduced_m3"] == pytest.approx(63_778.285, abs=0.1)


def test_a_survey_gives_its_table_and_forms(tmp_path):
    path = write_survey(tmp_path / "survey.toml", survey(5250))
    table, packed, report = (tmp_path / name for name in ("t.xlsx", "t.tmt", "t.html"))
    result = run("sphere", path, "--export", table, "--packed", packed, "--report", report)
    assert "5 250.0 mm" in result.stdout
    rows = unpack_rows(packed.read_bytes())
    assert rows[-1] == (10_458, round(4 / 3 * math.pi * 52.5**3))
    assert table.read_bytes().startswith(b"PK")
    assert "CALIBRATION TABLE" in report.read_text(encoding="utf-8")


def test_a_failed_survey_gets_no_table(tmp_path):
    close = [cmath.rect(4000, math.tau * n / 12) for n in range(12)]
    path = write_survey(tmp_path / "survey.toml", survey(2000, close))
    found = run_json("sphere", path, "--report", tmp_path / "forms.html")
    assert (found["verdict"], found["uncertainty_pct"] > 0.2) == ("failed", True)
    forms = (tmp_path / "forms.html").read_text(encoding="utf-8")
    assert "FAILED" in forms
    assert "CALIBRATION TABLE" not in forms
    assert "5.1.2" in refusal("sphere", path, "--packed", tmp_path / "table")
    assert not (tmp_path / "table").exists()


def test_a_survey_is_never_written_over(tmp_path):
    path = write_survey(tmp_path / "survey.toml", survey())
    before = path.read_bytes()
    assert "exists already" in refusal("sphere", "--blank", path)
    assert "is the input" in refusal("sphere", path, "--packed", path)
    assert path.read_bytes() == before


def test_a_blank_survey(tmp_path):
    run_json("sphere", "--blank", tmp_path / "survey.toml", "--language", "ru")
    assert "толщина стенки" in (tmp_path / "survey.toml").read_text(encoding="utf-8")


def test_a_new_cargo(tmp_path):
    path = write_factors(tmp_path / "loadings.csv", [0.998, 0.998])
    cargo = ["--ship-m3", 50_300, "--residue-m3", 300, "--temp-c", 20, "--density", 850]
    assert "--at-c" in refusal("tanker", path, *cargo, exit_code=2)
    assert "--at-c is 1e+308" in refusal("tanker", path, *cargo, "--at-c", "1e308")
    shown = run("tanker", path, *cargo, "--at-c", 20).stdout
    for words in ("49 900.000 m³", "42 415 000 kg", "provisional"):
        assert words in shown


def test_a_new_cargo_is_of_the_journals_product(tmp_path):
    path = write_factors(tmp_path / "loadings.csv", [1, 1])
    path.write_text(path.read_text().replace("crude", "gasoline"))
    cargo = ["--ship-m3", 50_000, "--residue-m3", 0, "--temp-c", -5, "--density", 740, "--at-c", 15]
    found = run_json("tanker", path, *cargo)["new_cargo"]
    swell = 20 * (346.4228 + 0.43884 * 740) / 740**2  # R 50.2.076 for gasolines
    density = 740 * math.exp(swell * (1 - 0.8 * swell))
    assert found["gross_kg"] == pytest.approx(found["volume_m3"] * density, abs=1)
    path.write_text(path.read_text().replace("gasoline", "crude", 1))
    assert "--product" in refusal("tanker", path, *cargo, exit_code=2)


@pytest.mark.parametrize("command", ["sphere", "tanker"])
def test_the_wrong_kind_of_file(tmp_path, command):
    path = tmp_path / "other.txt"
    path.write_text("level_mm,volume_l\n0,0\n")
    assert f"{path} is not a" in refusal(command, path)
