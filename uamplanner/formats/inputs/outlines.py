"""Turning any area into plain outlines that cover all of it."""

from collections.abc import Iterator

import numpy as np
import shapely

from uamplanner.base.settings import Position
from uamplanner.city.frame import Frame

_METRES_PER_DEGREE = 111_320.0
_LONGEST_EDGE_M = 300.0  # an edge along a parallel then strays about 2 mm from the straight line in the local frame
_OVERLAP_M = 0.05
_NARROWEST_HOLE_M = 1.0


def polygons_of(shape: shapely.Geometry) -> list[shapely.Geometry]:
    if shape.geom_type in ("MultiPolygon", "GeometryCollection"):
        return [polygon for part in shape.geoms for polygon in polygons_of(part)]
    return [shape] if shape.geom_type == "Polygon" and not shape.is_empty else []


def repaired(polygons: list[shapely.Geometry]) -> shapely.Geometry:
    """Return everything that any of them goes round, where they cross themselves or each other."""
    return shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def outlines(area: shapely.Geometry, frame: Frame) -> Iterator[tuple[Position, ...]]:
    """The area is in the scenario's positions. A polygon with holes is cut through them, into parts that overlap."""
    metre = 1 / _METRES_PER_DEGREE if frame.georeferenced else 1.0
    for polygon in polygons_of(area):
        for piece in _cut_open(polygon, metre):
            ring = piece.exterior.segmentize(_LONGEST_EDGE_M * metre) if frame.georeferenced else piece.exterior
            corners = np.round(shapely.get_coordinates(ring)[:-1], 8 if frame.georeferenced else 3)
            yield tuple((first, second) for first, second in corners.tolist())


def _cut_open(polygon: shapely.Geometry, metre: float) -> Iterator[shapely.Geometry]:
    holes = [hole for hole in polygon.interiors if hole.bounds[2] - hole.bounds[0] > _NARROWEST_HOLE_M * metre]
    polygon = shapely.Polygon(polygon.exterior, holes)
    if not holes:
        yield polygon
        return
    cut = sorted((hole.bounds[0] + hole.bounds[2]) / 2 for hole in holes)[len(holes) // 2]
    west, south, east, north = polygon.bounds
    for low, high in ((west, cut + _OVERLAP_M * metre), (cut - _OVERLAP_M * metre, east)):
        for part in polygons_of(polygon.intersection(shapely.box(low, south, high, north))):
            yield from _cut_open(part, metre)
