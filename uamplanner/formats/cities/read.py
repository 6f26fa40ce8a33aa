"""Choosing the reader for a city file, and remembering what it read."""

import contextlib
import functools
import gc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from uamplanner.base.errors import InputError
from uamplanner.base.files import check_readable
from uamplanner.formats.cities.city_file import CityFile
from uamplanner.formats.cities.citygml import read_citygml
from uamplanner.formats.cities.cityjson import is_cityjson, read_cityjson
from uamplanner.formats.cities.footprints import areas_only
from uamplanner.formats.cities.osm import osm_city
from uamplanner.formats.cities.osm_pbf import is_pbf, read_osm_pbf
from uamplanner.formats.cities.osm_xml import read_osm_xml
from uamplanner.formats.cities.reference import z_unit_m
from uamplanner.formats.cities.solids import measure_shapes
from uamplanner.formats.cities.tables import table_city
from uamplanner.formats.cities.tags import unbundle_tags
from uamplanner.formats.layers.geojson import geojson_layer
from uamplanner.formats.layers.layer import LON_LAT
from uamplanner.formats.layers.read import LAYER_SUFFIXES, Source, layer_files
from uamplanner.formats.layers.xml import root_name
from uamplanner.formats.table import parse_table
from uamplanner.formats.text import parse_json

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
CITY_SUFFIXES = (*LAYER_SUFFIXES, ".osm", ".pbf", ".cityjson", ".gml", ".citygml", ".xml", *_TABLE_SUFFIXES)


def read_city_file(path: Path, layer_name: str | None) -> CityFile:
    """The result is shared between callers, who must not change it."""
    check_readable(path)
    stamps = tuple((file.resolve(), (stat := file.stat()).st_size, stat.st_mtime_ns) for file in layer_files(path))
    return _read(path, layer_name, stamps)


@functools.lru_cache(maxsize=1)
def _read(path: Path, layer_name: str | None, _stamps: object) -> CityFile:
    with _collector_paused():
        source = Source(path, layer_name, CITY_SUFFIXES)
        file = _parse(source)
    layer = source.finish(file.layer)
    layer.geometries = areas_only(layer.geometries)
    if not (np.abs(shapely.get_coordinates(layer.geometries)) < 1e12).all():
        raise InputError(f"{path}: some coordinates are not numbers in range. Correct or remove those features.")
    unbundle_tags(layer)
    if file.shape_heights_m is None:
        measure_shapes(file, z_unit_m(layer.crs))
    return file


def _parse(source: Source) -> CityFile:
    if is_pbf(source.content):
        return osm_city(read_osm_pbf(source.content, source.label))
    if layer := source.binary_layer():
        return CityFile(layer)
    if source.suffix == ".pbf":
        raise InputError(
            f"{source.label}: this is not an OpenStreetMap PBF file. Check its type, or download it again."
        )
    text = source.text()
    if text.startswith("<"):
        root = root_name(text)
        if root == "osm":
            return osm_city(read_osm_xml(text, source.label))
        if root == "CityModel":
            return read_citygml(text, source.label)
        if source.suffix not in (".kml", ".kmz") and root != "kml":
            raise InputError(
                f"{source.label}: this XML is not OpenStreetMap, CityGML or KML. Export it as one of them."
            )
        return CityFile(source.text_layer(text))
    if source.suffix in _TABLE_SUFFIXES and not text.startswith("{"):
        return table_city(parse_table(source.untrimmed_text(), source.label))
    if not text.startswith(("{", "[")) and "json" not in source.suffix:
        raise InputError(f"{source.label}: this is not a city file. Choose one of {', '.join(CITY_SUFFIXES)}.")
    document = parse_json(text, source.label)
    if is_cityjson(document):
        return read_cityjson(document, source.label)
    return CityFile(geojson_layer(document, source.label), usual_crs=LON_LAT)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsing makes millions of lists and no cycles, and the collector would walk them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
