"""Cuts a table into blocks and codes each: a cubic, and a few bits a row for what it misses.

All of it is in integers, so that every machine packs a table to the same bytes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from heapq import heappop, heappush
from itertools import pairwise
from operator import mul, sub
from statistics import median_low

from tankmass.tables.packed import (
    CHECKSUM_BYTES,
    CUBIC_SHIFT,
    INDEX_ENTRY_BYTES,
    MAX_BLOCK_BYTES,
    cubic_value,
    scaled,
)

_PIECE_STEPS = 32  # so few that the widest numbers still fit a block
_MAX_STEPS = 1 << CUBIC_SHIFT


@dataclass(frozen=True)
class _Series:
    cubic: list[int]
    misses: list[int]
    least: int
    width: int

    @property
    def numbers(self) -> list[int]:
        return [self.least, *self.cubic[1:], self.width]


@dataclass(frozen=True)
class _Block:
    head: bytes
    levels: _Series
    volumes: _Series

    @property
    def steps(self) -> int:
        return len(self.levels.misses) - 1

    @property
    def bits_bytes(self) -> int:
        return ((self.steps + 1) * (self.levels.width + self.volumes.width) + 7) // 8

    @property
    def stored_bytes(self) -> int:
        return len(self.head) + self.bits_bytes + CHECKSUM_BYTES

    def body(self) -> bytes:
        bits = 0
        for series in (self.volumes, self.levels):
            if series.width:
                for miss in reversed(series.misses):
                    bits = bits << series.width | miss - series.least
        return self.head + bits.to_bytes(self.bits_bytes, "little")


def coded_blocks(
    levels: Sequence[int], volumes: Sequence[int], rows_per_step: int
) -> list[tuple[int, bytes]]:
    """Each block's first level and its bytes. Neighbours share a row."""

    def block(start: int, end: int) -> _Block:
        return _block(levels[start : end + 1], volumes[start : end + 1], rows_per_step)

    cuts = _cuts(levels, volumes)
    blocks = {start: block(start, end) for start, end in pairwise(cuts)}
    starts = {end: start for start, end in pairwise(cuts)}
    joins: list[tuple[int, int, int, int, _Block]] = []

    def offer_join(middle: int) -> None:
        if middle not in blocks or middle not in starts:
            return
        start, end = starts[middle], middle + blocks[middle].steps
        if end - start <= _MAX_STEPS:
            joined = block(start, end)
            apart = blocks[start].stored_bytes + blocks[middle].stored_bytes + INDEX_ENTRY_BYTES
            if joined.stored_bytes <= min(apart, MAX_BLOCK_BYTES):
                heappush(joins, (joined.stored_bytes - apart, start, middle, end, joined))

    # Short pieces are joined, the greatest saving first, until no join saves a byte.
    for cut in cuts:
        offer_join(cut)
    while joins:
        _, start, middle, end, joined = heappop(joins)
        if starts.get(end) == middle and starts.get(middle) == start:
            del blocks[middle], starts[middle]
            blocks[start], starts[end] = joined, start
            offer_join(start)
            offer_join(end)
    return [(levels[start], blocks[start].body()) for start in sorted(blocks)]


def _cuts(levels: Sequence[int], volumes: Sequence[int]) -> list[int]:
    """Where a block may end: at regular rows, and where the step or the slope changes abruptly."""
    last = len(levels) - 1
    bends = [abs(a - 2 * b + c) for a, b, c in zip(volumes, volumes[1:], volumes[2:], strict=False)]
    cuts = {0, last}
    for start in range(0, last, _PIECE_STEPS):
        rows = range(max(start, 1), min(start + _PIECE_STEPS, last))
        usual = median_low(bends[row - 1] for row in rows) if rows else 0
        kinks = [
            row
            for row in rows
            if bends[row - 1] > 2 * usual + 1
            or levels[row - 1] + levels[row + 1] != 2 * levels[row]
        ]
        cuts.update([start, *kinks[:1], *kinks[-1:]])
    return sorted(cuts)


def _block(levels: Sequence[int], volumes: Sequence[int], rows_per_step: int) -> _Block:
    level_series, volume_series = _series(levels), _series(volumes)
    numbers = [len(levels) - 1, rows_per_step, *level_series.numbers, *volume_series.numbers]
    return _Block(b"".join(map(_varint, numbers)), level_series, volume_series)


def _series(values: Sequence[int]) -> _Series:
    first, step = values[0], values[1] - values[0]
    if step and list(values) == list(range(first, first + step * len(values), step)):
        return _Series([0, step << CUBIC_SHIFT, 0, 0], [first] * len(values), first, 0)
    cubic = _fit(values)
    misses = [value - cubic_value(cubic, 0, row) for row, value in enumerate(values)]
    least = min(misses)
    return _Series(cubic, misses, least, (max(misses) - least).bit_length())


def _fit(values: Sequence[int]) -> list[int]:
    """The least-squares cubic, without its constant.

    Each term is rounded and taken out before the next lower one is fitted, which then makes up
    for most of that rounding.
    """
    cubic = [0, 0, 0, 0]
    rest = [value - values[0] << 3 * CUBIC_SHIFT for value in values]
    for degree in range(min(3, len(values) - 1), 0, -1):
        weights, powers, norm = _basis(len(values), degree)
        cubic[degree] = term = scaled(sum(map(mul, weights, rest)), 1, norm)
        if degree > 1:
            rest = list(map(sub, rest, [term * power for power in powers]))
    return cubic


@cache
def _basis(count: int, degree: int) -> tuple[list[int], list[int], int]:
    """Gram's orthogonal polynomial on `count` rows, the rows' powers, and their product."""
    centred = range(1 - count, count, 2)
    weights = [
        (x, 3 * x * x - (count * count - 1), 5 * x**3 - (3 * count * count - 7) * x)[degree - 1]
        for x in centred
    ]
    powers = [row**degree << (3 - degree) * CUBIC_SHIFT for row in range(count)]
    return weights, powers, sum(map(mul, weights, powers))


def _varint(number: int) -> bytes:
    rest = -2 * number - 1 if number < 0 else 2 * number
    groups = bytearray()
    while rest >= 0x80:
        groups.append(rest & 0x7F | 0x80)
        rest >>= 7
    groups.append(rest)
    return bytes(groups)
