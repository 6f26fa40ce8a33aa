"""What planning returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from uamplanner.airspace.free_space import FreeSpaceMap
from uamplanner.base.arrays import Floats
from uamplanner.city.city import City
from uamplanner.city.frame import Frame
from uamplanner.flight.vehicle import Vehicle
from uamplanner.routing.diagnosis import NoRoute
from uamplanner.routing.online import Replan
from uamplanner.routing.route import Route
from uamplanner.routing.trajectory import Trajectory
from uamplanner.scenario.scenario import Flight, Scenario


@dataclass(frozen=True, eq=False)
class FlightResult:
    """One flight. Its public face is `name`, `status`, `reason`, `path`, `times_s`, the totals and `to_dict`."""

    flight: Flight
    frame: Frame
    vehicle: Vehicle
    route: Route | None  # as planned before take-off
    failure: NoRoute | None = None
    least_clearance_m: float | None = None
    warnings: tuple[str, ...] = ()
    other_routes: tuple[Route, ...] = ()  # where its aircraft are split over several
    permits: tuple[str, ...] = ()  # the authorities whose areas it enters

    @property
    def trajectory(self) -> Trajectory | None:
        return self.route.trajectory if self.route else None

    @property
    def name(self) -> str:
        return self.flight.name

    @property
    def status(self) -> Literal["ok", "no_route"]:
        return "no_route" if self.failure else "ok"

    @property
    def reason(self) -> str | None:
        return self.failure.reason if self.failure else None

    @property
    def path(self) -> list[list[float]]:
        """Points as the scenario gives positions, with z in metres added."""
        return self._positions(self.trajectory.points) if self.trajectory else []

    @property
    def times_s(self) -> list[float]:
        return self.trajectory.times_s.tolist() if self.trajectory else []

    @property
    def length_m(self) -> float | None:
        return self.trajectory.length_m if self.trajectory else None

    @property
    def time_s(self) -> float | None:
        return self.trajectory.time_s if self.trajectory else None

    @property
    def energy_wh(self) -> float | None:
        return self.trajectory.energy_wh if self.trajectory else None

    @property
    def battery_left_percent(self) -> float | None:
        return None if self.energy_wh is None else 100 * (1 - self.energy_wh / self.vehicle.battery_wh)

    def to_dict(self) -> dict[str, Any]:
        keys = ("name", "status", "reason", "path", "times_s", "length_m", "time_s", "energy_wh")
        return {key: getattr(self, key) for key in (*keys, "battery_left_percent", "least_clearance_m")} | {
            "cost": self.route.cost if self.route else None,
            "bound": self.route.bound if self.route else None,
            "permits": list(self.permits),
            "with_more_permits": [{"permits": k, "cost": cost} for k, cost in self.route.with_more_permits]
            if self.route
            else [],
            "other_paths": [self._positions(route.trajectory.points) for route in self.other_routes],
            "raw_path": self._positions(self.route.raw.points) if self.route else [],
            "warnings": list(self.warnings),
        }

    def _positions(self, points: Floats) -> list[Any]:
        return list(self.frame.to_positions(points).tolist())


@dataclass(frozen=True, eq=False)
class FlownFlight(FlightResult):
    """A flight as it went. If it could not finish, its trajectory ends where it was stopped."""

    flown: Trajectory | None = None
    replans: tuple[Replan, ...] = ()
    landed: bool = False

    @property
    def diverted_to(self) -> str | None:
        diversions = [replan.diverted_to for replan in self.replans if replan.diverted_to]
        return diversions[-1] if self.landed and self.failure else None

    @property
    def trajectory(self) -> Trajectory | None:
        return self.flown

    def to_dict(self) -> dict[str, Any]:
        keys = ("at_s", "cost_staying", "cost_new", "compute_ms", "search_ms", "switched")
        replans = [
            {key: getattr(r, key) for key in keys} | {"position": self._positions(r.point)} for r in self.replans
        ]
        stopped = {"at_s": self.time_s, "position": self.path[-1]} if self.flown and not self.landed else None
        planned_path = self._positions(self.route.trajectory.points) if self.route else []
        return super().to_dict() | {
            "replans": replans,
            "stopped": stopped,
            "diverted_to": self.diverted_to,
            "planned_path": planned_path,
        }


class Findings(NamedTuple):
    """What a solver adds to the plan of its solution."""

    values: tuple[tuple[str, Any], ...] = ()
    lines: tuple[str, ...] = ()
    solved: bool = True
    table: tuple[Sequence[str], ...] = ()  # headers, then rows
    about_corridors: bool = False


@dataclass(frozen=True, eq=False)
class PlanResult:
    """Its public face is `flights`, `to_dict` and `map.to_networkx`."""

    scenario: Scenario
    map: FreeSpaceMap
    flights: tuple[FlightResult, ...]
    warnings: tuple[str, ...] = ()
    findings: Findings = field(default_factory=Findings)

    @property
    def city(self) -> City:
        return self.map.airspace.city

    def flight(self, name: str | None) -> FlightResult | None:
        return next((flight for flight in self.flights if flight.name == name), None)

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        space = self.map
        return {
            "map": {"nodes": space.node_count, "arcs": space.arc_count, "layers": len(space.lattice.layers_m)},
            **dict(self.findings.values),
            "z_reference": f"metres {self.city.ground.reference}",
            "flights": [flight.to_dict() for flight in self.flights],
            "warnings": list(self.warnings),
        }
