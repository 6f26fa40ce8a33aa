"""A shortest-path tree that grows only as far as it is asked to, and is repaired when costs change."""

import numpy as np

from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.jit import kernel
from uamplanner.graph.dijkstra import NO_ARC, NO_GUIDE, NO_TERMINALS, PAST_GOAL, Guide, Labels, Task, Terminals, settle
from uamplanner.graph.graph import Graph, incoming, outgoing
from uamplanner.graph.repair import repair

_SAMPLED_COSTS = 256
_LOOSE_BOUND = 4  # times below the sample's least
# A guided search widens by this factor until it meets the goal.
_WIDENING = 1.06


class ArcCosts:
    """Costs by slot, which several searches may share."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self.cheapest = float(values.min(initial=np.inf))  # a lower bound, once costs have changed

    def assign(self, slots: Indices, values: Floats) -> None:
        self.values[slots] = values
        self.cheapest = min(self.cheapest, float(values.min(initial=np.inf)))

    def change(self, slots: Indices, values: Floats) -> Indices:
        """Assign in order, and return the slots whose cost differed."""
        changed = np.empty_like(slots)
        count, self.cheapest = _change(self.values, self.cheapest, slots, values, changed)
        return changed[:count]

    def tighten_bound(self) -> None:
        """Find the cheapest arc again if the bound looks far too low, which slows every search."""
        sample = self.values[:: len(self.values) // _SAMPLED_COSTS + 1]
        if self.cheapest < sample.min(initial=np.inf) / _LOOSE_BOUND:
            self.cheapest = float(self.values.min())


@kernel
def _change(costs: Floats, cheapest: float, slots: Indices, values: Floats, changed: Indices) -> tuple[int, float]:
    count = 0
    for index, slot in enumerate(slots):
        changed[count] = slot
        count += costs[slot] != values[index]
        costs[slot], cheapest = values[index], min(cheapest, values[index])
    return count, cheapest


class Search:
    """Distances from the nearest of several roots.

    Every arc out of a node that is not on the frontier has been relaxed, so the labels below the frontier's
    least are exact.
    """

    def __init__(self, graph: Graph, costs: ArcCosts, roots: Terminals) -> None:
        self.graph, self.costs, self.roots = graph, costs, roots
        self.labels = Labels(np.empty(graph.node_count), np.empty(graph.node_count, np.int32))
        self.nodes_touched = 0  # ever, by scans and repairs: the measure of work that does not depend on a clock
        self.restart()

    def restart(self, root_costs: Floats | None = None) -> None:
        if root_costs is not None:
            self.roots = self.roots._replace(costs=root_costs)
        self.labels.distances.fill(np.inf)
        self.labels.parents.fill(NO_ARC)
        self._frontier = self._plant_roots()

    def grow(self, goal: Terminals = NO_TERMINALS, guide: Guide = NO_GUIDE, slack: float = 1.0) -> None:
        """Settle every node that is no further than the best way to the goal; with no goal, every node.

        With a guide, only those that may lie on a way that costs at most `slack` times the best.
        """
        arcs, costs, distances = outgoing(self.graph), self.costs, self.labels.distances
        bound = 0.0 if len(guide.planes) else np.inf
        while True:
            task = Task(goal, guide, bound)
            self._frontier, scans, next_bound = settle(
                arcs, costs.values, costs.cheapest, self.labels, self._frontier, task, self.graph._max_degree
            )
            self.nodes_touched += scans
            enough = (distances[goal.nodes] + goal.costs).min(initial=np.inf) * slack * PAST_GOAL
            if next_bound == np.inf or next_bound > enough:
                return
            bound = min(next_bound * _WIDENING, enough)

    def reopen(self, nodes: Indices) -> None:
        """Have `grow` scan these nodes again, because their labels were lowered from outside."""
        self._frontier = np.concatenate([self._frontier, nodes])

    def repair(self, slots: Indices, root_costs: Floats | None = None, most: float = 1.0) -> bool:
        """Take in that these arcs have new costs, and perhaps the roots too; `grow` then finishes the work.

        If more than the share `most` of the tree seems to have lost its paths, restarts instead and returns False.
        """
        if root_costs is not None:
            self.roots = self.roots._replace(costs=root_costs)
        distances, parents = self.labels
        nodes, costs = self.roots
        orphans = nodes[(parents[nodes] == NO_ARC) & (costs > distances[nodes])]
        mended = repair(
            outgoing(self.graph), incoming(self.graph), self.costs.values, self.labels, slots, orphans, most
        )
        if mended is None:
            self.restart()
            return False
        self._frontier = np.concatenate([self._frontier, mended[0], self._plant_roots()])
        self.nodes_touched += mended[1]
        return True

    def _plant_roots(self) -> Indices:
        distances, parents = self.labels
        nodes, costs = self.roots
        better = costs < distances[nodes]
        distances[nodes[better]], parents[nodes[better]] = costs[better], NO_ARC
        return np.asarray(nodes[better])
