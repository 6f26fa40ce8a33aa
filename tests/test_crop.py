import json

import numpy as np
import pytest
import shapely

from tests.support.judge import route_faults
from uamplanner import load_scenario, plan
from uamplanner.city.crop import inside_crop
from uamplanner.city.frame import Frame

WALL, DROPPED = (shapely.box(290, -200, 310, 95), 200), (shapely.box(250, 100.5, 350, 140), 200)
CORNERS = [(shapely.box(-50, -400, -40, -390), 5), (shapely.box(640, 80, 650, 90), 5)]


def cropped(write_scenario, crop, **members):
    path = write_scenario([WALL, DROPPED, *CORNERS], **members)
    document = json.loads(path.read_text())
    document["city"]["crop"] = crop
    path.write_text(json.dumps(document))
    return load_scenario(path)


def test_a_route_stays_clear_of_the_buildings_that_a_crop_left_out(write_scenario):
    scenario = cropped(write_scenario, [-100, -400, 700, 100])
    result = plan(scenario)
    path = np.array(result.flights[0].path)
    assert len(result.city) == 3
    assert path[:, 1].min() < -200  # the short way, north of the wall, is through the dropped building
    assert route_faults(path, [WALL, DROPPED], scenario) == []


@pytest.mark.parametrize(("north_m", "status"), [(-250, "ok"), (150, "no_route")])
def test_only_a_site_inside_the_crop_can_be_counted_on(write_scenario, north_m, status):
    sites = [{"name": "Park", "position": [300, north_m], "reach_m": 900}]
    scenario = cropped(write_scenario, [-100, -400, 700, 100], landing_sites=sites, landing={"within_reach": True})
    assert plan(scenario).flights[0].status == status


def test_a_skyport_beyond_the_crop_is_told_so(write_scenario):
    assert "widen the crop" in plan(cropped(write_scenario, [100, -400, 700, 100])).flights[0].reason


@pytest.mark.parametrize("crop", [(9.9, 69.95, 10.2, 70.03), (-180, -90, 180, 90), (9.99, -90, 180, 90)])
def test_the_local_box_lies_within_a_crop_in_degrees_and_nearly_fills_it(crop):
    frame, area = Frame((10, 70)), (-9000, -9000, 9000, 9000)
    inside = inside_crop(crop, frame, area)
    edge = frame.to_positions(shapely.get_coordinates(inside.segmentize(20)))
    assert (edge > np.array(crop[:2]) - 1e-6).all()
    assert (edge < np.array(crop[2:]) + 1e-6).all()
    points = np.random.default_rng(0).uniform(area[:2], area[2:], (2000, 2))
    in_crop = shapely.contains_xy(shapely.box(*crop), *frame.to_positions(points).T)
    assert shapely.contains_xy(inside, *points[in_crop].T).mean() > 0.98
