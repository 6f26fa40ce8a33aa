"""The public shortest-path tree."""

import operator
import time
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from uamplanner.base.arrays import Floats, Indices
from uamplanner.graph.dijkstra import NO_ARC, Terminals
from uamplanner.graph.graph import Graph, as_indices, incoming, outgoing
from uamplanner.graph.primal_dual import Phases, primal_dual
from uamplanner.graph.search import ArcCosts, Search

Method = Literal["scratch", "primal-dual", "repair", "auto"]
METHODS: tuple[Method, ...] = get_args(Method)

# `auto` does not try to repair when this share of the arcs has changed, and gives up when this share of the tree
# seems lost: mending a node costs about twice as much as scanning it, and the others may need scanning too.
_MOST_ARCS_TO_REPAIR, _MOST_TO_MEND = 0.02, 0.33
# Nor does it try when the changes are strewn over this share of the blocks of consecutive arcs.
_MOST_BLOCKS_TO_REPAIR, _ARCS_PER_BLOCK = 0.15, 128
# After touching fewer of the nodes, a pass over the arcs would outweigh the update.
_TOUCHED_TO_TIGHTEN_BOUND = 0.05


@dataclass(frozen=True)
class Update:
    """What an update did. The phases are those of the primal-dual method, and zero for the others."""

    method_asked: Method
    method: Method  # the one that finished the work, so never "auto"
    time_s: float
    nodes_touched: int
    dual_s: float = 0.0
    primal_s: float = 0.0
    primal_phases: int = 0


class ShortestPathTree:
    """Shortest paths from `root`. A cost is zero or more, and infinity closes the arc. The costs are copied."""

    def __init__(self, graph: Graph, costs: ArrayLike, root: int) -> None:
        roots = Terminals(as_indices([operator.index(root)], graph.node_count, "root"), np.zeros(1))
        by_arc = _as_costs(costs, graph.arc_count)
        by_slot = np.empty_like(by_arc)
        by_slot[slice(None) if graph._slot_of_arc is None else graph._slot_of_arc] = by_arc
        self._search = Search(graph, ArcCosts(by_slot), roots)
        _check_least(self._search.costs.cheapest)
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

    def update(self, arcs: ArrayLike, new_costs: ArrayLike, method: Method = "auto") -> Update:
        """Give the arcs new costs and bring the tree up to date. If an arc is repeated, its last cost counts."""
        started_s, search, graph = time.perf_counter(), self._search, self._search.graph
        if method not in METHODS:
            raise ValueError(f"there is no method {method!r}; choose one of {', '.join(METHODS)}")
        slots = as_indices(arcs, graph.arc_count, "arcs")
        slots = slots if graph._slot_of_arc is None else graph._slot_of_arc[slots]
        costs, touched = _as_costs(new_costs, len(slots)), search.nodes_touched
        _check_least(costs.min(initial=0))
        used, phases = method, None
        if method == "primal-dual":
            phases = self._primal_dual(slots, costs)
        else:
            used = self._repair_or_restart(search.costs.change(slots, costs), method)
        search.grow()
        touched = search.nodes_touched - touched
        if touched > _TOUCHED_TO_TIGHTEN_BOUND * graph.node_count:
            search.costs.tighten_bound()
        update = Update(method, used, time.perf_counter() - started_s, touched)
        if phases is None:
            return update
        return replace(update, dual_s=phases.dual_s, primal_s=phases.primal_s, primal_phases=phases.primal_count)

    def _repair_or_restart(self, slots: Indices, method: Method) -> Method:
        """Return which was done."""
        search = self._search
        if method == "scratch" or (method == "auto" and _is_widespread(slots, search.graph.arc_count)):
            search.restart()
            return "scratch"
        return "repair" if search.repair(slots, most=1.0 if method == "repair" else _MOST_TO_MEND) else "scratch"

    def _primal_dual(self, slots: Indices, costs: Floats) -> Phases:
        search, graph = self._search, self._search.graph
        slots, last = np.unique(slots[::-1], return_index=True)
        costs, root = costs[::-1][last], int(search.roots.nodes[0])
        phases = primal_dual(outgoing(graph), incoming(graph), search.costs.values, search.labels, root, slots, costs)
        search.costs.assign(slots, costs)  # they are in place, but their bound has to follow
        search.reopen(phases.unsettled)
        search.nodes_touched += phases.scans
        return phases


def _is_widespread(slots: Indices, arc_count: int) -> bool:
    """Scattered changes cast far more shadow than as many in one patch."""
    if len(slots) > _MOST_ARCS_TO_REPAIR * arc_count:
        return True
    most_blocks = _MOST_BLOCKS_TO_REPAIR * arc_count / _ARCS_PER_BLOCK
    return len(slots) > most_blocks and bool(np.count_nonzero(np.bincount(slots // _ARCS_PER_BLOCK)) > most_blocks)


def _as_costs(values: ArrayLike, count: int) -> Floats:
    costs = np.asarray(values, dtype=np.float64)
    if costs.ndim == 0:
        costs = np.full(count, costs)
    if costs.shape != (count,):
        raise ValueError(f"expected {count} costs, got an array of shape {costs.shape}")
    return np.require(costs, requirements=["C", "W"])


def _check_least(cost: float) -> None:
    if not cost >= 0:
        raise ValueError("a cost is negative or NaN; costs must be zero or more, with infinity to close an arc")
