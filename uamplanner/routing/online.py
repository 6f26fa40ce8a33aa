"""An aircraft that follows its route, and replans from where it is whenever the conditions change."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.base.progress import Progress
from uamplanner.flight.vehicle import Vehicle
from uamplanner.routing.access import Access, airborne_access, column_access
from uamplanner.routing.costs import Conditions, CostModel, Objective, path_cost
from uamplanner.routing.diagnosis import AIRCRAFT, End, NoRoute
from uamplanner.routing.limits import Found, Limits, Shortfall, within_limits
from uamplanner.routing.regions import path_permits
from uamplanner.routing.route import Place, Route, by_cost, describe_shortfall, explain
from uamplanner.routing.router import GraphPath, Router, Routers
from uamplanner.routing.smoothing import smooth
from uamplanner.routing.trajectory import Trajectory, path_length_m

# A gain smaller than this is not worth a change of course.
_WORTH_SWITCHING = 0.997
_PIECES_OF_A_CUT_LEG = 32


@dataclass(frozen=True, eq=False)
class Replan:
    """Costs are what is left to the destination, in the objective's unit; None where there is no way."""

    at_s: float
    point: Floats
    cost_staying: float | None
    cost_new: float | None
    search_ms: float  # from the change to the graph's path
    compute_ms: float  # with smoothing
    abandoned: Floats | None  # the rest of the old route, if it was left
    ahead: Trajectory | None
    diverted_to: str | None = None

    @property
    def switched(self) -> bool:
        return self.abandoned is not None


