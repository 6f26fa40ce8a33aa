import contextlib
import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.test_inputs_zones import CITY, EMPTY, city_at
from uamplanner.base.errors import AmbiguousError, InputError
from uamplanner.formats.inputs.answers import Answers
from uamplanner.formats.inputs.flights import read_flights
from uamplanner.formats.inputs.metar import read_metar
from uamplanner.formats.inputs.places import read_landing_sites, read_skyports
from uamplanner.formats.inputs.quantities import degrees
from uamplanner.formats.inputs.wind_series import read_wind_series

PORTS = EMPTY.changed(skyports=[{"name": "Quay", "position": (8, 47)}, {"name": "Mill", "position": (8.001, 47)}])


def read(reader, text, *context, answers=None, name="input.csv"):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / name).write_text(text, encoding="utf-8")
        return reader(path, *context, Answers(answers))


def winds(found):
    return [reading[1:] for reading in found.readings]


@pytest.mark.parametrize(
    "text",
    [
        "name,lon,lat\nRoof,8.005,47.005",
        "Pads\nLatitude;Longitude;Facility\n47,005;8,005;Roof",
        "Site name,LatDMS,LongDMS\nRoof,47-00-18.0N,008°00'18\"E",
        "name,LatDD,LongDD,pad_lat,pad_lon\nRoof,47.005,8,47.005,8.005",
        "name,lon,lat\nRoof,8.005E+00,\uff147.005°",
        "name,X,Y\nRoof,8.005,47.005",
        "name,WKT\nRoof,POINT (8.005 47.005)",
    ],
)
def test_ways_to_give_a_position(text):
    (skyport,) = read(read_skyports, text, EMPTY, CITY).entries
    assert (skyport.name, skyport.position) == ("Roof", (8.005, 47.005))


def test_far_and_unreadable_places_are_counted_and_names_kept_apart():
    found = read(read_skyports, "name,lon,lat\nQuay,8.002,47.001\nFar,9,47\nLost,,\nPole,8,91", PORTS, CITY)
    assert [port.name for port in found.added_to(PORTS).skyports] == ["Quay", "Mill", "Quay (2)"]
    assert "from the city: 1 place (Far, line 3)" in found.warnings[0]
    assert "2 places (line 4; line 5)" in found.warnings[1]


def test_projected_columns_need_a_crs():
    text = "name,easting,northing\nRoof,423975,5205649"
    with pytest.raises(AmbiguousError, match="EPSG:32632"):
        read(read_skyports, text, EMPTY, CITY)
    found = read(read_skyports, text, EMPTY, CITY, answers={"coordinate system": "EPSG:32632"})
    assert found.entries[0].position == pytest.approx((8, 47), abs=1e-4)


def test_landing_sites_from_a_point_layer():
    point = {"type": "Point", "coordinates": [8, 47, 12]}
    values = [{"name": "Park", "Reach (ft)": 1000, "cost": 2}, {"name": "Pit", "Reach (ft)": -1}]
    text = json.dumps({"features": [{"geometry": point, "properties": each} for each in values]})
    found = read(read_landing_sites, text, EMPTY, CITY, name="sites.geojson")
    assert [(site.name, site.reach_m, site.cost) for site in found.entries] == [("Park", 304.8, 2)]
    assert "impossible reach or cost: 1 site (feature 2)" in found.warnings[0]
    with pytest.raises(AmbiguousError, match="which unit reach is in"):
        read(read_landing_sites, "lon,lat,reach\n8,47,300", EMPTY, CITY)


def test_only_a_plain_yes_installs_a_site():
    text = "name,lon,lat,Installed\nP,8,47,Yes\nQ,8,47,no\nR,8,47,planned\nS,8,47,"
    assert [site.installed for site in read(read_landing_sites, text, EMPTY, CITY).entries] == [True] + [False] * 3


def test_flights_carry_their_number_of_aircraft():
    found = read(read_flights, "from,to,aircraft\nQuay,Mill,4\nMill,Quay,\nMill,Quay,-2", PORTS)
    assert [flight.demand for flight in found.entries] == [4, 1]
    assert "line 4" in found.warnings[0]


def test_flights():
    text = "Origin;Destination;Objective\nquay;MILL;Energy\nQuay;Mill;\nQuay;Moon;\nMill;Mill;\nMill;Quay;fun"
    found = read(read_flights, text, PORTS)
    flights = found.added_to(PORTS).flights
    assert [(flight.name, flight.objective) for flight in flights] == [
        ("Quay-Mill", "energy"),
        ("Quay-Mill (2)", "time"),
    ]
    assert [f"line {line}" in warning for line, warning in enumerate(found.warnings, 4)] == [True] * 3


@pytest.mark.parametrize(
    "text",
    [
        "time_s,speed_mps,from_deg\n0,5,360\n1800,10,90",
        "Time (min);Wind speed [km/h];Direction (°)\n30;36,0;E\n0;18;N",
        "valid,WindSpeed m/s,drct\n2024-10-27T02:45+02:00,5,0\n2024-10-27T02:15+01:00,10,90",
        "Date,Time,Speed (m/s),Dir\n13/05/2024,11:45 PM,5,0\n14/05/2024,12:15 AM,10,90",
        "year,month,day,hour,minute,wspd_ms,wdir\n2024,1,2,3,0,5,0\n2024,1,2,3,30,10,90",
        'time,speed_mps,dir\n"May 3, 2024 9:00",5,0\n3-May-24 09:30,10,90',
        "time,speed_mps,dir\n9:00,5,0\n9:30,10,90",
    ],
)
def test_ways_to_give_a_series(text):
    scenario = read(read_wind_series, text, EMPTY).added_to(EMPTY)
    assert (scenario.wind.speed_mps, scenario.wind.from_deg) == (5, 0)
    assert [(each.at_s, each.speed_mps, each.from_deg) for each in scenario.wind_changes] == [(1800, 10, 90)]


