"""Time the choice of sites and routes on a budget, on grids of the sizes in Xu (2021), section 7."""

import argparse

import numpy as np
from scipy.spatial import Delaunay

from benchmarks.common import print_table
from benchmarks.cover import cpu_timed
from uamplanner.landing.budget import Demand, Network, choose_sites, sweep
from uamplanner.landing.pieces import cover_rows

# Nodes, site cells and skyport cells along each axis; demands; budget.
SIZES = {
    1: ((6, 6), (4, 4), (2, 2), 3, 5),
    2: ((6, 8), (4, 5), (2, 3), 6, 5),
    3: ((7, 9), (4, 5), (2, 3), 7, 5),
    4: ((10, 10), (6, 6), (4, 4), 11, 5),
    5: ((15, 15), (7, 7), (6, 6), 17, 9),
    6: ((18, 18), (8, 8), (7, 7), 20, 20),
    7: ((20, 20), (9, 9), (8, 8), 25, 25),
    8: ((23, 23), (10, 10), (9, 9), 25, 29),
}


def generate(size, seed, reach=1.6):
    """Return a network, demands, the number of sites and the budget. A site reaches `reach` cells.

    The paper gives sizes, reach and capacities. Placement, and costs within a fifth of the length, are our reading.
    """
    shape, site_cells, port_cells, demand_count, budget = SIZES[size]
    random = np.random.default_rng([size, seed])
    grid = np.arange(np.prod(shape)).reshape(shape)
    nodes = (np.argwhere(grid >= 0) + 0.5) / shape
    edges = np.hstack([[grid[:-1].ravel(), grid[1:].ravel()], [grid[:, :-1].ravel(), grid[:, 1:].ravel()]])
    tails, heads = np.hstack([edges, edges[::-1]])
    costs = 100 * np.hypot(*(nodes[tails] - nodes[heads]).T) * np.tile(random.uniform(0.8, 1.2, edges.shape[1]), 2)
    cells = np.argwhere(np.ones(site_cells))
    offsets = nodes[:, None] * site_cells - (cells + random.random(cells.shape))
    within = np.linalg.norm(offsets, axis=2) <= reach
    port_cell = np.ravel_multi_index((nodes * port_cells).astype(int).T, port_cells)
    ports = [random.choice(np.flatnonzero(port_cell == cell)) for cell in np.unique(port_cell)]
    demands = [Demand(*random.choice(ports, 2, replace=False).tolist(), 1) for _ in range(demand_count)]
    needs = list((within[tails] & within[heads])[:, None])
    return Network(tails, heads, costs, random.choice([1.0, 2.0, 3.0], len(costs)), needs), demands, len(cells), budget


def generate_town(seed):
    """Return a network like the planner's, where an arc may need several sites, with 6 demands and 40 sites."""
    random = np.random.default_rng(seed)
    nodes, centres = random.random((80, 2)), random.random((40, 2))
    starts, heads = Delaunay(nodes).vertex_neighbor_vertices
    tails = np.repeat(np.arange(80), np.diff(starts))
    needs = [
        cover_rows([nodes[[tail, head]]], centres, np.full(40, 0.2)) for tail, head in zip(tails, heads, strict=True)
    ]
    network = Network(tails, heads, np.hypot(*(nodes[tails] - nodes[heads]).T), np.full(len(tails), 4.0), needs)
    ports = random.choice(np.unique(tails[[need.any(axis=1).all() for need in needs]]), 6, replace=False)
    return network, [Demand(*random.choice(ports, 2, replace=False), random.integers(1, 4)) for _ in range(6)], 40


def measure_town(seed, options):
    """Time a sweep, and then each budget that it shows to matter on its own."""
    town, settings = generate_town(seed), {"max_paths": options.paths, "time_limit_s": options.limit}
    choices, sweep_s = cpu_timed(sweep, *town, range(41), **settings)
    counts = [len(choice.chosen) for choice in choices if choice.feasible] or [0]
    budgets = range(max(min(counts) - 1, 0), max(counts) + 1)
    times_s = [cpu_timed(choose_sites, *town, budget, **settings)[1] for budget in budgets]
    unproven = sum(choice.status in ("stopped", "unknown") for choice in choices)
    figures = (f"{seconds:.2f}" for seconds in (np.median(times_s), max(times_s), sweep_s))
    return seed, len(town[0].tails), f"{min(counts)} to {max(counts)}", *figures, unproven


def measure(size, seed, options):
    network, demands, site_count, budget = instance = generate(size, seed, options.reach)
    choice, cpu_s = cpu_timed(
        choose_sites, *instance, max_paths=options.paths, time_limit_s=options.limit, gap=options.gap
    )
    answer = [len(choice.chosen), f"{choice.cost:.2f}", f"{choice.gap:.2%}"] if choice.feasible else ["–"] * 3
    counts = network.tails.max() + 1, len(network.tails), len(demands), site_count, budget
    return size, seed, *counts, choice.status, *answer, f"{cpu_s:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=list(SIZES), choices=SIZES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--reach", type=float, default=1.6, help="of a site, in cells")
    parser.add_argument("--paths", type=int, default=1, help="the most paths for one demand")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--town", action="store_true", help="use networks like the planner's instead of grids")
    options = parser.parse_args()
    if options.town:
        headers = ["seed", "arcs", "sites used", "median s", "slowest s", "sweep s", "unproven in sweep"]
        print_table(headers, [measure_town(seed, options) for seed in range(options.seeds)])
        return
    print_table(
        ["size", "seed", "nodes", "arcs", "demands", "sites", "budget", "status", "chosen", "cost", "gap", "s"],
        [measure(size, seed, options) for size in options.sizes for seed in range(options.seeds)],
    )


if __name__ == "__main__":
    main()
