"""Printing for people, or as JSON."""

import json
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated

import typer

JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace an output that exists.")]

INVALID = "—"


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result, allow_nan=False), flush=True)


def files_json(*paths: Path | None) -> dict[str, object]:
    """How every command that writes says what it wrote."""
    return {"files": [str(path) for path in paths if path]}


def print_fields(fields: Iterable[tuple[str, str]]) -> None:
    """Print labels and their values in two columns."""
    rows = list(fields)
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        print(f"{label:<{width}}  {value}")


def quantity(value: float | None, unit: str = "", decimals: int = 0) -> str:
    if value is None:
        return INVALID
    return f"{value:,.{decimals}f} {unit}".replace(",", " ").rstrip()


def warn(message: str) -> None:
    print(f"tankmass: warning: {message}", file=sys.stderr)
