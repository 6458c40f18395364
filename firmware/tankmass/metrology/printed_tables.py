"""The procedures behind the printed tables, with their rounding. Only the host tools load this.

A tank is never measured this way: a rounded input costs up to 300 ppm.
"""

from tankmass.metrology.api_2004 import MPA_PER_PSI, Api2004, compressibility, temp_1968_f
from tankmass.metrology.astm_1980 import Astm1980
from tankmass.metrology.correction import Correction, Liquid, OutOfRangeError
from tankmass.metrology.scaling import divided

_TENTH_MG_M3 = 100_000
_TEMP_STEP_MICRO_C = 50_000
_NEWTON_PASSES = 15
# Da of 11.1.6.2, by a group's K0. Lubricants and special liquids both have none.
_NEWTON_DA = {341.0957: 2.0, 192.4571: 1.5, 1489.067: 8.5, 330.301: 2.0, 103.872: 1.3}


def to_step(value: int, step: int, ties_to_even: bool = False) -> int:
    """The nearest multiple of an even step. A tie goes away from zero, or to the even multiple."""
    count = divided(abs(value), step)
    if ties_to_even and abs(value) % (2 * step) == step // 2:
        count -= 1
    return count * step if value >= 0 else -count * step


def group_of(correction: Correction, reference_mg_m3: float) -> int:
    limits = correction.limits_mg_m3
    if not limits[0] <= reference_mg_m3 < limits[-1]:
        raise OutOfRangeError("density", limits[0] / 1e6, limits[-1] / 1e6)
    return sum(1 for limit in limits[1:] if limit <= reference_mg_m3)


def newton_density60_kg_m3(
    correction: Api2004, observed_kg_m3: float, temp_c: float, mpa: float
) -> float | None:
    """API MPMS 11.1.6.2 to the letter, for which its examples print twelve decimals.

    None where it does not converge: out of range, or in a gap between two groups.
    """
    lowest, highest = correction.limits_mg_m3[0] / 1e6, (correction.limits_mg_m3[-1] - 1) / 1e6
    temp_f, psi = 1.8 * temp_c + 32, max(mpa, 0) / MPA_PER_PSI
    density = observed_kg_m3
    for _ in range(_NEWTON_PASSES):
        density = min(max(density, lowest), highest)
        group = group_of(correction, density * 1e6)
        factor = 1 + correction.excess(group, density * 1e6, temp_c, mpa)
        if abs(observed_kg_m3 - density * factor) < 1e-6:
            return density
        shifted = correction.shifted_kg_m3(group, density)
        warming = correction.coefficient(group, shifted) * (temp_f - 60)
        k0, k1, _ = correction.constants[group]
        by_temp = _NEWTON_DA.get(k0, 1.0 if k1 else 0.0) * warming * (1 + 1.6 * warming)
        squeeze = compressibility(shifted, temp_1968_f(temp_c)) * psi
        by_pressure = -2 * squeeze / (1 - 1e-5 * squeeze) * (7.9392 + 0.02326 * temp_f) / density**2
        density += (observed_kg_m3 / factor - density) / (1 + by_temp + by_pressure)
    return None


class PrintedTables:
    """Tables 53, 54, 59 and 60 as API MPMS 11.2.4 rounds them; the other two differ from it."""

    density_step_mg_m3 = _TENTH_MG_M3
    ties_to_even = False
    factor_decimals = 5

    def __init__(self, correction: Correction) -> None:
        self.correction = correction

    def density(self, density_mg_m3: int) -> int:
        return to_step(density_mg_m3, self.density_step_mg_m3, self.ties_to_even)

    def temperature(self, temp_micro_c: int) -> int:
        return to_step(temp_micro_c, _TEMP_STEP_MICRO_C, self.ties_to_even)

    def pressure(self, mpa: float) -> float:
        return to_step(round(mpa * 1e6), 5000, self.ties_to_even) / 1e6

    def identify(self, observed_mg_m3: int, temp_micro_c: int, mpa: float) -> Liquid:
        return self.correction.identify(observed_mg_m3, temp_micro_c, mpa)

    def base_density_mg_m3(
        self, observed_mg_m3: int, temp_micro_c: int, mpa: float, base_micro_c: int
    ) -> int:
        """Table 53 or 59. The caller rounds the density first, since glass comes in between."""
        liquid = self.identify(observed_mg_m3, self.temperature(temp_micro_c), self.pressure(mpa))
        return to_step(liquid.density_mg_m3(base_micro_c), _TENTH_MG_M3, self.ties_to_even)

    def factor(self, base_mg_m3: int, base_micro_c: int, temp_micro_c: int, mpa: float) -> float:
        """Table 54 or 60: CTL·CPL from the base temperature."""
        liquid = self.identify(self.density(base_mg_m3), base_micro_c, 0.0)
        there = liquid.density_mg_m3(self.temperature(temp_micro_c), self.pressure(mpa))
        return round(there / liquid.density_mg_m3(base_micro_c), self.factor_decimals)


class _Api2004Tables(PrintedTables):
    correction: Api2004
    ties_to_even = True

    def identify(self, observed_mg_m3: int, temp_micro_c: int, mpa: float) -> Liquid:
        correction = self.correction
        liquid = correction.identify(observed_mg_m3, temp_micro_c, mpa)
        density = newton_density60_kg_m3(correction, observed_mg_m3 / 1e6, temp_micro_c / 1e6, mpa)
        if density is None:
            return liquid
        return Liquid(correction, group_of(correction, density * 1e6), round(density * 1e6))


class _RoundedAlpha(Astm1980):
    def coefficient(self, group: int, density_kg_m3: float) -> float:
        return round(super().coefficient(group, density_kg_m3), 7)


class _Astm1980Tables(PrintedTables):
    density_step_mg_m3 = 500_000
    factor_decimals = 4

    def identify(self, observed_mg_m3: int, temp_micro_c: int, mpa: float) -> Liquid:
        exact = self.correction
        liquid = exact.identify(observed_mg_m3, temp_micro_c, mpa)
        rounded = _RoundedAlpha(exact.limits_mg_m3, exact.constants)
        return Liquid(rounded, liquid.group, liquid.reference_mg_m3)


def printed_tables(correction: Correction) -> PrintedTables:
    if isinstance(correction, Api2004):
        return _Api2004Tables(correction)
    if isinstance(correction, Astm1980):
        return _Astm1980Tables(correction)
    return PrintedTables(correction)
