"""Arc costs for one objective, and the trees that grow over them from each destination."""

import threading
from dataclasses import dataclass, field

import numpy as np

from uamplanner.airspace.free_space import FreeSpaceMap
from uamplanner.base.arrays import Floats, Indices, map_on_cores, slices
from uamplanner.base.jit import kernel
from uamplanner.flight.wind import LOWEST_PROFILE_M
from uamplanner.graph.dijkstra import NO_ARC, Guide, Labels, Terminals
from uamplanner.graph.graph import Incoming, Outgoing, incoming, outgoing, reversal
from uamplanner.graph.labels import Colours
from uamplanner.graph.search import ArcCosts, Search
from uamplanner.routing.access import Access, column_access
from uamplanner.routing.costs import Conditions, Measure, reprice
from uamplanner.routing.regions import find_permits, pack_regions

_TREES_KEPT = 12
_GUIDE_DIRECTIONS = 16
_ARCS_PER_TASK = 1 << 19
_TIE = 1 + 1e-10
# Past this share of a tree, starting again is quicker: a new tree need only reach to where the aircraft is now.
_MOST_TO_MEND = 0.15


@dataclass(eq=False)
class DestinationTree:
    """The cost to go to one destination, from as much of the map as has been asked about."""

    access: Access
    search: Search
    # Arcs repriced since the tree was last used; None if it has to start again.
    unseen: list[Indices] | None = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class GraphPath:
    """The cheapest way through the map, from the start by its gate and the nodes to the destination's surface."""

    points: Floats
    cost: float
    start: Access
    tree: DestinationTree


class Router:
    """Paths to different destinations may be found in parallel; conditions change only in between."""

    def __init__(self, space: FreeSpaceMap, objective: Measure, conditions: Conditions) -> None:
        self.space, self.objective, self.conditions = space, objective, conditions
        self.model = conditions.model(objective)
        self.costs = self._priced(np.zeros(space.arc_count))
        self._trees: dict[bytes, DestinationTree] = {}
        self._lock = threading.Lock()
        low_m, high_m = space.airspace.city.ground.range_m(space.lattice.bounds)
        self._highest_m = space.lattice.layers_m.max(initial=0) + high_m - low_m - min(low_m, 0)  # above the ground
        self._arc_permits: tuple[object, Colours] | None = None

    def set_conditions(self, conditions: Conditions) -> None:
        """Reprice the arcs that the change touches. Each tree is repaired when it is next used."""
        if conditions == self.conditions:
            return
        areas = self.conditions.differences(conditions)
        self.conditions, self.model = conditions, conditions.model(self.objective)
        if areas is None:
            self.costs.cheapest = self._priced(self.costs.values).cheapest
        else:
            changed = self._reprice(np.vstack([np.empty((0, 2), np.int32), *map(self.space.slot_runs, areas)]))
            self.costs.assign(changed, self.costs.values[changed])
        for tree in self._trees.values():
            if areas is None or tree.unseen is None or sum(map(len, tree.unseen)) > self.space.arc_count:
                tree.unseen = None
            else:
                tree.unseen.append(changed)

    def find_path(self, start: Access, destination: Floats) -> GraphPath | None:
        tree = self.tree_to(destination)
        goal = Terminals(start.nodes, start.leaving_costs(self.model))
        if not np.isfinite(goal.costs).any():
            return None
        tree.search.grow(goal, self.guide(start))
        totals = goal.costs + tree.search.labels.distances[goal.nodes]
        if np.isinf(totals.min()):
            return None
        link = int(np.argmax(totals <= totals.min() * _TIE))
        graph, nodes = self.space.reversed_graph, np.empty(self.space.node_count, np.int32)
        ends = np.array([start.point, destination])
        walk = (outgoing(graph), incoming(graph), self.costs.values, tree.search.labels, tree.search.roots)
        count, last_link = _descend(*walk, self.space.points, ends, int(start.nodes[link]), nodes)
        points = np.vstack(
            [*start.head(link), self.space.points[nodes[:count]], tree.access.gates[last_link], destination]
        )
        return GraphPath(points, float(totals[link]), start, tree)

    def guide(self, start: Access) -> Guide:
        """Bound the cost from a start to each node: in no direction is a leg faster than the best wind makes it."""
        model, wind = self.model, self.conditions.wind
        bearings = np.linspace(0, 2 * np.pi, _GUIDE_DIRECTIONS, endpoint=False)
        directions = np.column_stack([np.cos(bearings), np.sin(bearings)])
        growths = (np.maximum([0, self._highest_m], LOWEST_PROFILE_M) / wind.reference_height_m) ** wind.exponent
        patches = model.wind.squares[:, 3:]
        winds = np.vstack(
            [np.outer(growths, model.wind[:2]), patches[np.hypot(*patches.T) < 1.001 * model.vehicle.max_wind_mps]]
        )
        fastest_mps = np.maximum(model.vehicle.airspeed_mps + (directions @ winds.T).max(axis=1), 0.01)
        per_m = model.per_m + (model.per_s + model.per_wh * model.vehicle.cruise_power_w / 3600) / fastest_mps
        slopes = directions * per_m[:, None] * (1 - 1e-7)
        return Guide(self.space.points, np.column_stack([slopes, -slopes @ start.point[:2]]))

    def arc_permits(self) -> Colours:
        """Return the permits that each arc needs."""
        with self._lock:
            if self._arc_permits is None or self._arc_permits[0] != self.conditions.areas:
                needed = np.zeros(self.space.arc_count, np.int64)
                for area in self.conditions.areas:
                    runs = self.space.slot_runs(area.volume.shape.bounds)
                    find_permits(pack_regions((area,)), self.space.points, *self.space.arcs, runs, needed)
                self._arc_permits = self.conditions.areas, needed
            return self._arc_permits[1]

    def costs_from(self, start: Access) -> Floats:
        """Return the cost of reaching each node from a start."""
        arcs, costs = outgoing(self.space.reversed_graph), np.empty_like(self.costs.values)
        forward = reversal(arcs.tails, arcs.heads, self.space.node_count)
        costs[incoming(forward).slots] = self.costs.values
        search = Search(forward, ArcCosts(costs), Terminals(start.nodes, start.leaving_costs(self.model)))
        search.grow()
        return search.labels.distances

    def tree_to(self, destination: Floats) -> DestinationTree:
        """Return the destination's tree, up to date with the costs."""
        with self._lock:
            tree = self._trees.pop(destination.tobytes(), None) or self._plant(destination)
            self._trees[destination.tobytes()] = tree  # now the most recently used
            if len(self._trees) > _TREES_KEPT:
                del self._trees[next(iter(self._trees))]
        if tree.unseen is None:
            tree.search.restart(tree.access.arriving_costs(self.model))
        elif tree.unseen:
            tree.search.repair(np.concatenate(tree.unseen), tree.access.arriving_costs(self.model), _MOST_TO_MEND)
        tree.unseen = []
        return tree

    def _plant(self, destination: Floats) -> DestinationTree:
        first_only = self.space.airspace.settings.destination_links == "first"
        access = column_access(self.space, destination, first_layer_only=first_only)
        roots = Terminals(access.nodes, access.arriving_costs(self.model))
        return DestinationTree(access, Search(self.space.reversed_graph, self.costs, roots))

    def _priced(self, values: Floats) -> ArcCosts:
        runs = [np.array([[part.start, part.stop]], np.int32) for part in slices(len(values), _ARCS_PER_TASK)]
        map_on_cores(lambda run: len(self._reprice(run, values)), runs)
        return ArcCosts(values)

    def _reprice(self, runs: Indices, values: Floats | None = None) -> Indices:
        changed = np.empty(np.diff(runs).sum(), np.int32)
        values = self.costs.values if values is None else values
        return changed[: reprice(self.model, self.space.points, *self.space.arcs, runs, values, changed)]


