"""API MPMS 11.1-2004 (ASTM D1250-04), clause 11.1.6.1. Inside, it works in °F and psi."""

from math import exp, expm1

from tankmass.metrology.correction import Correction, thermal_excess

MPA_PER_PSI = 0.006894757
SHIFT_F = 0.01374979547  # δ60
BASE_1968_F = 60.0068749

# 11.1.5.3, from the highest power down.
_SCALE_1968 = (-3.536296, 7.438081, -1.871251, -4.089591, 1.269056, 1.08076, -0.267408, -0.148759)
_FUEL_OILS = (103.872, 0.2701, 0)
_HEAVIEST = 1_163_500_001

# The limits of density at 60 °F, and K0, K1, K2 of each group, per °F.
_PRODUCTS = {
    "crude": ((610_600_000, _HEAVIEST), ((341.0957, 0, 0),)),
    "refined": (
        (610_600_000, 770_352_000, 787_519_500, 838_312_700, _HEAVIEST),
        ((192.4571, 0.2438, 0), (1489.067, 0, -0.0018684), (330.301, 0, 0), _FUEL_OILS),
    ),
    "fuel-oil": ((838_312_700, _HEAVIEST), (_FUEL_OILS,)),
    "lubricant": ((800_900_000, _HEAVIEST), ((0, 0.34878, 0),)),
}


def temp_1968_f(temp_c: float) -> float:
    """An ITS-90 temperature on the IPTS-68 scale, on which the formulas were fitted."""
    reduced = temp_c / 630
    difference = 0.0
    for factor in _SCALE_1968:
        difference = (difference + factor) * reduced
    return 1.8 * (temp_c - difference) + 32


def compressibility(shifted_kg_m3: float, temp_f: float) -> float:
    """Fp, in 0.00001 per psi."""
    squared = shifted_kg_m3 * shifted_kg_m3
    return exp(-1.9947 + 0.00013427 * temp_f + (793920 + 2326 * temp_f) / squared)


class Api2004(Correction):
    lowest_mpa = -0.11  # a vacuum is no error, and counts as no pressure
    highest_mpa = 1500 * MPA_PER_PSI

    def shifted_kg_m3(self, group: int, density60_kg_m3: float) -> float:
        """ρ*: the density at 60 °F on the 1968 scale."""
        k0, k1, k2 = self.constants[group]
        density = density60_kg_m3
        a = SHIFT_F / 2 * self.coefficient(group, density)
        b = (2 * k0 + k1 * density) / (k0 + (k1 + k2 * density) * density)
        return density + density * expm1(a * (1 + 0.8 * a)) / (1 + a * (1 + 1.6 * a) * b)

    def excess(self, group: int, reference_mg_m3: float, temp_c: float, mpa: float) -> float:
        shifted = self.shifted_kg_m3(group, reference_mg_m3 / 1e6)
        temp_f = temp_1968_f(temp_c)
        thermal = thermal_excess(self.coefficient(group, shifted), temp_f - BASE_1968_F, SHIFT_F)
        if mpa <= 0:
            return thermal
        squeeze = 1e-5 * compressibility(shifted, temp_f) * mpa / MPA_PER_PSI
        return (thermal + squeeze) / (1 - squeeze)


def correction(product: str) -> Correction:
    return Api2004(*_PRODUCTS[product])
