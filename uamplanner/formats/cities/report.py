"""What was done in reading a city, and the same in figures and words."""

from dataclasses import dataclass
from typing import Any

from uamplanner.base.units import Units
from uamplanner.city.city import Bounds, City
from uamplanner.city.settings import HeightUnit


@dataclass(frozen=True)
class CityReport:
    crs: str
    height_field: str
    height_unit: HeightUnit
    skipped: int
    warnings: tuple[str, ...]
    height_candidates: tuple[str, ...] = ()  # best first
    needs_confirming: bool = False  # something was guessed, and a warning says what
    crop: Bounds | None = None  # in the scenario's positions; nothing is known outside it
    assumed_height_m: float | None = None  # of the buildings that have none, if there are any


def city_facts(city: City, report: CityReport) -> dict[str, Any]:
    """Return what `info --json` prints."""
    west, south, east, north = city.bounds
    return {
        "buildings": len(city),
        "tallest_m": float(city.heights_m.max()),
        "missing_heights": int(city.height_assumed.sum()),
        "skipped": report.skipped,
        "extent_m": [east - west, north - south],
        "crs": report.crs,
        "height_field": report.height_field,
        "height_unit": report.height_unit,
        "warnings": list(report.warnings),
    }


def city_rows(city: City, report: CityReport, units: Units) -> list[tuple[str, str]]:
    facts = city_facts(city, report)
    return [
        ("Buildings", f"{len(city):,}"),
        ("Tallest", units.height.show(facts["tallest_m"], 1)),
        ("Extent", "{:,.0f} × {:,.0f} m".format(*facts["extent_m"])),
        ("Coordinates", report.crs),
        ("Heights from", f"{report.height_field} ({report.height_unit})"),
        ("Missing heights", f"{facts['missing_heights']:,}"),
        ("Skipped", f"{report.skipped:,}"),
    ]
