"""Give each corridor a direction, so that the demand flies the least distance."""

from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np

from uamplanner.base.errors import InputError
from uamplanner.base.highs import Deadline
from uamplanner.base.progress import Progress
from uamplanner.network.problem import ROUNDING, Pair, read_problem
from uamplanner.network.search import compile_search
from uamplanner.network.strategy import best_traffic
from uamplanner.network.traffic import Traffic


@dataclass(frozen=True)
class Design:
    graph: nx.DiGraph  # with the corridors' attributes, and a "load" on every arc
    cost: float  # the distance of all flights, full and empty
    lower_bound: float  # no design with as little overflow costs less
    two_way: list[Pair]  # the bridges that are open both ways
    distances: dict[Pair, float]  # of the pairs that have flights
    empty_flights: dict[Pair, float]
    overflow: dict[Pair, float]  # flights above capacity, on the arcs that have any


def orient(
    corridors: nx.Graph,
    demand: Mapping[Pair, float],
    time_limit_s: float = 10,
    *,
    empty_returns: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> Design:
    """Orient a graph whose edges have a "length" and perhaps a "capacity", for `{(from, to): flights}`.

    With `empty_returns`, vehicles also fly empty from where more arrive than leave to where more leave.
    """
    if not time_limit_s >= 0:
        raise InputError(f"The time limit is {time_limit_s!r}, but must be a number that is not negative.")
    progress = progress or Progress()
    progress.report("Preparing the corridor network")
    problem = read_problem(corridors, demand, empty_returns)
    compile_search(problem)
    traffic, bound = best_traffic(problem, np.random.default_rng(seed), Deadline(time_limit_s, progress))
    return _design(corridors, demand, traffic, bound)


def _design(corridors: nx.Graph, demand: Mapping[Pair, float], traffic: Traffic, bound: float) -> Design:
    problem, nodes, cost = traffic.problem, traffic.problem.nodes, traffic.cost
    ends = [(nodes[tail], nodes[head]) for tail, head in zip(problem.arcs.tails, problem.arcs.heads, strict=True)]
    graph = nx.DiGraph()
    graph.graph.update(corridors.graph)
    graph.add_nodes_from(corridors.nodes(data=True))
    loads = {ends[arc]: float(traffic.loads[arc]) for arc in np.flatnonzero(traffic.is_open)}
    loads |= dict.fromkeys(nx.selfloop_edges(corridors), 0.0)
    graph.add_edges_from((*arc, {**corridors.edges[arc], "load": load}) for arc, load in loads.items())
    distances = {pair: 0.0 for pair, flights in demand.items() if flights > 0}
    for origin, destination, distance in zip(problem.origins, problem.destinations, traffic.distances, strict=True):
        distances[nodes[origin], nodes[destination]] = float(distance)
    return Design(
        graph,
        cost,
        cost if bound >= cost * (1 - ROUNDING) else bound,
        [ends[2 * edge] for edge in np.flatnonzero(traffic.is_open[::2] & traffic.is_open[1::2])],
        distances,
        {(nodes[origin], nodes[destination]): flights for (origin, destination), flights in traffic.empties.items()},
        {ends[arc]: excess for arc, excess in enumerate(traffic.overflow.tolist()) if excess},
    )
