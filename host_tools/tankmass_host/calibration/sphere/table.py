"""A sphere's table as the rows of a spreadsheet, and packed for a device."""

from decimal import Decimal

from tankmass_host.calibration.sphere.capacity import Sphere
from tankmass_host.reports.language import Language
from tankmass_host.sheets.write import Value, sheet_bytes
from tankmass_host.tables.pack import pack_rows

_HEADERS = {
    Language.ENGLISH: ("Level, cm", "Volume, m3", "Capacity coefficient, m3/mm", "Note"),
    Language.RUSSIAN: (
        "Уровень наполнения, см",
        "Вместимость, м3",
        "Коэффициент вместимости, м3/мм",
        "Примечание",
    ),
}


def packed_table(sphere: Sphere) -> bytes:
    return pack_rows((row.level_mm, row.volume_l) for row in sphere.rows())


def spreadsheet(sphere: Sphere, suffix: str, language: Language) -> bytes:
    """The dead space and the unmeasured volume are notes, so the rows keep their even step."""
    notes = _notes(sphere, language)
    rows: list[list[Value]] = [
        [
            Decimal(row.level_mm) / 10,
            Decimal(row.volume_l).scaleb(-3),
            None if row.coefficient_l_mm is None else Decimal(f"{row.coefficient_l_mm / 1000:.4f}"),
            None,
        ]
        for row in sphere.rows()
    ]
    for row, note in zip(rows, notes, strict=False):
        row[-1] = note
    return sheet_bytes(suffix, _HEADERS[language], rows)


def _notes(sphere: Sphere, language: Language) -> list[str]:
    return [
        language.choose(
            "Unmeasured volume {unmeasured} m3 (below the datum)",
            "Неизмеряемый остаток {unmeasured} м3 (ниже точки отсчёта)",
        ).format(unmeasured=language.number(sphere.unmeasured_m3, 3)),
        language.choose(
            "Dead volume {dead} m3 (up to {level} mm)",
            "«Мёртвая» полость {dead} м3 (до уровня {level} мм)",
        ).format(dead=language.number(sphere.dead_m3, 3), level=language.number(sphere.dead_mm, 1)),
    ]
