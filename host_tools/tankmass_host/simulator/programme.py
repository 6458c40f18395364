"""A tank's working life: it fills, settles, empties and rests, in changing weather."""

import math
import random
from dataclasses import dataclass

from tankmass_host.simulator.tank import TrueTank

HOUR_S = 3600
DAY_S = 24 * HOUR_S
_COOLING_S = 4 * DAY_S
_WATER_MM = 60


@dataclass(frozen=True)
class TrueTransfer:
    start_s: float
    end_s: float
    mass_kg: float  # negative for a delivery


class Programme:
    def __init__(self, tank: TrueTank, randomness: random.Random, receiving: bool) -> None:
        self._tank = tank
        self._random = randomness
        self._now_s = 0.0
        self.running = True  # when it is not, no further transfer begins
        self.weather_c = 12.0  # the daily mean
        self.leak_kg_s = 0.0
        self.transfers: list[TrueTransfer] = []
        tank.temp_c, tank.gradient_c, tank.gas_c = 14.0, 0.3, self.weather_c
        if tank.site.water and tank.bottom_mm <= 0:
            tank.water_mm = min(_WATER_MM, tank.top_mm / 100, (tank.site.sensor_mm or math.inf) / 2)
        tank.set_level(self._height_mm(0.4 if receiving else 0.7))
        self._incoming_c = tank.temp_c
        self._begin(receiving)

    def advance(self, now_s: float, frozen: bool = False) -> None:
        tank, current = self._tank, self.transfers[-1]
        passed_s = now_s - self._now_s
        pumped_s = min(now_s, current.end_s) - max(self._now_s, current.start_s)
        moved_kg = current.mass_kg * max(pumped_s, 0) / (current.end_s - current.start_s or 1)
        self._now_s = now_s
        if frozen:
            return

        tank.gas_c = self.weather_c + 6 * math.sin(2 * math.pi * now_s / DAY_S)
        tank.temp_c += (tank.gas_c - tank.temp_c) * -math.expm1(-passed_s / _COOLING_S)
        if moved_kg > 0:
            tank.temp_c += (self._incoming_c - tank.temp_c) * moved_kg / (tank.mass_kg + moved_kg)
        tank.set_mass(max(tank.mass_kg + moved_kg - self.leak_kg_s * passed_s, 0))
        if self.running and now_s >= self._next_s:
            self._begin(receiving=current.mass_kg < 0)

    def stop(self) -> None:
        """Close the valves now, and keep them closed."""
        self.running = False
        current = self.transfers[-1]
        if self._now_s < current.end_s:
            done = (self._now_s - current.start_s) / (current.end_s - current.start_s)
            self.transfers[-1] = TrueTransfer(current.start_s, self._now_s, current.mass_kg * done)

    def move_to(self, level_mm: float, duration_s: float) -> None:
        self.stop()
        mass_kg = self._tank.mass_at(level_mm) - self._tank.mass_kg
        self.transfers.append(TrueTransfer(self._now_s, self._now_s + duration_s, mass_kg))

    def _begin(self, receiving: bool) -> None:
        uniform = self._random.uniform
        target_mm = self._height_mm(uniform(0.75, 0.88) if receiving else uniform(0.15, 0.35))
        mass_kg = self._tank.mass_at(target_mm) - self._tank.mass_kg
        end_s = self._now_s + uniform(2, 4) * HOUR_S
        self.transfers.append(TrueTransfer(self._now_s, end_s, mass_kg))
        self._incoming_c = self.weather_c + uniform(0, 10)
        self._next_s = end_s + uniform(2.5, 6) * HOUR_S

    def _height_mm(self, share: float) -> float:
        return self._tank.bottom_mm + share * (self._tank.top_mm - self._tank.bottom_mm)
