"""What stands on one street block. Everything here is in the frame of the block's own street grid."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from uamplanner.base.arrays import Floats
from uamplanner.synthetic import outlines

_CLUSTER_RADIUS_M = 305.0
_TALLEST_M = 260.0
_PARTY_GAP_M = 1.6

_SMALL_OUTLINES = (outlines.BOX,) * 7 + (outlines.ELL,) * 2 + (outlines.TEE,)
_LARGE_OUTLINES = (outlines.BOX, outlines.BOX, outlines.COURTYARD, outlines.HORSESHOE, outlines.ELL, outlines.TWINS)
_TOWER_OUTLINES = (outlines.BOX, outlines.BOX, outlines.CHAMFERED, outlines.NOTCHED, outlines.ROUND)


class Plot(NamedTuple):
    """A rectangle by its centre and sides."""

    x_m: float
    y_m: float
    width_m: float
    depth_m: float


class Prism(NamedTuple):
    outline: shapely.Geometry
    plot: Plot
    height_m: float
    is_tower: bool = False
    # It rises through the prism listed just before it, which must be given a hole.
    is_nested: bool = False


def build_block(block: Plot, cluster_distance_m: float, is_whole: bool, rng: np.random.Generator) -> Iterator[Prism]:
    """Fill a block. Only a whole one, which no avenue or river cuts, can hold a tower."""
    typical_m = 13 + 52 * math.exp(-((cluster_distance_m / 560) ** 2)) + 10 * math.exp(-cluster_distance_m / 1200)
    typical_m *= rng.uniform(0.8, 1.2)
    closeness = 1 - cluster_distance_m / _CLUSTER_RADIUS_M
    if is_whole and rng.random() < (0.9 if closeness > 0 else 0.3 if closeness > -0.6 else 0.012):
        lots = _split(block, np.array([0.6, 0.4] if rng.random() < 0.5 else [0.4, 0.6]))
        rest, tower_plot = sorted(lots, key=lambda lot: lot.width_m)
        yield from _tower(tower_plot, _tower_height_m(closeness, rng), rng)
        yield from _terraces(rest, 34, typical_m * 0.8, rng)
    elif rng.random() < (0.5 if closeness > -0.5 else 0.2):
        for plot in _split(block, rng.uniform(0.8, 1.2, rng.integers(1, 3))):
            yield _building(_LARGE_OUTLINES, plot, typical_m * 1.1, rng)
    else:
        yield from _terraces(block, 28 if closeness > -0.8 else 20, typical_m, rng)


def _split(plot: Plot, shares: Floats) -> list[Plot]:
    """Cut a plot into lots, side by side."""
    widths_m = plot.width_m * shares / shares.sum()
    centres_m = plot.x_m - plot.width_m / 2 + widths_m.cumsum() - widths_m / 2
    return [
        Plot(x_m, plot.y_m, width_m - _PARTY_GAP_M, plot.depth_m)
        for x_m, width_m in zip(centres_m.tolist(), widths_m.tolist(), strict=True)
    ]


def _terraces(plot: Plot, frontage_m: float, typical_m: float, rng: np.random.Generator) -> Iterator[Prism]:
    """Two rows back to back: fronts in line along the street, yards of any depth behind."""
    for side in (-1, 1):
        for lot in _split(plot, rng.uniform(0.65, 1.35, max(1, round(plot.width_m / frontage_m)))):
            depth_m = (plot.depth_m - _PARTY_GAP_M) / 2 * rng.uniform(0.72, 1)
            y_m = plot.y_m + side * (plot.depth_m - depth_m) / 2
            yield _building(_SMALL_OUTLINES, Plot(lot.x_m, y_m, lot.width_m, -side * depth_m), typical_m, rng)


def _building(choices: tuple[shapely.Geometry, ...], plot: Plot, typical_m: float, rng: np.random.Generator) -> Prism:
    mirrored = plot._replace(width_m=-plot.width_m) if rng.random() < 0.5 else plot
    height_m = min(max(typical_m * rng.lognormal(-0.1, 0.3), 6), 98)
    return Prism(choices[int(rng.random() * len(choices))], mirrored, height_m)


def _tower_height_m(closeness: float, rng: np.random.Generator) -> float:
    """`closeness` is 1 at the heart of a cluster and 0 on its rim."""
    if closeness <= 0:
        return rng.uniform(62, 104)
    return min(116 + 185 * math.pow(closeness, 1.2) * rng.uniform(0.7, 1.1), _TALLEST_M)


def _tower(plot: Plot, height_m: float, rng: np.random.Generator) -> Iterator[Prism]:
    """A shaft on a podium; the tallest step back to a crown."""
    outline = _TOWER_OUTLINES[rng.integers(len(_TOWER_OUTLINES))]
    side_m = min(plot.width_m - 8, plot.depth_m - 8, 26 + height_m / 11)
    shaft = Plot(plot.x_m, plot.y_m, side_m * rng.uniform(0.85, 1), side_m * rng.uniform(0.85, 1))
    yield Prism(outlines.BOX, plot, rng.uniform(14, 30))
    if height_m > 170:
        yield Prism(outline, shaft, height_m * rng.uniform(0.8, 0.9), is_tower=True, is_nested=True)
        shaft = shaft._replace(width_m=shaft.width_m * 0.6, depth_m=shaft.depth_m * 0.6)
    yield Prism(outline, shaft, height_m, is_tower=True, is_nested=True)
