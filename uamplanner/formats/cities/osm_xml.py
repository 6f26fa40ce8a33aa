"""OpenStreetMap's XML, as its site, its editors and the Overpass API write it."""

from array import array
from xml.etree.ElementTree import Element

import numpy as np

from uamplanner.base.errors import InputError
from uamplanner.formats.cities.osm import Ids, OsmData, is_building
from uamplanner.formats.layers.xml import elements

_FIRST_SPARE_ID = -(1 << 62)


def read_osm_xml(text: str, source: str) -> OsmData:
    data, ids, lon_lat = OsmData(), array("q"), array("d")

    def add_node(node_id: int, element: Element) -> int:
        lon_lat.extend((float(element.attrib["lon"]), float(element.attrib["lat"])))
        ids.append(node_id)
        return node_id

    def nodes_of(way: Element) -> Ids:
        """Overpass's `out geom` puts the positions in the ways themselves."""
        nodes = [
            add_node(_FIRST_SPARE_ID + len(ids), nd) if "lat" in nd.attrib else int(nd.get("ref", 0))
            for nd in way.findall("nd")
        ]
        return np.array(nodes, np.int64)

    for element in elements(text, source, ("node", "way", "relation", "remark")):
        if element.tag == "remark" and "error" in (element.text or ""):
            raise InputError(f"{source}: the data is incomplete ({str(element.text).strip()[:200]}). Ask for less.")
        if element.get("action") == "delete" or element.get("visible") == "false":
            continue
        try:
            tags = {tag.attrib["k"]: tag.attrib["v"] for tag in element.findall("tag")}
            if element.tag == "node":
                if "lat" in element.attrib:
                    add_node(int(element.attrib["id"]), element)
                if tags:
                    data.note_node(tags)
            elif element.tag == "way":
                data.add_way(int(element.attrib["id"]), nodes_of(element), tags)
            elif is_building(tags) or tags.get("type") == "building":
                ways = {int(way.attrib["ref"]): way for way in element.findall("member") if way.get("type") == "way"}
                data.ways |= {way_id: nodes_of(way) for way_id, way in ways.items() if len(way)}
                data.relations.append((tags, [(way_id, way.get("role", "")) for way_id, way in ways.items()]))
        except (KeyError, ValueError, OverflowError) as error:
            name = f"{element.tag} {element.get('id', '')[:20]}"
            raise InputError(f"{source}, {name}: it is malformed. Export the file again.") from error
    data.node_ids, data.node_lon_lat = [ids], [lon_lat]
    return data
