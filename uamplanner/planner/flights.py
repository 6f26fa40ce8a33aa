"""Planning one flight: by the route assigned to it, along the corridors, or freely."""

import math

import numpy as np

from uamplanner.airspace.free_space import FreeSpaceMap
from uamplanner.base.progress import Progress
from uamplanner.planner.cautions import cautions
from uamplanner.planner.lanes import follow_lanes
from uamplanner.planner.results import FlightResult
from uamplanner.planner.situation import Situation
from uamplanner.routing.diagnosis import NoRoute
from uamplanner.routing.fixed import fixed_route
from uamplanner.routing.route import find_route
from uamplanner.routing.router import Routers
from uamplanner.routing.trajectory import Trajectory
from uamplanner.scenario.scenario import Flight

_ASSIGNMENT_LAPSED = "The route assigned to it is no longer safe or no longer fits, so it was planned freely."
_OUT_OF_TIME = "The search reached its time limit, so a better route may exist: up to {:.0%} better, in the map."


def plan_flight(situation: Situation, routers: Routers, flight: Flight, progress: Progress) -> FlightResult:
    frame, ends = situation.city.frame, (situation.skyports[flight.origin], situation.skyports[flight.destination])
    router, limits, vehicle = routers[flight.objective], situation.limits(flight), situation.vehicle(flight)
    assigned, warnings = [], []
    if flight.follow_corridors:
        route = follow_lanes(situation, router, *ends, limits)
    else:
        given = [fixed_route(router, frame.to_local(np.array(each.cruise)), *ends) for each in flight.assigned_routes]
        assigned = [each for each in given if each and limits.allow(router.model, each.trajectory.points)]
        if len(assigned) < len(given):
            assigned, warnings = [], [_ASSIGNMENT_LAPSED]
        route = assigned[0] if assigned else find_route(routers, flight.objective, *ends, limits, progress)
    if isinstance(route, NoRoute):
        return FlightResult(flight, frame, vehicle, None, route)
    if route.bound is not None:
        warnings.append(_OUT_OF_TIME.format(max(1 - route.bound / route.raw_cost, 0)))
    return FlightResult(
        flight,
        frame,
        vehicle,
        route,
        least_clearance_m=cruise_clearance_m(router.space, route.trajectory),
        warnings=(*cautions(situation, flight, route.trajectory), *warnings),
        other_routes=tuple(assigned[1:]),
        permits=situation.permits_for(route.trajectory.points),
    )


def cruise_clearance_m(space: FreeSpaceMap, trajectory: Trajectory, *, landed: bool = True) -> float | None:
    """The least distance to a building between the two vertical legs."""
    clearance_m = space.airspace.least_clearance_m(trajectory.points[1 : -1 if landed else None])
    return clearance_m if math.isfinite(clearance_m) else None
