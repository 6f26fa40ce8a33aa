"""Sites and routes chosen together on a budget, after Xu (2021)."""

from collections.abc import Sequence

from uamplanner.base.highs import Deadline
from uamplanner.base.progress import Progress
from uamplanner.landing.frontier import Frontier
from uamplanner.landing.instance import Instance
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
    """Choose at most `budget` sites, and at most `max_paths` paths for each demand, at the least routing cost.

    The answer is "optimal" once it is proven within the share `gap` of the best. `start` is an earlier answer.
    """
    if budget < 0 or not gap >= 0:
        raise ValueError("the budget and the gap must be zero or more")
    deadline = Deadline(time_limit_s, progress or Progress())
    frontier = Frontier(Instance(network, demands, site_count, max_paths), gap)
    if start is not None:
        frontier.begin_from(start)
    frontier.improve(budget, deadline)
    frontier.explain(budget, deadline)
    return frontier.choice(budget)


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
    """Return the choice for each budget, within one time limit. A larger budget never costs more."""
    if min(budgets, default=0) < 0:
        raise ValueError("budgets must be zero or more")
    deadline = Deadline(time_limit_s, progress or Progress())
    frontier = Frontier(Instance(network, demands, site_count, max_paths), 0.0)
    # Largest first: an answer also settles every budget down to the number of sites it uses.
    descending = sorted(set(budgets), reverse=True)
    # The first round gives every budget an answer soon; the second spends what time is left on proofs.
    for is_exact in (False, True):
        for budget in descending:
            waiting = [other for other in descending if other <= budget and not frontier.is_settled(other)]
            if budget in waiting:
                done = (is_exact + descending.index(budget) / len(descending)) / 2
                deadline.progress.report(f"Trying a budget of {budget}", done)
                if is_exact:
                    frontier.prove(budget, deadline.share(min(2 / len(waiting), 1)))
                else:
                    frontier.search(budget, deadline.share(1 / (len(waiting) + 1)))
    for budget in descending:
        frontier.explain(budget, deadline)
    return [frontier.choice(budget) for budget in budgets]
