"""The cheapest discs that cover given segments, after D'Ambrosio, Fampa, Lee and Sinnecker (2024)."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.highs import Deadline, relative_gap
from uamplanner.base.progress import Progress
from uamplanner.landing.pieces import checked_per_site, chords, leanest_pieces, piece_count, uncovered_stretches
from uamplanner.landing.set_cover import SetCover, Step


@dataclass(frozen=True)
class Cover:
    chosen: Indices
    cost: float
    gap: float  # the share of the cost that a better cover might save
    steps: tuple[Step, ...]  # the name of each reduction, and the rows and columns it left
    uncovered: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))  # the stretches that no candidate covers

    @property
    def feasible(self) -> bool:
        return len(self.uncovered) == 0


def cover_segments(
    segments: ArrayLike,
    centres: ArrayLike,
    radii: ArrayLike,
    weights: ArrayLike,
    *,
    time_limit_s: float = 60,
    strong_fixing: bool = False,
    progress: Progress | None = None,
) -> Cover:
    """Choose closed discs of least total weight that hold every point of the segments.

    The shapes are (m, 2, 2), (n, 2), (n,) and (n,). At the time limit the best cover so far is returned with its gap.
    """
    deadline = Deadline(time_limit_s, progress or Progress())
    deadline.progress.report("Cutting the routes at the sites' reach")
    enter, leave = chords(segments, centres, radii)
    weights = checked_per_site(weights, "weights", enter.shape[1])
    pieces = ("pieces", piece_count(enter, leave), len(weights))
    bare, *shares = uncovered_stretches(segments, centres, radii)
    if len(bare):
        legs, share = np.asarray(segments, np.float64)[bare], np.column_stack(shares)[:, :, None]
        return Cover(
            np.zeros(0, np.int32), math.inf, math.inf, (pieces,), (1 - share) * legs[:, :1] + share * legs[:, 1:]
        )
    problem = SetCover(leanest_pieces(enter, leave), weights, deadline)
    problem.solve(strong_fixing)
    chosen = np.flatnonzero(problem.best).astype(np.int32)
    return Cover(
        chosen, float(weights[chosen].sum()), relative_gap(problem.cost, problem.bound), (pieces, *problem.steps)
    )
