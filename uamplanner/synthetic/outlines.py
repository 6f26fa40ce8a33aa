"""The outlines of buildings, each filling a square of side 1 around the origin."""

import numpy as np
import shapely

from uamplanner.base.arrays import Floats, Shapes


def _regular(corner_count: int) -> shapely.Polygon:
    angles_rad = np.linspace(0, 2 * np.pi, corner_count, endpoint=False)
    return shapely.Polygon(np.column_stack([np.cos(angles_rad), np.sin(angles_rad)]) / 2)


def _drawn(*tenths: float) -> shapely.Polygon:
    """A polygon from x, y, x, y... on a sheet of ten by ten."""
    return shapely.Polygon(np.reshape(tenths, (-1, 2)) / 10 - 0.5)


BOX = _drawn(0, 0, 10, 0, 10, 10, 0, 10)
ELL = _drawn(0, 0, 10, 0, 10, 5, 5, 5, 5, 10, 0, 10)
HORSESHOE = _drawn(0, 0, 10, 0, 10, 10, 7, 10, 7, 4.5, 3, 4.5, 3, 10, 0, 10)
TEE = _drawn(0, 0, 10, 0, 10, 4.5, 7, 4.5, 7, 10, 3, 10, 3, 4.5, 0, 4.5)
CROSS = _drawn(3, 0, 7, 0, 7, 3, 10, 3, 10, 7, 7, 7, 7, 10, 3, 10, 3, 7, 0, 7, 0, 3, 3, 3)
CHAMFERED = _drawn(2, 0, 8, 0, 10, 2, 10, 8, 8, 10, 2, 10, 0, 8, 0, 2)
NOTCHED = _drawn(1, 0, 9, 0, 9, 1, 10, 1, 10, 9, 9, 9, 9, 10, 1, 10, 1, 9, 0, 9, 0, 1, 1, 1)
TRIANGLE = _drawn(0, 0, 10, 0, 5, 10)
HEXAGON = _regular(6)
ROUND = _regular(24)
COURTYARD = shapely.Polygon(BOX.exterior, [_drawn(2.5, 3, 7.5, 3, 7.5, 7, 2.5, 7).exterior])
TWINS = shapely.MultiPolygon([_drawn(0, 0, 4, 0, 4, 10, 0, 10), _drawn(6, 0, 10, 0, 10, 10, 6, 10)])
ARENA = shapely.Polygon(ROUND.exterior, [np.asarray(ROUND.exterior.coords) * 0.62])


def turned(points_m: Floats, angle_deg: float) -> Floats:
    """Turn points anticlockwise about the origin."""
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    east_m, north_m = points_m[..., 0], points_m[..., 1]
    return np.stack([east_m * cos - north_m * sin, east_m * sin + north_m * cos], axis=-1)


def placed(outlines: Shapes, centres_m: Floats, sizes_m: Floats) -> Shapes:
    """Stretch each outline to its size and move it to its centre. A negative size mirrors it."""
    points, owners = shapely.get_coordinates(outlines, return_index=True)
    shapes: Shapes = shapely.set_coordinates(outlines.copy(), points * sizes_m[owners] + centres_m[owners])
    return shapes
