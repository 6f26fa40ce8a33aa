"""Flying a scenario: all its flights take off together and meet the same changes."""

import math
import time
from dataclasses import replace

from uamplanner.airspace.free_space import FreeSpaceMap
from uamplanner.base.progress import Progress
from uamplanner.planner.cautions import cautions
from uamplanner.planner.flights import cruise_clearance_m
from uamplanner.planner.planner import Planner, for_each_by_destination
from uamplanner.planner.results import FlightResult, FlownFlight, PlanResult
from uamplanner.planner.situation import Situation
from uamplanner.routing.online import Aircraft
from uamplanner.scenario.scenario import Flight, Scenario


def fly(scenario: Scenario) -> PlanResult:
    """Fly every flight through the scenario's changes of wind and zones, replanning at each."""
    return fly_with(Planner(), scenario, Progress())


def fly_with(planner: Planner, scenario: Scenario, progress: Progress) -> PlanResult:
    planned = planner.plan(scenario, progress, to_fly=True)
    situation = Situation(scenario, planned.city)
    fleet = {
        each.flight: Aircraft(
            each.route,
            situation.at_take_off,
            situation.skyports[each.flight.destination],
            each.flight.objective,
            situation.limits(each.flight),
            each.vehicle,
        )
        for each in planned.flights
        if each.route
    }
    longest_s = max((each.time_s or 1 for each in planned.flights), default=1)

    def advance(time_s: float) -> list[Flight]:
        for aircraft in fleet.values():
            if aircraft.flying:
                aircraft.fly_until(time_s)
        return [flight for flight, aircraft in fleet.items() if aircraft.flying]

    def replan(flights: list[Flight], time_s: float) -> None:
        started_s = time.perf_counter()
        routers = planner.routers(situation, situation.conditions_at(time_s), progress)
        for flight in flights:
            routers[flight.objective]  # reprices it, once for all its flights
        repricing_ms = 1000 * (time.perf_counter() - started_s)
        for_each_by_destination(lambda f: fleet[f].replan(routers, progress, repricing_ms), flights, situation)
        for flight in flights:
            fleet[flight].divert(routers, situation.refuges, progress)

    short = [each.flight for each in planned.flights if (each.energy_wh or 0) > each.vehicle.usable_wh]
    if short and situation.refuges:  # they need no change to tell them that the battery will not last
        replan([flight for flight in advance(0) if flight in short], 0)
    for time_s in situation.change_times_s():
        progress.report("Flying through the changes", min(time_s / longest_s, 1))
        if not (airborne := advance(time_s)):
            break
        replan(airborne, time_s)
    advance(math.inf)
    flown = (_flown(situation, planned.map, each, fleet.get(each.flight)) for each in planned.flights)
    return replace(planned, flights=tuple(flown))


def _flown(situation: Situation, space: FreeSpaceMap, flight: FlightResult, aircraft: Aircraft | None) -> FlownFlight:
    known = flight.flight, flight.frame, flight.vehicle, flight.route
    if aircraft is None:
        return FlownFlight(*known, flight.failure)
    flown = aircraft.flown
    clearance_m = cruise_clearance_m(space, flown, landed=aircraft.landed)
    warnings, permits = cautions(situation, flight.flight, flown), situation.permits_for(flown.points)
    if flight.flight.follow_corridors and (left := next((each for each in aircraft.replans if each.switched), None)):
        warnings += (f"It had to leave the corridors {left.at_s:.0f} s after take-off, and may meet another head on.",)
    if aircraft.went_around:
        warnings += ("It broke off a landing, and climbed back up the way it had come down.",)
    return FlownFlight(
        *known,
        aircraft.failure,
        clearance_m,
        warnings,
        permits=permits,
        flown=flown,
        replans=tuple(aircraft.replans),
        landed=aircraft.landed,
    )
