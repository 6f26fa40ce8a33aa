"""A city small enough to follow by eye: twenty lettered buildings, in local metres."""

from typing import NamedTuple

import numpy as np
import shapely

from uamplanner.base.arrays import Floats
from uamplanner.synthetic import outlines
from uamplanner.synthetic.geojson import Document, feature_collection


class _Building(NamedTuple):
    outline: shapely.Geometry
    centre_m: tuple[float, float]
    size_m: tuple[float, float]
    angle_deg: float
    floors: int

    def in_city(self, points: Floats) -> Floats:
        return (outlines.turned(points * self.size_m, self.angle_deg) + self.centre_m).round(2)


# C and D, J and K, and N and O stand too close to fly between.
_BUILDINGS = {
    "A": _Building(outlines.ELL, (65, 785), (120, 120), -90, 8),
    "B": _Building(outlines.HEXAGON, (370, 800), (105, 105), 0, 12),
    "C": _Building(outlines.TEE, (205, 640), (120, 105), 0, 26),
    "D": _Building(outlines.BOX, (314, 625), (70, 115), 0, 34),
    "E": _Building(outlines.HORSESHOE, (560, 690), (145, 110), 20, 22),
    "F": _Building(outlines.ROUND, (790, 790), (105, 105), 0, 15),
    "G": _Building(outlines.TRIANGLE, (60, 500), (115, 120), 0, 6),
    "H": _Building(outlines.CROSS, (235, 430), (140, 140), 25, 30),
    "I": _Building(outlines.CHAMFERED, (410, 510), (75, 70), 0, 12),
    "J": _Building(outlines.COURTYARD, (560, 430), (130, 120), 0, 30),
    "K": _Building(outlines.ELL, (690, 450), (100, 130), 0, 18),
    "L": _Building(outlines.TWINS, (745, 625), (130, 60), -25, 26),
    "M": _Building(outlines.HORSESHOE, (85, 275), (130, 105), -90, 4),
    "N": _Building(outlines.ROUND, (355, 270), (105, 105), 0, 34),
    "O": _Building(outlines.BOX, (475, 255), (110, 60), 0, 22),
    "P": _Building(outlines.TEE, (790, 265), (120, 110), 90, 8),
    "Q": _Building(outlines.TRIANGLE, (630, 215), (115, 125), 15, 18),
    "R": _Building(outlines.CROSS, (745, 65), (125, 125), 0, 15),
    "S": _Building(outlines.NOTCHED, (130, 65), (120, 85), 12, 6),
    "T": _Building(outlines.ELL, (400, 75), (170, 100), -10, 4),
}
# Where each skyport stands on its building's outline: the middle, unless that is at an edge.
_PADS = {
    "A": (-0.22, -0.22),
    "B": (0, 0),
    "F": (0, 0),
    "G": (0, -0.17),
    "I": (0, 0),
    "P": (0, -0.24),
    "R": (0, 0),
    "S": (0, 0),
}
# The pairs of skyports in Fugaro's thesis.
_FLIGHTS = (("A", "R"), ("B", "R"), ("B", "S"), ("F", "S"), ("G", "P"), ("P", "I"))


def toy_city() -> Document:
    """Return the toy city as GeoJSON. Heights are given only as `floors`, of 3 m each."""
    footprints = np.array([shapely.transform(building.outline, building.in_city) for building in _BUILDINGS.values()])
    properties = [{"name": letter, "floors": building.floors} for letter, building in _BUILDINGS.items()]
    return feature_collection("Toy city (synthetic)", footprints, properties, crs="local")


def toy_scenario() -> Document:
    """Return the scenario that goes with `toy_city()`."""
    return {
        "format": "uamplanner-scenario",
        "version": 1,
        "city": {"file": "toy-city.geojson", "crs": "local"},
        "vehicle": {"preset": "delivery-multirotor"},
        "airspace": {
            "method": "grid",
            "spacing_m": 10,
            "layer_spacing_m": 15,
            "floor_m": 20,
            "ceiling_m": 120,
            "clearance_horizontal_m": 10,
            "clearance_vertical_m": 10,
            "seed": 0,
        },
        "skyports": [
            {"name": letter, "position": _BUILDINGS[letter].in_city(np.array(pad)).tolist()}
            for letter, pad in _PADS.items()
        ],
        "wind": {"speed_mps": 3, "from_deg": 270, "profile": "uniform"},
        "wind_changes": [{"at_s": 15, "centre": [440, 390], "half_side_m": 100, "speed_mps": 10, "from_deg": 135}],
        "flights": [
            {"name": f"{start}-{end}", "from": start, "to": end, "objective": "time"} for start, end in _FLIGHTS
        ],
    }
