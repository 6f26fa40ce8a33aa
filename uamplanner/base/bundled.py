"""Files that ship with the program."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries them inside the package; a checkout keeps them beside it.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

RESOURCES = _ROOT / "resources"
DOCS = _ROOT / "docs"
SAMPLE_CITIES = _ROOT / "sample_cities"
DEFAULT_SAMPLE = SAMPLE_CITIES / "downtown.uam.json"
TOY_SAMPLE = SAMPLE_CITIES / "toy-city.uam.json"
