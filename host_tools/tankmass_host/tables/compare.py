"""Compares two tables at every level that either of them gives, where both reach."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from tankmass_host.errors import RefusalError
from tankmass_host.tables.problems import Entry, volume_between

_MILLILITRE = Decimal("0.001")


class Point(NamedTuple):
    level_mm: Decimal
    first_l: Decimal
    second_l: Decimal

    @property
    def difference_l(self) -> Decimal:
        return self.second_l - self.first_l


@dataclass(frozen=True)
class Comparison:
    points: list[Point]
    same_range: bool

    @property
    def differing(self) -> list[Point]:
        """Beyond the millilitre, to which packing rounds."""
        return [point for point in self.points if abs(point.difference_l) > _MILLILITRE]

    @property
    def largest(self) -> Point:
        return max(self.points, key=lambda point: abs(point.difference_l))

    @property
    def is_same(self) -> bool:
        return self.same_range and not self.differing


def compare_tables(first: list[Entry], second: list[Entry]) -> Comparison:
    ends = [(rows[0].level_mm, rows[-1].level_mm) for rows in (first, second)]
    low_mm, high_mm = max(ends[0][0], ends[1][0]), min(ends[0][1], ends[1][1])
    if low_mm > high_mm:
        raise RefusalError("the tables have no level in common: check their units")
    levels = sorted({row.level_mm for row in first + second if low_mm <= row.level_mm <= high_mm})
    points = [Point(mm, volume_between(first, mm), volume_between(second, mm)) for mm in levels]
    return Comparison(points, ends[0] == ends[1])
