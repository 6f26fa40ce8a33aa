"""From a city file to a `City` in its local frame, with a report of what was done."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from uamplanner.base.arrays import Indices
from uamplanner.base.errors import AmbiguousError, InputError
from uamplanner.base.units import METRES_PER_FOOT, show_count
from uamplanner.city.city import City
from uamplanner.city.frame import Frame
from uamplanner.city.settings import CitySettings
from uamplanner.formats.cities.columns import SHAPES, Columns
from uamplanner.formats.cities.elevations import read_elevations
from uamplanner.formats.cities.heights import doubt_about_feet, read_heights
from uamplanner.formats.cities.placing import place
from uamplanner.formats.cities.read import CITY_SUFFIXES, read_city_file
from uamplanner.formats.cities.reference import Reference, choose_reference, z_unit_m
from uamplanner.formats.cities.report import CityReport
from uamplanner.formats.cities.tags import underground
from uamplanner.formats.layers.coordinates import describe_crs
from uamplanner.formats.layers.layer import Layer
from uamplanner.formats.layers.read import layer_files as city_files

__all__ = ["CITY_SUFFIXES", "CityReport", "Survey", "city_files", "load_city", "survey"]


class Survey(NamedTuple):
    columns: tuple[str, ...]  # those that could be chosen as the height, likeliest first
    layers: tuple[str, ...]


def survey(path: Path, layer: str | None = None) -> Survey:
    """Say what there is to choose from. The columns are unknown until a layer is chosen, if one must be."""
    try:
        file = read_city_file(path, layer)
    except AmbiguousError as error:
        return Survey((), error.choices)
    columns = Columns(file, crs_in_feet=False)
    return Survey(
        tuple(dict.fromkeys([*columns.heights, *columns.floor_columns, *columns.numeric()])), file.layer.layer_names
    )


def load_city(settings: CitySettings) -> tuple[City, CityReport]:
    path = Path(settings.file)
    file = read_city_file(path, settings.layer)
    layer = file.layer
    unit_m = z_unit_m(settings.crs or layer.crs)
    columns = Columns(file, crs_in_feet=abs(unit_m - METRES_PER_FOOT) < 1e-3)
    is_area = ~shapely.is_missing(layer.geometries)
    buried = is_area & underground(layer, columns)
    rows = np.flatnonzero(is_area & ~buried).astype(np.int32)
    if not len(rows):
        raise InputError(
            " ".join([f"{path}: it has no polygons. Choose a file of building footprints.", *layer.warnings])
        )
    reference = choose_reference(file, layer.geometries[rows], settings)
    placed = place(layer.geometries[rows], reference, settings)
    rows = rows[placed.rows]
    heights = read_heights(columns, rows, placed.footprints, file.is_part, settings)
    doubts = [*reference.doubts, *heights.doubts]
    if not (settings.height_unit or file.metric or heights.column == SHAPES):
        doubts += doubt_about_feet(heights, placed.footprints, placed.frame.origin_lon_lat)
    city = City(
        placed.footprints,
        heights.values_m,
        _names(layer, rows),
        heights.assumed,
        placed.frame,
        layer.name or path.stem,
        layer.credit,
        _scenery(layer, reference, placed.frame),
        elevations_m=read_elevations(file, columns, rows, placed.footprints, heights, unit_m),
    )
    notes = [*layer.warnings, *placed.warnings]
    if others := file.skipped + int((~is_area).sum()):
        notes.append(f"Skipped, as not polygons of buildings: {show_count(others, 'feature')}.")
    if buried.any():
        notes.append(f"Skipped, as underground: {show_count(int(buried.sum()), 'building')}.")
    return city, CityReport(
        crs=describe_crs(reference.crs),
        height_field=heights.column,
        height_unit=heights.unit,
        skipped=others + int(buried.sum()) + placed.strays,
        warnings=(*doubts, *notes),
        height_candidates=heights.candidates,
        needs_confirming=bool(doubts),
        crop=settings.crop,
        assumed_height_m=heights.assumed_height_m,
    )


def _names(layer: Layer, rows: Indices) -> tuple[str, ...]:
    names = next((values for key, values in layer.columns.items() if key.lower() == "name"), None)
    if names is None:
        return ("",) * len(rows)
    return tuple(str(name) if isinstance(name := names[row], str | int | float) else "" for row in rows.tolist())


def _scenery(layer: Layer, reference: Reference, frame: Frame) -> tuple[tuple[str, shapely.Geometry], ...]:
    return tuple(
        (
            kind,
            shapely.make_valid(shapely.transform(area, lambda points: frame.to_local(reference.to_positions(points)))),
        )
        for kind, area in layer.scenery
        if np.isfinite(reference.to_positions(shapely.get_coordinates(area))).all()
    )
