"""A scenario placed in its city's local frame."""

import functools
import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from uamplanner.airspace.airspace import lowest_zone_over
from uamplanner.airspace.lattice import covering_bounds
from uamplanner.base.arrays import Floats
from uamplanner.base.errors import InputError
from uamplanner.city.city import Bounds, City
from uamplanner.city.crop import beyond, inside_crop
from uamplanner.city.zone import Volume, Zone
from uamplanner.flight.vehicle import Vehicle
from uamplanner.flight.wind import LocalWind
from uamplanner.routing.costs import Conditions
from uamplanner.routing.coverage import Disc
from uamplanner.routing.limits import ANY_NUMBER, Limits
from uamplanner.routing.regions import Region, pack_regions, path_permits
from uamplanner.routing.route import Place
from uamplanner.scenario.scenario import Flight, LandingSite, Scenario, Skyport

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
    def sites(self) -> list[Place]:
        to_local, drop = self.city.frame.to_local, self.city.surface_point
        return [Place(site.name, drop(to_local(site.position)), "site") for site in self.scenario.landing_sites]

    @functools.cached_property
    def site_discs(self) -> list[Disc]:
        """The reach of every site, installed or not."""
        return self._discs(self.sites, self.scenario.landing_sites)

    @property
    def skyport_discs(self) -> list[Disc]:
        return self._discs(self.skyports.values(), self.scenario.skyports)

    def _discs(self, places: Iterable[Place], owners: Iterable[Skyport | LandingSite]) -> list[Disc]:
        return [
            Disc(float(at.point[0]), float(at.point[1]), 0.0 if self.why_closed(at) else owner.reach_m)
            for at, owner in zip(places, owners, strict=True)
        ]

    def why_closed(self, place: Place) -> str:
        """Say why no aircraft could ever land at a place, which then has no reach."""
        limits, height_m = self.scenario.airspace, self.city.height_of(place.point)
        approach_m = max(height_m + limits.clearance_vertical_m * (height_m > 0), limits.floor_m)
        zone = lowest_zone_over(self.lasting_zones, place.point)
        if zone and zone.floor_m <= place.point[2] - height_m + approach_m:
            return f"Nothing can land at {place.label}: it is in or under zone {zone.name}."
        if height_m > 0 and height_m + limits.clearance_vertical_m > (limits.ceiling_m or math.inf):
            return f"Nothing can land at {place.label}: it stands too high for the ceiling."
        return ""

    @property
    def closed_sites(self) -> list[str]:
        return [*filter(None, map(self.why_closed, self._installed_sites))]

    @property
    def _installed_sites(self) -> Iterator[Place]:
        return itertools.compress(self.sites, (site.installed for site in self.scenario.landing_sites))

    @functools.cached_property
    def cover(self) -> tuple[Disc, ...]:
        """The reach of the places where an aircraft can land today."""
        installed = (site.installed for site in self.scenario.landing_sites)
        return *self.skyport_discs, *itertools.compress(self.site_discs, installed)

    @property
    def has_landing_plan(self) -> bool:
        return self.scenario.landing.within_reach or any(site.installed for site in self.scenario.landing_sites)

    @property
    def refuges(self) -> list[Place]:
        """Where a flight may divert to. With no plan for emergency landings, nowhere."""
        return [*self._installed_sites, *self.skyports.values()] if self.has_landing_plan else []

    @functools.cached_property
    def zones(self) -> tuple[Volume, ...]:
        return tuple(zone.volume(self.city.frame, self.city.ground) for zone in self.scenario.zones)

    @functools.cached_property
    def forecast(self) -> Conditions:
        """A plan has no clock to go by, so it keeps out of every zone, whatever its times."""
        closures = self._zones_where(lambda zone: zone.is_timed)
        cover = self.cover if self.scenario.landing.within_reach else ()
        return Conditions(self.scenario.vehicle.resolved(), self._wind, closures, cover, self.areas)

    @functools.cached_property
    def _wind(self) -> LocalWind:
        return self.scenario.wind.local(self.city.frame, self.city.ground)

    @property
    def authorities(self) -> list[str]:
        return sorted({area.issuer for area in self.scenario.areas if area.kind == "permit"})

    @functools.cached_property
    def areas(self) -> tuple[Region, ...]:
        volumes = ((area, area.volume(self.city.frame, self.city.ground)) for area in self.scenario.areas)
        bits = {authority: 1 << index for index, authority in enumerate(self.authorities)}
        return tuple(
            Region(volume, permit=bits[area.issuer]) if area.kind == "permit" else Region(volume, weight=area.weight)
            for area, volume in volumes
        )

    def permits_for(self, path: Floats) -> tuple[str, ...]:
        needed = path_permits(pack_regions(self.areas), path)
        return tuple(authority for index, authority in enumerate(self.authorities) if needed >> index & 1)

    def vehicle(self, flight: Flight) -> Vehicle:
        """The vehicle, with the flight's own reserve if it has one."""
        reserve_percent = (
            self.forecast.vehicle.reserve_percent if flight.reserve_percent is None else flight.reserve_percent
        )
        return self.forecast.vehicle._replace(reserve_percent=reserve_percent)

    def limits(self, flight: Flight) -> Limits:
        energy_wh = math.inf if flight.reserve_percent is None else self.vehicle(flight).usable_wh
        return Limits(
            energy_wh, ANY_NUMBER if flight.max_permits is None else flight.max_permits, 0, flight.time_limit_s
        )

    @functools.cached_property
    def lanes(self) -> list[Floats]:
        return [self.city.frame.to_local(lane.path) for lane in self.scenario.corridors.lanes]

    @functools.cached_property
    def lasting_zones(self) -> tuple[Volume, ...]:
        return *self._zones_where(lambda zone: not zone.is_timed), *self.beyond_crop

    @functools.cached_property
    def beyond_crop(self) -> tuple[Volume, ...]:
        return beyond(self.crop, self.scenario.airspace.clearance_horizontal_m, self.map_bounds) if self.crop else ()

    @functools.cached_property
    def crop(self) -> shapely.Polygon | None:
        crop = self.scenario.city.crop
        return crop and inside_crop(crop, self.city.frame, self.map_bounds)

    @property
    def uses_corridors(self) -> bool:
        return any(flight.follow_corridors for flight in self.scenario.flights)

    @property
    def at_take_off(self) -> Conditions:
        """What a flight is planned in when it will be replanned on the way."""
        return replace(self.conditions_at(0), wind=self.forecast.wind)

    def conditions_at(self, time_s: float) -> Conditions:
        changes = sorted((c for c in self.scenario.wind_changes if c.blows_at(time_s)), key=lambda change: change.at_s)
        wind = self.forecast.wind.overlaid([change.square(self.city.frame, time_s) for change in changes])
        closures = self._zones_where(lambda zone: zone.is_timed and zone.is_closed_at(time_s))
        return replace(self.forecast, wind=wind, closures=closures)

    def change_times_s(self) -> Iterator[float]:
        """Yield, in order and perhaps for ever, each moment at which the conditions change."""
        zones_s = sorted(at_s for z in self.scenario.zones for at_s in (z.closed_from_s, z.closed_until_s) if at_s)
        merged = heapq.merge(zones_s, *(change.times_s() for change in self.scenario.wind_changes))
        return (time_s for time_s, _ in itertools.groupby(merged))

    def _zones_where(self, wanted: Callable[[Zone], bool]) -> tuple[Volume, ...]:
        return tuple(volume for zone, volume in zip(self.scenario.zones, self.zones, strict=True) if wanted(zone))

    @functools.cached_property
    def map_bounds(self) -> Bounds:
        corners = np.array(
            [*np.reshape(self.city.bounds, (2, 2)), *(port.point[:2] for port in self.skyports.values())]
        )
        west, south, east, north = np.append(corners.min(axis=0), corners.max(axis=0)).tolist()
        gusts = [change.square(self.city.frame) for change in self.scenario.wind_changes if change.centre is not None]
        obstacles = [zone.shape.bounds for zone in (*self.zones, *(area.volume for area in self.areas))]
        obstacles += [square.bounds for square in (*self._wind.squares, *gusts)]
        obstacles += [(*site.point[:2].tolist(),) * 2 for site in self.sites]  # so that a flight can divert there
        return covering_bounds((west, south, east, north), obstacles, self.scenario.airspace)
