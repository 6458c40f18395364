"""A journal of loadings reads the same however people type and save it."""

import datetime
from dataclasses import replace

import openpyxl
import pytest

from support.loadings import ANNEX_LOADING, HEADER, write_journal
from tankmass_host.calibration.tanker.loadings import MAX_LOADINGS, read_journal
from tankmass_host.errors import RefusalError

NAMES = HEADER.split(",")
VALUES = dict(zip(NAMES, ANNEX_LOADING.split(","), strict=True))
RUSSIAN = (
    "Дата погрузки;Порт погрузки;Груз;Объём по берегу, м3;Объём по судну, м3;Остаток, м3;"
    "Температура на берегу, °С;Температура на судне, °С;Давление, МПа;Плотность при 15 °С, кг/м3"
)
SYMBOLS = "Дата;Порт;Груз;Vб, м3;Vизм, м3;Vост, м3;tб, °С;tс, °С;Р, МПа;Плотн. 15"
ENGLISH = (
    "Date;Load port;Grade;Shore volume (m³);Vessel volume (m³);OBQ (m³);Shore temp (°C);"
    "Ship temp (°C);Pressure (MPa);Density @15°C"
)
COMMAS = "22.01.2025;Primorsk;crude;63 727,000;64014;310;5;7;0,1;874,0"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "loadings.csv"


@pytest.fixture
def clean(tmp_path):
    return loadings(write_journal(tmp_path / "clean.csv", [ANNEX_LOADING]))


def loadings(path, **options):
    return [replace(loading, row=0) for loading in read_journal(path, **options).loadings]


def line(**changes):
    return ",".join((VALUES | changes).values())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"{RUSSIAN}\r\n{COMMAS}\r\n", "cp1251"),
        (f"{SYMBOLS}\n{COMMAS}", "utf-8-sig"),
        (f"{ENGLISH}\n{COMMAS}".replace(";", "\t"), "utf-16"),
        (f"Журнал погрузок танкера\nПорт: Приморск\n\n{RUSSIAN}\n\n{COMMAS}\n;;\nПодпись", "utf-8"),
        (f"{RUSSIAN}\n1;2;3;4;5;6;7;8;9;10\n{COMMAS}\nИтого;;;63727;64014\n{RUSSIAN}", "utf-8"),
        (f"Ship,{HEADER},Note\nVolga,{ANNEX_LOADING},calm", "utf-8"),
        ("\n".join(",".join(r.split(",")[::-1]) for r in (HEADER, ANNEX_LOADING)), "utf-8"),
        (
            "Date;Port;Cargo;Shore;Ship;Residue;Shore;Ship;Pressure;Density 15\n"
            f";;;m3;m3;m3;°C;°C;MPa;kg/m3\n{COMMAS}",
            "utf-8",
        ),
    ],
    ids=["russian", "symbols", "tabs", "title", "totals", "extra", "reversed", "units row"],
)
def test_saved_forms(path, clean, text, encoding):
    path.write_bytes(text.encode(encoding))
    assert loadings(path) == clean


def test_a_semicolon_in_every_rows_text(path):
    write_journal(path, [line(port="Primorsk; berth 2")] * 3)
    assert [loading.port for loading in loadings(path)] == ["Primorsk; berth 2"] * 3


def test_a_workbook(tmp_path, clean):
    path = tmp_path / "loadings.xlsx"
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    numbers = [float(value) for value in list(VALUES.values())[3:]]
    sheet = book.create_sheet("Volga")
    for row in (
        ["Loadings"],
        NAMES,
        [datetime.datetime(2025, 1, 22), "Primorsk", "crude", *numbers],
    ):
        sheet.append(row)
    book.save(path)
    assert loadings(path) == clean
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(RefusalError, match="--sheet"):
        read_journal(path)
    assert loadings(path, sheet_name="Volga") == clean


@pytest.mark.parametrize(
    "date",
    [
        *("22.01.25", "22/01/2025", "1/22/2025", "2025/01/22", "20250122", "22-Jan-25", "45679"),
        *('"January 22, 2025"', "22 января 2025 г.", "22.01.2025г.", "2025-01-22T10:30:00Z"),
    ],
)
def test_dates(path, clean, date):
    assert loadings(write_journal(path, [line(date=date)])) == clean


