"""Buildings and their parts from OpenStreetMap's nodes, ways and relations."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from uamplanner.base.arrays import Floats
from uamplanner.base.units import show_count
from uamplanner.formats.cities.city_file import CityFile
from uamplanner.formats.layers.layer import LON_LAT, Layer, as_columns, as_shapes
from uamplanner.formats.layers.polygons import make_polygons

CREDIT = "© OpenStreetMap contributors, ODbL 1.0"
Ids = NDArray[np.int64]
Tags = dict[str, str]

_KEPT_TAGS = (
    "name",
    "height",
    "building:height",
    "building:levels",
    "levels",
    "roof:levels",
    "building:levels:underground",
    "location",
    "layer",
)
_OTHER_OBSTACLES = frozenset({"mast", "tower", "chimney", "crane", "communications_tower"})


@dataclass
class OsmData:
    """What the XML and the PBF reader both fill."""

    node_ids: list[Any] = field(default_factory=list)  # in batches
    node_lon_lat: list[Any] = field(default_factory=list)
    ways: dict[int, Ids] = field(default_factory=dict)
    way_tags: dict[int, Tags] = field(default_factory=dict)
    relations: list[tuple[Tags, list[tuple[int, str]]]] = field(default_factory=list)  # with ways and their roles
    building_nodes: int = 0
    other_obstacles: int = 0

    def note_node(self, tags: Tags) -> None:
        self.building_nodes += is_building(tags)
        self.other_obstacles += tags.get("man_made") in _OTHER_OBSTACLES and not is_building(tags)

    def add_way(self, way_id: int, nodes: Ids, tags: Tags) -> None:
        self.ways[way_id] = nodes
        if is_building(tags):
            self.way_tags[way_id] = tags
        else:
            self.other_obstacles += tags.get("man_made") in _OTHER_OBSTACLES


def is_building(tags: Tags) -> bool:
    return tags.get("building", "no") != "no" or tags.get("building:part", "no") != "no"


def osm_city(data: OsmData) -> CityFile:
    corners, incomplete = _corners_of_ways(data)
    relations = []
    for tags, members in data.relations:
        if tags.get("type") != "building":
            relations.append((tags, members))
            continue
        for way in (way for way, role in members if role == "outline" and way in data.ways):
            data.way_tags[way] = {"building": "yes"} | tags | data.way_tags.get(way, {})
    ways = [way for way in data.way_tags if len(corners.get(way, ())) >= 3]
    rings = [corners[way] for way in ways]
    shapes = list(make_polygons(np.vstack(rings or [np.empty((0, 2))]), list(map(len, rings)), [1] * len(rings)))
    records = [data.way_tags[way] for way in ways]
    cut = sum(way in incomplete for way in data.way_tags)
    for tags, members in relations:
        shapes.append(_multipolygon(members, corners))
        records.append(tags)
        cut += any(way in incomplete or way not in corners for way, _ in members)
    kept = [{key: tags[key] for key in _KEPT_TAGS if key in tags} for tags in records]
    for record in kept:
        if "building:height" in record:
            record.setdefault("height", record.pop("building:height"))
    layer = Layer(as_shapes(shapes), as_columns(kept), LON_LAT, credit=CREDIT)
    if cut:
        layer.warnings.append(
            f"The file lacks corners of {show_count(cut, 'building')}, which may be larger or absent."
        )
    if data.other_obstacles:
        layer.warnings.append(
            f"Left out, as not mapped as buildings: {data.other_obstacles:,} masts, towers, chimneys or cranes. "
            "Add those that matter as structures."
        )
    is_part = np.array([tags.get("building", "no") == "no" for tags in records], bool)
    return CityFile(layer, is_part=is_part, metric=True, skipped=data.building_nodes + len(data.way_tags) - len(ways))


def _corners_of_ways(data: OsmData) -> tuple[dict[int, Floats], set[int]]:
    """Return the corners of the ways that matter, and which of those ways lack some."""
    members = (way for _, ways in data.relations for way, _ in ways)
    needed = [way for way in dict.fromkeys([*data.way_tags, *members]) if way in data.ways]
    if not needed or not sum(map(len, data.node_ids)):
        return {}, set(needed)
    ids = np.concatenate([np.asarray(batch, np.int64) for batch in data.node_ids])
    lon_lat = np.vstack([np.reshape(batch, (-1, 2)) for batch in data.node_lon_lat])
    order = np.argsort(ids)
    wanted = np.concatenate([data.ways[way] for way in needed])
    found = order[np.minimum(np.searchsorted(ids, wanted, sorter=order), len(ids) - 1)]
    present = (ids[found] == wanted) & np.isfinite(lon_lat[found]).all(axis=1)
    owners = np.repeat(np.arange(len(needed)), [len(data.ways[way]) for way in needed])
    ends = np.cumsum(np.bincount(owners[present], minlength=len(needed)))
    corners = dict(zip(needed, np.split(lon_lat[found[present]], ends[:-1]), strict=True))
    return corners, {needed[owner] for owner in owners[~present]}


def _multipolygon(members: list[tuple[int, str]], corners: dict[int, Floats]) -> shapely.Geometry | None:
    runs = {(way, role == "inner"): corners[way] for way, role in members if len(corners.get(way, ())) > 1}
    outer = [run for (_, inner), run in runs.items() if not inner]
    if not outer:
        return None
    ends = Counter(tuple(run[end]) for run in outer for end in (0, -1))
    if any(count % 2 for count in ends.values()):  # a ring is open, so cover all that is known of it
        return shapely.convex_hull(shapely.multipoints(np.vstack(outer)))
    shells, holes = _faces(outer), shapely.union_all(_faces([run for (_, inner), run in runs.items() if inner]))
    # An island in a courtyard stays.
    return shapely.union_all([shell if holes.covers(shell) else shell.difference(holes) for shell in shells])


def _faces(runs: list[Floats]) -> list[shapely.Geometry]:
    lines = shapely.union_all([shapely.LineString(run) for run in runs])
    return list(shapely.get_parts(shapely.polygonize([lines])))
