"""A network and its demand as checked arrays, with the bridges settled and a first orientation."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from uamplanner.base.arrays import Flags, Floats, Indices
from uamplanner.base.errors import InputError

Pair = tuple[Any, Any]
ROUNDING = 1e-9  # relative


class Arcs(NamedTuple):
    """Both directions of every corridor: arcs `a` and `a ^ 1` are opposite. An orientation flags the open ones."""

    tails: Indices
    heads: Indices
    lengths: Floats
    is_free: Flags  # not on a bridge, whose direction the demand dictates
    first: Indices  # the arcs out of node v are leaving[first[v] : first[v + 1]]
    leaving: Indices
    ahead: Indices  # the arc that goes straight on, or -1


@dataclass(frozen=True)
class Problem:
    nodes: list[Hashable]
    arcs: Arcs
    capacities: Floats  # of the arcs
    origins: Indices  # of the pairs that have flights to make
    destinations: Indices
    flights: Floats
    surplus: Floats  # empty vehicles that must leave each node; negative where they must arrive
    start: Flags  # an orientation that serves every pair

    @property
    def overflow_penalty(self) -> float:
        """Return the cost of a flight above an arc's capacity: more than any detour."""
        return float(self.arcs.lengths.sum()) or 1.0


def read_problem(corridors: nx.Graph, demand: Mapping[Pair, float], empty_returns: bool) -> Problem:
    if corridors.is_directed() or corridors.is_multigraph():
        raise InputError("The corridors must be an undirected graph without parallel edges.")
    numbers = {node: number for number, node in enumerate(corridors)}
    ends, lengths, capacities = _read_corridors(corridors, numbers)
    skeleton = nx.empty_graph(len(numbers))
    skeleton.add_edges_from(ends.tolist())
    origins, destinations, flights = _read_demand(demand, numbers, skeleton)

    surplus = np.zeros(len(numbers))
    if empty_returns:
        arriving, departing = (np.bincount(nodes, flights, len(numbers)) for nodes in (destinations, origins))
        surplus = np.where(np.isclose(arriving, departing, rtol=1e-12, atol=0), 0.0, arriving - departing)

    tails, heads = ends.ravel(), ends[:, ::-1].ravel()
    start, is_free = _first_orientation(skeleton, tails, heads, origins, destinations, empty_returns)
    leaving = np.argsort(tails, kind="stable").astype(np.int32)
    first = np.searchsorted(tails[leaving], np.arange(len(numbers) + 1)).astype(np.int32)
    arcs = Arcs(tails, heads, np.repeat(lengths, 2), is_free, first, leaving, _arcs_ahead(skeleton, tails, heads))
    return Problem(list(numbers), arcs, np.repeat(capacities, 2), origins, destinations, flights, surplus, start)


def _amount(value: Any, name: str, most: float = np.finfo(float).max) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= most:
        raise InputError(f"The {name} is {value!r}, but must be a finite number that is not negative.")
    return float(value)


def _read_corridors(corridors: nx.Graph, numbers: dict[Hashable, int]) -> tuple[Indices, Floats, Floats]:
    """Return the ends, length and capacity of each corridor but the loops, which no route uses."""
    ends, lengths, capacities = [], [], []
    for tail, head, attributes in corridors.edges(data=True):
        name, capacity = f"the corridor between {tail!r} and {head!r}", attributes.get("capacity")
        length = _amount(attributes.get("length"), f"length of {name}")
        capacity = math.inf if capacity is None else _amount(capacity, f"capacity of {name}", math.inf)
        if tail != head:
            ends.append((numbers[tail], numbers[head]))
            lengths.append(length)
            capacities.append(capacity)
    return np.array(ends, np.int32).reshape(-1, 2), np.array(lengths), np.array(capacities)


def _read_demand(
    demand: Mapping[Pair, float], numbers: dict[Hashable, int], skeleton: nx.Graph
) -> tuple[Indices, Indices, Floats]:
    parts = {node: part for part, nodes in enumerate(nx.connected_components(skeleton)) for node in nodes}
    origins, destinations, flights = [], [], []
    for (origin, destination), count in demand.items():
        for node in (origin, destination):
            if node not in numbers:
                raise InputError(f"The demand names {node!r}, which is not a node of the network.")
        if _amount(count, f"demand from {origin!r} to {destination!r}") > 0 and origin != destination:
            if parts[numbers[origin]] != parts[numbers[destination]]:
                raise InputError(f"No corridors join {origin!r} to {destination!r}.")
            origins.append(numbers[origin])
            destinations.append(numbers[destination])
            flights.append(count)
    return np.array(origins, np.int32), np.array(destinations, np.int32), np.array(flights, np.float64)


def _arcs_ahead(skeleton: nx.Graph, tails: Indices, heads: Indices) -> Indices:
    """Find streets without coordinates: a way goes straight on if no other of one or two arcs cuts the corner."""
    numbers = {ends: arc for arc, ends in enumerate(zip(tails.tolist(), heads.tolist(), strict=True))}
    around, ahead = {node: {node, *skeleton[node]} for node in skeleton}, np.full(len(tails), -1, np.int32)
    for (tail, head), arc in numbers.items():
        beyond = (node for node in skeleton[head] if around[tail] & around[node] == {head})
        ahead[arc] = next((numbers[head, node] for node in beyond), -1)
    return ahead


def _first_orientation(
    skeleton: nx.Graph, tails: Indices, heads: Indices, origins: Indices, destinations: Indices, empty_returns: bool
) -> tuple[Flags, Flags]:
    """Return the open arcs and the free ones.

    Down a depth-first tree and up every other edge is strongly connected between the bridges (Robbins' theorem).
    """
    parents = {child: parent for parent, child in nx.dfs_edges(skeleton)}
    rank, parent_of = np.full(len(skeleton), -1), np.full(len(skeleton), -1)
    rank[list(parents)], parent_of[list(parents)] = np.arange(len(parents)), list(parents.values())
    descendants = np.ones(len(skeleton), np.int64)
    for child in reversed(parents):
        descendants[parents[child]] += descendants[child]

    descends = parent_of[heads] == tails
    is_open = descends | ((rank[heads] < rank[tails]) & (parent_of[tails] != heads))
    is_free, bridges = np.ones(len(tails), np.bool_), set(map(frozenset, nx.bridges(skeleton)))
    for arc in np.flatnonzero(descends):
        if frozenset((tails[arc], heads[arc])) in bridges:
            beyond = (rank >= rank[heads[arc]]) & (rank < rank[heads[arc]] + descendants[heads[arc]])
            down, up = (beyond[destinations] > beyond[origins]).any(), (beyond[destinations] < beyond[origins]).any()
            if empty_returns:  # what crosses a bridge has no other way back
                down = up = down or up
            is_open[arc], is_open[arc ^ 1] = down or not up, up
            is_free[arc] = is_free[arc ^ 1] = False
    return is_open, is_free
