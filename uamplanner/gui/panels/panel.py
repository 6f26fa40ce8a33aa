"""What the tabs under the map have in common."""

from PySide6.QtGui import QPalette, QShowEvent
from PySide6.QtWidgets import QWidget

from uamplanner.gui.workbench import Workbench
from uamplanner.planner.situation import Situation
from uamplanner.scene.drawing import Drawing
from uamplanner.scene.result_layers import draw_routes, draw_routes_before
from uamplanner.scene.scenario_layers import draw_wind, forecast_patches
from uamplanner.scene.site_layers import draw_out_of_reach


class Panel(QWidget):
    title = ""
    shows_time = False  # the map shows the moment on the clock

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench, self.document, self.planning = bench, bench.document, bench.planning
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        bench.changed.connect(self._refresh_if_shown)

    def refresh(self) -> None:
        """Bring the widgets up to date. Called only while the panel can be seen."""

    def situation_shown(self, situation: Situation) -> Situation:
        """A tab may show the scenario as a solution would make it."""
        return situation

    def draw(self, drawing: Drawing, situation: Situation) -> None:
        """Add the wind and the results to the map."""
        self.draw_forecast(drawing, situation)
        if result := self.planning.result:
            draw_routes(drawing, result, self.document.selection, stale=not self.planning.is_current)
            if situation.has_landing_plan:
                draw_out_of_reach(drawing, result, situation.cover)
            if self.planning.before_wind_change:
                draw_routes_before(drawing, self.planning.before_wind_change, result)

    def draw_forecast(self, drawing: Drawing, situation: Situation) -> None:
        draw_wind(drawing, situation, situation.forecast.wind, forecast_patches(situation), self.document.selection)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _refresh_if_shown(self) -> None:
        if self.isVisible():
            self.refresh()
