"""Each loading's factor, their mean, and a new cargo corrected by it (sections 5 to 8)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from tankmass.metrology.scaling import divided, mass_mg
from tankmass_host.calibration.tanker.loadings import Loading
from tankmass_host.calibration.tanker.oil import ShipReading
from tankmass_host.calibration.tanker.settings import Settings
from tankmass_host.calibration.tanker.statistics import (
    Bounds,
    Rejection,
    error_bounds,
    reject_outliers,
)

MIN_LOADINGS = 10  # 8.3
_FOUR_DECIMALS = 10_000  # 6.1.2

Verdict = Literal["passed", "provisional", "failed"]


@dataclass(frozen=True)
class Voyage:
    number: int  # from 1
    loading: Loading
    reduced_m3: float  # the ship's volume at the shore's conditions, by (4)
    k: float
    rejection: Rejection | None


@dataclass(frozen=True)
class Cargo:
    reading: ShipReading
    uncorrected_m3: float
    volume_m3: float  # at the ship's temperature
    gross_kg: int


@dataclass(frozen=True)
class Factor:
    settings: Settings
    voyages: list[Voyage]

    @property
    def kept(self) -> list[Voyage]:
        return [voyage for voyage in self.voyages if voyage.rejection is None]

    @property
    def k(self) -> float:
        """(2). The mean is taken in whole numbers, so that a half always rounds up."""
        counts = [round(voyage.k * _FOUR_DECIMALS) for voyage in self.kept]
        return divided(sum(counts), len(counts)) / _FOUR_DECIMALS

    @property
    def bounds(self) -> Bounds:
        """Section 7 gives a systematic bound for each loading; the mean takes the largest."""
        root = max(_systematic_root(voyage, self.settings) for voyage in self.kept)
        return error_bounds([voyage.k for voyage in self.kept], root)

    @property
    def provisional(self) -> bool:
        return len(self.kept) < MIN_LOADINGS

    @property
    def verdict(self) -> Verdict:
        if self.settings.errors.over_limit():
            return "failed"
        return "provisional" if self.provisional else "passed"

    def with_other_sign(self) -> "Factor":
        settings = replace(self.settings, physical_sign=not self.settings.physical_sign)
        return find_factor([voyage.loading for voyage in self.voyages], settings)

    def correct(self, reading: ShipReading) -> Cargo:
        """(1). No shore meter saw this cargo, so the last bracket of (4) is 1."""
        uncorrected_m3 = reading.loaded_m3(self.settings.gauge)
        volume_m3 = self.k * uncorrected_m3
        gross_mg = mass_mg(round(volume_m3 * 1e6), reading.oil.density_mg_m3)
        return Cargo(reading, uncorrected_m3, volume_m3, divided(gross_mg, 1_000_000))


def find_factor(loadings: Sequence[Loading], settings: Settings) -> Factor:
    volumes_m3 = [_reduced_m3(loading, settings) for loading in loadings]
    factors = [
        round(loading.shore_m3 / volume_m3, 4)
        for loading, volume_m3 in zip(loadings, volumes_m3, strict=True)
    ]
    rejections = reject_outliers(factors)
    voyages = [
        Voyage(index + 1, loading, volumes_m3[index], factors[index], rejections.get(index))
        for index, loading in enumerate(loadings)
    ]
    return Factor(settings, voyages)


def _reduced_m3(loading: Loading, settings: Settings) -> float:
    oil = loading.ship.oil
    physical = (
        oil.expansion_per_c * (loading.shore_c - oil.temp_c)
        - oil.compressibility_per_mpa * loading.pressure_mpa
    )
    excess = physical if settings.physical_sign else -physical
    return loading.ship.loaded_m3(settings.gauge) * (1 + excess)


def _systematic_root(voyage: Voyage, settings: Settings) -> float:
    """The root in (5), with the terms of (7) to (12)."""
    errors, ship = settings.errors, voyage.loading.ship
    weight = ship.ship_m3 / voyage.reduced_m3
    return math.hypot(
        errors.shore_volume_pct / 100,
        weight * errors.table_pct / 100 * math.hypot(1, ship.residue_m3 / ship.ship_m3),
        weight * errors.level_mm / settings.used_level_mm,
        ship.oil.expansion_per_c * errors.shore_temp_c,
        ship.oil.expansion_per_c * errors.ship_temp_c,
        ship.oil.compressibility_per_mpa * voyage.loading.pressure_mpa * errors.pressure_pct / 100,
    )
