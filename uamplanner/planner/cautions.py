"""What a planner should know about a route that is safe only as far as the data goes."""

import numpy as np
import shapely

from uamplanner.base.units import show_count
from uamplanner.flight.vehicle import Vehicle
from uamplanner.planner.situation import Situation
from uamplanner.routing.trajectory import Trajectory


def cautions(situation: Situation, vehicle: Vehicle, trajectory: Trajectory) -> tuple[str, ...]:
    city, found = situation.city, []
    if trajectory.energy_wh > vehicle.usable_wh * (1 + 1e-9):
        found.append(
            f"It needs {trajectory.energy_wh:,.0f} Wh, and the battery gives {vehicle.usable_wh:,.0f} Wh "
            f"before its {vehicle.reserve_percent:g}% reserve."
        )
    places = trajectory.points[:, :2]
    legs = shapely.linestrings(np.stack([places, np.vstack([places[1:], places[-1]]) + 1e-6], axis=1))
    if city.height_assumed.any():
        near = city.index.query(legs, "dwithin", distance=situation.scenario.airspace.clearance_horizontal_m)[1]
        if count := int(city.height_assumed[np.unique(near)].sum()):
            found.append(f"It passes over {show_count(count, 'building')} whose height is assumed, not known.")
    if city.ground.known is not None and not shapely.covers(city.ground.known, legs).all():
        found.append("It leaves the area that the terrain file covers, and the ground there is a guess.")
    if crop := situation.scenario.city.crop:
        positions = city.frame.to_positions(places)
        if (positions < crop[:2]).any() or (positions > crop[2:]).any():
            found.append("It leaves the area to which the city was cropped; the buildings out there are not known.")
    return tuple(found)
