"""The state that every part of the window shares."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from uamplanner.base.units import Units
from uamplanner.gui.clock import Clock
from uamplanner.gui.document import Document
from uamplanner.gui.lane import Lane
from uamplanner.gui.planning import Extra, Planning
from uamplanner.planner.reach import Reach
from uamplanner.scene.drawing import Layers


class Workbench(QObject):
    layers_changed = Signal()
    changed = Signal()  # the scenario, the selection, a result or the layers
    redraw = Signal()  # only something on the map

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.document = Document(self)
        self.planning = Planning(self.document)
        self.layers = Layers()
        self.clock = Clock(self, lambda: self.document.is_previewing or not self.planning.flown.is_current)
        self.clock.changed.connect(self.redraw)
        self.file_lane, self.export_lane, self.analysis_lane = Lane(self), Lane(self), Lane(self)
        for signal in (self.document.changed, self.document.selected, self.planning.updated, self.layers_changed):
            signal.connect(self.changed)
        self.changed.connect(self.redraw)
        self.reach: Extra[Reach | None] = Extra(self.planning)

    @property
    def lanes(self) -> tuple[Lane, ...]:
        return self.file_lane, self.export_lane, self.analysis_lane, self.planning.lane

    @property
    def units(self) -> Units:
        return self.layers.units

    def set_layers(self, **changes: Any) -> None:
        if replace(self.layers, **changes) != self.layers:
            self.layers = replace(self.layers, **changes)
            self.layers_changed.emit()
