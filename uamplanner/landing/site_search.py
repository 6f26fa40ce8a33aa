"""A local search for sites and routes: add a few sites, reroute, and drop the ones that are missed least."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uamplanner.base.arrays import Flags, Floats
from uamplanner.base.highs import Deadline
from uamplanner.landing.instance import SLACK, Instance, Plan, members, site_set
from uamplanner.landing.network import Route

MEMORY = 0.85


@dataclass(frozen=True)
class Trial:
    """Routes that may cross closed or full arcs at a penalty, which leads the search towards a feasible plan."""

    sites: int
    routes: dict[int, Route]
    loads: Floats
    faults: int
    score: float


class SiteSearch:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.random = instance, np.random.default_rng(0)
        self.costs = {h: np.where(instance.usable[h], instance.costs, math.inf) for h in instance.moving}
        self.ahead = {h: instance.distances(instance.demands[h].target, self.costs[h], True) for h in instance.moving}
        self.direct = {h: self.ahead[h][instance.demands[h].source] for h in instance.moving}
        self.least_cost = float(sum(instance.amounts[h] * cost for h, cost in self.direct.items()))
        self.penalty = self.least_cost or float(instance.costs.sum() * instance.amounts.sum()) or 1.0
        self.losses: dict[int, float] = {}  # what dropping each site last added to the score
        rows = [(arc, row) for arc, need in enumerate(instance.needs) for row in need]
        self.row_arcs = np.array([arc for arc, _ in rows], np.intp)
        self.site_rows = np.zeros((instance.site_count, len(rows)), bool)
        for index, (_, row) in enumerate(rows):
            self.site_rows[members(row), index] = True

    def plans(self, budget: int, seed_sites: int | None, deadline: Deadline) -> Iterator[Plan]:
        """Yield the feasible plans met on the way, some of them over the budget, until the search stalls."""
        instance, stalled = self.instance, 0
        every_site = (1 << instance.site_count) - 1
        empty = Trial(0, {}, np.zeros(len(instance.costs)), 0, math.inf)
        best = current = empty
        trial = self._reroute(empty, every_site if seed_sites is None else seed_sites, instance.moving)
        while True:
            trial = self._trimmed(trial)
            if not trial.faults:
                yield instance.plan(trial.sites, trial.routes)
            if deadline.passed:
                return
            if trial.sites.bit_count() > budget:
                trial = self._drop_one(trial, deadline)
                continue
            stalled += 1
            if trial.score < best.score * (1 - SLACK):
                best, stalled = trial, 0
            # Slightly worse trials are followed too, to get out of a hollow.
            if trial.score <= max(current.score, best.score * 1.003):
                current = trial
            if stalled > len(instance.moving) * min(budget + 1, 10) / 2:
                return
            order = self.random.permutation(instance.moving).tolist()
            trial = self._reroute(current, self._shaken(current), order)

    def _closed(self, sites: int) -> Flags:
        closed = np.zeros(len(self.instance.costs), bool)
        closed[self.row_arcs[~self.site_rows[members(sites)].any(axis=0)]] = True
        return closed

    def _route(self, h: int, closed: Flags, loads: Floats) -> Route:
        """Route a demand in the room that is left, and add it to the loads."""
        instance, left = self.instance, self.instance.demands[h].amount
        penalty, amounts = self.penalty / left, dict[tuple[int, ...], float]()
        for paths_left in range(instance.max_paths, 0, -1):
            room, least = instance.capacities - loads, left / paths_left
            costs = self.costs[h] + penalty * (closed | (room < least * (1 - SLACK)))
            path = instance.path(h, costs.tolist(), self.ahead[h]) or []
            amount = max(float(room[path].min(initial=left)), least)
            amount = left if amount >= left * (1 - SLACK) else amount
            amounts[tuple(path)] = amounts.get(tuple(path), 0) + amount
            loads[path] += amount
            if (left := left - amount) == 0:
                break
        return [(list(path), amount) for path, amount in amounts.items()]

    def _reroute(self, trial: Trial, sites: int, demands: list[int]) -> Trial:
        instance, closed = self.instance, self._closed(sites)
        routes, loads = dict(trial.routes), trial.loads.copy()
        for h in demands:
            for path, amount in routes.get(h, []):
                loads[path] -= amount
        for h in demands:
            routes[h] = self._route(h, closed, loads)
        used = [arc for route in routes.values() for path, _ in route for arc in path]
        faults = int((closed | (loads > instance.capacities * (1 + 2 * SLACK)))[used].sum())
        return Trial(sites, routes, loads, faults, float((loads * instance.costs).sum()) + faults * self.penalty)

    def _trimmed(self, trial: Trial) -> Trial:
        sites = self.instance.needed(trial.sites, trial.routes.values())
        return Trial(sites, trial.routes, trial.loads, trial.faults, trial.score)

    def _drop_one(self, trial: Trial, deadline: Deadline) -> Trial:
        relying: dict[int, list[int]] = {}
        for h, route in trial.routes.items():
            for site in {row & trial.sites for row in self.instance.rows_of([route])}:
                if site.bit_count() == 1:
                    relying.setdefault(site, []).append(h)
        # Trying every site is slow, so those that were missed badly are skipped until the memory fades.
        self.losses = {site: self.losses.get(site, 0.0) * MEMORY for site in relying}
        trials: list[Trial] = []
        for site in sorted(relying, key=lambda site: (self.losses[site], len(relying[site]))):
            if trials and (min(other.score for other in trials) - trial.score <= self.losses[site] or deadline.passed):
                break
            trials.append(self._reroute(trial, trial.sites ^ site, relying[site]))
            self.losses[site] = trials[-1].score - trial.score
        return min(trials, key=lambda other: other.score)

    def _shaken(self, trial: Trial) -> int:
        """Return a trial's sites with a few more, along some demand's direct path or standing in for one that goes."""
        instance, sites = self.instance, trial.sites
        if sites and self.random.random() < 0.5:
            sites ^= 1 << int(self.random.choice(members(sites)))
            rows = instance.rows_of(trial.routes.values())
        else:
            h = int(self.random.choice(instance.moving))
            costs = self.costs[h] * self.random.uniform(1, 1.5, len(instance.costs))
            rows = instance.rows_of([[(instance.path(h, costs.tolist(), self.ahead[h]) or [], 0)]])
        for _ in range(self.random.integers(1, 4)):
            helpful = [site for row in rows if not row & sites for site in members(row)] or range(instance.site_count)
            sites |= site_set(self.random.choice(helpful, min(len(helpful), 1)))
        return sites
