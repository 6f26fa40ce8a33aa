"""Drawing what planning found: routes, failures and the free-space map."""

import functools

import numpy as np
import shapely

from uamplanner.airspace.airspace import Airspace
from uamplanner.airspace.free_space import FreeSpaceMap
from uamplanner.base.arrays import Floats
from uamplanner.base.units import show_duration
from uamplanner.city.ground import Ground
from uamplanner.planner.reach import Reach
from uamplanner.planner.results import FlightResult, PlanResult
from uamplanner.planner.situation import Situation
from uamplanner.routing.trajectory import Trajectory
from uamplanner.scenario.items import Item
from uamplanner.scene.corridor_layers import draw_lanes
from uamplanner.scene.drawing import Drawing, Key, Layers, Line, Marker
from uamplanner.scene.meshes import Mesh, extrude, flat
from uamplanner.scene.palette import Palette
from uamplanner.scene.scenario_layers import at_height, draw_scenario, draw_wind, forecast_patches
from uamplanner.scene.site_layers import draw_out_of_reach, draw_site_reach

STALE_OPACITY = 0.35
_MOST_ARCS_DRAWN = 400_000


def draw_plan(result: PlanResult, layers: Layers) -> Drawing:
    situation = Situation(result.scenario, result.city)
    drawing = draw_scenario(situation, layers)
    draw_wind(drawing, situation, situation.forecast.wind, forecast_patches(situation), None)
    draw_map(drawing, result.map)
    if situation.has_landing_plan or not result.findings.solved:
        draw_site_reach(drawing, situation)
        draw_out_of_reach(drawing, result, situation.cover)
    draw_lanes(drawing, situation, behind_routes=not result.findings.about_corridors)
    if not result.findings.about_corridors:
        draw_routes(drawing, result, Item("flights", 0) if len(result.flights) == 1 else None)
    return drawing


def draw_routes(drawing: Drawing, result: PlanResult, selection: Item | None, *, stale: bool = False) -> None:
    palette = drawing.layers.palette
    for row, flight in enumerate(result.flights):
        item, colour = Item("flights", row), palette.route(row)
        draw_failure(drawing, flight, item, selected=item == selection)
        if flight.route is None:
            continue
        points = flight.route.trajectory.points
        if drawing.layers.raw_paths:
            drawing.lines.append(Line(flight.route.raw.points, colour, "dotted", 2))
        drawing.lines += [
            Line(other.trajectory.points, colour, "route", 2.2, 0.8, item) for other in flight.other_routes
        ]
        width_px = 5.0 if item == selection else 3.5
        drawing.lines.append(Line(points, colour, "route", width_px, STALE_OPACITY if stale else 1.0, item))
        if item == selection and not stale:
            drawing.meshes.append(curtain(flight.route.trajectory, drawing.city.ground, colour))
        drawing.add_key(Key(f"{flight.name}  {show_duration(flight.time_s)}", colour))
    if drawing.layers.raw_paths:
        drawing.add_key(Key("Path in the map", palette.faint_ink, "dotted"))


def draw_failure(drawing: Drawing, flight: FlightResult, item: Item, *, selected: bool) -> None:
    if flight.failure:
        colour, label = drawing.layers.palette.danger, f"{flight.name}: no route"
        drawing.markers.append(Marker(flight.failure.point, "warning", colour, label, item, selected=selected))


def draw_routes_before(drawing: Drawing, before: PlanResult, after: PlanResult) -> None:
    """Show the routes that a change of wind has replaced."""
    palette = drawing.layers.palette
    for row, (old, new) in enumerate(zip(before.flights, after.flights, strict=True)):
        if old.trajectory and not (new.trajectory and _alike(old.trajectory.points, new.trajectory.points)):
            drawing.lines.insert(0, Line(old.trajectory.points, palette.route(row), "dashed", 2))
            drawing.add_key(Key("Before the wind changed", palette.faint_ink, "dashed"))


