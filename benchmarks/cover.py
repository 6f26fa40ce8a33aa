"""Time the least-cost cover against plain HiGHS, on the instances of D'Ambrosio, Fampa, Lee and Sinnecker (2024)."""

import argparse
import itertools
import math
import time

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, distance_matrix

from benchmarks.common import print_table
from uamplanner.base.highs import solve
from uamplanner.base.progress import Progress
from uamplanner.landing import cover_segments
from uamplanner.landing.pieces import chords, cover_rows, uncovered_stretches
from uamplanner.landing.set_cover import cover_program

# The paper does not give its range of radii; this one gives about as many undominated rows.
RADII = 0.11, 0.19


def generate(site_count, seed):
    """Return segments, centres, radii and weights by the paper's Algorithm 1."""
    random = np.random.default_rng([site_count, seed])
    nodes = random.random((round(0.03 * site_count), 2))
    mesh = Delaunay(nodes)
    edges = {pair for triangle in np.sort(mesh.simplices) for pair in itertools.combinations(triangle, 2)}
    edges -= set(map(tuple, np.sort(mesh.convex_hull)))
    edges |= set(map(tuple, np.sort(np.transpose(minimum_spanning_tree(distance_matrix(nodes, nodes)).nonzero()))))
    segments, centres = nodes[sorted(edges)], random.random((site_count, 2))
    radii = random.uniform(*RADII, site_count)
    weights = random.uniform(0.5, 1.5, site_count) * radii**2
    while len(uncovered_stretches(segments, centres, radii)[0]):
        radii *= 1.1
    while (idle := np.isinf(chords(segments, centres, radii)[0]).all(axis=0)).any():
        radii[idle] *= 1.1
    return segments, centres, radii, weights


def plain_cost(segments, centres, radii, weights, time_limit_s):
    """Solve the matrix with a row for every piece, and return the cost if it is proven the least."""
    rows = []
    for enter, leave in zip(*chords(segments, centres, radii), strict=True):
        cuts = np.unique(np.minimum([0, 1, *enter, *leave], 1))
        rows.append((enter <= cuts[:-1, None]) & (leave >= cuts[1:, None]))
    solution = solve(cover_program(np.concatenate(rows), weights, True), time_limit_s, Progress(), "")
    return solution.cost if solution.status == "optimal" else math.nan


def cpu_timed(function, *arguments, **options):
    started_s = time.process_time()
    return function(*arguments, **options), time.process_time() - started_s


def measure(site_count, seed, options):
    instance = generate(site_count, seed)
    rows_s = cpu_timed(cover_rows, *instance[:3])[1]
    cover, ours_s = cpu_timed(cover_segments, *instance, time_limit_s=options.limit, strong_fixing=options.strong)
    row = [site_count, seed, *(f"{rows} × {columns}" for _, rows, columns in cover.steps)]
    row += [f"{rows_s:.3f}", f"{ours_s:.2f}", f"{cover.cost:.6f}", f"{cover.gap:.1%}"]
    if options.plain:
        cost, plain_s = cpu_timed(plain_cost, *instance, options.limit)
        agrees = "unproven" if math.isnan(cost) else "yes" if math.isclose(cost, cover.cost, rel_tol=1e-6) else "NO"
        row += [f"{plain_s:.2f}", f"{plain_s / ours_s:.1f}", agrees]
    return [name for name, _, _ in cover.steps], row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[500, 1000, 1500])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--limit", type=float, default=600, help="seconds for each solve")
    parser.add_argument("--strong", action="store_true", help="use strong fixing")
    parser.add_argument("--no-plain", dest="plain", action="store_false", help="leave out plain HiGHS")
    options = parser.parse_args()
    for size in options.sizes:
        steps, rows = zip(*(measure(size, seed, options) for seed in range(options.seeds)), strict=True)
        plain = ["plain s", "speed-up", "same optimum"] if options.plain else []
        print_table(["n", "seed", *steps[0], "rows s", "total s", "cost", "gap", *plain], rows)


if __name__ == "__main__":
    main()
