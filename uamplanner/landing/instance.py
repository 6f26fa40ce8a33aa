"""A network and its demands, checked and laid out for searching. A set of sites is an integer's bits."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from uamplanner.base.arrays import Flags, Floats
from uamplanner.landing.dominance import as_bits, undominated_rows
from uamplanner.landing.network import Demand, Network, Route

SLACK = 1e-9  # the share by which rounding may exceed a capacity or a cost
OVERLOAD = 1e-5  # the same for the solver's tolerances


@dataclass(frozen=True)
class Plan:
    sites: int
    routes: list[Route]
    cost: float


def members(sites: int) -> list[int]:
    found = []
    while sites:
        found.append((sites & -sites).bit_length() - 1)
        sites &= sites - 1
    return found


def site_set(sites: Iterable[int]) -> int:
    return sum(1 << int(site) for site in sites)


class Instance:
    def __init__(self, network: Network, demands: Sequence[Demand], site_count: int, max_paths: int) -> None:
        self.tails, self.heads = np.asarray(network.tails, np.int32), np.asarray(network.heads, np.int32)
        self.costs, self.capacities = np.asarray(network.costs, np.float64), np.asarray(network.capacities, np.float64)
        self.demands, self.site_count, self.max_paths = list(demands), site_count, max_paths
        self.amounts = np.array([demand.amount for demand in demands], np.float64)
        ends = [end for demand in demands for end in (demand.source, demand.target)]
        nodes = [*self.tails.ravel().tolist(), *self.heads.ravel().tolist(), *ends]
        self._check(network, nodes)
        self.node_count = max(nodes, default=-1) + 1
        needs = [np.asarray(need, bool) for need in network.needs]
        self.needs = [
            as_bits(need[undominated_rows(need)] if len(need) > 1 else need) if len(need) else [] for need in needs
        ]
        self.leaving: list[list[tuple[int, int]]] = [[] for _ in range(self.node_count)]
        self.entering: list[list[tuple[int, int]]] = [[] for _ in range(self.node_count)]
        for arc, (tail, head) in enumerate(zip(self.tails.tolist(), self.heads.tolist(), strict=True)):
            if tail != head and all(self.needs[arc]) and self.capacities[arc] > 0:
                self.leaving[tail].append((arc, head))
                self.entering[head].append((arc, tail))
        self.moving = [h for h, demand in enumerate(demands) if demand.amount > 0 and demand.source != demand.target]
        if all(self.capacities[arc] >= self.amounts.sum() for arcs in self.leaving for arc, _ in arcs):
            self.max_paths = 1  # splitting only helps where an arc can fill
        self.usable = np.array([self._usable(demand) for demand in demands], bool).reshape(len(demands), len(needs))

    def _check(self, network: Network, nodes: list[int]) -> None:
        if any(array.shape != (len(network.needs),) for array in (self.tails, self.heads, self.costs, self.capacities)):
            raise ValueError("tails, heads, costs, capacities and needs must have one item for each arc")
        if any(len(need) and np.shape(need)[1:] != (self.site_count,) for need in network.needs):
            raise ValueError(f"each arc's needs must have the shape (rows, {self.site_count})")
        if not all((np.isfinite(array) & (array >= 0)).all() for array in (self.costs, self.amounts)):
            raise ValueError("costs and amounts must be finite, and none negative")
        if not (self.capacities >= 0).all() or min(nodes, default=0) < 0 or self.site_count < 0:
            raise ValueError("capacities, nodes and the number of sites must be zero or more")
        if self.max_paths < 1:
            raise ValueError("max_paths must be at least 1")

    def _usable(self, demand: Demand) -> Flags:
        """Return the arcs that a simple path of a demand might use."""
        usable = np.zeros(len(self.costs), bool)
        usable[[arc for arcs in self.leaving for arc, _ in arcs]] = True
        if self.max_paths == 1:
            usable &= self.capacities >= demand.amount * (1 - SLACK)
        return usable & (self.heads != demand.source) & (self.tails != demand.target)

    def distances(self, root: int, costs: Floats, backward: bool = False) -> list[float]:
        """Return the cost from a node to every other, or from every other to it."""
        distances, heap, lengths = [math.inf] * self.node_count, [(0.0, root)], costs.tolist()
        distances[root], neighbours = 0.0, self.entering if backward else self.leaving
        while heap:
            distance, node = heapq.heappop(heap)
            if distance == distances[node]:
                for arc, other in neighbours[node]:
                    if distance + lengths[arc] < distances[other]:
                        distances[other] = distance + lengths[arc]
                        heapq.heappush(heap, (distances[other], other))
        return distances

    def through(self, h: int, costs: Floats) -> Floats:
        """Return the cost of demand h's cheapest way through each arc."""
        before = np.array(self.distances(self.demands[h].source, costs))
        after = np.array(self.distances(self.demands[h].target, costs, backward=True))
        return before[self.tails] + costs + after[self.heads]

    def path(self, h: int, costs: list[float], ahead: list[float] | None = None) -> list[int] | None:
        """Return demand h's cheapest path. `ahead` are distances to its target under costs that are no greater."""
        source, target = self.demands[h].source, self.demands[h].target
        ahead = ahead or [0.0] * self.node_count
        distances, heap = [math.inf] * self.node_count, [(0.0, 0.0, source)]
        previous: dict[int, tuple[int, int]] = {}
        distances[source] = 0.0
        while heap:
            _, distance, node = heapq.heappop(heap)
            if node == target:
                arcs = []
                while node != source:
                    arc, node = previous[node]
                    arcs.append(arc)
                return arcs[::-1]
            if distance == distances[node]:
                for arc, head in self.leaving[node]:
                    further = distance + costs[arc]
                    if further < distances[head]:
                        distances[head], previous[head] = further, (arc, node)
                        heapq.heappush(heap, (further + ahead[head], further, head))
        return None

    def rows_of(self, routes: Iterable[Route]) -> set[int]:
        return {row for route in routes for arcs, _ in route for arc in arcs for row in self.needs[arc]}

    def needed(self, sites: int, routes: Iterable[Route]) -> int:
        """Drop sites until each of the rest is the only one for some part of the routes."""
        rows = {row & sites for row in self.rows_of(routes)} - {0}
        for site in sorted(members(sites), key=lambda site: sum(row >> site & 1 for row in rows)):
            others = sites & ~(1 << site)
            if all(row & others for row in rows):
                sites = others
        return sites

    def admits(self, plan: Plan) -> bool:
        """Say whether a plan carries every demand within the capacities, the number of paths and the sites' reach."""
        loads = np.zeros(len(self.costs))
        for h in self.moving:
            demand, route = self.demands[h], plan.routes[h]
            if len(route) > self.max_paths or not math.isclose(sum(amount for _, amount in route), demand.amount):
                return False
            for path, amount in route:
                nodes = [demand.source, *self.heads[path].tolist()]
                if nodes != [*self.tails[path].tolist(), demand.target] or len(set(nodes)) < len(nodes):
                    return False
                loads[path] += amount
        fits = (loads <= self.capacities * (1 + OVERLOAD)).all()
        return bool(fits) and all(row & plan.sites for row in self.rows_of(plan.routes))

    def plan(self, sites: int, routes: dict[int, Route]) -> Plan:
        """Complete and price the routes of the moving demands, keeping only the sites that they need."""
        sites = self.needed(sites, routes.values())
        every = [routes.get(h, [([], demand.amount)] if demand.amount else []) for h, demand in enumerate(self.demands)]
        return Plan(
            sites, every, float(sum(amount * self.costs[arcs].sum() for route in every for arcs, amount in route))
        )
