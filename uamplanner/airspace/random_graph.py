"""Layers of seeded random arcs, joined up and down (Fugaro, section 3.2.2)."""

import functools

import numpy as np

from uamplanner.airspace.discretization import Discretization
from uamplanner.airspace.lattice import NO_NODE, UP_AND_DOWN, Lattice
from uamplanner.base.arrays import Indices

_PATTERN_COUNT = 4096


class RandomGraph(Discretization):
    @property
    def arcs_per_node(self) -> int:
        return self.settings.random_arcs + len(UP_AND_DOWN)

    @property
    def reach_m(self) -> float:
        nearby = self.settings.random_targets == "nearby"
        return self.settings.random_radius_cells * self.settings.spacing_m if nearby else np.inf

    def targets(self, lattice: Lattice, band: slice) -> Indices:
        random = np.random.default_rng([self.settings.seed, 1, band.start])
        nodes = lattice.nodes_in(band)
        if self.settings.random_targets == "nearby":
            patterns = random.integers(_PATTERN_COUNT, size=len(nodes), dtype=np.int32)
            return lattice.neighbours(band, self._patterns, patterns)
        by_place = lattice.nodes.reshape(-1, len(lattice.layers_m))
        places = np.sort(random.integers(len(by_place), size=(len(nodes), self.settings.random_arcs)))
        heads = by_place[places, np.nonzero(lattice.nodes[band] != NO_NODE)[2][:, None]]
        heads[(heads == np.array(nodes)[:, None]) | (np.diff(places, prepend=-1) == 0)] = NO_NODE
        return np.hstack([heads, lattice.neighbours(band, UP_AND_DOWN)])

    @functools.cached_property
    def _patterns(self) -> Indices:
        """Sets of distinct steps within the radius. Drawing a set for each node is cheaper than drawing its steps."""
        radius = self.settings.random_radius_cells
        span = range(-radius, radius + 1)
        disc = np.array([(row, column, 0) for row in span for column in span if 0 < row**2 + column**2 <= radius**2])
        draws = np.random.default_rng([self.settings.seed, 0]).random((_PATTERN_COUNT, len(disc)))
        level = disc[draws.argsort(axis=1)[:, : self.settings.random_arcs]]
        return np.hstack([level, np.broadcast_to(UP_AND_DOWN, (_PATTERN_COUNT, *UP_AND_DOWN.shape))])
