"""What the commands that take a scenario have in common."""

from pathlib import Path

from uamplanner.base.errors import InputError
from uamplanner.base.units import METRIC
from uamplanner.cli.output import print_table, say
from uamplanner.formats.scenario_file import load_scenario
from uamplanner.planner.results import FlownFlight, PlanResult
from uamplanner.planner.summary import FLIGHT_HEADERS, REPLAN_HEADERS, flight_cells, flight_log, flight_notes, map_size
from uamplanner.scenario.scenario import Scenario


def load_flights(file: Path, only: str | None) -> Scenario:
    scenario = load_scenario(file)
    names = [flight.name for flight in scenario.flights]
    if only is not None and only not in names:
        raise InputError(f"{file}: there is no flight {only!r}. Choose among: {', '.join(names)}.")
    return scenario.changed(flights=[flight for flight in scenario.flights if only in (None, flight.name)])


def print_flights(result: PlanResult) -> None:
    say(f"{result.city.name}: {len(result.city):,} buildings; {map_size(result)}")
    print_table(FLIGHT_HEADERS, (flight_cells(flight, METRIC) for flight in result.flights), text_columns=2)
    if any(isinstance(flight, FlownFlight) for flight in result.flights):
        say("")
        print_table(REPLAN_HEADERS, (cells for _, _, cells in flight_log(result)), text_columns=3)
    for flight in result.flights:
        if notes := flight_notes(flight):
            say(f"{flight.name}: {notes}")
    for warning in result.warnings:
        say(f"Warning: {warning}")
