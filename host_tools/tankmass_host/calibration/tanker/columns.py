"""Recognises the columns of a journal of loadings by their headers, in English or Russian."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from tankmass_host.errors import RefusalError

STANDARD = "GOST R 8.822"


class Column(NamedTuple):
    meaning: str
    clause: str
    words: tuple[str, ...]  # patterns that each match the start of a word in the header


_SHORE = r"shore|берег|терминал|[vtт] ?б\b"
_SHIP = r"ship|vessel|tanker|суд|танк|борт|v ?изм|[tт] [cс]\b|[tт][cс]\b"
_VOLUME = r"vol|объем|[mм]3|куб|bbl|v\b|v[би]"
_TEMPERATURE = r"temp|темп|[tт][бcс]?\b|[cсf]$"
_OTHER_UNITS = re.compile(
    r"\b([gn]sv|bbls?|barrels?|барр\w*|gal\w*|ft3|lit(re|er)s?|l|л|литр\w*|тыс|tonnes?|kpa|кпа|pa|па|"
    r"bar[ag]?|бар|psi[ag]?|kgf|кгс|атм|abs\w*|абс\w*|f|k|api|cm3|см3|[tт] [mм]3)\b"
)

# A header belongs to the first column that it matches.
COLUMNS = {
    "density15_kg_m3": Column("the oil's density at 15 °C", "6.1.1", ("dens|rho|плотн|ρ",)),
    "pressure_mpa": Column("the gauge pressure in the meter", "6.1.1", ("press|давл|[pр] ",)),
    "residue_m3": Column("the residue on board", "6.1.1", (r"resid|obq|остат|v ?ост",)),
    "shore_m3": Column("the volume by the shore's meter", "6.1", (_SHORE, _VOLUME)),
    "ship_m3": Column("the volume by the ship's tables", "6.1.1", (_SHIP, _VOLUME)),
    "shore_c": Column("the oil's temperature ashore", "6.1.1", (_SHORE, _TEMPERATURE)),
    "ship_c": Column("the oil's temperature on board", "6.1.1", (_SHIP, _TEMPERATURE)),
    "date": Column("the day of the loading", "annex Б", ("date|дата",)),
    "port": Column("the port", "annex Б", (r"port|порт",)),
    "cargo": Column("the cargo", "annex Б", (r"(cargo|grade|product|груза?|\w*продукт|сорт)\b",)),
}
LABELS = ("date", "port", "cargo")


def _words(header: object) -> str:
    text = unicodedata.normalize("NFKC", str(header)[:200]).lower().replace("ё", "е")
    return " ".join(re.findall(r"[^\W_]+", text))


def column_name(header: object) -> str | None:
    text = _words(header)
    for name, column in COLUMNS.items():
        if all(re.search(rf"\b(?:{pattern})", text) for pattern in column.words):
            return name
    return None


def find_columns(headers: Sequence[str], place: str) -> dict[str, int]:
    """Where each column is. `place` is the header row's, for messages."""
    found: dict[str, int] = {}
    for index, header in enumerate(headers):
        name = column_name(header)
        if name in LABELS:
            found.setdefault(name, index)
        elif name in found:
            raise RefusalError(
                f"{place}: both {headers[found[name]]!r} and {header!r} look like {name}, "
                f"{COLUMNS[name].meaning}: rename or delete the other one"
            )
        elif name:
            found[name] = index
    problems = [
        f"{place}: no column {name}, {column.meaning} ({STANDARD}, {column.clause}): add it"
        for name, column in COLUMNS.items()
        if name not in found
    ] + [
        f"{place}: the column {headers[index]!r} is in another unit: convert it to {name}"
        for name, index in found.items()
        if name not in LABELS and _OTHER_UNITS.search(_words(headers[index]))
    ]
    if problems:
        raise RefusalError("\n".join(problems))
    return found


def density_temperature_c(header: str, place: str) -> int:
    """Russian papers often give the density at 20 °C, so the header has to say."""
    found = re.findall(r"(?<!\d)(15|20)(?!\d)", _words(header))
    if len(found) != 1:
        raise RefusalError(
            f"{place}: the column {header!r} doesn't say at what temperature the density holds: "
            "name it density15_kg_m3 or density20_kg_m3"
        )
    return int(found[0])
