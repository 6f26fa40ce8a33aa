"""Seeded generators of made-up cities, for samples, tests and benchmarks."""

from uamplanner.synthetic.downtown_city import downtown, downtown_buildings
from uamplanner.synthetic.downtown_flights import downtown_scenario
from uamplanner.synthetic.toy import toy_city, toy_scenario

__all__ = ["downtown", "downtown_buildings", "downtown_scenario", "toy_city", "toy_scenario"]
