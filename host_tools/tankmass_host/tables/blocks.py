"""Cuts a table into blocks and codes each: a cubic, and a few bits a row for what it misses.

All of it is in integers, so that every machine packs a table to the same bytes.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from operator import mul, sub

from tankmass.tables.packed import (
    CHECKSUM_BYTES,
    CUBIC_SHIFT,
    INDEX_ENTRY_BYTES,
    MAX_BLOCK_BYTES,
    cubic_value,
    scaled,
)

_STEP_CHOICES = (16, 32, 48, 64, 96, 128, 192, 256)
_KINKS_TRIED = 8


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

    @property
    def cost_bytes(self) -> int:
        return self.stored_bytes + INDEX_ENTRY_BYTES

    def body(self) -> bytes:
        bits = 0
        for series in (self.volumes, self.levels):
            if series.width:
                for miss in reversed(series.misses):
                    bits = bits << series.width | miss - series.least
        return self.head + bits.to_bytes(self.bits_bytes, "little")


def coded_blocks(
    levels: Sequence[int], volumes: Sequence[int], rows_per_step: int
) -> Iterator[tuple[int, bytes]]:
    """Each block's first level and its bytes. Neighbours share a row."""
    last = len(levels) - 1
    kinks = _kinks(levels, volumes)
    start = 0
    while start < last:
        first_kink = bisect_right(kinks, start)
        ahead = kinks[first_kink : first_kink + _KINKS_TRIED]
        ends = {min(start + steps, last) for steps in _STEP_CHOICES}
        ends.update(kink for kink in ahead if kink - start < _STEP_CHOICES[-1])
        blocks = (
            _block(levels[start : end + 1], volumes[start : end + 1], rows_per_step)
            for end in sorted(ends)
        )
        best = _densest(blocks)
        yield levels[start], best.body()
        start += best.steps


def _densest(blocks: Iterator[_Block]) -> _Block:
    """Of ever longer blocks from one row. A wide one ends the search: longer ones stay wide."""
    best = next(blocks)
    for block in blocks:
        if block.stored_bytes > MAX_BLOCK_BYTES or block.bits_bytes * best.steps > (
            best.cost_bytes * block.steps
        ):
            break
        if block.cost_bytes * best.steps <= best.cost_bytes * block.steps:
            best = block
    return best


def _kinks(levels: Sequence[int], volumes: Sequence[int]) -> list[int]:
    """Rows where the step or the slope changes abruptly. No cubic follows a table across one."""
    bends = [
        abs(volumes[row - 1] - 2 * volumes[row] + volumes[row + 1])
        for row in range(1, len(volumes) - 1)
    ]
    return [
        row
        for row, bend in enumerate(bends, 1)
        if levels[row - 1] + levels[row + 1] != 2 * levels[row]
        or bend > 1 + 2 * min(bends[max(row - 3, 0)], bends[min(row + 1, len(bends) - 1)]) > 0
    ]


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
