"""Which columns hold heights, floors and ground elevations, and in what unit."""

import functools
from typing import NamedTuple

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.base.units import METRES_PER_FOOT
from uamplanner.city.settings import HeightUnit
from uamplanner.formats.cities import column_names as names
from uamplanner.formats.cities.city_file import CityFile
from uamplanner.formats.cities.column_names import Likeness
from uamplanner.formats.cities.lengths import Lengths, parse_lengths

SHAPES = "(geometry)"  # stands for a column, where the shapes themselves have heights
_MOST_FLOORS = 200
_FEET_PER_FLOOR = 7.5  # more than a floor has metres, and fewer than it has feet
_RARELY_REACHED_M, _TALLEST_BUILT_FT = 650, 2750


class UnitChoice(NamedTuple):
    unit: HeightUnit
    reason: str = ""  # why feet were guessed


class Columns:
    """Judged on the whole file, so that a crop cannot change a column or a unit."""

    def __init__(self, file: CityFile, crs_in_feet: bool) -> None:
        self._file, self._values, self._crs_in_feet = file, file.layer.columns, crs_in_feet
        self._parsed: dict[str, Lengths] = {}
        if file.shape_heights_m is not None:
            nothing = np.full(len(file.shape_heights_m), np.nan)
            self._parsed[SHAPES] = Lengths(nothing, file.shape_heights_m, nothing)

    def lengths(self, name: str) -> Lengths:
        if name not in self._parsed:
            self._parsed[name] = parse_lengths(self._values[name])
        return self._parsed[name]

    def find(self, wanted: str) -> str | None:
        known = [*self._values, *self.heights]
        return wanted if wanted in known else next((name for name in known if name.lower() == wanted.lower()), None)

    def numeric(self) -> list[str]:
        return [name for name in self._values if self.lengths(name).stated]

    @functools.cached_property
    def heights(self) -> dict[str, Likeness]:
        """The plausible columns, best first. Among equals the taller is the safer."""
        found = {name: names.height_likeness(name) for name in self._values}
        found = {name: likeness for name, likeness in found.items() if likeness and self.lengths(name).stated}
        if SHAPES in self._parsed and self._parsed[SHAPES].stated:
            found[SHAPES] = Likeness.PLAIN
        if Likeness.PLAIN not in found.values() and Likeness.QUALIFIED not in found.values():
            found = self._roofs_less_ground() or found

        # Rounded, so that one column's figures in another unit tie with it.
        totals_m = {
            name: float(f"{np.nansum(np.clip(self.metres(name, self.unit(name).unit, 3.0), 0, 1000)):.3g}")
            for name in found
        }
        ranked = sorted(found, key=lambda name: (name == SHAPES, found[name], totals_m[name]), reverse=True)
        # A mere hint is no rival to a plain name, unless it would make the city taller.
        least = min(Likeness.QUALIFIED, max(found.values(), default=Likeness.NONE))
        return {name: found[name] for name in ranked if found[name] >= least or totals_m[name] > totals_m[ranked[0]]}

    @functools.cached_property
    def floor_columns(self) -> list[str]:
        return [name for name in self._values if names.is_floor_count(name) and self.lengths(name).stated]

    @functools.cached_property
    def floors(self) -> Floats:
        floors = np.full(len(self._file.layer.geometries), np.nan)
        for name in self.floor_columns:
            counts = np.fmax(self.lengths(name).bare, self.lengths(name).floors)
            floors = np.fmax(floors, np.where((counts > 0) & (counts <= _MOST_FLOORS), counts, np.nan))
        return floors + self.roof_floors

    @functools.cached_property
    def roof_floors(self) -> Floats | float:
        name = next((name for name in self._values if names.words_of(name) == "roof levels"), None)
        return np.clip(np.nan_to_num(self.lengths(name).bare), 0, _MOST_FLOORS) if name else 0.0

    @functools.cached_property
    def ground(self) -> str | None:
        found = (name for name in self._values if names.is_ground_elevation(name))
        return next((name for name in found if np.isfinite(self.lengths(name).in_metres(1, 1)).any()), None)

    def metres(self, name: str, unit: HeightUnit, floor_height_m: float) -> Floats:
        size_m = {"m": 1.0, "ft": METRES_PER_FOOT, "floors": floor_height_m}[unit]
        return self.lengths(name).in_metres(size_m, floor_height_m)

    def unit(self, name: str) -> UnitChoice:
        """Feet make every building lower, so they are chosen only on evidence."""
        if labelled := names.labelled_unit(name):
            return UnitChoice(labelled)
        bare = self.lengths(name).bare
        if self._file.metric or not (bare > 0).any():
            return UnitChoice("m")
        if twin := self.unit_by_twin(name):
            return twin
        if len(per_floor := _ratios(bare, self.floors)) >= 3:
            typical = float(np.median(per_floor))
            return (
                UnitChoice("ft", f"a floor is typically {typical:.0f} of them")
                if typical > _FEET_PER_FLOOR
                else UnitChoice("m")
            )
        if names.words_of(name).replace(" ", "") == "heightroof":
            return UnitChoice("ft", "New York's footprints, whose column has this name, are in feet")
        if self._crs_in_feet:
            return UnitChoice("ft", "the coordinates are in feet")
        towering = np.unique(bare[bare > _RARELY_REACHED_M])
        if 3 <= len(towering) == np.count_nonzero(towering < _TALLEST_BUILT_FT) < np.count_nonzero(bare > 300) / 2:
            return UnitChoice("ft", f"in metres {len(towering)} buildings would be over {_RARELY_REACHED_M} m tall")
        return UnitChoice("m")

    def unit_by_twin(self, name: str) -> UnitChoice | None:
        """Look for a column with the same figures in a stated unit."""
        for other in dict.fromkeys([*self._parsed, *self._values]):
            unit = "m" if other == SHAPES else names.labelled_unit(other)
            if other == name or unit not in ("m", "ft"):
                continue
            sizes_m = _ratios(self.metres(other, "m" if unit == "m" else "ft", 0), self.lengths(name).bare)
            if len(sizes_m) and np.mean(np.abs(sizes_m / METRES_PER_FOOT - 1) < 0.01) > 0.8:
                return UnitChoice("ft", f"{other!r} has the same figures converted")
            if len(sizes_m) and np.mean(np.abs(sizes_m - 1) < 0.01) > 0.8:
                return UnitChoice("m")
        return None

    def _roofs_less_ground(self) -> dict[str, Likeness]:
        """Make heights of elevations, where both the roof's and the ground's are given in one unit."""
        found = {}
        for roof in filter(names.is_roof_elevation, self._values) if self.ground else ():
            ground = str(self.ground)
            if names.labelled_unit(roof) == names.labelled_unit(ground):
                top, bottom = self.lengths(roof), self.lengths(ground)
                difference = Lengths(top.bare - bottom.bare, top.metres - bottom.metres, top.floors * np.nan)
                if difference.stated:
                    self._parsed[f"{roof} - {ground}"], found[f"{roof} - {ground}"] = difference, Likeness.HINTED
        return found


def _ratios(above: Floats, below: Floats) -> Floats:
    both = (above > 0) & (below > 1e-6)
    return above[both] / below[both]
