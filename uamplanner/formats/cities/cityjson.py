"""CityJSON. A building and its parts become one prism, as tall as the tallest of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from uamplanner.base.arrays import Floats
from uamplanner.base.errors import InputError
from uamplanner.formats.cities.city_file import CityFile
from uamplanner.formats.cities.models import Face, Model, known_crs, model_city, model_of

_LEVELS_ABOVE_FACES = {"MultiSurface": 0, "CompositeSurface": 0, "Solid": 1, "MultiSolid": 2, "CompositeSolid": 2}


def is_cityjson(document: Any) -> bool:
    return isinstance(document, dict) and (document.get("type") == "CityJSON" or "CityObjects" in document)


def read_cityjson(document: dict[str, Any], source: str) -> CityFile:
    try:
        with np.errstate(all="ignore"):
            models, skipped = _models(document)
        crs = document.get("metadata", {}).get("referenceSystem")
        return model_city(models, known_crs(crs and str(crs)), skipped)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{source}: this CityJSON is malformed ({str(error)[:100]}). Export it again.") from error


def _models(document: dict[str, Any]) -> tuple[list[Model], int]:
    transform = document.get("transform", {"scale": 1, "translate": 0})
    vertices = _points(document["vertices"]) * np.array(transform["scale"], float) + np.array(
        transform["translate"], float
    )
    objects, templates = document["CityObjects"], document.get("geometry-templates", {})
    unused = {key for key, item in objects.items() if item["type"].lstrip("+").startswith("Building")}
    skipped, models = len(objects) - len(unused), []
    # Parts whose building is absent come last, and stand alone.
    for root in sorted(objects, key=lambda key: objects[key]["type"] != "Building"):
        family = [root] if root in unused else []
        unused.discard(root)
        for key in family:
            children = [child for child in dict.fromkeys(objects[key].get("children", ())) if child in unused]
            unused.difference_update(children)
            family += children
        if family:
            shapes = [shape for key in family for shape in objects[key].get("geometry") or ()]
            faces = [face for shape in shapes for face in _faces(shape, vertices, templates)]
            attributes: dict[str, Any] = {}
            for key in family:
                for name, value in (objects[key].get("attributes") or {}).items():
                    known = attributes.setdefault(name, value)
                    if isinstance(known, int | float) and isinstance(value, int | float):
                        attributes[name] = max(known, value)
            models.append(model_of(faces, attributes))
    return models, skipped


def _points(rows: Any) -> Floats:
    return np.array(rows, np.float64).reshape(len(rows), 3)


def _faces(shape: dict[str, Any], vertices: Floats, templates: dict[str, Any]) -> Iterator[Face]:
    if shape["type"] == "GeometryInstance":
        matrix = np.array(shape["transformationMatrix"], np.float64).reshape(4, 4)
        anchor = vertices[int(shape["boundaries"][0])]
        vertices = _points(templates["vertices-templates"]) @ matrix[:3, :3].T + matrix[:3, 3] + anchor
        shape = templates["templates"][shape["template"]]
    if shape["type"] not in _LEVELS_ABOVE_FACES:
        return
    faces = shape["boundaries"]
    for _ in range(_LEVELS_ABOVE_FACES[shape["type"]]):
        faces = [face for group in faces for face in group]
    for face in faces:
        if not all(type(index) is int and index >= 0 for ring in face for index in ring):
            raise ValueError("a vertex's number is not a whole number")
        if face and face[0]:
            yield [vertices[ring] for ring in face if ring]
