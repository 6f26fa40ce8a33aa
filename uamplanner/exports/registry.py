"""The formats for data and missions, chosen by the file's extension."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from uamplanner.base.errors import InputError
from uamplanner.base.files import write_atomically
from uamplanner.city.city import City
from uamplanner.exports.bluesky import scenario_file
from uamplanner.exports.corridors import corridors_geojson, corridors_graphml
from uamplanner.exports.exported import Exported, finished_flights
from uamplanner.exports.geojson import geojson_file
from uamplanner.exports.graphml import graphml_file
from uamplanner.exports.kml import kml_file
from uamplanner.exports.qgc_plan import plan_file
from uamplanner.exports.route_table import csv_file
from uamplanner.exports.waypoints import waypoints_file
from uamplanner.planner.results import PlanResult
from uamplanner.scenario.scenario import Scenario


class Format(NamedTuple):
    title: str
    write: Callable[[PlanResult], Exported]
    geographic: bool = True


MISSION_FORMATS = {
    ".plan": Format("QGroundControl plan", plan_file),
    ".waypoints": Format("Mission Planner waypoints", waypoints_file),
}
DATA_FORMATS = {
    ".csv": Format("Routes as CSV", csv_file, geographic=False),
    ".kml": Format("KML", kml_file),
    ".geojson": Format("GeoJSON", geojson_file),
    ".scn": Format("BlueSky scenario", scenario_file),
    ".graphml": Format("Free-space map as GraphML", graphml_file, geographic=False),
}
CORRIDOR_FORMATS = {
    ".geojson": Format("Corridors as GeoJSON", corridors_geojson),
    ".graphml": Format("Corridors as GraphML", corridors_graphml, geographic=False),
}
EXPORT_FORMATS = MISSION_FORMATS | DATA_FORMATS


def check_suffix(path: Path, suffixes: Iterable[str]) -> None:
    if path.suffix.lower() not in (known := list(suffixes)):
        raise InputError(f"{path}: the format is chosen by the name's ending, which must be one of {', '.join(known)}.")


def check_not_an_input(path: Path, scenario: Scenario, *other_inputs: Path) -> None:
    inputs = [Path(name) for name in (scenario.city.file, scenario.city.ground_file, *other_inputs) if name]
    if path.resolve() in [each.resolve() for each in inputs]:
        raise InputError(f"{path}: this is one of the scenario's own files. Choose another name.")


def format_for(path: Path, city: City) -> Format:
    check_suffix(path, EXPORT_FORMATS)
    chosen = EXPORT_FORMATS[path.suffix.lower()]
    if chosen.geographic and not city.frame.georeferenced:
        raise InputError(
            f"{path}: this format needs longitudes and latitudes, and the city has no georeference. Set the city's "
            "crs to the system that its coordinates are in, or export .csv or .graphml, which keep local metres."
        )
    return chosen


def export(result: PlanResult, path: Path) -> tuple[str, ...]:
    """Write the file, and return what the user should be told about it."""
    chosen = format_for(path, result.city)
    if result.findings.about_corridors:
        chosen = CORRIDOR_FORMATS.get(path.suffix.lower(), chosen)
    content, notes = chosen.write(result)
    write_atomically(path, content)
    held = finished_flights(result)[:1] if chosen in MISSION_FORMATS.values() else result.flights
    return *(f"Check {flight.name!r}. {' '.join(flight.warnings)}" for flight in held if flight.warnings), *notes
