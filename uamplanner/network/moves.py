"""The changes that the search tries. Each lists open arcs to reverse in `chosen`, and returns their count."""

# ruff: noqa: NPY002  (numba keeps this generator apart from NumPy's, one for each thread)

from typing import NamedTuple

import numpy as np

from uamplanner.base.arrays import Flags, Floats, Indices
from uamplanner.base.jit import step
from uamplanner.graph.heap import heap_pop, heap_push
from uamplanner.network.problem import Arcs
from uamplanner.network.trees import Scratch, Trees

STREETS, PATHS, CYCLES = 0.25, 0.25, 0.35  # shares of the moves; the rest open a bypass to a stretch of a route
STREET_GOES_ON, PATH_GOES_ON, BYPASS_GOES_ON = 0.95, 0.5, 0.7  # chances of one more arc


class Workspace(NamedTuple):
    chosen: Indices
    distances: Floats
    parents: Indices


@step
def _draw(count: int) -> int:
    return int(np.random.random() * count)


@step
def propose(arcs: Arcs, is_open: Flags, trees: Trees, pairs: Indices, scratch: Scratch, space: Workspace) -> int:
    """Choose a move, anywhere or on the route of one of `pairs`, which are rows of the trees and nodes."""
    row, node = pairs[_draw(len(pairs))]
    parents, route, hops = trees.parents[row], scratch.orphans, 0
    while parents[node] >= 0:
        route[hops], node = parents[node], arcs.tails[parents[node]]
        hops += 1
    last = first = _draw(hops)  # the route is listed backwards
    arc, kind = route[last], np.random.random()
    if np.random.random() < 0.5:
        arc = _draw(len(is_open))
        arc ^= not is_open[arc]
    if kind < STREETS:
        return _street(arcs, is_open, arc, space)
    if kind < STREETS + PATHS:
        return _path(arcs, is_open, arc, space)
    if kind < STREETS + PATHS + CYCLES:
        count = _way(arcs, is_open, arcs.heads[arc], arcs.tails[arc], arc ^ 1, True, scratch, space)
        space.chosen[count] = arc
        return count + 1 if count else 0
    while first + 1 < hops and np.random.random() < BYPASS_GOES_ON:
        first += 1
    return _way(arcs, is_open, arcs.tails[route[first]], arcs.heads[route[last]], route[last], False, scratch, space)


@step
def _path(arcs: Arcs, is_open: Flags, arc: int, space: Workspace) -> int:
    """Walk on from an arc at random, and stop only at a junction."""
    count = 0
    while arc >= 0 and arcs.is_free[arc] and not _is_listed(space.chosen[:count], arc):
        space.chosen[count], node = arc, arcs.heads[arc]
        count += 1
        if arcs.first[node + 1] - arcs.first[node] > 2 and np.random.random() > PATH_GOES_ON:
            break
        arc, exits = -1, 0
        for other in arcs.leaving[arcs.first[node] : arcs.first[node + 1]]:
            if is_open[other] and arcs.is_free[other]:
                exits += 1
                if _draw(exits) == 0:
                    arc = other
    return count


@step
def _street(arcs: Arcs, is_open: Flags, arc: int, space: Workspace) -> int:
    """Go straight on from both ends of an arc, and list what points the same way."""
    count = 0
    for backwards in range(2):
        along = arcs.ahead[arc ^ 1] if backwards else arc
        while along >= 0 and arcs.is_free[along] and np.random.random() < STREET_GOES_ON:
            if is_open[along ^ backwards] and not _is_listed(space.chosen[:count], along ^ backwards):
                space.chosen[count] = along ^ backwards
                count += 1
            along = arcs.ahead[along]
    return count


@step
def _is_listed(chosen: Indices, arc: int) -> bool:
    for earlier in chosen:  # noqa: SIM110  (numba compiles no generator)
        if earlier == arc:
            return True
    return False


@step
def _way(
    arcs: Arcs, is_open: Flags, start: int, end: int, barred: int, is_return: bool, scratch: Scratch, space: Workspace
) -> int:
    """Find a fairly short way that avoids an arc.

    A return follows open arcs and lists them all. Any other way may run against arcs, and lists those.
    """
    distances, parents, keys, items = space.distances, space.parents, scratch.keys, scratch.items
    distances[:] = np.inf
    distances[start], keys[0], items[0], size = 0.0, 0.0, start, 1
    while size and items[0] != end:
        distance, node = keys[0], items[0]
        size = heap_pop(keys, items, size)
        if distance > distances[node]:
            continue
        for arc in arcs.leaving[arcs.first[node] : arcs.first[node + 1]]:
            if arc != barred and arcs.is_free[arc] and (is_open[arc] or not is_return):
                head, further = arcs.heads[arc], distance + arcs.lengths[arc] * (1 + np.random.random())
                if further < distances[head]:
                    distances[head], parents[head] = further, arc
                    size = heap_push(keys, items, size, further, head)
    count = 0
    while size and end != start:
        arc = parents[end]
        if is_return or not is_open[arc]:
            space.chosen[count] = arc if is_return else arc ^ 1
            count += 1
        end = arcs.tails[arc]
    return count
