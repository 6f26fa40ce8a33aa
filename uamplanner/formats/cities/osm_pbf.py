"""OpenStreetMap's PBF: compressed blocks of nodes, ways and relations."""

import zlib
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from uamplanner.base.errors import InputError
from uamplanner.base.files import MAX_FILE_BYTES
from uamplanner.formats.cities.osm import OsmData, Tags, is_building
from uamplanner.formats.cities.protobuf import fields, long_list, short_list, signed

MAX_BLOCK_BYTES = 32 << 20  # the format's own limit
_MOST_PACKING = 100  # real files unpack to about three times their size
_UNDERSTOOD = {b"OsmSchema-V0.6", b"DenseNodes"}
_WAY = 1


def is_pbf(content: bytes) -> bool:
    return content[4:15] == b"\x0a\x09OSMHeader"


def read_osm_pbf(content: bytes, source: str) -> OsmData:
    data = OsmData()
    try:
        for kind, block in _blocks(content, source):
            if kind == b"OSMData":
                _read_block(block, data)
            elif kind == b"OSMHeader" and (unknown := set(fields(block)[4]) - _UNDERSTOOD):
                feature = unknown.pop().decode(errors="replace")[:40]
                raise InputError(f"{source}: it needs {feature!r}, which is not supported. Use a plain extract.")
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, zlib.error) as error:
        raise InputError(f"{source}: this PBF file is damaged or cut short. Download it again.") from error
    return data


def _blocks(content: bytes, source: str) -> Iterator[tuple[bytes, bytes]]:
    at, room_bytes = 0, min(MAX_FILE_BYTES, (1 << 20) + _MOST_PACKING * len(content))
    while at < len(content):
        start = at + 4 + int.from_bytes(content[at : at + 4])
        header = fields(content[at + 4 : start])
        at = start + header[3][0]
        if not start < at <= len(content):
            raise ValueError("cut short")
        blob = fields(content[start:at])
        if not blob[1] and not blob[3]:
            raise InputError(f"{source}: its compression is not supported. Write it again with zlib, the usual one.")
        unpacker = zlib.decompressobj()
        block = blob[1][0] if blob[1] else unpacker.decompress(blob[3][0], MAX_BLOCK_BYTES + 1)
        room_bytes -= len(block)
        if len(block) > MAX_BLOCK_BYTES or room_bytes < 0:
            raise InputError(f"{source}: it unpacks to more than the limit. Cut it down to the area you fly in.")
        if not blob[1] and not unpacker.eof:
            raise ValueError("cut short")
        yield header[1][0], block


def _read_block(content: bytes, data: OsmData) -> None:
    block = fields(content)
    words = [word.decode(errors="replace") for word in fields(block[1][0])[1]]
    step, lat_offset, lon_offset = (float((block[key] or [usual])[0]) for key, usual in ((17, 100), (19, 0), (20, 0)))

    def add_nodes(ids: object, lons: object, lats: object) -> None:
        data.node_ids.append(ids)
        data.node_lon_lat.append((np.array([lons, lats], np.float64).T * step + (lon_offset, lat_offset)) / 1e9)

    def tags_of(keys: list[int], values: list[int]) -> Tags:
        return {words[key]: words[value] for key, value in zip(keys, values, strict=True)}

    for group in map(fields, block[2]):
        for node in map(fields, group[1]):
            add_nodes(*(np.array([signed(node[key][0])], np.int64) for key in (1, 9, 8)))
            data.note_node(tags_of(short_list(node[2]), short_list(node[3])))
        for dense in map(fields, group[2]):
            ids, lons, lats = (np.cumsum(signed(long_list(dense[key]))) for key in (1, 9, 8))
            if not len(ids) == len(lons) == len(lats):
                raise ValueError("lists of unequal length")
            add_nodes(ids, lons, lats)
            pairs = long_list(dense[10])
            # Each node's keys and values end with a zero.
            for start, end in np.flatnonzero(np.diff(pairs != 0, prepend=False, append=False)).reshape(-1, 2).tolist():
                data.note_node(tags_of(pairs[start : end - 1 : 2].tolist(), pairs[start + 1 : end : 2].tolist()))
        for way in map(fields, group[3]):
            nodes = np.array(list(accumulate(map(signed, short_list(way[8])))), np.int64)
            data.add_way(int(way[1][0]), nodes, tags_of(short_list(way[2]), short_list(way[3])))
            if way[9] and len(lats := np.cumsum(signed(long_list(way[9])))) == len(nodes):
                add_nodes(nodes, np.cumsum(signed(long_list(way[10]))), lats)
        for relation in map(fields, group[4]):
            tags = tags_of(short_list(relation[2]), short_list(relation[3]))
            if is_building(tags) or tags.get("type") == "building":
                member_ids = accumulate(map(signed, short_list(relation[9])))
                members = zip(member_ids, short_list(relation[8]), short_list(relation[10]), strict=True)
                data.relations.append((tags, [(ref, words[role]) for ref, role, kind in members if kind == _WAY]))