def test_a_column_settles_the_order_of_day_and_month(path):
    journal = read_journal(write_journal(path, [line(date="03/02/2025"), line(date="01/22/2025")]))
    assert (journal.loadings[0].date.month, journal.remarks) == (3, [])
    journal = read_journal(write_journal(path, [line(date="03/02/2025")]))
    assert journal.loadings[0].date.month == 2
    assert "day first" in journal.remarks[0].english


def test_a_density_at_20_degrees(path):
    path.write_text(f"{HEADER.replace('15', '20')}\n{line(ship_c='20')}")
    assert loadings(path)[0].ship.oil.density_mg_m3 == pytest.approx(874e6, abs=10)


def test_the_cargo_chooses_the_correction(path):
    names = ("Нефть сырая", "Мазут М-100", "Urals")
    write_journal(path, [line(cargo=name, ship_c="15") for name in names])
    crude, fuel_oil = 613.9723 / 874**2, 186.9696 / 874**2 + 0.48618 / 874
    for product, third in ((None, crude), ("fuel-oil", fuel_oil)):
        journal = read_journal(path, product=product)
        found = [loading.ship.oil.expansion_per_c for loading in journal.loadings]
        assert found == pytest.approx([crude, fuel_oil, third], rel=1e-3)
        assert ["'Urals'" in remark.english for remark in journal.remarks] == [True] * (not product)


@pytest.mark.parametrize("name", NAMES)
def test_a_missing_column(path, name):
    kept = {key: value for key, value in VALUES.items() if key != name}
    path.write_text(",".join(kept) + "\n" + ",".join(kept.values()))
    with pytest.raises(RefusalError, match=rf"row 1: no column {name}, .*8\.822, (6\.1|annex Б)"):
        read_journal(path)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("pressure_mpa", "pressure_bar", "another unit"),
        ("ship_m3", "ship_bbl", "another unit"),
        ("ship_c", "ship_f", "another unit"),
        ("density15", "density", "at what temperature"),
        ("port", "ship_volume", "both"),
    ],
)
def test_a_header_that_would_mislead(path, old, new, words):
    path.write_text(f"{HEADER.replace(old, new)}\n{ANNEX_LOADING}")
    with pytest.raises(RefusalError, match=words):
        read_journal(path)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("shore_m3", "0", r"shore_m3 is 0.*6\.1"),
        ("ship_m3", "-5", r"ship_m3 is -5.*6\.1"),
        ("residue_m3", "-1", r"residue_m3 is -1.*6\.1\.1"),
        ("residue_m3", "64014", "less than"),
        ("residue_m3", "", "residue_m3 is empty"),
        ("shore_c", "nan", "not a number"),
        ("shore_c", "280", "outside -50 to 150"),
        ("ship_c", "280", "temperature 280"),
        ("pressure_mpa", "100", "outside 0 to 10"),
        ("pressure_mpa", "0,1", "more cells than the header"),
        ("density15_kg_m3", "0.874", "g/cm³"),
        ("date", "31.02.2025", "not a date"),
        ("date", "March 2025", "not a date"),
    ],
)
def test_a_bad_value_names_its_row(path, name, value, words):
    with pytest.raises(RefusalError, match=f"^row 3 .*{words}"):
        read_journal(write_journal(path, [ANNEX_LOADING, line(**{name: value})]))


def test_a_row_with_another_separator_is_not_skipped(path):
    write_journal(path, [ANNEX_LOADING] * 3 + [ANNEX_LOADING.replace(",", ";")])
    with pytest.raises(RefusalError, match="row 5"):
        read_journal(path)


@pytest.mark.parametrize(("count", "words"), [(0, "no loadings"), (MAX_LOADINGS + 1, "at most")])
def test_the_number_of_loadings(path, count, words):
    with pytest.raises(RefusalError, match=words):
        read_journal(write_journal(path, [ANNEX_LOADING] * count))
