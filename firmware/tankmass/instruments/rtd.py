"""The temperature of a resistance thermometer, by IEC 60751 and GOST 6651-2009."""

import math

# By α × 10⁵: the range in °C; A and B of W = 1 + At + Bt², which holds from 0 °C up; and D1 to D4
# of the standard's inverse below 0 °C, t = D1·(W − 1) + ... + D4·(W − 1)⁴.
_CURVES = {
    385: (-200, 850, 3.9083e-3, -5.775e-7, (255.819, 9.14550, -2.92363, 1.79090)),
    391: (-200, 850, 3.9690e-3, -5.841e-7, (251.903, 8.80035, -2.91506, 1.67611)),
    426: (-50, 200, 4.26e-3, 0.0, ()),
    428: (-180, 200, 4.28e-3, 0.0, (233.87, 7.9370, -2.0062, -0.3953)),
}
_SLACK_C = 0.1  # so that a range's own ends are inside it


def temp_micro_c(alpha: int, excess: float) -> int | None:
    """`excess` is R/R0 − 1. None outside the curve's range, where an open or a short puts it."""
    lowest_c, highest_c, a, b, inverse = _CURVES[alpha]
    if excess < 0 and inverse:
        temp_c = 0.0
        for coefficient in reversed(inverse):
            temp_c = (temp_c + coefficient) * excess
    else:
        # This form of the root loses no digits.
        temp_c = 2 * excess / (a + math.sqrt(max(a * a + 4 * b * excess, 0)))
    inside = lowest_c - _SLACK_C <= temp_c <= highest_c + _SLACK_C
    return round(temp_c * 1e6) if inside else None
