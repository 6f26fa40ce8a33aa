"""A table of wind observations, as a forecast and the changes that follow it."""

import re
from pathlib import Path

import numpy as np

from uamplanner.base.arrays import Flags, Floats
from uamplanner.base.errors import InputError
from uamplanner.formats.inputs.answers import Answers
from uamplanner.formats.inputs.imported import Notes
from uamplanner.formats.inputs.quantities import SPEEDS_MPS, split_unit, unit_size
from uamplanner.formats.inputs.records import missing_column, read_records
from uamplanner.formats.inputs.times import read_times
from uamplanner.formats.inputs.weather import FASTEST_WIND_MPS, ImportedWind, Reading, gust_caution, wants_gusts
from uamplanner.formats.table import Table, is_blank, loosely, plain
from uamplanner.scenario.scenario import Scenario

SPAN_S = 3 * 3600.0
MAX_READINGS = 500
_SPEED = re.compile(r"(mean|avg|average)?(wind(speed|spd)?|speed|wspd|ws|ff|sknt|sped)(mean|avg)?(\d+m?)?")
_GUST = re.compile(r"(wind)?(gusts?|gst)(speed)?(\d+m?)?|wpgt")
_DIRECTION = re.compile(r"((wind)?(dir|direction|from|bearing|deg)|wdir|wd|dd|drct)(\d+m?)?(from|deg|degrees|true)*")
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_NO_DIRECTION = ("vrb", "var", "variable", "calm", "m")  # airports write M for missing


def read_wind_series(path: Path, scenario: Scenario, answers: Answers | None = None) -> ImportedWind:
    answers, notes = answers or Answers(), Notes()
    table = read_records(path, answers).table
    speed = _column(table, _SPEED, "speed column", answers)
    direction = _column(table, _DIRECTION, "direction column", answers)
    if not (speed and direction):
        raise missing_column(table, "columns named like wind_speed and wind_dir")
    size_mps = unit_size(table, speed, SPEEDS_MPS, "unit of speed", answers)
    wanted = _station_rows(table, answers)
    times_s, labels = read_times(table, answers)
    speeds_mps, (bearings_deg, no_bearing) = table.numbers(speed, strict=False) * size_mps, _bearings(table, direction)
    for remark, header, faulty in (
        ("Left out, with no speed", speed, np.array([is_blank(cell) for cell in table.column(speed)], bool)),
        ("Left out, with an impossible speed", speed, ~((speeds_mps >= 0) & (speeds_mps <= FASTEST_WIND_MPS))),
        (
            "Left out, with an impossible direction",
            direction,
            ~(no_bearing | (bearings_deg >= 0) & (bearings_deg <= 360)),
        ),
        ("Left out, with no time that can be read", None, ~np.isfinite(times_s)),
    ):
        cells = table.column(header) if header else labels
        for row in np.flatnonzero(wanted & faulty).tolist():
            notes.count(remark, "reading", f"{table.row_name(row)}: {cells[row]}".rstrip(": "))
        wanted &= ~faulty
    if not wanted.any():
        raise InputError(f"{path}: it has no reading that can be used. {' '.join(notes.warnings)} Check its columns.")
    rows = _rows_from_start(wanted, times_s, speeds_mps, labels, notes, answers)
    if gust := _column(table, _GUST, "gust column", answers):
        gusts_mps = table.numbers(gust, strict=False) * SPEEDS_MPS.get(split_unit(gust, SPEEDS_MPS)[1] or "", size_mps)
        speeds_mps[rows] = _with_gusts(speeds_mps[rows], gusts_mps[rows], scenario, notes, answers)
    readings, from_deg = [], scenario.wind.from_deg
    for row in rows:
        if speeds_mps[row] and no_bearing[row]:
            notes.count("Given the direction before it, having none of its own", "reading", labels[row])
        elif speeds_mps[row]:
            from_deg = float(bearings_deg[row]) % 360
        readings.append(
            Reading(labels[row], float(times_s[row] - times_s[rows[0]]), round(float(speeds_mps[row]), 2), from_deg)
        )
    if any(change.centre is None for change in scenario.wind_changes):
        notes.say("The scenario's earlier wind changes that apply everywhere are replaced.")
    if len(readings) > 1 and scenario.wind.profile != "uniform":
        notes.say("The power-law profile applies to the first reading only; a change is the same at every height.")
    return ImportedWind(tuple(readings), notes.warnings, is_series=True)


