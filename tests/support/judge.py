"""Slow, plain judges that share no code with the planner."""

import math
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import shapely

TOLERANCE_M = 1e-6


def track_between(a, b, low_m, high_m):
    """The ground track of the part of a leg strictly between two heights, or None."""
    if a[2] > b[2]:
        a, b = b, a
    if b[2] <= low_m + TOLERANCE_M or a[2] >= high_m - TOLERANCE_M:
        return None
    if a[2] < b[2]:
        a, b = ([np.interp(z, [a[2], b[2]], [a[axis], b[axis]]) for axis in (0, 1)] for z in (low_m, high_m))
    return shapely.MultiPoint([a[:2], b[:2]]).convex_hull


def leg_faults(a, b, buildings, scenario, *, vertical=False):
    limits = scenario.airspace
    side_m, above_m = (0, 0) if vertical else (limits.clearance_horizontal_m, limits.clearance_vertical_m)
    if vertical and math.dist(a[:2], b[:2]) > TOLERANCE_M:
        yield "not vertical"
    if not vertical and min(a[2], b[2]) < limits.floor_m - TOLERANCE_M:
        yield "below the floor"
    if max(a[2], b[2]) > (limits.ceiling_m or math.inf) + TOLERANCE_M:
        yield "above the ceiling"
    for footprint, height_m in buildings:
        track = track_between(a, b, -math.inf, height_m + above_m)
        if track is not None and track.distance(footprint) <= max(side_m - TOLERANCE_M, 0):
            yield f"{track.distance(footprint):.3f} m from a building of {height_m} m"
    for zone in scenario.zones:
        track = track_between(a, b, zone.floor_m, zone.top_m or math.inf)
        if track is not None and track.intersects(shapely.Polygon(zone.outline)):
            yield f"in zone {zone.name}"


def route_faults(path, buildings, scenario):
    last = len(path) - 2
    return [
        f"leg {index}: {fault}"
        for index, (a, b) in enumerate(pairwise(path))
        for fault in leg_faults(a, b, buildings, scenario, vertical=index in (0, last))
    ]


def shortest_way_round_m(start, end, obstacles, clearance_m):
    """The shortest path in the plane by a visibility graph. Its chords cut arcs, so it errs on the short side."""
    walls = shapely.union_all([obstacle.buffer(clearance_m, quad_segs=6) for obstacle in obstacles])
    corners = np.vstack([start, end, np.unique(shapely.get_coordinates(walls), axis=0)])
    pairs = np.array(list(combinations(range(len(corners)), 2)))
    inner = walls.buffer(-1e-6)
    shapely.prepare(inner)
    legs = shapely.linestrings(corners[pairs])
    visible = ~shapely.intersects(inner, legs)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*pairs[visible].T.tolist(), shapely.length(legs[visible]), strict=True))
    return nx.dijkstra_path_length(graph, 0, 1)


def ground_speed_mps(track, wind_mps, airspeed_mps):
    """Solve |s * track - wind| = airspeed for s, as a quadratic."""
    unit = np.asarray(track) / np.linalg.norm(track)
    return float(np.roots([1, -2 * unit @ wind_mps, np.dot(wind_mps, wind_mps) - airspeed_mps**2]).max())


def blowing(speed_mps, from_deg):
    towards = math.radians(90 - from_deg + 180)
    return speed_mps * np.array([math.cos(towards), math.sin(towards)])
