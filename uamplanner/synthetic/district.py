"""One district: a street grid of its own, cut off by the avenues around it and by the river."""

from dataclasses import dataclass

import numpy as np
import shapely

from uamplanner.base.arrays import Flags, Floats, Shapes
from uamplanner.synthetic import outlines
from uamplanner.synthetic.blocks import Plot, Prism, build_block
from uamplanner.synthetic.landscape import Landscape

_STREET_M = 14.0
_AVENUE_M = 26.0
_SQUARE_SHARE = 0.025
_LEAST_AREA_M2 = 110.0
_LEAST_WIDTH_M = 7.0


@dataclass(frozen=True)
class District:
    """Its green spaces, and arrays with an entry for each building."""

    parks: Shapes
    footprints: Shapes
    heights_m: Floats
    is_tower: Flags
    block_centres_m: Floats


def build_district(cell: shapely.Polygon, landscape: Landscape, rng: np.random.Generator) -> District | None:
    """Build up one cell of the landscape; None if there is no room in it."""
    angle_deg = _grid_angle_deg(cell)

    def in_grid(shapes: Shapes) -> Shapes:
        return np.asarray(shapely.transform(shapes, lambda points_m: outlines.turned(points_m, -angle_deg)))

    def in_city(shapes: Shapes) -> Shapes:
        return np.asarray(shapely.transform(shapes, lambda points_m: outlines.turned(points_m, angle_deg)))

    land = in_grid(cell.buffer(-_AVENUE_M / 2, join_style="mitre").difference(landscape.riverside)).item()
    if land.is_empty:
        return None
    shapely.prepare(land)
    plots_m, boxes = _street_grid(land, rng)
    centres_m = outlines.turned(plots_m[:, :2], angle_deg)
    distances_m = landscape.distance_to_cluster_m(centres_m)
    is_whole = shapely.contains(land, boxes)

    is_green = is_whole & (rng.random(len(boxes)) < _SQUARE_SHARE)
    parks = boxes[is_green].tolist()
    for ground in in_grid(landscape.open_grounds[shapely.intersects(landscape.open_grounds, cell)]):
        # A park takes whole blocks and the streets between them.
        taken = shapely.intersects(boxes, ground.envelope)
        if taken.any():
            is_green |= taken
            parks.append(shapely.box(*shapely.total_bounds(boxes[taken])))

    built = [
        (block, prism)
        for block in np.flatnonzero(~is_green)
        for prism in build_block(Plot(*plots_m[block].tolist()), float(distances_m[block]), is_whole[block], rng)
    ]
    if not built:
        return None
    blocks, prisms = np.array([block for block, _ in built]), [prism for _, prism in built]
    footprints = _trimmed(_footprints(prisms), land)
    kept = ~shapely.is_missing(footprints)
    return District(
        parks=in_city(shapely.get_parts(shapely.union_all(parks).intersection(land))),
        footprints=in_city(footprints[kept]),
        heights_m=np.array([prism.height_m for prism in prisms])[kept].round(1),
        is_tower=np.array([prism.is_tower for prism in prisms])[kept],
        block_centres_m=centres_m[blocks[kept]],
    )


def _grid_angle_deg(cell: shapely.Polygon) -> float:
    """Streets follow the longest of the avenues around the district."""
    edges_m = np.diff(shapely.get_coordinates(cell), axis=0)
    east_m, north_m = edges_m[np.linalg.norm(edges_m, axis=1).argmax()]
    return float(np.degrees(np.arctan2(north_m, east_m)).round(6) % 180)


def _street_grid(land: shapely.Geometry, rng: np.random.Generator) -> tuple[Floats, Shapes]:
    """Return the blocks that reach onto the land, as rows of a `Plot`'s values and as polygons."""
    west_m, south_m, east_m, north_m = land.bounds
    columns_m = _strips(west_m, east_m, rng.uniform(76, 104), 3, rng)
    rows_m = _strips(south_m, north_m, rng.uniform(50, 60), 5, rng)
    plots_m = np.array([(x_m, y_m, width_m, depth_m) for x_m, width_m in columns_m for y_m, depth_m in rows_m])
    boxes = outlines.placed(np.full(len(plots_m), outlines.BOX), plots_m[:, :2], plots_m[:, 2:])
    on_land = shapely.intersects(land, boxes)
    return plots_m[on_land], boxes[on_land]


def _strips(
    start_m: float, end_m: float, typical_m: float, avenue_every: int, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """Return the middle and the width of each row of blocks."""
    strips: list[tuple[float, float]] = []
    start_m += 0.5  # so that the first row is clearly whole, whatever the rounding
    while not strips or start_m < end_m:
        width_m = typical_m * rng.uniform(0.9, 1.1)
        strips.append((start_m + width_m / 2, width_m))
        start_m += width_m + (_STREET_M if len(strips) % avenue_every else _AVENUE_M)
    return strips


def _footprints(prisms: list[Prism]) -> Shapes:
    plots_m = np.array([prism.plot for prism in prisms])
    footprints = outlines.placed(np.array([prism.outline for prism in prisms]), plots_m[:, :2], plots_m[:, 2:])
    for index, prism in enumerate(prisms):
        if prism.is_nested:
            footprints[index - 1] = shapely.Polygon(footprints[index - 1].exterior, [footprints[index].exterior])
    return footprints


def _trimmed(footprints: Shapes, land: shapely.Geometry) -> Shapes:
    """Cut footprints back to the land. One that is left as a sliver, or in pieces, becomes None."""
    crossing = ~shapely.contains(land, footprints)
    # Simplifying removes edges so short that rounding their ends could fold them over.
    cut = shapely.simplify(shapely.intersection(footprints[crossing], land), 0.3)
    sound = (shapely.get_type_id(cut) == shapely.GeometryType.POLYGON) & (shapely.area(cut) > _LEAST_AREA_M2)
    sound &= (shapely.minimum_clearance(cut) > 0.5) & ~shapely.is_empty(shapely.buffer(cut, -_LEAST_WIDTH_M / 2))
    trimmed = footprints.copy()
    trimmed[crossing] = np.where(sound, cut, np.array(None))
    return trimmed
