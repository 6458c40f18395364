"""Local gravity, for a site that has not measured it."""

from math import radians, sin, sqrt


def normal_gravity(latitude_deg: float, altitude_m: float = 0.0) -> float:
    """In m/s²: Somigliana's formula for the WGS 84 ellipsoid, with the free-air gradient."""
    sine2 = sin(radians(latitude_deg)) ** 2
    at_sea_level = (
        9.7803253359 * (1 + 0.00193185265241 * sine2) / sqrt(1 - 0.00669437999013 * sine2)
    )
    return at_sea_level - 3.086e-6 * altitude_m
