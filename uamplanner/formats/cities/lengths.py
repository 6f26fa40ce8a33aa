"""Heights as people write them: 12, "12 m", "12,5", "40 ft", 7'4", "237;16"."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.base.units import METRES_PER_FOOT

_METRES_PER_WORD = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "mètres", "metros", "mts", "м", "米"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "'"), METRES_PER_FOOT),
    "cm": 0.01,
    "mm": 0.001,
}
_FLOOR_WORDS = frozenset({"floor", "floors", "level", "levels", "storey", "storeys", "story", "stories"})
_TYPOGRAPHY = str.maketrans("\u2032’\u2033”−–\u00a0\u202f", "''\"\"--  ")
_FEET_AND_INCHES = re.compile(r"""(\d+) ?(?:'|ft|feet)[ -]?(\d{1,2}(?:\.\d+)?) ?(?:"|''|in|inch|inches)?""")
_QUANTITY = re.compile(r"(?:[~≈>]|ca?\.?|approx\.?|about)? ?([+-]?[\d.,]+(?: \d{3}[\d.,]*)?) ?([^\W\d]+|')?[.+]?")
_LIST_MARK = re.compile(r"[;|]|, |(?<=[\dmt]) ?(?:-|to) ?(?=\d)(?![\d.]+ ?(?:\"|in))")
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
_DECIMAL_COMMA = re.compile(r"\d,(\d{1,2}|\d{4,})(?!\d)")
_LONGEST_TEXT = 60


class Lengths(NamedTuple):
    """A column's values, by what each says of its own unit. NaN where it says something else, or nothing."""

    bare: Floats
    metres: Floats
    floors: Floats

    @property
    def stated(self) -> int:
        return int(np.count_nonzero((self.bare > 0) | (self.metres > 0) | (self.floors > 0)))

    def in_metres(self, metres_per_unit: float, floor_height_m: float) -> Floats:
        return np.fmax(self.bare * metres_per_unit, np.fmax(self.metres, self.floors * floor_height_m))


def parse_lengths(values: Sequence[object]) -> Lengths:
    texts = {value for value in values if isinstance(value, str)}
    decimal_comma = any(_DECIMAL_COMMA.search(text) for text in texts if "," in text)
    parsed = {text: _parse(text, decimal_comma) for text in texts}
    table = np.full((3, len(values)), np.nan)
    table[0] = [_plain(value) for value in values]
    rows = [row for row, value in enumerate(values) if isinstance(value, str)]
    table[:, rows] = np.reshape([parsed[str(values[row])] for row in rows], (-1, 3)).T
    return Lengths(*np.where(np.abs(table) < 1e12, table, np.nan))


def _plain(value: object) -> float:
    return value if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e12 else math.nan


def _parse(text: str, decimal_comma: bool) -> tuple[float, float, float]:
    """Of several values the greatest counts. If any cannot be read none does, since it might be the greatest."""
    unreadable = (math.nan,) * 3
    if len(text) > _LONGEST_TEXT:
        return unreadable
    try:
        return unreadable if "_" in text else (float(text), math.nan, math.nan)
    except ValueError:
        pass
    found: tuple[list[float], ...] = [], [], []
    text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY))
    for piece in filter(None, map(str.strip, _LIST_MARK.split(" ".join(text.lower().split())))):
        if imperial := _FEET_AND_INCHES.fullmatch(piece):
            found[1].append((int(imperial[1]) + float(imperial[2]) / 12) * METRES_PER_FOOT)
            continue
        quantity = _QUANTITY.fullmatch(piece)
        if not quantity or math.isnan(number := _number(quantity[1], decimal_comma)):
            return unreadable
        if quantity[2] in _METRES_PER_WORD:
            found[1].append(number * _METRES_PER_WORD[quantity[2]])
        elif quantity[2] is None or quantity[2] in _FLOOR_WORDS:
            found[2 if quantity[2] else 0].append(number)
        else:
            return unreadable
    bare, metres, floors = (max(numbers, default=math.nan) for numbers in found)
    return bare, metres, floors


def _number(digits: str, decimal_comma: bool) -> float:
    digits = digits.replace(" ", "")
    # "1,250" is the greater of its two readings, unless the column has decimal commas.
    if digits.rfind(".") > digits.rfind(",") or (_GROUPED.fullmatch(digits) and not decimal_comma):
        digits = digits.replace(",", "")
    elif "," in digits:
        digits = digits.replace(".", "").replace(",", ".")
    try:
        return float(digits)
    except ValueError:
        return math.nan
