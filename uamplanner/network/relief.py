"""Redirect the corridors around full ones, a neighbourhood at a time."""

import numpy as np

from uamplanner.base.arrays import Flags
from uamplanner.base.highs import Deadline
from uamplanner.network.flow_model import FlowModel, supplies_by_origin
from uamplanner.network.problem import Arcs
from uamplanner.network.spreading import MOST_FLOWS, spread_traffic
from uamplanner.network.traffic import Traffic

NEARBY_CORRIDORS = 20
FRUITLESS_TRIES = 6
GAP = 1e-3


def relieve(best: Traffic, random: np.random.Generator, deadline: Deadline) -> Traffic:
    """Lessen the overflow, and the detours that avoid it, until that stops working or time is up."""
    problem, supplies, fruitless = best.problem, supplies_by_origin(best.problem), 0
    while fruitless < FRUITLESS_TRIES and len(supplies) * len(best.loads) <= MOST_FLOWS and not deadline.passed:
        is_full = (best.loads >= problem.capacities * (1 - GAP)) & best.is_open & problem.arcs.is_free
        if not is_full.any():
            break
        is_over = is_full & (best.overflow > 0)
        centre = random.choice(np.flatnonzero(is_over if is_over.any() and fruitless % 2 == 0 else is_full))
        # Idle corridors cost nothing to turn, and a way round needs them all along its length.
        is_idle = np.repeat(best.loads[::2] + best.loads[1::2] == 0, 2)
        is_undecided = (is_idle | _nearby(problem.arcs, centre, random)) & problem.arcs.is_free
        choice = FlowModel(problem, supplies, best.is_open, is_undecided).choose(deadline.share(0.3), GAP)
        found = spread_traffic(problem, choice.is_open, deadline)
        fruitless = 0 if found.objective < best.objective * (1 - GAP) else fruitless + 1
        best = found if found.objective < best.objective else best
    return best


def _nearby(arcs: Arcs, centre: int, random: np.random.Generator) -> Flags:
    """Grow a patch of corridors from one, at random."""
    is_near, is_reached = np.zeros(len(arcs.tails), np.bool_), np.zeros(len(arcs.first), np.bool_)
    for _ in range(NEARBY_CORRIDORS):
        is_near[[centre, centre ^ 1]] = is_reached[[arcs.tails[centre], arcs.heads[centre]]] = True
        border = np.flatnonzero(is_reached[arcs.tails] & ~is_near)
        if len(border):
            centre = random.choice(border)
    return is_near
