"""Vehicles: presets from data files, with any value overridden."""

import functools
import tomllib
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import Field, field_validator

from uamplanner.base.bundled import RESOURCES
from uamplanner.base.settings import Number, Settings


class Vehicle(NamedTuple):
    airspeed_mps: float
    climb_mps: float
    descent_mps: float
    max_wind_mps: float
    hover_power_w: float
    cruise_power_w: float
    climb_power_w: float
    battery_wh: float
    reserve_percent: float
    turn_radius_m: float
    span_m: float

    @property
    def usable_wh(self) -> float:
        return self.battery_wh * (1 - self.reserve_percent / 100)


@dataclass(frozen=True)
class Preset:
    title: str
    modelled_on: str
    assumed: tuple[str, ...]  # the values that no maker publishes
    vehicle: Vehicle


@functools.cache
def presets() -> dict[str, Preset]:
    found = {}
    for file in sorted((RESOURCES / "vehicles").glob("*.toml")):
        table = tomllib.loads(file.read_text(encoding="utf-8"))
        values = {key: float(value) for key, value in (table["published"] | table["assumed"]).items()}
        found[file.stem] = Preset(table["title"], table["modelled_on"], tuple(table["assumed"]), Vehicle(**values))
    return found


class VehicleSettings(Settings):
    """A value left out is the preset's."""

    preset: str = "delivery-multirotor"
    airspeed_mps: Number | None = Field(default=None, ge=0.1, le=300)
    climb_mps: Number | None = Field(default=None, ge=0.1, le=1000)
    descent_mps: Number | None = Field(default=None, ge=0.1, le=1000)
    max_wind_mps: Number | None = Field(default=None, ge=0, le=1000)
    hover_power_w: Number | None = Field(default=None, ge=1, le=1e8)
    cruise_power_w: Number | None = Field(default=None, ge=1, le=1e8)
    climb_power_w: Number | None = Field(default=None, ge=1, le=1e8)
    battery_wh: Number | None = Field(default=None, gt=0, le=1e12)
    reserve_percent: Number | None = Field(default=None, ge=0, le=95)
    turn_radius_m: Number | None = Field(default=None, ge=0, le=10_000)
    span_m: Number | None = Field(default=None, ge=0.1, le=100)

    @field_validator("preset")
    @classmethod
    def _check_preset(cls, name: str) -> str:
        if name not in presets():
            raise ValueError(f"there is no preset {name!r}; choose one of {', '.join(presets())}")
        return name

    def resolved(self) -> Vehicle:
        overrides = self.model_dump(exclude={"preset"}, exclude_none=True)
        return presets()[self.preset].vehicle._replace(**overrides)
