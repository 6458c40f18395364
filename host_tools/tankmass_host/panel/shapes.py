"""A tank's shape, as its calibration table gives it away."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from tankmass.tables.packed import PackedTable

Kind = Literal["upright", "horizontal", "sphere", "irregular"]

_LAYERS = 20
_MOST_MISFIT = 0.09  # of the layers' volumes, against the largest
# A layer's relative volume, from -1 at the bottom to 1 at the top.
_PROFILES: dict[Kind, Callable[[float], float]] = {
    "upright": lambda _: 1.0,
    "horizontal": lambda height: math.sqrt(1 - height**2),
    "sphere": lambda height: 1 - height**2,
}
# A round tank's table often stops short of its top.
_TABLED_SHARES = (1.0, 0.95, 0.9, 0.85, 0.8)


@dataclass(frozen=True)
class Shape:
    kind: Kind = "upright"
    bottom_mm: float = 0
    top_mm: float | None = None  # of the shell; None until the table is known
    aspect: float = 1  # an upright tank's diameter over its height
    widths: tuple[float, ...] = ()  # of equal layers from the bottom, against the widest

    def share(self, level_mm: float | None) -> float | None:
        """How high up the shell a level is, from 0 to 1."""
        if level_mm is None or self.top_mm is None:
            return None
        return min(max((level_mm - self.bottom_mm) / (self.top_mm - self.bottom_mm), 0), 1)


def shape_of(table: PackedTable) -> Shape:
    height_um = table.highest_um - table.lowest_um
    levels_um = [table.lowest_um + height_um * layer // _LAYERS for layer in range(_LAYERS + 1)]
    layers_ml = [high - low for low, high in pairwise(table.volume_ml(um) or 0 for um in levels_um)]
    widths = [layer_ml / (max(layers_ml) or 1) for layer_ml in layers_ml]
    misfit, kind, tabled = min(
        (_misfit(widths, _PROFILES[kind], tabled), kind, tabled)
        for kind in _PROFILES
        for tabled in (_TABLED_SHARES[:1] if kind == "upright" else _TABLED_SHARES)
    )
    if misfit > _MOST_MISFIT:
        kind, tabled = "irregular", 1.0
    diameter_um = math.sqrt(4 / math.pi * 1e12 * sum(layers_ml) / height_um)
    bottom_mm = table.lowest_um / 1000
    top_mm = bottom_mm + height_um / 1000 / tabled
    return Shape(kind, bottom_mm, top_mm, diameter_um / height_um, tuple(widths))


def _misfit(widths: list[float], profile: Callable[[float], float], tabled: float) -> float:
    """The lowest layer is left out: bottoms are coned, dented and full of pipes."""
    model = [profile(2 * tabled * (layer + 0.5) / _LAYERS - 1) for layer in range(1, _LAYERS)]
    scale = sum(widths[1:]) / sum(model)
    return math.dist(widths[1:], [scale * width for width in model]) / math.sqrt(len(model))
