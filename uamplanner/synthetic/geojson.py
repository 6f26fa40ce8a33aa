"""Shapes as GeoJSON, and the place on Earth of the georeferenced city."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyproj
import shapely

from uamplanner.base.arrays import Floats, Shapes

Document = dict[str, Any]

CREDIT = "Synthetic city made by uamplanner's generator; not a real place."

# The open North Atlantic, where nobody can mistake the city for a real one.
ORIGIN_LON_DEG, ORIGIN_LAT_DEG = -40.0, 40.0


def to_lon_lat(points_m: Floats) -> Floats:
    """Turn rows of metres east and north into rows of degrees, to about a centimetre."""
    projection = pyproj.Proj(proj="aeqd", lon_0=ORIGIN_LON_DEG, lat_0=ORIGIN_LAT_DEG, ellps="WGS84")
    lons_deg, lats_deg = projection(points_m[:, 0].tolist(), points_m[:, 1].tolist(), inverse=True)
    return np.column_stack([lons_deg, lats_deg]).round(7)


def geometries(shapes: Shapes) -> list[Document]:
    """Return GeoJSON geometries, their outer rings anticlockwise as RFC 7946 asks."""
    return [json.loads(text) for text in shapely.to_geojson(shapely.orient_polygons(shapes))]


def feature_collection(name: str, shapes: Shapes, properties: Iterable[Document], **members: object) -> Document:
    features = [
        {"type": "Feature", "properties": values, "geometry": geometry}
        for values, geometry in zip(properties, geometries(shapes), strict=True)
    ]
    return {"type": "FeatureCollection", "name": name, "credit": CREDIT, **members, "features": features}
