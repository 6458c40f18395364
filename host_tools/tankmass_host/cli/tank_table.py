"""Tanks as a table for the terminal."""

from collections.abc import Sequence
from typing import Any

from rich.box import SIMPLE_HEAD
from rich.table import Table
from rich.text import Text

from tankmass_host.cli.output import quantity

Tank = dict[str, Any]

_COLUMNS = (
    ("Level\nmm", "level_mm", 1),
    ("Temp.\n°C", "temp_c", 2),
    ("Volume\nL", "observed_l", 0),
    ("Gross\nkg", "gross_kg", 0),
    ("Limit\n±%", "error_pct", 2),
)


def tank_table(tanks: Sequence[Tank], true_masses_kg: Sequence[float] = ()) -> Table:
    table = Table(box=SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column("Tank", overflow="fold")
    extra = ("True\nkg", "Off by\n%") if true_masses_kg else ("Net\nkg",)
    for title in (*(title for title, _, _ in _COLUMNS), *extra):
        # In a narrow terminal a number is folded, never cut short.
        table.add_column(title, justify="right", overflow="fold")
    for index, tank in enumerate(tanks):
        cells = [quantity(tank[key], "", decimals) for _, key, decimals in _COLUMNS]
        if true_masses_kg:
            true_kg, gross_kg = true_masses_kg[index], tank["gross_kg"]
            off_pct = 100 * (gross_kg / true_kg - 1) if gross_kg and true_kg else None
            cells += [quantity(true_kg), quantity(off_pct, "", 3)]
        else:
            cells.append(quantity(tank["net_kg"]))
        table.add_row(Text(_title(tank)), *cells)
    return table


def remarks(tanks: Sequence[Tank]) -> Text:
    """A line for each tank that has a flag, an alarm or a transfer."""
    lines = []
    for tank in tanks:
        words = [*tank["flags"], *tank["conditions"]]
        words += [f"{alarm} alarm" for alarm in tank["alarms"] or ()]
        words += (
            [f"{tank['transfer_direction']} {tank['transfer_number']} is open"]
            if tank["transfer_direction"]
            else []
        )
        if words:
            lines.append(f"{_title(tank)}: {', '.join(words)}")
    return Text("\n".join(lines))


def _title(tank: Tank) -> str:
    return str(tank["name"] or f"tank {tank['number']}")
