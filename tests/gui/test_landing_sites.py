from PySide6.QtCore import QPoint

from tests.test_sites import worst_gap_m
from uamplanner import load_scenario


def gaps(app):
    return [line for line in app.drawing.lines if line.style == "band"]


def places(scenario):
    return [each.model_dump() for each in (*scenario.skyports, *(s for s in scenario.landing_sites if s.installed))]


def test_from_proposed_candidates_to_covered_routes(app, town):
    panel = app.tab("Landing sites")
    assert len(gaps(app)) == 1
    app.type(panel.reach, 150)
    app.press("Propose candidates")
    assert len(app.markers("candidate")) > 5
    proposed = app.scenario
    app.press("Cover the routes")
    assert (gaps(app), app.scenario) == ([], proposed)
    assert "proven best" in panel.message.toPlainText()
    app.press("Apply")
    assert worst_gap_m(app.flights[0].path, places(app.scenario)) <= 0
    app.press("Save")
    assert load_scenario(town).landing_sites == app.scenario.landing_sites
    app.press("Undo")
    assert (app.scenario, len(gaps(app))) == (proposed, 1)


def test_a_gap_shows_in_the_profile_until_routes_keep_within_reach(app):
    app.press("Site")
    app.click((300, -300))
    app.type("reach_m", 280)
    assert len(app.tab("Profile").profile.out_of_reach_m) == len(gaps(app)) == 2
    app.tab("Landing sites")
    app.press("Route within reach")
    assert (app.flights[0].status, gaps(app)) == ("ok", [])


def test_clicking_a_point_of_the_budget_plot_shows_its_solution(app):
    sites = [{"name": "Big", "position": [300, -400], "reach_m": 330}]
    sites += [{"name": f"S{x}", "position": [x, -50], "reach_m": 90} for x in (240, 360)]
    app.document.edit("", lambda scenario: scenario.changed(landing_sites=sites))
    panel = app.tab("Landing sites")
    app.type(panel.budget, 3)
    app.press("Plot by budget")
    app.settle()
    costs = [solution.cost for solution, _ in panel.curve]
    assert costs[0] > costs[1] >= costs[2]
    app.click(QPoint(70, 60), widget=panel.chart)
    assert [marker.label for marker in app.markers("site")] == ["Big"]
    app.press("Apply")
    assert app.flights[0].route.is_fixed
    app.select("flights", 0)
    app.press("Free its route")
    assert not app.flights[0].route.is_fixed
    assert panel.curve == []


def test_an_impossible_cover_says_why_and_shows_where(app):
    panel = app.tab("Landing sites")
    app.press("Cover the routes")
    assert [key.text for key in app.drawing.legend if key.style == "band"] == ["No candidate reaches"]
    assert ("No candidate reaches" in panel.message.toPlainText(), panel.apply.isEnabled()) == (True, False)
