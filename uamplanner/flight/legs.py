"""The time and the energy of one straight leg, from the wind triangle.

Ground speed is the wind along the track plus √(airspeed² − crosswind²). Where the climb or the descent needs
longer than that allows, the aircraft slows down and spends the difference at hover power.
"""

import math

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.base.jit import kernel, step
from uamplanner.base.points import Point, between, narrow, point_at
from uamplanner.city.terrain import height_above
from uamplanner.flight.vehicle import Vehicle
from uamplanner.flight.wind import LOWEST_PROFILE_M, WindField

_HEIGHT_STEP_M = 5.0
# A leg that only grazes a patch's corner does not meet its wind.
_GRAZE = 1e-9
# A wind of exactly the limit must not exceed it by rounding.
_LIMIT_SLACK = 1 + 1e-9


@step
def wind_at(wind: WindField, point: Point) -> tuple[float, float]:
    squares = wind.squares
    for row in range(len(squares) - 1, -1, -1):
        if max(abs(point[0] - squares[row, 0]), abs(point[1] - squares[row, 1])) <= squares[row, 2]:
            return squares[row, 3], squares[row, 4]
    if wind.exponent == 0:
        return wind.east_mps, wind.north_mps
    growth = (max(height_above(wind.terrain, point), LOWEST_PROFILE_M) / wind.reference_height_m) ** wind.exponent
    return wind.east_mps * growth, wind.north_mps * growth


@step
def next_patch_edge(squares: Floats, a: Point, b: Point, share: float) -> float:
    """Return the share of the leg at which it next enters or leaves a patch, or 1."""
    edge = 1.0
    for row in range(len(squares)):
        x, y, half = a[0] - squares[row, 0], a[1] - squares[row, 1], squares[row, 2]
        enter, leave = narrow(0.0, 1.0, x, b[0] - a[0], -half, half)
        enter, leave = narrow(enter, leave, y, b[1] - a[1], -half, half)
        if leave - enter > _GRAZE:
            crossing = enter if enter > share + _GRAZE else leave
            if share + _GRAZE < crossing < 1 - _GRAZE:
                edge = min(edge, crossing)
    return edge


@step
def fly_leg(vehicle: Vehicle, wind: WindField, a: Point, b: Point) -> tuple[float, float]:
    """Return seconds and watt-hours; both are infinite if the wind closes any part of the leg."""
    dx, dy, dz = b[0] - a[0], b[1] - a[1], b[2] - a[2]
    track_m = math.sqrt(dx * dx + dy * dy)
    vertical_s = dz / vehicle.climb_mps if dz > 0 else -dz / vehicle.descent_mps
    squared_airspeed, squared_limit = vehicle.airspeed_mps**2, vehicle.max_wind_mps**2 * _LIMIT_SLACK
    rise_m = abs(dz) + min(wind.terrain.steepest, 0.25) * track_m  # how much the height above the ground may vary
    sheared = wind.exponent != 0 and rise_m != 0
    if sheared:
        for end_point in (a, b):  # the strongest wind may be at an end, which no midpoint reaches
            east, north = wind_at(wind, end_point)
            if east * east + north * north > squared_limit:
                return np.inf, np.inf
    share = cruise_s = hover_s = 0.0
    while share < 1:
        end = next_patch_edge(wind.squares, a, b, share)
        if sheared:
            end = min(end, share + _HEIGHT_STEP_M / rise_m)
        east, north = wind_at(wind, between(a, b, (share + end) / 2))
        squared_wind, level_s = east * east + north * north, 0.0
        if squared_wind > squared_limit:
            return np.inf, np.inf
        if track_m > 0:
            along = (east * dx + north * dy) / track_m
            spare = squared_airspeed - squared_wind + along * along
            if spare < 0 or along + math.sqrt(spare) <= 0:
                return np.inf, np.inf
            level_s = track_m / (along + math.sqrt(spare))
        if vertical_s > level_s:
            if squared_wind >= squared_airspeed:
                return np.inf, np.inf  # cannot hold its place against the wind
            hover_s += (vertical_s - level_s) * (end - share)
        cruise_s += level_s * (end - share)
        share = end
    climb_j = max(vehicle.climb_power_w - vehicle.hover_power_w, 0.0) * vertical_s if dz > 0 else 0.0
    return cruise_s + hover_s, (cruise_s * vehicle.cruise_power_w + hover_s * vehicle.hover_power_w + climb_j) / 3600


def fly_path(vehicle: Vehicle, wind: WindField, path: Floats) -> tuple[Floats, Floats]:
    """Return the seconds and the watt-hours used on reaching each point."""
    used = np.zeros((2, len(path)))
    _fly_legs(vehicle, wind, np.ascontiguousarray(path), used)
    times_s, energies_wh = used.cumsum(axis=1)
    return times_s, energies_wh


@kernel
def _fly_legs(vehicle: Vehicle, wind: WindField, path: Floats, used: Floats) -> None:
    for end in range(1, len(path)):
        used[0, end], used[1, end] = fly_leg(vehicle, wind, point_at(path, end - 1), point_at(path, end))


def split_at_patches(wind: WindField, path: Floats) -> Floats:
    """Add a point wherever a path enters or leaves a patch, so that each leg meets one wind."""
    split = np.empty((len(path) * (2 * len(wind.squares) + 1), 3))
    return split[: _split(wind.squares, np.ascontiguousarray(path), split)].copy()


@kernel
def _split(squares: Floats, path: Floats, split: Floats) -> int:
    count = 0
    for leg in range(len(path)):
        a, b, share = point_at(path, leg), point_at(path, min(leg + 1, len(path) - 1)), 0.0
        while share < 1:
            split[count, 0], split[count, 1], split[count, 2] = between(a, b, share)
            count, share = count + 1, next_patch_edge(squares, a, b, share)
    return count
