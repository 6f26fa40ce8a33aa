"""Points and segments inside kernels, as tuples that live in registers."""

import math

import numpy as np

from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.jit import step

Point = tuple[float, float, float]


def legs_as_arcs(starts: Floats, ends: Floats) -> tuple[Floats, Indices, Indices]:
    """Return loose legs as points, tails and heads, so that the kernels for a map's arcs serve them too."""
    starts, ends = np.broadcast_arrays(np.atleast_2d(starts), np.atleast_2d(ends))
    tails, heads = np.arange(2 * len(starts), dtype=np.int32).reshape(2, -1)
    return np.ascontiguousarray(np.vstack([starts, ends]), dtype=np.float64), tails, heads


@step
def point_at(points: Floats, row: int | np.uint32) -> Point:
    return points[row, 0], points[row, 1], points[row, 2]


@step
def put_point(points: Floats, row: int, point: Point) -> None:
    points[row, 0], points[row, 1], points[row, 2] = point


@step
def between(a: Point, b: Point, share: float) -> Point:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])


@step
def distance(a: Point, b: Point) -> float:
    return math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2 + (b[2] - a[2]) ** 2)


@step
def narrow(enter: float, leave: float, start: float, change: float, low: float, high: float) -> tuple[float, float]:
    """Narrow a range of t to where `low <= start + t * change <= high`. It is empty if it ends before it starts."""
    if change == 0:
        return (enter, leave) if low <= start <= high else (1.0, 0.0)
    at_low, at_high = (low - start) / change, (high - start) / change
    return max(enter, min(at_low, at_high)), min(leave, max(at_low, at_high))
