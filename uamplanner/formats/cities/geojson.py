"""GeoJSON, with the optional members `crs`, `name`, `credit` and `scenery`."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from uamplanner.base.errors import InputError
from uamplanner.formats.cities.layer import Layer
from uamplanner.formats.text import read_json

_BAD_GEOMETRY = (AttributeError, LookupError, TypeError, ValueError, RecursionError, shapely.errors.ShapelyError)


def read_geojson(path: Path) -> Layer:
    document = read_json(path)
    if isinstance(document, dict) and document.get("type") == "Feature":
        document = {"features": [document]}
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError(f"{path}: this is not a GeoJSON FeatureCollection. Export the buildings as GeoJSON.")
    features = document["features"]
    geometries = np.empty(len(features), object)
    columns: dict[str, list[object]] = {}
    for row, feature in enumerate(features):
        try:
            geometries[row] = _geometry(feature["geometry"])
            for key, value in (feature.get("properties") or {}).items():
                if key not in columns:
                    columns[key] = [None] * len(features)
                columns[key][row] = value
        except _BAD_GEOMETRY as error:
            raise InputError(f"{path}, feature {row + 1}: it is malformed ({error}). Correct or remove it.") from error
    try:
        scenery = [(str(item["kind"]), shape(item["geometry"])) for item in document.get("scenery", [])]
    except _BAD_GEOMETRY:
        scenery = []  # some other program's member of the same name
    name, credit = (str(document.get(key) or "") for key in ("name", "credit"))
    return Layer(geometries, columns, _declared_crs(document.get("crs")), name, credit, scenery)


def _geometry(member: Any) -> shapely.Geometry | None:
    with np.errstate(invalid="ignore"):
        return shape(member) if member else None


def _declared_crs(member: Any) -> str | None:
    if isinstance(member, dict) and isinstance(member.get("properties"), dict):
        member = member["properties"].get("name")
    return member if isinstance(member, str) else None
