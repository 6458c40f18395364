"""A site's tanks, with the instruments that it names attached to them."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from tankmass_host.errors import RefusalError
from tankmass_host.simulator.instruments.field import Field
from tankmass_host.simulator.instruments.player import Player
from tankmass_host.simulator.programme import Programme
from tankmass_host.simulator.tank import TrueTank
from tankmass_host.site.compiled import CompiledSite
from tankmass_host.site.sources import Source, Thermometer, Ullage

# Standard deviations, in mm, °C and Pa.
NOISE = {"length": 0.3, "temperature": 0.02, "pressure": 3.0}
_MOST_MM = 100_000
_MOST_C = 250


@dataclass(frozen=True)
class Hold:
    """Exactly what a still tank's instruments report."""

    level_mm: float | None = None  # half full
    water_mm: float = 0
    temp_c: float = 20

    def __post_init__(self) -> None:
        if not (abs(self.level_mm or 0) <= _MOST_MM and abs(self.water_mm) <= _MOST_MM):
            raise RefusalError(f"a held level must be within ±{_MOST_MM} mm")
        if not -_MOST_C <= self.temp_c <= _MOST_C:
            raise RefusalError(f"a held temperature must be within ±{_MOST_C} °C")


class Plant:
    def __init__(
        self, compiled: CompiledSite, seed: int = 0, now_s: Callable[[], float] | None = None
    ) -> None:
        """`now_s` gives the instruments a finer time than that of the last `advance`."""
        site = compiled.site
        self._random = random.Random(seed)
        self.tanks = [TrueTank(*pair) for pair in zip(site.tank, compiled.tables, strict=True)]
        self.programmes = [
            Programme(tank, random.Random(f"{seed} {index}"), receiving=index % 2 == 0)
            for index, tank in enumerate(self.tanks)
        ]
        self.holds: dict[int, Hold] = {}  # by the tank's index
        self.now_s = 0.0

        sensors: dict[str, dict[str, Callable[[], float]]] = {}
        for index, tank in enumerate(site.tank):
            for key, source in tank.sources():
                instrument, channel = source.channel.split(".")
                sensors.setdefault(instrument, {})[channel] = self._sensor(index, key, source)
        self.field = Field(compiled.folder, self._random, now_s or (lambda: self.now_s))
        for bus in site.bus:
            on_bus = [each for each in site.instrument if each.bus == bus.name]
            self.field.add_bus(bus, on_bus, sensors)
        self.players, self.lines = self.field.players, self.field.lines

    def advance(self, now_s: float) -> None:
        for index, programme in enumerate(self.programmes):
            programme.advance(now_s, frozen=index in self.holds)
        self.now_s = now_s

    def hold(self, index: int, hold: Hold) -> None:
        tank = self.tanks[index]
        self.holds[index] = hold
        tank.temp_c = tank.gas_c = hold.temp_c
        tank.gradient_c = 0
        tank.water_mm = tank.height_mm(hold.water_mm)
        half_mm = round((tank.bottom_mm + tank.top_mm) / 2)
        tank.set_level(tank.height_mm(half_mm if hold.level_mm is None else hold.level_mm))

    def move(self, index: int, level_mm: float, duration_s: float) -> None:
        """Pump the mass that this level holds at the present temperature, and then rest."""
        self.holds.pop(index, None)
        self.programmes[index].move_to(Hold(level_mm).level_mm or 0, duration_s)

    def player(self, name: str) -> Player:
        if name not in self.players:
            raise RefusalError(f"no instrument is named {name}; use {', '.join(self.players)}")
        return self.players[name]

    def _sensor(self, index: int, key: str, source: Source) -> Callable[[], float]:
        tank = self.tanks[index]

        def true_value() -> float:
            if isinstance(source, Thermometer):
                return tank.temp_at_c(source.height_mm)
            if isinstance(source, Ullage):
                return tank.ullage_mm(source.base_height_mm, source.flange_mm)
            if source.quantity == "pressure":
                return tank.pressure_pa() if key == "pressure" else tank.vapour_pressure_pa()
            return tank.innage_mm(tank.level_mm if key == "level" else tank.water_mm)

        def read() -> float:
            if index in self.holds:
                return true_value()
            if key == "water" and not tank.water_mm:  # the float rests on its stop
                return -source.offset()
            # The instrument has the error that the site's offset corrects.
            return self._random.gauss(true_value() - source.offset(), NOISE[source.quantity])

        return read
