"""Dijkstra's algorithm on a ring of buckets, with a heap for the keys beyond the ring.

A bucket is as wide as the cheapest arc, so its nodes cannot improve one another and need no ordering
(Dinitz, 1978). With a zero cost the buckets have no width and everything goes through the heap.
"""

from typing import NamedTuple

import numpy as np

from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.jit import kernel, step
from uamplanner.graph.graph import Outgoing
from uamplanner.graph.heap import heap_pop, heap_push
from uamplanner.graph.prefetch import prefetch

NO_ARC = -1
_RING_SIZE = 4096
_SCANS_BETWEEN_GOAL_CHECKS = 256
# Searching a little past the goal settles the nodes that tie with it.
_PAST_GOAL = 1 + 1e-6


class Labels(NamedTuple):
    """Each node's best known distance, and the slot of the arc that gives it."""

    distances: Floats
    parents: Indices


class Terminals(NamedTuple):
    """Nodes at which a path may start or end, each at a cost."""

    nodes: Indices
    costs: Floats


NO_TERMINALS = Terminals(np.empty(0, np.int32), np.empty(0))


class _Queue(NamedTuple):
    ring: Indices  # each bucket's first entry
    links: Indices  # the next entry in the same bucket, or the next unused one
    nodes: Indices
    keys: Floats
    heap_nodes: Indices
    heap_keys: Floats


def settle(
    arcs: Outgoing, costs: Floats, cheapest: float, labels: Labels, frontier: Indices, goal: Terminals, max_degree: int
) -> tuple[Indices, int]:
    """Scan from the frontier until the best way to the goal is known, or to the end if there is no goal.

    Returns the nodes still waiting and the number of scans. `cheapest` is a lower bound on the costs.
    """
    scans, finished = 0, False
    while not finished:
        room = 2 * len(labels.distances) + len(frontier) + max_degree + 1
        queue = _Queue(
            np.full(_RING_SIZE, -1, np.int32),
            *(np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)),
            *(np.empty(room, np.int32), np.empty(room)),
        )
        waiting = np.empty(2 * room, np.int32)
        width = min(abs(cheapest), 1e300) * (1 - 1e-9)  # a cost of -0.0 would turn the ring backwards
        count, scanned, finished = _settle(arcs, costs, width, labels, frontier, goal, queue, max_degree, waiting)
        frontier, scans = waiting[:count].copy(), scans + scanned
    return frontier, scans


@kernel
def _settle(
    arcs: Outgoing,
    costs: Floats,
    width: float,
    labels: Labels,
    frontier: Indices,
    goal: Terminals,
    queue: _Queue,
    max_degree: int,
    waiting: Indices,
) -> tuple[int, int, bool]:
    first, _, heads = arcs
    distances, parents = labels
    ring, links, nodes, keys, heap_nodes, heap_keys = queue
    buckets_per_unit = 1.0 / width
    heap_size = in_ring = used = bucket = scans = 0
    unused, origin, horizon, finished = -1, np.inf, np.inf, True
    for node in frontier:
        origin = min(origin, distances[node])

    def enqueue(node: int, key: float) -> None:
        nonlocal heap_size, in_ring, used, unused
        offset = (key - origin) * buckets_per_unit
        if offset < bucket + _RING_SIZE:  # false for NaN too, which is what zero width gives
            entry = unused
            if entry < 0:
                entry, used = used, used + 1
            else:
                unused = links[entry]
            place = max(int(offset), bucket) & (_RING_SIZE - 1)
            nodes[entry], keys[entry], links[entry], ring[place] = node, key, ring[place], entry
            in_ring += 1
        else:
            heap_size = heap_push(heap_keys, heap_nodes, heap_size, key, node)

    for node in frontier:
        if distances[node] < np.inf:
            enqueue(node, distances[node])

    while in_ring or heap_size:
        if heap_size and (in_ring == 0 or (heap_keys[0] - origin) * buckets_per_unit < bucket + 1):
            node, key = heap_nodes[0], heap_keys[0]
            heap_size = heap_pop(heap_keys, heap_nodes, heap_size)
            if in_ring == 0:
                origin, bucket = key, 0
        else:
            place = bucket & (_RING_SIZE - 1)
            entry = ring[place]
            if entry < 0:
                bucket += 1
                continue
            node, key, ring[place] = nodes[entry], keys[entry], links[entry]
            links[entry], unused = unused, entry
            in_ring -= 1
            if ring[place] >= 0:
                soon = nodes[ring[place]]
                prefetch(heads, first[soon])
                prefetch(costs, first[soon])
                prefetch(costs, first[soon] + 8)
                if links[ring[place]] >= 0:
                    prefetch(first, nodes[links[ring[place]]])
        if key != distances[node]:
            continue
        if scans % _SCANS_BETWEEN_GOAL_CHECKS == 0:
            horizon = _best_through(goal, distances) * _PAST_GOAL + width
        if key > horizon or max(in_ring, heap_size) + max_degree >= len(nodes):
            finished = key > horizon  # otherwise the queue is full of outdated entries, and starts afresh
            waiting[0] = node
            return _drain(queue, heap_size, distances, waiting), scans, finished
        scans += 1
        # Unsigned indices spare the check for negative ones.
        for slot in range(np.uint64(first[node]), np.uint64(first[node + 1])):
            head, reached = np.uint32(heads[slot]), key + costs[slot]
            if reached < distances[head]:
                distances[head], parents[head] = reached, slot
                enqueue(int(head), reached)
    return 0, scans, finished


@step
def _best_through(goal: Terminals, distances: Floats) -> float:
    best = np.inf
    for index in range(len(goal.nodes)):
        best = min(best, distances[goal.nodes[index]] + goal.costs[index])
    return best


@step
def _drain(queue: _Queue, heap_size: int, distances: Floats, waiting: Indices) -> int:
    """Append the queue's live nodes to `waiting`, after the one already there, and return their number."""
    count = 1
    for entry in queue.ring:
        while entry >= 0:
            if queue.keys[entry] == distances[queue.nodes[entry]]:
                waiting[count] = queue.nodes[entry]
                count += 1
            entry = queue.links[entry]
    for entry in range(heap_size):
        if queue.heap_keys[entry] == distances[queue.heap_nodes[entry]]:
            waiting[count] = queue.heap_nodes[entry]
            count += 1
    return count
