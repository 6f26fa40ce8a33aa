"""Flights as a scenario for the BlueSky air traffic simulator, in feet and knots."""

import json
from collections.abc import Iterator

import pyproj

from uamplanner.base.units import METRES_PER_FOOT, MPS_PER_KNOT
from uamplanner.exports.exported import Exported, finished_flights, left_out
from uamplanner.exports.mission import cruising_part, lat_lon_rows
from uamplanner.exports.text import number
from uamplanner.planner.results import FlightResult, PlanResult

# The nearest of BlueSky's rotorcraft.
_TYPES = {"delivery-multirotor": "M600"}
_LARGER_TYPE = "EC35"


def scenario_file(result: PlanResult) -> Exported:
    flights = finished_flights(result)
    lines = [
        f"# Altitudes are in feet {result.city.ground.reference}, and speeds in knots.",
        "# BlueSky flies no vertical legs: each aircraft starts above one skyport and its route ends above the other.",
    ]
    # Without the first command, BlueSky takes a low speed for a Mach number.
    commands = [(0.0, "CASMACHTHR 0")]
    for index, flight in enumerate(flights, 1):
        # A name could be read as commands, so it appears only in a comment, quoted on one line.
        lines.append(f"# UAM{index} is {json.dumps(flight.name)}")
        commands += _commands(flight, f"UAM{index}", _TYPES.get(result.scenario.vehicle.preset, _LARGER_TYPE))
    lines += [f"{_clock(at_s)}>{command}" for at_s, command in sorted(commands, key=lambda timed: timed[0])]
    return Exported("\n".join([*lines, ""]).encode(), left_out(result, flights))


def _commands(flight: FlightResult, call_sign: str, aircraft_type: str) -> Iterator[tuple[float, str]]:
    assert flight.trajectory
    cruise = cruising_part(flight.trajectory)
    at_s, points = flight.times_s[cruise.start], lat_lon_rows(flight.frame, flight.trajectory.points[cruise])
    (lat, lon, _), (next_lat, next_lon, _) = points[0], points[:2][-1]
    heading_deg = number(pyproj.Geod(ellps="WGS84").inv(lon, lat, next_lon, next_lat)[0] % 360, 1)
    speed_kt = number(flight.vehicle.airspeed_mps / MPS_PER_KNOT, 2)
    for index, (lat, lon, z_m) in enumerate(points):
        place, height_and_speed = f"{number(lat)},{number(lon)}", f"{number(z_m / METRES_PER_FOOT, 4)},{speed_kt}"
        if index == 0:
            yield at_s, f"CRE {call_sign},{aircraft_type},{place},{heading_deg},{height_and_speed}"
        else:
            yield at_s, f"ADDWPT {call_sign},{place},{height_and_speed}"
    yield at_s, f"LNAV {call_sign},ON"
    yield at_s, f"VNAV {call_sign},ON"


def _clock(time_s: float) -> str:
    minutes, hundredths = divmod(round(100 * time_s), 6000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{hundredths / 100:05.2f}"
