"""The scenario file, `*.uam.json`."""

import difflib
import json
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from uamplanner.base.errors import InputError
from uamplanner.base.files import write_atomically
from uamplanner.base.settings import Settings
from uamplanner.formats.attachments import is_attached, pack, unpack
from uamplanner.formats.cities.load import city_files
from uamplanner.formats.text import parse_json, read_text
from uamplanner.scenario.scenario import Scenario

SUFFIX = ".uam.json"
_FORMAT, _VERSION = "uamplanner-scenario", 1
_MAX_BYTES = 256 << 20
_DEEPEST = 8  # no key of a valid scenario lies deeper
_PAIR_OF_NUMBERS = re.compile(r"\[\n\s*(-?\d[\d.e+-]*),\n\s*(-?\d[\d.e+-]*)\n\s*\]")


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario. Raises `InputError`, naming the place in the file, if it is not valid."""
    file = Path(path)
    document = parse_json(read_text(file, _MAX_BYTES), str(file), object_pairs_hook=_without_repeats)
    document = _in_lower_case(document, _choice_keys()) if isinstance(document, dict) else {}
    if document.get("format") != _FORMAT:
        raise InputError(f'{file}: this is not a scenario, which has "format": "{_FORMAT}". Choose a *{SUFFIX} file.')
    version = document.get("version")
    if version != _VERSION:
        newer = isinstance(version, int) and version > _VERSION
        remedy = "It was saved by a newer release; update UAM Planner." if newer else f'Set "version": {_VERSION}.'
        raise InputError(f"{file}: the format's version is {version!r}, and this release reads {_VERSION}. {remedy}")
    folder = unpack(document.pop("attachments"), file) if "attachments" in document else file.resolve().parent
    try:
        scenario = Scenario.model_validate(document)
    except ValidationError as error:
        raise InputError(f"{file}: {describe(error)}") from error
    # A scenario saved on Windows may name its files with backslashes.
    files = {key: os.path.normpath(folder / name.replace("\\", "/")) for key, name in named_files(scenario).items()}
    return scenario.changed(city=scenario.city.changed(**files))


def named_files(scenario: Scenario) -> dict[str, str]:
    """Return the files that the scenario needs, by their keys under `city`."""
    return {key: name for key, name in (("file", scenario.city.file), ("ground", scenario.city.ground_file)) if name}


def save_scenario(scenario: Scenario, path: str | os.PathLike[str], *, self_contained: bool = False) -> None:
    """Write a scenario atomically, naming its city relative to the new file or, if asked, carrying it inside.

    A scenario that came with its city inside stays that way.
    """
    file, document = Path(path), scenario.model_dump(mode="json", by_alias=True, exclude_none=True)
    document["airspace"]["ceiling_m"] = scenario.airspace.ceiling_m  # left out, it would be the default
    files = {key: Path(name) for key, name in named_files(scenario).items()}
    if self_contained or any(map(is_attached, files.values())):
        document["city"] |= {key: each.name for key, each in files.items()}
        document["attachments"] = pack([*city_files(files.pop("file")), *files.values()])
    else:
        document["city"] |= {key: _relative(str(each), file.resolve().parent) for key, each in files.items()}
    write_atomically(file, _PAIR_OF_NUMBERS.sub(r"[\1, \2]", json.dumps(document, indent=2, ensure_ascii=False)) + "\n")


def is_scenario(path: Path) -> bool:
    """Tell a scenario from a city, by its name or else by how it starts."""
    if path.name.lower().endswith(SUFFIX):
        return True
    if path.suffix.lower() != ".json" or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return _FORMAT.encode() in file.read(1 << 16).replace(b"\0", b"").lower()
    except OSError:
        return False


def describe(error: ValidationError) -> str:
    """Put the first problem in a sentence that names its place and its remedy."""
    problem = error.errors(include_url=False)[0]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
    if problem["type"] == "extra_forbidden":
        similar = difflib.get_close_matches(str(problem["loc"][-1]), [key for key, _ in _fields()], n=1)
        return f"{place} is not a known key here. " + (f"Did you mean {similar[0]}?" if similar else "Remove it.")
    if problem["type"] == "missing":
        return f"{place} is missing. Add it."
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
    else:
        expected = re.sub(r"a valid dictionary or instance of \w+", "an object in braces", problem["msg"])
        expected = re.sub(r"^Input |^String |^Tuple ", "it ", expected.replace("a valid tuple", "a list"))
        message = f"{expected.replace(' after validation', '')} (found {str(problem['input'])[:60]})"
    return f"{place}: {message}." if place else f"{message[0].upper()}{message[1:]}."


def _fields(kind: type[Settings] = Settings) -> list[tuple[str, object]]:
    """Return every key that a scenario can hold, with its type."""
    own: list[tuple[str, object]] = [(info.alias or name, info.annotation) for name, info in kind.model_fields.items()]
    return own + [field for each in kind.__subclasses__() for field in _fields(each)]


def _choice_keys() -> set[str]:
    """Return the keys whose values are words of ours, and not the user's own names."""
    return {"preset", *(key for key, kind in _fields() if Literal in map(get_origin, (kind, *get_args(kind))))}


def _in_lower_case(value: Any, choice_keys: set[str], key: str = "", depth: int = 0) -> Any:
    if depth > _DEEPEST or key == "attachments":
        return value
    if isinstance(value, dict):
        members = ((name.strip().lower(), member) for name, member in value.items())
        return {name: _in_lower_case(member, choice_keys, name, depth + 1) for name, member in members}
    if isinstance(value, list):
        return [_in_lower_case(member, choice_keys, "", depth + 1) for member in value]
    return value.strip().lower() if key in choice_keys and isinstance(value, str) else value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key.strip().lower() for key, _ in pairs).most_common(1):
        if count > 1:
            raise ValueError(f"the key {key!r} appears twice in one object")
    return dict(pairs)


def _relative(target: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # on another drive
        return Path(target).as_posix()
