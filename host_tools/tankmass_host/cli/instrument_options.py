"""What `decode` and `probe` share: the units that an instrument is set to, and showing a frame."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import typer

from tankmass_host.cli.output import INVALID

UnitOption = Annotated[
    list[str] | None,
    typer.Option(
        "--unit",
        metavar="CHANNEL=UNIT",
        help="What the instrument is set to, as in pv=m or length=in. May be repeated.",
    ),
]


def stated_units(options: Iterable[str] | None) -> dict[str, str]:
    pairs = [option.partition("=") for option in options or ()]
    if not all(key and unit for key, _, unit in pairs):
        raise typer.BadParameter("write CHANNEL=UNIT, as in level=mm", param_hint="--unit")
    return {key: unit for key, _, unit in pairs}


def value_text(value: Mapping[str, Any]) -> str:
    number = INVALID if value["value"] is None else f"{value['value']:.10g}"
    code = "" if value["unit_code"] is None else f"(unit code {value['unit_code']})"
    words = (number, value["unit"], code, "" if value["usable"] else "- not to be used")
    return " ".join(filter(None, words))


def printable(text: str) -> str:
    """An instrument's own text must not steer the terminal."""
    return "".join(each if each.isprintable() else "?" for each in text)
