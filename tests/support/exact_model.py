"""A tank's mass in 30 digits, written from the standards apart from the core.

It has no inverse: a case starts from the reference density, and works out the laboratory's.
"""

from itertools import pairwise

from mpmath import mp

exact = mp.clone()
exact.dps = 30
N = exact.mpf


def _rows(text):
    return [[N(word) for word in line.split()] for line in text.strip().splitlines()]


# For each group: its lowest and highest reference density, K0, K1 and K2.
GROUPS = {
    ("gost", "crude"): _rows("611.2 1163.8 613.9723 0 0"),
    ("gost", "refined"): _rows("""
        611.2 770.9 346.4228 0.43884 0
        770.9 788.0 2690.7440 0 -0.0033762
        788.0 838.7 594.5418 0 0
        838.7 1163.9 186.9696 0.4862 0"""),
    ("gost", "fuel-oil"): _rows("838.7 1163.9 186.9696 0.48618 0"),
    ("gost", "lubricant"): _rows("801.3 1163.9 0 0.6278 0"),
    ("astm-1980", "crude"): _rows("610.5 1075 613.9723 0 0"),
    ("astm-1980", "refined"): _rows("""
        653 770.5 346.4228 0.4388 0
        770.5 787.5 2680.3206 0 -0.00336312
        787.5 839 594.5418 0 0
        839 1075 186.9696 0.4862 0"""),
    ("astm-1980", "fuel-oil"): _rows("839 1075 186.9696 0.4862 0"),
    ("astm-1980", "lubricant"): _rows("800 1164 0 0.6278 0"),
    ("api-2004", "crude"): _rows("610.6 1163.5 341.0957 0 0"),
    ("api-2004", "refined"): _rows("""
        610.6 770.3520 192.4571 0.2438 0
        770.3520 787.5195 1489.0670 0 -0.00186840
        787.5195 838.3127 330.3010 0 0
        838.3127 1163.5 103.8720 0.2701 0"""),
    ("api-2004", "fuel-oil"): _rows("838.3127 1163.5 103.8720 0.2701 0"),
    ("api-2004", "lubricant"): _rows("800.9 1163.5 0 0.34878 0"),
}

# Relative density, Tc in K, Zc, ρc, k1 to k4.
FLUIDS = _rows("""
    0.325022 298.11 0.27998 6.250 2.54616855327 -0.058244177754 0.803398090807 -0.745720314137
    0.355994 305.33 0.28220 6.870 1.89113042610 -0.370305782347 -0.544867288720 0.337876634952
    0.429277 333.67 0.28060 5.615 2.20970078464 -0.294253708172 -0.405754420098 0.319443433421
    0.470381 352.46 0.27930 5.110 2.25341981320 -0.266542138024 -0.372756711655 0.384734185665
    0.507025 369.78 0.27626 5.000 1.96568366933 -0.327662435541 -0.417979702538 0.303271602831
    0.562827 407.85 0.28326 3.860 2.04748034410 -0.289734363425 -0.330345036434 0.291757103132
    0.584127 425.16 0.27536 3.920 2.03734743118 -0.299059145695 -0.418883095671 0.380367738748
    0.624285 460.44 0.27026 3.247 2.06541640707 -0.238366208840 -0.161440492247 0.258681568613
    0.631054 469.65 0.27235 3.200 2.11263474494 -0.261269413560 -0.291923445075 0.308344290017
    0.657167 498.05 0.26706 2.727 2.02382197871 -0.423550090067 -1.152810982570 0.950139001678
    0.664064 507.35 0.26762 2.704 2.17134547773 -0.232997313405 -0.267019794036 0.378629524102
    0.688039 540.15 0.26312 2.315 2.19773533433 -0.275056764147 -0.447144095029 0.493770995799""")
WATER_60F = N("999.016")
(_SCALE,) = _rows("-0.148759 -0.267408 1.080760 1.269056 -4.089591 -1.871251 7.438081 -3.536296")
_D60, _T60, _POINT_8, _KELVIN = N("0.01374979547"), N("60.0068749"), N("0.8"), N("273.15")


def _ctl_1980(group, density, t):
    _, _, k0, k1, k2 = group
    alpha = k0 / density**2 + k1 / density + k2
    return exact.exp(-alpha * (t - 15) * (1 + _POINT_8 * alpha * (t - 15)))


def _ctl_2004(group, density, t):
    _, _, k0, k1, k2 = group
    t68 = (t - sum(a * (t / 630) ** (n + 1) for n, a in enumerate(_SCALE))) * 9 / 5 + 32
    a = _D60 / 2 * (k0 / density**2 + k1 / density + k2)
    b = (2 * k0 + k1 * density) / (k0 + (k1 + k2 * density) * density)
    growth = (exact.exp(a * (1 + _POINT_8 * a)) - 1) / (1 + a * (1 + 2 * _POINT_8 * a) * b)
    star = density * (1 + growth)
    alpha = k0 / star**2 + k1 / star + k2
    return exact.exp(-alpha * (t68 - _T60) * (1 + _POINT_8 * alpha * (t68 - _T60 + _D60)))


def _lpg_mixture(density):
    relative = density / WATER_60F
    upper = next(n for n, fluid in enumerate(FLUIDS) if fluid[0] >= relative)
    one, two = FLUIDS[upper - 1], FLUIDS[upper]
    delta = (relative - one[0]) / (two[0] - one[0])
    return one, two, delta, one[1] + delta * (two[1] - one[1])


def critical_c(density60):
    return _lpg_mixture(density60)[3] - _KELVIN


def _ctl_lpg(density, t):
    one, two, delta, critical = _lpg_mixture(density)
    h2 = one[2] * one[3] / (two[2] * two[3])

    def x(kelvin):
        tau = 1 - kelvin / critical
        low, high = tau ** N("0.35"), tau ** N("0.65")
        s1, s2 = (
            rho * (1 + (k1 * low + k3 * tau**2 + k4 * tau**3) / (1 + k2 * high))
            for _, _, _, rho, k1, k2, k3, k4 in (one, two)
        )
        return s1 / (1 + delta * (s1 / (h2 * s2) - 1))

    return x(t + _KELVIN) / x(N("519.67") * 5 / 9)


def density_at(standard, product, reference, t, group=None):
    """In kg/m³, from the density at 15 °C, or for the API's corrections at 60 °F."""
    reference, t = N(reference), N(t)
    if product == "lpg":
        return reference * _ctl_lpg(reference, t)
    group = group or next(row for row in GROUPS[standard, product] if reference < row[1])
    return reference * (_ctl_2004 if standard == "api-2004" else _ctl_1980)(group, reference, t)


def bands(standard, product, t):
    """For each limit between groups: itself, and its density at `t` by the groups on both sides.

    An observed density between those two has no solution, or two.
    """
    groups = GROUPS.get((standard, product), [])
    for below, above in pairwise(groups):
        limit = above[0]
        yield limit, *(density_at(standard, product, limit, t, side) for side in (below, above))


def is_in_band(standard, product, observed, t):
    edge = N("0.0002")  # what 32-bit floats can move a band's edge by
    return any(
        min(sides) - edge <= observed <= max(sides) + edge
        for _, *sides in bands(standard, product, t)
    )
