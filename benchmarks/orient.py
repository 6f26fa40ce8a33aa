"""Measure the orientation of corridors on Traversi's grids and on networks like a city's."""

import argparse
import itertools
import math
import time

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

from benchmarks.common import print_table
from uamplanner.network import orient


def unit_grid(side, seed, symmetric=True):
    corridors = nx.grid_2d_graph(side, side)
    nx.set_edge_attributes(corridors, 1.0, "length")
    flights = np.random.default_rng(seed).integers(0, 100, (side**2, side**2))
    if symmetric:
        flights = np.triu(flights) + np.triu(flights).T
    pairs = itertools.permutations(enumerate(corridors), 2)
    return corridors, {(origin, destination): int(flights[i, j]) for (i, origin), (j, destination) in pairs}


def city_network(node_count, skyport_count, seed, capacity=None):
    """Return the short edges of a triangulation, two and a half a node, with demand among a few nodes."""
    random = np.random.default_rng(seed)
    points, mesh = random.random((node_count, 2)) * 3000, nx.Graph()
    for triangle in Delaunay(points).simplices.tolist():
        for tail, head in itertools.combinations(triangle, 2):
            mesh.add_edge(tail, head, length=math.dist(points[tail], points[head]), capacity=capacity)
    mesh.remove_edges_from(sorted(mesh.edges, key=lambda edge: mesh.edges[edge]["length"])[node_count * 5 // 2 :])
    skyports = random.choice(sorted(max(nx.connected_components(mesh), key=len)), skyport_count, replace=False)
    return mesh, {pair: int(random.integers(1, 20)) for pair in itertools.permutations(skyports.tolist(), 2)}


CASES = {
    "3 × 3 grid": (lambda seed: unit_grid(3, seed), False),
    "10 × 10 grid": (lambda seed: unit_grid(10, seed), False),
    "10 × 10 grid, asymmetric, empty returns": (lambda seed: unit_grid(10, seed, symmetric=False), True),
    "60 nodes, 6 skyports": (lambda seed: city_network(60, 6, seed), False),
    "60 nodes, 6 skyports, empty returns": (lambda seed: city_network(60, 6, seed), True),
    "60 nodes, 6 skyports, capacity 30": (lambda seed: city_network(60, 6, seed, 30), False),
    "500 nodes, 20 skyports": (lambda seed: city_network(500, 20, seed), False),
}


def two_way_cost(corridors, demand):
    reach = {origin: nx.shortest_path_length(corridors, origin, weight="length") for origin in dict(demand.keys())}
    return sum(flights * reach[origin][destination] for (origin, destination), flights in demand.items())


def measure(corridors, demand, empty_returns, seed):
    started_s, started_cpu_s = time.perf_counter(), time.process_time()
    design = orient(corridors, demand, empty_returns=empty_returns, seed=seed)
    times_s = time.perf_counter() - started_s, time.process_time() - started_cpu_s
    ratios = design.cost / two_way_cost(corridors, demand), design.cost / design.lower_bound
    return *ratios, sum(design.overflow.values()), *times_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", default="", help="run the cases whose names end like this")
    options, rows = parser.parse_args(), []
    orient(*unit_grid(2, 0))  # compile
    for name, (generate, empty_returns) in CASES.items():
        if name.endswith(options.only):
            figures = np.array([measure(*generate(seed), empty_returns, seed) for seed in range(options.seeds)])
            spans = zip(figures.min(axis=0), figures.max(axis=0), (3, 3, 0, 1, 1), strict=True)
            rows.append([name, *(f"{low:.{digits}f}–{high:.{digits}f}" for low, high, digits in spans)])
    print_table(["Network", "Cost / two-way", "Cost / lower bound", "Overflow", "Wall, s", "CPU, s"], rows)


if __name__ == "__main__":
    main()
