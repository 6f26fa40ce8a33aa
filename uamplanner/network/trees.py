"""Shortest-path trees from many roots, repaired together when corridors are reversed."""

from typing import NamedTuple

import numpy as np

from uamplanner.base.arrays import Flags, Floats, Indices
from uamplanner.base.jit import kernel, step
from uamplanner.graph.heap import heap_pop, heap_push
from uamplanner.network.problem import Arcs


class Trees(NamedTuple):
    """A row for each root, and a column for each node."""

    roots: Indices
    distances: Floats
    parents: Indices  # the arc into the node, or -1


class Scratch(NamedTuple):
    keys: Floats
    items: Indices
    orphans: Indices
    touched: Indices  # for each tree, the nodes that the last repair changed
    is_touched: Flags


def shortest_trees(arcs: Arcs, is_open: Flags, roots: Indices) -> Trees:
    shape = len(roots), len(arcs.first) - 1
    trees = Trees(roots, np.full(shape, np.inf), np.full(shape, -1, np.int32))
    _grow(arcs, is_open, trees, new_scratch(arcs, trees))
    return trees


def new_scratch(arcs: Arcs, trees: Trees) -> Scratch:
    size, shape = 2 * (len(arcs.tails) + len(arcs.first)), trees.parents.shape
    items, orphans = np.zeros((2, size), np.int32)
    return Scratch(np.zeros(size), items, orphans, np.zeros(shape, np.int32), np.zeros(shape[1], np.bool_))


@kernel
def _grow(arcs: Arcs, is_open: Flags, trees: Trees, scratch: Scratch) -> None:
    for row, root in enumerate(trees.roots):
        trees.distances[row, root] = 0.0
        scratch.keys[0], scratch.items[0] = 0.0, root
        _settle(arcs, is_open, trees, row, scratch, 1, 0)
        scratch.is_touched[:] = False


@step
def _touch(scratch: Scratch, row: int, node: int, count: int) -> int:
    if not scratch.is_touched[node]:
        scratch.is_touched[node], scratch.touched[row, count] = True, node
        count += 1
    return count


@step
def _settle(arcs: Arcs, is_open: Flags, trees: Trees, row: int, scratch: Scratch, size: int, count: int) -> int:
    """Run Dijkstra's algorithm on from the nodes in the heap, and return the new count of touched nodes."""
    distances, parents, keys, items = trees.distances[row], trees.parents[row], scratch.keys, scratch.items
    while size:
        distance, node = keys[0], items[0]
        size = heap_pop(keys, items, size)
        if distance > distances[node]:
            continue
        count = _touch(scratch, row, node, count)
        for place in range(arcs.first[node], arcs.first[node + 1]):
            arc = arcs.leaving[place]
            head, further = arcs.heads[arc], distance + arcs.lengths[arc]
            if is_open[arc] & (further < distances[head]):
                distances[head], parents[head] = further, arc
                size = heap_push(keys, items, size, further, head)
    return count


@step
def repair(arcs: Arcs, is_open: Flags, trees: Trees, row: int, closed: Indices, scratch: Scratch) -> int:
    """Mend a tree after the arcs `closed` gave way to their opposites. Return how many nodes it touched."""
    distances, parents, orphans = trees.distances[row], trees.parents[row], scratch.orphans
    waiting = count = size = 0
    for arc in closed:
        if parents[arcs.heads[arc]] == arc:
            parents[arcs.heads[arc]], orphans[waiting] = -1, arcs.heads[arc]
            waiting += 1
    while waiting:
        waiting -= 1
        node = orphans[waiting]
        count = _touch(scratch, row, node, count)
        for place in range(arcs.first[node], arcs.first[node + 1]):
            arc = arcs.leaving[place]
            nearer = distances[arcs.heads[arc]]
            # An equally short way in saves the subtree. Only a strictly nearer node is surely not part of it.
            if is_open[arc ^ 1] & (nearer + arcs.lengths[arc] == distances[node]) & (nearer < distances[node]):
                parents[node] = arc ^ 1
                break
        else:
            distances[node] = np.inf
            for place in range(arcs.first[node], arcs.first[node + 1]):
                arc = arcs.leaving[place]
                if parents[arcs.heads[arc]] == arc:
                    parents[arcs.heads[arc]], orphans[waiting] = -1, arcs.heads[arc]
                    waiting += 1

    for node in scratch.touched[row, :count]:
        if parents[node] < 0:
            for place in range(arcs.first[node], arcs.first[node + 1]):
                arc = arcs.leaving[place]
                distance = distances[arcs.heads[arc]] + arcs.lengths[arc]
                if is_open[arc ^ 1] & (distance < distances[node]):
                    distances[node], parents[node] = distance, arc ^ 1
            if parents[node] >= 0:
                size = heap_push(scratch.keys, scratch.items, size, distances[node], node)
    for arc in closed:
        node, distance = arcs.tails[arc], distances[arcs.heads[arc]] + arcs.lengths[arc]
        if distance < distances[node]:
            distances[node], parents[node] = distance, arc ^ 1
            size = heap_push(scratch.keys, scratch.items, size, distance, node)
    if size:
        count = _settle(arcs, is_open, trees, row, scratch, size, count)
    for node in scratch.touched[row, :count]:
        scratch.is_touched[node] = False
    return count
