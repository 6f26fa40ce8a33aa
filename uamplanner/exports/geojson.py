"""Routes, places and zones as GeoJSON."""

import json

import shapely

from uamplanner.exports.exported import Exported
from uamplanner.exports.features import features_of, unfinished_notes
from uamplanner.planner.results import PlanResult


def geojson_file(result: PlanResult) -> Exported:
    """The standard's z is above the ellipsoid and ours is not, so each feature carries `z_reference`."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": feature.name, "kind": feature.kind, **feature.facts},
            "geometry": shapely.geometry.mapping(feature.geometry),
        }
        for feature in features_of(result)
    ]
    document = {"type": "FeatureCollection", "features": features}
    return Exported(json.dumps(document, allow_nan=False).encode(), unfinished_notes(result))
