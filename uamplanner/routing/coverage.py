"""Whether a leg stays within reach of a place to land. Reach is measured over the ground."""

import math
from typing import NamedTuple

from uamplanner.base.arrays import Floats
from uamplanner.base.jit import step
from uamplanner.base.points import Point
from uamplanner.city.city import Bounds

# Smoothing pushes a route to the very edge of a disc; this keeps rounding from taking it over.
_INSIDE_M = 0.001


class Disc(NamedTuple):
    x_m: float
    y_m: float
    radius_m: float

    @property
    def bounds(self) -> Bounds:
        return self.x_m - self.radius_m, self.y_m - self.radius_m, self.x_m + self.radius_m, self.y_m + self.radius_m


@step
def is_covered(discs: Floats, a: Point, b: Point) -> bool:
    """Walk along the leg, each time as far as any disc that holds the current point goes."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    squared_length, share = dx * dx + dy * dy, 0.0
    while True:
        furthest = share
        for disc in range(len(discs)):
            x, y, radius = a[0] - discs[disc, 0], a[1] - discs[disc, 1], discs[disc, 2] - _INSIDE_M
            if radius < 0 or (x + share * dx) ** 2 + (y + share * dy) ** 2 > radius * radius:
                continue
            if (x + dx) ** 2 + (y + dy) ** 2 <= radius * radius:
                return True
            along = x * dx + y * dy
            leaves = (
                math.sqrt(max(along**2 - squared_length * (x * x + y * y - radius**2), 0)) - along
            ) / squared_length
            furthest = max(furthest, leaves)
        if furthest <= share + 1e-12:
            return False
        share = furthest
