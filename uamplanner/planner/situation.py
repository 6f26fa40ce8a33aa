"""A scenario placed in its city's local frame."""

import functools
from dataclasses import dataclass

import numpy as np

from uamplanner.airspace.lattice import covering_bounds
from uamplanner.base.errors import InputError
from uamplanner.city.city import Bounds, City
from uamplanner.city.zone import Volume
from uamplanner.routing.costs import Conditions
from uamplanner.routing.route import Place
from uamplanner.scenario.scenario import Scenario

_FURTHEST_SKYPORT_M = 200_000.0


@dataclass(frozen=True, eq=False)
class Situation:
    scenario: Scenario
    city: City

    def check(self) -> None:
        """Refuse positions that cannot be meant for this city."""
        for owner, (first, second) in self.scenario.positions() if self.city.frame.georeferenced else ():
            if abs(first) > 180 or abs(second) > 90:
                raise InputError(
                    f"The position [{first:g}, {second:g}] of {owner} is not a longitude and a latitude, in that "
                    'order. Correct it, or set the city\'s crs to "local" if it is in metres.'
                )
        for place in self.skyports.values():
            away_m = np.hypot(*(place.point[:2] - np.reshape(self.city.bounds, (2, 2)).mean(axis=0)))
            if away_m > _FURTHEST_SKYPORT_M:
                raise InputError(
                    f"Skyport {place.name!r} is {away_m / 1000:,.0f} km from the city. Check its position; "
                    "longitude comes before latitude."
                )

    @functools.cached_property
    def skyports(self) -> dict[str, Place]:
        to_local, drop = self.city.frame.to_local, self.city.surface_point
        return {port.name: Place(port.name, drop(to_local(port.position))) for port in self.scenario.skyports}

    @functools.cached_property
    def zones(self) -> tuple[Volume, ...]:
        return tuple(zone.volume(self.city.frame) for zone in self.scenario.zones)

    @functools.cached_property
    def forecast(self) -> Conditions:
        return Conditions(self.scenario.vehicle.resolved(), self.scenario.wind.local(self.city.frame))

    @functools.cached_property
    def map_bounds(self) -> Bounds:
        corners = np.array(
            [*np.reshape(self.city.bounds, (2, 2)), *(port.point[:2] for port in self.skyports.values())]
        )
        west, south, east, north = np.append(corners.min(axis=0), corners.max(axis=0)).tolist()
        gusts = [change.square(self.city.frame) for change in self.scenario.wind_changes if change.centre is not None]
        obstacles = [zone.shape.bounds for zone in self.zones]
        obstacles += [square.bounds for square in (*self.forecast.wind.squares, *gusts)]
        return covering_bounds((west, south, east, north), obstacles, self.scenario.airspace)
