"""Orienting corridors, judged by brute force and NetworkX."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from uamplanner.base.errors import CancelledError
from uamplanner.base.progress import Progress
from uamplanner.network import orient, strategy
from uamplanner.network.annealing import Annealer
from uamplanner.network.problem import read_problem
from uamplanner.network.traffic import flight_matrix, roots_of
from uamplanner.network.trees import shortest_trees


@pytest.fixture
def without_proof(monkeypatch):
    """Treat every network as a large one."""
    monkeypatch.setattr(strategy, "SMALL_SIZE", 0)
    monkeypatch.setattr(strategy, "MEDIUM_SIZE", 0)


def network(edges, **attributes):
    corridors = nx.Graph()
    corridors.add_edges_from(edges, **{"length": 1, **attributes})
    return corridors


def random_instance(seed, node_count=6, edge_count=8, pair_count=5):
    """Return a connected network, often with bridges and corridors of no length, and its demand."""
    random = np.random.default_rng(seed)
    corridors = nx.Graph((node, int(random.integers(node))) for node in range(1, node_count))
    while corridors.number_of_edges() < edge_count:
        corridors.add_edge(*random.choice(node_count, 2, replace=False).tolist())
    nx.set_edge_attributes(corridors, {edge: int(random.integers(8)) for edge in corridors.edges}, "length")
    pairs = [tuple(random.choice(node_count, 2, replace=False).tolist()) for _ in range(pair_count)]
    return corridors, {pair: int(random.integers(1, 10)) for pair in pairs}


def surplus_of(*demands):
    surplus = Counter()
    for demand in demands:
        for (origin, destination), flights in demand.items():
            surplus[origin] -= flights
            surplus[destination] += flights
    return surplus


def networkx_cost(graph, demand, empty_returns=False):
    try:
        cost = sum(flights * nx.dijkstra_path_length(graph, *pair, "length") for pair, flights in demand.items())
        if empty_returns:
            graph = nx.DiGraph((*arc, {"length": graph.edges[arc]["length"]}) for arc in graph.edges)
            nx.set_node_attributes(graph, {node: -count for node, count in surplus_of(demand).items()}, "demand")
            cost += nx.min_cost_flow_cost(graph, weight="length")
    except nx.NetworkXUnfeasible:
        return math.inf
    return cost


def orientations(corridors):
    """Yield every orientation, with the bridges open both ways."""
    bridges = set(map(frozenset, nx.bridges(corridors)))
    edges = [edge for edge in corridors.edges if frozenset(edge) not in bridges]
    for closed in itertools.product(*((edge, edge[::-1]) for edge in edges)):
        graph = corridors.to_directed()
        graph.remove_edges_from(closed)
        yield graph


def check_design(design, corridors, demand):
    both_ways = set(map(frozenset, design.two_way))
    assert both_ways <= set(map(frozenset, nx.bridges(corridors)))
    assert Counter(map(frozenset, design.graph.edges)) == Counter([*map(frozenset, corridors.edges), *both_ways])
    loads = nx.get_edge_attributes(design.graph, "load")
    assert all(loads[arc] > 0 and loads[arc[::-1]] > 0 for arc in design.two_way)
    assert sum(load * corridors.edges[arc]["length"] for arc, load in loads.items()) == pytest.approx(design.cost)
    carried, wanted = surplus_of(loads), surplus_of(demand, design.empty_flights)
    assert [carried[node] for node in corridors] == pytest.approx([wanted[node] for node in corridors], abs=1e-6)
    excess = {arc: load - corridors.edges[arc].get("capacity", math.inf) for arc, load in loads.items()}
    assert design.overflow == pytest.approx({arc: flights for arc, flights in excess.items() if flights > 1e-6})
    assert networkx_cost(corridors, demand) - 1e-6 <= design.lower_bound <= design.cost


@pytest.mark.parametrize("empty_returns", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_small_networks_match_brute_force(seed, empty_returns, monkeypatch):
    corridors, demand = random_instance(seed)
    least = min(networkx_cost(graph, demand, empty_returns) for graph in orientations(corridors))
    if seed % 2:  # the search would leave the program nothing to find
        monkeypatch.setattr(strategy, "search", lambda start, *_: start)
    design = orient(corridors, demand, 60, empty_returns=empty_returns)
    check_design(design, corridors, demand)
    assert design.cost == design.lower_bound == least == networkx_cost(design.graph, demand, empty_returns)
    assert design.distances == {pair: nx.dijkstra_path_length(design.graph, *pair, "length") for pair in demand}
    assert not any(surplus_of(demand, design.empty_flights).values()) if empty_returns else not design.empty_flights


@pytest.mark.parametrize("empty_returns", [False, True])
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.usefixtures("without_proof")
def test_the_search_alone_finds_small_optima(seed, empty_returns):
    corridors, demand = random_instance(seed)
    design = orient(corridors, demand, 60, empty_returns=empty_returns)
    assert design.cost == min(networkx_cost(graph, demand, empty_returns) for graph in orientations(corridors))


@pytest.mark.parametrize("seed", range(4))
def test_repaired_trees_equal_fresh_ones(seed):
    problem = read_problem(*random_instance(seed, 30, 55, 25), empty_returns=False)
    trees = shortest_trees(problem.arcs, problem.start, roots_of(problem))
    annealer = Annealer(problem.arcs, problem.start, trees)
    annealer.weigh(flight_matrix(problem, trees))
    for batch in range(30):
        annealer.run(50, 30.0, batch)
        assert np.array_equal(trees.distances, shortest_trees(problem.arcs, annealer.is_open, trees.roots).distances)
    assert (annealer.is_open != problem.start).any()


@pytest.mark.parametrize("time_limit_s", [0, 0.3])
def test_a_larger_network_costs_exactly_what_networkx_says(time_limit_s):
    corridors, demand = random_instance(1, 80, 130, 150)
    for tail, head, attributes in corridors.edges(data=True):
        attributes["length"] *= math.sqrt(tail + head)
    design = orient(corridors, demand, time_limit_s)
    check_design(design, corridors, demand)
    assert design.cost == networkx_cost(design.graph, demand)


@pytest.mark.usefixtures("without_proof")
def test_a_seed_repeats_its_design():
    first, second = (orient(*random_instance(2, 15, 25, 8), math.inf, seed=3) for _ in range(2))
    assert list(first.graph.edges) == list(second.graph.edges)


def test_the_optimum_need_not_be_strongly_connected():
    design = orient(network(["ab", "bc", "ac"]), dict.fromkeys([("a", "b"), ("b", "c"), ("a", "c")], 1))
    assert set(design.graph.edges) == {("a", "b"), ("b", "c"), ("a", "c")}


@pytest.mark.parametrize(("empty_returns", "two_way"), [(False, [("a", "b")]), (True, [("a", "b"), ("b", "c")])])
def test_only_bridges_needed_both_ways_get_two_arcs(empty_returns, two_way):
    corridors, demand = network(["ab", "bc", "cd"]), {("c", "a"): 2, ("a", "b"): 1, ("b", "d"): 0}
    design = orient(corridors, demand, empty_returns=empty_returns)
    check_design(design, corridors, demand)
    assert design.two_way == two_way


def test_odd_but_harmless_input_is_kept_and_left_unchanged():
    corridors = network([("a", (1, 2)), ((1, 2), 3), (3, 3), ("x", "y")], colour="red")
    corridors.add_node("alone", height=4)
    before = corridors.copy()
    design = orient(corridors, {("a", 3): 1.5, ("a", "a"): 2, ("a", "x"): 0})
    assert (design.cost, design.distances) == (3, {("a", 3): 2, ("a", "a"): 0})
    assert design.graph.edges["a", (1, 2)] == {"length": 1, "colour": "red", "load": 1.5}
    assert design.graph.nodes["alone"] == {"height": 4}
    assert design.graph.number_of_edges() == 4
    assert nx.utils.graphs_equal(corridors, before)


@pytest.mark.parametrize("corridors", [nx.Graph(), nx.empty_graph(2), network(["ab", "bc", "ca"], capacity=0)])
def test_no_demand_costs_nothing(corridors):
    design = orient(corridors, {}, empty_returns=True)
    assert (design.cost, design.lower_bound, len(design.graph.edges)) == (0, 0, len(corridors.edges))


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(("flights", "overflow", "cost"), [(10, 0, 10), (25, 0, 45), (34, 4, 64)])
def test_flights_spread_over_parallel_corridors(flights, overflow, cost, is_large, request):
    if is_large:
        request.getfixturevalue("without_proof")
    corridors, demand = network(["st", "sa", "at", "sb", "bc", "ct"], capacity=10), {("s", "t"): flights}
    design = orient(corridors, demand, 60)
    check_design(design, corridors, demand)
    assert (sum(design.overflow.values()), design.cost) == pytest.approx((overflow, cost))
    assert design.distances["s", "t"] == pytest.approx(cost / flights)


@pytest.mark.parametrize("seed", range(6))
def test_capacities_give_the_least_overflow_and_then_the_least_distance(seed):
    corridors, demand = random_instance(seed)
    nx.set_edge_attributes(corridors, 4, "capacity")
    demand = {(0, node): flights for (_, node), flights in demand.items() if node}  # one origin: a plain flow

    def penalised_cost(graph):
        lanes = nx.MultiDiGraph()
        lanes.add_nodes_from((node, {"demand": count}) for node, count in surplus_of(demand).items())
        for tail, head, length in graph.edges(data="length"):
            lanes.add_edge(tail, head, weight=length, capacity=4)
            lanes.add_edge(tail, head, weight=length + 10_000)
        return nx.min_cost_flow_cost(lanes) if networkx_cost(graph, demand) < math.inf else math.inf

    design = orient(corridors, demand, 60)
    check_design(design, corridors, demand)
    least = min(map(penalised_cost, orientations(corridors)))
    assert design.cost + 10_000 * sum(design.overflow.values()) == pytest.approx(least)
    assert design.lower_bound == design.cost


@pytest.mark.parametrize("seed", range(4))
def test_empty_vehicles_take_up_capacity_too(seed):
    corridors, demand = random_instance(seed)
    nx.set_edge_attributes(corridors, 6, "capacity")
    design = orient(corridors, demand, 60, empty_returns=True)
    check_design(design, corridors, demand)
    assert list(surplus_of(demand, design.empty_flights).values()) == pytest.approx([0] * len(surplus_of(demand)))


@pytest.mark.parametrize(
    ("corridors", "demand", "cause"),
    [
        (network(["ab", "cd"]), {("a", "c"): 1}, "No corridors join 'a' to 'c'"),
        (network(["ab"]), {("a", "z"): 1}, "'z', which is not a node"),
        (network(["ab"]), {("a", "b"): -1}, "demand from 'a' to 'b' is -1"),
        (network(["ab"]), {("a", "b"): math.nan}, "demand from 'a' to 'b' is nan"),
        (network(["ab"], length=-2), {}, "length of the corridor between 'a' and 'b' is -2"),
        (network(["ab"], length=math.inf), {}, "length .* is inf"),
        (nx.path_graph(2), {}, "length .* is None"),
        (network(["ab"], capacity=math.nan), {}, "capacity .* is nan"),
        (network(["ab"]).to_directed(), {}, "undirected"),
    ],
)
def test_bad_input_names_its_cause(corridors, demand, cause):
    with pytest.raises(ValueError, match=cause):
        orient(corridors, demand)


def test_the_search_can_be_cancelled():
    progress = Progress(lambda _, fraction: progress.cancel() if fraction else None)
    with pytest.raises(CancelledError):
        orient(*random_instance(0, 80, 130, 150), 600, progress=progress)
