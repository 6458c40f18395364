"""Real tables, as their owners published them."""

import json
from decimal import Decimal
from functools import cache

import pytest

from support.needs import shared_file
from tankmass_host.tables.load import examine_table, load_table
from tankmass_host.tables.options import Correction, TableOptions

MM_L = {"level_unit": "mm", "volume_unit": "l"}
MM_M3 = {"level_unit": "mm", "volume_unit": "m3"}
CM_M3 = {"level_unit": "cm", "volume_unit": "m3"}
ULLAGE_REFERENCE_MM = 11693

# What each file leaves unsaid, the levels of its listed faults, and its size under xz.
TABLES = {
    "vertical_rvs5000_courses.xlsx": (MM_M3, [220, 333, 3130, 4090, 4410, 6420, 11860], 2488),
    "vertical_740m3_no65.csv": ({}, [8070], 1864),
    "vertical_2100m3_no66.csv": ({}, [4830], 2356),
    "vertical_218m3.json": (MM_L, [780, 890, 1860, 3420, 3850, 3880, 4480, 5180], 1332),
    "vertical_hfo_day_tank.csv": ({}, [], 3136),
    "horizontal_74m3_no5.csv": ({}, [], 732),
    "horizontal_rgs25_tilde.txt": (CM_M3, [], 500),
    "horizontal_rgs25_paged.csv": ({}, [], None),
    "sphere_butane_3323m3.xlsx": ({}, [], 30400),
    "rail_type62.xls": ({}, [590], 704),
    "rail_type62.xlsx": ({}, [590], None),
    "lpg_bullet_40m3.csv": ({}, [], 2140),
    "station_canada_zcl_p100.csv": ({}, [], 404),
    "barge_12_tanks_grid.csv": ({"level_unit": "cm", "volume_unit": "l", "title": "BB1"}, [], 1020),
    "ship_cargo_ullage.csv": (
        {**MM_M3, "ullage_reference_mm": Decimal(ULLAGE_REFERENCE_MM)},
        [ULLAGE_REFERENCE_MM - 1140],
        2284,
    ),
    "ship_ballast_trim.csv": ({**CM_M3, "column": "0"}, [], 328),
    "ship_fuel_trim_heel.json": ({**CM_M3, "column": "0"}, [6640], 416),
}


def described(name):
    index = json.loads(shared_file("tables/index.json").read_text(encoding="utf-8"))
    return next(entry for entry in index if entry["file"] == name)


@cache
def problems(name):
    return examine_table(shared_file(f"tables/{name}"), TableOptions(**TABLES[name][0])).problems


@cache
def mended(name, fractions=None):
    """The table with each typo set to its likely value."""
    typos = [problem for problem in problems(name) if problem.kind in ("falls", "suspect")]
    options = TableOptions(
        **TABLES[name][0],
        corrections=tuple(Correction(typo.level_mm, typo.likely_l) for typo in typos),
        sheet_starts_mm={"belt4": Decimal(4410)} if "courses" in name else {},
        fractions=fractions and shared_file(f"tables/{fractions}"),
    )
    return load_table(shared_file(f"tables/{name}"), options)


@pytest.mark.parametrize("name", TABLES)
def test_its_listed_faults_are_named_and_no_others(name):
    assert [problem.level_mm for problem in problems(name)] == TABLES[name][1]


@pytest.mark.parametrize("name", TABLES)
def test_once_corrected_it_meets_its_spot_checks(name):
    table, entry = mended(name).table, described(name)
    assert table.row_count == entry["rows"] // (12 if "barge" in name else 1)
    for reading_mm, volume_l in entry["spot_checks"]:
        level_mm = ULLAGE_REFERENCE_MM - reading_mm if "ullage" in name else reading_mm
        assert abs(table.volume_ml(level_mm * 1000) - round(volume_l * 1000)) <= ("sphere" in name)


@pytest.mark.parametrize("name", ["lpg_bullet_40m3.csv", "horizontal_74m3_no5.csv"])
def test_every_row_comes_back_exactly(name):
    um, ml = (1000, 1000) if "lpg" in name else (10_000, 1_000_000)
    for line in shared_file(f"tables/{name}").read_text().splitlines()[1:]:
        level, volume = line.split(",")
        assert mended(name).table.volume_ml(int(level) * um) == Decimal(volume) * ml


@pytest.mark.parametrize("name", ["vertical_218m3.json", "vertical_hfo_day_tank.csv"])
def test_its_fractions_meet_their_spot_checks(name):
    fractions = name.replace(".", "_mm_fractions.")
    table = mended(name, fractions).table
    for extra_mm, extra_l in described(fractions)["spot_checks"]:
        assert (
            table.volume_ml((2000 + extra_mm) * 1000) - table.volume_ml(2_000_000) == extra_l * 1000
        )


def test_copies_in_other_layouts_pack_alike():
    assert mended("rail_type62.xls").packed == mended("rail_type62.xlsx").packed
    assert (
        mended("horizontal_rgs25_tilde.txt").packed == mended("horizontal_rgs25_paged.csv").packed
    )


def test_together_they_take_a_quarter_of_xz():
    xz_bytes = {name: size for name, (_, _, size) in TABLES.items() if size}
    assert sum(len(mended(name).packed) for name in xz_bytes) <= sum(xz_bytes.values()) / 4