def _alike(first: Floats, second: Floats) -> bool:
    apart_m = shapely.hausdorff_distance(shapely.LineString(first), shapely.LineString(second))
    return bool(apart_m < 2 and abs(first[:, 2].max() - second[:, 2].max()) < 2)


@functools.lru_cache(maxsize=8)
def curtain(trajectory: Trajectory, ground: Ground, colour: str) -> Mesh:
    """A sheet from a route down to the ground, which shows its height."""
    tops = trajectory.points
    legs = np.arange(len(tops) - 1)[:, None]
    triangles = (legs + np.array([0, 1, len(tops), 1, len(tops) + 1, len(tops)])).reshape(-1, 3)
    lowest_m, _ = ground.range_m([tops[:, :2].min(axis=0), tops[:, :2].max(axis=0)])
    return Mesh(np.vstack([tops, at_height(tops[:, :2], lowest_m)]), colour, triangles, opacity=0.2)


def draw_map(drawing: Drawing, space: FreeSpaceMap) -> None:
    layers, heights_m = drawing.layers, space.lattice.layers_m
    if layers.envelopes:
        drawing.meshes.append(envelope_mesh(space.airspace, layers.palette.routes[4]))
        drawing.add_key(Key("Clearance", layers.palette.routes[4], "area"))
    if layers.map_layer is not None and len(heights_m):
        layer = min(layers.map_layer, len(heights_m) - 1)
        drawing.meshes.append(layer_mesh(space, layer, layers.palette.accent))
        drawing.add_key(
            Key(
                f"Free space {layers.units.height.show(heights_m[layer])} {space.layer_reference}",
                layers.palette.accent,
                "solid",
            )
        )


def draw_reach(drawing: Drawing, reach: Reach) -> None:
    for (limit, _), mesh in zip(reach.bands, _reach_meshes(reach, drawing.layers.palette), strict=True):
        drawing.meshes.append(mesh)
        within = show_duration(limit) if reach.objective == "time" else f"{limit:g}% of the battery"
        drawing.add_key(Key(f"Within {within} of {reach.origin}", str(mesh.colour), "area"))


@functools.lru_cache(maxsize=1)
def _reach_meshes(reach: Reach, palette: Palette) -> list[Mesh]:
    return [
        flat([area], reach.z_m, colour, 0.42) for (_, area), colour in zip(reach.bands, palette.reach, strict=False)
    ]


@functools.lru_cache(maxsize=1)
def envelope_mesh(airspace: Airspace, colour: str) -> Mesh:
    """The keep-out volumes that reach above the floor; the others cannot matter."""
    relevant = airspace.keep_out_heights_m > airspace.floor_m
    floors_m = (airspace.keep_out_tops_m - airspace.keep_out_heights_m + airspace.floor_m)[relevant]
    widened = shapely.buffer(airspace.blocks[relevant], airspace.settings.clearance_horizontal_m, quad_segs=3)
    solid = extrude(shapely.simplify(widened, 0.4), floors_m, airspace.keep_out_tops_m[relevant])
    return Mesh(solid.points, colour, solid.triangles, opacity=0.14)


@functools.lru_cache(maxsize=1)
def layer_mesh(space: FreeSpaceMap, layer: int, colour: str) -> Mesh:
    nodes = space.lattice.nodes[..., layer]
    on_layer = np.zeros(space.node_count, bool)
    on_layer[nodes[nodes >= 0]] = True
    starts, ends = space.arcs
    drawn = on_layer[starts] & on_layer[ends]
    if space.airspace.settings.method == "grid":
        drawn &= starts < ends  # every arc has its twin
    segments = (np.cumsum(on_layer) - 1)[np.column_stack([starts[drawn], ends[drawn]])]
    thinned = segments[:: len(segments) // _MOST_ARCS_DRAWN + 1]
    return Mesh(space.points[on_layer], colour, segments=thinned, opacity=0.22)
