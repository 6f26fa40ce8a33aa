"""The main window, which only puts the parts together."""

from dataclasses import replace
from pathlib import Path
from typing import cast

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from uamplanner.gui.exporting import Exporter
from uamplanner.gui.files import Files
from uamplanner.gui.forms import FORMS
from uamplanner.gui.map_editor import MapEditor
from uamplanner.gui.map_view import MapView
from uamplanner.gui.menus import Menus
from uamplanner.gui.outline import Outline
from uamplanner.gui.panels.compare import ComparePanel
from uamplanner.gui.panels.corridors import CorridorsPanel
from uamplanner.gui.panels.flights import FlightsPanel
from uamplanner.gui.panels.online import OnlinePanel
from uamplanner.gui.panels.panel import Panel
from uamplanner.gui.panels.profile import ProfilePanel
from uamplanner.gui.panels.sites import SitesPanel
from uamplanner.gui.preferences import Preferences
from uamplanner.gui.properties import Properties
from uamplanner.gui.start import TITLE
from uamplanner.gui.status import Banner, StatusBar
from uamplanner.gui.tools import FlightTool, Tool
from uamplanner.gui.widgets import ask, column, tell_crash
from uamplanner.gui.workbench import Workbench
from uamplanner.scenario.items import Item
from uamplanner.scene.camera import MapCamera

PANELS: tuple[type[Panel], ...] = (FlightsPanel, ProfilePanel, ComparePanel, OnlinePanel, SitesPanel, CorridorsPanel)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.bench = Workbench(self)
        self.preferences = Preferences(self.bench, self)
        self.view, self.banner = MapView(), Banner(self.bench)
        self.editor = MapEditor(self.bench, self.view, lambda: [*self.panels.values()][self.tabs.currentIndex()])
        self.files, self.exporter = Files(self.bench, self), Exporter(self.bench, self.view, self.editor, self)
        self.outline, self.properties, self.tabs = Outline(self.bench), Properties(self.bench), QTabWidget()
        self.panels = {kind.title: kind(self.bench) for kind in PANELS}
        for title, panel in self.panels.items():
            self.tabs.addTab(panel, title)
        self._lay_out()
        self.status = StatusBar(self.bench, self.editor)
        self.setStatusBar(self.status)
        self.menus = Menus(self)
        self._showing_crash = False
        self._selection: Item | None = None
        self._opening_view: MapCamera | None = None  # until the first routes arrive
        self._first_layout = self.saveState()
        if isinstance(layout := QSettings().value("window/layout"), QByteArray):
            self.restoreState(layout)
        self.setAcceptDrops(True)

        self.tabs.currentChanged.connect(self.bench.redraw)
        self.editor.tool_changed.connect(lambda: self.show_panel(self.editor.tool.panel))
        self.bench.document.selected.connect(self._show_selection)
        self.bench.clock.changed.connect(self._follow_aircraft)
        self.bench.planning.updated.connect(self._fit_first_routes)
        self.properties.city_settings_wanted.connect(self.files.cities.reconsider)
        cast(CorridorsPanel, self.panels["Corridors"]).export_wanted.connect(self.exporter.export_corridors)
        self.files.opened.connect(self._show_opened)
        self.files.saved.connect(self._show_title)
        self.bench.document.history.cleanChanged.connect(self._show_title)
        for signal in (self.exporter.finished, self.files.autosave.failed):
            signal.connect(lambda message: self.status.showMessage(message, 8000))
        for lane in self.bench.lanes:
            lane.crashed.connect(self.report_crash)
        self._show_title()

    def report_crash(self, error: BaseException) -> None:
        """One dialog at a time: a fault in painting would otherwise raise them without end."""
        if not self._showing_crash:
            self._showing_crash = True
            self.files.autosave.save_now()
            tell_crash(self, error).finished.connect(lambda: setattr(self, "_showing_crash", False))

    def reset_layout(self) -> None:
        self.restoreState(self._first_layout)
        self._size_docks()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.open(next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        exporting = self.bench.export_lane.busy
        if (
            exporting
            and ask(self, "Still exporting", "An export is not finished.", ["Quit anyway", "Wait"]) != "Quit anyway"
        ) or not self.files.may_discard():
            event.ignore()
            return
        QSettings().setValue("window/geometry", self.saveGeometry())
        QSettings().setValue("window/layout", self.saveState())
        self.files.autosave.stop()
        for lane in self.bench.lanes:
            lane.cancel()
        self.bench.blockSignals(True)
        self.bench.document.history.blockSignals(True)
        self.view.shut_down()

    def _lay_out(self) -> None:
        centre, layout = QWidget(), column(self.banner, self.view)
        layout.setStretch(1, 1)
        layout.setSpacing(0)
        centre.setLayout(layout)
        self.setCentralWidget(centre)
        area = Qt.DockWidgetArea
        self.docks = [
            self._dock("Scenario", self.outline, area.LeftDockWidgetArea),
            self._dock("Properties", self.properties, area.RightDockWidgetArea),
            self._dock("Results", self.tabs, area.BottomDockWidgetArea),
        ]
        self.docks[2].setTitleBarWidget(QWidget())  # the tabs say enough
        self.setCorner(Qt.Corner.BottomRightCorner, area.RightDockWidgetArea)
        self._size_docks()

    def _size_docks(self) -> None:
        self.resizeDocks(self.docks[:2], [200, 290], Qt.Orientation.Horizontal)
        self.resizeDocks(self.docks[2:], [205], Qt.Orientation.Vertical)

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        dock.setFeatures(
            QDockWidget.DockWidgetFeature.DockWidgetMovable | QDockWidget.DockWidgetFeature.DockWidgetClosable
        )
        self.addDockWidget(area, dock)
        return dock

    def show_panel(self, title: str) -> None:
        if title:
            self.docks[2].show()
            self.tabs.setCurrentWidget(self.panels[title])

    def _show_selection(self) -> None:
        before, self._selection = self._selection, self.bench.document.selection
        if (item := self._selection) and item != before and item.kind in FORMS:
            self.show_panel(FORMS[item.kind].panel)

    def _follow_aircraft(self) -> None:
        flown, chosen = self.bench.planning.flown.value, self.bench.planning.selected_flight
        flight = flown.flight(chosen.name) if flown and chosen else None
        if self.menus.actions["Follow the aircraft"].isChecked() and flight and flight.trajectory:
            self.view.move_camera(self.view.camera.looking_at(flight.trajectory.point_at(self.bench.clock.time_s)))

    def _show_opened(self) -> None:
        has_flights = bool(self.bench.document.scenario.flights)
        self.editor.choose(Tool if has_flights else FlightTool)
        self.bench.clock.play(False)
        self.bench.clock.seek(0)
        self.editor.draw()
        self.view.camera = MapCamera(self.view.camera.size_px)
        self.view.fit(whole_city=not has_flights)
        self._opening_view = self.view.camera if has_flights else None
        self.view.setFocus()
        self._show_title()
        corridors = self.bench.document.scenario.corridors
        self.show_panel("Corridors" if corridors.demand and not corridors.lanes else "")

    def _fit_first_routes(self) -> None:
        """They may stray beyond their skyports. A view that the user has moved meanwhile stays."""
        if self._opening_view and self.bench.planning.result:
            opening, self._opening_view = self._opening_view, None
            if replace(opening, size_px=self.view.camera.size_px) == self.view.camera:
                self.editor.draw()
                self.view.fit()

    def _show_title(self) -> None:
        name = self.files.title.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – {TITLE}" if name else f"{TITLE}[*]")
        self.setWindowModified(self.bench.document.is_modified)
