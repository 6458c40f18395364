"""Writes the packed table that the device reads, and takes one apart again."""

import io
import json
import struct
from binascii import crc32
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import pairwise

from tankmass.tables import packed as core
from tankmass_host.errors import RefusalError
from tankmass_host.tables.blocks import coded_blocks
from tankmass_host.tables.resolution import Counts, Exact, to_counts

MAX_ROWS = 250_000
MAX_LEVEL_MM = 200_000
MAX_VOLUME_L = 2_000_000_000

Row = tuple[Exact, Exact]  # level in mm, volume in L
Record = dict[str, object]  # one of the user's corrections

_DECADE = 10


def pack_rows(rows: Iterable[Row], corrections: Sequence[Record] = ()) -> bytes:
    """Pack rows of (level_mm, volume_l), whose levels rise and whose volumes never fall."""
    table = list(rows)
    _check_limits(table)
    levels = to_counts([level for level, _ in table])
    volumes = to_counts([volume for _, volume in table])
    _check_order(levels, volumes)
    blocks = [
        block
        for part, rows_per_step in _parts(levels, volumes, table)
        for block in coded_blocks(levels.counts[part], volumes.counts[part], rows_per_step)
    ]
    notes = json.dumps(corrections, separators=(",", ":")).encode() if corrections else b""
    bodies = [*(body for _, body in blocks), notes]
    units = (*levels.unit.as_integer_ratio(), *volumes.unit.as_integer_ratio())
    identity = crc32(b"".join([*bodies, b"%d %d %d %d" % units])) >> 2  # a board's small integer

    index = bytearray()
    offset = core.HEADER_BYTES + len(bodies) * core.INDEX_ENTRY_BYTES
    first_levels = [*(level for level, _ in blocks), levels.counts[-1]]
    for level, body in zip(first_levels, bodies, strict=True):
        index += struct.pack(core.INDEX_ENTRY, levels.thousandths(level), offset)
        offset += len(body) + core.CHECKSUM_BYTES
    header = struct.pack(
        core.HEADER,
        *(core.MAGIC, core.VERSION, identity, offset, len(table)),
        *(levels.thousandths(levels.counts[0]), levels.thousandths(levels.counts[-1])),
        *(volumes.thousandths(volumes.counts[-1]), len(blocks), *units),
    )
    return b"".join([_checked(header, 0), index, *(_checked(body, identity) for body in bodies)])


def unpack_rows(packed: bytes) -> list[tuple[Fraction, Fraction]]:
    """Every row as (level_mm, volume_l). This reads, and so checks, the whole table."""
    file = io.BytesIO(packed)
    counts: list[tuple[int, int]] = []
    with refusing_damage():
        identity, *_, blocks, um, per_um, ml, per_ml = core.read_header(file)
        for number in range(blocks):
            rows = _block_rows(*core.read_block(file, number, identity))
            if core.read_entry(file, number)[0] != core.scaled(rows[0][0], um, per_um):
                raise core.TableError("damaged")
            counts += rows[1:] if counts else rows
        if core.read_entry(file, blocks)[0] != core.scaled(counts[-1][0], um, per_um):
            raise core.TableError("damaged")
    return [
        (Fraction(level * um, 1000 * per_um), Fraction(volume * ml, 1000 * per_ml))
        for level, volume in counts
    ]


def recorded_corrections(packed: bytes) -> list[Record]:
    file = io.BytesIO(packed)
    with refusing_damage():
        identity, size, *_, blocks, _, _, _, _ = core.read_header(file)
        notes = core.read_checked(file, core.read_entry(file, blocks)[1], size, identity)
    return list(json.loads(notes or b"[]"))


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Puts the reader's TableError into words."""
    try:
        yield
    except core.TableError as error:
        if error.args[0] == "version":
            raise RefusalError(
                f"the packed table is of format version {error.args[1]}, and this tankmass reads "
                f"version {core.VERSION}: upgrade tankmass, or pack the table again"
            ) from error
        raise RefusalError(
            "the packed table is damaged or cut short: pack it again from its spreadsheet"
        ) from error


def _checked(data: bytes, seed: int) -> bytes:
    return data + struct.pack(core.CHECKSUM, crc32(data, seed))


def _check_limits(table: list[Row]) -> None:
    if not 2 <= len(table) <= MAX_ROWS:
        raise RefusalError(f"a table has from 2 to {MAX_ROWS} rows, and this has {len(table)}")
    for level, volume in (table[0], table[-1]):
        if not (-MAX_LEVEL_MM <= level <= MAX_LEVEL_MM and 0 <= volume <= MAX_VOLUME_L):
            raise RefusalError(
                f"{float(volume):.10g} L at {float(level):.10g} mm is outside the limits of "
                f"0 to {MAX_VOLUME_L} L and ±{MAX_LEVEL_MM} mm: check the table's units"
            )


def _check_order(levels: Counts, volumes: Counts) -> None:
    for low, high in pairwise(zip(levels.counts, volumes.counts, strict=True)):
        if high[0] <= low[0] or high[1] < low[1]:
            fault = "levels don't rise" if high[0] <= low[0] else "volume falls"
            raise RefusalError(f"the {fault} at {levels.thousandths(high[0]) / 1000:.10g} mm")


def _parts(levels: Counts, volumes: Counts, table: list[Row]) -> list[tuple[slice, int]]:
    """The rows to store, and how many of the table's rows each stored step stands for.

    A millimetre table computed from a centimetre one needs only every tenth row, if the reader's
    own interpolation gives each of the others back to the millilitre.
    """
    everything = [(slice(None), 1)]
    first = -levels.counts[0] % _DECADE
    last = first + (len(table) - 1 - first) // _DECADE * _DECADE
    if volumes.unit != 1 or last <= first or levels.unit.denominator != 1:
        return everything
    if levels.counts[last] - levels.counts[first] != last - first:
        return everything
    for start in range(first, last, _DECADE):
        low, rise = volumes.counts[start], volumes.counts[start + _DECADE] - volumes.counts[start]
        for row in range(start + 1, start + _DECADE):
            given = low + core.scaled(rise, row - start, _DECADE)
            if given != volumes.counts[row] and not (
                volumes.rounded and given - 1 <= table[row][1] * 1000 <= given + 1
            ):
                return everything
    return [
        (slice(first + 1), 1),
        (slice(first, last + 1, _DECADE), _DECADE),
        (slice(last, None), 1),
    ]


def _block_rows(numbers: list[int], bits: bytes) -> list[tuple[int, int]]:
    steps, rows_per_step = numbers[:2]
    stored = [
        (
            core.block_value(numbers, bits, core.LEVELS, row),
            core.block_value(numbers, bits, core.VOLUMES, row),
        )
        for row in range(steps + 1)
    ]
    between = [
        (
            level + (next_level - level) * part // rows_per_step,
            volume + core.scaled(next_volume - volume, part, rows_per_step),
        )
        for (level, volume), (next_level, next_volume) in pairwise(stored)
        for part in range(rows_per_step)
    ]
    return [*between, stored[-1]]
