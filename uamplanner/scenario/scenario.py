"""The document that a planner edits and saves."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from uamplanner.airspace.settings import AirspaceSettings
from uamplanner.base.settings import Name, Number, Position, Settings, Waypoint
from uamplanner.city.amendments import HeightCorrection, Structure
from uamplanner.city.settings import CitySettings
from uamplanner.city.zone import Area, Zone
from uamplanner.flight.vehicle import VehicleSettings
from uamplanner.flight.wind import WindChange, WindSettings
from uamplanner.routing.costs import Objective
from uamplanner.scenario.corridors import CorridorSettings

MOST_AUTHORITIES = 62  # a set of permits is one machine word

MOST_AIRCRAFT = 1e6


class Skyport(Settings):
    name: Name
    position: Position
    reach_m: Number = Field(default=200, ge=0, le=1e6)  # as a place to land in an emergency


class LandingSite(Settings):
    name: Name
    position: Position
    reach_m: Number = Field(default=400, ge=0, le=1e6)
    cost: Number = Field(default=1, ge=0, le=1e12)
    installed: bool = True  # otherwise only a candidate


class LandingSettings(Settings):
    within_reach: bool = False
    max_paths: int = Field(default=1, ge=1, le=8)  # over which a flight's aircraft may be split, on a budget


class AssignedRoute(Settings):
    cruise: tuple[Waypoint, ...] = Field(min_length=2)  # between the two vertical legs
    aircraft: Number = Field(default=1, ge=0)


class Flight(Settings):
    name: Name
    origin: Name = Field(alias="from")
    destination: Name = Field(alias="to")
    objective: Objective = "time"
    demand: Number = Field(default=1, gt=0, le=MOST_AIRCRAFT)  # aircraft, as counted against a corridor's capacity
    assigned_routes: tuple[AssignedRoute, ...] = ()
    reserve_percent: Number | None = Field(default=None, ge=0, le=99.9)  # if given, the route must land with it
    max_permits: int | None = Field(default=None, ge=0, le=MOST_AUTHORITIES)
    time_limit_s: Number = Field(default=10, gt=0, le=3600)  # for a search under those limits
    follow_corridors: bool = False

    @model_validator(mode="before")
    @classmethod
    def _name_by_its_ends(cls, values: Any) -> Any:
        if isinstance(values, dict) and "name" not in values:
            return {"name": f"{values.get('from')}-{values.get('to')}", **values}
        return values


class Scenario(Settings):
    """In memory, the paths of files are absolute."""

    format: Literal["uamplanner-scenario"] = "uamplanner-scenario"
    version: Literal[1] = 1
    city: CitySettings
    vehicle: VehicleSettings = VehicleSettings()
    airspace: AirspaceSettings = AirspaceSettings()
    skyports: tuple[Skyport, ...] = ()
    zones: tuple[Zone, ...] = ()
    areas: tuple[Area, ...] = ()
    wind: WindSettings = WindSettings()
    wind_changes: tuple[WindChange, ...] = ()
    flights: tuple[Flight, ...] = ()
    landing_sites: tuple[LandingSite, ...] = ()
    landing: LandingSettings = LandingSettings()
    corridors: CorridorSettings = CorridorSettings()
    structures: tuple[Structure, ...] = ()
    height_corrections: tuple[HeightCorrection, ...] = ()
    city_fingerprint: str | None = None  # of the buildings when it was saved

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for kind, items in (
            ("skyports", self.skyports),
            ("flights", self.flights),
            ("landing sites", self.landing_sites),
        ):
            for name, count in Counter(item.name for item in items).items():
                if count > 1:
                    raise ValueError(f"{count} {kind} are named {name!r}; give each its own name")
        known = [skyport.name for skyport in self.skyports]
        for flight in self.flights:
            for end in (flight.origin, flight.destination):
                if end not in known:
                    choices = f"choose among {', '.join(known[:12])}" if known else "add it to the skyports"
                    raise ValueError(f"flight {flight.name!r} uses skyport {end!r}, which does not exist; {choices}")
            if flight.origin == flight.destination:
                raise ValueError(f"flight {flight.name!r} starts and ends at {flight.origin!r}; choose two skyports")
        for end in (end for each in self.corridors.demand for end in (each.origin, each.destination)):
            if end not in known:
                raise ValueError(f"the corridors' demand names skyport {end!r}, which does not exist; add or remove it")
        if len({area.issuer for area in self.areas if area.kind == "permit"}) > MOST_AUTHORITIES:
            raise ValueError(f"the permit areas belong to more than {MOST_AUTHORITIES} authorities; merge some")
        return self

    def positions(self) -> Iterator[tuple[str, Position]]:
        """Yield every position in the scenario, with what it belongs to."""
        yield from ((f"skyport {skyport.name!r}", skyport.position) for skyport in self.skyports)
        yield from ((f"landing site {site.name!r}", site.position) for site in self.landing_sites)
        yield from ((f"zone {zone.name!r}", corner) for zone in (*self.zones, *self.areas) for corner in zone.outline)
        yield from ((f"structure {each.name!r}", corner) for each in self.structures for corner in each.outline)
        yield from (("a height correction", each.position) for each in self.height_corrections)
        yield from (("a wind patch", patch.centre) for patch in self.wind.patches)
        yield from (("a wind change", change.centre) for change in self.wind_changes if change.centre is not None)
