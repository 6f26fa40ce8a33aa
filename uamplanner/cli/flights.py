"""What the commands that take a scenario have in common."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from uamplanner.base.errors import InputError
from uamplanner.base.files import write_atomically
from uamplanner.base.progress import Progress
from uamplanner.base.units import METRIC
from uamplanner.cli.output import print_json, print_table, progress_bar, say
from uamplanner.formats.scenario_file import load_scenario
from uamplanner.planner.planner import Planner
from uamplanner.planner.results import FlownFlight, PlanResult
from uamplanner.planner.summary import FLIGHT_HEADERS, REPLAN_HEADERS, flight_cells, flight_log, flight_notes, map_size
from uamplanner.scenario.scenario import Scenario

if TYPE_CHECKING:
    from uamplanner.scene.publishing import Look

EXIT_NO_ROUTE = 1


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    image: Path | None
    export: Path | None
    view: str
    size: str | None
    title: str

    def look(self) -> "Look":
        """Check the options for files, and return how to draw them. The graphics take a while to import."""
        from uamplanner.scene.drawing import Layers
        from uamplanner.scene.overlay import Furniture
        from uamplanner.scene.picture import VIEWS, Shot, picture_format
        from uamplanner.scene.publishing import Look, check_suffix

        if self.image:
            picture_format(self.image)
        if self.export:
            check_suffix(self.export)
        size = re.fullmatch(r"(\d{1,9})[x×](\d{1,9})", self.size or "1920x1080")
        if size is None:
            raise InputError(f"--size is {self.size!r}; write it like 3840x2160.")
        if self.view not in VIEWS:
            raise InputError(f"--view is {self.view!r}; it must be one of {', '.join(VIEWS)}.")
        shot = Shot((int(size[1]), int(size[2])), self.view, Furniture(self.title))
        return Look(Layers(), shot, size_is_chosen=self.size is not None)


def run(
    work: Callable[[Planner, Scenario, Progress], PlanResult], file: Path, flight: str | None, outputs: Outputs
) -> None:
    scenario, paths = load_flights(file, flight), [path for path in (outputs.image, outputs.export) if path]
    look = outputs.look() if paths else None
    for path in paths:
        if path.resolve() in (file.resolve(), Path(scenario.city.file).resolve()):
            raise InputError(f"{path}: this is one of the scenario's own files. Choose another name.")
    with progress_bar() as progress:
        result = work(Planner(), scenario, progress)
        if look:
            from uamplanner.scene.publishing import publish

            for path in paths:
                write_atomically(path, publish(result, path, look, progress))
    if outputs.as_json:
        print_json(result.to_dict())
    else:
        print_flights(result)
        for path in paths:
            say(f"Wrote {path}")
    if any(each.failure for each in result.flights):
        raise typer.Exit(EXIT_NO_ROUTE)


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
