"""Finds the runs of table rows in a file, whatever its kind and layout."""

from dataclasses import dataclass, field

from tankmass_host.errors import RefusalError
from tankmass_host.sheets.read import Sheet, is_workbook, sheets_from_bytes
from tankmass_host.sheets.text import decode
from tankmass_host.tables.layouts.columns import ColumnReader
from tankmass_host.tables.layouts.grid import grid_runs
from tankmass_host.tables.layouts.headings import read_heading
from tankmass_host.tables.layouts.json_pages import fraction_bands, json_pages, parse_json
from tankmass_host.tables.layouts.page import Page, Run
from tankmass_host.tables.options import TableOptions
from tankmass_host.tables.pack import MAX_ROWS

_MAX_LINES = MAX_ROWS + 1000  # room for titles
_FEW_ROWS = 15


@dataclass
class Found:
    kind: str
    runs: list[Run] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # sheets
    unread: list[str] = field(default_factory=list)  # those of them that are full of numbers


def find_runs(content: bytes, options: TableOptions) -> Found:
    if not is_workbook(content):
        text, encoding = decode(content, "the file")
        if text.lstrip().startswith(("{", "[")) and not _is_heading(text):
            return _json_runs(text, encoding, options)
        _check_size(text.count("\n"))
    sheets = sheets_from_bytes(content, "the file")
    chosen = _chosen_sheets(sheets, options)
    _check_size(sum(len(sheet.rows) for sheet in chosen))
    found = Found(sheets[0].kind if sheets else "workbook")
    reader = ColumnReader(options)
    numeric = []
    for sheet in chosen:
        page = Page(sheet.rows, sheet.place, sheet=sheet.name, separator=sheet.separator)
        try:
            found.runs += _page_runs(page, reader)
        except RefusalError as error:
            where = f"on sheet {sheet.name!r}, " if len(chosen) > 1 else ""
            hint = f"; or choose a sheet with {options.name('sheet')}" if where else ""
            raise RefusalError(f"{where}{error}{hint}") from error
        if sum(len(row) - row.count(None) > 1 for row in page.numbers[:200]) > _FEW_ROWS:
            numeric.append(sheet.name)
    found.runs = _without_strays(found.runs)
    used = {run.page.sheet for run in found.runs}
    found.passed_over = [sheet.name for sheet in sheets if sheet.rows and sheet.name not in used]
    found.unread = [name for name in numeric if name not in used]
    return found


def _is_heading(text: str) -> bool:
    """Whether an opening bracket is that of "[mm];[L]"."""
    start = text.lstrip()[:2]
    return start[0] == "[" and start[1:].isalpha()


def _json_runs(text: str, encoding: str, options: TableOptions) -> Found:
    document = parse_json(text)
    _chosen_sheets([], options)
    found = Found(f"{encoding} JSON", fraction_bands(document))
    if not found.runs:
        pages = json_pages(document)
        _check_size(sum(len(page.cells) for page in pages))
        found.runs = [run for page in pages for run in _page_runs(page, ColumnReader(options))]
    return found


def _page_runs(page: Page, reader: ColumnReader) -> list[Run]:
    if _runs_across(page):
        page = page.transposed()
    runs = grid_runs(page)
    if not runs and len(page.cells) <= 2 * _FEW_ROWS and page.cells:  # tens across, units down
        runs = grid_runs(page.transposed())
    return [run for run in runs or reader.runs(page) if run.readings]


def _runs_across(page: Page) -> bool:
    """Whether the levels are in one row and the volumes in another, each after its heading."""
    rows = [row for row, numbers in enumerate(page.numbers) if len(numbers) > 4 and any(numbers)]
    return len(rows) == 2 and all(
        page.number(row, 0) is None and read_heading(page.text(row, 0)).says_something
        for row in rows
    )


def _without_strays(runs: list[Run]) -> list[Run]:
    """A title sheet has numbers side by side too, as has a list of courses all of one height."""
    by_sheet: dict[str, list[Run]] = {}
    for run in runs:
        by_sheet.setdefault(run.page.sheet, []).append(run)
    strays = set()
    for sheet, own in by_sheet.items():
        levels = [reading.level for run in own for reading in run.readings]
        is_few = len(levels) <= 3 and not any(run.level_unit for run in own)
        if is_few or (len(levels) <= _FEW_ROWS and len(set(levels)) * 2 <= len(levels)):
            strays.add(sheet)
    return [run for run in runs if run.page.sheet not in strays] or runs


def _chosen_sheets(sheets: list[Sheet], options: TableOptions) -> list[Sheet]:
    names = [sheet.name for sheet in sheets if sheet.name]
    wanted = [("sheet_starts_mm", name) for name in options.sheet_starts_mm]
    for option, name in [*wanted, ("sheet", options.sheet)]:
        if name is not None and name not in names:
            has = f"its sheets are {', '.join(map(repr, names))}" if names else "it has no sheets"
            raise RefusalError(f"{options.name(option)} names {name!r}, but {has}")
    if options.sheet is not None:
        return [sheet for sheet in sheets if sheet.name == options.sheet]
    return [sheet for sheet in sheets if not sheet.hidden]


def _check_size(lines: int) -> None:
    if lines > _MAX_LINES:
        raise RefusalError(f"it has {lines} lines, and a table's limit is {MAX_ROWS} rows")
