import csv
import json
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from pymavlink import mavwp

from tests.support.cities import random_buildings
from tests.support.judge import route_faults
from uamplanner import InputError, load_scenario, plan
from uamplanner.city.ground import Ground
from uamplanner.exports import graphml
from uamplanner.exports.mission import mission_of
from uamplanner.exports.registry import export
from uamplanner.routing.trajectory import Trajectory

GLOBE = pyproj.Proj(proj="aeqd", lon_0=-58.4, lat_0=-34.6, datum="WGS84")
TOWN = [
    (shapely.box(-20, -20, 20, 20), 80),
    (shapely.box(580, -20, 620, 20), 12),
    (shapely.box(270, -30, 330, 60), 180),
]
AWKWARD = '=1+1,"<b>&]]>\x01\n00:00:00.00>QUIT;Zürich\\'
GEOGRAPHIC = [".plan", ".waypoints", ".kml", ".geojson", ".scn"]


def lon_lat(x, y):
    return list(GLOBE(x, y, inverse=True))


def corners(*bounds):
    return shapely.box(*bounds).exterior.coords[:-1]


def zone(name, *bounds, **limits):
    return {"name": name, "outline": [lon_lat(*corner) for corner in corners(*bounds)], **limits}


@pytest.fixture
def write_town(write_scenario):
    """A georeferenced scenario: from a high roof, past a tower, to a low one."""

    def write(**members):
        buildings = [(shapely.transform(shape, lon_lat, interleaved=False), height) for shape, height in TOWN]
        return write_scenario(buildings, lon_lat(0, 0), lon_lat(600, 0), city={"file": "city.geojson"}, **members)

    return write


@pytest.fixture
def exported(command, write_town, tmp_path):
    def run(suffix, *options, verb="plan", **members):
        path = tmp_path / f"out{suffix}"
        return path, command(verb, write_town(**members), "--json", "--export", path, *options)

    return run


def load_waypoints(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(row) for row in range(loader.load(str(path)))]


def with_path(result, points):
    (flight,) = result.flights
    points = np.array(points, float)
    trajectory = Trajectory(points, np.arange(len(points), dtype=float), np.zeros(len(points)))
    return replace(result, flights=(replace(flight, route=replace(flight.route, trajectory=trajectory)),))


@pytest.mark.parametrize(("preset", "up", "down"), [("delivery-multirotor", 22, 21), ("winged-evtol", 84, 85)])
def test_pymavlink_reads_the_route_with_heights_from_the_departure_roof(exported, preset, up, down):
    path, outcome = exported(".waypoints", vehicle={"preset": preset})
    route = np.array(outcome.json["flights"][0]["path"])
    home, take_off, speed, *rest = load_waypoints(path)
    assert [item.command for item in (take_off, speed, *rest)] == [up, 178, *[16] * (len(route) - 3), down]
    assert (home.frame, {item.frame for item in (take_off, *rest)}) == (0, {3})
    places = np.array([(item.y, item.x, item.z) for item in (take_off, *rest)])
    assert places == pytest.approx(route[1:] - (0, 0, 80), abs=1e-9)
    assert (home.x, home.y, rest[-2].x, rest[-2].y, rest[-1].z) == (take_off.x, take_off.y, rest[-1].x, rest[-1].y, -68)
    assert {line.count("\t") for line in path.read_text().splitlines()[1:]} == {11}


def test_the_written_coordinates_keep_the_clearance(exported, tmp_path):
    path, _ = exported(".waypoints")
    home, take_off, _, *rest = load_waypoints(path)
    route = [(*GLOBE(item.y, item.x), item.z + 80 * (item is not home)) for item in (home, take_off, *rest)]
    assert route_faults(route, TOWN, load_scenario(tmp_path / "test.uam.json")) == []


def test_a_plan_has_the_structure_of_a_real_one(exported, shared):
    real = json.loads((shared / "data" / "missions" / "zurich-simple.plan").read_text())
    ours = json.loads(exported(".plan")[0].read_text())
    assert (ours.keys(), ours["fileType"], ours["version"]) == (real.keys(), real["fileType"], real["version"])
    assert (ours["geoFence"], ours["rallyPoints"]) == (real["geoFence"], real["rallyPoints"])
    assert (ours["mission"].keys(), ours["mission"]["version"]) == (real["mission"].keys(), 2)
    keys = {item["frame"]: item.keys() for item in real["mission"]["items"]}
    for place, item in enumerate(ours["mission"]["items"], 1):
        assert (item.keys(), len(item["params"]), item["doJumpId"]) == (keys[item["frame"]], 7, place)


