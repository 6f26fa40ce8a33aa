"""What a route that is safe by the rule must still say."""

import csv

import pytest
import shapely

from uamplanner import load_scenario, plan
from uamplanner.planner.planner import Planner


def test_the_length_out_of_reach_is_given_once_sites_are_installed(make_scenario):
    site, planner = {"name": "S", "position": [300, 0], "reach_m": 60}, Planner()
    for installed, expected in ((False, ()), (True, ("For 80 m it is out of reach of a place to land.",))):
        assert (
            planner.plan(make_scenario([], landing_sites=[site | {"installed": installed}])).flights[0].warnings
            == expected
        )


def test_a_free_flight_among_flights_on_corridors_says_so(make_scenario):
    flights = [{"from": "A", "to": "B"}, {"from": "B", "to": "A", "follow_corridors": True}]
    assert "flies freely" in plan(make_scenario([], flights=flights)).flights[0].warnings[0]


def test_a_flight_that_has_to_leave_the_corridors_says_so(command, write_scenario, tmp_path):
    zone = {"outline": [[280, -20], [320, -20], [320, 20], [280, 20]], "closed_from_s": 10}
    lane = {"name": "A–B", "start": 0, "end": 1, "path": [[0, 0, 30], [600, 0, 30]]}
    flights = [{"from": "A", "to": "B", "follow_corridors": True}]
    file = write_scenario([], zones=[zone], corridors={"lanes": [lane]}, flights=flights)
    assert "leave the corridors 10 s" in command("fly", file, "--json").json["flights"][0]["warnings"][0]


@pytest.mark.parametrize("name", ["r.csv", "r.graphml"])
def test_an_export_repeats_what_is_to_be_checked(command, write_scenario, tmp_path, name):
    outcome = command("plan", write_scenario([], vehicle={"battery_wh": 100}), "--export", tmp_path / name)
    assert "Check 'A-B'. It needs" in outcome.err
    if name == "r.csv":
        assert "It needs" in next(csv.DictReader((tmp_path / name).read_text().splitlines()))["warnings"]


def test_a_route_beyond_the_edge_of_a_real_city_says_so(write_scenario):
    corners = [(shapely.box(8, 47, 8.0002, 47.0002), 9), (shapely.box(8.004, 47.002, 8.0042, 47.0022), 9)]
    for end, count in (((8.0031, 47.0016), 0), ((8.004, 47.0002), 1)):
        file = write_scenario(corners, (8.0011, 47.0006), end, city={"file": "city.geojson", "crs": "EPSG:4326"})
        result = plan(load_scenario(file))
        assert len(result.flights[0].warnings) == count
        assert not shapely.is_prepared(result.city._hull)  # threads share it, and would corrupt its index
