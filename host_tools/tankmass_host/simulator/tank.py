"""A real tank, as far as its instruments can tell: the truth that the firmware is held to."""

import bisect
import math

from tankmass_host.simulator.liquids import Liquid
from tankmass_host.site.model import Tank
from tankmass_host.tables.load import LoadedTable
from tankmass_host.tables.pack import unpack_rows

_EXPANSION_PER_C = {"steel": 12.5e-6, "concrete": 10e-6, "aluminium": 23e-6, "radar": 0.0}
_USUAL_KG_M3 = {"crude": 870, "refined": 840, "lubricant": 890, "fuel-oil": 960, "lpg": 540}
_AIR_KG_M3 = 1.2
_WATER_KG_M3 = 999.0
_VAPOUR_PA = 3000.0  # only where the site has a transducer for it
_SURFACE_LAYER_MM = 300  # over which the gas takes on the weather's temperature


class TrueTank:
    """Its state is the product's mass and mean temperature; the level follows from them.

    Heights are in the table's millimetres, which are the wall's at 20 °C.
    """

    def __init__(self, site_tank: Tank, table: LoadedTable) -> None:
        self.site = site_tank
        rows = unpack_rows(table.packed)
        self._levels_mm = [float(level) for level, _ in rows]
        self._volumes_l = [float(volume) for _, volume in rows]
        self.bottom_mm, self.top_mm = self._levels_mm[0], self._levels_mm[-1]
        sample = site_tank.density
        self.liquid = (
            Liquid.sampled(sample.kg_m3, sample.at_c)
            if sample
            else Liquid(_USUAL_KG_M3[site_tank.product])
        )
        self.temp_c = 20.0
        self.gradient_c = 0.0  # how much warmer the surface is than the bottom
        self.gas_c = 20.0
        self.water_mm = 0.0
        self.level_mm = 0.0
        self.mass_kg = 0.0

    def set_level(self, level_mm: float) -> None:
        self.level_mm = level_mm
        self.mass_kg = self.mass_at(level_mm)

    def set_mass(self, mass_kg: float) -> None:
        self.mass_kg = mass_kg
        volume_l = mass_kg / self._kg_per_table_litre() + self._water_l()
        for _ in range(30 if self.site.roof else 1):  # a landing roof's lift depends on the level
            wanted_l = volume_l + self._roof_l(self.level_mm)
            level_mm = _interpolate(wanted_l, self._volumes_l, self._levels_mm)
            self.level_mm = (self.level_mm + level_mm) / 2 if self.site.roof else level_mm

    def mass_at(self, level_mm: float) -> float:
        table_l = _interpolate(level_mm, self._levels_mm, self._volumes_l)
        product_l = table_l - self._water_l() - self._roof_l(level_mm)
        return max(product_l, 0) * self._kg_per_table_litre()

    def innage_mm(self, height_mm: float) -> float:
        """A height as the site's gauge, which has its own expansion, reads it."""
        return height_mm * self._stretch(self.site.wall) / self._stretch(self.site.gauge)

    def height_mm(self, innage_mm: float) -> float:
        return innage_mm / self.innage_mm(1)

    def ullage_mm(self, base_height_mm: float, flange_mm: float) -> float:
        return self.innage_mm(base_height_mm - self.level_mm) + flange_mm

    def temp_at_c(self, height_mm: float | None) -> float:
        if height_mm is None:
            return self.temp_c
        share = min(max(height_mm, 0) / max(self.level_mm, 1), 1)
        in_liquid_c = self.temp_c + self.gradient_c * (share - 0.5)
        in_gas = min(max(height_mm - self.level_mm, 0) / _SURFACE_LAYER_MM, 1)
        return in_liquid_c + (self.gas_c - in_liquid_c) * in_gas

    def vapour_pressure_pa(self) -> float:
        return _VAPOUR_PA if self.site.vapour_pressure else 0.0

    def pressure_pa(self) -> float:
        """Against the air outside, whose column is also weighed."""
        site = self.site
        sensor_mm = site.sensor_mm or 0
        air_kg_m3 = site.gas.air_kg_m3 if site.gas else _AIR_KG_M3
        vapour_kg_m3 = site.gas.vapour_kg_m3 if site.gas else _AIR_KG_M3
        water_mm = max(self.water_mm - sensor_mm, 0) if self.water_mm else 0
        product_mm = max(self.level_mm - sensor_mm - water_mm, 0)
        span_mm = (site.gas.span_mm if site.gas else None) or self.top_mm
        weight_g_m2 = self._stretch(site.wall) * (
            (self.liquid.density_kg_m3(self.temp_c) - vapour_kg_m3) * product_mm
            + (_WATER_KG_M3 - vapour_kg_m3) * water_mm
            + (vapour_kg_m3 - air_kg_m3) * span_mm
        )
        return self._gravity_m_s2() * weight_g_m2 / 1000 + self.vapour_pressure_pa()

    def _gravity_m_s2(self) -> float:
        if self.site.gravity_m_s2:
            return self.site.gravity_m_s2
        # The international formula of 1967.
        latitude = math.radians(45 if self.site.latitude_deg is None else self.site.latitude_deg)
        shape = 0.0053024 * math.sin(latitude) ** 2 - 0.0000058 * math.sin(2 * latitude) ** 2
        return 9.780318 * (1 + shape) - 3.086e-6 * self.site.altitude_m

    def _stretch(self, material: str) -> float:
        return 1 + _EXPANSION_PER_C[material] * (self.temp_c - 20)

    def _kg_per_table_litre(self) -> float:
        return self.liquid.density_kg_m3(self.temp_c) / 1000 * self._stretch(self.site.wall) ** 3

    def _water_l(self) -> float:
        return _interpolate(self.water_mm, self._levels_mm, self._volumes_l) if self.water_mm else 0

    def _roof_l(self, level_mm: float) -> float:
        """What the roof displaces, beyond what the table has deducted for it."""
        roof = self.site.roof
        if roof is None:
            return 0
        afloat = min(max((level_mm - roof.landed_mm) / (roof.afloat_mm - roof.landed_mm), 0), 1)
        deducted_l = 1000 / roof.table_density_kg_m3 if roof.table_density_kg_m3 else 0
        return afloat * roof.mass_kg * (1 / self._kg_per_table_litre() - deducted_l)


def _interpolate(x: float, xs: list[float], ys: list[float]) -> float:
    """Beyond its ends a table goes on straight: a real tank has room above its last row."""
    upper = min(max(bisect.bisect_left(xs, x), 1), len(xs) - 1)
    span = xs[upper] - xs[upper - 1]
    share = (x - xs[upper - 1]) / span if span else 0
    return ys[upper - 1] + share * (ys[upper] - ys[upper - 1])