class Routers:
    """A map's router for each measure, made and brought up to date when it is asked for."""

    def __init__(self, space: FreeSpaceMap, conditions: Conditions) -> None:
        self.space, self.conditions = space, conditions
        self._routers: dict[Measure, Router] = {}
        self._lock = threading.Lock()

    def __getitem__(self, measure: Measure) -> Router:
        with self._lock:
            if measure not in self._routers:
                self._routers[measure] = Router(self.space, measure, self.conditions)
            self._routers[measure].set_conditions(self.conditions)
            return self._routers[measure]


@kernel
def _descend(
    arcs: Outgoing,
    onward: Incoming,
    costs: Floats,
    labels: Labels,
    roots: Terminals,
    points: Floats,
    ends: Floats,
    node: int,
    path: Indices,
) -> tuple[int, int]:
    """Follow the distances down to a root. Returns the number of nodes and which root was reached.

    Among equally good arcs this keeps nearest to the straight line. So the path depends on the distances alone,
    not on the order in which repairs happened to choose parents, and it needs less smoothing.
    """
    distances = labels.distances
    east, north = ends[1, 0] - ends[0, 0], ends[1, 1] - ends[0, 1]
    for count in range(1, len(path) + 1):
        path[count - 1], good_enough = node, distances[node] * _TIE
        for root in range(len(roots.nodes)):
            if roots.nodes[root] == node and roots.costs[root] <= good_enough:
                return count, root
        best, least_offset = NO_ARC, np.inf
        for entry in range(onward.first[node], onward.first[node + 1]):
            ahead = onward.tails[entry]
            if distances[ahead] < distances[node] and distances[ahead] + costs[onward.slots[entry]] <= good_enough:
                offset = abs((points[ahead, 0] - ends[0, 0]) * north - (points[ahead, 1] - ends[0, 1]) * east)
                if offset < least_offset:
                    best, least_offset = ahead, offset
        node = best if best != NO_ARC else arcs.tails[labels.parents[node]]
    raise AssertionError("a path cannot be longer than the map")
