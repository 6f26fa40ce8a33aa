import csv

import numpy as np
import pytest

from uamplanner import plan
from uamplanner.graph import Graph, ShortestPathTree
from uamplanner.study.experiments import compare_methods
from uamplanner.study.perturbations import Change, central_wind, distance_costs, random_stars


def test_the_quick_study_covers_every_family_and_perturbation(command, tmp_path):
    outcome = command("study", "--quick", "--out", tmp_path / "results")
    with (tmp_path / "results" / "study-trials.csv").open(encoding="utf-8") as file:
        trials = list(csv.DictReader(file))
    assert (outcome.status, len({trial["family"] for trial in trials})) == (0, 8)
    sizes = {kind: sorted({int(t["size"]) for t in trials if t["perturbation"] == kind}) for kind in "12"}
    assert sizes == {"1": [10, 25, 50, 75, 100], "2": [2, 7, 12, 17, 22, 27, 32, 37, 42]}
    assert int(trials[-1]["node_count"]) == pytest.approx(9500, rel=0.15)
    assert "8.38" in outcome.out
    assert (tmp_path / "results" / "study-profile.png").read_bytes().startswith(b"\x89PNG")


def test_the_perturbations_are_the_thesis_s(make_scenario):
    space = plan(make_scenario([])).map
    costs, (starts, ends) = distance_costs(space), space.arcs
    arcs, new_costs = central_wind(space, costs, 2, from_west=True)
    eastwards = space.points[ends[arcs], 0] > space.points[starts[arcs], 0]
    assert new_costs == pytest.approx(costs[arcs] * np.where(eastwards, 0.5, 1.5))
    assert np.ptp(space.points[starts[arcs], :2], axis=0).tolist() == [40, 40]
    arcs, new_costs = random_stars(space, costs, 25, np.random.default_rng(0))
    assert len(set(starts[arcs])) == 25
    assert 0.3 < (new_costs > costs[arcs]).mean() < 0.7


def test_a_method_that_disagrees_stops_the_study(monkeypatch):
    monkeypatch.setattr(ShortestPathTree, "_primal_dual", lambda *_: None)
    with pytest.raises(RuntimeError, match="primal-dual and scratch disagree"):
        compare_methods(Graph.from_arcs([0], [1], 2), np.ones(1), 0, Change(np.array([0]), np.array([2.0])))
