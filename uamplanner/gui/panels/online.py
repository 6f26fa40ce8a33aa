"""Watching the flights go through the changes of wind."""

import math

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor, QHideEvent, QMouseEvent, QShowEvent
from PySide6.QtWidgets import QPushButton, QSlider, QStyle

from uamplanner.base.units import show_duration
from uamplanner.flight.wind import WindChange
from uamplanner.gui.fields import ComboBox
from uamplanner.gui.panels.panel import Panel
from uamplanner.gui.theme import icon
from uamplanner.gui.widgets import Table, button, column, label, row
from uamplanner.gui.workbench import Workbench
from uamplanner.planner.flying import fly_with
from uamplanner.planner.situation import Situation
from uamplanner.planner.summary import REPLAN_HEADERS, flight_log, flight_notes
from uamplanner.scenario import items
from uamplanner.scenario.items import Item
from uamplanner.scene.drawing import Drawing
from uamplanner.scene.flight_layers import draw_flown, draw_wind_at, duration_s

_STEPS_PER_S = 10


class _Scrubber(QSlider):
    """Jumps to wherever it is pressed, as a video's does."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setValue(
            QStyle.sliderValueFromPosition(0, self.maximum(), round(event.position().x()) - 7, self.width() - 14)
        )
        super().mousePressEvent(event)


class OnlinePanel(Panel):
    title = "In flight"
    shows_time = True

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._clock = clock = bench.clock
        self._log: list[tuple[float, int, list[str]]] = []
        self._passed = -1
        self._icons = {False: icon("play"), True: icon("pause")}
        self.play: QPushButton = button("Play", lambda: clock.play(not clock.playing), "Play or pause (Space)")
        self.play.setMinimumWidth(86)
        self.slider, self.time = _Scrubber(Qt.Orientation.Horizontal), label()
        self.slider.valueChanged.connect(lambda steps: clock.seek(steps / _STEPS_PER_S))
        self.speed = ComboBox({speed: f"{speed}× speed" for speed in (1, 2, 5, 10, 20, 50)})
        self.speed.display(clock.speed)
        self.speed.currentIndexChanged.connect(lambda: setattr(clock, "speed", self.speed.chosen))
        everywhere = button("Change the wind now", self._change_everywhere, "From this moment, over the whole city.")
        self.table = Table([*REPLAN_HEADERS, "Notes"], text_columns=(0, 1, 2, len(REPLAN_HEADERS)))
        self.table.cellClicked.connect(self._go_to)
        self.setLayout(column(row(self.play, self.slider, self.time, self.speed, everywhere, margin_px=5), self.table))
        clock.changed.connect(self._show_time)

    def showEvent(self, event: QShowEvent) -> None:
        self.planning.flown.want(None, fly_with)
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self.planning.flown.drop()
        self._clock.play(False)

    def refresh(self) -> None:
        flown = self.planning.flown.value
        self._log, self._passed = flight_log(flown) if flown else [], -1
        notes = [flight_notes(flight) for flight in flown.flights] if flown else []
        rows = [[*cells, "" if cells[-1] else notes[flight]] for _, flight, cells in self._log]
        self.table.set_rows(rows, [self.bench.layers.palette.route(flight) for _, flight, _ in self._log])
        self.table.setEnabled(self.planning.flown.is_current)
        if flown:
            self._clock.end_s = duration_s(flown)
        self._show_time()

    def draw(self, drawing: Drawing, situation: Situation) -> None:
        draw_wind_at(drawing, situation, self._clock.time_s, self.document.selection)
        if flown := self.planning.flown.value:
            draw_flown(
                drawing, flown, self._clock.time_s, self.document.selection, stale=not self.planning.flown.is_current
            )

    def _show_time(self) -> None:
        clock, palette = self._clock, self.bench.layers.palette
        self.play.setText("Pause" if clock.playing else "Play")
        self.play.setIcon(self._icons[clock.playing])
        self.time.setText(f"{show_duration(clock.time_s)} / {show_duration(clock.end_s)}")
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(math.ceil(clock.end_s * _STEPS_PER_S))
            self.slider.setValue(round(clock.time_s * _STEPS_PER_S))
        passed = sum(at_s <= clock.time_s for at_s, _, _ in self._log)
        if passed != self._passed:
            self._passed = passed
            for index, (_, _, cells) in enumerate(self._log):
                for cell in range(len(cells)):
                    self.table.cell(index, cell).setForeground(
                        QColor(palette.ink if index < passed else palette.faint_ink)
                    )
            if clock.playing and passed:
                self.table.scrollToItem(self.table.cell(passed - 1, 0))

    def _go_to(self, index: int) -> None:
        at_s, flight, _ = self._log[index]
        self._clock.seek(at_s)
        self.document.select(Item("flights", flight))

    def _change_everywhere(self) -> None:
        forecast = self.document.scenario.wind
        change = WindChange(
            at_s=self._clock.mark(), speed_mps=forecast.speed_mps or 5, from_deg=(forecast.from_deg + 180) % 360
        )
        self.document.edit("Add wind change", lambda scenario: items.add(scenario, "wind_changes", change))
