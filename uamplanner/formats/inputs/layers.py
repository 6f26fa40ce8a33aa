"""Opening a layer file, asking which layer is meant where it has several."""

from pathlib import Path

from uamplanner.base.errors import AmbiguousError
from uamplanner.base.files import check_readable
from uamplanner.formats.inputs.answers import Answers
from uamplanner.formats.inputs.imported import MAX_INPUT_BYTES
from uamplanner.formats.layers.layer import Layer
from uamplanner.formats.layers.read import LAYER_SUFFIXES, Source


def open_source(path: Path, answers: Answers) -> Source | Layer:
    """Return a binary format as its layer, and a text format unparsed."""
    check_readable(path, MAX_INPUT_BYTES)
    try:
        return _open(path, None)
    except AmbiguousError as error:
        question = f"{path}: it has several layers. Choose one: {', '.join(error.choices)}."
        return _open(path, answers.choose("layer", error.choices, question=question))


def _open(path: Path, layer_name: str | None) -> Source | Layer:
    source = Source(path, layer_name, LAYER_SUFFIXES)
    return source.binary_layer() or source