def test_zones_become_fences_unless_the_route_crosses_them_and_sites_become_rally_points(exported):
    zones = [zone("Stadium", 100, 150, 200, 250), zone("Low", 450, -300, 480, 300, top_m=20)]
    sites = [{"name": "Park", "position": lon_lat(400, 100)}, {"name": "Pitch", "position": lon_lat(150, 200)}]
    path, outcome = exported(".plan", zones=zones, landing_sites=sites)
    document = json.loads(path.read_text())
    (fence,) = document["geoFence"]["polygons"]
    ring = shapely.LinearRing([GLOBE(lon, lat) for lat, lon in fence["polygon"]])
    assert (fence["inclusion"], ring.is_ccw, len(fence["polygon"])) == (False, False, 4)
    assert ring.bounds == pytest.approx((100, 150, 200, 250), abs=1e-3)
    highest_m = max(z for *_, z in outcome.json["flights"][0]["path"])
    assert document["rallyPoints"]["points"] == [pytest.approx([*lon_lat(400, 100)[::-1], highest_m - 80], abs=1e-8)]
    assert all(words in outcome.err for words in ("'Low' has no fence", "'Pitch' is not a rally point"))


def test_a_route_that_skirts_a_fence_says_so(exported):
    assert "from the fence of zone 'Yard'" in exported(".plan", zones=[zone("Yard", 420, -90, 480, 200)])[1].err


@pytest.mark.parametrize("suffix", [".kml", ".geojson"])
def test_gdal_reads_back_the_same_points_and_names(exported, suffix):
    flights = [{"name": AWKWARD, "from": "A", "to": "B"}, {"from": "B", "to": "A"}]
    zones = [zone("Stadium", 100, 150, 200, 250, top_m=90), zone("Column", 100, -250, 200, -150)]
    path, outcome = exported(suffix, flights=flights, zones=zones)
    meta, _, shapes, columns = pyogrio.raw.read(path)
    shapes = shapely.from_wkb(shapes)
    for shape, flight in zip(shapes[:2], outcome.json["flights"], strict=True):
        assert np.array(shape.coords) == pytest.approx(np.array(flight["path"]), abs=1e-9)
    assert [shape.geom_type for shape in shapes[2:]] == ["Point", "Point", "Polygon", "Polygon"]
    name = columns[[field.lower() for field in meta["fields"]].index("name")][0]
    assert name == (AWKWARD if suffix == ".geojson" else AWKWARD.replace("\x01", " "))
    assert "metres above the ground" in path.read_text(encoding="utf-8")


def test_heights_name_their_reference_on_flat_ground_and_on_hills(write_town, tmp_path):
    flat = plan(load_scenario(write_town()))
    hilly = plan(flat.scenario)
    hilly.map.airspace.city = replace(hilly.city, ground=Ground(np.full((2, 2), 7.0)))
    for result, mode, ground_m in ((flat, "relativeToGround", 0), (hilly, "absolute", 7)):
        export(result, tmp_path / "out.kml")
        assert ElementTree.parse(tmp_path / "out.kml").findtext(".//{*}LineString/{*}altitudeMode") == mode
        export(result, tmp_path / "out.csv")
        row = next(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
        assert float(row["z_m"]) - float(row["height_above_ground_m"]) == ground_m
        assert row["z_reference"].endswith(result.city.ground.reference)


def test_csv_holds_every_point_and_no_formula(exported):
    path, outcome = exported(".csv", flights=[{"name": AWKWARD, "from": "A", "to": "B"}])
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["flight"] for row in rows} == {f"'{AWKWARD}"}
    points = np.array([[float(row[key]) for key in ("lon", "lat", "z_m")] for row in rows])
    assert points == pytest.approx(np.array(outcome.json["flights"][0]["path"]), abs=1e-9)


def test_bluesky_gets_feet_and_knots_and_no_command_from_a_name(exported):
    path, outcome = exported(".scn", flights=[{"name": AWKWARD, "from": "A", "to": "B"}])
    cruise = np.array(outcome.json["flights"][0]["path"])[1:-1]
    lines = [line[12:].split(" ") for line in path.read_text(encoding="ascii").splitlines() if line[0] != "#"]
    assert [verb for verb, _ in lines] == ["CASMACHTHR", "CRE", *["ADDWPT"] * (len(cruise) - 1), "LNAV", "VNAV"]
    lat, lon, heading_deg, height_ft, speed_kt = map(float, lines[1][1].split(",")[2:])
    assert (lon, lat, height_ft * 0.3048) == pytest.approx(tuple(cruise[0]))
    assert (heading_deg, speed_kt) == (pytest.approx(90, abs=20), 29.16)
    assert [float(cell) for cell in lines[-3][1].split(",")[1:3]] == pytest.approx(cruise[-1, 1::-1], abs=1e-9)


def test_networkx_reads_back_the_map_and_a_larger_one_is_refused(make_scenario, tmp_path, monkeypatch):
    result = plan(make_scenario(TOWN, airspace={"spacing_m": 40, "layer_spacing_m": 45}))
    monkeypatch.setattr(graphml, "_ROWS_AT_ONCE", 100)
    export(result, tmp_path / "map.graphml")
    read, known = nx.read_graphml(tmp_path / "map.graphml", node_type=int), result.map.to_networkx()
    assert dict(read.nodes(data=True)) == {node: pytest.approx(data) for node, data in known.nodes(data=True)}
    assert nx.get_edge_attributes(read, "length") == pytest.approx(nx.get_edge_attributes(known, "length"), abs=1e-3)
    assert (read.is_directed(), read.graph["z_reference"]) == (True, "metres above the ground")
    monkeypatch.setattr(graphml, "MOST_ARCS", result.map.arc_count - 1)
    with pytest.raises(InputError, match="Try a spacing of"):
        export(result, tmp_path / "map.graphml")


