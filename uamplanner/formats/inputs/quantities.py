"""Units in column names, and numbers and angles as people write them."""

import math
import re
from collections.abc import Mapping

from uamplanner.base.units import METRES_PER_FOOT, MPS_PER_KNOT
from uamplanner.formats.inputs.answers import Answers
from uamplanner.formats.table import Table, as_typed, plain

LENGTHS_M = {"m": 1.0, "ft": METRES_PER_FOOT, "km": 1000.0, "NM": 1852.0}
SPEEDS_MPS = {"m/s": 1.0, "kt": MPS_PER_KNOT, "km/h": 1 / 3.6, "mph": 0.44704}
DURATIONS_S = {"s": 1.0, "min": 60.0, "h": 3600.0}
_SPELLINGS = {
    "m": "m meter meters metre metres",
    "ft": "ft feet foot",
    "km": "km kilometers kilometres",
    "NM": "nm nmi",
    "m/s": "ms mps ms1 msec mpers meterspersecond metrespersecond",
    "kt": "kt kts kn knot knots",
    "km/h": "kmh kph kmph kmh1 kmhr",
    "mph": "mph mih milesperhour",
    "s": "s sec secs seconds",
    "min": "min mins minutes",
    "h": "h hr hrs hours",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_PART = r"(\d{1,3}(?:\.\d+)?)"
_GAP = r"""[\s:°'′"-]"""  # noqa: RUF001
_WITH_EXPONENT = re.compile(r"[+-]?\d{1,9}(?:\.\d*)?E[+-]?\d\d?")
_ANGLE = re.compile(rf"([+-]?)([NSEW]?)\s*{_PART}(?:{_GAP}+{_PART})?(?:{_GAP}+{_PART})?{_GAP}*([NSEW]?)")


def unit_named(text: str, units: Mapping[str, float]) -> str | None:
    unit = _UNITS.get(plain(text))
    return unit if unit in units else None


def split_unit(header: str, units: Mapping[str, float]) -> tuple[str, str | None]:
    """Return the plain name of a column without its unit, and the unit: `Reach (ft)` gives `reach` and `ft`."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())
    for start in range(1, len(words)):
        if unit := unit_named("".join(words[start:]), units):
            return "".join(words[:start]).removesuffix("in" if words[start - 1] == "in" else ""), unit
    return "".join(words), None


def find_measure(table: Table, names: str, units: Mapping[str, float]) -> str | None:
    """Return the column with the first of some plain names, whatever unit follows it."""
    stems = {header: split_unit(header, units)[0] for header in table.headers}
    return next((header for name in names.split() for header in stems if name in (stems[header], plain(header))), None)


def unit_size(table: Table, header: str, units: Mapping[str, float], setting: str, answers: Answers) -> float:
    question = f"{table.source}: it does not say which unit {header} is in. Choose one: {', '.join(units)}."
    return units[split_unit(header, units)[1] or answers.choose(setting, units, question=question)]


def degrees(cell: str, hemispheres: str) -> float:
    """Read `-119.67`, `119,67 W` or `119-40-02W`; NaN if it is none. `hemispheres` is `EW` or `NS`."""
    text = as_typed(cell.replace("º", "°")).upper().replace(",", ".").removesuffix("DEG")
    if _WITH_EXPONENT.fullmatch(text):
        return float(text)
    if len(text) > 50 or not (match := _ANGLE.fullmatch(text)):
        return math.nan
    sign, before, whole, minutes, seconds, after = match.groups()
    letter, sixtieths = before + after, [float(minutes or 0), float(seconds or 0)]
    if letter not in ("", *hemispheres) or max(sixtieths) >= 60 or (minutes and "." in whole):
        return math.nan
    size = float(whole) + sixtieths[0] / 60 + sixtieths[1] / 3600
    return -size if sign == "-" or letter == hemispheres[1] else size
