"""Footprints and heights from shapes in three dimensions. An absolute Z alone is never a height."""

import numpy as np
import shapely

from uamplanner.base.arrays import Floats, Shapes
from uamplanner.formats.cities.city_file import CityFile
from uamplanner.formats.layers.kml import ALTITUDE_MODE


def z_ranges(geometries: Shapes) -> tuple[Floats, Floats]:
    lowest, highest = np.full((2, len(geometries)), np.nan)
    raised = np.flatnonzero(shapely.has_z(geometries))
    corners, owners = shapely.get_coordinates(geometries[raised], include_z=True, return_index=True)
    np.fmin.at(lowest, raised[owners], corners[:, 2])
    np.fmax.at(highest, raised[owners], corners[:, 2])
    return lowest, highest


def shadow(faces: Shapes) -> shapely.Geometry | None:
    """Return the ground that some faces cover. Walls with no roof or floor cover all that lies between them."""
    flat = shapely.force_2d(faces)
    if not len(flat):
        return None
    hull = shapely.convex_hull(shapely.multipoints(shapely.get_coordinates(flat)))
    covering = flat[shapely.area(shapely.convex_hull(flat)) > 1e-6 * hull.area]
    union = shapely.union_all(shapely.make_valid(covering, method="structure", keep_collapsed=False))
    if union.area > 0.02 * hull.area:
        return union
    return hull if hull.area else flat[np.argmax(shapely.length(flat))]


def measure_shapes(file: CityFile, z_unit_m: float) -> None:
    """Give a layer's solids their footprints, heights and bases, and its rings their heights above the ground."""
    geometries = file.layer.geometries
    lowest, highest = z_ranges(geometries)
    heights_m, bases_m = np.full((2, len(geometries)), np.nan)
    for row in np.flatnonzero((highest > lowest) & (shapely.get_num_geometries(geometries) > 1)):
        faces = shapely.get_parts(geometries[row])
        footprint = shadow(faces)
        areas = shapely.area(faces)
        # Separate roofs at several levels are no solid: that takes walls, or a floor under a roof.
        if footprint is not None and (areas.min() <= 1e-6 * footprint.area or areas.sum() > 1.9 * footprint.area):
            heights_m[row], bases_m[row] = (highest[row] - lowest[row]) * z_unit_m, lowest[row] * z_unit_m
            geometries[row] = footprint
    if ALTITUDE_MODE in file.layer.columns:
        modes = np.array([str(mode).lower() for mode in file.layer.columns[ALTITUDE_MODE]])
        heights_m = np.where(np.char.startswith(modes, "relative"), highest, heights_m)
        bases_m[modes != "absolute"] = np.nan
    file.shape_heights_m, file.bases_m = heights_m, bases_m
