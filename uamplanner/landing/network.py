"""The question and the answer when sites and routes are chosen together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from uamplanner.base.arrays import Flags, Floats, Indices

Status = Literal["optimal", "stopped", "infeasible", "unknown"]
Route = list[tuple[list[int], float]]  # the arcs of each path of one demand, and the amount on it


@dataclass(frozen=True)
class Network:
    """Directed arcs. Arc a is usable only if every row of `needs[a]`, shaped (rows, sites), has a chosen site."""

    tails: Indices
    heads: Indices
    costs: Floats  # for each unit of amount
    capacities: Floats
    needs: Sequence[Flags]


@dataclass(frozen=True)
class Demand:
    source: int
    target: int
    amount: float = 1.0
    name: str = ""


@dataclass(frozen=True)
class Choice:
    status: Status
    reason: str = ""  # why there is no answer
    chosen: Indices = field(default_factory=lambda: np.zeros(0, np.int32))
    routes: list[Route] = field(default_factory=list)
    cost: float = math.inf
    gap: float = math.inf

    @property
    def feasible(self) -> bool:
        return self.status in ("optimal", "stopped")
