"""Why no choice of sites carries the demands, in a planner's words."""

import numpy as np

from uamplanner.landing.instance import Instance

OUT_OF_TIME = "Time ran out before any choice of sites was found. Allow more time or a larger budget."
CROWDED = "The corridors' capacities are too small to carry all the demands, even with every candidate site."


def stranded(instance: Instance, h: int) -> str:
    """Explain a demand that has no path even alone and with every site."""
    demand = instance.demands[h]
    name = demand.name or f"Demand {h + 1}"
    if instance.path(h, instance.costs.tolist()) is not None:
        return f"{name} needs a capacity of {demand.amount:g}, and no single path has that much."
    reached = np.zeros(instance.node_count, bool)
    reached[demand.source] = True
    for arcs, cause in (
        (instance.capacities > 0, "has no path that stays within reach of a site, even with every candidate"),
        (instance.capacities >= 0, "has no path: every way crosses a corridor with no capacity"),
    ):
        while len(new := instance.heads[arcs & reached[instance.tails] & ~reached[instance.heads]]):
            reached[new] = True
        if reached[demand.target]:
            return f"{name} {cause}."
    return f"{name} has no path: no corridors join its two ends."


def over_budget(budget: int, too_few: int, enough: int | None) -> str:
    """Explain a budget that is too small, given the largest that is known to fail and the least known to work."""
    opening = f"A budget of {budget} site{'' if budget == 1 else 's'} is too small"
    if enough is None:
        return f"{opening}, or the corridors' capacities are."
    if enough == too_few + 1:
        return f"{opening}: the least that works is {enough}."
    return f"{opening}: the least that works is between {too_few + 1} and {enough}."
