"""Showing quantities to people. Everything inside is SI."""

from dataclasses import dataclass
from typing import NamedTuple

METRES_PER_FOOT = 0.3048
MPS_PER_KNOT = 1852 / 3600


class Unit(NamedTuple):
    symbol: str
    size: float = 1.0  # in the stored unit

    def show(self, value: float | None, decimals: int = 0) -> str:
        return "–" if value is None else f"{value / self.size:,.{decimals}f} {self.symbol}".replace(" %", "%")


@dataclass(frozen=True)
class Units:
    height: Unit
    speed: Unit


METRE, SECOND, PERCENT = Unit("m"), Unit("s"), Unit("%")
METRIC = Units(METRE, Unit("m/s"))
AVIATION = Units(Unit("ft", METRES_PER_FOOT), Unit("kt", MPS_PER_KNOT))


def show_duration(time_s: float | None) -> str:
    return "–" if time_s is None else "{}:{:02}".format(*divmod(round(time_s), 60))


def show_energy(energy_wh: float | None) -> str:
    return Unit("kWh", 1000).show(energy_wh, 1) if (energy_wh or 0) >= 10_000 else Unit("Wh").show(energy_wh)


def show_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
