"""Building maps beside Shapely, and how time and memory grow: `python -m benchmarks.maps`."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import shapely

from benchmarks.common import downtown_airspace, downtown_map, print_table, timed
from benchmarks.replan import FORECAST, random_flights
from uamplanner.airspace.airspace import SKIN_M, Airspace
from uamplanner.airspace.free_space import build_map
from uamplanner.airspace.lattice import NO_NODE
from uamplanner.base.progress import Progress
from uamplanner.routing.router import Router
from uamplanner.routing.smoothing import smooth

SAMPLED_ARCS = 200_000


def proposed_arcs(space):
    """Every arc that the method proposes, before the safety rule is applied."""
    targets = space.discretization.targets(space.lattice, slice(0, len(space.lattice.nodes)))
    return np.nonzero(targets != NO_NODE)[0].astype(np.int32), targets[targets != NO_NODE]


def safe_by_shapely(airspace, a, b):
    """Each arc is level or vertical, so its lower end decides which buildings it must keep away from."""
    tracks = shapely.linestrings(np.stack([a[:, :2], b[:, :2]], axis=1))
    vertical = (a[:, :2] == b[:, :2]).all(axis=1)
    tracks[vertical] = shapely.points(a[vertical, :2])
    reach_m = airspace.settings.clearance_horizontal_m + SKIN_M
    arc, building = airspace.city.index.query(tracks, "dwithin", distance=reach_m)
    unsafe = arc[np.minimum(a[arc, 2], b[arc, 2]) < airspace.keep_out_tops_m[building] - 1e-9]
    return np.bincount(unsafe, minlength=len(a)) == 0


def build_row(method):
    given, bounds = downtown_airspace(1_000_000, method, 20_000)
    space, ours_s = timed(lambda: build_map(Airspace(given.city, [], given.settings), bounds, Progress()))
    tails, heads = proposed_arcs(space)
    sample = np.sort(np.random.default_rng(0).choice(len(tails), SAMPLED_ARCS, replace=False))
    safe, sample_s = timed(lambda: safe_by_shapely(given, space.points[tails[sample]], space.points[heads[sample]]))
    assert np.array_equal(safe, given.allows_arcs(space.points, tails[sample], heads[sample]))
    shapely_s = sample_s * len(tails) / SAMPLED_ARCS
    return [method, f"{space.node_count:,}", f"{ours_s:.2f} s", f"{shapely_s:.0f} s", f"{shapely_s / ours_s:.0f}×"]


def plan_on(airspace, bounds):
    router = Router(build_map(Airspace(airspace.city, [], airspace.settings), bounds, Progress()), "time", FORECAST)
    return [smooth(router, path) for path in random_flights(router, np.random.default_rng(0), 4)]


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def cost_of_planning(node_count):
    """Return seconds, peak megabytes, and the megabytes that were in use before. Run it in a fresh process."""
    plan_on(*downtown_airspace(10_000))
    before_mb, inputs = peak_mb(), downtown_airspace(node_count, "grid", node_count // 50)
    return min(timed(lambda: plan_on(*inputs) and None)[1] for _ in range(3)), peak_mb(), before_mb


def main():
    growth = []
    for node_count in (100_000, 1_000_000):  # first, because a child inherits its parent's peak
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            growth.append(process.submit(cost_of_planning, node_count).result())
    downtown_map(10_000)
    print_table(["Map", "Nodes", "Ours", "STRtree", "Gain"], map(build_row, ("grid", "random", "one-layer")))
    (small_s, small_mb, small_before), (large_s, large_mb, large_before) = growth
    added = small_mb - small_before, large_mb - large_before
    print_table(
        ["A map and four routes", "100,000 nodes", "1,000,000 nodes", "Growth"],
        [
            ["Time", f"{small_s:.2f} s", f"{large_s:.2f} s", f"{large_s / small_s:.1f}×"],
            ["Peak memory", f"{small_mb:.0f} MB", f"{large_mb:.0f} MB", f"{large_mb / small_mb:.1f}×"],
            ["of which added by the work", *(f"{mb:.0f} MB" for mb in added), f"{added[1] / added[0]:.1f}×"],
        ],
    )


if __name__ == "__main__":
    main()
