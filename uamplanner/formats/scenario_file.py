"""The scenario file, `*.uam.json`."""

import difflib
import json
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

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
_PAIR_OF_NUMBERS = re.compile(r"\[\n\s*(-?\d[\d.e+-]*),\n\s*(-?\d[\d.e+-]*)\n\s*\]")


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario. Raises `InputError`, naming the place in the file, if it is not valid."""
    file = Path(path)
    document = parse_json(read_text(file, _MAX_BYTES), str(file), object_pairs_hook=_without_repeats)
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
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
            return _FORMAT.encode() in file.read(1 << 16).replace(b"\0", b"")
    except OSError:
        return False


def describe(error: ValidationError) -> str:
    """Put the first problem in a sentence that names its place and its remedy."""
    problem = error.errors(include_url=False)[0]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
    if problem["type"] == "extra_forbidden":
        similar = difflib.get_close_matches(str(problem["loc"][-1]).lower(), _known_keys(), n=1)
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


def _known_keys(kind: type[Settings] = Settings) -> list[str]:
    own = [field.alias or name for name, field in kind.model_fields.items()]
    return own + [key for each in kind.__subclasses__() for key in _known_keys(each)]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ValueError(
            f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} appears twice in one object"
        )
    return members


def _relative(target: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # on another drive
        return Path(target).as_posix()
