"""The menu that switches what the map shows."""

from functools import partial
from typing import Any

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QWidget

from uamplanner.gui.workbench import Workbench

_SWITCHES = {
    "buildings": "Buildings",
    "colour_by_height": "Colour by height",
    "envelopes": "Clearance envelopes",
    "raw_paths": "Unsmoothed paths",
    "wind": "Wind",
    "zones": "Zones",
    "labels": "Labels",
}


class LayersMenu(QMenu):
    def __init__(self, bench: Workbench, parent: QWidget) -> None:
        super().__init__("&Layers", parent)
        self._bench = bench
        for key, text in _SWITCHES.items():
            action = self.addAction(text)
            action.setCheckable(True)
            action.setChecked(getattr(bench.layers, key))
            action.toggled.connect(lambda shown, key=key: bench.set_layers(**{key: shown}))
        self.addSeparator()
        self.map_layers = self.addMenu("Free-space map")
        self.map_layers.aboutToShow.connect(self._list_map_layers)

    def _list_map_layers(self) -> None:
        result, height = self._bench.planning.result, self._bench.units.height
        heights_m = result.map.lattice.layers_m if result else ()
        options = {None: "Hidden"} | {layer: f"Layer at {height.show(z_m)}" for layer, z_m in enumerate(heights_m)}
        self._offer(self.map_layers, "map_layer", options)

    def _offer(self, menu: QMenu, key: str, options: dict[Any, str]) -> None:
        menu.clear()
        group = QActionGroup(menu)
        for value, text in options.items():
            action = group.addAction(menu.addAction(text.replace("&", "&&")))
            action.setCheckable(True)
            action.setChecked(getattr(self._bench.layers, key) == value)
            action.triggered.connect(partial(lambda value, *_: self._bench.set_layers(**{key: value}), value))
