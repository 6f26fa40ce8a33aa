"""Dropping waypoints, the least needed first, without breaking the safety rule."""

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.base.errors import InputError
from uamplanner.planner.results import FlightResult, FlownFlight, PlanResult
from uamplanner.planner.situation import Situation
from uamplanner.routing.costs import leg_costs, path_cost


def thinned(result: PlanResult, flight: FlightResult, cruise: Floats, most_points: int) -> Floats:
    """Return at most so many of a flight's cruising points, with the first and the last, or refuse."""
    situation = Situation(result.scenario, result.city)
    conditions = [situation.forecast]
    if isinstance(flight, FlownFlight):
        # A shortcut shifts the times, so it has to be open in everything that the flight met.
        moments_s = itertools.takewhile(lambda at_s: at_s <= (flight.time_s or 0), situation.change_times_s())
        conditions += map(situation.conditions_at, moments_s)
    models = [each.model("energy") for each in conditions]
    spare_wh = max(flight.vehicle.usable_wh - (flight.energy_wh or 0), 0)

    def take_shortcut(corner: Floats) -> bool:
        nonlocal spare_wh
        start, _, end = corner
        if not result.map.airspace.allows_legs(start, end).all():
            return False
        direct_wh = [float(leg_costs(model, start, end)[0]) for model in models]
        if math.inf in direct_wh:
            return False
        extra_wh = max(0, *(wh - path_cost(model, corner) for wh, model in zip(direct_wh, models, strict=True)))
        if extra_wh > spare_wh:
            return False
        spare_wh -= extra_wh
        return True

    kept = _drop_corners(cruise, most_points, take_shortcut)
    if len(kept) > most_points:
        raise InputError(
            f"Flight {flight.name!r} needs {len(kept):,} waypoints to stay safe, and the autopilot has room for "
            f"{most_points:,}. Split it into two flights, or raise the floor so that it has fewer turns."
        )
    return kept


def _drop_corners(points: Floats, most_points: int, take_shortcut: Callable[[Floats], bool]) -> Floats:
    neighbours = {index: (index - 1, index + 1) for index in range(len(points))}
    queue: list[tuple[float, int, tuple[int, int]]] = []

    def offer(index: int) -> None:
        if 0 < index < len(points) - 1:
            sides = points[list(neighbours[index])] - points[index]
            detour_m = np.linalg.norm(sides, axis=1).sum() - np.linalg.norm(sides[0] - sides[1])
            heapq.heappush(queue, (float(detour_m), index, neighbours[index]))

    for index in neighbours:
        offer(index)
    while queue and len(neighbours) > most_points:
        _, index, (before, after) = heapq.heappop(queue)
        if neighbours.get(index) == (before, after) and take_shortcut(points[[before, index, after]]):
            del neighbours[index]
            neighbours[before], neighbours[after] = (neighbours[before][0], after), (before, neighbours[after][1])
            offer(before)
            offer(after)
    return points[list(neighbours)]
