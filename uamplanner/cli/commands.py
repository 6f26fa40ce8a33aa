"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from uamplanner.base.errors import InputError
from uamplanner.base.files import write_atomically
from uamplanner.base.units import METRIC
from uamplanner.cli.output import print_json, print_table, progress_bar, say

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A *.uam.json file.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")]
Image = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a picture, as PNG or JPEG.")]
FlightName = Annotated[str | None, typer.Option("--flight", metavar="NAME", help="Only this flight.")]
Export = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the format that the name's ending says.")]
ViewName = Annotated[str, typer.Option("--view", metavar="VIEW", help="For pictures: oblique, plan or side.")]
Size = Annotated[str | None, typer.Option(metavar="WxH", help="For pictures, in pixels; 1920x1080 if left out.")]
TimeLimit = Annotated[
    float, typer.Option(min=0.01, max=1e6, metavar="SECONDS", help="Then give the best answer so far.")
]
Save = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the scenario with the solution applied.")]
Title = Annotated[str, typer.Option(help="A title on the picture.", show_default=False)]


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
    layer: Annotated[str | None, typer.Option(help="Which layer, where the file has several.")] = None,
    assumed_height_m: Annotated[float | None, typer.Option(help="For buildings with no height or floors.")] = None,
    floor_height_m: Annotated[float, typer.Option(help="The height of one floor.")] = 3.0,
    swap_axes: Annotated[bool | None, typer.Option(help="Read the two coordinates in the other order.")] = None,
    crop: Annotated[str | None, typer.Option(metavar="W,S,E,N", help="Keep the buildings that touch this.")] = None,
    as_json: AsJson = False,
) -> None:
    """Describe a city file."""
    from pydantic import ValidationError

    from uamplanner.city.settings import CitySettings
    from uamplanner.formats.cities.load import load_city
    from uamplanner.formats.cities.report import city_facts, city_rows, height_histogram

    if height_unit not in (None, "m", "ft", "floors"):
        raise InputError(f"--height-unit is {height_unit!r}; it must be m, ft or floors.")
    sides = None if crop is None else crop.replace(",", " ").split()
    if sides is not None and len(sides) != 4:
        raise InputError(f"--crop is {crop!r}; it must be four numbers: west,south,east,north.")
    options = {"file": str(file), "crs": crs, "layer": layer, "swap_axes": swap_axes, "crop": sides}
    heights = {"height_field": height_field, "height_unit": height_unit}
    fallbacks = {"assumed_height_m": assumed_height_m, "floor_height_m": floor_height_m}
    try:
        settings = CitySettings.model_validate(options | heights | fallbacks)
    except ValidationError as error:
        problem = error.errors()[0]
        flag = str((problem["loc"] or ["crop"])[0]).replace("_", "-")
        raise InputError(f"--{flag}: {problem['msg'].removeprefix('Value error, ')}.") from error
    city, report = load_city(settings)
    if as_json:
        print_json(city_facts(city, report))
        return
    bands = [(f"{low:g} to {high:g} m", f"{count:,}") for low, high, count in height_histogram(city)]
    print_table(("", ""), [*city_rows(city, report, METRIC), *bands], text_columns=2)
    for warning in report.warnings:
        say(f"Warning: {warning}")


@app.command()
def plan(
    file: ScenarioFile,
    as_json: AsJson = False,
    image: Image = None,
    export: Export = None,
    flight: FlightName = None,
    view: ViewName = "oblique",
    size: Size = None,
    title: Title = "",
) -> None:
    """Plan every flight in the forecast wind."""
    from uamplanner.cli.flights import Outputs, run
    from uamplanner.planner.planner import Planner

    run(Planner.plan, file, flight, Outputs(as_json, image, export, view, size, title))


@app.command()
def fly(
    file: ScenarioFile,
    as_json: AsJson = False,
    image: Image = None,
    export: Export = None,
    flight: FlightName = None,
    view: ViewName = "oblique",
    size: Size = None,
    title: Title = "",
) -> None:
    """Fly every flight through the wind changes, replanning at each."""
    from uamplanner.cli.flights import Outputs, run
    from uamplanner.planner.flying import fly_with

    run(fly_with, file, flight, Outputs(as_json, image, export, view, size, title))


@app.command()
def sites(
    file: ScenarioFile,
    budget: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Choose routes too, with at most N sites.")
    ] = None,
    propose: Annotated[
        float | None, typer.Option(min=1, max=1e5, metavar="REACH_M", help="Add candidates from the city.")
    ] = None,
    strong_fixing: Annotated[bool, typer.Option("--strong-fixing", help="Rule out more candidates first.")] = False,
    time_limit: TimeLimit = 60,
    save: Save = None,
    as_json: AsJson = False,
    image: Image = None,
    export: Export = None,
    flight: FlightName = None,
    view: ViewName = "oblique",
    size: Size = None,
    title: Title = "",
) -> None:
    """Choose the cheapest landing sites that cover the routes."""
    from uamplanner.cli.flights import Outputs, run
    from uamplanner.planner.sites import plan_with_sites

    work = partial(
        plan_with_sites, budget=budget, propose_m=propose, strong_fixing=strong_fixing, time_limit_s=time_limit
    )
    run(work, file, flight, Outputs(as_json, image, export, view, size, title, save))


@app.command()
def corridors(
    file: ScenarioFile,
    demand: Annotated[Path | None, typer.Option(metavar="CSV", help="Read the demand between skyports.")] = None,
    time_limit: TimeLimit = 10,
    save: Save = None,
    as_json: AsJson = False,
    image: Image = None,
    export: Export = None,
    flight: FlightName = None,
    view: ViewName = "oblique",
    size: Size = None,
    title: Title = "",
) -> None:
    """Design one-way corridors, and fly every flight along them."""
    from uamplanner.cli.flights import Outputs, run
    from uamplanner.planner.corridors import plan_with_corridors

    work = partial(plan_with_corridors, time_limit_s=time_limit, demand_file=demand)
    run(work, file, flight, Outputs(as_json, image, export, view, size, title, save))


@app.command()
def study(
    file: Annotated[Path | None, typer.Argument(metavar="[SCENARIO]", help="The toy city if left out.")] = None,
    quick: Annotated[bool, typer.Option("--quick", help="One skyport only, in under a minute.")] = False,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the CSV files and the profile go.")] = Path(),
    as_json: AsJson = False,
    image: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Write the profile here too.")] = None,
) -> None:
    """Rerun the reoptimization experiments of Fugaro's thesis."""
    from uamplanner.formats.scenario_file import load_scenario
    from uamplanner.study.experiments import run_study
    from uamplanner.study.report import TABLE_HEADERS, make_folder, records, table_rows, write_results

    scenario = load_scenario(file) if file else None
    if image and image.suffix.lower() != ".png":
        raise InputError(f"{image}: the profile's name must end in .png.")
    make_folder(out)
    with progress_bar() as progress:
        results = run_study(scenario, progress, quick=quick)
    files = [str(path) for path in write_results(results, out)]
    if image:
        write_atomically(image, Path(files[-1]).read_bytes())
    if as_json:
        print_json({"trials": records(results), "files": files})
        return
    say(f"{results.city}: all methods agree in {len(results.trials)} trials. Times as a share of solving from scratch:")
    print_table(TABLE_HEADERS, table_rows(results), text_columns=2)
    say(f"Wrote {', '.join(files)}")
