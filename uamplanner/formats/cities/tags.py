"""What OpenStreetMap's tags say of a building, in its own files and in those exported from it."""

import contextlib
import json
import re

import numpy as np

from uamplanner.base.arrays import Flags
from uamplanner.formats.cities.column_names import words_of
from uamplanner.formats.cities.columns import Columns
from uamplanner.formats.layers.layer import Layer, as_columns

_BASEMENTS = "building:levels:underground"
_BUNDLES = ("tags", "other_tags")
_UNBUNDLED = ("height", "building:levels", "roof:levels", "building:part", "location", "name")
_HSTORE_PAIR = re.compile(r'"([\w:]{1,40})"=>"([^"]*)"')


def unbundle_tags(layer: Layer) -> None:
    """Give their own columns to the tags that matter, where an export has packed them all into one."""
    for bundle in _BUNDLES:
        records = [_unpack(value) for value in layer.columns.get(bundle, ())]
        for key, values in as_columns(
            [{key: tags[key] for key in _UNBUNDLED if key in tags} for tags in records]
        ).items():
            layer.columns.setdefault(key, values)


def underground(layer: Layer, columns: Columns) -> Flags:
    """A negative layer only means below something else. It counts where all the known floors are underground."""
    flags = np.zeros(len(layer.geometries), bool)
    for name, values in layer.columns.items():
        words = words_of(name)
        if words == "location":
            flags |= [str(value).lower() == "underground" for value in values]
        elif words == "is underground":
            flags |= [str(value).lower() in ("true", "yes", "1", "1.0") for value in values]
        elif name == "layer" and _BASEMENTS in layer.columns:
            rises = np.any([columns.floors > 0, *(columns.metres(key, "m", 1) > 0 for key in columns.heights)], axis=0)
            flags |= (columns.lengths(name).bare < 0) & (columns.lengths(_BASEMENTS).bare > 0) & ~rises
    return flags


def _unpack(value: object) -> dict[str, object]:
    if isinstance(value, str) and value.startswith("{"):
        with contextlib.suppress(ValueError, RecursionError):
            value = json.loads(value)
    if isinstance(value, str):
        return dict(_HSTORE_PAIR.findall(value))
    return value if isinstance(value, dict) else {}
