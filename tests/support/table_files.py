"""Saves a table in the layouts that people use, by several writers."""

import csv
import io
from decimal import Decimal
from itertools import zip_longest

import openpyxl
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


def in_cm_and_m3(rows):
    return [[Decimal(level) / 10, Decimal(volume).scaleb(-3)] for level, volume in rows]


def chunks(rows, size):
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def side_by_side(rows, count, spacer=()):
    columns = chunks([list(row) for row in rows], -(-len(rows) // count))
    lines = zip_longest(*columns, fillvalue=[""] * len(rows[0]))
    return [[cell for row in line for cell in (*row, *spacer)] for line in lines]


def paged(lines, header, size=40, titles=(["Calibration table"], ["Tank No", 17])):
    pages = []
    for number, page in enumerate(chunks(lines, size), 1):
        pages += [*titles, [], *header, *page, [], ["", f"Page {number}"]]
    return pages


def grid(rows, corner, label=lambda level: level, offsets=range(10)):
    lines = [[label(line[0][0]), *(row[1] for row in line)] for line in chunks(rows, len(offsets))]
    return [[corner, *offsets], *lines]


def spelled(number, mark=".", grouping=""):
    if isinstance(number, str):
        return number
    return f"{Decimal(number):,f}".translate({ord(","): grouping, ord("."): mark})


def text_file(path, lines, separator=",", encoding="utf-8", mark=".", grouping="", ending="\n"):
    cells = [[spelled(cell, mark, grouping) for cell in line] for line in lines]
    if separator.isspace() and separator != "\t":
        text = ending.join(separator.join(line) for line in cells)
    else:
        content = io.StringIO()
        csv.writer(content, delimiter=separator, lineterminator=ending).writerows(cells)
        text = content.getvalue()
    path.write_bytes(text.encode(encoding))
    return path


def _cells(lines):
    for row, line in enumerate(lines):
        for column, cell in enumerate(line):
            if cell != "":
                yield row, column, float(cell) if isinstance(cell, Decimal) else cell


def by_openpyxl(folder, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, cell in _cells(lines):
            sheet.cell(row + 1, column + 1, cell)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def by_xlsxwriter(folder, sheets):
    with xlsxwriter.Workbook(folder / "table.xlsx", {"in_memory": True}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for cell in _cells(lines):
                sheet.write(*cell)
    return folder / "table.xlsx"


def by_xlwt(folder, sheets):
    book = xlwt.Workbook()
    for name, lines in sheets.items():
        sheet = book.add_sheet(name)
        for cell in _cells(lines):
            sheet.write(*cell)
    book.save(folder / "table.xls")
    return folder / "table.xls"


def by_odfpy(folder, sheets):
    book = OpenDocumentSpreadsheet()
    for name, lines in sheets.items():
        table = Table(name=name)
        for line in lines:
            row = TableRow()
            for value in line or [""]:
                if isinstance(value, str):
                    cell = TableCell(valuetype="string") if value else TableCell()
                    cell.addElement(P(text=value))
                else:
                    cell = TableCell(valuetype="float", value=str(value))
                row.addElement(cell)
            table.addElement(row)
        book.spreadsheet.addElement(table)
    book.save(str(folder / "table.ods"))
    return folder / "table.ods"


WORKBOOK_WRITERS = [by_openpyxl, by_xlsxwriter, by_xlwt, by_odfpy]
