"""A directed graph's topology. Costs are kept apart, so that they can change."""

from __future__ import annotations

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

    def __init__(self, arcs: Outgoing, into: Incoming, slot_of_arc: Indices | None = None) -> None:
        self._outgoing, self._incoming = arcs, into
        self._slot_of_arc = slot_of_arc  # None where the arcs came sorted
        self._max_degree = int(np.diff(arcs.first).max(initial=0))

    @classmethod
    def from_arcs(cls, tails: ArrayLike, heads: ArrayLike, node_count: int) -> Graph:
        """Make the graph whose arc i runs from `tails[i]` to `heads[i]`."""
        if not 0 <= operator.index(node_count) <= _MAX_COUNT:
            raise ValueError(f"node_count must be between 0 and {_MAX_COUNT}")
        tail_ids, head_ids = as_indices(tails, node_count, "tails"), as_indices(heads, node_count, "heads")
        if len(tail_ids) != len(head_ids):
            raise ValueError(f"there are {len(tail_ids)} tails but {len(head_ids)} heads")
        arcs, slot_of_arc = _sorted_by_tail(tail_ids, head_ids, node_count)
        in_order = bool((tail_ids[1:] >= tail_ids[:-1]).all())
        backwards, places = _sorted_by_tail(arcs.heads, arcs.tails, node_count)
        slots = np.empty_like(places)
        slots[places] = np.arange(len(places), dtype=np.int32)
        return cls(arcs, Incoming(backwards.first, backwards.heads, slots), None if in_order else slot_of_arc)

    @property
    def node_count(self) -> int:
        return len(self._outgoing.first) - 1

    @property
    def arc_count(self) -> int:
        return len(self._outgoing.heads)


def reversal(tails: Indices, heads: Indices, node_count: int) -> Graph:
    """Make the graph of these arcs turned round. They must be sorted by tail, which makes them its incoming arcs."""
    arcs, slots = _sorted_by_tail(heads, tails, node_count)
    first = np.searchsorted(tails, np.arange(node_count + 1, dtype=np.int32)).astype(np.int32)
    return Graph(arcs, Incoming(first, heads, slots))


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


def _sorted_by_tail(tails: Indices, heads: Indices, node_count: int) -> tuple[Outgoing, Indices]:
    """Return the arcs in a stable order by tail, and the slot that each went to."""
    arcs, slots = (
        Outgoing(np.zeros(node_count + 2, np.int32), np.empty_like(tails), np.empty_like(heads)),
        np.empty_like(tails),
    )
    _counting_sort(tails, heads, arcs, slots)
    return arcs._replace(first=arcs.first[:-1]), slots


@kernel
def _counting_sort(tails: Indices, heads: Indices, arcs: Outgoing, slots: Indices) -> None:
    # Counts start two places up, so that placing the arcs leaves each run's start where it belongs.
    first = arcs.first
    for tail in tails:
        first[tail + 2] += 1
    for node in range(2, len(first)):
        first[node] += first[node - 1]
    for arc in range(len(tails)):
        slot = first[tails[arc] + 1]
        arcs.tails[slot], arcs.heads[slot], slots[arc] = tails[arc], heads[arc], slot
        first[tails[arc] + 1] = slot + 1
