"""Simulated annealing at one temperature, for a few moves."""

# ruff: noqa: NPY002  (numba keeps this generator apart from NumPy's, one for each thread)

import numpy as np

from uamplanner.base.arrays import Flags, Floats, Indices
from uamplanner.base.jit import kernel, step
from uamplanner.network.moves import Workspace, propose
from uamplanner.network.problem import Arcs
from uamplanner.network.trees import Scratch, Trees, new_scratch, repair

# Most moves are bad, and a sample of the trees shows it. So many standard errors settle the matter.
LEAST_SAMPLE, STANDARD_ERRORS = 8, 1.5


class Annealer:
    """An orientation that wanders, with its trees. `best` is the cheapest that it has been."""

    def __init__(self, arcs: Arcs, is_open: Flags, trees: Trees) -> None:
        self._arcs, self.is_open, self._trees = arcs, is_open.copy(), trees
        self._trial = Trees(trees.roots, trees.distances.copy(), trees.parents.copy())
        self._scratch, node_count = new_scratch(arcs, trees), len(arcs.first)
        self._space = Workspace(np.zeros(len(is_open), np.int32), np.zeros(node_count), np.zeros(node_count, np.int32))
        self._counts = np.zeros(len(trees.roots), np.int32)
        self.best, self.best_cost = is_open.copy(), np.inf

    def weigh(self, flights: Floats) -> None:
        """Set the flights from each root to each node."""
        self._flights, self._pairs = flights, np.argwhere(flights > 0).astype(np.int32, order="C")
        self._cost = float(flights[flights > 0] @ self._trees.distances[flights > 0])
        if self._cost < self.best_cost:
            self.best[:], self.best_cost = self.is_open, self._cost

    def run(self, move_count: int, temperature: float, seed: int) -> None:
        self._cost, self.best_cost = _anneal(
            self._arcs, self.is_open, self._trees, self._trial, self._flights, self._pairs, self._scratch, self._space,
            self._counts, self.best, self._cost, self.best_cost, move_count, temperature, seed,
        )  # fmt: skip


@step
def _reverse(is_open: Flags, chosen: Indices) -> None:
    for arc in chosen:
        is_open[arc], is_open[arc ^ 1] = is_open[arc ^ 1], is_open[arc]


@step
def _copy_touched(source: Trees, target: Trees, touched: Indices, counts: Indices) -> None:
    for row, count in enumerate(counts):
        for node in touched[row, :count]:
            target.distances[row, node] = source.distances[row, node]
            target.parents[row, node] = source.parents[row, node]
        counts[row] = 0


@kernel
def _anneal(
    arcs: Arcs, is_open: Flags, trees: Trees, trial: Trees, flights: Floats, pairs: Indices, scratch: Scratch,
    space: Workspace, counts: Indices, best: Flags, cost: float, best_cost: float, move_count: int, temperature: float,
    seed: int,
) -> tuple[float, float]:  # fmt: skip
    """Try each move on `trial`, a copy of the trees. Return the cost reached and the least cost seen."""
    np.random.seed(seed)
    for _ in range(move_count):
        chosen = space.chosen[: propose(arcs, is_open, trees, pairs, scratch, space)]
        if len(chosen) == 0:
            continue
        _reverse(is_open, chosen)
        allowed, rise, squares = -temperature * np.log(1 - np.random.random()), 0.0, 0.0
        for row in range(len(counts)):
            counts[row], change = repair(arcs, is_open, trial, row, chosen, scratch), 0.0
            for node in scratch.touched[row, : counts[row]]:
                if flights[row, node] > 0:
                    change += flights[row, node] * (trial.distances[row, node] - trees.distances[row, node])
            rise, squares = rise + change, squares + change**2
            share = (row + 1) / len(counts)
            is_hopeless = rise - allowed * share > STANDARD_ERRORS * np.sqrt(squares * (1 - share))
            if rise == np.inf or (is_hopeless and row + 1 >= LEAST_SAMPLE):
                rise = np.inf
                break
        if rise <= allowed:
            _copy_touched(trial, trees, scratch.touched, counts)
            cost += rise
            if cost < best_cost:
                best_cost = cost
                for arc in range(len(best)):
                    best[arc] = is_open[arc]
        else:
            _copy_touched(trees, trial, scratch.touched, counts)
            _reverse(is_open, chosen)
    return cost, best_cost
