"""Finding each building's height. Where it is in doubt, the building is made too tall, never too low."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from uamplanner.base.arrays import Flags, Floats, Indices, Shapes
from uamplanner.base.errors import AmbiguousError
from uamplanner.base.units import show_count
from uamplanner.city.settings import CitySettings, HeightUnit
from uamplanner.formats.cities.column_names import Likeness, labelled_unit
from uamplanner.formats.cities.columns import SHAPES, Columns
from uamplanner.formats.cities.parts import share_heights
from uamplanner.formats.remedies import SET_ASSUMED, SET_FIELD, SET_UNIT

ABSURD_M = 999.0  # also a common way to write "unknown"
_LOWEST_FLOOR_M = 1.5
_SURVEY_TOLERANCE_M = 0.5
_LEAST_CAUTIOUS_M = 10.0
_CAUTIOUS_PERCENTILE = 95


@dataclass
class Heights:
    values_m: Floats
    assumed: Flags
    column: str
    unit: HeightUnit
    candidates: tuple[str, ...]
    assumed_height_m: float | None = None
    doubts: list[str] = field(default_factory=list)


def read_heights(
    columns: Columns, rows: Indices, footprints: Shapes, is_part: Flags | None, settings: CitySettings
) -> Heights:
    """Return the heights of some rows of the file, whose footprints are given in metres."""
    heights = _stated(columns, settings)
    floors = columns.floors
    stated_m = heights.values_m
    if heights.unit != "floors":
        stated_m = np.where((floors >= 4) & (stated_m < _LOWEST_FLOOR_M * floors), np.nan, stated_m)
    in_whole_file_m = np.where(np.isnan(stated_m), floors * settings.floor_height_m, stated_m)
    values_m, estimated = in_whole_file_m[rows], np.isnan(stated_m[rows])
    if is_part is not None:
        values_m, estimated = share_heights(footprints, is_part[rows], values_m, estimated)
    unknown = np.isnan(values_m)
    if by_floors := int((estimated & ~unknown).sum()):
        heights.doubts.append(
            f"No usable height for {show_count(by_floors, 'building')} with a number of floors: "
            f"each floor is taken as {settings.floor_height_m:g} m."
        )
    if unknown.any():
        known_m = in_whole_file_m if unknown.all() else values_m
        heights.assumed_height_m = settings.assumed_height_m or _cautious_m(known_m, columns, settings)
        values_m[unknown] = heights.assumed_height_m
        heights.doubts.append(
            f"No usable height or floors for {show_count(int(unknown.sum()), 'building')}: "
            f"taken as {heights.assumed_height_m:g} m, though some may be taller. To change that use {SET_ASSUMED}."
        )
    heights.values_m, heights.assumed = values_m, estimated
    return heights


def doubt_about_feet(heights: Heights, footprints: Shapes, origin_lon_lat: tuple[float, float] | None) -> list[str]:
    """Question bare heights that are read as metres where feet are customary, if they make towers of small houses."""
    lon, lat = origin_lon_lat or (0, 0)
    if heights.unit != "m" or heights.column == SHAPES or labelled_unit(heights.column):
        return []
    stated_m = heights.values_m[~heights.assumed]
    houses_m = heights.values_m[~heights.assumed & (shapely.area(footprints) < 250)]
    towering = (len(houses_m) >= 3 and np.percentile(houses_m, 25) > 15) or (len(stated_m) and np.median(stated_m) > 60)
    if towering and -170 < lon < -52 and 17 < lat < 72:
        return [f"{heights.column!r} is read as metres, but its figures would suit feet. Settle it with {SET_UNIT}."]
    return []


def _stated(columns: Columns, settings: CitySettings) -> Heights:
    candidates = (*columns.heights, *columns.floor_columns)
    name = columns.find(settings.height_field) if settings.height_field else next(iter(candidates), None)
    if name is None and settings.assumed_height_m and not settings.height_field:
        nothing = np.full(len(columns.floors), np.nan)
        return Heights(nothing, np.isnan(nothing), "", "m", ())
    if name is None:
        problem = f"there is no column {settings.height_field!r}" if settings.height_field else None
        raise _ask(problem or "no column that is named like a height holds one", columns, settings)
    if settings.height_unit == "floors" and not settings.height_field and columns.floor_columns:
        name = columns.floor_columns[0]
    unit, reason = (settings.height_unit, "") if settings.height_unit else columns.unit(name)
    raw_m = columns.metres(name, unit, settings.floor_height_m)
    if name in columns.floor_columns:
        raw_m = raw_m + columns.roof_floors * settings.floor_height_m
    if settings.height_field and not (raw_m > 0).any() and not settings.assumed_height_m:
        raise _ask(f"the column {name!r} holds no usable height", columns, settings)
    heights = Heights(_plausible(raw_m), np.isnan(raw_m), name, unit, candidates)
    if reason:
        heights.doubts.append(f"{name!r} names no unit and is read as feet, since {reason}. If not, use {SET_UNIT}.")
    elif absurd := int((raw_m >= ABSURD_M).sum()):
        heights.doubts.append(
            f"{name!r} makes {show_count(absurd, 'building')} {ABSURD_M:g} m tall or more, which is not believed. "
            f"If it is in feet, use {SET_UNIT}."
        )
    if name in columns.heights and not settings.height_field:
        _weigh_rivals(heights, columns, settings)
    return heights


def _weigh_rivals(heights: Heights, columns: Columns, settings: CitySettings) -> None:
    """Fill gaps from the other plausible columns, and say which was chosen unless it is beyond doubt."""
    rivals = []
    for name, likeness in list(columns.heights.items())[1:]:
        unit = (not labelled_unit(name) and settings.height_unit) or columns.unit(name).unit
        other_m = _plausible(columns.metres(name, unit, settings.floor_height_m))
        higher = other_m > heights.values_m + _SURVEY_TOLERANCE_M
        if likeness == Likeness.PLAIN:
            # A solid is often cut off at the eaves, so a stated height that is clearly greater wins.
            taken = np.isnan(heights.values_m) | (higher & (heights.column == SHAPES))
            heights.values_m = np.where(taken, other_m, heights.values_m)
        rivals.append(repr(name))
    if rivals and heights.column == SHAPES:
        heights.doubts.append(
            f"Heights are measured on the shapes; {', '.join(rivals)} could also be the height, and a plain height "
            f"column counts where it is clearly greater. To use one alone, name it with {SET_FIELD}."
        )
    elif rivals:
        heights.doubts.append(
            f"Heights are from {heights.column!r}, but {', '.join(rivals)} could also be the height. "
            f"Settle it with {SET_FIELD}."
        )
    elif columns.heights[heights.column] == Likeness.HINTED:
        heights.doubts.append(
            f"No column is plainly the height; {heights.column!r} is the likeliest. Settle it with {SET_FIELD}."
        )


def _plausible(values_m: Floats) -> Floats:
    return np.where((values_m > 0) & (values_m < ABSURD_M), values_m, np.nan)


def _cautious_m(values_m: Floats, columns: Columns, settings: CitySettings) -> float:
    if np.isnan(values_m).all():
        raise _ask("no building has a usable height", columns, settings)
    return max(_LEAST_CAUTIOUS_M, float(np.ceil(np.nanpercentile(values_m, _CAUTIOUS_PERCENTILE, method="higher"))))


def _ask(problem: str, columns: Columns, settings: CitySettings) -> AmbiguousError:
    choices = tuple(dict.fromkeys([*columns.heights, *columns.numeric()]))
    one_height = f"give all buildings one height with {SET_ASSUMED}"
    if not choices and not settings.height_field:
        return AmbiguousError(f"{settings.file}: {problem}. Add a height column, or {one_height}.", "assumed_height_m")
    listed = ", ".join(choices[:40]) or "(none)"
    return AmbiguousError(
        f"{settings.file}: {problem}. Choose the height field with {SET_FIELD}, from: {listed}. Or {one_height}.",
        "height_field",
        choices,
    )
