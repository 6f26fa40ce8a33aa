"""The public shortest-path tree."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from uamplanner.base.arrays import Floats
from uamplanner.graph.dijkstra import NO_ARC, Terminals
from uamplanner.graph.graph import Graph, as_indices, outgoing
from uamplanner.graph.search import ArcCosts, Search


class ShortestPathTree:
    """Shortest paths from `root`. A cost is zero or more, and infinity closes the arc. The costs are copied."""

    def __init__(self, graph: Graph, costs: ArrayLike, root: int) -> None:
        by_arc = _as_costs(costs, graph.arc_count)
        by_slot = by_arc.copy() if graph._arc_in_slot is None else by_arc[graph._arc_in_slot]
        roots = Terminals(as_indices([operator.index(root)], graph.node_count, "root"), np.zeros(1))
        self._search = Search(graph, ArcCosts(by_slot), roots)
        self._search.grow()

    @property
    def distances(self) -> Floats:
        """Each node's distance from the root, infinite where unreachable. Later updates leave this array alone."""
        return self._search.labels.distances.copy()

    def path_to(self, node: int) -> list[int]:
        """Return the nodes from the root to `node`, or an empty list if it is unreachable."""
        distances, parents = self._search.labels
        path = [int(as_indices([operator.index(node)], len(distances), "node")[0])]
        if distances[node] == np.inf:
            return []
        tails = outgoing(self._search.graph).tails
        while parents[path[-1]] != NO_ARC:
            path.append(int(tails[parents[path[-1]]]))
        return path[::-1]

    def update(self, arcs: ArrayLike, new_costs: ArrayLike) -> None:
        """Give the arcs new costs and bring the tree up to date."""
        graph = self._search.graph
        slots = graph._slot_of_arc[as_indices(arcs, graph.arc_count, "arcs")]
        self._search.costs.assign(slots, _as_costs(new_costs, len(slots)))
        self._search.repair(slots)
        self._search.grow()


def _as_costs(values: ArrayLike, count: int) -> Floats:
    costs = np.asarray(values, dtype=np.float64)
    if costs.ndim == 0:
        costs = np.full(count, costs)
    if costs.shape != (count,):
        raise ValueError(f"expected {count} costs, got an array of shape {costs.shape}")
    if not costs.min(initial=0) >= 0:
        raise ValueError("a cost is negative or NaN; costs must be zero or more, with infinity to close an arc")
    return costs
