"""Cuts a table into blocks and codes each: a cubic, and a few bits a row for what it misses.

All of it is in integers, so that every machine packs a table to the same bytes.
"""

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

_STEP_CHOICES = (4, 8, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_FIRST_CHOICE = _STEP_CHOICES.index(64)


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

    def is_denser_than(self, other: "_Block") -> bool:
        own, others = (block.stored_bytes + INDEX_ENTRY_BYTES for block in (self, other))
        return own * other.steps < others * self.steps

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
    start = 0
    choice = _FIRST_CHOICE
    while start < len(levels) - 1:
        # Like rows follow like, so the search starts near the last block's length.
        best = None
        tried = range(max(choice - 3, 0), min(choice + 4, len(_STEP_CHOICES)))
        for index in tried:
            end = start + _STEP_CHOICES[index] + 1
            block = _block(levels[start:end], volumes[start:end], rows_per_step)
            fits = block.stored_bytes <= MAX_BLOCK_BYTES
            if fits and (best is None or block.is_denser_than(best)):
                best, choice = block, index
            if end >= len(levels) or not fits:
                break
        if best is None:
            choice = 0
            continue
        yield levels[start], best.body()
        start += best.steps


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
