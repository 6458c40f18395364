"""How the simulated products expand. These models are simpler than the standards', and differ."""

from dataclasses import dataclass

_LIGHTEST_OIL_KG_M3 = 640


@dataclass(frozen=True)
class Liquid:
    density20_kg_m3: float

    @classmethod
    def sampled(cls, density_kg_m3: float, at_c: float) -> "Liquid":
        liquid = cls(density_kg_m3)
        for _ in range(20):
            liquid = cls(liquid.density20_kg_m3 + density_kg_m3 - liquid.density_kg_m3(at_c))
        return liquid

    def density_kg_m3(self, temp_c: float) -> float:
        density20 = self.density20_kg_m3
        if density20 >= _LIGHTEST_OIL_KG_M3:
            # Mendeleev's linear law, with the classic mean correction for a degree.
            return density20 - (1.825 - 0.001315 * density20) * (temp_c - 20)
        # A straight line through propane (500 kg/m³, 1.54 a degree) and butane (579, 1.13).
        return density20 - (1.54 - 0.0052 * (density20 - 500)) * (temp_c - 20)
