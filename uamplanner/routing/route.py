"""One route, from a skyport or an aircraft to a skyport."""

from dataclasses import dataclass

from uamplanner.base.arrays import Floats
from uamplanner.routing.access import column_access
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


def find_route(router: Router, origin: Place, destination: Place) -> Route | NoRoute:
    start = End(f"skyport {origin.name}", column_access(router.space, origin.point))
    path = router.find_path(start.access, destination.point)
    if path is None:
        return explain(router, start, destination)
    points, cost, tight_corners = smooth(router, path)
    trajectory, raw = (Trajectory.flown(each, router.conditions) for each in (points, path.points))
    return Route(trajectory, cost, raw, path.cost, tight_corners)


def explain(router: Router, start: End, destination: Place) -> NoRoute:
    return diagnose(router, start, End(f"skyport {destination.name}", router.tree_to(destination.point).access))
