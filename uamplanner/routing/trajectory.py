"""A path with the time and the energy used along it."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.flight.legs import fly_path, split_at_patches
from uamplanner.routing.costs import Conditions

_COUNTS_AS_TURN_RAD = math.radians(10)
_SAME_TURN_WITHIN_S = 3.0


def path_length_m(path: Floats) -> float:
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Points in the local frame, with the seconds and the watt-hours used on reaching each."""

    points: Floats
    times_s: Floats
    energies_wh: Floats

    @classmethod
    def flown(cls, path: Floats, conditions: Conditions, start_s: float = 0.0, start_wh: float = 0.0) -> "Trajectory":
        wind = conditions.wind.field()
        points = split_at_patches(wind, path)
        times_s, energies_wh = fly_path(conditions.vehicle, wind, points)
        return cls(points, start_s + times_s, start_wh + energies_wh)

    @functools.cached_property
    def distances_m(self) -> Floats:
        return np.append(0.0, np.linalg.norm(np.diff(self.points, axis=0), axis=1).cumsum())

    @property
    def length_m(self) -> float:
        return float(self.distances_m[-1])

    @property
    def time_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def energy_wh(self) -> float:
        return float(self.energies_wh[-1])

    def point_at(self, time_s: float) -> Floats:
        return np.array([np.interp(time_s, self.times_s, axis) for axis in self.points.T])

    def until(self, time_s: float) -> "Trajectory":
        """Return the part flown by a moment, interpolating within a leg."""
        done = self.times_s < time_s
        if done.all():
            return self
        energy_wh = np.interp(time_s, self.times_s, self.energies_wh)
        points = np.vstack([self.points[done], self.point_at(time_s)])
        return Trajectory(points, np.append(self.times_s[done], time_s), np.append(self.energies_wh[done], energy_wh))

    def points_after(self, time_s: float) -> Floats:
        return np.vstack([self.point_at(time_s), self.points[self.times_s > time_s]])

    @functools.cached_property
    def turn_count(self) -> int:
        """Changes of track of 10° or more. The steps of a rounded corner count as one."""
        legs = np.diff(self.points[:, :2], axis=0)
        moving = np.hypot(*legs.T) > 1e-6
        turns_rad = np.diff(np.unwrap(np.arctan2(legs[moving, 1], legs[moving, 0])))
        bends = np.abs(turns_rad) > 1e-6
        turns_rad, times_s = turns_rad[bends], self.times_s[:-1][moving][1:][bends]
        starts_anew = (np.diff(times_s) > _SAME_TURN_WITHIN_S) | (turns_rad[1:] * turns_rad[:-1] < 0)
        totals_rad = [run.sum() for run in np.split(turns_rad, np.flatnonzero(starts_anew) + 1)]
        return int((np.abs(totals_rad) >= _COUNTS_AS_TURN_RAD).sum())
