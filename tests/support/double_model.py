"""GOST R 8.595's static method with R 50.2.076, in plain doubles, written apart from the core."""

import csv
import math

import numpy

_K = {
    "crude": lambda density15: (613.9723, 0, 0),
    "refined": lambda density15: (
        (346.4228, 0.43884, 0)
        if density15 < 770.9
        else (594.5418, 0, 0)
        if density15 < 838.7
        else (186.9696, 0.4862, 0)
    ),  # nothing here is in the transition group, from 770.9 to 788
}


def ctl(product, density15, temp_c):
    k0, k1, k2 = _K[product](density15)
    beta = (k0 + k1 * density15) / density15**2 + k2
    return math.exp(-beta * (temp_c - 15) * (1 + 0.8 * beta * (temp_c - 15)))


def table_litres(path, level_mm, mm_per_unit=1, l_per_unit=1):
    with path.open(encoding="utf-8-sig") as file:
        rows = [[float(cell) for cell in row[:2]] for row in list(csv.reader(file))[1:] if row]
    levels, volumes = zip(*sorted(rows), strict=True)
    return l_per_unit * float(numpy.interp(level_mm / mm_per_unit, levels, volumes))


def static_kg(product, density, at_c, table_l, temp_c):
    density15 = density
    for _ in range(50):
        density15 = density / ctl(product, density15, at_c)
    observed_l = table_l * (1 + (2 * 12.5e-6 + 12.5e-6) * (temp_c - 20))
    return observed_l * ctl(product, density15, temp_c) * density15 / 1000


def allowance_kg(mass_kg):
    return 1 + 1e-6 * mass_kg
