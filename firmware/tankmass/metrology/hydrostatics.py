"""Density from the pressure under a column of product."""

from tankmass.metrology.scaling import divided


def column_density_mg_m3(pressure_millipa: int, column_nm: int, gravity_um_s2: int) -> int:
    """P / (g·h). Times the volume, this is GOST R 8.595 (17) with (18)."""
    return divided(pressure_millipa * 10**18, gravity_um_s2 * column_nm)


def gas_terms_mg_m3(column_nm: int, span_um: int, vapour_mg_m3: int, air_mg_m3: int) -> int:
    """What the vapour inside and the air outside add to that density (API MPMS 3.6).

    `span_um` is the height from the transducer to the upper one, or to the vent.
    """
    return vapour_mg_m3 - divided(span_um * 1000 * (vapour_mg_m3 - air_mg_m3), column_nm)
