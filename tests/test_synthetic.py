"""The generated cities are sound, and the committed samples are what the generator makes."""

import json

import numpy as np
import pyproj
import pytest
import shapely

from uamplanner.base.bundled import SAMPLE_CITIES
from uamplanner.base.errors import InputError
from uamplanner.synthetic import downtown, downtown_buildings
from uamplanner.synthetic.samples import write_samples


def read(path):
    return json.loads(path.read_text())


class Sample:
    """A committed sample, in metres."""

    def __init__(self, name):
        self.scenario = read(SAMPLE_CITIES / f"{name}.uam.json")
        self.city = read(SAMPLE_CITIES / self.scenario["city"]["file"])
        properties = [feature["properties"] for feature in self.city["features"]]
        self.names = np.array([values.get("name", "") for values in properties])
        self.heights_m = np.array([values.get("height") or 3 * values["floors"] for values in properties])
        self.footprints = self.shapes(self.city["features"])
        self.pads = {
            skyport["name"]: self.in_metres(shapely.Point(skyport["position"])) for skyport in self.scenario["skyports"]
        }
        self.tracks = [
            shapely.LineString([self.pads[flight["from"]], self.pads[flight["to"]]])
            for flight in self.scenario["flights"]
        ]

    def in_metres(self, shapes):
        if self.city.get("crs") == "local":
            return shapes
        projection = pyproj.Transformer.from_crs(4326, "+proj=tmerc +lon_0=-40 +lat_0=40", always_xy=True)
        return shapely.transform(shapes, lambda x, y: projection.transform(list(x), list(y)), interleaved=False)

    def shapes(self, items):
        return self.in_metres(np.array([shapely.geometry.shape(item["geometry"]) for item in items]))

    def scenery(self, kind):
        return self.shapes(item for item in self.city["scenery"] if item["kind"] == kind)

    def roof_under(self, pad):
        (index,) = np.flatnonzero(shapely.contains(self.footprints, pad))
        return index


@pytest.fixture(scope="module")
def toy():
    return Sample("toy-city")


@pytest.fixture(scope="module")
def town():
    return Sample("downtown")


@pytest.fixture(params=["toy", "town"])
def sample(request):
    return request.getfixturevalue(request.param)


def extent_m(footprints):
    return np.ptp(shapely.get_coordinates(footprints), axis=0)


def assert_valid_and_apart(footprints):
    assert shapely.is_valid(footprints).all()
    assert shapely.area(footprints).min() > 50
    first, second = shapely.STRtree(footprints).query(footprints, "intersects")
    first, second = first[first < second], second[first < second]
    assert shapely.touches(footprints[first], footprints[second]).all()


def assert_same(made, committed):
    """Equal but for the last digit, and for the corner at which a library chooses to start a ring."""
    if isinstance(made, dict) and "coordinates" in made:
        assert shapely.geometry.shape(made).hausdorff_distance(shapely.geometry.shape(committed)) < 1e-6
    elif isinstance(made, dict):
        assert made.keys() == committed.keys()
        for key in made:
            assert_same(made[key], committed[key])
    elif isinstance(made, list):
        for pair in zip(made, committed, strict=True):
            assert_same(*pair)
    elif isinstance(made, float):
        assert made == pytest.approx(committed, abs=1e-6)
    else:
        assert made == committed


def test_committed_samples_match_the_generator(tmp_path):
    """After a change to the generator, run `python -m uamplanner.synthetic`."""
    paths = write_samples(tmp_path)
    assert {path.name for path in paths} == {path.name for path in SAMPLE_CITIES.glob("*json")}
    for path in paths:
        assert_same(read(path), read(SAMPLE_CITIES / path.name))


def test_samples_are_sound_and_labelled_synthetic(sample):
    assert_valid_and_apart(sample.footprints)
    assert "synthetic" in sample.city["name"].lower()
    assert "synthetic" in sample.city["credit"].lower()


def test_skyports_are_well_inside_roofs_and_clear_of_taller_buildings(sample):
    for pad in sample.pads.values():
        roof = sample.roof_under(pad)
        assert sample.footprints[roof].boundary.distance(pad) > 9
        assert shapely.distance(sample.footprints[sample.heights_m > sample.heights_m[roof]], pad).min() >= 25


def test_every_flight_has_something_in_its_way(sample):
    for track in sample.tracks:
        ends_m = [sample.heights_m[sample.roof_under(end)] for end in track.boundary.geoms]
        assert sample.heights_m[shapely.intersects(sample.footprints, track)].max() > max(ends_m) + 30


