"""What CityJSON and CityGML share: a building is a heap of faces, which becomes one prism."""

import re
from typing import Any, NamedTuple

import numpy as np
import shapely

from uamplanner.base.arrays import Floats
from uamplanner.base.errors import InputError
from uamplanner.formats.cities.city_file import CityFile
from uamplanner.formats.cities.reference import LOCAL, z_unit_m
from uamplanner.formats.cities.solids import shadow
from uamplanner.formats.layers.coordinates import parse_crs
from uamplanner.formats.layers.layer import Layer, as_columns, as_shapes
from uamplanner.formats.layers.polygons import make_polygons

Face = list[Floats]  # its rings, the outer first


class Model(NamedTuple):
    footprint: shapely.Geometry | None
    bottom_z: float
    top_z: float
    attributes: dict[str, Any]


def model_of(faces: list[Face], attributes: dict[str, Any]) -> Model:
    rings = [ring for face in faces for ring in face]
    if not rings:
        return Model(None, np.nan, np.nan, attributes)
    corners = np.vstack(rings)
    if not (np.abs(corners) < 1e12).all():
        raise ValueError("some coordinates are not numbers")
    polygons = make_polygons(corners[:, :2], list(map(len, rings)), list(map(len, faces)))
    footprint, areas = shadow(polygons), shapely.area(polygons)
    # One sloping outline, or roofs alone, have a range of Z that is no height.
    covered = footprint.area if footprint is not None else 0
    solid = len(faces) > 1 and (areas.min() <= 1e-3 * covered or areas.sum() > 1.5 * covered)
    bottom, top = (corners[:, 2].min(), corners[:, 2].max()) if solid else (np.nan, np.nan)
    return Model(footprint, bottom, top, attributes) if top > bottom else Model(footprint, np.nan, np.nan, attributes)


def model_city(models: list[Model], crs: str | None, skipped: int) -> CityFile:
    bottoms_m, tops_m = np.reshape([(model.bottom_z, model.top_z) for model in models], (-1, 2)).T * z_unit_m(crs)
    layer = Layer(
        as_shapes([model.footprint for model in models]), as_columns([model.attributes for model in models]), crs
    )
    return CityFile(layer, tops_m - bottoms_m, bottoms_m, metric=z_unit_m(crs) == 1, usual_crs=LOCAL, skipped=skipped)


def known_crs(name: str | None) -> str | None:
    """Respell the names that city models use and PROJ does not know."""
    if not name:
        return None
    try:
        parse_crs(name)
    except InputError:
        if zone := re.search(r"ETRS89_UTM(3[23])", name):
            return f"EPSG:258{zone[1]}"
        if code := re.search(r"epsg(?:\.xml#|/\d+/|:[\d.]*:|:)(\d+)", name, re.IGNORECASE):
            return f"EPSG:{code[1]}"
    return name
