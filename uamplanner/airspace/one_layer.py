"""One random graph above the tallest building (Fugaro, section 3.2.3)."""

import numpy as np

from uamplanner.airspace.random_graph import RandomGraph
from uamplanner.base.arrays import Floats


class OneLayer(RandomGraph):
    keeps_level = True

    @property
    def height_m(self) -> float:
        """The layer's z."""
        return float(self.airspace.keep_out_tops_m.max(initial=self.airspace.floor_m + self._highest_ground_m))

    @property
    def _highest_ground_m(self) -> float:
        return self.airspace.city.ground.range_m(self.airspace.city.bounds)[1]

    def layers_m(self) -> Floats:
        """There is no layer at all if the ceiling is too low for it."""
        return np.array([self.height_m] if self.height_m <= self.airspace.ceiling_m + self._highest_ground_m else [])
