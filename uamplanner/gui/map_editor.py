"""Joins the map to the document: draws what is there, and turns the mouse into edits."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from uamplanner.base.arrays import Floats
from uamplanner.gui.dragging import Drag
from uamplanner.gui.map_view import MapView
from uamplanner.gui.panels.panel import Panel
from uamplanner.gui.tools import TOOLS, Tool
from uamplanner.gui.workbench import Workbench
from uamplanner.scene.camera import Pixel
from uamplanner.scene.drawing import Drawing
from uamplanner.scene.result_layers import draw_map, draw_reach
from uamplanner.scene.scenario_layers import draw_scenario


class MapEditor(QObject):
    tool_changed = Signal()  # or its hint
    cursor_moved = Signal(object)  # to a local point, or None

    def __init__(self, bench: Workbench, view: MapView, front_panel: Callable[[], Panel]) -> None:
        super().__init__(view)
        self._bench, self._view, self._front_panel = bench, view, front_panel
        self._tools = {kind: kind(bench, view) for kind in TOOLS}
        self.tool = self._tools[Tool]
        self._cursor: Floats | None = None
        self._drag: Drag | None = None
        self._dragged_to: dict[str, Any] = {}
        # Several signals announce one edit; draw once for all of them.
        self._pending = QTimer(self, singleShot=True, interval=0)
        self._pending.timeout.connect(self.draw)
        bench.redraw.connect(self._pending.start)

    @property
    def shows_time(self) -> bool:
        return self._front_panel().shows_time

    def choose(self, kind: type[Tool]) -> None:
        self.tool.clicked = []
        self.tool = self._tools[kind]
        self._view.sheet.setCursor(self._resting_cursor())
        self.tool_changed.emit()
        self._pending.start()

    def cancel(self) -> None:
        """Back out one level: from a drag, from something half made, from the tool, from the selection."""
        if self._drag:
            self._drag = None
            self._bench.document.abandon_preview()
        elif self.tool.clicked:
            self.choose(type(self.tool))
        elif type(self.tool) is not Tool:
            self.choose(Tool)
        else:
            self._bench.document.select(None)

    def drawing(self, *, for_export: bool = False) -> Drawing | None:
        situation, result = self._bench.planning.situation, self._bench.planning.result
        if situation is None:
            return None
        panel, selection = self._front_panel(), None if for_export else self._bench.document.selection
        situation = panel.situation_shown(situation)
        drawing = draw_scenario(
            situation, self._bench.layers, selection, self._bench.clock.time_s if panel.shows_time else None
        )
        if result:
            draw_map(drawing, result.map)
        if reach := self._bench.reach.value:
            draw_reach(drawing, reach)
        panel.draw(drawing, situation)
        if self.tool.clicked and self._cursor is not None and not for_export:
            self.tool.sketch(drawing, self._cursor)
        return drawing

    def draw(self) -> None:
        self._pending.stop()
        if drawing := self.drawing():
            self._view.pointer = self
            self._view.show_drawing(drawing)

    def hover(self, pixel: Pixel | None) -> None:
        spot, marker = (self.tool.spot_at(pixel), self.tool.marker_at(pixel)) if pixel else (None, None)
        self._cursor, tip = spot.point if spot else None, None
        if pixel and spot and spot.building is not None and not marker:
            city = self.tool.situation.city
            height = self._bench.units.height.show(city.heights_m[spot.building])
            assumed = " (assumed)" if city.height_assumed[spot.building] else ""
            tip = pixel, f"{city.names[spot.building] or 'Building'} · {height}{assumed}"
        self._view.show_tip(tip)
        self._view.sheet.setCursor(Qt.CursorShape.PointingHandCursor if marker else self._resting_cursor())
        self.cursor_moved.emit(self._cursor)
        if self.tool.clicked:
            self._pending.start()

    def click(self, pixel: Pixel) -> None:
        self.hover(pixel)
        self._act(lambda: self.tool.click(pixel))

    def finish(self) -> None:
        self._act(self.tool.finish)

    def grab(self, pixel: Pixel) -> bool:
        marker, document = self.tool.marker_at(pixel), self._bench.document
        if marker is None or marker.item is None or self.tool.clicked or not Drag.can_move(marker):
            return False
        document.select(marker.item)
        offset_px = self._view.camera.project(marker.point)[0] - pixel
        self._drag = Drag(marker, marker.item, self.tool.situation, offset_px, self._bench.clock.mark())
        self._dragged_to = {}
        return True

    def drag(self, pixel: Pixel) -> None:
        drag = self._live_drag()
        if drag and (changes := drag.changes(self._view.camera, pixel)):
            self._dragged_to = changes
            self._bench.document.preview(lambda _: drag.moved(changes)[0])

    def drop(self) -> None:
        drag, self._drag = self._live_drag(), None
        if drag and self._dragged_to:
            self._bench.document.edit("Move", lambda _: drag.moved(self._dragged_to))

    def _live_drag(self) -> Drag | None:
        """An undo or a delete in mid-drag ends the drag."""
        return self._drag if self._drag and self._drag.situation.scenario is self._bench.document.committed else None

    def _act(self, action: Callable[[], None]) -> None:
        before = self._bench.document.committed
        action()
        if self.tool.one_shot and self._bench.document.committed is not before:
            self.choose(Tool)
        self.tool_changed.emit()
        self._pending.start()

    def _resting_cursor(self) -> Qt.CursorShape:
        return Qt.CursorShape.ArrowCursor if type(self.tool) is Tool else Qt.CursorShape.CrossCursor
