"""What a column's name says about its content."""

import re
import unicodedata
from enum import IntEnum

from uamplanner.city.settings import HeightUnit


def _any_of(words: str) -> re.Pattern[str]:
    """Match against a name's words joined by spaces; a dot stands for the edge of a word."""
    return re.compile("|".join(word.replace(".", r"\b") for word in words.split()))


_HEIGHT = _any_of("heig hght hgt .ht. hoehe hohe hauteur altura altezza hoogte wysok vyska korkeus hojd hoyde 高")
_HINT = _any_of(".h. .agl. .house. .tall .haut. .hoog .hoeh .hoh. .relh .bldgh .ndsm.")
_ELEVATION = _any_of("elev .alt. altit .z. .zmax. .abs .a?msl. .asl. .nap. .ngf. .aod. .nhn. .sea. .cota. 標高")
_GROUND = _any_of("ground .grou?nd .grd .gnd terrain maaiveld gelaende gelande .sol. .suelo. .dem. .dtm. 地盤")
_BASE = _any_of(".base")
_TOP = _any_of("roof .top .dak. .dach .toit. max")
_FLOORS = _any_of("floor level storey stories .story .flrs? etage geschoss plantas .pisos. .piani. bouwlagen 階")
_NOT_OF_THE_WHOLE = _any_of(
    ".min .below under basement .sous. 地下 .eaves?. trauf ceiling .door .sill. parapet flood .std .err accura .acc. "
    "precis .prec. confid .var. uncert source .src. provenance method .type. date year .code. .id. .flag. .class "
    "area .sq .m2. ratio .far. .pct. percent .limit .allowed. .permit"
)
_NOT_A_HEIGHT = _any_of("weight .eight number .num. .no. .nr. .count addr .hold")
_NOT_A_COUNT = _any_of("roof .top .sea. water noise detail admin zoom risk damage space first finish price")
_PLAIN_WORDS = frozenset(
    {
        "building",
        "bldg",
        "bld",
        "measured",
        "total",
        "agl",
        "above",
        "ground",
        "in",
        "m",
        "ft",
        "feet",
        "metres",
        "meters",
    }
)


class Likeness(IntEnum):
    """How much a name looks like a building's height."""

    NONE = 0
    HINTED = 1
    QUALIFIED = 2
    PLAIN = 3


def words_of(name: str) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", unaccented).lower()))


def labelled_unit(name: str) -> HeightUnit | None:
    words = words_of(name)
    if re.search(r"(\b|height|hgt|ht|elev)(ft|feet|foot)\b", words):
        return "ft"
    if re.search(r"(\b|height)(m|meters?|metres?)\b", words):
        return "m"
    return "floors" if _FLOORS.search(words) and not (_HEIGHT.search(words) or _ELEVATION.search(words)) else None


def height_likeness(name: str) -> Likeness:
    words = _without_reference(name)
    if any(kind.search(words) for kind in (_NOT_OF_THE_WHOLE, _NOT_A_HEIGHT, _ELEVATION, _GROUND, _BASE, _FLOORS)):
        return Likeness.NONE
    if not _HEIGHT.search(words):
        return Likeness.HINTED if _HINT.search(words) else Likeness.NONE
    if words.startswith("roof h"):  # in OpenStreetMap and what derives from it, the roof's alone
        return Likeness.HINTED
    return Likeness.PLAIN if len(set(words.split()) - _PLAIN_WORDS) == 1 else Likeness.QUALIFIED


def is_floor_count(name: str) -> bool:
    words = _without_reference(name)
    unfit = any(kind.search(words) for kind in (_NOT_OF_THE_WHOLE, _NOT_A_COUNT, _GROUND, _BASE))
    return labelled_unit(name) == "floors" and not unfit


def is_ground_elevation(name: str) -> bool:
    words = _without_reference(name)
    if re.search(r"area|floor|level s|storey|under|below|source|accura|precis|\bid\b|code|type|date", words):
        return False
    if _GROUND.search(words):
        return (
            len(words.split()) == 1
            or any(kind.search(words) for kind in (_ELEVATION, _HEIGHT, _HINT))
            or (bool(labelled_unit(name)))
        )
    return bool(_BASE.search(words) and _ELEVATION.search(words))


def is_roof_elevation(name: str) -> bool:
    words = words_of(name)
    vertical = _ELEVATION.search(words) or re.search(r"\bh dak\b", words)
    return bool(vertical and _TOP.search(words) and not _GROUND.search(words) and not _NOT_OF_THE_WHOLE.search(words))


def _without_reference(name: str) -> str:
    return re.sub(r"(above|over|from) ?ground( level)?", "agl", words_of(name))