def test_toy_city_is_lettered_and_oddly_shaped(toy):
    assert "".join(toy.names) == "ABCDEFGHIJKLMNOPQRST"
    assert all(feature["properties"].keys() == {"name", "floors"} for feature in toy.city["features"])
    assert 7 <= len(set(toy.heights_m)) <= 12
    assert toy.heights_m.max() <= 105
    assert extent_m(toy.footprints) == pytest.approx([850, 850], rel=0.03)
    assert shapely.get_num_interior_rings(toy.footprints).max() == 1
    assert shapely.get_num_geometries(toy.footprints).max() == 2
    gaps_m = shapely.distance(toy.footprints[:, None], toy.footprints)[np.triu_indices(20, 1)]
    assert (gaps_m < 20).sum() == 3


def test_toy_scenario_has_the_flights_of_the_thesis(toy):
    assert [flight["from"] + flight["to"] for flight in toy.scenario["flights"]] == ["AR", "BR", "BS", "FS", "GP", "PI"]
    assert [toy.names[toy.roof_under(pad)] for pad in toy.pads.values()] == list(toy.pads) == list("ABFGIPRS")


def test_downtown_has_towers_and_open_ground(town):
    assert len(town.footprints) == 3000
    assert extent_m(town.footprints) == pytest.approx([2200, 2000], rel=0.1)
    towers = town.heights_m > 110
    assert 30 <= len(set(town.names[towers])) <= towers.sum() <= 50
    assert all(town.names[towers])
    assert 230 < town.heights_m.max() <= 260
    scenery = np.concatenate([town.scenery("water"), town.scenery("park")])
    assert shapely.is_valid(scenery).all()
    _, built_on = shapely.STRtree(town.footprints).query(shapely.buffer(scenery, -0.2), "intersects")
    assert town.names[built_on].tolist() == ["Stadium"]


def test_downtown_flights_cross_the_river_and_the_towers(town):
    assert all(20 <= town.heights_m[town.roof_under(pad)] <= 70 for pad in town.pads.values())
    assert shapely.crosses(town.tracks, town.scenery("water")[0]).all()
    assert shapely.crosses(town.tracks, shapely.union_all(town.footprints[town.heights_m > 110]).convex_hull).all()


def test_downtown_zone_covers_the_stadium_and_no_skyport(town):
    zone = town.in_metres(shapely.Polygon(town.scenario["zones"][0]["outline"]))
    assert zone.contains(town.footprints[town.names == "Stadium"].item())
    assert shapely.distance(zone, list(town.pads.values())).min() > 50


def test_downtown_wind_change_is_a_headwind_still_ahead_of_the_first_flight(town):
    (change,), track = town.scenario["wind_changes"], town.tracks[0]
    patch = town.in_metres(shapely.Point(change["centre"])).buffer(change["half_side_m"], cap_style="square")
    east_m, north_m = np.diff(track.coords, axis=0)[0]
    assert track.crosses(patch)
    assert patch.distance(shapely.Point(track.coords[0])) > change["at_s"] * 20
    assert change["from_deg"] == pytest.approx(np.degrees(np.arctan2(east_m, north_m)) % 360, abs=1)


def test_the_seed_decides_the_city():
    assert downtown(200, seed=4) == downtown(200, seed=4)
    assert downtown(200, seed=4)["features"] != downtown(200, seed=5)["features"]


@pytest.mark.parametrize(("building_count", "seed"), [(1, 0), (500, 2), (3000, 3)])
def test_other_downtowns_have_the_count_asked_for_and_survive_rounding(town, building_count, seed):
    features = downtown(building_count, seed)["features"]
    footprints, heights_m = downtown_buildings(building_count, seed)
    assert len(features) == building_count
    assert [feature["properties"]["height"] for feature in features] == heights_m.tolist()
    assert shapely.hausdorff_distance(town.shapes(features), footprints).max() < 0.02
    assert_valid_and_apart(town.shapes(features))


def test_a_large_downtown_has_several_clusters_of_towers():
    footprints, heights_m = downtown_buildings(20_000, 0)
    assert len(footprints) == 20_000
    assert_valid_and_apart(footprints)
    assert shapely.get_num_geometries(shapely.union_all(shapely.buffer(footprints[heights_m > 110], 200))) >= 3


def test_an_empty_downtown_is_refused():
    with pytest.raises(InputError, match="at least one"):
        downtown(0)
