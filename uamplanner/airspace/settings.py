"""The limits of the airspace, and how to discretize it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from uamplanner.base.settings import Number, Settings

Method = Literal["grid", "random", "one-layer"]
METHODS: dict[Method, str] = {"grid": "Grid", "random": "Random graph", "one-layer": "One layer"}


class AirspaceSettings(Settings):
    method: Method = "grid"
    spacing_m: Number = Field(default=10, ge=0.001, le=1000)
    layer_spacing_m: Number = Field(default=15, ge=0.1, le=1000)
    floor_m: Number = Field(default=30, ge=0, le=5000)
    ceiling_m: Number | None = Field(default=120, gt=0, le=10_000)
    clearance_horizontal_m: Number = Field(default=10, ge=0, le=1000)
    clearance_vertical_m: Number = Field(default=10, ge=0, le=1000)
    seed: int = Field(default=0, ge=0, lt=2**63)
    grid_neighbours: Literal[4, 8] = 8
    random_arcs: Literal[4, 8, 20] = 8
    random_targets: Literal["nearby", "anywhere"] = "nearby"
    random_radius_cells: int = Field(default=4, ge=3, le=20)
    building_shape: Literal["footprint", "box"] = "footprint"
    merge_buildings: Literal["none", "all", "similar-height"] = "none"
    layers: Literal["even", "building-heights"] = "even"
    destination_links: Literal["all", "first"] = "all"

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.ceiling_m is not None and self.ceiling_m < self.floor_m:
            raise ValueError(f"the ceiling ({self.ceiling_m:g} m) must not be below the floor ({self.floor_m:g} m)")
        return self
