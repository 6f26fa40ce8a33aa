"""Weighted set cover: shrink the matrix by dominance and by bounds, then hand what is left to HiGHS."""

from typing import Any

import numpy as np

from uamplanner.base.arrays import Flags, Floats
from uamplanner.base.highs import Deadline, program, relax, skip_heuristics, solve
from uamplanner.landing.cover_search import greedy_cover, improved_cover, without_spares
from uamplanner.landing.dominance import undominated_columns, undominated_rows

Step = tuple[str, int, int]

GREEDY_COST = 1e4  # weights are scaled to this, far above the solver's absolute tolerances
TOLERANCE = 1e-6
CORE_SIZE = 8  # the local search sees this many of the most promising columns for each one in a cover


def cover_program(matrix: Flags, weights: Floats, is_integer: bool) -> Any:
    rows, columns = matrix.nonzero()
    return program(weights, 1 if is_integer else np.inf, is_integer, (rows, columns, 1), (np.ones(len(matrix)), np.inf))


class SetCover:
    """The best cover so far, and the part of the matrix in which a cheaper one must lie, if there is one."""

    def __init__(self, matrix: Flags, weights: Floats, deadline: Deadline) -> None:
        self.deadline = deadline
        self.whole = self.matrix = matrix[undominated_rows(matrix)]
        self.columns = np.arange(len(weights))
        self.taken = np.zeros(len(weights), bool)
        self.best = greedy_cover(self.whole, weights)
        # A column dearer than a whole cover is never chosen, however dear it is.
        unit = weights[self.best].max(initial=0) or 1.0
        self.weights = np.minimum(weights, float(unit) * 2 * max(len(matrix), 1)) / unit
        self.weights *= GREEDY_COST / (self.cost or 1)
        self.bound = 0.0
        self.steps: list[Step] = []
        self._record("dominated rows")

    @property
    def cost(self) -> float:
        return float(self.weights[self.best].sum())

    @property
    def _taken_cost(self) -> float:
        return float(self.weights[self.taken].sum())

    @property
    def _is_open(self) -> bool:
        return self.bound < self.cost and not self.deadline.passed

    def solve(self, strong_fixing: bool) -> None:
        self._keep(np.ones(len(self.columns), bool))
        self._record("dominated columns")
        if self._is_open:
            self._fix_by_reduced_cost()
        self._record("reduced-cost fixing")
        if strong_fixing:
            if self._is_open:
                self._fix_strongly()
            self._record("strong fixing")
        if self._is_open:
            self._branch()

    def _record(self, name: str) -> None:
        self.steps.append((name, len(self.matrix), len(self.columns)))

    def _offer(self, chosen: Flags) -> None:
        """Keep a cover of the remaining matrix if it is the best so far."""
        cover = self.taken.copy()
        cover[self.columns[chosen]] = True
        cover = without_spares(self.whole, self.weights, cover)
        if self.weights[cover].sum() < self.cost:
            self.best = cover

    def _raise_bound(self, remaining_cost: float) -> None:
        self.bound = max(self.bound, self._taken_cost + remaining_cost)
        if self.bound >= self.cost - TOLERANCE:
            self.bound = self.cost

    def _keep(self, kept: Flags) -> None:
        """Drop the other columns, and then whatever is dominated or forced, until nothing changes."""
        matrix, columns, shape = self.matrix[:, kept], self.columns[kept], None
        if not matrix.any(axis=1).all():
            self.matrix, self.columns, self.bound = matrix[:0, :0], columns[:0], self.cost
            return
        while shape != matrix.shape:
            shape = matrix.shape
            forced = matrix[matrix.sum(axis=1) == 1].any(axis=0)
            self.taken[columns[forced]] = True
            matrix = matrix[~matrix[:, forced].any(axis=1)]
            useful = undominated_columns(matrix, self.weights[columns])
            matrix, columns = matrix[:, useful], columns[useful]
            matrix = matrix[undominated_rows(matrix)]
        self.matrix, self.columns = matrix, columns
        if not len(matrix):
            self._offer(np.zeros(0, bool))
            self.bound = self.cost

    def _bounds_if_chosen(self, duals: Floats) -> tuple[float, Floats]:
        """Return a bound on covering the remaining rows, and one for each column if it is chosen. Any duals will do."""
        duals = np.maximum(duals, 0)
        priced = np.flatnonzero(duals)
        reduced = self.weights[self.columns] - (duals[priced, None] * self.matrix[priced]).sum(axis=0)
        bound = float(duals.sum() + np.minimum(reduced, 0).sum())
        return bound, bound + np.maximum(reduced, 0)

    def _may_improve(self, bounds: Floats) -> Flags:
        return self._taken_cost + bounds <= self.cost + TOLERANCE

    def _fix_by_reduced_cost(self) -> None:
        self.deadline.progress.report("Ruling out dear sites")
        weights = self.weights[self.columns]
        relaxed = relax(cover_program(self.matrix, weights, False), self.deadline)
        if relaxed is None:
            return
        bound, bounds = self._bounds_if_chosen(relaxed.duals)
        chosen = greedy_cover(self.matrix, weights, weights * (1 - relaxed.values))
        self._offer(chosen)
        self._raise_bound(bound)
        if self._is_open:
            core = chosen | (bounds <= np.sort(bounds)[: CORE_SIZE * chosen.sum()][-1])
            matrix = self.matrix[:, core]
            chosen[core] = improved_cover(
                matrix[undominated_rows(matrix)], weights[core], chosen[core], self.deadline.share(0.5)
            )
            self._offer(chosen)
            self._raise_bound(bound)
        self._keep(self._may_improve(bounds))

    def _fix_strongly(self) -> None:
        """Solve the relaxation with each column chosen in turn, going on to the most similar one for a warm start."""
        solver = cover_program(self.matrix, self.weights[self.columns], False)
        kept, untried = np.ones((2, len(self.columns)), bool)
        sizes, column, share = self.matrix.sum(axis=0), 0, self.deadline.share(0.5)
        while untried.any():
            self.deadline.progress.report("Strong fixing", 1 - float(untried.mean()))
            shared = self.matrix[self.matrix[:, column]].sum(axis=0)
            column = int(np.argmax(np.where(untried, shared / (sizes + sizes[column] - shared), -1)))
            solver.changeColBounds(column, 1, np.inf)
            relaxed = relax(solver, share)
            if relaxed is None:
                break
            solver.changeColBounds(column, 0, np.inf)
            kept &= self._may_improve(self._bounds_if_chosen(relaxed.duals)[1])
            untried &= kept
            untried[column] = False
        self._keep(kept)

    def _branch(self) -> None:
        solver = cover_program(self.matrix, self.weights[self.columns], True)
        skip_heuristics(solver)
        solver.setOptionValue("mip_pscost_minreliable", 0)  # strong branching and cuts cost more than they save here
        solver.setOptionValue("mip_allow_cut_separation_at_nodes", False)
        solver.setOptionValue("mip_pool_soft_limit", 1)
        solver.setOptionValue("mip_lp_age_limit", 3)
        start = self.best[self.columns].astype(np.float64)
        is_cover = self.matrix[:, start > 0].any(axis=1).all()
        deadline = self.deadline
        solution = solve(solver, deadline.left_s, deadline.progress, "Choosing sites", start if is_cover else None)
        if solution.values is not None:
            self._offer(solution.values > 0.5)
        self._raise_bound(np.inf if solution.status == "optimal" else solution.bound)