class Aircraft:
    def __init__(
        self,
        route: Route,
        conditions: Conditions,
        destination: Place,
        objective: Objective,
        limits: Limits,
        vehicle: Vehicle,
    ) -> None:
        self.destination, planned = destination, route.trajectory
        self.landed = False
        self._keeps_to_route, self._objective, self._limits, self._vehicle = route.is_fixed, objective, limits, vehicle
        self._shortfall: str | None = None  # why the last replan found no route within the limits
        self.replans: list[Replan] = []
        self.failure: NoRoute | None = None
        self.flying = True
        self._conditions, self._ahead = conditions, planned
        self._pieces = [planned.until(0)]
        self._rest = planned.points
        self._climbing = True  # on a vertical leg, from take-off or from a landing that was broken off
        self._goal = destination
        self.went_around = False

    @property
    def flown(self) -> Trajectory:
        """The flight so far, with each vertical leg in one piece, as the safety rule has them."""
        points, times_s, energies_wh = (
            np.concatenate([getattr(piece, key) for piece in self._pieces])
            for key in ("points", "times_s", "energies_wh")
        )
        kept = np.flatnonzero(np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-9))
        for _ in ("take-off", "landing"):
            kept = np.delete(kept, slice(1, _rise_length(points[kept]) - 1))[::-1]
        return Trajectory(points[kept], times_s[kept], energies_wh[kept])

    def fly_until(self, time_s: float) -> None:
        """Follow the route until a moment, the landing, or the battery's reserve, whichever comes first."""
        ahead, vehicle = self._ahead, self._vehicle
        empty_s = math.inf
        if ahead.energy_wh > vehicle.usable_wh:
            empty_s = float(np.interp(vehicle.usable_wh, ahead.energies_wh, ahead.times_s))
        if min(time_s, empty_s) >= ahead.time_s:
            self._pieces.append(ahead)
            self.flying, self.landed = False, True
            return
        time_s = min(time_s, empty_s)
        leg = int(np.searchsorted(ahead.times_s, time_s, side="right")) - 1
        # In sheared wind the speed varies along a leg, so find the place on a finer copy of it.
        finer = np.linspace(ahead.points[leg], ahead.points[leg + 1], _PIECES_OF_A_CUT_LEG + 1)
        part = Trajectory.flown(finer, self._conditions, ahead.times_s[leg], ahead.energies_wh[leg]).until(time_s)
        self._pieces += [
            ahead.until(ahead.times_s[leg]),
            Trajectory(part.points[-1:], part.times_s[-1:], part.energies_wh[-1:]),
        ]
        self._rest = np.vstack([part.points[-1], ahead.points[leg + 1 :]])
        self._climbing &= leg == 0
        if time_s == empty_s:
            left_m = path_length_m(self._rest)
            self._stop(
                f"The battery falls to its {vehicle.reserve_percent:g}% reserve with {left_m:,.0f} m still to fly."
            )

    def replan(self, routers: Routers, progress: Progress, repricing_ms: float = 0.0) -> None:
        """Choose between staying and the best new route, in the routers' conditions. Then call `divert`."""
        started_s, here, router = time.perf_counter(), self._pieces[-1], routers[self._objective]
        before, self._conditions = self._conditions.model(self._objective), router.conditions
        limits, self._shortfall = self._limits_left(router.model), None
        staying = path_cost(router.model, self._rest) if limits.allow(router.model, self._rest) else math.inf
        best, cost = self._rest, staying
        landing = len(self._rest) == 2 and not self._climbing
        bound = self._keeps_to_route and staying < math.inf
        path = None if landing or bound else router.find_path(self._access(router), self.destination.point)
        searched_s = time.perf_counter()
        if path and self._may_matter(before, path, staying):
            found = within_limits(routers, router, Found(path, smooth(router, path)), limits, progress)
            if isinstance(found, Shortfall):
                self._shortfall = describe_shortfall(found, limits)
            elif found.smooth.cost < staying * _WORTH_SWITCHING:
                best, cost, self._keeps_to_route = found.smooth.points, found.smooth.cost, False
        search_ms, compute_ms = (repricing_ms + 1000 * (at_s - started_s) for at_s in (searched_s, time.perf_counter()))

        ahead = Trajectory.flown(best, router.conditions, here.time_s, here.energy_wh) if cost < math.inf else None
        cost_staying, cost_new = (each if each < math.inf else None for each in (staying, cost))
        abandoned = None if best is self._rest else self._rest
        self.replans.append(
            Replan(here.time_s, self._rest[0], cost_staying, cost_new, search_ms, compute_ms, abandoned, ahead)
        )
        self._ahead = ahead or self._ahead

    def divert(self, routers: Routers, refuges: Sequence[Place], progress: Progress) -> None:
        """If the last replan left the destination out of reach, make for the best refuge instead, or else stop.

        Apart from `replan`, because it uses other destinations' trees, which other aircraft may be using then.
        """
        started_s, last, here, router = (
            time.perf_counter(),
            self.replans[-1],
            self._pieces[-1],
            routers[self._objective],
        )
        if last.ahead and (last.ahead.energy_wh <= self._vehicle.usable_wh or not refuges):
            return
        start, why = self._access(router), self._shortfall or "The battery would not last."
        if last.ahead is None and self._shortfall is None:
            why = explain(router, End(AIRCRAFT, start), self.destination).reason
        limits = replace(self._limits_left(router.model), energy_wh=self._vehicle.usable_wh - here.energy_wh)
        for refuge in by_cost(router, start, [each for each in refuges if each.label != self.destination.label]):
            path = router.find_path(start, refuge.point)
            found = (
                within_limits(routers, router, Found(path, smooth(router, path)), limits, progress) if path else None
            )
            if isinstance(found, Found):
                self._ahead = Trajectory.flown(found.smooth.points, router.conditions, here.time_s, here.energy_wh)
                times_ms = last.search_ms, last.compute_ms + 1000 * (time.perf_counter() - started_s)
                self.replans[-1] = Replan(
                    last.at_s, last.point, None, found.smooth.cost, *times_ms, self._rest, self._ahead, refuge.name
                )
                self.went_around |= start.column_top_m is not None and not self._climbing
                self.destination, self._climbing = refuge, start.column_top_m is not None
                reason = f"Diverted to {refuge.name} {here.time_s:.0f} s after take-off. {why}"
                self.failure = None if refuge.label == self._goal.label else NoRoute(reason, refuge.point)
                return
        if last.ahead is None:
            self._stop(f"No route is left. {why}")

    def _limits_left(self, model: CostModel) -> Limits:
        held = path_permits(model.regions, self.flown.points) if model.regions.permits.any() else 0
        return replace(self._limits, energy_wh=self._limits.energy_wh - self._pieces[-1].energy_wh, held=held)

    def _access(self, router: Router) -> Access:
        in_column = self._climbing or len(self._rest) == 2
        return (column_access if in_column else airborne_access)(router.space, self._rest[0])

    def _may_matter(self, before: CostModel, path: GraphPath, staying: float) -> bool:
        """Smoothing is the slow part, and pointless if the change touched neither the route nor the graph's path."""
        pairs = (staying, path_cost(before, self._rest)), (path.cost, path_cost(before, path.points))
        return path.cost < staying or not all(math.isclose(now, then) for now, then in pairs)

    def _stop(self, reason: str) -> None:
        here = self._pieces[-1]
        self.flying = False
        where = f"{here.time_s:.0f} s after take-off, {self.flown.length_m:,.0f} m along its way"
        self.failure = NoRoute(f"Stopped {where}. {reason}", here.points[-1])


def _rise_length(points: Floats) -> int:
    """Count the leading points that go straight up."""
    steps = np.diff(points, axis=0)
    rising = (np.abs(steps[:, :2]).max(axis=1, initial=0) < 1e-9) & (steps[:, 2] > 0)
    return 1 + int(np.append(rising, False).argmin())
