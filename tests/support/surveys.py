"""Surveys of a sphere, made from plane coordinates. Nothing here comes from the product."""

import cmath
import math
import random

import tomlkit


def uneven_stations(count, seed=0):
    """Points round the origin as complex numbers, in millimetres."""
    chance = random.Random(seed)
    return [
        cmath.rect(
            chance.uniform(14_000, 20_000), math.tau * (n + chance.uniform(-0.25, 0.25)) / count
        )
        for n in range(count)
    ]


def sightings(points, radius_mm, bulge_mm=lambda bearing: 0):
    """Each station's exact readings. The shell stands `bulge_mm` off the circle at a bearing."""

    def edge(point, side):
        bearing = cmath.phase(point) + side * math.acos(radius_mm / abs(point))
        return cmath.rect(radius_mm + bulge_mm(bearing), bearing)

    def turn_deg(at, start, end):
        return math.degrees(cmath.phase((end - at) / (start - at)))

    return [
        {
            "span_deg": turn_deg(here, edge(here, 1), edge(here, -1)),
            "distance_mm": abs(there - here),
            "alpha_deg": turn_deg(here, there, edge(here, 1)),
            "beta_deg": turn_deg(there, edge(there, -1), here),
        }
        for here, there in zip(points, [*points[1:], points[0]], strict=True)
    ]


def survey(inner_radius_mm=5250.0, points=None, wall_c=20.0, pressure_mpa=0.0, **shape):
    """A survey file's content, for a tank of this inner radius at 20 °C without pressure."""
    wall_mm = 16.0
    swelling_mm = pressure_mpa * inner_radius_mm**2 / (2 * 210_000 * wall_mm)
    outer_mm = (inner_radius_mm + wall_mm + swelling_mm) * (1 + 12.5e-6 * (wall_c - 20))
    return {
        "tank": {
            "name": "Sphere 1",
            "wall_temp_c": [wall_c] * 4,
            "wall_mm": [15.9, 16.1],
            "pressure_mpa": [pressure_mpa] * 2,
            "base_height_mm": [round(2 * inner_radius_mm) + 180] * 2,
            "datum_mm": [42, 42],
            "dead_mm": [310, 311],
        },
        "station": [
            {key: [value, value] for key, value in readings.items()}
            for readings in sightings(points or uneven_stations(5), outer_mm, **shape)
        ],
    }


def write_survey(path, content):
    path.write_text(tomlkit.dumps(content), encoding="utf-8")
    return path
