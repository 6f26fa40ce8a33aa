"""The read-only figures shown under the selected item's fields."""

from typing import NamedTuple

import numpy as np

from uamplanner.base.units import METRE, show_duration
from uamplanner.flight.vehicle import presets
from uamplanner.formats.cities.report import city_rows
from uamplanner.formats.remedies import naming_controls
from uamplanner.gui.forms import FORMS
from uamplanner.gui.workbench import Workbench
from uamplanner.planner.summary import FLIGHT_HEADERS, flight_cells, flight_notes, permit_notes
from uamplanner.scenario.items import BUILDING, Item

_SAMPLES_A_LEG = 50  # a leg may cross a valley


class Facts(NamedTuple):
    rows: tuple[tuple[str, str], ...] = ()
    problem: str = ""


def facts_of(item: Item, bench: Workbench) -> Facts:
    planning, height = bench.planning, bench.units.height
    situation, result = planning.situation, planning.result if planning.is_current else None
    if situation is None or planning.report is None:
        return Facts()
    city, scenario = situation.city, situation.scenario
    match item:
        case Item("city"):
            return Facts(
                (("Name", city.name), *city_rows(city, planning.report, bench.units)),
                naming_controls("\n\n".join(planning.report.warnings)),
            )
        case Item("airspace") if result:
            counts = result.to_dict()["map"]
            return Facts(tuple((name.capitalize(), f"{count:,}") for name, count in counts.items()))
        case Item("vehicle"):
            preset = presets()[scenario.vehicle.preset]
            assumed = ", ".join(field.title.lower() for field in FORMS["vehicle"].fields if field.key in preset.assumed)
            return Facts(
                (
                    ("Modelled on", preset.modelled_on),
                    ("Assumed", f"{assumed.capitalize()}. Check them against your aircraft."),
                )
            )
        case Item("skyports", int(row)):
            point = situation.skyports[scenario.skyports[row].name].point
            building = city.building_at(point)
            on = "The ground" if building is None else city.names[building] or "A roof"
            return Facts((("Stands on", on), ("Height", f"{height.show(city.height_of(point), 1)} above the ground")))
        case Item("landing_sites", int(row)):
            return Facts(problem=situation.why_closed(situation.sites[row]))
        case Item("flights", int(row)) if result:
            flight = result.flights[row]
            rows = list(zip(FLIGHT_HEADERS, flight_cells(flight, bench.units), strict=True))[
                1 : None if flight.route else 2
            ]
            if route := flight.route:
                corners = route.trajectory.points
                points = np.linspace(corners[:-1], corners[1:], _SAMPLES_A_LEG).reshape(-1, 3)
                highest_m = (points[:, 2] - city.ground.elevation_m(points)).max()
                rows.append(("Highest", f"{height.show(highest_m)} above the ground"))
                rows.append(("Turns", f"{route.trajectory.turn_count}"))
                rows += [("Tight corners", f"{route.tight_corners}")] if route.tight_corners else []
                rows.append(("Unsmoothed", f"{METRE.show(route.raw.length_m)}, {show_duration(route.raw.time_s)}"))
            rows += [("Permits", permits)] if (permits := permit_notes(flight)) else []
            return Facts(tuple(rows), flight_notes(flight))
        case Item(kind, int(row)) if kind == BUILDING and row < len(city):
            rows = [("Name", city.names[row] or "–"), ("Footprint", f"{city.footprints[row].area:,.0f} m²")]
            assumed = "The file gives no usable height for this building." if city.height_assumed[row] else ""
            return Facts(
                (
                    *rows,
                    (
                        "In the file",
                        "–" if city.unamended.height_assumed[row] else height.show(city.unamended.heights_m[row], 1),
                    ),
                ),
                assumed,
            )
    return Facts()
