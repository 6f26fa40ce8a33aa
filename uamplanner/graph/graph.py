"""A directed graph's topology. Costs are kept apart, so that they can change."""

from __future__ import annotations

import functools
import operator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from uamplanner.base.arrays import Indices
from uamplanner.base.jit import kernel

_MAX_COUNT = np.iinfo(np.int32).max - 1


class Outgoing(NamedTuple):
    """Arcs sorted by tail. An arc's place in this order is its *slot*; node v has `first[v]:first[v + 1]`."""

    first: Indices
    tails: Indices
    heads: Indices


class Incoming(NamedTuple):
    """The same arcs sorted by head."""

    first: Indices
    tails: Indices
    slots: Indices


class Graph:
    """An immutable directed graph; parallel arcs and loops are allowed. Make one with `from_arcs`."""

    def __init__(self, outgoing: Outgoing, arc_in_slot: Indices | None = None) -> None:
        self._outgoing = outgoing
        self._arc_in_slot = arc_in_slot  # None where the arcs came sorted

    @classmethod
    def from_arcs(cls, tails: ArrayLike, heads: ArrayLike, node_count: int) -> Graph:
        """Make the graph whose arc i runs from `tails[i]` to `heads[i]`."""
        if not 0 <= operator.index(node_count) <= _MAX_COUNT:
            raise ValueError(f"node_count must be between 0 and {_MAX_COUNT}")
        tail_ids, head_ids = as_indices(tails, node_count, "tails"), as_indices(heads, node_count, "heads")
        if len(tail_ids) != len(head_ids):
            raise ValueError(f"there are {len(tail_ids)} tails but {len(head_ids)} heads")
        first, order = sort_by_node(tail_ids, node_count)
        return cls(Outgoing(first, tail_ids[order], head_ids[order]), order)

    @property
    def node_count(self) -> int:
        return len(self._outgoing.first) - 1

    @property
    def arc_count(self) -> int:
        return len(self._outgoing.heads)

    @functools.cached_property
    def _incoming(self) -> Incoming:
        first, slots = sort_by_node(self._outgoing.heads, self.node_count)
        return Incoming(first, self._outgoing.tails[slots], slots)

    @functools.cached_property
    def _max_degree(self) -> int:
        return int(np.diff(self._outgoing.first).max(initial=0))

    @functools.cached_property
    def _slot_of_arc(self) -> Indices:
        slots = np.arange(self.arc_count, dtype=np.int32)
        if self._arc_in_slot is not None:
            slots[self._arc_in_slot] = slots.copy()
        return slots


def outgoing(graph: Graph) -> Outgoing:
    """The arrays behind a graph, for this project's kernels. They are not part of the public interface."""
    return graph._outgoing


def incoming(graph: Graph) -> Incoming:
    return graph._incoming


def as_indices(values: ArrayLike, count: int, what: str) -> Indices:
    """Check that the values are a flat list of whole numbers in `range(count)`."""
    array = np.atleast_1d(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"{what} must be a one-dimensional array of integers")
    if array.size and not 0 <= array.min() <= array.max() < count:
        raise ValueError(f"{what} must lie between 0 and {count - 1}")
    return np.require(array, np.int32, ["C", "W"])


def sort_by_node(nodes: Indices, node_count: int) -> tuple[Indices, Indices]:
    """Return where each node's run starts, and the stable order that sorts `nodes`."""
    first, order = np.zeros(node_count + 2, np.int32), np.empty(len(nodes), np.int32)
    _counting_sort(nodes, first, order)
    return first[:-1], order


@kernel
def _counting_sort(nodes: Indices, first: Indices, order: Indices) -> None:
    # Counts start two places up, so that placing the items leaves each run's start where it belongs.
    for node in nodes:
        first[node + 2] += 1
    for node in range(2, len(first)):
        first[node] += first[node - 1]
    for item in range(len(nodes)):
        order[first[nodes[item] + 1]] = item
        first[nodes[item] + 1] += 1