@pytest.mark.parametrize("suffix", GEOGRAPHIC)
def test_a_city_with_no_georeference_is_refused_with_the_remedy(command, write_scenario, tmp_path, suffix):
    outcome = command("plan", write_scenario([]), "--export", tmp_path / f"out{suffix}")
    assert (outcome.status, outcome.out, list(tmp_path.glob("out*"))) == (2, "", [])
    assert "Set the city's crs" in outcome.err


def test_a_data_export_in_local_metres_loads_no_graphics(write_scenario, tmp_path):
    line = [sys.executable, "-X", "importtime", "-m", "uamplanner", "plan", write_scenario([]), "--export", "R.CSV"]
    imports = subprocess.run(line, capture_output=True, text=True, cwd=tmp_path, check=True).stderr
    assert [name for name in ("shapely", "pyvista", "PySide6") if name in imports] == ["shapely"]
    assert (tmp_path / "R.CSV").read_text().startswith("flight,x_m,y_m,z_m,")


def test_the_city_is_not_overwritten(command, write_town, tmp_path):
    scenario, before = write_town(), (tmp_path / "city.geojson").read_bytes()
    assert command("plan", scenario, "--export", tmp_path / "city.geojson").status == 2
    assert (tmp_path / "city.geojson").read_bytes() == before


def test_a_mission_is_the_chosen_flight_or_the_first_with_a_route(exported):
    members = {
        "skyports": [{"name": name, "position": lon_lat(x, 0)} for name, x in (("A", 0), ("B", 600), ("Tower", 300))],
        "flights": [{"from": "A", "to": "Tower"}, {"from": "B", "to": "A"}, {"from": "A", "to": "B"}],
    }
    path, outcome = exported(".waypoints", "--flight", "A-Tower", **members)
    assert (outcome.status, path.exists(), "Nothing was exported" in outcome.err) == (1, False, True)
    path, outcome = exported(".waypoints", **members)
    assert (outcome.status, load_waypoints(path)[-1].z, "This is 'B-A'" in outcome.err) == (1, 68, True)
    path, outcome = exported(".waypoints", "--flight", "A-B", **members)
    assert (outcome.status, load_waypoints(path)[-1].z, "This is" in outcome.err) == (0, -68, False)


@pytest.mark.parametrize("suffix", [*GEOGRAPHIC, ".csv"])
def test_a_flight_stopped_in_the_air_is_drawn_but_is_no_mission(exported, suffix):
    path, outcome = exported(suffix, verb="fly", wind_changes=[{"at_s": 15, "speed_mps": 40, "from_deg": 90}])
    assert outcome.json["flights"][0]["stopped"]
    assert (outcome.status, path.exists()) == (1, suffix in (".kml", ".geojson", ".csv"))


def test_a_climb_or_a_descent_split_by_a_replan_is_one_command(make_scenario):
    path = [(0, 0, 0), (0, 0, 10), (0, 0, 45), (600, 0, 30), (600, 0, 12), (600, 0, 0)]
    assert mission_of(with_path(plan(make_scenario([])), path)).points[:, 2].tolist() == [0, 45, 30, 0]


@pytest.mark.parametrize("seed", range(3))
def test_thinning_keeps_the_safety_rule_or_refuses(make_scenario, seed):
    buildings = random_buildings(seed)
    timed = {"outline": corners(230, 150, 270, 350), "closed_from_s": 5}
    result = plan(make_scenario(buildings, (-90, 250), (620, 250), zones=[timed]))
    route = result.flights[0].trajectory.points
    assert np.array_equal(mission_of(result).points, route)
    cruise = np.linspace(route[1:-2], route[2:-1], 200, endpoint=False, axis=1).reshape(-1, 3)
    dense = with_path(result, [route[0], *cruise, *route[-2:]])
    for most_items in (100, len(route) + 1):
        mission = mission_of(dense, most_items)
        assert (len(mission.items()) + 1, "thinned" in mission.notes[0]) == (most_items, True)
        assert route_faults(mission.points, buildings, result.scenario) == []
    with pytest.raises(InputError, match="waypoints to stay safe"):
        mission_of(dense, 5)


@pytest.mark.parametrize(
    "obstacle",
    [
        {"zones": [{"outline": corners(280, -20, 320, 20), "closed_from_s": 5}]},
        {"wind": {"patches": [{"centre": [300, 0], "half_side_m": 20, "speed_mps": 40, "from_deg": 0}]}},
    ],
)
def test_thinning_takes_no_shortcut_through_a_timed_zone_or_a_gale(make_scenario, obstacle):
    path = [(0, 0, 0), (0, 0, 30), (300, -80, 30), (600, 0, 30), (600, 0, 0)]
    assert len(mission_of(with_path(plan(make_scenario([])), path), 5).points) == 4
    with pytest.raises(InputError, match="needs 3 waypoints"):
        mission_of(with_path(plan(make_scenario([], **obstacle)), path), 5)
