"""From the graph's path to one that an aircraft can fly."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.routing.any_angle import any_angle_path
from uamplanner.routing.costs import CostModel, path_cost
from uamplanner.routing.rounding import round_corners
from uamplanner.routing.router import GraphPath, Router
from uamplanner.routing.tighten import Freedom, tighten
from uamplanner.routing.trajectory import path_length_m

# Where climbing costs no time, a slight price on length keeps the path from wandering up and down.
_TIE_BREAK = 0.01
# An any-angle path is still tied to nodes, so one that looks a little dearer may tighten into a cheaper one.
_WORTH_TIGHTENING = 1.015
_ROUNDING_ALLOWANCE = 0.006


class SmoothPath(NamedTuple):
    points: Floats
    cost: float
    tight_corners: int


def smooth(router: Router, path: GraphPath, by: CostModel | None = None) -> SmoothPath:
    """The result obeys the safety rule and never costs more than the graph's path, by the router's model or another."""
    airspace, lattice, model, start = router.space.airspace, router.space.lattice, by or router.model, path.start
    path = replace(path, cost=path_cost(by, path.points)) if by else path
    start_top_m = math.nan if start.column_top_m is None else start.column_top_m
    end_top_m = path.tree.access.column_top_m or 0.0
    level = router.space.discretization.keeps_level
    highest_m = float(lattice.layers_m[-1] + lattice.datum.elevation_m(path.points).min())
    freedom = Freedom(start_top_m, end_top_m, level, 2 * float(lattice.spacing_m), highest_m)
    length_m = max(path_length_m(path.points), 1.0)
    steering = model._replace(per_m=model.per_m + _TIE_BREAK * path.cost / length_m)
    cruise = slice(0 if start.column_top_m is None else 1, -1)

    def price(points: Floats) -> float:
        return path_cost(model, points) if airspace.allows_legs(points[:-1], points[1:]).all() else math.inf

    taut = [tighten(airspace.rule, steering, path.points, freedom, path.cost)]
    other = None if by else any_angle_path(router, path, path_cost(model, taut[0]) * _WORTH_TIGHTENING)
    if other is not None:
        taut.append(tighten(airspace.rule, steering, other, freedom, path.cost))
    best = min(taut, key=lambda points: path_cost(steering, points))

    cost = path_cost(model, best)
    allowance = min(_ROUNDING_ALLOWANCE * cost, path.cost - cost)
    rounded, tight_corners = round_corners(best[cruise], model.vehicle.turn_radius_m, price, allowance)
    rounded = np.vstack([best[: cruise.start], rounded, best[-1]])
    # Each step checked its own legs. Checking the whole once more means that a slip in one cannot reach a planner.
    for points in (rounded, best):
        if price(points[cruise]) < math.inf and (cost := path_cost(model, points)) <= path.cost * (1 + 1e-9):
            return SmoothPath(points, cost, tight_corners)
    return SmoothPath(path.points, path.cost, tight_corners)
