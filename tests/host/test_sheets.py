"""Reading and writing users' spreadsheets."""

import zipfile
from datetime import datetime
from decimal import Decimal

import openpyxl
import pytest

from support.table_files import WORKBOOK_WRITERS, by_odfpy
from tankmass_host.errors import RefusalError
from tankmass_host.sheets import workbook
from tankmass_host.sheets.numbers import decimal_mark, parse_number
from tankmass_host.sheets.read import read_sheets, sheets_from_bytes
from tankmass_host.sheets.text import read_text
from tankmass_host.sheets.write import write_sheet


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (" 12,5 ", "12.5"),
        ("0,125", "0.125"),
        ("1.234", "1.234"),
        ("1 234,567", "1234.567"),
        ("1\u00a0234\u202f567", "1234567"),
        ("1.234.567,8", "1234567.8"),
        ("1,234,567.8", "1234567.8"),
        ("12,34,567", "1234567"),
        ("1'234.5", "1234.5"),
        ("−3", "-3"),
        ("1,5E+03", "1500"),
        ('="007"', "7"),
        ("3 5/8", "3.625"),
        ("1½", "1.5"),
        (0.1 + 0.2, "0.3"),
    ],
)
def test_numbers(cell, expected):
    assert parse_number(cell) == Decimal(expected)


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "12O4",
        "1 23",
        "12 3456",
        "1,2,3",
        "1_000",
        "nan",
        "10²",
        "1e999",
        "1/24",
        True,
        float("inf"),
    ],
)
def test_what_is_no_number(cell):
    assert parse_number(cell) is None


def test_a_mark_in_doubt_is_not_guessed():
    with pytest.raises(RefusalError, match=r"1\.234 or 1234"):
        parse_number("1,234")
    assert parse_number("1,234", decimal_mark(["1,234", "0,5"])) == Decimal("1.234")
    assert parse_number("1.234", decimal_mark(["1.234", "1.000.000"])) == 1234
    assert decimal_mark(["1,234", "17", "a, b"]) is None


@pytest.mark.parametrize(
    ("text", "encodings"),
    [
        ("Уровень, см\n1", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1251", "cp866"]),
        ("H см;V л\n1;2\n3;4", ["cp1251", "utf-16-le", "utf-16-be"]),
        ("Füllhöhe;m³ à 15 °C\n1", ["cp1252"]),
    ],
)
def test_encodings(tmp_path, text, encodings):
    for encoding in encodings:
        (tmp_path / "a").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize(
    "text", ["Уровень, см;Объём, м³", "level;m³", "Füllhöhe", "液位高度;罐内油品容积"]
)
@pytest.mark.parametrize("stray", [b"\xff", b"\xa0", b"\xd0", b"\xe2\x80"])
def test_a_stray_byte_leaves_the_rest_of_utf8_as_it_is(tmp_path, text, stray):
    (tmp_path / "a").write_bytes(text.encode() + b"\n1" + stray + b"\n")
    assert read_text(tmp_path / "a") == f"{text}\n1\N{REPLACEMENT CHARACTER}\n"


@pytest.mark.parametrize(
    ("text", "encoding"), [("Её уровень", "cp1251"), ("Резервуар, уровень", "cp866")]
)
def test_a_code_page_that_is_utf8_in_places_is_still_a_code_page(tmp_path, text, encoding):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("a;b\n1,5;2,5\n", ["1,5", "2,5"]),
        ("sep=:\na:b\n1:2\n", ["1", "2"]),
        ('date,port,kg\n2025-01-22,"Kiel; Nord",5 000\n', ["2025-01-22", "Kiel; Nord", "5 000"]),
        (
            "date;port;t\n22.01.2025 10:30;Kiel, Nord;5,5\n",
            ["22.01.2025 10:30", "Kiel, Nord", "5,5"],
        ),
        ("1 2,5\n2 3,5\n", ["2", "3,5"]),
        ("10   1 234\n20   2 345\n", ["20", "2 345"]),
        ("1, 2\n3, 4\n", ["3", "4"]),
    ],
)
def test_separators(text, last):
    assert sheets_from_bytes(text.encode(), "a")[0].rows[-1] == last


def test_rows_keep_their_line_numbers():
    (sheet,) = sheets_from_bytes(b'"two\nlines",b\n\n1,2\n', "a")
    assert sheet.rows[3] == ["1", "2"]
    assert sheet.place(3, 1) == "line 4, column 2"


@pytest.mark.parametrize("writer", WORKBOOK_WRITERS)
def test_workbooks_are_known_by_their_content(tmp_path, writer):
    path = writer(tmp_path, {"Лист": [[], ["", " a ", 1.5]]}).rename(tmp_path / "misnamed.csv")
    (sheet,) = read_sheets(path)
    assert sheet.rows[1] == ["", "a", 1.5]
    assert sheet.place(1, 2) == "sheet 'Лист', cell C2"
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(RefusalError, match="damaged"):
        read_sheets(path)


def test_missing_and_oversized_files(tmp_path):
    (tmp_path / "big").write_bytes(b"1" * (2**20 + 1))
    for name, cause in (("none", "does not exist"), (".", "is a folder"), ("big", "limit of 1 MB")):
        with pytest.raises(RefusalError, match=cause):
            read_text(tmp_path / name, 2**20)


def test_a_workbook_that_unpacks_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2**21)
    with pytest.raises(RefusalError, match="unpacks to over the limit"):
        read_sheets(tmp_path / "a.xlsx")


def test_a_far_cell_is_refused_before_the_sheet_is_built(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(by_odfpy(tmp_path, {"a": [[1]]})) as archive:
        content = archive.read("content.xml").decode()
    for tag, repeated in (("row", "rows"), ("cell", "columns")):
        start = f"<table:table-{tag}"
        content = content.replace(start, f'{start} table:number-{repeated}-repeated="9000"')
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", content)
    for name in ("a.xlsx", "a.ods"):
        with pytest.raises(RefusalError, match="stray cells"):
            read_sheets(tmp_path / name)


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    row = ["=1+1", "-Ёж", -5, Decimal("1E+3"), None, datetime(2025, 1, 22, 10, 30)]
    write_sheet(tmp_path / "a.xlsx", ["@a"], [row])
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active[2]
    assert [cell.value for cell in cells] == row
    assert cells[0].data_type == "s"
    write_sheet(tmp_path / "a.csv", ["@a"], [row])
    lines = (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    assert lines == ["'@a", "'=1+1,'-Ёж,-5,1000,,2025-01-22 10:30:00"]
    with pytest.raises(RefusalError, match=r"\.csv or \.xlsx"):
        write_sheet(tmp_path / "a.doc", ["a"], [])
