"""The altitude profile, with ground speed and battery beside it."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from uamplanner.base.units import METRE, show_duration
from uamplanner.planner.profile import BESIDE_M, Profile
from uamplanner.scene.chart import Axes
from uamplanner.scene.drawing import Layers


def chart_boxes(box: QRectF) -> list[QRectF]:
    """Return the plotting areas for height, speed and battery."""
    shares = (0, 0.58), (0.58, 0.21), (0.79, 0.21)
    parts = (QRectF(box.left() + at * box.width(), box.top(), wide * box.width(), box.height()) for at, wide in shares)
    return [part.adjusted(38, 26, -16, -22) for part in parts]


def paint_profile(
    painter: QPainter, box: QRectF, profile: Profile, layers: Layers, colour: str, hover_m: float | None = None
) -> None:
    palette, height, speed = layers.palette, layers.units.height, layers.units.speed
    along_m, x_range = profile.along_m, (0.0, float(profile.stations_m[-1]))
    heights, speeds = profile.trajectory.points[:, 2] / height.size, profile.ground_speeds_mps / speed.size
    ground = profile.ground_m / height.size
    bottom = ground.min() - 0.15 * np.ptp(ground)
    ranges = (
        (bottom, bottom + 1.2 * (max(heights.max(), ground.max() + (profile.ceiling_m or 0) / height.size) - bottom)),
        (0.0, 1.25 * max(speeds.max(), 1)),
        (min(profile.battery_percent.min(), 0.0), 100.0),
    )
    side, pace, battery = (
        Axes(painter, at, palette, x_range, ys) for at, ys in zip(chart_boxes(box), ranges, strict=True)
    )
    title = f"height {profile.reference} ({height.symbol}); pale buildings are within {height.show(BESIDE_M)}"
    side.frame(f"{profile.flight.name[:24]}: {title}", METRE.show)
    pace.frame(f"Ground speed ({speed.symbol})", METRE.show)
    battery.frame("Battery (%)", METRE.show)

    steps_m = np.repeat(profile.stations_m, 2)[1:-1]
    for skyline_m, opacity in ((profile.beside_m, 0.14), (profile.beneath_m, 0.5)):
        side.area(steps_m, bottom, np.repeat(skyline_m, 2) / height.size, palette.faint_ink, opacity)
    side.area(profile.stations_m, bottom, ground, palette.park)
    for zone, inside in profile.zones:
        tops_m = zone.floor_m + np.repeat(inside, 2) * (zone.top_m - zone.floor_m)
        side.area(steps_m, zone.floor_m / height.size, tops_m / height.size, palette.danger, 0.25)
    for name, limit_m in (("Floor", profile.floor_m), ("Ceiling", profile.ceiling_m)):
        if limit_m is not None:
            side.line(profile.stations_m, ground + limit_m / height.size, palette.faint_ink, 1, "dashed")
            side.note(x_range[1], ground[-1] + limit_m / height.size, name, palette.ink, align=1)
    reserve = profile.flight.vehicle.reserve_percent
    battery.line(x_range, reserve, palette.danger, 1, "dashed")
    battery.note(x_range[1], reserve, "Reserve", palette.danger, align=1)

    for stretch_m in profile.out_of_reach_m:
        marked_m = np.union1d(stretch_m, along_m[(along_m > stretch_m[0]) & (along_m < stretch_m[1])])
        side.line(marked_m, np.interp(marked_m, along_m, heights), palette.danger, 9, "band", 0.45)
    if profile.out_of_reach_m:
        side.note(0, side.y_range[1] - 0.14 * np.ptp(side.y_range), "Red: out of reach of a landing", palette.danger)
    side.line(along_m, heights, colour, 2.6)
    pace.line(np.repeat(along_m, 2)[1:-1], np.repeat(speeds, 2), colour)
    battery.line(along_m, profile.battery_percent, colour)
    if hover_m is not None:
        leg = int(np.clip(np.searchsorted(along_m, hover_m) - 1, 0, len(speeds) - 1))
        up, left = (float(np.interp(hover_m, along_m, values)) for values in (heights, profile.battery_percent))
        when = show_duration(profile.time_at(hover_m))
        for axes, value, text in (
            (side, up, f"{up:.0f} {height.symbol} at {when}"),
            (pace, speeds[leg], f"{speeds[leg]:.1f}"),
            (battery, left, f"{left:.0f}%"),
        ):
            axes.line(hover_m, axes.y_range, palette.faint_ink, 1)
            axes.dot(hover_m, value, colour)
            below = 0.28 * np.ptp(axes.y_range) if axes is battery else 0
            axes.note(hover_m, value - below, text, palette.ink, align=float(hover_m > x_range[1] / 2))
