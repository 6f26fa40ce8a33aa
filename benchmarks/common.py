"""What the benchmarks share: maps of a given size, timing and tables."""

import math
import time

from uamplanner.airspace.airspace import Airspace
from uamplanner.airspace.free_space import build_map
from uamplanner.airspace.lattice import covering_bounds
from uamplanner.airspace.settings import AirspaceSettings
from uamplanner.base.progress import Progress
from uamplanner.city.city import City
from uamplanner.synthetic import downtown_buildings


def downtown_airspace(node_count, method="grid", building_count=None):
    """Return an airspace and bounds whose map has about so many nodes; by default at a spacing near 10 m."""
    city = City.from_prisms(*downtown_buildings(building_count or node_count // 90))
    west, south, east, north = city.bounds
    free_layers = 1.0 if method == "one-layer" else 6.2
    spacing_m = round(math.sqrt((east - west + 150) * (north - south + 150) * free_layers / node_count), 1)
    settings = AirspaceSettings(method=method, spacing_m=spacing_m, ceiling_m=None if method == "one-layer" else 120)
    return Airspace(city, [], settings), covering_bounds(city.bounds, [], settings)


def downtown_map(node_count, method="grid", building_count=None):
    return build_map(*downtown_airspace(node_count, method, building_count), Progress())


def timed(function):
    started_s = time.perf_counter()
    return function(), time.perf_counter() - started_s


def print_table(headers, rows):
    for cells in (headers, ["---"] * len(headers), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)
