"""Applying a float to an integer without losing the integer's digits.

A board's float has 24 bits. A factor near 1 is therefore carried as its excess over 1, whose own
rounding error is smaller in proportion.
"""


def scaled(value: int, excess: float) -> int:
    """`value` times (1 + `excess`)."""
    return value + round(value * excess)


def divided(numerator: int, denominator: int) -> int:
    """The nearest integer to the quotient; a half goes up. The denominator is positive."""
    return (numerator + denominator // 2) // denominator


def mass_mg(volume_ml: int, density_mg_m3: int) -> int:
    return divided(volume_ml * density_mg_m3, 1_000_000)


def volume_ml(mass_mg: int, density_mg_m3: int) -> int:
    return divided(mass_mg * 1_000_000, density_mg_m3)
