"""The status bar, and the banner that says why the results are out of date."""

from PySide6.QtWidgets import QFrame, QProgressBar, QSizePolicy, QStatusBar

from uamplanner.base.arrays import Floats
from uamplanner.base.jit import is_compiled
from uamplanner.formats.remedies import naming_controls
from uamplanner.gui.map_editor import MapEditor
from uamplanner.gui.widgets import button, label, row
from uamplanner.gui.workbench import Workbench

_FIRST_RUN = " (first run: compiling the planner, once)"


class StatusBar(QStatusBar):
    def __init__(self, bench: Workbench, editor: MapEditor) -> None:
        super().__init__()
        self._bench, self._editor, self._first_run = bench, editor, not is_compiled()
        self.hint, self.activity, self.place = label(role="faint"), label(), label(role="faint")
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hint.setContentsMargins(8, 4, 0, 4)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(120)
        self.cancel = button("Cancel", self._cancel)
        self.cancel.setFixedHeight(self.hint.sizeHint().height() - 1)
        self.setSizeGripEnabled(False)
        self.addWidget(self.hint, 1)
        for widget in (self.activity, self.bar, self.cancel, self.place):
            self.addPermanentWidget(widget)
        for lane in bench.lanes:
            lane.changed.connect(self._show_work)
        editor.tool_changed.connect(lambda: self.hint.setText(editor.tool.hint))
        editor.cursor_moved.connect(self._show_place)
        bench.document.refused.connect(lambda reason: self.showMessage(reason, 6000))
        self._show_work()

    def _show_work(self) -> None:
        lane = next((lane for lane in self._bench.lanes if lane.busy), None)
        self._first_run &= self._bench.planning.result is None
        for widget in (self.activity, self.bar, self.cancel):
            widget.setVisible(lane is not None)
        if lane:
            self.activity.setText(f"{lane.activity}{_FIRST_RUN if self._first_run else ''}…")
            self.bar.setMaximum(0 if lane.fraction is None else 100)
            self.bar.setValue(round(100 * (lane.fraction or 0)))

    def _cancel(self) -> None:
        for lane in [lane for lane in self._bench.lanes if lane.busy][:1]:
            lane.cancel()

    def _show_place(self, point: Floats | None) -> None:
        situation = self._bench.planning.situation
        if point is None or situation is None:
            self.place.clear()
            return
        first, second = situation.city.frame.position_of(point)
        if situation.city.frame.georeferenced:
            where = f"{abs(second):.5f}°{'NS'[second < 0]}  {abs(first):.5f}°{'EW'[first < 0]}"
        else:
            where = f"{first:,.0f} m east  {second:,.0f} m north"
        self.place.setText(f"{where}   {self._bench.units.height.show(point[2])} {situation.city.ground.reference}  ")


class Banner(QFrame):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._planning = bench.planning
        self.setObjectName("banner")
        self.message = label(wrap=True)
        layout = row(self.message, button("Plan again", bench.planning.replan), margin_px=8)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()
        bench.planning.updated.connect(self._refresh)

    def _refresh(self) -> None:
        self.message.setText(naming_controls(self._planning.problem))
        self.setVisible(bool(self._planning.problem))
