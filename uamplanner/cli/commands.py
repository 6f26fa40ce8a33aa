"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uamplanner.base.errors import InputError
from uamplanner.base.units import METRIC
from uamplanner.cli.output import print_json, print_table, progress_bar, say

if TYPE_CHECKING:
    from uamplanner.planner.results import PlanResult

EXIT_NO_ROUTE = 1

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A *.uam.json file.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")]
Image = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a picture, as PNG or JPEG.")]
FlightName = Annotated[str | None, typer.Option("--flight", metavar="NAME", help="Only this flight.")]


def _print_version(asked: bool) -> None:
    if asked:
        say(version("uamplanner"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Plan safe drone and air-taxi flights through cities.

    With no command, `uamplanner [FILE]` opens the window on a scenario, a city or a sample.
    """


@app.command()
def info(
    file: Annotated[Path, typer.Argument(metavar="CITY", help="A file of buildings.", show_default=False)],
    crs: Annotated[str | None, typer.Option(help='"local" for plain metres, or a code such as EPSG:2154.')] = None,
    height_field: Annotated[str | None, typer.Option(help="The column that holds the heights.")] = None,
    height_unit: Annotated[str | None, typer.Option(help="m, ft or floors.")] = None,
    as_json: AsJson = False,
) -> None:
    """Describe a city file."""
    from uamplanner.city.settings import CitySettings
    from uamplanner.formats.cities.load import load_city
    from uamplanner.planner.summary import city_facts, city_rows

    if height_unit not in (None, "m", "ft", "floors"):
        raise InputError(f"--height-unit is {height_unit!r}; it must be m, ft or floors.")
    options = {"file": str(file), "crs": crs, "height_field": height_field, "height_unit": height_unit}
    city, report = load_city(CitySettings.model_validate(options))
    if as_json:
        print_json(city_facts(city, report))
        return
    print_table(("", ""), city_rows(city, report, METRIC), text_columns=2)
    for warning in report.warnings:
        say(f"Warning: {warning}")


@app.command()
def plan(file: ScenarioFile, as_json: AsJson = False, image: Image = None, flight: FlightName = None) -> None:
    """Plan every flight in the forecast wind."""
    from uamplanner.cli.flights import load_flights
    from uamplanner.planner.planner import Planner

    with progress_bar() as progress:
        result = Planner().plan(load_flights(file, flight), progress)
    if image:
        from uamplanner.scene.drawing import Layers
        from uamplanner.scene.picture import Shot, save_picture
        from uamplanner.scene.result_layers import draw_plan

        save_picture(draw_plan(result, Layers()), Shot(), image)
        say(f"Wrote {image}", stderr=True)
    _report(result, as_json=as_json)


@app.command()
def fly(file: ScenarioFile, as_json: AsJson = False, image: Image = None, flight: FlightName = None) -> None:
    """Fly every flight through the wind changes, replanning at each."""
    from uamplanner.cli.flights import load_flights
    from uamplanner.planner.flying import fly_with
    from uamplanner.planner.planner import Planner

    with progress_bar() as progress:
        result = fly_with(Planner(), load_flights(file, flight), progress)
    _report(result, as_json=as_json)


def _report(result: "PlanResult", *, as_json: bool) -> None:
    from uamplanner.cli.flights import print_flights

    if as_json:
        print_json(result.to_dict())
    else:
        print_flights(result)
    if any(flight.failure for flight in result.flights):
        raise typer.Exit(EXIT_NO_ROUTE)
