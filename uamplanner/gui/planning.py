"""Keeps the results in step with the document."""

from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtCore import QObject, Signal

from uamplanner.base.errors import InputError
from uamplanner.base.progress import Progress
from uamplanner.city.city import City
from uamplanner.formats.cities.load import CityReport
from uamplanner.gui.document import Document
from uamplanner.gui.lane import Lane
from uamplanner.planner.flying import fly_with
from uamplanner.planner.planner import Planner
from uamplanner.planner.results import FlightResult, PlanResult
from uamplanner.planner.situation import Situation
from uamplanner.scenario.scenario import Scenario
from uamplanner.scene.meshes import city_extrusion


class Planning(QObject):
    updated = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.lane = Lane(self)
        self.situation: Situation | None = None  # the document as it is now, in the last city read
        self.report: CityReport | None = None
        self.result: PlanResult | None = None
        self.flown: PlanResult | None = None
        self.before_wind_change: PlanResult | None = None
        self._flown_wanted = False
        self.problem = ""
        self._planner = Planner()
        self._settled: PlanResult | None = None  # the last result that was not part of a drag
        self._requested: Scenario | None = None
        document.changed.connect(self._follow_document)
        self.lane.cancelled.connect(
            partial(self._show_problem, "Planning was cancelled; what is shown may be out of date.")
        )
        self.lane.crashed.connect(lambda: self._show_problem("Planning failed; what is shown may be out of date."))

    @property
    def is_current(self) -> bool:
        return self.result is not None and self.result.scenario == self._document.scenario

    @property
    def flown_is_current(self) -> bool:
        return self.flown is not None and self.flown.scenario == self._document.scenario

    def want_flown(self, wanted: bool) -> None:
        """Flights are flown only while someone is watching."""
        self._flown_wanted = wanted
        if wanted and self.situation and not self.flown_is_current:
            self.replan()

    @property
    def selected_flight(self) -> FlightResult | None:
        """The selected flight's result, or else the first flight's."""
        item, flights = self._document.selection, self.result.flights if self.result else ()
        row = item.row or 0 if item and item.kind == "flights" else 0
        return flights[row] if row < len(flights) else None

    def adopt(self, planner: Planner, scenario: Scenario, city: City, report: CityReport) -> None:
        """Start afresh on a newly opened scenario, with the planner that has read its city."""
        self._planner, self.situation, self.report = planner, Situation(scenario, city), report
        self.result = self.flown = self.before_wind_change = self._settled = self._requested = None

    def replan(self) -> None:
        self._requested, self.problem = self._document.scenario, ""
        job = partial(self._job, self._planner, self._requested)
        # During a drag every mouse move is an edit; cancelling at each would show no route until it ends.
        self.lane.submit(job, self._show_problem, interrupt=not self._document.is_previewing)
        self.updated.emit()

    def _follow_document(self) -> None:
        if self.situation is None:
            return
        self.situation = Situation(self._document.scenario, self.situation.city)
        if self._document.scenario != self._requested:
            self.replan()
        elif self.result and self.is_current and not self._document.is_previewing:
            self._settled = self.result

    def _job(self, planner: Planner, scenario: Scenario, progress: Progress) -> Iterator[Callable[[], object]]:
        city, report = planner.city(scenario, progress)
        city_extrusion(city)  # made here, and cached for the view
        yield partial(self._show_city, city, report)
        yield partial(self._show_result, planner.plan(scenario, progress))
        if self._flown_wanted:
            yield partial(self._show_flown, fly_with(planner, scenario, progress))

    def _show_flown(self, flown: PlanResult) -> None:
        self.flown = flown
        self.updated.emit()

    def _show_city(self, city: City, report: CityReport) -> None:
        if self.situation and city is not self.situation.city:
            self.situation, self.report = Situation(self._document.scenario, city), report
            self.updated.emit()

    def _show_result(self, result: PlanResult) -> None:
        old, new = self._settled, result.scenario
        only_wind = old is not None and old.scenario.wind != new.wind and old.scenario.changed(wind=new.wind) == new
        self.result, self.before_wind_change = result, old if only_wind else None
        if self.is_current and not self._document.is_previewing:
            self._settled = result
        self.updated.emit()

    def _show_problem(self, problem: InputError | str) -> None:
        self.problem = str(problem)
        self.updated.emit()
