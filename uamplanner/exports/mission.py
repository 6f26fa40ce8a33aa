"""One flight as an autopilot's list of commands."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.city.frame import Frame
from uamplanner.exports.exported import finished_flights
from uamplanner.exports.text import DECIMALS
from uamplanner.exports.thinning import thinned
from uamplanner.planner.results import FlightResult, PlanResult
from uamplanner.routing.trajectory import Trajectory

MOST_ITEMS = 500  # PX4's default
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3  # MAVLink's frames
_ITEMS_BESIDES_CRUISE = 3  # home, speed and landing; the take-off is the first cruising point
_WINGED_PRESET = "winged-evtol"
_SAME_PLACE_M = 1e-6


class Command(IntEnum):
    WAYPOINT = 16
    LAND = 21
    TAKE_OFF = 22
    VTOL_TAKE_OFF = 84
    VTOL_LAND = 85
    CHANGE_SPEED = 178


class MissionItem(NamedTuple):
    command: Command
    frame: int
    params: tuple[float | None, ...]  # seven; None leaves one to the autopilot


@dataclass(frozen=True, eq=False)
class Mission:
    flight: FlightResult
    points: Floats  # in the local frame, from surface to surface; the first and the last leg are vertical
    winged: bool
    notes: tuple[str, ...]

    @property
    def home(self) -> list[float]:
        """Latitude, longitude and z. The autopilot replaces it with where it is armed."""
        return lat_lon_rows(self.flight.frame, self.points[:1])[0]

    def above_home(self, points: Floats) -> list[list[float]]:
        """Return latitude, longitude and height above the departure roof."""
        return lat_lon_rows(self.flight.frame, points - (0, 0, self.points[0, 2]))

    def items(self) -> list[MissionItem]:
        up, down = (Command.VTOL_TAKE_OFF, Command.VTOL_LAND) if self.winged else (Command.TAKE_OFF, Command.LAND)
        commands = [up, *[Command.WAYPOINT] * (len(self.points) - 3), down]
        take_off, *rest = (
            MissionItem(command, ABOVE_HOME, (0, 0, 0, None, *place))
            for command, place in zip(commands, self.above_home(self.points[1:]), strict=True)
        )
        airspeed = MissionItem(Command.CHANGE_SPEED, NO_POSITION, (0, self.flight.vehicle.airspeed_mps, -1, 0, 0, 0, 0))
        return [take_off, airspeed, *rest]


def mission_of(result: PlanResult, most_items: int = MOST_ITEMS) -> Mission:
    """Return the mission of the first flight that reaches its destination."""
    flight, notes = finished_flights(result)[0], []
    assert flight.trajectory
    if len(result.flights) > 1:
        notes.append(
            f"A mission holds one flight. This is {flight.name!r}, the first with a route; --flight picks another."
        )
    points, room = flight.trajectory.points, most_items - _ITEMS_BESIDES_CRUISE
    cruise = points[cruising_part(flight.trajectory)]
    if len(cruise) > room:
        notes.append(f"The route's {len(cruise):,} waypoints are thinned to {room:,} to fit the autopilot.")
        cruise = thinned(result, flight, cruise, room)
    winged = result.scenario.vehicle.preset == _WINGED_PRESET
    if winged:
        notes.append(
            "The autopilot flies its own transitions to and from wing-borne flight. Check that they have room."
        )
    return Mission(flight, np.vstack([points[0], cruise, points[-1]]), winged, tuple(notes))


def cruising_part(trajectory: Trajectory) -> slice:
    """From the top of the climb to the top of the descent. A replan or a wind patch may have split either."""
    places = trajectory.points[:, :2]
    left, not_arrived = (np.flatnonzero(np.hypot(*(places - places[end]).T) > _SAME_PLACE_M) for end in (0, -1))
    if not len(left):
        top = int(trajectory.points[:, 2].argmax())
        return slice(top, top + 1)
    return slice(int(left[0]) - 1, int(not_arrived[-1]) + 2)


def lat_lon_rows(frame: Frame, points: Floats) -> list[list[float]]:
    """Return local points with the latitude first. A third column passes through."""
    return [[lat, lon, *rest] for lon, lat, *rest in frame.to_positions(points).round(DECIMALS).tolist()]
