"""Finding each building's height. Where it is in doubt, the building is made too tall, never too low."""

import math
from dataclasses import dataclass

import numpy as np

from uamplanner.base.arrays import Flags, Floats
from uamplanner.base.errors import InputError
from uamplanner.city.settings import CitySettings, HeightUnit

METRES_PER_UNIT: dict[HeightUnit, float] = {"m": 1.0, "ft": 0.3048, "floors": 3.0}
_KNOWN_FIELDS: dict[str, HeightUnit] = {
    "height": "m",
    "height_m": "m",
    "height_ft": "ft",
    "floors": "floors",
    "levels": "floors",
    "building:levels": "floors",
}
_TALLEST_PLAUSIBLE_M = 1000.0


@dataclass(frozen=True)
class Heights:
    values_m: Floats
    assumed: Flags
    field: str
    unit: HeightUnit


def read_heights(columns: dict[str, list[object]], settings: CitySettings, source: str) -> Heights:
    known = [name for key in _KNOWN_FIELDS for name in columns if name.lower() == key]
    field = settings.height_field or next(iter(known), None)
    if field is None or field not in columns:
        problem = f"there is no property {field!r}" if field else "no property is named like a height"
        raise InputError(f"{source}: {problem}. Set the height field to one of: {', '.join(columns) or '(none)'}.")
    unit = settings.height_unit or _KNOWN_FIELDS.get(field.lower(), "m")
    values_m = _metres(columns[field], unit)
    for name in known:
        if _KNOWN_FIELDS[name.lower()] == "floors":
            values_m = np.where(np.isnan(values_m), _metres(columns[name], "floors"), values_m)
    assumed = np.isnan(values_m)
    if assumed.all():
        raise InputError(f"{source}: the property {field!r} holds no usable height. Choose another height field.")
    return Heights(np.where(assumed, np.nanmax(values_m), values_m), assumed, field, unit)


def _metres(values: list[object], unit: HeightUnit) -> Floats:
    metres = np.array([_number(value) for value in values]) * METRES_PER_UNIT[unit]
    return np.where((metres > 0) & (metres <= _TALLEST_PLAUSIBLE_M), metres, np.nan)


def _number(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return math.nan
