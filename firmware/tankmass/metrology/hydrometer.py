"""The expansion of a glass hydrometer. It never applies to a densitometer."""


def glass_excess(graduated_c: int, temp_c: float, iso: bool) -> float:
    """K - 1. At 20 °C, R 50.2.076 has a linear factor of its own; `iso` is that of table 59."""
    rise = temp_c - graduated_c
    if graduated_c == 20 and not iso:
        return -0.000025 * rise
    return -0.000023 * rise - 0.00000002 * rise * rise
