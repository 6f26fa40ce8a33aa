"""Traversi's multicommodity flow program (2.20), with some corridors' directions left to choose."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uamplanner.base.arrays import Flags, Floats
from uamplanner.base.highs import Deadline, program, relax, solve
from uamplanner.network.problem import Problem


@dataclass(frozen=True)
class Choice:
    is_open: Flags
    bound: float  # on cost plus penalised overflow
    is_optimal: bool


def supplies_by_pair(problem: Problem) -> Floats:
    """Return what each commodity puts in at each node. A commodity for each pair gives the tightest bound."""
    return _supplies(problem, np.arange(len(problem.flights)))


def supplies_by_origin(problem: Problem) -> Floats:
    """Merge the pairs that share an origin, which loses nothing where directions are fixed."""
    return _supplies(problem, np.unique(problem.origins, return_inverse=True)[1])


def _supplies(problem: Problem, commodities: NDArray[np.intp]) -> Floats:
    supplies = np.zeros((commodities.max() + 1, len(problem.nodes)))
    np.add.at(supplies, (commodities, problem.origins), problem.flights)
    supplies[commodities, problem.destinations] = -problem.flights
    return np.vstack([supplies, problem.surplus]) if problem.surplus.any() else supplies


class FlowModel:
    """The columns are the undecided corridors' directions, each commodity's share on each arc, and the overflows."""

    def __init__(self, problem: Problem, supplies: Floats, is_open: Flags, is_undecided: Flags) -> None:
        self._is_open, self._undecided = is_open, np.flatnonzero(is_undecided)
        self._usable = usable = np.flatnonzero(is_open | is_undecided)
        self._totals = totals = supplies.clip(0).sum(axis=1)
        flight_unit, length_unit = totals.mean(), problem.arcs.lengths.mean() or 1.0
        self._cost_unit, weights = float(flight_unit * length_unit), totals[:, None] / flight_unit
        direction_count = len(self._undecided) // 2
        self._shares = shares = direction_count + np.arange(len(totals) * len(usable)).reshape(len(totals), -1)

        # An undecided arc is open by `open_at_zero + sign * direction`: the even arc at one, the odd at zero.
        is_linked, direction = is_undecided[usable], (np.cumsum(is_undecided)[usable] - 1) // 2
        sign, open_at_zero = 1.0 - 2 * (usable % 2), np.where(is_linked, usable % 2, 1.0)
        is_limited = problem.capacities[usable] < totals.sum()
        capacities = problem.capacities[usable[is_limited]] / flight_unit

        balances = np.arange(supplies.size).reshape(supplies.shape)
        links = supplies.size + np.arange(len(totals) * len(self._undecided)).reshape(len(totals), -1)
        limits = supplies.size + links.size + np.arange(len(capacities))
        is_both = is_linked & is_limited
        blocks: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (balances[:, problem.arcs.tails[usable]], shares, 1.0),
            (balances[:, problem.arcs.heads[usable]], shares, -1.0),
            (links, shares[:, is_linked], 1.0),
            (links, direction[is_linked], -sign[is_linked]),
            (limits, shares[:, is_limited], weights),
            (limits[is_linked[is_limited]], direction[is_both], -sign[is_both] * capacities[is_linked[is_limited]]),
            (limits, direction_count + shares.size + np.arange(len(limits)), -1.0),
        ]
        spread = [np.broadcast_arrays(*block) for block in blocks]
        rows, columns, values = (np.concatenate([block[part].ravel() for block in spread]) for part in range(3))
        net = (supplies / totals[:, None]).ravel()
        most = np.r_[net, np.tile(open_at_zero[is_linked], len(totals)), capacities * open_at_zero[is_limited]]
        least = np.r_[net, np.full(links.size + len(limits), -np.inf)]
        penalties = np.full(len(limits), problem.overflow_penalty)
        costs = np.r_[np.zeros(direction_count), (weights * problem.arcs.lengths[usable]).ravel(), penalties]
        is_direction = np.arange(len(costs)) < direction_count
        upper = np.where(is_direction, 1.0, np.inf)
        self._solver = program(costs / length_unit, upper, is_direction, (rows, columns, values), (least, most))

    def choose(self, deadline: Deadline, gap: float = 0.0) -> Choice:
        """Decide the directions, starting from the present ones."""
        if not len(self._undecided):
            relaxed = relax(self._solver, deadline)
            return Choice(self._is_open, relaxed.cost * self._cost_unit if relaxed else -math.inf, relaxed is not None)
        is_open, forward = self._is_open.copy(), self._undecided[::2]
        start, activity = is_open[forward].astype(np.float64), "Solving for the corridors' directions"
        found = solve(self._solver, deadline.left_s, deadline.progress, activity, start, gap)
        if found.values is None:
            return Choice(is_open, -math.inf, False)
        is_open[forward] = found.values[: len(forward)] > 0.5
        is_open[forward + 1] = ~is_open[forward]
        return Choice(is_open, found.bound * self._cost_unit, found.status == "optimal")

    def flows(self, deadline: Deadline) -> Floats | None:
        """Return each commodity's flights on each arc, when no direction is undecided; None if time runs out."""
        found = relax(self._solver, deadline)
        if found is None or found.cost == math.inf:
            return None
        flows = np.zeros((len(self._totals), len(self._is_open)))
        flows[:, self._usable] = found.values[self._shares].clip(0) * self._totals[:, None]
        return flows
