"""Routes under limits among a dozen permit areas: `python -m benchmarks.limits [SCENARIO]`."""

import sys
from itertools import product

import numpy as np

from benchmarks.common import print_table, timed
from uamplanner import load_scenario
from uamplanner.base.bundled import DEFAULT_SAMPLE
from uamplanner.planner.planner import Planner


def dozen_areas(city):
    low, high = np.reshape(city.bounds, (2, 2))
    square = np.array([(0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9)])
    outlines = (low + (high - low) * (0.1 + 0.8 * (square + at) / (4, 3)) for at in product(range(4), range(3)))
    return [
        {"name": str(k), "kind": "permit", "outline": [*map(city.frame.position_of, o)]} for k, o in enumerate(outlines)
    ]


def main():
    scenario, planner = load_scenario(sys.argv[1] if sys.argv[1:] else DEFAULT_SAMPLE), Planner()
    wind = scenario.wind.changed(profile="power-law")  # so that the shortest route is not also the most frugal
    scenario = scenario.changed(areas=dozen_areas(planner.plan(scenario).city), wind=wind)

    def planned(flight, **limits):
        result, seconds = timed(lambda: planner.plan(scenario.changed(flights=[flight.changed(**limits)])))
        return result.flights[0], seconds

    times_s = {
        "No limit": [],
        "One permit fewer": [],
        "Two permits fewer": [],
        "Battery": [],
        "Battery and permits": [],
    }
    for flight in (scenario.flights[0], *scenario.flights):  # the first compiles
        free, seconds = planned(flight, objective="distance")
        times_s["No limit"].append(seconds)
        thrifty, count = planned(flight, objective="energy")[0], len(free.permits)
        reserve = {"reserve_percent": (free.battery_left_percent + thrifty.battery_left_percent) / 2}
        for name, limits in (
            ("One permit fewer", {"max_permits": max(count - 1, 0)}),
            ("Two permits fewer", {"max_permits": max(count - 2, 0)}),
            ("Battery", reserve),
            ("Battery and permits", reserve | {"max_permits": max(count - 1, 0)}),
        ):
            times_s[name].append(planned(flight, objective="distance", **limits)[1])
    rows = [[name, f"{np.median(each[1:]):.2f} s", f"{max(each[1:]):.2f} s"] for name, each in times_s.items()]
    print_table(["Limit", "Median", "Worst"], rows)


if __name__ == "__main__":
    main()
