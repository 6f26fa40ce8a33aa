"""A city file's content before anything is interpreted."""

from dataclasses import dataclass, field

import shapely

from uamplanner.base.arrays import Shapes


@dataclass
class Layer:
    geometries: Shapes  # in the file's coordinates; None where a feature has none
    columns: dict[str, list[object]]
    crs: str | None = None  # as the file declares it
    name: str = ""
    credit: str = ""
    scenery: list[tuple[str, shapely.Geometry]] = field(default_factory=list)
