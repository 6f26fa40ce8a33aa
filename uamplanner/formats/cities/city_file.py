"""A city file as its reader hands it over, before any setting is applied."""

from dataclasses import dataclass

from uamplanner.base.arrays import Flags, Floats
from uamplanner.formats.layers.layer import Layer


@dataclass
class CityFile:
    layer: Layer
    shape_heights_m: Floats | None = None  # measured on solids, boxes or rings; NaN where there is none
    bases_m: Floats | None = None  # the elevations at which solids stand
    is_part: Flags | None = None  # of a building whose outline is another feature
    metric: bool = False  # the format says that a bare height is in metres
    usual_crs: str | None = None  # what the format means by giving none
    skipped: int = 0  # objects that the reader left out
    doubts: tuple[str, ...] = ()  # about the axes; settled by `swap_axes`
