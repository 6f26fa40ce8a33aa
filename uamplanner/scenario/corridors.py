"""What a scenario says about its network of corridors."""

from pydantic import Field

from uamplanner.base.settings import Number, Settings


class CorridorSettings(Settings):
    spacing_m: Number | None = Field(default=None, ge=10, le=1e5)  # between junctions; left out, it suits the skyports
    capacity: Number | None = Field(default=None, gt=0, le=1e9)  # aircraft in one direction
