"""The local frame: metres east and north of the city's centre."""

import functools
from dataclasses import dataclass

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from uamplanner.base.arrays import Floats


@dataclass(frozen=True)
class Frame:
    """Converts a scenario's positions to local metres and back.

    The projection is azimuthal equidistant, so north is true north at the origin and lengths are true to a few
    parts in a million within 20 km of it. A city with no georeference has no origin, and its positions are metres.
    """

    origin_lon_lat: tuple[float, float] | None = None

    @property
    def georeferenced(self) -> bool:
        return self.origin_lon_lat is not None

    def to_local(self, positions: ArrayLike) -> Floats:
        """Convert one position or rows of them. A third column passes through."""
        return self._convert(positions, inverse=False)

    def to_positions(self, points: ArrayLike) -> Floats:
        return self._convert(points, inverse=True)

    def position_of(self, point: ArrayLike) -> tuple[float, float]:
        """Return a local point as a scenario stores it, to about a millimetre."""
        first, second = np.round(self.to_positions(point)[:2], 8 if self.georeferenced else 3)
        return float(first), float(second)

    @functools.cached_property
    def _projection(self) -> pyproj.Proj:
        lon, lat = self.origin_lon_lat or (0, 0)
        return pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84")

    def _convert(self, rows: ArrayLike, *, inverse: bool) -> Floats:
        converted = np.array(rows, dtype=np.float64)
        if self.georeferenced and converted.size:
            flat = converted.reshape(-1, converted.shape[-1])
            first, second = flat[:, 0].tolist(), flat[:, 1].tolist()
            flat[:, 0], flat[:, 1] = self._projection(first, second, inverse=inverse)
        return converted
