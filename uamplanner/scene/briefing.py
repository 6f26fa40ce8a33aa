"""A printable briefing, one page for each flight."""

from dataclasses import replace

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QPageSize, QPainter, QPdfWriter

from uamplanner.airspace.settings import METHODS
from uamplanner.base.progress import Progress
from uamplanner.base.units import Units, show_count, show_energy
from uamplanner.flight.vehicle import presets
from uamplanner.formats.remedies import naming_controls
from uamplanner.planner.profile import profile_of
from uamplanner.planner.results import FlightResult, FlownFlight, PlanResult
from uamplanner.planner.summary import FLIGHT_HEADERS, flight_cells, flight_notes, permit_notes
from uamplanner.scene.drawing import Layers
from uamplanner.scene.flight_layers import draw_result
from uamplanner.scene.painting import card, ensure_fonts, font, write
from uamplanner.scene.palette import LIGHT
from uamplanner.scene.picture import Shot, render
from uamplanner.scene.profile_chart import paint_profile

_DOTS_PER_INCH = 96
_LEFT, _WIDTH = 44, 706
_CAUTION = (
    "A planning aid, not a certified one. It knows only the buildings in the data: not wires, trees, unlisted cranes "
    "or other traffic. Wind between buildings is not modelled."
)


def briefing_pdf(result: PlanResult, layers: Layers, progress: Progress) -> bytes:
    ensure_fonts()
    layers, buffer = replace(layers, palette=LIGHT), QBuffer()  # paper is white
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DOTS_PER_INCH)
    writer.setCreator("UAM Planner")
    with QPainter(writer) as painter:
        for page, flight in enumerate(result.flights):
            progress.report("Writing the briefing", page / len(result.flights))
            if page:
                writer.newPage()
            _paint_page(painter, replace(result, flights=(flight,)), flight, layers)
    return bytes(buffer.data().data())


def _paint_page(painter: QPainter, result: PlanResult, flight: FlightResult, layers: Layers) -> None:
    asked = flight.flight
    painter.setFont(font(24, bold=True))
    write(painter, _LEFT, 54, flight.name, LIGHT.ink, most_px=_WIDTH)
    painter.setFont(font(13))
    subtitle = (
        f"Flight briefing: {asked.origin} to {asked.destination}, best by {asked.objective}, in {result.city.name}"
    )
    write(painter, _LEFT, 82, subtitle, LIGHT.faint_ink, most_px=_WIDTH)
    painter.drawImage(
        QRectF(_LEFT, 102, _WIDTH, 430), render(draw_result(result, layers), Shot((3 * _WIDTH, 3 * 430), scale=2.6))
    )

    figures = list(zip(FLIGHT_HEADERS, flight_cells(flight, layers.units), strict=True))[1:]
    for index, (name, value) in enumerate(figures):
        box = QRectF(_LEFT + index * (_WIDTH + 6) / len(figures), 544, (_WIDTH + 6) / len(figures) - 6, 52)
        card(painter, box, "#f1f4f7", 1)
        painter.setFont(font(10))
        write(painter, box.left() + 9, box.top() + 15, name, LIGHT.faint_ink)
        painter.setFont(font(16, bold=True))
        write(painter, box.left() + 9, box.top() + 35, value, LIGHT.ink, most_px=box.width() - 12)
    _paragraph(
        painter, QRectF(_LEFT, 602, _WIDTH, 44), f"{flight_notes(flight)} {permit_notes(flight)}".strip(), LIGHT.danger
    )
    if profile := profile_of(result, flight):
        paint_profile(painter, QRectF(_LEFT - 10, 640, _WIDTH + 20, 190), profile, layers, LIGHT.route(0))

    painter.setFont(font(14, bold=True))
    write(painter, _LEFT, 854, "Assumptions", LIGHT.ink)
    top = 870.0
    for name, text in assumptions(result, flight, layers.units):
        room = max(1058 - top, 0)
        _paragraph(painter, QRectF(_LEFT, top, 80, room), name, LIGHT.faint_ink)
        top += _paragraph(painter, QRectF(_LEFT + 80, top, _WIDTH - 80, room), text, LIGHT.ink) + 7
    _paragraph(painter, QRectF(_LEFT, 1064, _WIDTH, 32), _CAUTION, LIGHT.faint_ink)


def _paragraph(painter: QPainter, box: QRectF, text: str, colour: str) -> float:
    """Return the height used."""
    painter.setFont(font(11))
    painter.setPen(QColor(colour))
    return painter.drawText(box, Qt.TextFlag.TextWordWrap, text).height()


def assumptions(result: PlanResult, flight: FlightResult, units: Units) -> list[tuple[str, str]]:
    scenario, vehicle, height, speed = result.scenario, flight.vehicle, units.height.show, units.speed.show
    limits, wind, city = scenario.airspace, scenario.wind, result.city
    growth = (
        "at every height" if wind.profile == "uniform" else f"at {height(wind.reference_height_m)}, growing with height"
    )
    changes = "Changes in flight are not included."
    if isinstance(flight, FlownFlight):
        changes = f"Flown through {show_count(len(flight.replans), 'change')}."
    ceiling = "with no ceiling" if limits.ceiling_m is None else f"and ceiling {height(limits.ceiling_m)}"
    performance = (
        f"airspeed {speed(vehicle.airspeed_mps)}",
        f"climb {speed(vehicle.climb_mps, 1)}",
        f"descent {speed(vehicle.descent_mps, 1)}",
        f"wind limit {speed(vehicle.max_wind_mps)}",
        f"battery {show_energy(vehicle.battery_wh)} with a {vehicle.reserve_percent:g}% reserve",
    )
    forecast = f"{speed(wind.speed_mps, 1)} from {wind.from_deg:03.0f}° {growth}"
    band = f"Floor {height(limits.floor_m)} {ceiling}, above the ground"
    walls, roofs = height(limits.clearance_horizontal_m), height(limits.clearance_vertical_m)
    buildings = f"{len(city):,} buildings, {city.height_assumed.sum():,} of them with an assumed height"
    method = f"{METHODS[limits.method]} at a spacing of {limits.spacing_m:g} m, smoothed."
    if flight.route and flight.route.is_fixed:
        method = (
            "Along the one-way corridors." if flight.flight.follow_corridors else "The route chosen with the sites."
        )
    return [
        ("Vehicle", f"{presets()[scenario.vehicle.preset].title}: {', '.join(performance)}. Powers are estimates."),
        ("Wind", f"{forecast}. Local patches: {len(wind.patches)}. {changes}"),
        ("Airspace", f"{band}. Clearance {walls} from walls and {roofs} over roofs. Zones: {len(scenario.zones)}."),
        ("Method", method),
        ("City", f"{buildings}. {city.credit}"),
        ("Warnings", naming_controls(" ".join(result.warnings)) or "None."),
    ]
