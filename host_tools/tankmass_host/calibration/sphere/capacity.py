"""A sphere's volumes, and the rows of its calibration table (annexes В.3 and В.5)."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

STEP_MM = 10


class Row(NamedTuple):
    level_mm: int
    volume_l: int
    coefficient_l_mm: float | None  # up to the next row; the last row has none


@dataclass(frozen=True)
class Sphere:
    """Levels count from the datum, which is `datum_mm` above the lowest point."""

    radius_mm: float
    datum_mm: float
    dead_mm: float

    def volume_m3(self, level_mm: float) -> float:
        height_mm = level_mm + self.datum_mm
        return math.pi * height_mm**2 * (3 * self.radius_mm - height_mm) / 3e9

    @property
    def top_level_mm(self) -> float:
        return 2 * self.radius_mm - self.datum_mm

    @property
    def capacity_m3(self) -> float:
        return self.volume_m3(self.top_level_mm)

    @property
    def unmeasured_m3(self) -> float:
        return self.volume_m3(0)

    @property
    def dead_m3(self) -> float:
        return self.volume_m3(self.dead_mm)

    def rows(self) -> list[Row]:
        """Every centimetre, and the top. Coefficients come from the volumes as they are printed."""
        top_mm = round(self.top_level_mm)
        points = [
            (level, round(1000 * self.volume_m3(level))) for level in range(0, top_mm, STEP_MM)
        ]
        points.append((top_mm, round(1000 * self.capacity_m3)))
        rows = [
            Row(level, volume, (next_volume - volume) / (next_level - level))
            for (level, volume), (next_level, next_volume) in pairwise(points)
        ]
        return [*rows, Row(*points[-1], None)]
