"""What is there before the streets: the river, the districts, and the sites of towers and parks."""

from dataclasses import dataclass

import numpy as np
import shapely

from uamplanner.base.arrays import Floats, Shapes
from uamplanner.synthetic.outlines import ARENA, turned

_LAND_PER_BUILDING_M2 = 1470.0
_ASPECT = 1.1
_DISTRICT_M = 820.0
_BUILDINGS_PER_CLUSTER = 6000
_BUILDINGS_PER_PARK = 3000
_RIVER_HALF_WIDTH_M = 48.0
_BANK_M = 20.0
_QUAY_M = 12.0
_PARK_RADIUS_M = 150.0
_STADIUM_SIZE_M = (170.0, 130.0)

# The middle of the city is the same at every size, and districts start from these sites, so that none is cut in two.
_CENTRE_CLUSTER_M = (60.0, 190.0)
_CENTRE_PARK_M = (-680.0, 230.0)
_STADIUM_SITE_M = (660.0, -640.0)


@dataclass(frozen=True)
class Landscape:
    half_size_m: Floats  # east and north, of the built-up area
    water: shapely.Polygon
    banks: shapely.Geometry
    riverside: shapely.Polygon  # the water, its banks and the quays: nothing is built here
    ponds: Shapes
    stadium: shapely.Polygon
    districts: Shapes
    cluster_centres_m: Floats
    open_grounds: Shapes  # blocks that touch one become a park

    def remoteness(self, points_m: Floats) -> Floats:
        """0 in the middle, 1 on a rectangle with rounded corners at the city's expected edge."""
        return np.asarray(np.linalg.norm(points_m / self.half_size_m, ord=8, axis=-1))

    def distance_to_cluster_m(self, points_m: Floats) -> Floats:
        return np.asarray(np.linalg.norm(points_m[:, None] - self.cluster_centres_m, axis=-1).min(axis=1))


def make_landscape(building_count: int, rng: np.random.Generator) -> Landscape:
    half_size_m = np.sqrt(building_count * _LAND_PER_BUILDING_M2 * np.array([_ASPECT, 1 / _ASPECT])) / 2
    # Room to spare: the city is cut back to the count asked for.
    reach_m = np.maximum(half_size_m * 1.08 + 200, 1200)
    river = _river(reach_m[0], rng)
    sites_m = _district_sites(reach_m, rng)
    bounds = shapely.box(*-reach_m, *reach_m)
    cells = shapely.voronoi_polygons(shapely.multipoints(sites_m), extend_to=bounds, ordered=True)

    inland = shapely.distance(shapely.points(sites_m), river) > 350
    free_m = sites_m[inland & (np.abs(sites_m) < 0.8 * half_size_m).all(axis=1)]
    clusters_m = _spread(np.array([_CENTRE_CLUSTER_M]), free_m, round(building_count / _BUILDINGS_PER_CLUSTER) - 1)
    taken_m = np.vstack([clusters_m, _STADIUM_SITE_M, _CENTRE_PARK_M])
    parks_m = _spread(taken_m, free_m, building_count // _BUILDINGS_PER_PARK - 1)[len(taken_m) - 1 :]

    water = river.buffer(_RIVER_HALF_WIDTH_M)
    stadium = shapely.transform(ARENA, lambda points: turned(points * _STADIUM_SIZE_M, 20) + _STADIUM_SITE_M)
    return Landscape(
        half_size_m=half_size_m,
        water=water,
        banks=river.buffer(_RIVER_HALF_WIDTH_M + _BANK_M).difference(water),
        riverside=river.buffer(_RIVER_HALF_WIDTH_M + _BANK_M + _QUAY_M),
        ponds=np.array([_pond(centre_m) for centre_m in parks_m]),
        stadium=stadium,
        districts=shapely.intersection(shapely.get_parts(cells), bounds),
        cluster_centres_m=clusters_m,
        open_grounds=np.append(shapely.buffer(shapely.points(parks_m), _PARK_RADIUS_M), stadium.buffer(8)),
    )


def _river(reach_m: float, rng: np.random.Generator) -> shapely.LineString:
    """Short meanders on a long sweep, passing south of the central towers."""
    along_m = np.arange(-reach_m - 600, reach_m + 600, 25.0)
    phase_rad = rng.uniform(0, 2 * np.pi)
    across_m = -150 * np.cos(along_m / 235) + 28 * np.sin(along_m / 120 + phase_rad) + 500 * np.sin(along_m / 2600)
    return shapely.LineString(np.column_stack([along_m, across_m - 200]))


def _pond(centre_m: Floats) -> shapely.Polygon:
    angles_rad = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    radii_m = 68 + 20 * np.sin(2 * angles_rad + 4) + 11 * np.sin(3 * angles_rad)
    return shapely.Polygon(centre_m + radii_m[:, None] * np.column_stack([np.cos(angles_rad), np.sin(angles_rad)]))


def _district_sites(reach_m: Floats, rng: np.random.Generator) -> Floats:
    count = int(np.hypot(*reach_m) / _DISTRICT_M) + 1
    steps = np.arange(-count, count + 1)
    lattice = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    sites_m = turned((lattice + rng.uniform(-0.22, 0.22, lattice.shape)) * _DISTRICT_M, 10) + _CENTRE_CLUSTER_M
    fixed_m = np.array([_CENTRE_CLUSTER_M, _CENTRE_PARK_M, _STADIUM_SITE_M])
    clear = np.linalg.norm(sites_m[:, None] - fixed_m, axis=-1).min(axis=1) > 0.6 * _DISTRICT_M
    return np.vstack([fixed_m, sites_m[clear & (np.abs(sites_m) < reach_m).all(axis=1)]])


def _spread(chosen_m: Floats, candidates_m: Floats, count: int) -> Floats:
    """Add candidates to the chosen points, each as far as can be from those before it."""
    for _ in range(min(count, len(candidates_m))):
        gaps_m = np.linalg.norm(candidates_m[:, None] - chosen_m, axis=-1).min(axis=1)
        chosen_m = np.vstack([chosen_m, candidates_m[gaps_m.argmax()]])
    return chosen_m
