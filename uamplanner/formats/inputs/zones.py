"""Zones from GeoJSON, KML, Shapefile, GeoPackage, FlatGeobuf, ED-269 and ED-318."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from uamplanner.base.errors import InputError
from uamplanner.city.city import City
from uamplanner.city.outline import enclosed_area
from uamplanner.city.zone import Zone
from uamplanner.formats.inputs.answers import Answers
from uamplanner.formats.inputs.geozones import circle, geozone_layer
from uamplanner.formats.inputs.imported import Imported, Notes, gather, tidy_name
from uamplanner.formats.inputs.layers import open_source
from uamplanner.formats.inputs.outlines import outlines, polygons_of, repaired
from uamplanner.formats.inputs.quantities import LENGTHS_M, split_unit
from uamplanner.formats.inputs.surroundings import Surroundings
from uamplanner.formats.inputs.zone_limits import Limit, UnclearLimitError, counts_from_sea, heights_m, stated_limit
from uamplanner.formats.layers.geojson import geojson_layer
from uamplanner.formats.layers.kml import ALTITUDE_MODE
from uamplanner.formats.layers.layer import Layer
from uamplanner.formats.table import is_blank, plain
from uamplanner.formats.text import parse_json
from uamplanner.scenario.scenario import Scenario

_NAMES = ("name", "zonename", "title", "label", "nom", "navn", "nombre", "designator", "identifier", "ident", "id")
_TIMES = re.compile(
    r".*(applicab|window|season|schedule|hours|period).*|(start|end|valid|active|closed)(date|time|from|to|until).*"
)
_EXTRUDED = re.compile(r"extrude>\s*(?:1|true)\s*<")
_ALTITUDE_KEYS = {"relativeToGround": "top_m_agl", "absolute": "top_m_amsl"}

Record = dict[str, object]


def read_zones(path: Path, scenario: Scenario, city: City, answers: Answers | None = None) -> Imported[Zone]:
    answers = answers or Answers()
    layer, around = _read_layer(path, answers), Surroundings(scenario, city)
    # Long edges are straight in the file's own projection, and get corners so as to keep their course.
    steps = np.maximum(np.nan_to_num(shapely.length(layer.geometries), posinf=0) / 1000, 300)
    shapes = shapely.segmentize(layer.geometries, steps) if layer.crs and city.frame.georeferenced else layer.geometries
    shapes = around.to_positions(shapes, layer.crs, str(path), answers)
    reader = _Reader(around, Notes(layer.warnings), answers)
    zones: list[Zone] = []
    for row, shape in enumerate(shapes):
        zones += reader.zones(shape, {key: values[row] for key, values in layer.columns.items()}, row + 1)
    if not reader.found_area:
        raise InputError(f"{path}: it holds no polygons or circles, so no zones. Check that it is the right file.")
    for hint in around.swap_hint(shapes):
        reader.notes.say(hint)
    return gather("zones", zones, scenario, reader.notes, str(path))


def _read_layer(path: Path, answers: Answers) -> Layer:
    source = open_source(path, answers)
    if isinstance(source, Layer):
        return source
    text = source.text()
    if text.startswith("<"):
        layer = source.text_layer(text)
        # A polygon in the air may be a floor or a top; one that is drawn down to the ground is a top.
        if len(_EXTRUDED.findall(text)) >= text.count("outerBoundaryIs>") / 2 > 0:
            _add_ring_tops(layer)
        return layer
    if not text.startswith(("{", "[")):
        raise InputError(f"{path}: this is not GeoJSON, KML, a Shapefile, ED-269 or ED-318. Convert it to one of them.")
    document = parse_json(text, str(path))
    return geozone_layer(document, str(path)) or geojson_layer(document, str(path))


def _add_ring_tops(layer: Layer) -> None:
    tops_m = [np.nanmax(shapely.get_coordinates(shape, include_z=True)[:, 2], initial=0) for shape in layer.geometries]
    modes = layer.columns.get(ALTITUDE_MODE, [])
    for wanted, key in _ALTITUDE_KEYS.items():
        tops = [float(top_m) if mode == wanted and top_m else None for top_m, mode in zip(tops_m, modes, strict=True)]
        layer.columns.setdefault(key, list(tops))


class _Reader:
    def __init__(self, around: Surroundings, notes: Notes, answers: Answers) -> None:
        self._around, self._city, self.notes, self._answers = around, around.city, notes, answers
        self.found_area = False

    def zones(self, shape: shapely.Geometry | None, record: Record, number: int) -> Iterator[Zone]:
        stated = {plain(key): value for key, value in record.items() if not is_blank(str(value)) and value != []}
        name = tidy_name(next((stated[key] for key in _NAMES if key in stated), None), f"Zone {number}")

        def note(remark: str) -> None:
            self.notes.count(remark, "feature", f"{name[:50]}, no. {number}")

        polygons = [] if shape is None else polygons_of(shape) or self._closed_shape(shape, record)
        if not polygons:
            note("Left out, with no area (a line, or a point with no radius)")
            return
        self.found_area = True
        window = self._around.window
        whole = repaired([polygon for polygon in polygons if window.intersects(polygon.envelope)])
        area = whole.intersection(window)
        if area.is_empty:
            near = any(window.intersects(polygon.envelope) for polygon in polygons) and whole.is_empty
            note("Left out, with an outline that encloses nothing" if near else self._around.far_remark)
            return
        if plain(str(stated.get("restriction"))) == "norestriction":
            note("Left out, marked as having no restriction")
            return
        if not window.covers(whole):
            spare_km = self._around.spare_m / 1000
            note(f"Cut {spare_km:.0f} km from the city, so a route round the cut end may be inside the real zone")
        if any(polygon.interiors for polygon in polygons_of(area)):
            note("Divided into parts, so that the holes stay open")
        if any(_TIMES.fullmatch(key) for key in stated):
            note("Treated as always closed, although the file gives times or seasons")
        try:
            floor_m, top_m, remark = self._limits(record, area)
        except UnclearLimitError as error:
            floor_m, top_m, remark = 0.0, None, f"The whole column is closed, because {error}"
        if remark:
            note(remark)
        for outline in outlines(area, self._city.frame):
            if len(outline) > 2 and not enclosed_area(outline).is_empty:  # a sliver can vanish in rounding
                yield Zone(name=name, outline=outline, floor_m=floor_m, top_m=top_m)

    def _closed_shape(self, shape: shapely.Geometry, record: Record) -> list[shapely.Geometry]:
        """A line that returns to its start is an outline, and a point with a radius is a circle."""
        if shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3:
            return [shapely.Polygon(shape.coords)]
        for key, value in record.items():
            stem, unit = split_unit(key, LENGTHS_M)
            if stem == "radius" and shape.geom_type == "Point" and not shape.is_empty and value is not None:
                question = f"The file does not say which unit {key} is in. Choose one: {', '.join(LENGTHS_M)}."
                size_m = LENGTHS_M[unit or self._answers.choose("unit of radius", LENGTHS_M, question=question)]
                try:
                    return [
                        circle((shape.x, shape.y), float(str(value)) * size_m, on_globe=self._city.frame.georeferenced)
                    ]
                except ValueError:
                    break
        return []

    def _limits(self, record: Record, area: shapely.Geometry) -> tuple[float, float | None, str]:
        lower, upper = (stated_limit(side, record, self._answers) for side in ("lower", "upper"))
        if upper is None and not (lower and lower.metres):
            raise UnclearLimitError("no top is stated as a number")
        points, ground = self._city.frame.to_local(shapely.get_coordinates(area)), self._city.ground
        ground_m = None if ground.is_flat else ground.range_m([points.min(axis=0), points.max(axis=0)])
        floor_m, top_m = heights_m(lower, upper or Limit(math.inf), ground_m)
        if counts_from_sea(lower) or counts_from_sea(upper):
            return floor_m, top_m, "Converted from sea level, taking that to be the terrain's datum"
        return floor_m, top_m, "" if upper else "Closed from the floor upwards, because no top is stated"
