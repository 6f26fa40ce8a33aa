"""Flights spread over several routes, so that they keep within the capacities."""

from collections import defaultdict, deque
from collections.abc import Iterator

import numpy as np

from uamplanner.base.arrays import Flags, Floats
from uamplanner.base.highs import Deadline
from uamplanner.network.flow_model import FlowModel, supplies_by_origin
from uamplanner.network.problem import ROUNDING, Arcs, Problem
from uamplanner.network.traffic import Traffic, shortest_traffic

MOST_FLOWS = 300_000  # origins times arcs; HiGHS takes too long to set up a larger program


def spread_traffic(problem: Problem, is_open: Flags, deadline: Deadline) -> Traffic:
    """Route for the least overflow, then the least distance. Without the time for that, use shortest routes."""
    shortest = shortest_traffic(problem, is_open)
    if not shortest.overflow.any() or shortest.cost == np.inf or deadline.passed:
        return shortest
    supplies = supplies_by_origin(problem)
    if len(supplies) * len(is_open) > MOST_FLOWS:
        return shortest
    flows = FlowModel(problem, supplies, is_open, np.zeros_like(is_open)).flows(deadline)
    if flows is None:
        return shortest

    pairs = zip(problem.origins.tolist(), problem.destinations.tolist(), strict=True)
    numbers = {pair: number for number, pair in enumerate(pairs)}
    loads, distances, empty_cost = np.zeros(len(is_open)), shortest.distances.copy(), 0.0
    empties: dict[tuple[int, int], float] = defaultdict(float)
    for commodity, (supply, flow) in enumerate(zip(supplies, flows, strict=True)):
        for pair, route, flights in _routes(problem.arcs, supply, flow):
            loads[route] += flights
            length = float(problem.arcs.lengths[route].sum())
            if commodity == len(supplies) - 1 and problem.surplus.any():
                empties[pair] += flights
                empty_cost += flights * length
            else:
                number = numbers[pair]
                distances[number] += (length - shortest.distances[number]) * flights / problem.flights[number]
    return Traffic(problem, is_open, loads, distances, dict(empties), empty_cost)


def _routes(arcs: Arcs, supply: Floats, flow: Floats) -> Iterator[tuple[tuple[int, int], list[int], float]]:
    """Take a flow apart into routes: their ends, arcs and flights."""
    left, spare, least = supply.tolist(), flow.tolist(), ROUNDING * supply.max()
    tails, entering = arcs.tails.tolist(), defaultdict(list)
    for arc in np.flatnonzero(flow > least).tolist():
        entering[int(arcs.heads[arc])].append(arc)
    for end in np.flatnonzero(supply < 0).tolist():
        while left[end] < -least:
            onward: dict[int, list[int]] = {end: []}
            queue = deque([end])
            while queue and left[queue[0]] <= least:
                node = queue.popleft()
                for arc in entering[node]:
                    if spare[arc] > least and tails[arc] not in onward:
                        onward[tails[arc]] = [arc, *onward[node]]
                        queue.append(tails[arc])
            if not queue:  # the rest is within the solver's tolerance
                break
            start, route = queue[0], onward[queue[0]]
            flights = min(left[start], -left[end], *(spare[arc] for arc in route))
            left[start], left[end] = left[start] - flights, left[end] + flights
            for arc in route:
                spare[arc] -= flights
            yield (start, end), route, flights
