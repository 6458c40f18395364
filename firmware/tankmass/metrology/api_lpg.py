"""API MPMS 11.2.4 (GPA TP-27): LPG and NGL at their saturation pressure."""

from tankmass.metrology.correction import Correction, Liquid, OutOfRangeError

WATER_G_M3 = 999_016  # at 60 °F
BASE_C = 140 / 9  # 60 °F
_KELVIN = 273.15

# The reference fluids, from an ethane-ethylene mix to heptane: relative density at 60 °F in
# millionths, critical temperature in °C, Zc, k1 to k4. The standard's ρc cancels out of CTL.
_FLUIDS = (
    (325022, 24.96, 0.27998, 2.54616855327, -0.058244177754, 0.803398090807, -0.745720314137),
    (355994, 32.18, 0.2822, 1.8911304261, -0.370305782347, -0.54486728872, 0.337876634952),
    (429277, 60.52, 0.2806, 2.20970078464, -0.294253708172, -0.405754420098, 0.319443433421),
    (470381, 79.31, 0.2793, 2.2534198132, -0.266542138024, -0.372756711655, 0.384734185665),
    (507025, 96.63, 0.27626, 1.96568366933, -0.327662435541, -0.417979702538, 0.303271602831),
    (562827, 134.7, 0.28326, 2.0474803441, -0.289734363425, -0.330345036434, 0.291757103132),
    (584127, 152.01, 0.27536, 2.03734743118, -0.299059145695, -0.418883095671, 0.380367738748),
    (624285, 187.29, 0.27026, 2.06541640707, -0.23836620884, -0.161440492247, 0.258681568613),
    (631054, 196.5, 0.27235, 2.11263474494, -0.26126941356, -0.291923445075, 0.308344290017),
    (657167, 224.9, 0.26706, 2.02382197871, -0.423550090067, -1.15281098257, 0.950139001678),
    (664064, 234.2, 0.26762, 2.17134547773, -0.232997313405, -0.267019794036, 0.378629524102),
    (688039, 267.0, 0.26312, 2.19773533433, -0.275056764147, -0.447144095029, 0.493770995799),
)
_LIGHTEST = 350_000
_THINNEST_MG_M3 = 209_743_409  # the least observed density that rounds to 0.2100 of water's
_LIMITS_MG_M3 = tuple(max(int(fluid[0]), _LIGHTEST) * WATER_G_M3 // 1000 for fluid in _FLUIDS)


def _mixture(group: int, reference_mg_m3: float) -> tuple[float, float]:
    """δ, the share of the heavier of the group's two fluids, and the critical temperature."""
    light, heavy = _FLUIDS[group], _FLUIDS[group + 1]
    share = (reference_mg_m3 * 1000 - light[0] * WATER_G_M3) / ((heavy[0] - light[0]) * WATER_G_M3)
    return share, light[1] + share * (heavy[1] - light[1])


def _volume(group: int, share: float, critical_c: float, temp_c: float) -> float:
    """The saturated liquid's volume, to a constant factor: the standard's 1/X."""
    tau = (critical_c - temp_c) / (critical_c + _KELVIN)
    root, square = tau**0.35, tau * tau
    total = 0.0
    for weight, fluid in ((1 - share, _FLUIDS[group]), (share, _FLUIDS[group + 1])):
        _, _, zc, k1, k2, k3, k4 = fluid
        total += weight * zc / (1 + (k1 * root + (k3 + k4 * tau) * square) / (1 + k2 * tau / root))
    return total


class ApiLpg(Correction):
    coldest_c = -46
    hottest_c = 93
    near_mg_m3 = 1000

    def excess(self, group: int, reference_mg_m3: float, temp_c: float, mpa: float) -> float:
        share, critical_c = _mixture(group, reference_mg_m3)
        if temp_c >= critical_c:
            return -1.0  # no liquid, which to the inverse is a trial that is too light
        volume = _volume(group, share, critical_c, temp_c)
        return (_volume(group, share, critical_c, BASE_C) - volume) / volume

    def identify(self, observed_mg_m3: int, temp_micro_c: int, mpa: float = 0.0) -> Liquid:
        liquid = super().identify(observed_mg_m3, temp_micro_c, mpa)
        if observed_mg_m3 < _THINNEST_MG_M3:
            raise OutOfRangeError("density", _LIMITS_MG_M3[0] / 1e6, _LIMITS_MG_M3[-1] / 1e6)
        return liquid

    def hottest_for(self, group: int, reference_mg_m3: int) -> float:
        return min(self.hottest_c, _mixture(group, reference_mg_m3)[1])


def correction(product: str) -> Correction:
    return ApiLpg(_LIMITS_MG_M3, ())
