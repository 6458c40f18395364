"""Calibration tables made from tanks' geometry: rows of whole millimetres and whole litres."""

import math
import random


def vertical(diameter_m=22.8, height_mm=11900, step_mm=10, seed=0):
    """Courses of slightly different size, a bump at each joint, and a rough bottom."""
    chance = random.Random(seed)
    area = math.pi * diameter_m**2 / 4
    courses = [area * (1 + chance.uniform(-0.001, 0.001)) for _ in range(height_mm // 1490 + 1)]
    rough_mm = chance.randrange(50, 300)
    rows, volume = [], area * chance.uniform(0, 8)
    for level in range(0, height_mm + 1, step_mm):
        rows.append((level, round(volume)))
        rise = courses[level // 1490] * step_mm
        if level < rough_mm:
            rise *= min(0.3 + level / 60, 1) * chance.uniform(0.95, 1.05)
        elif level % 1490 < step_mm:
            rise += area * chance.uniform(0.03, 0.1)
        volume += rise
    return rows


def horizontal(diameter_mm=2760, length_m=9.6, step_mm=10):
    radius = diameter_mm / 2

    def litres(level):
        angle = 2 * math.acos(1 - level / radius)
        return radius**2 * (angle - math.sin(angle)) / 2 * length_m / 1000

    return [(level, round(litres(level))) for level in range(0, diameter_mm + 1, step_mm)]


def sphere(diameter_mm=10500, step_mm=10):
    return [
        (level, round(math.pi * level**2 * (1.5 * diameter_mm - level) / 3e6))
        for level in range(0, diameter_mm + 1, step_mm)
    ]


def ship(height_mm=12000, step_mm=20, seed=0):
    """The section changes its trend, and its size, at a few knuckles."""
    chance = random.Random(seed)
    knuckles = set(chance.sample(range(200, height_mm - 200, 20 * step_mm), 5))
    rows, volume, area, flare = [], 100.0, 40.0, 0.01
    for level in range(0, height_mm + 1, step_mm):
        rows.append((level, round(volume)))
        if level in knuckles:
            area, flare = area * chance.uniform(0.8, 1.25), chance.uniform(-0.002, 0.01)
        area += flare * step_mm
        volume += area * step_mm
    return rows


def assorted(seed):
    """A tank of each kind, in sizes that the seed chooses."""
    chance = random.Random(seed)
    return {
        "vertical": vertical(chance.uniform(5, 45), chance.randrange(6000, 18000, 10), seed=seed),
        "horizontal": horizontal(chance.randrange(1600, 3400, 10), chance.uniform(3, 12)),
        "sphere": sphere(chance.randrange(6000, 18000, 10)),
        "ship": ship(chance.randrange(6000, 20000, 20), seed=seed),
    }


def mistyped(number, chance):
    """A digit changed, two digits swapped, or a digit lost or doubled."""
    digits = str(number)
    while True:
        at = chance.randrange(len(digits))
        head, digit, tail = digits[:at], digits[at], digits[at + 1 :]
        typed = chance.choice(
            [head + str(chance.randrange(10)) + tail] * 5
            + [head + tail[:1] + digit + tail[1:]] * 3
            + [head + tail, head + digit * 2 + tail]
        )
        if typed and int(typed) != number:
            return int(typed)
