"""Decoding text and JSON the same way for every format."""

import codecs
import json
from pathlib import Path
from typing import Any

from uamplanner.base.errors import InputError
from uamplanner.base.files import MAX_FILE_BYTES, read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    return decode(read_bytes(path, limit_bytes), str(path))


def decode(content: bytes, source: str) -> str:
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        encodings = ["utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{source}: this is not a text file that can be read. Save it as UTF-8, or check its type.")


def parse_json(text: str, source: str, **options: Any) -> Any:
    try:
        return json.loads(text, **options)
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        remedy = "The file seems cut short; copy or export it again." if cut_short else "Correct it there."
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}, {place}: this is not valid JSON ({error.msg}). {remedy}") from error
    except RecursionError as error:
        raise InputError(f"{source}: its brackets are nested too deeply. Check that it is the right file.") from error
    except ValueError as error:
        raise InputError(f"{source}: {error}. Correct the file.") from error
