"""What is known of the cost at each budget: a plan serves every larger budget, and a bound every smaller one."""

import math

import numpy as np

from uamplanner.base.arrays import Flags
from uamplanner.base.highs import Deadline, relative_gap, skip_heuristics, solve
from uamplanner.landing import reasons
from uamplanner.landing.edge_model import EdgeModel
from uamplanner.landing.instance import SLACK, Instance, Plan, members, site_set
from uamplanner.landing.network import Choice, Status
from uamplanner.landing.site_search import SiteSearch

SEARCH_SHARE = 0.3
EXPLAINING_S = 5.0  # the most time spent on finding the least budget that works


class Frontier:
    def __init__(self, instance: Instance, gap: float) -> None:
        self.instance, self.gap, self.searcher = instance, gap, SiteSearch(instance)
        self.plans: list[Plan] = []
        self.bounds = [(instance.site_count, self.searcher.least_cost)]
        self._limited: set[int] = set()  # the demands that have been seen to split too much
        self._is_explained = False
        if not instance.moving:
            self.plans.append(instance.plan(0, {}))

    def best(self, budget: int) -> Plan | None:
        affordable = (plan for plan in self.plans if plan.sites.bit_count() <= budget)
        return min(affordable, key=lambda plan: (plan.cost, plan.sites.bit_count()), default=None)

    def bound(self, budget: int) -> float:
        return max(bound for sites, bound in self.bounds if sites >= min(budget, self.instance.site_count))

    def is_settled(self, budget: int) -> bool:
        plan, bound = self.best(budget), self.bound(budget)
        return relative_gap(plan.cost, bound) <= self.gap + SLACK if plan else bound == math.inf

    def begin_from(self, start: Choice) -> None:
        """Take an earlier answer, if it is one to this question."""
        instance = self.instance
        arcs = [arc for route in start.routes for path, _ in route for arc in path]
        if len(start.routes) == len(instance.demands) and all(0 <= arc < len(instance.costs) for arc in arcs):
            self._offer(instance.plan(site_set(start.chosen), {h: start.routes[h] for h in instance.moving}))

    def improve(self, budget: int, deadline: Deadline) -> None:
        self.search(budget, deadline.share(SEARCH_SHARE))
        self.prove(budget, deadline)

    def search(self, budget: int, deadline: Deadline) -> None:
        deadline.progress.report("Searching for sites and routes")
        if not self.is_settled(budget):
            nearest = self.best(budget + 1)
            for plan in self.searcher.plans(budget, nearest.sites if nearest else None, deadline):
                self._offer(plan)
                if self.is_settled(budget):
                    break

    def prove(self, budget: int, deadline: Deadline) -> None:
        while not self.is_settled(budget) and not deadline.passed:
            best = self.best(budget)
            model = EdgeModel(self.instance, self._worthwhile(best), budget, self._limited)
            solver, start = model.solver(), model.values(best) if best else None
            if best and self.instance.max_paths == 1:
                skip_heuristics(solver)
            found = solve(solver, deadline.left_s, deadline.progress, "Choosing sites and routes", start, self.gap)
            self.bounds.append((budget, found.bound * model.unit))
            if found.values is None:
                return
            plan = model.plan(found.values)
            if self._offer(plan) and found.status == "optimal":
                self.bounds.append((budget, plan.cost * (1 - self.gap)))
            if not self._limit_splitting(plan):
                return

    def explain(self, budget: int, deadline: Deadline) -> None:
        """If a budget is too small, look for the least that works, or for proof that none does."""
        site_count = self.instance.site_count
        if self._is_explained or self.bound(budget) < math.inf or self.bound(site_count) == math.inf:
            return
        self._is_explained, deadline = True, Deadline(min(deadline.left_s, EXPLAINING_S), deadline.progress)
        while not deadline.passed and (enough := self._enough()) != self._too_few() + 1:
            fewer = site_count if enough is None else enough - 1
            self.search(fewer, deadline.share(SEARCH_SHARE))
            if self._enough() != enough:
                continue
            model = EdgeModel(self.instance, self.instance.usable, fewer, self._limited)
            found = solve(
                model.solver(count_sites=True), deadline.left_s, deadline.progress, "Finding the least budget"
            )
            if found.bound > 0.5:
                self.bounds.append((math.ceil(min(found.bound, fewer + 1) - 1e-4) - 1, math.inf))
            if found.values is None:
                return
            plan = model.plan(found.values)
            if not self._offer(plan) and not self._limit_splitting(plan):
                return

    def choice(self, budget: int) -> Choice:
        plan, bound = self.best(budget), self.bound(budget)
        if plan:
            gap = relative_gap(plan.cost, bound)
            chosen = np.array(members(plan.sites), np.int32)
            status: Status = "optimal" if self.is_settled(budget) else "stopped"
            return Choice(status, "", chosen, plan.routes, plan.cost, gap if gap > SLACK else 0.0)
        if bound < math.inf:
            return Choice("unknown", reasons.OUT_OF_TIME)
        stranded = [reasons.stranded(self.instance, h) for h, cost in self.searcher.direct.items() if cost == math.inf]
        if self._too_few() >= self.instance.site_count:
            return Choice("infeasible", " ".join(stranded) or reasons.CROWDED)
        return Choice("infeasible", reasons.over_budget(budget, self._too_few(), self._enough()))

    def _enough(self) -> int | None:
        return min((plan.sites.bit_count() for plan in self.plans), default=None)

    def _too_few(self) -> int:
        return max(sites for sites, bound in self.bounds if bound == math.inf)

    def _offer(self, plan: Plan) -> bool:
        """Keep a plan if it improves on its budget, and say whether it is feasible."""
        if not self.instance.admits(plan):
            return False
        rival = self.best(plan.sites.bit_count())
        if rival is None or plan.cost < rival.cost:
            self.plans.append(plan)
        return True

    def _limit_splitting(self, plan: Plan) -> bool:
        """Hold to `max_paths` the demands that a plan splits further, and say whether there are new ones."""
        split = {h for h, route in enumerate(plan.routes) if len(route) > self.instance.max_paths} - self._limited
        self._limited |= split
        return bool(split)

    def _worthwhile(self, best: Plan | None) -> Flags:
        """Return each demand's arcs, less those whose detour alone makes a plan dearer than the best."""
        instance, usable = self.instance, self.instance.usable.copy()
        if best and instance.max_paths == 1:
            spare = best.cost * (1 + SLACK) - self.searcher.least_cost
            for h, costs in self.searcher.costs.items():
                usable[h] &= instance.amounts[h] * (instance.through(h, costs) - self.searcher.direct[h]) <= spare
        return usable
