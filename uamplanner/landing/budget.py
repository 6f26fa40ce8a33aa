"""Sites and routes chosen together on a budget, after Xu (2021)."""

from collections.abc import Sequence

import numpy as np

from uamplanner.base.highs import relative_gap, solve
from uamplanner.base.progress import Progress
from uamplanner.landing.edge_model import EdgeModel
from uamplanner.landing.instance import Instance, members
from uamplanner.landing.network import Choice, Demand, Network

__all__ = ["Choice", "Demand", "Network", "choose_sites", "sweep"]


def choose_sites(
    network: Network,
    demands: Sequence[Demand],
    site_count: int,
    budget: int,
    *,
    max_paths: int = 1,
    time_limit_s: float = 60,
    gap: float = 0.0,
    progress: Progress | None = None,
    start: Choice | None = None,
) -> Choice:
    instance = Instance(network, demands, site_count, max_paths)
    model = EdgeModel(instance, instance.usable, budget, instance.moving if max_paths > 1 else ())
    found = solve(model.solver(), time_limit_s, progress or Progress(), "Choosing sites and routes", gap=gap)
    if found.values is None:
        return Choice("infeasible" if found.status == "infeasible" else "unknown", "No choice of sites was found.")
    plan = model.plan(found.values)
    chosen = np.array(members(plan.sites), np.int32)
    return Choice(found.status, "", chosen, plan.routes, plan.cost, relative_gap(found.cost, found.bound))


def sweep(
    network: Network,
    demands: Sequence[Demand],
    site_count: int,
    budgets: Sequence[int],
    *,
    max_paths: int = 1,
    time_limit_s: float = 60,
    progress: Progress | None = None,
) -> list[Choice]:
    each_s = time_limit_s / max(len(budgets), 1)
    return [
        choose_sites(network, demands, site_count, budget, max_paths=max_paths, time_limit_s=each_s, progress=progress)
        for budget in budgets
    ]
