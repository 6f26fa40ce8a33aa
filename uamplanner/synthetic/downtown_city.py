"""A downtown of any size, put together from its districts."""

from dataclasses import dataclass

import numpy as np
import shapely

from uamplanner.base.arrays import Floats, Shapes
from uamplanner.base.errors import InputError
from uamplanner.synthetic.district import build_district
from uamplanner.synthetic.geojson import Document, feature_collection, geometries, to_lon_lat
from uamplanner.synthetic.landscape import Landscape, make_landscape

SAMPLE_BUILDING_COUNT = 3000
SAMPLE_SEED = 1

_STADIUM_HEIGHT_M = 32.0
_SCENERY_MARGIN_M = 25.0


@dataclass(frozen=True)
class Downtown:
    """A city in metres east and north of its middle."""

    footprints: Shapes
    heights_m: Floats
    names: dict[int, str]  # by the building's index
    landscape: Landscape
    parks: Shapes


def build_downtown(building_count: int, seed: int) -> Downtown:
    """Build more than enough, then keep the blocks nearest the middle."""
    if building_count < 1:
        raise InputError(f"A city cannot have {building_count} buildings. Ask for at least one.")
    landscape = make_landscape(building_count, np.random.default_rng(seed))
    districts = [
        district
        for index, cell in enumerate(landscape.districts)
        if (district := build_district(cell, landscape, np.random.default_rng([seed, index + 1])))
    ]
    # The stadium goes last, as a block of its own.
    footprints = np.concatenate([*(district.footprints for district in districts), [landscape.stadium]])
    heights_m = np.concatenate([*(district.heights_m for district in districts), [_STADIUM_HEIGHT_M]])
    is_tower = np.concatenate([*(district.is_tower for district in districts), [False]])
    centres_m = np.vstack([*(district.block_centres_m for district in districts), landscape.stadium.centroid.coords])

    kept = np.sort(np.argsort(landscape.remoteness(centres_m), kind="stable")[:building_count])
    names = _tower_names(np.flatnonzero(is_tower[kept]).tolist(), heights_m[kept])
    if kept[-1] == len(footprints) - 1:
        names[len(kept) - 1] = "Stadium"
    parks = np.concatenate([district.parks for district in districts])
    return Downtown(footprints[kept], heights_m[kept], names, landscape, parks)


def downtown_buildings(building_count: int = SAMPLE_BUILDING_COUNT, seed: int = SAMPLE_SEED) -> tuple[Shapes, Floats]:
    """Return the footprints, in local metres, and the heights of the buildings of `downtown`."""
    city = build_downtown(building_count, seed)
    return city.footprints, city.heights_m


def downtown(building_count: int = SAMPLE_BUILDING_COUNT, seed: int = SAMPLE_SEED) -> Document:
    """Return a downtown as GeoJSON in longitude and latitude, each building with its `height` in metres.

    Water and parks are in the member `scenery`: as features, any reader would take them for buildings.
    """
    city = build_downtown(building_count, seed)
    properties: list[Document] = [{"height": height_m} for height_m in city.heights_m.tolist()]
    for index, name in city.names.items():
        properties[index]["name"] = name
    footprints = shapely.transform(city.footprints, to_lon_lat)
    return feature_collection("Downtown (synthetic)", footprints, properties, scenery=_scenery(city))


def _tower_names(towers: list[int], heights_m: Floats) -> dict[int, str]:
    """Number the towers from the tallest down. A crown directly follows its shaft, and they share a name."""
    tops = set(towers) - {index - 1 for index in towers}
    ranked = sorted(tops, key=lambda index: (-heights_m[index], index))
    names = {index: f"Tower {rank}" for rank, index in enumerate(ranked, start=1)}
    return {index: names[index if index in tops else index + 1] for index in towers}


def _scenery(city: Downtown) -> list[Document]:
    built_up = shapely.multipoints(shapely.get_coordinates(city.footprints)).convex_hull
    limit = built_up.buffer(_SCENERY_MARGIN_M, join_style="mitre")
    parks = city.parks[shapely.contains(built_up, shapely.centroid(city.parks))]
    ponds = shapely.union_all(city.landscape.ponds).intersection(shapely.union_all(parks))
    waters = [city.landscape.water, ponds]
    greens = [city.landscape.banks, *shapely.difference(parks, ponds)]
    scenery = []
    for kind, shapes in (("water", waters), ("park", greens)):
        parts = shapely.simplify(shapely.get_parts(shapely.intersection(shapes, limit)), 0.05)
        parts = shapely.transform(parts[shapely.area(parts) > 400], to_lon_lat)
        scenery += [{"kind": kind, "geometry": geometry} for geometry in geometries(parts)]
    return scenery
