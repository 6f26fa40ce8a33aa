"""The free-space map as GraphML, written straight from its arrays: a graph of objects would be far larger."""

import io
import math

import numpy as np

from uamplanner.base.arrays import slices
from uamplanner.base.errors import InputError
from uamplanner.exports.exported import Exported
from uamplanner.planner.results import PlanResult

MOST_ARCS = 10_000_000
_ROWS_AT_ONCE = 50_000
_NODE = b'<node id="%d"><data key="x">%r</data><data key="y">%r</data><data key="z">%r</data></node>\n'
_ARC = b'<edge source="%d" target="%d"><data key="l">%.3f</data></edge>\n'
_OPENING = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="crs" for="graph" attr.name="crs" attr.type="string"/>
<key id="reference" for="graph" attr.name="z_reference" attr.type="string"/>
<key id="x" for="node" attr.name="x" attr.type="double"/>
<key id="y" for="node" attr.name="y" attr.type="double"/>
<key id="z" for="node" attr.name="z" attr.type="double"/>
<key id="l" for="edge" attr.name="length" attr.type="double"/>
<graph edgedefault="directed">
<data key="crs">{crs}</data>
<data key="reference">metres {reference}</data>
"""


def graphml_file(result: PlanResult) -> Exported:
    space, origin = result.map, result.city.frame.origin_lon_lat
    if space.arc_count > MOST_ARCS:
        fitting_m = math.ceil(1.1 * result.scenario.airspace.spacing_m * math.sqrt(space.arc_count / MOST_ARCS))
        raise InputError(
            f"The map has {space.arc_count:,} arcs, and GraphML is written for up to {MOST_ARCS:,}. "
            f"Try a spacing of {fitting_m} m."
        )
    crs = f"+proj=aeqd +lon_0={origin[0]} +lat_0={origin[1]} +datum=WGS84 +units=m" if origin else "local"
    file = io.BytesIO()
    file.write(_OPENING.format(crs=crs, reference=result.city.ground.reference).encode())
    for part in slices(space.node_count, _ROWS_AT_ONCE):
        points = space.points[part].round(6).tolist()
        file.writelines(_NODE % (node, *point) for node, point in enumerate(points, part.start))
    starts, ends = space.arcs
    for part in slices(space.arc_count, _ROWS_AT_ONCE):
        lengths_m = np.linalg.norm(space.points[ends[part]] - space.points[starts[part]], axis=1)
        arcs = zip(starts[part].tolist(), ends[part].tolist(), lengths_m.tolist(), strict=True)
        file.writelines(map(_ARC.__mod__, arcs))
    file.write(b"</graph></graphml>\n")
    return Exported(file.getvalue())
