"""Drawing flights at a moment: where each aircraft is, what it has flown, and what it gave up."""

import numpy as np

from uamplanner.planner.results import FlownFlight, PlanResult
from uamplanner.planner.situation import Situation
from uamplanner.scenario.items import Item
from uamplanner.scene.drawing import Drawing, Key, Layers, Line, Marker
from uamplanner.scene.result_layers import STALE_OPACITY, draw_failure, draw_plan
from uamplanner.scene.scenario_layers import draw_scenario, draw_wind, forecast_patches

_MOST_ABANDONED = 3


def duration_s(result: PlanResult) -> float:
    return max((flight.time_s or 0.0 for flight in result.flights), default=0.0)


def draw_result(result: PlanResult, layers: Layers) -> Drawing:
    """Draw a plan, or flights as they ended."""
    if any(isinstance(flight, FlownFlight) for flight in result.flights):
        return draw_moment(result, layers, duration_s(result))
    return draw_plan(result, layers)


def draw_moment(result: PlanResult, layers: Layers, time_s: float) -> Drawing:
    situation = Situation(result.scenario, result.city)
    drawing = draw_scenario(situation, layers, time_s=time_s)
    draw_wind_at(drawing, situation, time_s, None)
    draw_flown(drawing, result, time_s, None)
    return drawing


def draw_wind_at(drawing: Drawing, situation: Situation, time_s: float, selection: Item | None) -> None:
    patches = forecast_patches(situation)
    for row, change in enumerate(situation.scenario.wind_changes):
        if change.centre is not None and (time_s < change.end_s or selection == Item("wind_changes", row)):
            patches[Item("wind_changes", row)] = change.square(situation.city.frame, time_s)
    draw_wind(drawing, situation, situation.conditions_at(time_s).wind, patches, selection)


def draw_flown(
    drawing: Drawing, result: PlanResult, time_s: float, selection: Item | None, *, stale: bool = False
) -> None:
    """With a flight selected, the others show only where they are going."""
    palette, opacity = drawing.layers.palette, STALE_OPACITY if stale else 1.0
    for row, flight in enumerate(result.flights):
        item, colour = Item("flights", row), palette.route(row)
        if time_s >= (flight.time_s or 0):
            draw_failure(drawing, flight, item, selected=item == selection)
        if not (isinstance(flight, FlownFlight) and flight.flown and flight.route):
            continue
        replans = [replan for replan in flight.replans if replan.at_s <= time_s]
        if selection is None or selection.kind != "flights" or selection == item:
            drawing.lines.append(Line(flight.route.trajectory.points, colour, "dotted", 2.2, opacity))
            for replan in [replan for replan in replans if replan.switched][-_MOST_ABANDONED:]:
                assert replan.abandoned is not None
                drawing.lines.append(Line(replan.abandoned, palette.faint_ink, "dashed", 1.8, opacity))
                drawing.markers.append(Marker(replan.point, "dot", colour))
        ahead = replans[-1].ahead if replans else flight.route.trajectory
        if ahead and time_s < flight.flown.time_s:
            drawing.lines.append(Line(ahead.points_after(time_s), colour, "solid", 2.4, 0.75 * opacity, item))
            point = flight.flown.point_at(time_s)
            direction = next((step for step in np.diff(ahead.points_after(time_s), axis=0) if step[:2].any()), None)
            drawing.markers.append(Marker(point, "aircraft", colour, "", item, None, item == selection, direction))
        if time_s > 0:
            width_px = 5.0 if item == selection else 3.8
            drawing.lines.append(Line(flight.flown.until(time_s).points, colour, "route", width_px, opacity, item))
        drawing.add_key(Key(flight.name, colour))
    styles = {line.style for line in drawing.lines}
    keys = (
        Key("Still to fly", palette.ink, "solid"),
        Key("Planned", palette.ink, "dotted"),
        Key("Abandoned", palette.faint_ink, "dashed"),
    )
    drawing.legend += [key for key in keys if key.style in styles]
