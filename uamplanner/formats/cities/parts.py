"""Heights shared between a building's outline and its parts, where only one of the two states them."""

import numpy as np
import shapely

from uamplanner.base.arrays import Flags, Floats, Shapes

_WHOLLY, _MOSTLY = 0.98, 0.5


def share_heights(footprints: Shapes, is_part: Flags, heights_m: Floats, estimated: Flags) -> tuple[Floats, Flags]:
    """Fill in what can be told of the heights that are NaN."""
    shared_m, shared_estimated = heights_m.copy(), estimated.copy()
    known = np.flatnonzero(~np.isnan(heights_m))
    index = shapely.STRtree(footprints[known])
    for row in np.flatnonzero(np.isnan(heights_m)):
        footprint = footprints[row]
        others = known[index.query(footprint, predicate="intersects")]
        others = others[is_part[others] != is_part[row]]
        overlaps = shapely.intersection(footprints[others], footprint)
        own = shapely.area(overlaps) > _MOSTLY * np.minimum(shapely.area(footprints[others]), footprint.area)
        covered = shapely.union_all(overlaps[own]).area / footprint.area
        if covered > _MOSTLY:
            # Where parts cover all of an outline they alone give its shape; otherwise the rest may be as tall as any.
            pick = np.argmin if covered > _WHOLLY and not is_part[row] else np.argmax
            source = others[own][pick(heights_m[others[own]])]
            shared_m[row], shared_estimated[row] = heights_m[source], estimated[source]
    return shared_m, shared_estimated
