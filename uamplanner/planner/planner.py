"""Plans scenario after scenario, keeping whatever an edit did not touch."""

import copy
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Generic, TypeVar

from uamplanner.airspace.airspace import Airspace
from uamplanner.airspace.free_space import build_map
from uamplanner.base.arrays import map_on_cores
from uamplanner.base.files import check_readable
from uamplanner.base.progress import Progress
from uamplanner.city.amendments import amend
from uamplanner.city.city import City
from uamplanner.city.settings import CitySettings
from uamplanner.formats.cities.load import CityReport, load_city
from uamplanner.formats.ground import with_ground
from uamplanner.planner.flights import plan_flight
from uamplanner.planner.results import FlightResult, PlanResult
from uamplanner.planner.situation import Situation
from uamplanner.routing.costs import Conditions
from uamplanner.routing.router import Routers
from uamplanner.scenario.scenario import Flight, Scenario

CITY_CHANGED = "The city's buildings have changed since the scenario was saved. Check its skyports and routes."

Value = TypeVar("Value")


class Latest(Generic[Value]):
    """Remembers one value for as long as what it was made from stays the same."""

    def __init__(self) -> None:
        self._entry: tuple[object, Value] | None = None

    def get(self, key: object, make: Callable[[], Value]) -> Value:
        if self._entry is None or self._entry[0] != key:
            self._entry = None  # the old value may be large
            self._entry = key, make()
        return self._entry[1]


class Planner:
    """A result depends on its scenario alone, never on what was planned before. Use from one thread at a time."""

    def __init__(self) -> None:
        self._read: Latest[tuple[City, CityReport]] = Latest()
        self._amended: Latest[tuple[City, list[str]]] = Latest()
        self._airspace: Latest[Airspace] = Latest()
        self._map: Latest[Routers] = Latest()
        self._flights: tuple[Latest[dict[Hashable, FlightResult]], ...] = Latest(), Latest()  # forecast, take-off

    def city(self, scenario: Scenario, progress: Progress) -> tuple[City, CityReport]:
        progress.report("Reading the city")
        check_readable(Path(scenario.city.file))
        files = [Path(name) for name in (scenario.city.file, scenario.city.ground_file) if name]
        stamps = [(file.stat().st_mtime_ns, file.stat().st_size) for file in files if file.is_file()]
        read, report = self._read.get((scenario.city, stamps), lambda: _read_city(scenario.city))
        Situation(scenario, read).check()
        amendments = read, scenario.height_corrections, scenario.structures
        city, warnings = self._amended.get(amendments, lambda: amend(*amendments))
        if scenario.city_fingerprint not in (None, read.fingerprint):
            warnings = [CITY_CHANGED, *warnings]
        return city, replace(report, warnings=(*warnings, *report.warnings))

    def sibling(self) -> "Planner":
        """Return a planner that starts with this one's city, and is independent of it from then on."""
        other = Planner()
        other._read, other._amended = copy.copy(self._read), copy.copy(self._amended)
        return other

    def plan(self, scenario: Scenario, progress: Progress | None = None, *, to_fly: bool = False) -> PlanResult:
        """`to_fly` avoids only the zones that are closed at take-off, since the others will be met by replanning."""
        progress = progress or Progress()
        city, report = self.city(scenario, progress)
        situation = Situation(scenario, city)
        conditions = situation.at_take_off if to_fly else situation.forecast
        routers = self.routers(situation, conditions, progress)
        cover = situation.has_landing_plan and situation.cover
        space = routers.space
        shared = conditions, scenario.corridors.lanes, situation.authorities, situation.uses_corridors, cover
        known = self._flights[conditions != situation.forecast].get((space, shared), dict)

        def key(flight: Flight) -> Hashable:
            return flight, *(situation.skyports[end].point.tobytes() for end in (flight.origin, flight.destination))

        wanted = [flight for flight in scenario.flights if key(flight) not in known]

        def plan_one(flight: Flight) -> None:
            progress.report("Finding routes", sum(key(each) in known for each in wanted) / len(wanted))
            known[key(flight)] = plan_flight(situation, routers, flight, progress)

        for_each_by_destination(plan_one, wanted, situation)
        flights = tuple(known[key(flight)] for flight in scenario.flights)
        for outdated in known.keys() - map(key, scenario.flights):
            del known[outdated]
        return PlanResult(scenario, space, flights, (*report.warnings, *situation.closed_sites))

    def routers(self, situation: Situation, conditions: Conditions, progress: Progress) -> Routers:
        """Return the routers of the situation's map, set to the conditions."""
        inputs = situation.city, situation.lasting_zones, situation.scenario.airspace
        airspace, bounds = self._airspace.get(inputs, lambda: Airspace(*inputs)), situation.map_bounds
        routers = self._map.get((airspace, bounds), lambda: Routers(build_map(airspace, bounds, progress), conditions))
        routers.conditions = conditions
        return routers


def _read_city(settings: CitySettings) -> tuple[City, CityReport]:
    city, report = load_city(settings)
    city, warnings = with_ground(city, settings)
    return city, replace(report, warnings=(*report.warnings, *warnings))


def for_each_by_destination(work: Callable[[Flight], object], flights: Sequence[Flight], situation: Situation) -> None:
    """Work on flights in parallel, except on those that share a destination, and so a tree."""
    groups: dict[bytes, list[Flight]] = {}
    for flight in flights:
        groups.setdefault(situation.skyports[flight.destination].point.tobytes(), []).append(flight)
    map_on_cores(lambda group: [work(flight) for flight in group], groups.values())


def plan(scenario: Scenario) -> PlanResult:
    """Plan every flight in the forecast wind."""
    return Planner().plan(scenario)
