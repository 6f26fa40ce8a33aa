"""The local search: rounds of annealing, each from the best orientation so far."""

import numpy as np

from uamplanner.base.arrays import Flags
from uamplanner.base.highs import Deadline
from uamplanner.network.annealing import Annealer
from uamplanner.network.problem import ROUNDING, Problem
from uamplanner.network.traffic import Traffic, flight_matrix, roots_of, shortest_traffic
from uamplanner.network.trees import shortest_trees

MOVES_PER_ARC_AND_ROOT = 30
HOT, COLD = 0.25, 0.07  # shares of the mean cost of a corridor in use
QUENCH = 0.15  # the last share of a round, in which the temperature falls to nothing
LABELS_PER_CALL = 1_000_000  # at worst, so that a kernel call ends within about a tenth of a second
EMPTY_PLANS_PER_ROUND = 20


def compile_search(problem: Problem) -> None:
    """Have the kernels compiled or loaded, so that this need not count against a time limit."""
    trees = shortest_trees(problem.arcs, problem.start, problem.origins[:0])
    annealer = Annealer(problem.arcs, problem.start, trees)
    annealer.weigh(np.zeros(trees.distances.shape))
    annealer.run(0, 0.0, 0)


def search(best: Traffic, bound: float, patience: int, random: np.random.Generator, deadline: Deadline) -> Traffic:
    """Shorten the shortest routes until they meet the bound, `patience` rounds in a row gain nothing, or time is up."""
    fruitless = 0
    while fruitless < patience and best.cost > bound * (1 + ROUNDING) and not deadline.passed:
        hot = HOT * 2**fruitless  # a round that gained nothing did not get far enough from its start
        found = shortest_traffic(best.problem, _cool(best, bound, hot, random, deadline))
        fruitless = 0 if found.cost < best.cost * (1 - 1e-4) else fruitless + 1
        best = found if found.cost < best.cost else best
    return best


def _cool(start: Traffic, bound: float, hot: float, random: np.random.Generator, deadline: Deadline) -> Flags:
    """Anneal once. The cooling follows the count of moves, or the clock if that runs out sooner."""
    problem, available_s = start.problem, deadline.left_s
    # In random order, the first few trees are a fair sample of them all.
    trees = shortest_trees(problem.arcs, start.is_open, random.permutation(roots_of(problem)))
    annealer = Annealer(problem.arcs, start.is_open, trees)
    planned = MOVES_PER_ARC_AND_ROOT * len(start.is_open) * max(len(trees.roots), 5)
    batch = max(min(LABELS_PER_CALL // trees.distances.size, planned // 50), 1)
    corridor_cost = (bound or start.cost) / np.count_nonzero(start.loads)
    moves, fraction, next_plan = 0, 0.0, 0.0
    while fraction < 1 and annealer.best_cost > bound * (1 + ROUNDING) and not deadline.passed:
        deadline.progress.report("Choosing the corridors' directions", fraction)
        if fraction >= next_plan:
            annealer.weigh(flight_matrix(problem, trees))
            next_plan = fraction + 1 / EMPTY_PLANS_PER_ROUND
        temperature = corridor_cost * hot * (COLD / hot) ** fraction * min((1 - fraction) / QUENCH, 1.0)
        annealer.run(batch, temperature, int(random.integers(2**31)))
        moves += batch
        fraction = max(moves / planned, 1 - deadline.left_s / available_s)
    return annealer.best
