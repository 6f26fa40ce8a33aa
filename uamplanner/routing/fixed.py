"""Routes that are given rather than searched for. They are checked afresh, since the city may have changed."""

import math

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.routing.costs import path_cost
from uamplanner.routing.route import Place, Route
from uamplanner.routing.router import Router
from uamplanner.routing.trajectory import Trajectory

_SAME_PLACE_M = 0.05


def fixed_route(router: Router, cruise: Floats, origin: Place, destination: Place) -> Route | None:
    """Return the route that climbs to a cruise and descends from it, unless that is unsafe or misses the skyports."""
    airspace, cruise = router.space.airspace, cruise.copy()
    for end, place in ((0, origin), (-1, destination)):
        above = place.point[2] <= cruise[end, 2] <= airspace.column_top_m(place.point)
        if math.dist(cruise[end, :2], place.point[:2]) > _SAME_PLACE_M or not above:
            return None
        cruise[end, :2] = place.point[:2]
    points = np.vstack([origin.point, cruise, destination.point])
    cost = path_cost(router.model, points)
    if math.isinf(cost) or not airspace.allows_legs(cruise[:-1], cruise[1:]).all():
        return None
    trajectory = Trajectory.flown(points, router.conditions)
    return Route(trajectory, cost, trajectory, cost, trajectory.turn_count, is_fixed=True)
