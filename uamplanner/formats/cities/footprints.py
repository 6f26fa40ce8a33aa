"""Turning whatever shapes a file has into valid footprints."""

import numpy as np
import shapely

from uamplanner.base.arrays import Shapes

_THINNEST_M = 0.05


def areas_only(geometries: Shapes) -> Shapes:
    """Return each geometry's polygons, or None. A line that closes on itself is not taken for one."""
    areas = geometries.copy()
    areas[(shapely.get_dimensions(areas) != 2) | shapely.is_empty(areas)] = None
    for row in np.flatnonzero(shapely.get_type_id(areas) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = areas[row : row + 1]
        while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
            parts = shapely.get_parts(parts)
        parts = parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)]
        areas[row] = shapely.multipolygons(parts) if len(parts) else None
    return areas


def repair(footprints: Shapes) -> int:
    """Mend invalid footprints, given in metres, in place. Return how many there were."""
    invalid = np.flatnonzero(~shapely.is_valid(footprints))
    mended = shapely.make_valid(footprints[invalid], method="structure", keep_collapsed=True)
    mended = np.where(shapely.is_empty(mended), shapely.convex_hull(footprints[invalid]), mended)
    # A footprint with no area is still a wall or a mast.
    thin = (shapely.area(mended) == 0) | (shapely.get_type_id(mended) == shapely.GeometryType.GEOMETRYCOLLECTION)
    mended[thin] = shapely.buffer(mended[thin], _THINNEST_M, quad_segs=1)
    footprints[invalid] = mended
    return len(invalid)
