"""Drawing one-way corridors: direction as arrows, and load as width."""

from uamplanner.planner.situation import Situation
from uamplanner.scene.drawing import Drawing, Key, Line

_THINNEST_PX, _WIDEST_PX = 2.0, 8.0


def draw_lanes(drawing: Drawing, situation: Situation, *, behind_routes: bool) -> None:
    settings, palette = situation.scenario.corridors, drawing.layers.palette
    heaviest = max((lane.load for lane in settings.lanes), default=0)
    both_ways = {(lane.end, lane.start) for lane in settings.lanes}
    for lane, path in zip(settings.lanes, situation.lanes, strict=True):
        key, width_px = Key("Corridor, unused", palette.faint_ink, "solid"), 1.2
        if lane.load:
            key = Key(
                f"Corridor; the widest carries {heaviest:g} flights",
                palette.faint_ink if behind_routes else palette.accent,
                "solid",
            )
            width_px = _THINNEST_PX + (_WIDEST_PX - _THINNEST_PX) * lane.load / heaviest
        if (lane.start, lane.end) in both_ways:
            key = Key("Used both ways", palette.routes[4], "solid")
        if settings.capacity and lane.load > settings.capacity + 1e-9:
            key = Key("Over capacity", palette.danger, "solid")
        opacity = 0.95 if lane.load and not behind_routes else 0.55
        drawing.lines.append(Line(path, key.colour, "lane", width_px, opacity, level=-2))
        drawing.add_key(key)