def test_impossible_readings_are_reported_and_left_out():
    text = "time_s,speed_mps,dir\n0,5,10\n1,999,10\n2,-1,10\n3,5,400\n4,NA,10\nsoon,5,10\n6,7,VRB"
    found = read(read_wind_series, text, EMPTY)
    assert winds(found) == [(0, 5, 10), (6, 7, 10)]
    assert all(f"line {line}" in " ".join(found.warnings) for line in range(3, 8))


def test_a_series_asks_for_what_it_does_not_say():
    text = "station,date,speed,gust,dir\nA,01/02/2024 10:00,1,,90\nB,01/02/2024 10:00,2,,90\nB,01/02/2024 11:00,3,9,90"
    answers = {}
    for setting, answer in {"unit of speed": "m/s", "station": "B", "order of dates": "day, month, year"}.items():
        with pytest.raises(AmbiguousError) as caught:
            read(read_wind_series, text, EMPTY, answers=answers)
        assert (caught.value.setting, answer in caught.value.choices) == (setting, True)
        answers[setting] = answer
    answers |= {"take-off time": "2024-02-01 11:00", "plan for": "the gusts"}
    assert winds(read(read_wind_series, text, EMPTY, answers=answers)) == [(0, 9, 90)]


@pytest.mark.parametrize(
    ("text", "speed_mps", "from_deg", "remark"),
    [
        (
            "METAR KJFK 121651Z 24015G25KT 10SM RMK PK WND 28045/15",
            7.72,
            240,
            "gusting to 25 kt. The mean is used, as a steady wind. The gusts are past the vehicle's limit",
        ),
        ("2024/05/01 10:00\nuuee 011000z 36007mps 320v040 cavok tempo 09015mps=", 7, 0, "from 320° to 040°"),
        ("09036KMH", 10, 90, "10 m above"),
        ("EGLL 011020Z AUTO VRB03KT 9999", 1.54, 270, "keeps its own"),
        ("EGLL 011020Z 00000KT 9999", 0, 270, ""),
        ("RJTT 011020Z 140P49MPS", 49, 140, "stronger than"),
    ],
)
def test_metars(text, speed_mps, from_deg, remark):
    found = read_metar(text, EMPTY)
    assert winds(found) == [(0, speed_mps, from_deg)]
    assert remark in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("EGLL 011020Z /////KT BECMG 27010KT", "No wind"),
        ("EGLL 011020Z 0200KT", "No wind"),
        ("EGLL 011020Z 40010KT", "impossible"),
        ("TAF EGLL 011100Z 0112/0218 27010KT", "TAF"),
        ("EGLL 011020Z 27010KT\nEGLC 011020Z 25008KT", "2 reports"),
    ],
)
def test_metars_that_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_metar(text, EMPTY)


@given(st.integers(1, 36), st.integers(1, 99), st.text(max_size=20))
def test_any_metar_gives_its_own_wind(tens, knots, remarks):
    wind = read_metar(f"LSZH 011020Z {tens:02}0{knots:02}KT RMK {remarks}", EMPTY).added_to(EMPTY).wind
    assert (wind.speed_mps, wind.from_deg) == (pytest.approx(knots * 0.51444, abs=0.01), tens * 10 % 360)


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 59), st.sampled_from(["{}-{}-{}W", "W {}° {}' {}\""]))
def test_any_angle_in_sixtieths(whole, minutes, seconds, form):
    assert degrees(form.format(whole, minutes, seconds), "EW") == -(whole + minutes / 60 + seconds / 3600)


CELLS = st.sampled_from(["8", "47", "", "-1", "1e308", "Quay", "Mill", "2024-01-01 10:00", "9/9/99", "0:00"]) | st.text(
    max_size=5
)


@pytest.mark.parametrize(
    ("reader", "header", "context"),
    [
        (read_skyports, "x,y,name,agl_m", [CITY]),
        (read_landing_sites, "lon,lat,reach_km,cost", [CITY]),
        (read_flights, "from,to,name,objective", []),
        (read_wind_series, "time_h,speed_kt,dir,gust", []),
    ],
)
@given(rows=st.lists(st.lists(CELLS, min_size=4, max_size=4), max_size=4))
def test_any_table_is_refused_or_gives_a_valid_scenario(reader, header, context, rows):
    with contextlib.suppress(InputError):
        found = read(reader, "\n".join([header, *map(",".join, rows)]), PORTS, *context)
        assert found.added_to(PORTS).skyports[:2] == PORTS.skyports


def test_published_heliports(shared):
    path = shared / "data" / "skyports" / "california-hospital-heliports.csv"
    found = read_skyports(path, EMPTY, city_at(-122.3975, 37.7925))
    assert len(found.entries) == 1
    assert "from lon and lat" in found.warnings[0]
    assert "159 places" in found.warnings[1]


def test_published_wind(shared):
    answers = Answers({"unit of speed": "mph", "station": "EWR"})
    found = read_wind_series(shared / "data" / "wind" / "nyc-airports-2013-hourly.csv", EMPTY, answers)
    assert found.readings[0] == ("2013-01-01 06:00 UTC", 0, 4.63, 270)
    assert any("impossible speed: 1 reading" in warning and "1048.36" in warning for warning in found.warnings)
