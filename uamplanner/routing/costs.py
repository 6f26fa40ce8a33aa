"""What a leg costs under given conditions, and which arcs a change of conditions touches."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.jit import kernel, step
from uamplanner.base.points import Point, distance, legs_as_arcs, point_at
from uamplanner.city.city import Bounds
from uamplanner.city.zone import Volume
from uamplanner.flight.legs import fly_leg
from uamplanner.flight.vehicle import Vehicle
from uamplanner.flight.wind import LocalWind, WindField
from uamplanner.routing.coverage import Disc, is_covered
from uamplanner.routing.regions import ALL_PERMITS, Region, Regions, pack_regions, toll

Objective = Literal["time", "energy", "distance"]
Measure = Objective | Literal["battery"]  # energy with no price on quiet areas: what is really drawn

_SHAPE_BITS = 12
_SHAPES = 1 << _SHAPE_BITS
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, as in Fibonacci hashing


class CostModel(NamedTuple):
    """Conditions and a measure, as kernels take them."""

    vehicle: Vehicle
    wind: WindField
    regions: Regions
    allowed: int  # the permits that may be used
    discs: Floats  # rows of Disc, within which every leg must lie; none means anywhere
    per_s: float
    per_wh: float
    per_m: float


@dataclass(frozen=True)
class Conditions:
    """Everything that prices a leg and can change without a new map."""

    vehicle: Vehicle
    wind: LocalWind
    closures: tuple[Volume, ...] = ()  # zones that are closed only for a time
    cover: tuple[Disc, ...] = ()  # if any, the reach of the places to land, which no leg may leave
    areas: tuple[Region, ...] = ()  # quiet, or needing a permit

    def model(self, measure: Measure) -> CostModel:
        areas = tuple(area._replace(weight=0.0) for area in self.areas) if measure == "battery" else self.areas
        regions = pack_regions((*(Region(zone, np.inf) for zone in self.closures), *areas))
        per_s, per_wh, per_m = (float(measure in names) for names in (["time"], ["energy", "battery"], ["distance"]))
        discs = np.array(self.cover, np.float64).reshape(-1, 3)
        return CostModel(self.vehicle, self.wind.field(), regions, ALL_PERMITS, discs, per_s, per_wh, per_m)

    def differences(self, other: "Conditions") -> list[Bounds] | None:
        """Return the areas outside which both price every leg alike; None if they may differ anywhere."""
        mine, theirs = self.wind.squares, other.wind.squares
        same_background = self.vehicle == other.vehicle and replace(self.wind, squares=theirs) == other.wind
        if not same_background or bool(self.cover) != bool(other.cover):
            return None
        common = set(mine) & set(theirs)
        if [square for square in mine if square in common] != [square for square in theirs if square in common]:
            common = set()  # their order has changed, and with it which covers which
        areas = (Counter(self.areas) - Counter(other.areas)) + (Counter(other.areas) - Counter(self.areas))
        volumes = [*({*self.closures} ^ {*other.closures}), *(area.volume for area in areas)]
        discs = [disc.bounds for disc in {*self.cover} ^ {*other.cover}]
        return [square.bounds for square in {*mine, *theirs} - common] + [each.shape.bounds for each in volumes] + discs


@step
def leg_cost(model: CostModel, a: Point, b: Point) -> float:
    """Infinite where the conditions forbid the leg. Buildings and lasting zones are the map's concern."""
    time_s, energy_wh = fly_leg(model.vehicle, model.wind, a, b)
    return _price(model, a, b, time_s, energy_wh)


@step
def _price(model: CostModel, a: Point, b: Point, time_s: float, energy_wh: float) -> float:
    raised = toll(model.regions, a, b, model.allowed) if len(model.regions.boxes) else 0.0
    if time_s == np.inf or raised == np.inf or (len(model.discs) and not is_covered(model.discs, a, b)):
        return np.inf
    return (time_s * model.per_s + energy_wh * model.per_wh + distance(a, b) * model.per_m) * (1 + raised)


@kernel
def reprice(
    model: CostModel, points: Floats, starts: Indices, ends: Indices, runs: Indices, costs: Floats, changed: Indices
) -> int:
    """Price the arcs in some runs (start, stop), list those whose cost changed, and return their number."""
    # A map has few shapes of arc, and away from patches and hills its shape and height settle how one is flown.
    worth_remembering = len(changed) > _SHAPES and (
        model.wind.exponent == 0 or not model.wind.terrain.elevations_m.size
    )
    flown, squares, count = np.full((_SHAPES if worth_remembering else 0, 6), np.nan), model.wind.squares, 0
    for run in range(len(runs)):
        for arc in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 1])):
            a, b = point_at(points, np.uint32(starts[arc])), point_at(points, np.uint32(ends[arc]))
            if worth_remembering and not _near_a_patch(squares, a, b):
                shape = b[0] - a[0], b[1] - a[1], a[2], b[2]
                row = _row_for(shape)
                if (flown[row, 0], flown[row, 1], flown[row, 2], flown[row, 3]) != shape:
                    flown[row, 0], flown[row, 1], flown[row, 2], flown[row, 3] = shape
                    flown[row, 4], flown[row, 5] = fly_leg(model.vehicle, model.wind, a, b)
                cost = _price(model, a, b, flown[row, 4], flown[row, 5])
            else:
                cost = leg_cost(model, a, b)
            if cost != costs[arc]:
                costs[arc], changed[count] = cost, arc
                count += 1
    return count


@step
def _near_a_patch(squares: Floats, a: Point, b: Point) -> bool:
    for row in range(len(squares)):
        x, y, reach_m = squares[row, 0], squares[row, 1], squares[row, 2] + 1
        if max(min(a[0], b[0]) - x, x - max(a[0], b[0]), min(a[1], b[1]) - y, y - max(a[1], b[1])) <= reach_m:
            return True
    return False


@step
def _row_for(shape: tuple[float, float, float, float]) -> np.uint64:
    mixed = np.uint64(0)
    for value in shape:
        mixed = (mixed ^ (mixed >> np.uint64(29)) ^ np.float64(value).view(np.uint64)) * _MIXER
    return mixed >> np.uint64(64 - _SHAPE_BITS)


def leg_costs(model: CostModel, starts: Floats, ends: Floats) -> Floats:
    """Price legs. The two arrays of points broadcast."""
    points, tails, heads = legs_as_arcs(starts, ends)
    costs = np.zeros(len(tails))
    reprice(model, points, tails, heads, np.array([[0, len(tails)]], np.int32), costs, np.empty_like(tails))
    return costs


def path_cost(model: CostModel, path: Floats) -> float:
    return float(leg_costs(model, path[:-1], path[1:]).sum())
