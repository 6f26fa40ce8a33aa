"""One route, from a skyport to a skyport."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.base.progress import Progress
from uamplanner.base.units import show_count, show_energy
from uamplanner.routing.access import Access, column_access
from uamplanner.routing.costs import Objective
from uamplanner.routing.diagnosis import End, NoRoute, diagnose
from uamplanner.routing.limits import Found, Limits, Shortfall, within_limits
from uamplanner.routing.regions import path_permits
from uamplanner.routing.router import Router, Routers
from uamplanner.routing.smoothing import smooth
from uamplanner.routing.trajectory import Trajectory


@dataclass(frozen=True, eq=False)
class Place:
    name: str
    point: Floats  # on its surface, in the local frame
    noun: str = "skyport"

    @property
    def label(self) -> str:
        return f"{self.noun} {self.name}"


@dataclass(frozen=True, eq=False)
class Route:
    trajectory: Trajectory
    cost: float  # in the objective's unit
    raw: Trajectory  # the graph's path, before smoothing
    raw_cost: float
    tight_corners: int
    is_fixed: bool = False  # given, and to be kept to for as long as it can be flown
    bound: float | None = None  # where the search ran out of time: no path in the map costs less
    with_more_permits: tuple[tuple[int, float], ...] = ()  # each higher limit, and the cost under it


def find_route(
    routers: Routers, objective: Objective, origin: Place, destination: Place, limits: Limits, progress: Progress
) -> Route | NoRoute:
    router = routers[objective]
    start = End(origin.label, column_access(router.space, origin.point))
    path = router.find_path(start.access, destination.point)
    if path is None:
        return explain(router, start, destination)
    free = Found(path, smooth(router, path))
    found, more = within_limits(routers, router, free, limits, progress), []
    for permits in range(limits.permits + 1, path_permits(router.model.regions, free.smooth.points).bit_count() + 1):
        other = within_limits(routers, router, free, replace(limits, permits=permits), progress)
        more += [(permits, other.smooth.cost)] if isinstance(other, Found) else []
    if isinstance(found, Shortfall):
        enough = f" With {show_count(more[0][0], 'permit')} there is one." if more else ""
        return NoRoute(describe_shortfall(found, limits) + enough, free.smooth.points[len(free.smooth.points) // 2])
    trajectory, raw = (Trajectory.flown(each.points, router.conditions) for each in (found.smooth, found.raw))
    cost, tight_corners = found.smooth.cost, found.smooth.tight_corners
    return Route(trajectory, cost, raw, found.raw.cost, tight_corners, False, found.bound, tuple(more))


def describe_shortfall(shortfall: Shortfall, limits: Limits) -> str:
    if shortfall.out_of_time:
        return f"The search found no route within the limits in its {limits.time_limit_s:g} s. Allow it longer."
    if shortfall.missing_wh:
        missing = show_energy(max(shortfall.missing_wh, 1))
        return f"No route lands with the reserve: {missing} is missing. Lower the reserve, or use a larger battery."
    return f"No route gets by with {show_count(limits.permits, 'permit')}."


def by_cost(router: Router, start: Access, places: Sequence[Place]) -> list[Place]:
    """Return the places that can be reached from a start, cheapest first."""
    so_far, costs = router.costs_from(start) if places else np.empty(0), {}
    for place in places:
        links = column_access(router.space, place.point)
        costs[place] = (so_far[links.nodes] + links.arriving_costs(router.model)).min(initial=np.inf)
    return sorted((place for place in places if costs[place] < np.inf), key=costs.__getitem__)


def explain(router: Router, start: End, destination: Place) -> NoRoute:
    return diagnose(router, start, End(destination.label, router.tree_to(destination.point).access))
