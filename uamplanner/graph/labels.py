"""Shortest paths under a limit on one resource and on the number of colours, by labels with dominance.

Labels leave the queue in A* order, as in Fugaro, section 4.3.2. So the first to reach the end is the best, and a label
is dominated exactly when an earlier one at its node used no more of the resource and no other colours.
"""

import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.jit import kernel, step
from uamplanner.base.progress import Progress
from uamplanner.graph.graph import Incoming
from uamplanner.graph.heap import heap_pop, heap_push

Colours = NDArray[np.int64]  # sets, as bits
_NONE = -1
_FIRST_ROOM, _MOST_LABELS, _LABELS_PER_CALL = 1 << 16, 1 << 25, 50_000
_ROUNDING = 1 + 1e-9  # the same sum in another order must count as equal


class Prices(NamedTuple):
    """What each arc, or each link, takes."""

    costs: Floats
    resources: Floats
    colours: Colours


class Problem(NamedTuple):
    """`onward` are the incoming arcs of a reversed graph, which lead on towards the end; its trees give the bounds."""

    onward: Incoming
    arcs: Prices
    cost_to_go: Floats
    resource_to_go: Floats
    end_link_of: Indices  # by node; negative where there is none
    ends: Prices
    most_resource: float
    most_colours: int


class Outcome(NamedTuple):
    """With no nodes there is no path: none at all if the bound is infinite, or else none found in time."""

    nodes: list[int]
    bound: float  # the path's cost, if there is one


class _Pool(NamedTuple):
    nodes: Indices  # ~k stands for the end, by link k
    parents: Indices
    prices: Prices
    earlier: Indices  # the label settled before this one at its node
    keys: Floats
    queued: Indices

    @property
    def arrays(self) -> list[NDArray[Any]]:
        return [self.nodes, self.parents, *self.prices, self.earlier, self.keys, self.queued]


def best_path(problem: Problem, start_nodes: Indices, starts: Prices, deadline_s: float, progress: Progress) -> Outcome:
    """`deadline_s` is on the clock of `time.monotonic`."""
    most_added = int(np.diff(problem.onward.first).max(initial=0)) + 1
    pool = _pool(max(_FIRST_ROOM, 2 * (len(start_nodes) + most_added)))
    latest = np.full((2, len(problem.cost_to_go)), _NONE, np.int32)
    count, size = _offer_starts(problem, pool, latest, start_nodes, starts)
    while size:
        count, size, last = _settle(
            problem, pool, latest, count, size, min(count + _LABELS_PER_CALL, len(pool.nodes) - most_added)
        )
        if last != _NONE:
            cost, nodes = float(pool.prices.costs[last]), []
            while (last := pool.parents[last]) != _NONE:
                nodes.append(int(pool.nodes[last]))
            return Outcome(nodes[::-1], cost)
        progress.check()
        if size and (time.monotonic() > deadline_s or count > _MOST_LABELS):
            return Outcome([], float(pool.keys[0]))
        if count >= len(pool.nodes) - most_added:
            pool = _pool(2 * len(pool.nodes), pool)
    return Outcome([], np.inf)


def _pool(room: int, old: _Pool | None = None) -> _Pool:
    prices = Prices(np.empty(room), np.empty(room), np.empty(room, np.int64))
    nodes, parents, earlier, queued = np.empty((4, room), np.int32)
    pool = _Pool(nodes, parents, prices, earlier, np.empty(room), queued)
    if old:
        for new, kept in zip(pool.arrays, old.arrays, strict=True):
            new[: len(kept)] = kept
    return pool


@kernel
def _offer_starts(problem: Problem, pool: _Pool, latest: Indices, nodes: Indices, starts: Prices) -> tuple[int, int]:
    count = size = 0
    for link in range(len(nodes)):
        price = starts.costs[link], starts.resources[link], starts.colours[link]
        count, size = _offer(problem, pool, latest, count, size, nodes[link], _NONE, price)
    return count, size


@kernel
def _settle(problem: Problem, pool: _Pool, latest: Indices, count: int, size: int, stop: int) -> tuple[int, int, int]:
    """Work until there are `stop` labels. Returns their number, the queue's size, and the label at the end if found.

    `latest` has, for each node, the label settled last and the label offered last.
    """
    onward, held = problem.onward, pool.prices
    while size and count < stop:
        label = pool.queued[0]
        size = heap_pop(pool.keys, pool.queued, size)
        node = pool.nodes[label]
        if node < 0:
            return count, size, label
        if _is_dominated(pool, latest[0, node], held.resources[label], held.colours[label]):
            continue
        pool.earlier[label], latest[0, node] = latest[0, node], label
        link = problem.end_link_of[node]
        if link >= 0:
            count, size = _offer(
                problem, pool, latest, count, size, ~link, label, _sum(held, label, problem.ends, link)
            )
        for entry in range(onward.first[node], onward.first[node + 1]):
            price = _sum(held, label, problem.arcs, onward.slots[entry])
            count, size = _offer(problem, pool, latest, count, size, onward.tails[entry], label, price)
    return count, size, _NONE


@step
def _sum(held: Prices, label: int, added: Prices, index: int) -> tuple[float, float, int]:
    resource = held.resources[label] + added.resources[index]
    return held.costs[label] + added.costs[index], resource, held.colours[label] | added.colours[index]


@step
def _offer(
    problem: Problem,
    pool: _Pool,
    latest: Indices,
    count: int,
    size: int,
    node: int,
    parent: int,
    price: tuple[float, float, int],
) -> tuple[int, int]:
    cost, resource, colours = price
    key = cost + (problem.cost_to_go[node] if node >= 0 else 0.0)
    needed = resource + (problem.resource_to_go[node] if node >= 0 else 0.0)
    if key == np.inf or needed > problem.most_resource * _ROUNDING or _count(colours) > problem.most_colours:
        return count, size
    if node >= 0:
        rival = latest[1, node]
        if rival != _NONE and pool.prices.costs[rival] <= cost * _ROUNDING and _covers(pool, rival, resource, colours):
            return count, size
        if _is_dominated(pool, latest[0, node], resource, colours):
            return count, size
        latest[1, node] = count
    pool.nodes[count], pool.parents[count] = node, parent
    pool.prices.costs[count], pool.prices.resources[count], pool.prices.colours[count] = price
    return count + 1, heap_push(pool.keys, pool.queued, size, key, count)


@step
def _covers(pool: _Pool, label: int, resource: float, colours: int) -> bool:
    return pool.prices.resources[label] <= resource * _ROUNDING and pool.prices.colours[label] & ~colours == 0


@step
def _is_dominated(pool: _Pool, label: int, resource: float, colours: int) -> bool:
    while label != _NONE:
        if _covers(pool, label, resource, colours):
            return True
        if colours == 0 and pool.prices.colours[label] == 0:
            return False  # the earlier labels without colours used more still
        label = pool.earlier[label]
    return False


@step
def _count(colours: int) -> int:
    count = 0
    while colours:
        colours, count = colours & (colours - 1), count + 1
    return count