def _column(table: Table, pattern: re.Pattern[str], setting: str, answers: Answers) -> str | None:
    headers = [header for header in table.headers if pattern.fullmatch(split_unit(header, SPEEDS_MPS)[0])]
    question = f"{table.source}: several columns could be the {setting}. Choose one: {', '.join(headers)}."
    return answers.choose(setting, headers, question=question) if headers else None


def _station_rows(table: Table, answers: Answers) -> Flags:
    header = table.find(
        "station", "station id", "station name", "origin", "icao", "airport", "site", "location", "name"
    )
    cells = table.column(header) if header else []
    stations = {loosely(cell): cell for cell in reversed(cells) if cell}
    if not stations:
        return np.ones(len(table.rows), bool)
    names = sorted(stations.values())
    question = f"{table.source}: it has readings from {len(names)} stations. Choose one: {', '.join(names[:12])}."
    chosen = loosely(answers.choose("station", names, question=question))
    return np.array([loosely(cell) == chosen or len(names) == 1 for cell in cells])


def _bearings(table: Table, header: str) -> tuple[Floats, Flags]:
    """Return degrees, from figures or points of the compass, and which rows state no direction."""
    cells, bearings_deg = table.column(header), table.numbers(header, strict=False)
    for row in np.flatnonzero(np.isnan(bearings_deg)):
        if (cell := cells[row].upper()) in _COMPASS:
            bearings_deg[row] = 22.5 * _COMPASS.index(cell)
        elif whole := re.fullmatch(r"(\d{1,3}) ?°", cell):
            bearings_deg[row] = int(whole[1])
    return bearings_deg, np.array([is_blank(cell) or plain(cell) in _NO_DIRECTION for cell in cells], bool)


def _rows_from_start(
    usable: Flags, times_s: Floats, speeds_mps: Floats, labels: list[str], notes: Notes, answers: Answers
) -> list[int]:
    ordered = np.flatnonzero(usable)[np.lexsort((-speeds_mps[usable], times_s[usable]))]
    rows = ordered[np.diff(times_s[ordered], prepend=-np.inf) > 0]
    if len(rows) < len(ordered):
        notes.say(f"Where readings share a time the strongest is used, which leaves out {len(ordered) - len(rows):,}.")
    starts = [labels[row] for row in rows]
    later = rows[starts.index(answers.choose("take-off time", starts, default=starts[0])) :]
    used = later[times_s[later] - times_s[later[0]] <= SPAN_S][:MAX_READINGS]
    if len(used) < len(later):
        notes.say(
            f"The series ends at {labels[used[-1]]}; the limit is {SPAN_S / 3600:.0f} hours or {MAX_READINGS} readings."
        )
    return used.tolist()


def _with_gusts(means_mps: Floats, gusts_mps: Floats, scenario: Scenario, notes: Notes, answers: Answers) -> Floats:
    impossible = (gusts_mps < 0) | (gusts_mps > FASTEST_WIND_MPS)
    if impossible.any():
        notes.say(f"Impossible gusts are left out: {impossible.sum()}.")
    peaks_mps = np.fmax(means_mps, np.where(impossible, np.nan, gusts_mps))
    if (peaks_mps == means_mps).all():
        return means_mps
    gusting = wants_gusts(answers)
    notes.say(
        f"Gusts reach {peaks_mps.max():.1f} m/s. The {'gusts are' if gusting else 'mean is'} used, as a steady wind."
        + gust_caution(peaks_mps.max(), scenario)
    )
    return peaks_mps if gusting else means_mps
