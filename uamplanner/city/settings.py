"""How a scenario names its city and says how to read it."""

from typing import Literal

from pydantic import Field

from uamplanner.base.settings import Settings

HeightUnit = Literal["m", "ft", "floors"]


class CitySettings(Settings):
    file: str = Field(min_length=1)
    crs: str | None = None
    height_field: str | None = None
    height_unit: HeightUnit | None = None
    ground: str = Field(default="flat", min_length=1)  # "flat", "buildings", or the path of a GeoTIFF

    @property
    def ground_file(self) -> str | None:
        return None if self.ground in ("flat", "buildings") else self.ground
