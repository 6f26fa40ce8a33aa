"""Integer programs with HiGHS: built from arrays, solved within a time limit, and cancellable."""

import math
import time
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import ArrayLike

from uamplanner.base.arrays import Floats
from uamplanner.base.progress import Progress


@dataclass(frozen=True)
class Solution:
    status: Literal["optimal", "stopped", "infeasible"]
    values: Floats | None  # None if nothing feasible was found
    cost: float
    bound: float


@dataclass(frozen=True)
class Relaxation:
    values: Floats
    duals: Floats  # of the rows
    cost: float  # inf, with empty arrays, if infeasible


class Deadline:
    """The time by which work must end, and the means to cancel it sooner."""

    def __init__(self, time_limit_s: float, progress: Progress) -> None:
        if math.isnan(time_limit_s):
            raise ValueError("the time limit must be a number")
        self._end_s, self.progress = time.monotonic() + time_limit_s, progress

    @property
    def left_s(self) -> float:
        return max(self._end_s - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        """Say whether time is up. Raises if the work has been cancelled."""
        self.progress.check()
        return self.left_s == 0

    def share(self, fraction: float) -> "Deadline":
        """Return the deadline of a step that may use a part of the time left."""
        return Deadline(self.left_s * fraction, self.progress)


def relative_gap(cost: float, bound: float) -> float:
    """Return the share of a cost that a better answer might save."""
    return max(cost - bound, 0.0) / cost if 0 < cost < math.inf else 0.0 if cost == 0 else 1.0


def program(
    costs: ArrayLike,
    upper: ArrayLike,
    is_integer: ArrayLike,
    entries: tuple[ArrayLike, ArrayLike, ArrayLike],
    row_bounds: tuple[ArrayLike, ArrayLike],
) -> Any:
    """Return a silent solver that minimises `costs @ x` for x from 0 to `upper`.

    `entries` are the matrix's rows, columns and values, with no place given twice.
    """
    rows, columns, values = np.broadcast_arrays(*entries)
    model, order = highspy.HighsLp(), np.argsort(rows, kind="stable")
    model.row_lower_, model.row_upper_ = (np.array(side, np.float64) for side in np.broadcast_arrays(*row_bounds))
    model.col_cost_, model.col_upper_ = (np.array(side, np.float64) for side in np.broadcast_arrays(costs, upper))
    model.num_col_, model.num_row_ = np.size(costs), len(model.row_lower_)
    model.col_lower_ = np.zeros(model.num_col_)
    if np.any(is_integer):
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [kinds[flag] for flag in np.broadcast_to(is_integer, model.num_col_).tolist()]
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = np.searchsorted(rows[order], np.arange(model.num_row_ + 1))
    matrix.index_, matrix.value_ = columns[order], values[order].astype(np.float64)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.passModel(model)
    return solver


def relax(solver: Any, deadline: Deadline) -> Relaxation | None:
    """Solve a linear program, from its last basis if it has one. Return None if time runs out."""
    if deadline.passed:
        return None
    # For linear programs the solver's clock adds up all its runs.
    solver.setOptionValue("time_limit", solver.getRunTime() + deadline.left_s)

    def poll(event: Any) -> None:
        if deadline.progress.cancelled:
            event.interrupt()

    solver.cbSimplexInterrupt.subscribe(poll)
    solver.run()
    solver.cbSimplexInterrupt.unsubscribe(poll)
    deadline.progress.check()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Relaxation(np.zeros(0), np.zeros(0), math.inf)
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    found = solver.getSolution()
    return Relaxation(np.array(found.col_value), np.array(found.row_dual), solver.getObjectiveValue())


def skip_heuristics(solver: Any) -> None:
    """Spend the time on the proof, when the start is already good. Older versions ignore the options they lack."""
    solver.setOptionValue("mip_heuristic_effort", 0.0)
    for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
        solver.setOptionValue(f"mip_heuristic_run_{heuristic}", False)


def solve(
    solver: Any, time_limit_s: float, progress: Progress, activity: str, start: Floats | None = None, gap: float = 0.0
) -> Solution:
    """Solve an integer program to within a relative gap. `start` is a feasible answer to begin from."""
    solver.setOptionValue("time_limit", max(float(time_limit_s), 1e-3))
    solver.setOptionValue("mip_rel_gap", gap)
    solver.setOptionValue("mip_abs_gap", 1e-9)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), np.asarray(start, np.float64))

    def poll(event: Any) -> None:
        if progress.cancelled:
            event.interrupt()

    progress.report(activity)
    solver.cbMipInterrupt.subscribe(poll)
    solver.run()
    solver.cbMipInterrupt.unsubscribe(poll)
    progress.check()
    info, statuses = solver.getInfo(), highspy.HighsModelStatus
    if solver.getModelStatus() in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        return Solution("infeasible", None, math.inf, math.inf)
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution("stopped", None, math.inf, info.mip_dual_bound)
    values, cost = np.array(solver.getSolution().col_value), info.objective_function_value
    return Solution(
        "optimal" if solver.getModelStatus() == statuses.kOptimal else "stopped", values, cost, info.mip_dual_bound
    )
