"""A mission as a QGroundControl plan, with zones as fences and landing sites as rally points."""

import json
from typing import Any

import numpy as np
import shapely

from uamplanner.exports.exported import Exported
from uamplanner.exports.mission import ABOVE_HOME, Mission, MissionItem, lat_lon_rows, mission_of
from uamplanner.planner.results import PlanResult
from uamplanner.planner.situation import Situation

_PX4, _QUADROTOR, _TILTROTOR, _RELATIVE_ALTITUDE = 12, 2, 21, 1
_NEAR_A_FENCE_M = 3.0  # about the error of a satellite fix


def plan_file(result: PlanResult) -> Exported:
    mission, situation = mission_of(result), Situation(result.scenario, result.city)
    fences, fence_notes = _fences(situation, mission)
    rally_points, rally_notes = _rally_points(situation, mission, fences)
    vehicle = mission.flight.vehicle
    outlines = [lat_lon_rows(result.city.frame, shapely.get_coordinates(fence)[:-1]) for fence in fences]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "UAM Planner",
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _TILTROTOR if mission.winged else _QUADROTOR,
            "cruiseSpeed": vehicle.airspeed_mps,
            "hoverSpeed": vehicle.climb_mps if mission.winged else vehicle.airspeed_mps,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
            "plannedHomePosition": mission.home,
            "items": [_simple_item(item, place) for place, item in enumerate(mission.items(), 1)],
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": [{"version": 1, "inclusion": False, "polygon": outline} for outline in outlines],
        },
        "rallyPoints": {"version": 2, "points": rally_points},
    }
    content = json.dumps(document, indent=2, allow_nan=False).encode()
    return Exported(content, (*mission.notes, *fence_notes, *rally_notes))


def _simple_item(item: MissionItem, place: int) -> dict[str, Any]:
    members = {"type": "SimpleItem", "autoContinue": True, "doJumpId": place, **item._asdict()}
    if item.frame == ABOVE_HOME:
        members |= {"Altitude": item.params[-1], "AltitudeMode": _RELATIVE_ALTITUDE, "AMSLAltAboveTerrain": None}
    return members


def _fences(situation: Situation, mission: Mission) -> tuple[list[shapely.Polygon], list[str]]:
    """Return clockwise outlines. A fence has no floor, top or times, so one across the track would stop the flight."""
    track, fences, notes = shapely.LineString(mission.points[:, :2]), [], []
    for zone in situation.zones:
        parts = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(zone.shape)))
        away_m = shapely.distance(parts, track).min(initial=np.inf)
        if away_m == 0:
            notes.append(
                f"Zone {zone.name!r} has no fence: the route passes over or under it, or while it is open, "
                "and a fence has no floor, top or times."
            )
            continue
        fences += list(shapely.orient_polygons(parts, exterior_cw=True))
        if away_m < _NEAR_A_FENCE_M:
            notes.append(
                f"The route passes {away_m:.1f} m from the fence of zone {zone.name!r}, where a small error of "
                "position sets off the autopilot's fence action."
            )
    return fences, notes


def _rally_points(
    situation: Situation, mission: Mission, fences: list[shapely.Polygon]
) -> tuple[list[list[float]], list[str]]:
    """The aircraft flies to a rally point at that point's height, so it is no lower than the route's highest."""
    city, points, notes = situation.city, [], []
    for site in (site for site in situation.scenario.landing_sites if site.installed):
        point = city.surface_point(city.frame.to_local(site.position))
        if any(fence.intersects(shapely.Point(point[:2])) for fence in fences):
            notes.append(f"Landing site {site.name!r} is not a rally point, as it lies inside a fence.")
            continue
        point[2] = max(point[2] + situation.scenario.airspace.clearance_vertical_m, mission.points[:, 2].max())
        points.append(point)
    return mission.above_home(np.reshape(points, (-1, 3))), notes
