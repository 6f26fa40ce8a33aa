"""Round a path's corners to the vehicle's turn radius, or as near to it as there is room for."""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from uamplanner.base.arrays import Floats

SLIGHTEST_TURN_RAD = math.radians(4)
_ARC_STEP_RAD = math.radians(8)
_RADIUS_SHARES = (1.0, 0.5, 0.25, 0.12, 0.05)
# A taut corner has no room on its inside, so it may swing wide until its arc passes outside where it was.
_SWINGS = (0.0, 1.15)


def round_corners(
    cruise: Floats, radius_m: float, price: Callable[[Floats], float], allowance: float
) -> tuple[Floats, int]:
    """Return the rounded path, and how many of its corners are tighter than the radius.

    `price` gives the cost of a piece of path, infinite if it is unsafe. The whole may grow by `allowance`.
    """
    corners, radii_m = cruise.copy(), np.zeros(len(cruise))
    for corner in range(1, len(corners) - 1):
        if abs(_turn_rad(*corners[corner - 1 : corner + 2])) < SLIGHTEST_TURN_RAD:
            continue
        near = slice(max(corner - 2, 0), corner + 2)  # moving a corner also changes the arc before it
        sharp, cost = corners[corner].copy(), price(_drawn(corners[near], radii_m[near]))
        room_m = min(radius_m, _room_m(*corners[corner - 1 : corner + 2]))
        for share, swing in product(_RADIUS_SHARES, _SWINGS):
            radii_m[corner] = share * room_m
            corners[corner] = _swung(corners[corner - 1], sharp, corners[corner + 1], swing * radii_m[corner])
            extra = price(_drawn(corners[near], radii_m[near])) - cost
            if extra <= allowance * (1.0 if corner == len(corners) - 2 else 0.5):  # leave some for later corners
                allowance -= extra
                break
        else:
            corners[corner], radii_m[corner] = sharp, 0.0
    turns = [corner for corner in range(1, len(corners) - 1) if _is_turn(corners, corner)]
    return _drawn(corners, radii_m), sum(bool(radii_m[corner] < 0.99 * radius_m) for corner in turns)


def _is_turn(corners: Floats, corner: int) -> bool:
    return abs(_turn_rad(*corners[corner - 1 : corner + 2])) >= _ARC_STEP_RAD


def _turn_rad(a: Floats, corner: Floats, b: Floats) -> float:
    """The change of track at a corner, positive to the left; zero beside a vertical leg."""
    (x0, y0), (x1, y1) = (corner - a)[:2].tolist(), (b - corner)[:2].tolist()
    return math.atan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1) if (x0 or y0) and (x1 or y1) else 0.0


def _room_m(a: Floats, corner: Floats, b: Floats) -> float:
    """The largest radius whose arc takes at most half of each leg."""
    shorter_m = min(math.dist(a[:2], corner[:2]), math.dist(corner[:2], b[:2]))
    return 0.499 * shorter_m / max(math.tan(abs(_turn_rad(a, corner, b)) / 2), 1e-9)


def _swung(a: Floats, corner: Floats, b: Floats, radius_m: float) -> Floats:
    """Move a corner outwards by as much as an arc of this radius cuts it."""
    half_turn_rad = _turn_rad(a, corner, b) / 2
    track_rad = math.atan2(corner[1] - a[1], corner[0] - a[0]) + half_turn_rad
    out_m = math.copysign(radius_m * (1 / math.cos(half_turn_rad) - 1), half_turn_rad)
    return corner + out_m * np.array([math.sin(track_rad), -math.cos(track_rad), 0])


def _drawn(corners: Floats, radii_m: Floats) -> Floats:
    inner = (_arc(corners[k - 1], corners[k], corners[k + 1], radii_m[k]) for k in range(1, len(corners) - 1))
    return np.vstack([corners[0], *inner, corners[-1]])


def _arc(a: Floats, corner: Floats, b: Floats, radius_m: float) -> Floats:
    turn_rad = _turn_rad(a, corner, b)
    if radius_m == 0 or turn_rad == 0:
        return corner
    radius_m = min(radius_m, _room_m(a, corner, b))
    tangent_m = radius_m * math.tan(abs(turn_rad) / 2)
    enter, leave = (corner + (end - corner) * tangent_m / math.dist(end[:2], corner[:2]) for end in (a, b))
    shares = np.linspace(0, 1, math.ceil(abs(turn_rad) / _ARC_STEP_RAD) + 1)
    tracks_rad = math.atan2(corner[1] - a[1], corner[0] - a[0]) + turn_rad * shares
    offsets_m = math.copysign(radius_m, turn_rad) * np.column_stack([np.sin(tracks_rad), -np.cos(tracks_rad)])
    heights_m = np.interp(shares, [0, 0.5, 1], [enter[2], corner[2], leave[2]])
    return np.column_stack([enter[:2] + offsets_m - offsets_m[0], heights_m])
