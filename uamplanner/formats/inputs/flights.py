"""Flights between a scenario's skyports, from a table."""

from pathlib import Path
from typing import get_args

import numpy as np

from uamplanner.formats.inputs.answers import Answers
from uamplanner.formats.inputs.imported import Imported, Notes, gather, tidy_name
from uamplanner.formats.inputs.records import missing_column, read_records
from uamplanner.formats.table import loosely
from uamplanner.routing.costs import Objective
from uamplanner.scenario.scenario import MOST_AIRCRAFT, Flight, Scenario

ORIGIN_HEADERS = ("from", "origin", "from skyport", "source", "start", "departure")
DESTINATION_HEADERS = ("to", "destination", "to skyport", "dest", "target", "end", "arrival")


def read_flights(path: Path, scenario: Scenario, answers: Answers | None = None) -> Imported[Flight]:
    table, notes = read_records(path, answers or Answers()).table, Notes()
    starts, ends = table.find(*ORIGIN_HEADERS), table.find(*DESTINATION_HEADERS)
    if not (starts and ends):
        raise missing_column(table, "columns named from and to")
    optional = table.find("name", "flight", "flight name", "flight id", "callsign", "id"), table.find("objective")
    columns = [table.column(header) if header else [""] * len(table.rows) for header in (starts, ends, *optional)]
    skyports, flights, counted = skyports_by_spelling(scenario), [], table.find("aircraft", "demand")
    demands = np.nan_to_num(table.numbers(counted), nan=1) if counted else np.ones(len(table.rows))
    for row, (start, end, name, objective) in enumerate(zip(*columns, strict=True)):
        origin, destination = (skyports.get(cell) or skyports.get(loosely(cell)) for cell in (start, end))
        objective, line = loosely(objective) or "time", table.row_name(row)
        if not (origin and destination):
            remark = "Left out, naming a skyport that the scenario lacks; add the skyports first"
            notes.count(remark, "flight", f"{line}: {end if origin else start!r}")
        elif origin == destination:
            notes.count("Left out, starting and ending at one skyport", "flight", line)
        elif objective not in get_args(Objective):
            notes.count(
                "Left out, with an objective other than time, energy or distance", "flight", f"{line}: {objective!r}"
            )
        elif not 0 < demands[row] <= MOST_AIRCRAFT:
            notes.count("Left out, with an impossible number of aircraft", "flight", line)
        else:
            ends_named = {
                "name": tidy_name(name, f"{origin[:89]}-{destination[:89]}"),
                "from": origin,
                "to": destination,
            }
            flights.append(Flight.model_validate({**ends_named, "objective": objective, "demand": demands[row]}))
    return gather("flights", flights, scenario, notes, str(path))


def skyports_by_spelling(scenario: Scenario) -> dict[str, str | None]:
    """A loose spelling that fits two skyports names neither."""
    loose: dict[str, str | None] = {}
    for port in scenario.skyports:
        loose[loosely(port.name)] = None if loosely(port.name) in loose else port.name
    return loose | {port.name: port.name for port in scenario.skyports}
