"""The units in which instruments report, and their way to the core's µm, µ°C and mPa."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

Quantity = Literal["length", "temperature", "pressure"]

# What people read, and how many of the core's units make one.
SHOWN: dict[Quantity, tuple[str, int]] = {
    "length": ("mm", 1000),
    "temperature": ("C", 10**6),
    "pressure": ("Pa", 1000),
}


@dataclass(frozen=True)
class Unit:
    quantity: Quantity
    hart_code: int
    size: str  # in the unit that is shown
    zero: str = "0"

    def scale(self, step: Fraction = Fraction(1), start: Fraction = Fraction(0)) -> list[int]:
        """The core's `Scale` for a number that stands for `start + number × step` of this unit."""
        fine = SHOWN[self.quantity][1]
        size = Fraction(self.size) * fine
        return as_scale(step * size, start * size + Fraction(self.zero) * fine)


def as_scale(step: Fraction, start: Fraction = Fraction(0)) -> list[int]:
    divisor = math.lcm(step.denominator, start.denominator)
    return [int(step * divisor), int(start * divisor), divisor]


def exact(number: float) -> Fraction:
    """As it was typed."""
    return Fraction(repr(number))


UNITS = {
    "mm": Unit("length", 49, "1"),
    "cm": Unit("length", 48, "10"),
    "m": Unit("length", 45, "1000"),
    "in": Unit("length", 47, "25.4"),
    "ft": Unit("length", 44, "304.8"),
    "C": Unit("temperature", 32, "1"),
    "F": Unit("temperature", 33, "5/9", "-160/9"),
    "R": Unit("temperature", 34, "5/9", "-273.15"),
    "K": Unit("temperature", 35, "1", "-273.15"),
    "Pa": Unit("pressure", 11, "1"),
    "kPa": Unit("pressure", 12, "1e3"),
    "MPa": Unit("pressure", 237, "1e6"),
    "mbar": Unit("pressure", 8, "100"),
    "bar": Unit("pressure", 7, "1e5"),
    "psi": Unit("pressure", 6, "6894.757"),
    "atm": Unit("pressure", 14, "101325"),
    "gf/cm2": Unit("pressure", 9, "98.0665"),
    "kgf/cm2": Unit("pressure", 10, "98066.5"),
    "torr": Unit("pressure", 13, "101325/760"),
    "mmHg": Unit("pressure", 5, "133.322"),
    "inHg": Unit("pressure", 2, "3386.39"),
    # A column of water weighs 0.18 % more at 4 °C than at 68 °F, so each names its temperature.
    "mmH2O-4C": Unit("pressure", 239, "9.8064"),
    "mmH2O-68F": Unit("pressure", 4, "9.7890"),
    "inH2O-4C": Unit("pressure", 238, "249.082"),
    "inH2O-60F": Unit("pressure", 145, "248.84"),
    "inH2O-68F": Unit("pressure", 1, "248.641"),
    "ftH2O-68F": Unit("pressure", 3, "2983.69"),
}
