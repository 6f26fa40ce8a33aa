"""Putting ground under a city: from its buildings' elevations, or from a GeoTIFF."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from uamplanner.base.arrays import Floats
from uamplanner.base.errors import InputError
from uamplanner.base.files import check_readable
from uamplanner.base.units import METRES_PER_FOOT
from uamplanner.city.city import City
from uamplanner.city.ground import Ground
from uamplanner.city.settings import CitySettings

_MARGIN_M = 1500.0
_MOST_CELLS_ACROSS = 1200
_MOST_PIXELS = 60_000_000
_PLAUSIBLE_M = -500.0, 9000.0


def with_ground(city: City, settings: CitySettings) -> tuple[City, list[str]]:
    """Return the city standing on its ground, and warnings."""
    if settings.ground == "flat":
        known = city.elevations_m[np.isfinite(city.elevations_m)] if city.elevations_m is not None else np.empty(0)
        relief_m = np.ptp(np.percentile(known, [2, 98])) if len(known) else 0
        hilly = f"The ground is taken as flat, but under the buildings it varies by {relief_m:.0f} m."
        return city, [f'{hilly} Set the ground to "buildings" to follow it.'] if relief_m > 10 else []
    if settings.ground_file is None:
        return replace(city, ground=_from_buildings(city, settings.file)), []
    ground = _from_geotiff(city, Path(settings.ground_file))
    outside = len(city) - len(city.index.query(ground.known, predicate="intersects"))
    if outside == len(city):
        raise InputError(f"{settings.ground_file}: it has no elevations under the city. Choose one that covers it.")
    notes = (
        [f"{outside:,} buildings lie where the terrain has no data; the nearest elevation is used."] if outside else []
    )
    return replace(city, ground=ground, elevations_m=None), notes


def _places(city: City, finest_m: float, margin_m: float) -> tuple[Floats, float]:
    """Return the points of a grid over the city, by row and column, and its cell size."""
    low, high = np.reshape(city.bounds, (2, 2)) + np.array([[-margin_m], [margin_m]])
    cell_m = max(finest_m, float((high - low).max()) / _MOST_CELLS_ACROSS)
    axes = (np.arange(start, stop + cell_m, cell_m) for start, stop in zip(low, high, strict=True))
    return np.stack(np.meshgrid(*axes), axis=-1), cell_m


def _from_buildings(city: City, file: str) -> Ground:
    """Linear between neighbouring buildings, and level outwards from the outermost."""
    from matplotlib import tri  # slow to import

    if city.elevations_m is None or np.isnan(city.elevations_m).all():
        raise InputError(f'{file}: its buildings have no ground elevations. Set the ground to "flat" or to a GeoTIFF.')
    known = np.isfinite(city.elevations_m)
    centres, first = np.unique(
        shapely.get_coordinates(shapely.centroid(city.footprints[known])).round(2), axis=0, return_index=True
    )
    elevations_m, (places, cell_m) = city.elevations_m[known][first], _places(city, 10.0, 200.0)
    grid = np.full(places.shape[:2], np.nan)
    if shapely.MultiPoint(centres).convex_hull.area > 1:
        surface = tri.LinearTriInterpolator(tri.Triangulation(centres[:, 0], centres[:, 1]), elevations_m)
        grid = np.ma.filled(surface(places[..., 0], places[..., 1]), np.nan)
    if np.isnan(grid).all():
        nearest = shapely.STRtree(shapely.points(centres)).nearest(shapely.points(places.reshape(-1, 2)))
        grid = elevations_m[nearest].reshape(grid.shape)
    return Ground(_filled(grid), float(places[0, 0, 0]), float(places[0, 0, 1]), cell_m)


def _filled(grid: Floats) -> Floats:
    """Spread the known values outwards, a ring of cells at a time."""
    padded = np.pad(grid, 1, constant_values=np.nan)
    cells, steps = padded.ravel(), np.array([-1, 1, -padded.shape[1], padded.shape[1]])
    waiting = np.pad(np.isnan(grid), 1).ravel()
    ring = np.flatnonzero(waiting)
    ring = ring[np.isfinite(cells[ring[:, None] + steps]).any(axis=1)]
    while len(ring):
        cells[ring], waiting[ring] = np.nanmean(cells[ring[:, None] + steps], axis=1), False
        ring = np.unique(ring[:, None] + steps)
        ring = ring[waiting[ring]]
    return padded[1:-1, 1:-1].copy()


def _from_geotiff(city: City, path: Path) -> Ground:
    import rasterio  # slow to import

    check_readable(path, limit_bytes=8 << 30)
    try:
        # One driver and no sidecars, so that the file cannot send GDAL to any other.
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),
            rasterio.open(path.resolve(), driver="GTiff") as raster,
        ):
            return _resampled(city, raster, path)
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"{path}: this is not a GeoTIFF that can be read ({error}). Export it again.") from error


def _resampled(city: City, raster: Any, path: Path) -> Ground:
    if raster.count >= 3:
        raise InputError(f"{path}: it has {raster.count} bands, like a photograph. Choose a file of elevations.")
    if raster.transform.is_identity or (city.frame.georeferenced and raster.crs is None):
        raise InputError(f"{path}: it does not say where it lies. Export it with its coordinate system.")
    crs = pyproj.CRS(raster.crs.to_wkt()) if city.frame.georeferenced else None
    transformer = pyproj.Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True) if crs else None

    def to_pixels(places: Floats) -> Floats:
        """Pixel centres are at whole numbers."""
        positions = city.frame.to_positions(places)
        xs, ys = (
            transformer.transform(positions[..., 0], positions[..., 1])
            if transformer
            else np.moveaxis(positions, -1, 0)
        )
        a, b, c, d, e, f = (~raster.transform)[:6]
        return np.nan_to_num(
            np.stack([a * xs + b * ys + c, d * xs + e * ys + f], axis=-1) - 0.5, nan=-1e9, posinf=1e9, neginf=-1e9
        )

    centre = np.reshape(city.bounds, (2, 2)).mean(axis=0)
    pixels_per_m = np.abs(np.diff(to_pixels(centre + np.array([(0, 1), (0, 0), (1, 0)])), axis=0)).max()
    places, cell_m = _places(city, float(np.clip(0.5 / max(pixels_per_m, 1e-9), 2, 10)), _MARGIN_M)
    pixels, size = to_pixels(places), np.array([raster.width, raster.height])
    low, high = np.clip([np.floor(pixels.min(axis=(0, 1))), np.ceil(pixels.max(axis=(0, 1))) + 1], 0, size).astype(int)
    if (high - low).prod() > _MOST_PIXELS:
        raise InputError(
            f"{path}: it has over {_MOST_PIXELS // 10**6} million pixels around the city. Resample it coarser."
        )
    window = np.ma.filled(
        raster.read(1, window=((low[1], high[1]), (low[0], high[0])), masked=True).astype(np.float64), np.nan
    )
    window = (window * raster.scales[0] + raster.offsets[0]) * _metres_per_unit(raster, crs)
    window[(window < _PLAUSIBLE_M[0]) | (window > _PLAUSIBLE_M[1])] = np.nan
    if min(window.shape) < 2 or np.isnan(window).all():
        raise InputError(f"{path}: it has no elevations under the city. Choose one that covers it.")

    source, gaps = Ground(_filled(window), *low.astype(float)), Ground(np.isnan(window) * 1.0, *low.astype(float))
    has_data = (gaps.elevation_m(pixels) < 0.75) & ((pixels >= -0.5) & (pixels <= size - 0.5)).all(axis=-1)
    ground = Ground(source.elevation_m(pixels), float(places[0, 0, 0]), float(places[0, 0, 1]), cell_m)
    # Resampling strays furthest midway between its points.
    midway = places[:-1, :-1] + cell_m / 2
    strays_m = np.abs(source.elevation_m((pixels[:-1, :-1] + pixels[1:, 1:]) / 2) - ground.elevation_m(midway))
    error_m = float(strays_m[has_data[:-1, :-1]].max(initial=0))
    return replace(ground, error_m=error_m, known=_area(has_data, places, cell_m))


def _metres_per_unit(raster: Any, crs: pyproj.CRS | None) -> float:
    if crs and (vertical := [axis for axis in crs.axis_info if axis.direction == "up"]):
        return float(vertical[0].unit_conversion_factor)
    unit = (raster.units[0] or "").lower()
    return METRES_PER_FOOT if unit in ("ft", "feet") or "foot" in unit else 1.0


def _area(flags: Any, places: Floats, cell_m: float) -> shapely.Geometry:
    """Return the union of the flagged cells, a run of a row at a time."""
    rows, edges = np.nonzero(np.diff(flags, axis=1, prepend=False, append=False))
    low, high = places[rows[::2], edges[::2]] - 0.51 * cell_m, places[rows[::2], edges[1::2] - 1] + 0.51 * cell_m
    return shapely.union_all(shapely.box(*low.T, *high.T)).simplify(cell_m)
