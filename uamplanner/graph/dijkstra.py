"""Dijkstra's algorithm on a ring of buckets, with a heap for the keys beyond the ring.

A bucket is as wide as the cheapest arc, so its nodes cannot improve one another and need no ordering
(Dinitz, 1978). With a zero cost the buckets have no width and everything goes through the heap.
A bucket is scanned in batches, which lets memory be fetched ahead and arcs be relaxed without a branch.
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
_BATCH_ARCS, _LOOK_AHEAD = 8192, 16
_FIRST_SPARE_ENTRIES = 1 << 15  # the queue grows when it fills; fresh memory costs a short search more than its scans
# Searching a little past the goal settles the nodes that tie with it.
PAST_GOAL = 1 + 1e-6


class Labels(NamedTuple):
    """Each node's best known distance, and the slot of the arc that gives it."""

    distances: Floats
    parents: Indices


class Terminals(NamedTuple):
    """Nodes at which a path may start or end, each at a cost."""

    nodes: Indices
    costs: Floats


NO_TERMINALS = Terminals(np.empty(0, np.int32), np.empty(0))


class Guide(NamedTuple):
    """A lower bound on the cost from a node to the goal: the greatest of some linear functions of its place."""

    points: Floats  # by node
    planes: Floats  # rows a, b, c for a * x + b * y + c


NO_GUIDE = Guide(np.empty((0, 3)), np.empty((0, 3)))


class Task(NamedTuple):
    """Scan until the best way to the goal is known, putting off the nodes that cannot be on one within `bound`."""

    goal: Terminals = NO_TERMINALS
    guide: Guide = NO_GUIDE
    bound: float = np.inf


class _Queue(NamedTuple):
    ring: Indices  # each bucket's first entry
    links: Indices  # the next entry in the same bucket, or the next unused one
    nodes: Indices
    keys: Floats
    heap_nodes: Indices
    heap_keys: Floats


def settle(
    arcs: Outgoing, costs: Floats, cheapest: float, labels: Labels, frontier: Indices, task: Task, max_degree: int
) -> tuple[Indices, int, float]:
    """Return the nodes still waiting, the number of scans, and the least bound that would let one more be scanned.

    `cheapest` is a lower bound on the costs.
    """
    scans, finished, batch_room, spare = 0, False, _BATCH_ARCS + max_degree, _FIRST_SPARE_ENTRIES
    while not finished:
        room = min(spare, 2 * len(labels.distances)) + len(frontier) + batch_room + 1
        queue = _Queue(
            np.full(_RING_SIZE, -1, np.int32),
            *(np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)),
            *(np.empty(room, np.int32), np.empty(room)),
        )
        waiting, batch = np.empty(4 * room, np.int32), np.empty((2, batch_room), np.int32)
        width = min(abs(cheapest), 1e300) * (1 - 1e-9)  # a cost of -0.0 would turn the ring backwards
        count, scanned, next_bound, finished = _settle(
            arcs, costs, width, labels, frontier, task, queue, batch, waiting
        )
        frontier, scans, spare = waiting[:count].copy(), scans + scanned, 4 * spare
    return frontier, scans, next_bound


