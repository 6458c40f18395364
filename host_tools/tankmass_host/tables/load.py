"""From a user's file to a table that the device can use."""

import io
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from tankmass.tables.packed import MAGIC, PackedTable
from tankmass_host.errors import RefusalError
from tankmass_host.tables.options import TableOptions
from tankmass_host.tables.pack import pack_rows, refusing_damage, unpack_rows


@dataclass(frozen=True)
class LoadedTable:
    packed: bytes
    table: PackedTable
    warnings: list[str]
    read_as: list[str]  # how the file was read, a phrase each


def open_packed(packed: bytes) -> PackedTable:
    with refusing_damage():
        return PackedTable(lambda: io.BytesIO(packed))


def load_table(path: Path, options: TableOptions = TableOptions()) -> LoadedTable:  # noqa: B008
    """A packed table, or any file that can be packed."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise RefusalError(f"can't read {path}: {error.strerror}") from error
    if content.startswith(MAGIC):
        unpack_rows(content)
        return LoadedTable(content, open_packed(content), [], ["a packed table"])
    try:
        header, *lines = content.decode("utf-8-sig").strip().splitlines()
        level_unit, volume_unit = (re.split("[ _]", name)[-1] for name in header.split(","))
        mm = {"mm": 1, "cm": 10, "m": 1000}[options.level_unit or level_unit.lower()]
        litres = {"l": 1, "m3": 1000}[(options.volume_unit or volume_unit).lower()]
        pairs = (line.split(",") for line in lines)
        rows = sorted((Decimal(level) * mm, Decimal(volume) * litres) for level, volume in pairs)
    except (ValueError, KeyError, ArithmeticError) as error:
        raise RefusalError(f"{path} is not two columns headed like level_mm,volume_l") from error
    packed = pack_rows(rows)
    return LoadedTable(packed, open_packed(packed), [], ["two columns"])
