"""The flights on an oriented network: their loads, distances and overflow."""

from dataclasses import dataclass

import numpy as np

from uamplanner.base.arrays import Flags, Floats, Indices
from uamplanner.network.empties import plan_empties
from uamplanner.network.problem import ROUNDING, Problem
from uamplanner.network.trees import Trees, shortest_trees


@dataclass(frozen=True)
class Traffic:
    problem: Problem
    is_open: Flags
    loads: Floats  # of the arcs
    distances: Floats  # of the pairs; the mean, where a pair's flights take several routes
    empties: dict[tuple[int, int], float]
    empty_cost: float

    @property
    def cost(self) -> float:
        # Added pair by pair, as a caller would, so that the two agree to the last digit.
        return sum((self.problem.flights * self.distances).tolist()) + self.empty_cost

    @property
    def overflow(self) -> Floats:
        excess = self.loads - self.problem.capacities
        return np.where(excess > 100 * ROUNDING * self.loads, excess, 0.0)

    @property
    def objective(self) -> float:
        return self.cost + self.problem.overflow_penalty * float(self.overflow.sum())


def roots_of(problem: Problem) -> Indices:
    """Return the nodes that full or empty vehicles leave, in ascending order."""
    return np.union1d(problem.origins, np.flatnonzero(problem.surplus > 0)).astype(np.int32)


def flight_matrix(problem: Problem, trees: Trees) -> Floats:
    """Return the full and empty flights from each root to each node."""
    flights, row_of = np.zeros(trees.distances.shape), np.zeros(len(problem.nodes), np.int32)
    row_of[trees.roots] = np.arange(len(trees.roots))
    flights[row_of[problem.origins], problem.destinations] = problem.flights
    rows, nodes, empties = plan_empties(problem.surplus, trees)
    flights[rows, nodes] += empties
    return flights


def shortest_traffic(problem: Problem, is_open: Flags) -> Traffic:
    """Send every flight along a shortest route, whatever the capacities."""
    trees = shortest_trees(problem.arcs, is_open, roots_of(problem))
    pair_rows = np.searchsorted(trees.roots, problem.origins)
    rows, nodes, flights = plan_empties(problem.surplus, trees)
    loads = _loads(problem, trees, pair_rows.astype(np.int32), problem.destinations, problem.flights)
    return Traffic(
        problem,
        is_open,
        loads + _loads(problem, trees, rows, nodes, flights),
        trees.distances[pair_rows, problem.destinations],
        dict(zip(zip(trees.roots[rows].tolist(), nodes.tolist(), strict=True), flights.tolist(), strict=True)),
        float(flights @ trees.distances[rows, nodes]),
    )


def _loads(problem: Problem, trees: Trees, rows: Indices, nodes: Indices, flights: Floats) -> Floats:
    loads = np.zeros(len(problem.start))
    while len(rows):
        arcs = trees.parents[rows, nodes]
        rows, flights, arcs = rows[arcs >= 0], flights[arcs >= 0], arcs[arcs >= 0]
        loads += np.bincount(arcs, flights, len(loads))
        nodes = problem.arcs.tails[arcs]
    return loads
