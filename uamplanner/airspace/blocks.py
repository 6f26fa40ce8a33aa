"""The thesis's simplifications of buildings (Fugaro, section 3.2). Each only ever enlarges an obstacle."""

import numpy as np
import shapely

from uamplanner.airspace.settings import AirspaceSettings
from uamplanner.base.arrays import Floats, Indices, Shapes
from uamplanner.city.city import City


def building_blocks(city: City, settings: AirspaceSettings) -> tuple[Shapes, Floats]:
    """Return the shapes that stand in for the buildings, and the z of their tops."""
    boxed = settings.building_shape == "box"
    shapes, tops_m = shapely.envelope(city.footprints) if boxed else city.footprints, city.tops_m
    while settings.merge_buildings != "none" and len(shapes):
        groups = _groups_too_close(shapes, tops_m, settings)
        group_tops_m = np.full(groups.max() + 1, -np.inf)
        np.maximum.at(group_tops_m, groups, tops_m)
        if not boxed:
            # The clearance already closes the gaps, so merging footprints only levels their tops.
            return shapes, group_tops_m[groups]
        if len(group_tops_m) == len(shapes):
            break
        order = np.argsort(groups)
        # A merged box is larger than its parts, and may now be too close to others.
        shapes, tops_m = (
            shapely.envelope(shapely.geometrycollections(shapes[order], indices=groups[order])),
            group_tops_m,
        )
    return shapes, tops_m


def _groups_too_close(shapes: Shapes, tops_m: Floats, settings: AirspaceSettings) -> Indices:
    import networkx as nx  # slow to import, and seldom needed

    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", distance=2 * settings.clearance_horizontal_m)
    if settings.merge_buildings == "similar-height":
        pairs = pairs[:, np.abs(tops_m[pairs[0]] - tops_m[pairs[1]]) < 2 * settings.clearance_vertical_m]
    neighbours = nx.empty_graph(len(shapes))
    neighbours.add_edges_from(pairs.T.tolist())
    groups = np.empty(len(shapes), np.int32)
    for group, members in enumerate(nx.connected_components(neighbours)):
        groups[list(members)] = group
    return groups
