"""The stretches of a route that are out of reach of any place to land."""

from collections.abc import Iterable, Sequence

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.landing.pieces import uncovered_stretches


def ground_segments(path: Floats) -> Floats:
    return np.stack([path[:-1, :2], path[1:, :2]], axis=1)


def out_of_reach(path: Floats, discs: Iterable[Sequence[float]]) -> list[Floats]:
    """Return the stretches of a path that no disc covers, as fractional indices (start, end) of its points."""
    rows = np.reshape(list(discs), (-1, 3))
    stretches: list[Floats] = []
    for leg, start, end in zip(*uncovered_stretches(ground_segments(path), rows[:, :2], rows[:, 2]), strict=True):
        if stretches and leg + start - stretches[-1][1] < 1e-9:
            stretches[-1][1] = leg + end
        else:
            stretches.append(np.array([leg + start, leg + end]))
    return stretches


def stretch_of(values: Floats, stretch: Floats) -> Floats:
    """Return the rows of `values` between two fractional indices."""
    indices = np.concatenate([stretch[:1], np.arange(np.floor(stretch[0]) + 1, stretch[1]), stretch[1:]])
    return np.apply_along_axis(lambda column: np.interp(indices, np.arange(len(values)), column), 0, values)
