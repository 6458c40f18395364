"""A transfer's record as lines for the terminal."""

from typing import Any

from tankmass_host.journal.chain import Entry
from tankmass_host.journal.export import end_values
from tankmass_host.journal.units import quantity_text
from tankmass_host.journal.wording import describe, tank_name, time_text
from tankmass_host.reports.language import Language

_ROWS = {
    "level_um": ("Level", "Уровень"),
    "water_um": ("Water level", "Уровень воды"),
    "temp_micro_c": ("Temperature", "Температура"),
    "pressure_millipa": ("Pressure", "Давление"),
    "density_mg_m3": ("Laboratory's density", "Плотность по лаборатории"),
    "density_at_micro_c": ("Measured at", "Измерена при"),
    "observed_mg_m3": ("Observed density", "Плотность в резервуаре"),
    "standard_mg_m3": ("Standard density", "Стандартная плотность"),
    "observed_l": ("Observed volume", "Объём"),
    "standard_l": ("Standard volume", "Стандартный объём"),
    "gross_kg": ("Gross mass", "Масса брутто"),
    "net_kg": ("Net mass", "Масса нетто"),
    "settled_s": ("Settling time", "Время отстоя"),
}


def record_text(entry: Entry, language: Language) -> str:
    fields: dict[str, Any] = entry.fields
    ends = [end_values(fields.get(name)) for name in ("opening", "closing")]
    rows = [
        ["", language.choose("Opening", "Начало"), language.choose("Closing", "Конец")],
        [language.choose("Time", "Время"), *(time_text(end.get("time"), language) for end in ends)],
    ]
    rows += [
        [language.choose(*words), *(quantity_text(key, end.get(key), language) for end in ends)]
        for key, words in _ROWS.items()
        if any(end.get(key) is not None for end in ends)
    ]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    table = [f"{a:<{widths[0]}}  {b:>{widths[1]}}  {c:>{widths[2]}}" for a, b, c in rows]
    proof = language.choose(
        "Table {}, settings {}, journal entry {}\n{}",
        "Таблица {}, настройки {}, запись журнала {}\n{}",
    ).format(fields.get("table"), fields.get("settings"), entry.number, entry.digest)
    return "\n".join([f"{tank_name(entry)}: {describe(entry, language)}", "", *table, "", proof])
