"""Planning one flight."""

import math

import numpy as np

from uamplanner.airspace.free_space import FreeSpaceMap
from uamplanner.planner.cautions import cautions
from uamplanner.planner.results import FlightResult
from uamplanner.planner.situation import Situation
from uamplanner.routing.diagnosis import NoRoute
from uamplanner.routing.fixed import fixed_route
from uamplanner.routing.route import find_route
from uamplanner.routing.router import Router
from uamplanner.routing.trajectory import Trajectory
from uamplanner.scenario.scenario import Flight

_ASSIGNMENT_LAPSED = "The route assigned to it is no longer safe or no longer fits, so it was planned freely."


def plan_flight(situation: Situation, router: Router, flight: Flight) -> FlightResult:
    frame, ends = situation.city.frame, (situation.skyports[flight.origin], situation.skyports[flight.destination])
    known = flight, frame, situation.forecast.vehicle
    given = [fixed_route(router, frame.to_local(np.array(each.cruise)), *ends) for each in flight.assigned_routes]
    assigned = [route for route in given if route] if all(given) else []
    route = assigned[0] if assigned else find_route(router, *ends)
    if isinstance(route, NoRoute):
        return FlightResult(*known, None, route)
    warnings = [*cautions(situation, route.trajectory), *([_ASSIGNMENT_LAPSED] if given and not assigned else [])]
    clearance_m = cruise_clearance_m(router.space, route.trajectory)
    return FlightResult(*known, route, None, clearance_m, tuple(warnings), tuple(assigned[1:]))


def cruise_clearance_m(space: FreeSpaceMap, trajectory: Trajectory, *, landed: bool = True) -> float | None:
    """The least distance to a building between the two vertical legs."""
    clearance_m = space.airspace.least_clearance_m(trajectory.points[1 : -1 if landed else None])
    return clearance_m if math.isfinite(clearance_m) else None
