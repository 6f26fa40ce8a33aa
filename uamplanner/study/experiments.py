"""Running every method on every disturbed map, and checking that they agree."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from uamplanner.airspace.free_space import FreeSpaceMap
from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.bundled import TOY_SAMPLE
from uamplanner.base.errors import InputError
from uamplanner.base.progress import Progress
from uamplanner.formats.scenario_file import load_scenario
from uamplanner.graph.graph import Graph
from uamplanner.graph.tree import METHODS, Method, ShortestPathTree, Update
from uamplanner.planner.planner import Planner
from uamplanner.planner.situation import Situation
from uamplanner.routing.access import column_access
from uamplanner.scenario.scenario import Scenario
from uamplanner.study import perturbations
from uamplanner.study.perturbations import Change

_PLACES_PER_LAYER = 9500
_TOO_LONG_TO_REPEAT_S = 0.05


class Family(NamedTuple):
    name: str
    airspace: dict[str, Any]
    thesis_ratio: float | None  # of its reoptimization to its Dijkstra, on average; it gives none for one layer
    has_random_costs: bool = False


FAMILIES = (
    Family("Grid, random costs", {"method": "grid", "grid_neighbours": 4}, 8.38, has_random_costs=True),
    Family("Random graph, random costs", {"method": "random", "random_arcs": 4}, 5.52, has_random_costs=True),
    *(Family(f"Distance costs, {arcs} arcs", {"method": "random", "random_arcs": arcs}, 5.44) for arcs in (4, 8, 20)),
    *(Family(f"One layer, {arcs} arcs", {"method": "one-layer", "random_arcs": arcs}, None) for arcs in (4, 8, 20)),
)


@dataclass(frozen=True)
class Trial:
    family: Family
    merging: str
    origin: str
    node_count: int
    arc_count: int
    perturbation: int
    size: int  # k nodes, or r cells
    wind: str
    arcs_changed: int
    updates: dict[Method, Update]

    def ratio(self, method: Method) -> float:
        return self.updates[method].time_s / self.updates["scratch"].time_s


@dataclass(frozen=True)
class Study:
    city: str
    trials: tuple[Trial, ...]


def run_study(scenario: Scenario | None, progress: Progress, *, quick: bool = False) -> Study:
    """With no scenario, runs on the toy city with the thesis's boxes, layers and two ways of merging."""
    variants: list[dict[str, Any]] = [{}]
    if scenario is None:
        scenario = load_scenario(TOY_SAMPLE)
        mergings = ("all",) if quick else ("all", "similar-height")
        variants = [{"building_shape": "box", "layers": "building-heights", "merge_buildings": way} for way in mergings]
    origins = [*dict.fromkeys(flight.origin for flight in scenario.flights)][: 1 if quick else 6]
    planner, random = Planner(), np.random.default_rng(scenario.airspace.seed)
    trials: list[Trial] = []
    situation = Situation(scenario.changed(flights=()), planner.city(scenario, progress)[0])
    common = {"spacing_m": _spacing_m(situation), "ceiling_m": None, "random_targets": "anywhere"}
    instances = list(itertools.product(FAMILIES, variants))
    progress.report("Compiling", 0)
    _compile_kernels()
    for index, (family, variant) in enumerate(instances):
        progress.report(family.name, index / len(instances))
        limits = scenario.airspace.changed(**common, **variant, **family.airspace)
        space = planner.plan(situation.scenario.changed(airspace=limits)).map
        costs = (
            perturbations.random_costs(space, random)
            if family.has_random_costs
            else perturbations.distance_costs(space)
        )
        graph = Graph.from_arcs(*space.arcs, space.node_count)
        for done, origin in enumerate(origins):
            root = _root(graph, costs, column_access(space, situation.skyports[origin].point).nodes)
            if root is None:
                continue
            for kind, size, wind, change in _changes(space, costs, random):
                progress.report(family.name, (index + done / len(origins)) / len(instances))
                where = family, limits.merge_buildings, origin, space.node_count, space.arc_count
                trials.append(
                    Trial(*where, kind, size, wind, len(change.arcs), compare_methods(graph, costs, root, change))
                )
    if not trials:
        raise InputError(
            "The study needs a flight whose first skyport can reach the free space. Add one to the scenario."
        )
    return Study(situation.city.name, tuple(trials))


def compare_methods(
    graph: Graph,
    costs: Floats,
    root: int,
    change: Change,
    methods: tuple[Method, ...] = METHODS,
    repeats: int = 3,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[Method, Update]:
    """Apply one change by each method to a tree of its own, and keep the quickest of the repeats.

    The first method sets the answer.
    """
    updates: dict[Method, Update] = {}
    expected = None
    for method in methods * repeats:
        if method == "primal-dual" and method in updates and updates[method].time_s > _TOO_LONG_TO_REPEAT_S:
            continue
        tree = ShortestPathTree(graph, costs, root)
        started_s = clock()
        update = tree.update(*change, method=method)
        update = replace(update, time_s=clock() - started_s)
        if method not in updates or update.time_s < updates[method].time_s:
            updates[method] = update
        expected = tree.distances if expected is None else expected
        if not np.array_equal(tree.distances, expected):
            raise RuntimeError(f"{method} and {methods[0]} disagree")
    return updates


def _compile_kernels() -> None:
    """Take every method through every one of its stages, so that no trial pays for that."""
    nodes = np.arange(99)
    change = Change(np.array([60, 70], np.int32), np.array([2, 0.5]))
    compare_methods(Graph.from_arcs(nodes, nodes + 1, 100), np.ones(99), 0, change, repeats=1)


def _root(graph: Graph, costs: Floats, links: Indices) -> int | None:
    """Return a skyport's first link that reaches most of the map; random arcs leave some nodes with no way out."""
    reaching = (
        node for node in links.tolist() if np.isfinite(ShortestPathTree(graph, costs, node).distances).mean() > 0.5
    )
    return next(reaching, None)


def _spacing_m(situation: Situation) -> float:
    """Return the spacing that gives a layer about as many places as the thesis's."""
    scenario, spacing_m = situation.scenario, situation.scenario.airspace.spacing_m
    for _ in range(3):  # the margin depends on the spacing
        trying = scenario.changed(airspace=scenario.airspace.changed(spacing_m=spacing_m))
        west, south, east, north = Situation(trying, situation.city).map_bounds
        spacing_m = min(math.sqrt((east - west) * (north - south) / _PLACES_PER_LAYER), 1000)
    return spacing_m


def _changes(space: FreeSpaceMap, costs: Floats, random: np.random.Generator) -> Iterator[tuple[int, int, str, Change]]:
    if space.airspace.settings.method != "one-layer":
        for count in perturbations.NODE_COUNTS:
            yield 1, count, "", perturbations.random_stars(space, costs, count, random)
        return
    for cells, wind in itertools.product(perturbations.HALF_SIDES_CELLS, ("west", "east")):
        yield 2, cells, wind, perturbations.central_wind(space, costs, cells, from_west=wind == "west")
