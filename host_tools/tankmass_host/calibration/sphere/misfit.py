"""Finds a mistyped reading from the survey's redundancy.

n stations give 4n readings and need only 2n, so 2n conditions must hold: all radii are equal,
and the angles at the centre make a full turn. Each reading is tested for how much of the
conditions' misfit it alone would explain (Baarda's w-test). Real shells are not quite round, so
only a misfit that an uneven shell can't explain is a blunder.
"""

from dataclasses import dataclass

import numpy as np

from tankmass_host.calibration.sphere import triangulation as geometry
from tankmass_host.calibration.sphere.triangulation import ALPHA, BETA, DISTANCE, SPAN, Array

# A point of the equator may stand this fraction of the radius off the circle (one sigma).
SHELL_UNEVENNESS = 0.001
# Limits of w, in the readings' stated uncertainties. Those are expanded ones, of two sigmas.
BLUNDER_LIMIT = 4.5
DOUBT_LIMIT = 2.0
# A reading whose repair leaves a chi-square this close to the best one is as likely a culprit.
_RIVAL_CHI_SQUARE = 4.0
_REPAIR_STEPS = 4


@dataclass(frozen=True)
class Suspect:
    station: int  # from 1
    key: str
    reading: float
    expected: float  # what the other readings give


def fits(readings: Array, limit: float, unevenness: float) -> bool:
    if not _is_possible(readings):
        return False
    misfit, effects = _whitened(readings, unevenness)
    return bool(np.all(np.abs(effects @ misfit) <= limit * np.linalg.norm(effects, axis=1)))


def find_suspects(readings: Array, limit: float, unevenness: float) -> list[Suspect]:
    """The likeliest readings whose repair alone makes the survey fit, best first."""
    ranked = []
    for row, column in np.ndindex(readings.shape):
        repaired = _repair(readings, row, column, unevenness)
        if fits(repaired, limit, unevenness):
            misfit, _ = _whitened(repaired, unevenness)
            key = geometry.READING_KEYS[row]
            values = float(readings[row, column]), float(repaired[row, column])
            ranked.append((float(misfit @ misfit), Suspect(column + 1, key, *values)))
    ranked.sort(key=lambda entry: entry[0])
    return [suspect for left, suspect in ranked if left <= ranked[0][0] + _RIVAL_CHI_SQUARE]


def _is_possible(readings: Array) -> bool:
    angles_deg = np.array([*geometry.triangle_angles_deg(readings), readings[SPAN]])
    return bool(np.all((angles_deg > 0) & (angles_deg < 180)) and np.all(readings[DISTANCE] > 0))


def _conditions(readings: Array) -> Array:
    radii_mm = geometry.outer_radii_mm(readings).reshape(*readings.shape[:-2], -1)
    misclosure_deg = geometry.misclosure_deg(readings)[..., np.newaxis]
    return np.concatenate([np.diff(radii_mm), misclosure_deg], axis=-1)


def _whitened(readings: Array, unevenness: float) -> tuple[Array, Array]:
    """The conditions, and each reading's effect on them, as independent unit variables."""
    effects = geometry.sensitivities(_conditions, readings)
    per_degree = effects.reshape(*readings.shape, -1) / geometry.ANGLE_UNCERTAINTY_DEG
    # A bulge at a tangent point widens the span, and narrows the angle beside it by as much.
    bulge_deg = np.degrees(unevenness * np.tan(np.radians(readings[SPAN] / 2)))[:, np.newaxis]
    ahead = bulge_deg * (per_degree[SPAN] - per_degree[ALPHA])
    behind = bulge_deg * (per_degree[SPAN] - np.roll(per_degree[BETA], 1, axis=0))
    root = np.linalg.qr(np.concatenate([effects, ahead, behind])).R.T
    whitened = np.linalg.solve(root, np.column_stack([_conditions(readings), effects.T]))
    return np.asarray(whitened[:, 0], float), np.asarray(whitened[:, 1:].T, float)


def _repair(readings: Array, row: int, column: int, unevenness: float) -> Array:
    """The survey with one reading replaced by its least-squares value from the others."""
    repaired = readings.copy()
    # A typo may be any size, so start from a value that doesn't depend on it.
    if row == DISTANCE:
        repaired[row, column] = np.median(readings[row])
    else:
        repaired[row, column] += geometry.misclosure_deg(readings)
    uncertainty = geometry.reading_uncertainties(readings)[row, column]
    for _ in range(_REPAIR_STEPS):
        if not _is_possible(repaired):
            break
        misfit, effects = _whitened(repaired, unevenness)
        effect = effects.reshape(*readings.shape, -1)[row, column]
        repaired[row, column] -= uncertainty * (effect @ misfit) / (effect @ effect)
    return repaired