@kernel
def _settle(
    arcs: Outgoing,
    costs: Floats,
    width: float,
    labels: Labels,
    frontier: Indices,
    task: Task,
    queue: _Queue,
    batch: Indices,
    waiting: Indices,
) -> tuple[int, int, float, bool]:
    first, _, heads = arcs
    distances, parents = labels
    ring, links, nodes, keys, heap_nodes, heap_keys = queue
    buckets_per_unit = 1.0 / width
    heap_size = in_ring = used = bucket = scans = next_goal_check = put_off = 0
    unused, origin, horizon, next_bound = -1, np.inf, np.inf, np.inf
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
                unused = links[np.uint32(entry)]
            place, at = np.uint32(max(int(offset), bucket) & (_RING_SIZE - 1)), np.uint32(entry)
            nodes[at], keys[at], links[at], ring[place] = node, key, ring[place], entry
            in_ring += 1
        else:
            heap_size = heap_push(heap_keys, heap_nodes, heap_size, key, node)

    for node in frontier:
        if distances[node] < np.inf:
            enqueue(node, distances[node])

    while in_ring or heap_size:
        if max(in_ring, heap_size, put_off) + batch.shape[1] >= len(nodes):
            # Full, perhaps of outdated entries: start afresh.
            return _drain(queue, heap_size, distances, waiting, put_off), scans, next_bound, False
        if scans >= next_goal_check:
            horizon, next_goal_check = (
                _best_through(task.goal, distances) * PAST_GOAL,
                scans + _SCANS_BETWEEN_GOAL_CHECKS,
            )
        if (
            min(origin + (bucket - 1) * width, heap_keys[0] if heap_size else np.inf) if in_ring else heap_keys[0]
        ) > horizon:
            return _drain(queue, heap_size, distances, waiting, put_off), scans, next_bound, True

        taken = 0
        if heap_size and (in_ring == 0 or (heap_keys[0] - origin) * buckets_per_unit < bucket + 1):
            batch[0, 0], key = heap_nodes[0], heap_keys[0]
            taken, heap_size = int(key == distances[heap_nodes[0]]), heap_pop(heap_keys, heap_nodes, heap_size)
            if in_ring == 0:
                origin, bucket = key, 0
        else:
            while ring[bucket & (_RING_SIZE - 1)] < 0 and not (
                heap_size and (heap_keys[0] - origin) * buckets_per_unit < bucket + 1
            ):
                bucket += 1
            place, arc_count = bucket & (_RING_SIZE - 1), 0
            while ring[place] >= 0 and arc_count < _BATCH_ARCS:
                at = np.uint32(ring[place])
                taking, ring[place] = np.uint32(nodes[at]), links[at]
                links[at], unused, in_ring, batch[0, taken] = unused, int(at), in_ring - 1, taking
                taken += keys[at] == distances[taking]
                arc_count += 1 + first[taking + 1] - first[taking]

        improved = 0
        for index in range(taken):
            soon = first[batch[0, min(index + _LOOK_AHEAD, taken - 1)]]
            prefetch(heads, soon)
            prefetch(costs, soon)
            prefetch(heads, soon + 9)  # a node's arcs often straddle two cache lines
            prefetch(costs, soon + 8)
            tail = np.uint32(batch[0, index])
            key = distances[tail]
            if len(task.guide.planes):
                at_least = key + _at_least(task.guide, tail)
                if at_least > task.bound:
                    waiting[put_off], put_off, next_bound = tail, put_off + 1, min(next_bound, at_least)
                    continue
            scans += 1
            # Unsigned indices spare the check for negative ones.
            for slot in range(np.uint64(first[tail]), np.uint64(first[tail + 1])):
                head, reached = np.uint32(heads[slot]), key + costs[slot]
                known, batch[1, np.uint32(improved)] = distances[head], slot
                distances[head] = reached if reached < known else known
                improved += reached < known
        for index in range(improved):
            parents[np.uint32(heads[np.uint32(batch[1, index])])] = batch[1, index]
        # Of several improvements to one node in a batch the last is the best, and only it goes in the queue.
        for index in range(improved):
            arc = np.uint32(batch[1, index])
            head = np.uint32(heads[arc])
            if parents[head] == arc:
                enqueue(int(head), distances[head])
    return put_off, scans, next_bound, True


@step
def _at_least(guide: Guide, node: np.uint32) -> float:
    x, y, most = guide.points[node, 0], guide.points[node, 1], 0.0
    for plane in range(len(guide.planes)):
        most = max(most, guide.planes[plane, 0] * x + guide.planes[plane, 1] * y + guide.planes[plane, 2])
    return most


@step
def _best_through(goal: Terminals, distances: Floats) -> float:
    best = np.inf
    for index in range(len(goal.nodes)):
        best = min(best, distances[goal.nodes[index]] + goal.costs[index])
    return best


@step
def _drain(queue: _Queue, heap_size: int, distances: Floats, waiting: Indices, count: int) -> int:
    """Append the queue's live nodes to `waiting`, after the `count` already there, and return the new count."""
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
