"""Updating a whole tree, as a share of the time from scratch: `python -m benchmarks.reoptimization`."""

from itertools import product

import numpy as np

from benchmarks.common import downtown_map, print_table
from uamplanner.graph import Graph
from uamplanner.study import perturbations
from uamplanner.study.experiments import compare_methods

METHODS = ("scratch", "repair", "auto")
ROOTS, REPEATS = 4, 3


def ratios(graph, costs, root, change):
    runs = [compare_methods(graph, costs, root, change, METHODS) for _ in range(REPEATS)]
    best_s = np.array([min(run[method].time_s for run in runs) for method in METHODS])
    return best_s[1:] / best_s[0]


def measure(space):
    random, graph = np.random.default_rng(0), Graph.from_arcs(*space.arcs, space.node_count)
    costs, roots = perturbations.distance_costs(space), random.integers(space.node_count, size=ROOTS)
    groups = {
        f"patch, r = {cells}": [
            perturbations.central_wind(space, costs, cells, from_west=side) for side in (True, False)
        ]
        for cells in (2, 7, 17, 42)
    }
    groups |= {
        f"{count} random nodes": [perturbations.random_stars(space, costs, count, random)] for count in (10, 100)
    }
    for name, changes in groups.items():
        repair, auto = np.array([ratios(graph, costs, root, change) for root, change in product(roots, changes)]).T
        yield [name, *(f"{figure:.2f}" for each in (auto, repair) for figure in (np.median(each), each.max()))]


def main():
    for node_count, method in product((100_000, 1_000_000), ("grid", "random")):
        space = downtown_map(node_count, method)
        print_table([f"{method}, {space.node_count:,} nodes", "Auto", "worst", "Repair", "worst"], measure(space))


if __name__ == "__main__":
    main()
