"""Turns a table's exact numbers into whole counts of the largest unit that loses nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm

from tankmass.tables.packed import scaled

Exact = int | Decimal | Fraction

_MAX_DENOMINATOR = 10**9


@dataclass(frozen=True)
class Counts:
    """Levels in mm or volumes in L, as multiples of a unit given in their thousandths."""

    counts: list[int]
    unit: Fraction
    rounded: bool  # the numbers were finer than a thousandth, which is all that the device holds

    def thousandths(self, count: int) -> int:
        return scaled(count, self.unit.numerator, self.unit.denominator)


def to_counts(values: Sequence[Exact]) -> Counts:
    ratios = [value.as_integer_ratio() for value in values]
    exact = _exact_counts(ratios)
    if exact is not None:
        return exact
    thousandths = [scaled(1000, *ratio) for ratio in ratios]
    unit = gcd(*thousandths) or 1
    return Counts([value // unit for value in thousandths], Fraction(unit), rounded=True)


def _exact_counts(ratios: list[tuple[int, int]]) -> Counts | None:
    common = 1
    for denominator in {denominator for _, denominator in ratios}:
        common = lcm(common, denominator)
        if common > 1000 * _MAX_DENOMINATOR:
            return None
    wholes = [numerator * (common // denominator) for numerator, denominator in ratios]
    divisor = gcd(*wholes) or 1
    unit = Fraction(1000 * divisor, common)
    if unit < 1 or unit.denominator > _MAX_DENOMINATOR:
        return None
    return Counts([whole // divisor for whole in wholes], unit, rounded=False)
