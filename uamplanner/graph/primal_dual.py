"""Pallottino and Scutellà's primal-dual reoptimization, as section 2.3 of Fugaro's thesis gives it.

The distances are the potentials. Both phases order nodes by reduced cost, which is how far a label has moved
from its potential. Labels themselves stay plain sums of costs, so rounding can disturb the order but not the answer.
A phase scans each node once, however disturbed the order; a node that improves after its scan is left to the caller.
"""

import time
from typing import NamedTuple

import numpy as np

from uamplanner.base.arrays import Flags, Floats, Indices
from uamplanner.base.jit import kernel, step
from uamplanner.graph.dijkstra import NO_ARC, Labels
from uamplanner.graph.graph import Incoming, Outgoing
from uamplanner.graph.heap import heap_pop, heap_push


class Phases(NamedTuple):
    dual_s: float
    primal_s: float
    primal_count: int
    scans: int
    unsettled: Indices  # an ordinary search has to go on from these nodes


class _Work(NamedTuple):
    potentials: Floats  # the labels when the phase began; finite even for an unreachable node
    moved: Indices  # the nodes whose label this phase has changed
    moved_in: Indices  # by node: the last phase that changed its label
    walked_in: Indices  # by node: the last phase whose star path it was on
    scanned_in: Indices  # by node: the last phase that scanned it
    unsettled: Flags  # by node: whether it has improved since


def primal_dual(
    arcs: Outgoing, into: Incoming, costs: Floats, labels: Labels, root: int, slots: Indices, new_costs: Floats
) -> Phases:
    """Give distinct arcs new costs, and restore a complete tree but for the nodes left unsettled."""
    started_s, (distances, parents), count = time.perf_counter(), labels, len(labels.distances)
    tails, heads = arcs.tails[slots], arcs.heads[slots]
    negative = distances[tails] + new_costs < distances[heads]  # K-; the others are K+
    costs[slots[~negative]] = new_costs[~negative]
    # An unreachable node hangs on an imaginary arc that is dearer than any path.
    beyond = 2 * distances[np.isfinite(distances)].max() + 1
    moved, moved_in, walked_in, scanned_in = np.zeros((4, count), np.int32)
    work = _Work(np.minimum(distances, beyond), moved, moved_in, walked_in, scanned_in, np.zeros(count, np.bool_))
    scans = 0
    if ((parents[heads] == slots) & (distances[tails] + new_costs > distances[heads])).any():
        # The dual phase: Dijkstra's algorithm over the whole graph.
        distances[:], parents[:] = np.inf, NO_ARC
        distances[root], work.moved[0], work.moved_in[root] = 0, root, 1
        scans = _propagate(arcs, costs, labels, work, 1, 1)
        work.potentials[np.isinf(distances)] = 2 * distances[np.isfinite(distances)].max() + 1
    dual_done_s = time.perf_counter()

    held_back = np.full(len(costs), np.nan)
    held_back[slots[negative]] = new_costs[negative]
    nearest_first = slots[negative][np.argsort(distances[tails[negative]], kind="stable")]
    phases, primal_scans = _primal_phases(arcs, into, costs, labels, work, held_back, nearest_first)
    unsettled = np.flatnonzero(work.unsettled).astype(np.int32)
    return Phases(dual_done_s - started_s, time.perf_counter() - dual_done_s, phases, scans + primal_scans, unsettled)


@kernel
def _primal_phases(
    arcs: Outgoing, into: Incoming, costs: Floats, labels: Labels, work: _Work, held_back: Floats, waiting: Indices
) -> tuple[int, int]:
    """`held_back` has the new cost of each arc of K- that is still at its old one, and NaN elsewhere."""
    path = np.empty(len(labels.distances), np.int32)
    phases = scans = 0
    for first in waiting:
        if not _is_negative(arcs, labels.distances, held_back, first):
            _release(arcs, costs, labels, work, held_back, first, 0, 0)  # it has left K-, and moves no label
            continue
        phases += 1
        stamp, moved = phases + 1, 0
        length = _star_path(arcs, costs, labels.distances, held_back, first, work.walked_in, stamp, path)
        # In topological order: the star into the path's first node, the path, and the star out of its last.
        for entry in range(into.first[arcs.heads[first]], into.first[arcs.heads[first] + 1]):
            moved = _release(arcs, costs, labels, work, held_back, into.slots[entry], stamp, moved)
        for index in range(1, length):
            moved = _release(arcs, costs, labels, work, held_back, path[index], stamp, moved)
        last = arcs.tails[path[length - 1]]
        for slot in range(arcs.first[last], arcs.first[last + 1]):
            moved = _release(arcs, costs, labels, work, held_back, slot, stamp, moved)
        scans += _propagate(arcs, costs, labels, work, stamp, moved)
    return phases, scans


