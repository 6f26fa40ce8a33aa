"""One random graph above the tallest building (Fugaro, section 3.2.3)."""

import numpy as np

from uamplanner.airspace.random_graph import RandomGraph
from uamplanner.base.arrays import Floats


class OneLayer(RandomGraph):
    keeps_level = True

    @property
    def height_m(self) -> float:
        return float(self.airspace.keep_out_tops_m.max(initial=self.airspace.floor_m))

    def layers_m(self) -> Floats:
        """There is no layer at all if the ceiling is too low for it."""
        return np.array([self.height_m] if self.height_m <= self.airspace.ceiling_m else [])
