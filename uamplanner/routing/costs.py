"""What a leg costs under given conditions, and which arcs a change of conditions touches."""

import functools
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from uamplanner.airspace.airspace import zone_prisms
from uamplanner.airspace.collision import hits
from uamplanner.airspace.prisms import Prisms
from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.jit import kernel, step
from uamplanner.base.points import Point, distance, legs_as_arcs, point_at
from uamplanner.city.city import Bounds
from uamplanner.city.zone import Volume
from uamplanner.flight.legs import fly_leg
from uamplanner.flight.vehicle import Vehicle
from uamplanner.flight.wind import LocalWind, WindField
from uamplanner.routing.coverage import Disc, is_covered

Objective = Literal["time", "energy", "distance"]


class CostModel(NamedTuple):
    """Conditions and an objective, as kernels take them."""

    vehicle: Vehicle
    wind: WindField
    closures: Prisms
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

    def model(self, objective: Objective) -> CostModel:
        weights = (float(objective == name) for name in ("time", "energy", "distance"))
        return CostModel(
            self.vehicle,
            self.wind.field(),
            _closure_prisms(self.closures),
            np.array(self.cover, np.float64).reshape(-1, 3),
            *weights,
        )

    def differences(self, other: "Conditions") -> list[Bounds] | None:
        """Return the areas outside which both price every leg alike; None if they may differ anywhere."""
        mine, theirs = self.wind.squares, other.wind.squares
        if (
            self.vehicle != other.vehicle
            or replace(self.wind, squares=theirs) != other.wind
            or bool(self.cover) != bool(other.cover)
        ):
            return None
        common = set(mine) & set(theirs)
        if [square for square in mine if square in common] != [square for square in theirs if square in common]:
            common = set()  # their order has changed, and with it which covers which
        squares = {*mine, *theirs} - common
        zones, discs = {*self.closures} ^ {*other.closures}, {*self.cover} ^ {*other.cover}
        return [square.bounds for square in squares] + [z.shape.bounds for z in zones] + [disc.bounds for disc in discs]


_closure_prisms = functools.lru_cache(maxsize=16)(zone_prisms)


@step
def leg_cost(model: CostModel, a: Point, b: Point) -> float:
    """Infinite where the conditions forbid the leg. Buildings and lasting zones are the map's concern."""
    time_s, energy_wh = fly_leg(model.vehicle, model.wind, a, b)
    if time_s == np.inf or (model.closures.rows > 0 and hits(model.closures, a, b)):
        return np.inf
    if len(model.discs) and not is_covered(model.discs, a, b):
        return np.inf
    return time_s * model.per_s + energy_wh * model.per_wh + distance(a, b) * model.per_m


@kernel
def reprice(
    model: CostModel, points: Floats, starts: Indices, ends: Indices, runs: Indices, costs: Floats, changed: Indices
) -> int:
    """Price the arcs in some runs (start, stop), list those whose cost changed, and return their number."""
    count = 0
    for run in range(len(runs)):
        for arc in range(runs[run, 0], runs[run, 1]):
            cost = leg_cost(model, point_at(points, starts[arc]), point_at(points, ends[arc]))
            if cost != costs[arc]:
                costs[arc], changed[count] = cost, arc
                count += 1
    return count


def leg_costs(model: CostModel, starts: Floats, ends: Floats) -> Floats:
    """Price legs. The two arrays of points broadcast."""
    points, tails, heads = legs_as_arcs(starts, ends)
    costs = np.zeros(len(tails))
    reprice(model, points, tails, heads, np.array([[0, len(tails)]], np.int32), costs, np.empty_like(tails))
    return costs


def path_cost(model: CostModel, path: Floats) -> float:
    return float(leg_costs(model, path[:-1], path[1:]).sum())
