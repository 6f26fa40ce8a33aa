"""Updating a whole tree, as a share of the time from scratch: `python -m benchmarks.reoptimization [NODES ...]`."""

import sys
import time
from itertools import product

import numpy as np

from benchmarks.common import downtown_map, print_table
from uamplanner.graph import Graph
from uamplanner.study import perturbations
from uamplanner.study.experiments import compare_methods
from uamplanner.study.perturbations import Change

METHODS = ("scratch", "auto", "repair")
ROOTS = 4


def cases(space, costs, random):
    """Yield each change with its name and the roots to try it on. Patches lie at the centre, as in the thesis."""
    roots = random.integers(space.node_count, size=ROOTS)
    centre = np.reshape(space.lattice.bounds, (2, 2)).mean(axis=0)
    off_centre_cells = np.abs(space.points[:, :2] - centre).max(axis=1) / space.lattice.spacing_m
    for cells, from_west in product((2, 7, 17, 42), (True, False)):
        change = perturbations.central_wind(space, costs, cells, from_west=from_west)
        yield f"patch, r = {cells}", change, roots
        if cells == 7:
            yield "patch over the root, r = 7", change, random.choice(np.flatnonzero(off_centre_cells < 7), 2)
    for count in (10, 100):
        yield f"{count} random nodes", perturbations.random_stars(space, costs, count, random), roots
    arcs = np.flatnonzero(off_centre_cells[space.arcs[1]] <= 7)
    yield "square closed, r = 7", Change(arcs, np.full(len(arcs), np.inf)), roots
    for share in (0.002, 0.01):
        arcs = np.flatnonzero(random.random(len(costs)) < share)
        yield f"{share:.1%} of the arcs", Change(arcs, costs[arcs] * random.uniform(0.5, 1.5, len(arcs))), roots
    yield "wind everywhere", perturbations.central_wind(space, costs, 10**6, from_west=True), roots[:2]


def measure(space):
    graph, costs = Graph.from_arcs(*space.arcs, space.node_count), perturbations.distance_costs(space)
    times_s = {}
    for name, change, roots in cases(space, costs, np.random.default_rng(0)):
        for root in roots:
            updates = compare_methods(graph, costs, root, change, METHODS, clock=time.thread_time)
            times_s.setdefault(name, []).append([updates[method].time_s for method in METHODS])
    for name, rows in times_s.items():
        scratch_s, *others_s = np.transpose(rows)
        ratios = (f"{np.median(each / scratch_s):.2f} ({max(each / scratch_s):.2f})" for each in others_s)
        yield [name, f"{1000 * np.median(scratch_s):.0f} ms", *ratios]


def main():
    for node_count, method in product(map(int, sys.argv[1:] or (100_000, 1_000_000)), ("grid", "random")):
        space = downtown_map(node_count, method)
        headers = [f"{method}, {space.node_count:,} nodes", "Scratch", "Auto: median (worst)", "Repair"]
        print_table(headers, measure(space))


if __name__ == "__main__":
    main()
