"""Why there is no route, in words that a planner can act on."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from uamplanner.airspace.airspace import Airspace, lowest_zone_over
from uamplanner.airspace.one_layer import OneLayer
from uamplanner.base.arrays import Floats
from uamplanner.city.crop import BEYOND_THE_CROP
from uamplanner.graph.dijkstra import Terminals
from uamplanner.graph.search import ArcCosts, Search
from uamplanner.routing.access import Access
from uamplanner.routing.costs import Conditions
from uamplanner.routing.router import Router


@dataclass(frozen=True, eq=False)
class NoRoute:
    reason: str
    point: Floats  # where the cause is, in the local frame


AIRCRAFT = "the aircraft"


class End(NamedTuple):
    label: str  # such as "skyport Depot"
    access: Access


def diagnose(router: Router, start: End, destination: End) -> NoRoute:
    airspace, discretization = router.space.airspace, router.space.discretization
    if isinstance(discretization, OneLayer) and not len(discretization.layers_m()):
        tallest = int(airspace.city.tops_m.argmax())
        return NoRoute(
            f"The one layer has to clear {airspace.city.describe(tallest)}, which puts it at "
            f"{discretization.height_m:.0f} m, above the ceiling of {airspace.ceiling_m:.0f} m. "
            "Raise or remove the ceiling, or choose another method.",
            airspace.city.surface_point(airspace.city.footprints[tallest].point_on_surface().coords[0]),
        )
    for end in (start, destination):
        if reason := _fault_at(router, end):
            return NoRoute(reason[0].upper() + reason[1:], end.access.point)
    if router.conditions.cover and (gap := _first_gap(router, start.access, destination.access)) is not None:
        return NoRoute(
            "No route stays within reach of a place to land. Install a site near the marked place, "
            "or give the sites more reach.",
            gap,
        )
    if _joined_in_calm(router, start.access, destination.access):
        return _closed_on_the_way(
            router.conditions,
            start.access.point,
            destination.access.point,
            float(airspace.city.ground.raised(start.access.point, airspace.floor_m)[2]),
        )
    if walled := _walled_in(airspace, router.space.lattice.bounds, start, destination):
        return NoRoute(
            f"Buildings or zones have {walled.label} walled in, up to the highest that flights can go. "
            "Raise the ceiling, reduce the clearance or move the skyport.",
            walled.access.point,
        )
    more_arcs = "" if airspace.settings.method == "grid" else ", or more arcs per node"
    return NoRoute(
        f"There is a gap between {start.label} and {destination.label}, but a spacing of "
        f"{airspace.settings.spacing_m:g} m is too coarse to find it. Try a finer spacing{more_arcs}.",
        (start if len(start.access.nodes) <= len(destination.access.nodes) else destination).access.point,
    )


def _fault_at(router: Router, end: End) -> str | None:
    airspace, point, links = router.space.airspace, end.access.point, end.access
    zone = lowest_zone_over([*airspace.zones, *router.conditions.closures], point)
    if links.column_top_m is None:
        if zone is not None and zone.floor_m <= point[2]:
            return f"zone {zone.name} has closed around {end.label}."
    else:
        lattice, on_roof = router.space.lattice, airspace.city.height_of(point) > 0
        lowest_m = max(
            point[2] + airspace.settings.clearance_vertical_m * on_roof,
            lattice.datum.raised(point, lattice.layers_m[0])[2],
        )
        lowest_gate_m = links.gates[:, 2].min() if len(links.nodes) else lowest_m
        if (
            not len(links.nodes)
            and router.space.discretization.keeps_level
            and lowest_m > airspace.city.ground.raised(point, airspace.ceiling_m)[2]
        ):
            return (
                f"{end.label} stands so low that the one layer is above the ceiling there. Raise or remove the ceiling."
            )
        if zone is not None and zone.name == BEYOND_THE_CROP:
            return f"{end.label} is at the edge of the crop, or beyond it. Move the skyport, or widen the crop."
        if zone is not None and zone.floor_m <= lowest_gate_m:
            remedy = "" if end.label == AIRCRAFT else " Move it, or change the zone."
            return f"{end.label} is in or under zone {zone.name}.{remedy}"
        if reason := None if len(links.nodes) else _column_fault(airspace, end):
            return reason
    if len(links.nodes) and not np.isfinite(links.leaving_costs(router.model)).any():
        return _wind_fault(
            router.conditions, np.array([point, links.gates[links.gates[:, 2].argmin()]]), f"at {end.label}"
        )
    return None


def _column_fault(airspace: Airspace, end: End) -> str | None:
    settings, point = airspace.settings, end.access.point
    height_m, ground_m = airspace.city.height_of(point), airspace.city.ground.elevation_m(point)
    if height_m + settings.clearance_vertical_m > airspace.ceiling_m and height_m > 0:
        return (
            f"{end.label} stands at {height_m:.0f} m, so with {settings.clearance_vertical_m:g} m of clearance it is "
            f"above the ceiling of {airspace.ceiling_m:.0f} m. Raise the ceiling, or choose a lower roof."
        )
    near = shapely.dwithin(airspace.blocks, shapely.Point(point[:2]), settings.clearance_horizontal_m + 0.01)
    needed_m, top_m = (
        airspace.keep_out_tops_m[near].max(initial=-np.inf) - ground_m,
        (end.access.column_top_m or 0) - ground_m,
    )
    if needed_m > top_m:
        simplified = settings.merge_buildings != "none" or settings.building_shape != "footprint"
        what = "a box or a merged block of buildings" if simplified else "a building"
        return (
            f"{end.label} is walled in: it is within {settings.clearance_horizontal_m:g} m of {what} that "
            f"flights must clear at {needed_m:.0f} m, and it cannot rise above {top_m:.0f} m. "
            "Move the skyport away from the building, raise the ceiling or reduce the clearance."
        )
    return None


def _wind_fault(conditions: Conditions, points: Floats, where: str) -> str | None:
    vehicle = conditions.vehicle
    speed_mps = np.hypot(*conditions.wind.velocities_mps(points).T).max()
    if speed_mps > vehicle.max_wind_mps:
        limit = f"limit of {vehicle.max_wind_mps:g} m/s"
    elif speed_mps >= vehicle.airspeed_mps:
        limit = f"airspeed of {vehicle.airspeed_mps:g} m/s"
    else:
        return None
    return (
        f"The wind {where} is {speed_mps:.1f} m/s, past the vehicle's {limit}. Wait for less wind, or change vehicle."
    )


def _first_gap(router: Router, start: Access, destination: Access) -> Floats | None:
    """If there is a route once reach is ignored, return its point that is furthest out of reach."""
    path = Router(router.space, router.objective, replace(router.conditions, cover=())).find_path(
        start, destination.point
    )
    if path is None:
        return None
    discs = np.array(router.conditions.cover)
    beyond_m = np.linalg.norm(path.points[:, None, :2] - discs[:, :2], axis=2) - discs[:, 2]
    return path.points[beyond_m.min(axis=1).argmax()]


def _joined_in_calm(router: Router, start: Access, destination: Access) -> bool:
    roots = Terminals(destination.nodes, np.zeros(len(destination.nodes)))
    search = Search(router.space.reversed_graph, ArcCosts(np.ones(router.space.arc_count)), roots)
    search.grow(Terminals(start.nodes, np.zeros(len(start.nodes))))
    return bool(np.isfinite(search.labels.distances[start.nodes]).any())


def _closed_on_the_way(conditions: Conditions, start: Floats, destination: Floats, height_m: float) -> NoRoute:
    """The map joins the ends, so the cause is the wind or a closure: name the one nearest the straight line."""
    line, causes = shapely.LineString([start[:2], destination[:2]]), []
    for square in conditions.wind.squares:
        if reason := _wind_fault(conditions, np.array([[square.x_m, square.y_m, height_m]]), "in a patch on the way"):
            causes.append((shapely.box(*square.bounds), reason))
    for zone in conditions.closures:
        causes.append((zone.shape, f"While zone {zone.name} is closed there is no way through. Change its times."))
    if not causes:
        return NoRoute(
            "At the height needed to clear the obstacles, the wind is past the vehicle's limit of "
            f"{conditions.vehicle.max_wind_mps:g} m/s or its airspeed. Wait for less wind, or change vehicle.",
            (start + destination) / 2,
        )
    shape, reason = min(causes, key=lambda cause: cause[0].distance(line))
    return NoRoute(reason, np.append(shape.point_on_surface().coords[0], height_m))


def _walled_in(airspace: Airspace, bounds: tuple[float, ...], start: End, destination: End) -> End | None:
    """Return the end in the smaller pocket, if obstacles that cannot be overflown separate the two."""
    heights_m, ground = airspace.keep_out_heights_m, airspace.city.ground
    top_m = min(airspace.ceiling_m, heights_m.max(initial=airspace.floor_m))
    walls = shapely.buffer(airspace.blocks[heights_m > top_m], airspace.settings.clearance_horizontal_m)
    zones = [z.shape for z in airspace.zones if z.floor_m <= top_m + ground.range_m(z.shape.bounds)[0] <= z.top_m]
    pockets = shapely.get_parts(shapely.box(*bounds).difference(shapely.union_all([*walls, *zones])))
    here, there = (
        shapely.distance(pockets, shapely.Point(end.access.point[:2])).argmin() for end in (start, destination)
    )
    if here == there:
        return None
    return start if pockets[here].area < pockets[there].area else destination
