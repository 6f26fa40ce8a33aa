"""Which methods a network gets, and how they share the time."""

import numpy as np

from uamplanner.base.highs import Deadline
from uamplanner.network.flow_model import FlowModel, supplies_by_pair
from uamplanner.network.problem import ROUNDING, Problem
from uamplanner.network.relief import relieve
from uamplanner.network.search import search
from uamplanner.network.spreading import spread_traffic
from uamplanner.network.traffic import Traffic, shortest_traffic

# Sizes are pairs times arcs, which is the number of flows in the program.
SMALL_SIZE = 4_000  # the proof may take all the time
MEDIUM_SIZE = 12_000  # the proof often succeeds at once, and otherwise gives a bound


def best_traffic(problem: Problem, random: np.random.Generator, deadline: Deadline) -> tuple[Traffic, float]:
    """Return the best design found, and a cost that none with as little overflow can beat."""
    bound = shortest_traffic(problem, np.ones_like(problem.start)).cost
    size = len(problem.flights) * len(problem.start)
    has_limits = (problem.capacities < problem.flights.sum() + problem.surplus.clip(0).sum()).any()
    patience, share = (1, 0.3) if size <= MEDIUM_SIZE else (4, 0.4 if has_limits else 1.0)
    best = search(shortest_traffic(problem, problem.start), bound, patience, random, deadline.share(share))
    if best.overflow.any():
        best = spread_traffic(problem, best.is_open, deadline)
        if size > SMALL_SIZE:
            best = relieve(best, random, deadline.share(0.5 if size <= MEDIUM_SIZE else 1.0))
    if size > MEDIUM_SIZE or best.objective <= bound * (1 + ROUNDING) or deadline.passed:
        return best, bound

    model = FlowModel(problem, supplies_by_pair(problem), best.is_open, problem.arcs.is_free)
    choice = model.choose(deadline.share(0.95 if size <= SMALL_SIZE else 0.5))
    found = spread_traffic(problem, choice.is_open, deadline)
    best = found if found.objective < best.objective else best
    if choice.is_optimal and best.objective <= choice.bound * (1 + 1e-6):  # the solver's tolerance
        return best, best.cost
    return best, max(bound, choice.bound - (best.objective - best.cost))
