"""One route, from a skyport or an aircraft to a skyport."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.routing.access import Access, column_access
from uamplanner.routing.diagnosis import End, NoRoute, diagnose
from uamplanner.routing.router import Router
from uamplanner.routing.smoothing import smooth
from uamplanner.routing.trajectory import Trajectory


@dataclass(frozen=True, eq=False)
class Place:
    name: str
    point: Floats  # on its surface, in the local frame


@dataclass(frozen=True, eq=False)
class Route:
    trajectory: Trajectory
    cost: float  # in the objective's unit
    raw: Trajectory  # the graph's path, before smoothing
    raw_cost: float
    tight_corners: int
    is_fixed: bool = False  # given, and to be kept to for as long as it can be flown


def find_route(router: Router, origin: Place, destination: Place) -> Route | NoRoute:
    start = End(f"skyport {origin.name}", column_access(router.space, origin.point))
    path = router.find_path(start.access, destination.point)
    if path is None:
        return explain(router, start, destination)
    points, cost, tight_corners = smooth(router, path)
    trajectory, raw = (Trajectory.flown(each, router.conditions) for each in (points, path.points))
    return Route(trajectory, cost, raw, path.cost, tight_corners)


def by_cost(router: Router, start: Access, places: Sequence[Place]) -> list[Place]:
    """Return the places that can be reached from a start, cheapest first."""
    so_far, costs = router.costs_from(start) if places else np.empty(0), {}
    for place in places:
        links = column_access(router.space, place.point)
        costs[place] = (so_far[links.nodes] + links.arriving_costs(router.model)).min(initial=np.inf)
    return sorted((place for place in places if costs[place] < np.inf), key=costs.__getitem__)


def explain(router: Router, start: End, destination: Place) -> NoRoute:
    return diagnose(router, start, End(f"skyport {destination.name}", router.tree_to(destination.point).access))
