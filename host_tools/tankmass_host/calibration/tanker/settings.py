"""What the calculation needs beyond the journal."""

from dataclasses import dataclass
from typing import Literal

from tankmass_host.calculations.procedures import Gauge

OilProduct = Literal["crude", "refined", "lubricant", "fuel-oil"]

ASSUMED_LEVEL_MM = 10_000


@dataclass(frozen=True)
class InstrumentErrors:
    """The defaults are the most that tables 1 and 2 allow."""

    shore_volume_pct: float = 0.15
    shore_temp_c: float = 3.0
    pressure_pct: float = 0.6
    table_pct: float = 0.3
    level_mm: float = 3.0
    ship_temp_c: float = 0.2

    def over_limit(self) -> list[str]:
        limits = vars(InstrumentErrors())
        return [name for name, error in vars(self).items() if error > limits[name]]


@dataclass(frozen=True)
class Settings:
    gauge: Gauge = "steel"
    physical_sign: bool = False
    level_mm: float | None = None  # the usual level in the loaded tanks
    errors: InstrumentErrors = InstrumentErrors()

    @property
    def used_level_mm(self) -> float:
        return self.level_mm or ASSUMED_LEVEL_MM
