"""The little of Protocol Buffers that OpenStreetMap's PBF needs. Faults raise ValueError or IndexError."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

_VARINT, _DELIMITED = 0, 2
_FIXED_BYTES = {1: 8, 5: 4}


def fields(message: bytes) -> defaultdict[int, list[Any]]:
    """Return each field's values by its number: integers, or bytes."""
    found: defaultdict[int, list[Any]] = defaultdict(list)
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        if key < 8 or key & 7 not in (_VARINT, _DELIMITED, *_FIXED_BYTES):
            raise ValueError("not a field")
        value, at = (_FIXED_BYTES[key & 7], at) if key & 7 in _FIXED_BYTES else _varint(message, at)
        if key & 7 == _VARINT:
            found[key >> 3].append(value - (1 << 64) if value >> 63 else value)
            continue
        if at + value > len(message):
            raise ValueError("cut short")
        found[key >> 3].append(message[at : at + value])
        at += value
    return found


def short_list(pieces: list[bytes]) -> list[int]:
    """Unpack a few unsigned integers, for which arrays would be slower."""
    packed, numbers, at = b"".join(pieces), [], 0
    while at < len(packed):
        number, at = _varint(packed, at)
        numbers.append(number)
    return numbers


def long_list(pieces: list[bytes]) -> NDArray[np.int64]:
    octets = np.frombuffer(b"".join(pieces), np.uint8)
    if not len(octets):
        return np.empty(0, np.int64)
    if octets[-1] > 127:
        raise ValueError("cut short")
    starts = np.flatnonzero(np.append(True, octets[:-1] < 128))
    places = np.arange(len(octets)) - np.repeat(starts, np.diff(starts, append=len(octets)))
    if places.max() > 9:
        raise ValueError("an integer is too long")
    return np.add.reduceat((octets & 127).astype(np.int64) << (7 * places), starts)


def signed(zigzag: Any) -> Any:
    return (zigzag >> 1) ^ -(zigzag & 1)


def _varint(message: bytes, at: int) -> tuple[int, int]:
    value = message[at]
    if value < 128:
        return value, at + 1
    value = 0
    for place in range(10):
        octet = message[at + place]
        value |= (octet & 127) << (7 * place)
        if octet < 128:
            return value, at + place + 1
    raise ValueError("an integer is too long")
