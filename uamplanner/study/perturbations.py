"""The thesis's costs and its two ways of disturbing them. A perturbation returns some arcs and their new costs."""

from typing import NamedTuple

import numpy as np

from uamplanner.airspace.free_space import FreeSpaceMap
from uamplanner.base.arrays import Floats, Indices

HIGHEST_RANDOM_COST = 100
NODE_COUNTS = (10, 25, 50, 75, 100)
HALF_SIDES_CELLS = tuple(range(2, 43, 5))


class Change(NamedTuple):
    arcs: Indices
    costs: Floats


def _steps_m(space: FreeSpaceMap) -> Floats:
    starts, ends = space.arcs
    return space.points[ends] - space.points[starts]


def distance_costs(space: FreeSpaceMap) -> Floats:
    return np.linalg.norm(_steps_m(space), axis=1)


def random_costs(space: FreeSpaceMap, random: np.random.Generator) -> Floats:
    """Whole numbers within a layer; between layers, the highest of them for each metre."""
    rises_m = np.abs(_steps_m(space)[:, 2]).round()
    return np.where(
        rises_m > 0, HIGHEST_RANDOM_COST * rises_m, random.integers(1, HIGHEST_RANDOM_COST + 1, len(rises_m))
    )


def random_stars(space: FreeSpaceMap, costs: Floats, node_count: int, random: np.random.Generator) -> Change:
    """Perturbation 1: on the toss of a coin, each arc out of some random nodes becomes dearer or cheaper."""
    chosen = np.zeros(space.node_count, bool)
    chosen[random.choice(space.node_count, min(node_count, space.node_count), replace=False)] = True
    arcs = np.flatnonzero(chosen[space.arcs[0]]).astype(np.int32)
    dearer = costs[arcs] + random.integers(1, HIGHEST_RANDOM_COST + 1, len(arcs))
    cheaper = random.integers(1, np.maximum(costs[arcs].astype(int), 1) + 1)
    return Change(arcs, np.where(random.random(len(arcs)) < 0.5, dearer, cheaper))


def central_wind(space: FreeSpaceMap, costs: Floats, half_side_cells: int, *, from_west: bool) -> Change:
    """Perturbation 2: in a square at the centre, arcs with the wind cost half as much, and against it half more."""
    centre, (starts, ends) = np.reshape(space.lattice.bounds, (2, 2)).mean(axis=0), space.arcs
    inside = np.abs(space.points[:, :2] - centre).max(axis=1) <= (half_side_cells + 1e-6) * space.lattice.spacing_m
    arcs = np.flatnonzero(inside[starts] & inside[ends]).astype(np.int32)
    with_wind = np.sign(space.points[ends[arcs], 0] - space.points[starts[arcs], 0]) * (1 if from_west else -1)
    arcs, with_wind = arcs[with_wind != 0], with_wind[with_wind != 0]
    return Change(arcs, costs[arcs] * (1 - with_wind / 2))
