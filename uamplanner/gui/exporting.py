"""Exporting pictures. They are made in a second process, so the window never waits for one."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from uamplanner.base.files import write_atomically
from uamplanner.base.process import run_in_process
from uamplanner.base.progress import Progress
from uamplanner.gui.map_editor import MapEditor
from uamplanner.gui.map_view import MapView
from uamplanner.gui.widgets import choose_file, tell
from uamplanner.gui.workbench import Workbench
from uamplanner.scene.picture import Shot, picture_bytes, picture_format


class Exporter(QObject):
    finished = Signal(str)

    def __init__(self, bench: Workbench, view: MapView, editor: MapEditor, window: QWidget) -> None:
        super().__init__(window)
        self._bench, self._view, self._editor, self._window = bench, view, editor, window

    def export_picture(self) -> None:
        path = choose_file(self._window, "Export a picture", ["PNG (*.png)", "JPEG (*.jpg *.jpeg)"], "routes.png")
        if path and (drawing := self._editor.drawing(for_export=True)):
            self._write(
                path, lambda: partial(picture_bytes, drawing, Shot(view=self._view.camera), picture_format(path))
            )

    def _write(self, path: Path, prepare: Callable[[], Callable[[Progress], bytes]]) -> None:
        def job(progress: Progress) -> Iterator[Callable[[], object]]:
            progress.report(f"Making {path.name}")
            write_atomically(path, run_in_process(prepare(), progress))
            yield partial(self.finished.emit, f"Wrote {path}")

        self._bench.export_lane.submit(job, partial(tell, self._window, "Cannot export"), interrupt=False)
