"""CityGML. A building and its parts become one prism, as tall as the tallest of them. No xlink is followed."""

import contextlib
import re
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from uamplanner.base.arrays import Floats
from uamplanner.base.errors import InputError
from uamplanner.formats.cities.city_file import CityFile
from uamplanner.formats.cities.lengths import parse_lengths
from uamplanner.formats.cities.models import Face, known_crs, model_city, model_of
from uamplanner.formats.layers.coordinates import parse_crs
from uamplanner.formats.layers.xml import elements

_FACES = frozenset({"Polygon", "Triangle", "PolygonPatch", "Rectangle"})
_NOT_THE_SHELL = frozenset({"ImplicitGeometry", "interiorRoom", "buildingRoom", "appearance", "address"})
_SRS_NAME = re.compile(r"""srsName\s*=\s*["']([^"']{1,200})""")


def read_citygml(text: str, source: str) -> CityFile:
    crs = known_crs(named[1] if (named := _SRS_NAME.search(text)) else None)
    north_first, models, skipped = _is_north_first(crs), [], 0
    for member in elements(text, source, ("cityObjectMember", "featureMember", "Building")):
        buildings = list(member.iter("Building")) or list(member.iter("BuildingPart"))
        skipped += not buildings
        for building in buildings:
            try:
                models.append(model_of(_faces(building, north_first, 3), _attributes(building)))
            except (ValueError, shapely.errors.ShapelyError) as error:
                raise InputError(
                    f"{source}, building {len(models) + 1}: its coordinates are malformed. Export the file again."
                ) from error
    return model_city(models, crs, skipped)


def _is_north_first(crs: str | None) -> bool:
    """GML keeps the CRS's own order of axes."""
    with contextlib.suppress(InputError):
        return crs is not None and parse_crs(crs).axis_info[0].direction == "north"
    return False


def _faces(element: Element, north_first: bool, width: int) -> list[Face]:
    width = int(element.get("srsDimension", width))
    if element.tag not in _FACES:
        children = (child for child in element if child.tag not in _NOT_THE_SHELL)
        return [face for child in children for face in _faces(child, north_first, width)]
    rings = [_corners(side, width) for side in sorted(element, key=lambda side: side.tag.startswith("in"))]
    face = [ring[:, [1, 0, 2]] if north_first else ring for ring in rings if len(ring)]
    return [face] if face else []


def _corners(side: Element, width: int) -> Floats:
    runs = [np.empty((0, 3))]
    for item in side.iter():
        width = int(item.get("srsDimension", width))
        if item.tag in ("posList", "pos", "coordinates") and (text := (item.text or "").strip()):
            numbers = np.array(text.replace(",", " ").split(), np.float64)
            if item.tag != "posList":
                width = text.split()[0].count(",") + 1 if "," in text else len(numbers)
            if width not in (2, 3):
                raise ValueError("a position needs two or three numbers")
            runs.append(np.zeros((len(numbers) // width, 3)))
            runs[-1][:, :width] = numbers.reshape(-1, width)
    return np.vstack(runs)


def _attributes(building: Element) -> dict[str, Any]:
    found: dict[str, Any] = {"name": building.findtext("name")}
    for item in building:
        if "name" in item.attrib and item.tag.endswith("Attribute"):
            found[item.attrib["name"]] = item.findtext("value")
    heights = [*building.iter("measuredHeight"), *building.iterfind(".//Height/value")]
    stated = [
        f"{item.text} {'ft' if re.search('ft|f[eo]{2}t', item.get('uom', ''), re.IGNORECASE) else 'm'}"
        for item in heights
    ]
    if stated:
        found["measuredHeight"] = f"{np.fmax.reduce(parse_lengths(stated).metres)} m"
    if storeys := [item.text for item in building.iter("storeysAboveGround")]:
        found["storeysAboveGround"] = float(np.fmax.reduce(parse_lengths(storeys).bare))
    return found
