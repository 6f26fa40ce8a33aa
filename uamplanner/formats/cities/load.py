"""From a city file to a `City` in its local frame, with a report of what was done."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyproj
import shapely

from uamplanner.base.arrays import Floats, Shapes
from uamplanner.base.errors import InputError
from uamplanner.city.city import City
from uamplanner.city.frame import Frame
from uamplanner.city.settings import CitySettings
from uamplanner.formats.cities.heights import read_heights
from uamplanner.formats.cities.report import CityReport
from uamplanner.formats.layers.read import read_layer

__all__ = ["CityReport", "load_city"]

MAX_EXTENT_M = 200_000.0


def load_city(settings: CitySettings) -> tuple[City, CityReport]:
    path = Path(settings.file)
    layer = read_layer(path)
    kept = np.flatnonzero((shapely.get_dimensions(layer.geometries) == 2) & ~shapely.is_empty(layer.geometries))
    if not len(kept):
        raise InputError(f"{path}: it has no polygons. Choose a file of building footprints.")
    crs = settings.crs or layer.crs or "EPSG:4326"
    frame, to_local = _projection(layer.geometries[kept], crs, path)
    footprints = _repaired(shapely.transform(layer.geometries[kept], to_local))
    heights = read_heights(
        {key: [values[row] for row in kept] for key, values in layer.columns.items()}, settings, str(path)
    )
    names = next((values for key, values in layer.columns.items() if key.lower() == "name"), None)
    city = City(
        footprints,
        heights.values_m,
        tuple(str(names[row] or "") if names else "" for row in kept),
        heights.assumed,
        frame,
        layer.name or path.stem,
        layer.credit,
        tuple((kind, shapely.make_valid(shapely.transform(area, to_local))) for kind, area in layer.scenery),
    )
    if max(np.diff(np.reshape(city.bounds, (2, 2)), axis=0)[0]) > MAX_EXTENT_M:
        raise InputError(
            f'{path}: it is over {MAX_EXTENT_M / 1000:.0f} km across. If it is in metres, set its CRS to "local".'
        )
    skipped, warnings = len(layer.geometries) - len(kept), []
    if skipped:
        warnings.append(f"{skipped} features are not polygons and were skipped.")
    if heights.assumed.any():
        warnings.append(
            f"{heights.assumed.sum()} buildings have no usable height and are taken to be as tall as the tallest."
        )
    return city, CityReport(crs, heights.field, heights.unit, skipped, tuple(warnings))


def _projection(geometries: Shapes, crs: str, path: Path) -> tuple[Frame, Callable[[Floats], Floats]]:
    corners = shapely.get_coordinates(geometries)
    if not np.isfinite(corners).all():
        raise InputError(f"{path}: some coordinates are not numbers. Correct or remove those features.")
    if crs.lower() == "local":
        return Frame(), lambda points: points
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f'{path}: the CRS {crs!r} is not known. Use "local" or a code such as EPSG:4326.') from error

    def to_lon_lat(points: Floats) -> Floats:
        return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))

    lon_lat = to_lon_lat(corners)
    if not (np.abs(lon_lat) <= [180, 90]).all():
        raise InputError(
            f'{path}: its coordinates do not fit {crs}. Give its CRS, or "local" if they are plain metres.'
        )
    lon, lat = np.median(lon_lat, axis=0).tolist()
    frame = Frame((lon, lat))
    return frame, lambda points: frame.to_local(to_lon_lat(points))


def _repaired(footprints: Shapes) -> Shapes:
    invalid = ~shapely.is_valid(footprints)
    mended = shapely.make_valid(footprints[invalid], method="structure", keep_collapsed=True)
    # A footprint with no area is still a wall or a mast.
    footprints[invalid] = np.where(shapely.area(mended) > 0, mended, shapely.buffer(mended, 0.05, quad_segs=1))
    return footprints
