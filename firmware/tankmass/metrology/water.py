"""The density of pure, air-free water at atmospheric pressure, from 0 to 40 °C."""

RANGE_C = (0, 40)

# From the highest power down.
_PATTERSON_MORRIS = (-3.596458e-12, 7.314894e-10, -7.575677e-8, 7.926504e-6, 7.0134e-8)


def patterson_morris_kg_m3(temp_c: float) -> float:
    """The formula behind the table of GOST 3900."""
    loss = 0.0
    for factor in _PATTERSON_MORRIS:
        loss = (loss + factor) * (temp_c - 3.9818)
    return 999.97358 * (1 - loss)


def tanaka_kg_m3(temp_c: float) -> float:
    loss = (temp_c - 3.983035) ** 2 * (temp_c + 301.797) / (522528.9 * (temp_c + 69.34881))
    return 999.97495 * (1 - loss)
