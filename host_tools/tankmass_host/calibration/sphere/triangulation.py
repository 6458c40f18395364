"""Outer radii from the triangles between neighbouring stations and the centre (annex В.1).

A survey's mean readings are an array of four rows, with a column a station. Every function also
takes a stack of such arrays, which is how the derivatives are found in one pass.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

READING_KEYS = ("span_deg", "distance_mm", "alpha_deg", "beta_deg")
SPAN, DISTANCE, ALPHA, BETA = range(len(READING_KEYS))

ANGLE_UNCERTAINTY_DEG = 5 / 3600  # В.4.2.1
DISTANCE_UNCERTAINTY_MM = 3.0


def triangle_angles_deg(readings: Array) -> tuple[Array, Array, Array]:
    """Each line's triangle: the angles at its station, at the next one, and at the centre."""
    half_span = readings[..., SPAN, :] / 2
    at_station = readings[..., ALPHA, :] + half_span
    at_next = readings[..., BETA, :] + np.roll(half_span, -1, axis=-1)
    return at_station, at_next, 180 - at_station - at_next


def centre_distances_mm(readings: Array) -> Array:
    """Two rows: from each station's triangle with the previous station, and with the next."""
    at_station, at_next, at_centre = np.sin(np.radians(triangle_angles_deg(readings)))
    scale_mm = readings[..., DISTANCE, :] / at_centre
    return np.stack([np.roll(scale_mm * at_station, 1, axis=-1), scale_mm * at_next], axis=-2)


def outer_radii_mm(readings: Array) -> Array:
    """Two rows, as in `centre_distances_mm`."""
    half_span = np.radians(readings[..., [SPAN], :] / 2)
    return np.asarray(centre_distances_mm(readings) * np.sin(half_span))


def misclosure_deg(readings: Array) -> Array:
    """The angles at the centre make a full turn, whatever the tank's shape."""
    return np.asarray(triangle_angles_deg(readings)[2].sum(axis=-1) - 360)


def reading_uncertainties(readings: Array) -> Array:
    uncertainties = np.full(readings.shape, ANGLE_UNCERTAINTY_DEG)
    uncertainties[DISTANCE] = DISTANCE_UNCERTAINTY_MM
    return uncertainties


def sensitivities(function: Callable[[Array], Array], readings: Array) -> Array:
    """How far the function moves when a reading moves by its uncertainty; a row a reading."""
    steps = np.diag(reading_uncertainties(readings).ravel()).reshape(-1, *readings.shape)
    return (function(readings + steps) - function(readings - steps)) / 2


def radius_uncertainties_mm(readings: Array) -> Array:
    """The uncertainty of each of `outer_radii_mm`."""
    return np.asarray(np.linalg.norm(sensitivities(outer_radii_mm, readings), axis=0))