@step
def _is_negative(arcs: Outgoing, distances: Floats, held_back: Floats, slot: int) -> bool:
    return distances[arcs.tails[slot]] + held_back[slot] < distances[arcs.heads[slot]]


@step
def _star_path(
    arcs: Outgoing,
    costs: Floats,
    distances: Floats,
    held_back: Floats,
    first: int,
    walked_in: Indices,
    stamp: int,
    path: Indices,
) -> int:
    """Go depth first along arcs of reduced cost zero or less until a leaf. Returns the length up to the last of K-.

    The search may take its branches in any order, so it takes the tree's path to `first` and need not walk that.
    """
    walked_in[arcs.tails[first]] = stamp
    onward, walked, length = int(first), 0, 0
    while onward != NO_ARC:
        path[walked], walked, node = onward, walked + 1, arcs.heads[onward]
        if _is_negative(arcs, distances, held_back, onward):
            length = walked
        walked_in[node], onward = stamp, NO_ARC
        for slot in range(arcs.first[node], arcs.first[node + 1]):
            if walked_in[arcs.heads[slot]] != stamp:
                if _is_negative(arcs, distances, held_back, slot):
                    onward = slot
                    break
                if distances[node] + costs[slot] <= distances[arcs.heads[slot]] < np.inf:
                    onward = slot
    return length


@step
def _release(
    arcs: Outgoing, costs: Floats, labels: Labels, work: _Work, held_back: Floats, slot: int, stamp: int, moved: int
) -> int:
    """Give an arc its new cost if it has one, and relax it. Returns the number of nodes moved in this phase."""
    if not np.isnan(held_back[slot]):
        costs[slot], held_back[slot] = held_back[slot], np.nan
    head, reached = arcs.heads[slot], labels.distances[arcs.tails[slot]] + costs[slot]
    if reached < labels.distances[head]:
        labels.distances[head], labels.parents[head] = reached, slot
        if work.moved_in[head] != stamp:
            work.moved_in[head], work.moved[moved] = stamp, head
            moved += 1
    return moved


@kernel
def _propagate(arcs: Outgoing, costs: Floats, labels: Labels, work: _Work, stamp: int, moved: int) -> int:
    """Dijkstra's permanent procedure from the moved nodes, then the update of the potentials. Returns the scans."""
    distances, parents = labels
    keys, queued = np.empty(2 * moved + 64), np.empty(2 * moved + 64, np.int32)
    size = scans = 0
    for node in work.moved[:moved]:
        size = heap_push(keys, queued, size, distances[node] - work.potentials[node], node)
    while size:
        node = queued[0]
        size = heap_pop(keys, queued, size)
        if work.scanned_in[node] == stamp:
            continue
        work.scanned_in[node], work.unsettled[node] = stamp, False
        scans += 1
        while size + arcs.first[node + 1] - arcs.first[node] > len(keys):
            keys, queued = np.concatenate((keys, keys)), np.concatenate((queued, queued))
        for slot in range(arcs.first[node], arcs.first[node + 1]):
            head, reached = arcs.heads[slot], distances[node] + costs[slot]
            if reached < distances[head]:
                distances[head], parents[head] = reached, slot
                work.unsettled[head] = True
                size = heap_push(keys, queued, size, reached - work.potentials[head], head)
                if work.moved_in[head] != stamp:
                    work.moved_in[head], work.moved[moved] = stamp, head
                    moved += 1
    for node in work.moved[:moved]:
        work.potentials[node] = distances[node]
    return scans
