"""Route lengths beside OMPL's sampling planners: `python -m benchmarks.sampling [SCENARIO]`.

OMPL gets the same safety rule through a compiled test of whole legs, and the same lowest gates over the skyports.
"""

import sys

import numpy as np

from benchmarks.common import print_table, timed
from uamplanner import load_scenario
from uamplanner.airspace.airspace import allows
from uamplanner.base.bundled import DEFAULT_SAMPLE
from uamplanner.planner.planner import Planner

SECONDS = 10.0


def leg_test(rule):
    """Return a test of one leg whose call costs well under a microsecond beyond the test itself."""
    import numba

    check = numba.njit(lambda x0, y0, z0, x1, y1, z1: allows(rule, (x0, y0, z0), (x1, y1, z1)))
    return lambda a, b: check(a[0], a[1], a[2], b[0], b[1], b[2])


def ompl_length_m(space, is_safe, ends, planner_name):
    from ompl import base, geometric, util

    util.setLogLevel(util.LOG_ERROR)
    states, limits, (west, south, east, north) = (
        base.RealVectorStateSpace(3),
        base.RealVectorBounds(3),
        space.lattice.bounds,
    )
    for axis, (low, high) in enumerate(((west, east), (south, north), space.lattice.layers_m[[0, -1]])):
        limits.setLow(axis, low)
        limits.setHigh(axis, high)
    states.setBounds(limits)
    information = base.SpaceInformation(states)

    class WholeLegs(base.MotionValidator):
        def checkMotion(self, a, b):  # noqa: N802
            return is_safe(a, b)

    information.setStateValidityChecker(lambda state: is_safe(state, state))
    information.setMotionValidator(validator := WholeLegs(information))
    information.setup()
    gates, rises_m = [information.allocState() for _ in ends], 0.0
    for gate, end in zip(gates, ends, strict=True):
        lowest_m = next(z for z in np.arange(end[2], end[2] + 500, 0.05) if is_safe((*end[:2], z), (*end[:2], z)))
        gate[0], gate[1], gate[2], rises_m = *end[:2], lowest_m, rises_m + lowest_m - end[2]
    problem, planner = base.ProblemDefinition(information), getattr(geometric, planner_name)(information)
    problem.setStartAndGoalStates(*gates)
    problem.setOptimizationObjective(base.PathLengthOptimizationObjective(information))
    planner.setProblemDefinition(problem)
    planner.setup()
    planner.solve(SECONDS)
    del validator
    return problem.getSolutionPath().length() + rises_m if problem.hasExactSolution() else np.inf


def main(path=DEFAULT_SAMPLE):
    scenario = load_scenario(path)
    scenario = scenario.changed(vehicle=scenario.vehicle.changed(turn_radius_m=0))  # OMPL's corners are sharp too
    flights = {frozenset((f.origin, f.destination)): f.changed(objective="distance") for f in scenario.flights}
    Planner().plan(scenario)
    rows, is_safe = [], None
    for flight in flights.values():
        planner = Planner()
        planner.plan(scenario.changed(flights=(), airspace=scenario.airspace.changed(spacing_m=100)))  # reads the city
        result, seconds = timed(lambda planner=planner, flight=flight: planner.plan(scenario.changed(flights=[flight])))
        (ours,), is_safe = result.flights, is_safe or leg_test(result.map.airspace.rule)
        theirs = (
            ompl_length_m(result.map, is_safe, ours.trajectory.points[[0, -1]], name) for name in ("RRTstar", "BITstar")
        )
        rows.append([flight.name, f"{ours.length_m:,.1f} m in {seconds:.2f} s", *(f"{each:,.1f} m" for each in theirs)])
    print_table(["Flight", "Ours, map included", f"RRT* in {SECONDS:g} s", f"BIT* in {SECONDS:g} s"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
