"""How a skyport, or an aircraft between nodes, joins the map. The map itself knows neither."""

from dataclasses import dataclass

import numpy as np

from uamplanner.airspace.free_space import FreeSpaceMap
from uamplanner.airspace.lattice import NO_NODE
from uamplanner.base.arrays import Floats, Indices
from uamplanner.routing.costs import CostModel, leg_costs

_LINK_RADII_CELLS = (2.5, 6.5)  # the wider is tried if the nearer finds no node in sight


@dataclass(frozen=True, eq=False)
class Access:
    """Safe links from a point to nodes. Each goes by a gate: straight above a skyport, or the aircraft itself."""

    point: Floats
    column_top_m: float | None  # how high the vertical leg may go; None in cruise, where there is none
    nodes: Indices
    gates: Floats  # by link
    node_points: Floats

    def head(self, link: int) -> list[Floats]:
        """Return the points of a path that leaves by a link, up to its first node."""
        return [self.point] if self.column_top_m is None else [self.point, self.gates[link]]

    def leaving_costs(self, model: CostModel) -> Floats:
        return leg_costs(model, self.point, self.gates) + leg_costs(model, self.gates, self.node_points)

    def arriving_costs(self, model: CostModel) -> Floats:
        return leg_costs(model, self.node_points, self.gates) + leg_costs(model, self.gates, self.point)


def column_access(space: FreeSpaceMap, point: Floats, *, first_layer_only: bool = False) -> Access:
    """Join a skyport, or an aircraft on its way up from one, to the layers above."""
    top_m = space.airspace.column_top_m(point)
    for radius_cells in _LINK_RADII_CELLS:
        nodes, layers = _nodes_around(space, point, radius_cells)
        gates = space.lattice.datum.raised(np.tile(point, (len(nodes), 1)), space.lattice.layers_m[layers])
        usable = (gates[:, 2] <= top_m) & space.airspace.allows_legs(gates, space.points[nodes])
        if usable.any():
            usable &= layers == layers[usable].min() if first_layer_only else True
            break
    return Access(point, top_m, nodes[usable], gates[usable], space.points[nodes[usable]])


def airborne_access(space: FreeSpaceMap, point: Floats) -> Access:
    """Join a cruising aircraft to the nodes in sight around it."""
    for radius_cells in _LINK_RADII_CELLS:
        nodes, _ = _nodes_around(space, point, radius_cells)
        nodes = nodes[space.airspace.allows_legs(point, space.points[nodes])]
        if len(nodes):
            break
    return Access(point, None, nodes, np.tile(point, (len(nodes), 1)), space.points[nodes])


def _nodes_around(space: FreeSpaceMap, point: Floats, radius_cells: float) -> tuple[Indices, Indices]:
    if not space.node_count:
        return np.empty(0, np.int32), np.empty(0, np.int32)
    block = space.lattice.around(point, radius_cells * space.lattice.spacing_m)
    return block[block != NO_NODE], np.nonzero(block != NO_NODE)[1].astype(np.int32)
