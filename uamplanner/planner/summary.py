"""Results in words and table cells, the same for the window and the command line."""

from collections.abc import Callable
from functools import partial

from uamplanner.base.units import METRE, PERCENT, SECOND, Units, show_count, show_duration, show_energy
from uamplanner.planner.results import FlightResult, FlownFlight, PlanResult
from uamplanner.routing.costs import Objective

_COST_FORMATS: dict[Objective, Callable[[float | None], str]] = {
    "time": partial(SECOND.show, decimals=1),
    "energy": show_energy,
    "distance": METRE.show,
}
FLIGHT_HEADERS = ("Flight", "Status", "Length", "Time", "Energy", "Battery left", "Least clearance")


def flight_cells(flight: FlightResult, units: Units) -> list[str]:
    return [
        flight.name,
        "No route" if flight.failure else "Check" if flight.warnings else "OK",
        METRE.show(flight.length_m),
        show_duration(flight.time_s),
        show_energy(flight.energy_wh),
        PERCENT.show(flight.battery_left_percent),
        units.height.show(flight.least_clearance_m, 1),
    ]


def flight_notes(flight: FlightResult) -> str:
    return " ".join([flight.reason or "", *flight.warnings]).strip()


def permit_notes(flight: FlightResult) -> str:
    """The permits that a route needs, and what each further one would save."""
    notes = [f"Needs a permit from {', '.join(flight.permits)}."] if flight.permits else []
    cost, further = flight.route.cost if flight.route else 0.0, ""
    for permits, lower in flight.route.with_more_permits if flight.route else ():
        saving = f"{show_cost(cost - lower, flight.flight.objective)}" if lower < cost else "nothing"
        notes.append(f"Allowing {show_count(permits, 'permit')} would save {saving}{further * (lower < cost)}.")
        further = " more" if lower < cost else further
        cost = min(cost, lower)
    return " ".join(notes)


def map_size(result: PlanResult) -> str:
    space = result.map
    counts = (space.node_count, "node"), (space.arc_count, "arc"), (len(space.lattice.layers_m), "layer")
    return ", ".join(show_count(*count) for count in counts)


REPLAN_HEADERS = ("Time", "Flight", "Event", "Staying", "New route", "Computed in")


def flight_log(result: PlanResult) -> list[tuple[float, int, list[str]]]:
    """Return every replan and every end of a flight in order, each with its time, its flight's row and its cells."""
    log = []
    for row, flight in enumerate(result.flights):
        show = _COST_FORMATS[flight.flight.objective]
        for replan in flight.replans if isinstance(flight, FlownFlight) else ():
            event = "New route" if replan.switched else "No route left" if replan.cost_new is None else "Stays on route"
            event = f"Diverts to {replan.diverted_to}" if replan.diverted_to else event
            staying = "closed" if replan.cost_staying is None else show(replan.cost_staying)
            log.append((replan.at_s, row, [event, staying, show(replan.cost_new), f"{replan.compute_ms:.0f} ms"]))
        ending = (
            "Lands"
            if isinstance(flight, FlownFlight) and flight.landed
            else "Stopped"
            if flight.trajectory
            else "Cannot take off"
        )
        log.append((flight.time_s or 0.0, row, [ending, "", "", ""]))
    log.sort(key=lambda entry: entry[:2])
    return [(at_s, row, [show_duration(at_s), result.flights[row].name, *cells]) for at_s, row, cells in log]


def show_cost(cost: float | None, objective: Objective) -> str:
    return _COST_FORMATS[objective](cost)
