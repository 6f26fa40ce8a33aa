"""The air beyond a crop is closed, because the buildings there were left out."""

import numpy as np
import shapely

from uamplanner.city.city import Bounds
from uamplanner.city.frame import Frame
from uamplanner.city.zone import UNLIMITED_M, Volume

BEYOND_THE_CROP = "Beyond the crop"
_SURROUNDINGS_M = 1000.0
_POINTS_A_SIDE = 33


def inside_crop(crop: Bounds, frame: Frame, area: Bounds) -> shapely.Polygon:
    """Return a local box that lies within the crop, whose sides may curve, as far as it matters to an area."""
    around = frame.to_positions(shapely.get_coordinates(_around(area, 2 * _SURROUNDINGS_M)))
    low, high = np.maximum(crop[:2], around.min(axis=0)), np.minimum(crop[2:], around.max(axis=0))
    grid = frame.to_local(np.stack(np.meshgrid(*np.linspace(low, high, _POINTS_A_SIDE).T), axis=-1))
    return shapely.box(grid[:, 0, 0].max(), grid[0, :, 1].max(), grid[:, -1, 0].min(), grid[-1, :, 1].min())


def beyond(inside: shapely.Polygon, clearance_m: float, area: Bounds) -> tuple[Volume, ...]:
    """Return a zone on each side. A building that was left out may stand on the very edge, hence the clearance."""
    around, far_m = _around(area, _SURROUNDINGS_M), 100 * UNLIMITED_M
    west, south, east, north = inside.bounds
    sides = (
        shapely.box(-far_m, -far_m, west + clearance_m, far_m),
        shapely.box(-far_m, -far_m, far_m, south + clearance_m),
        shapely.box(east - clearance_m, -far_m, far_m, far_m),
        shapely.box(-far_m, north - clearance_m, far_m, far_m),
    )
    strips = (side & around for side in sides)
    return tuple(Volume(BEYOND_THE_CROP, strip, -UNLIMITED_M, UNLIMITED_M) for strip in strips if strip.area)


def _around(area: Bounds, margin_m: float) -> shapely.Polygon:
    return shapely.box(*np.add(area, (-margin_m, -margin_m, margin_m, margin_m)))
