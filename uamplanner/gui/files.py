"""Opening and saving. The open scenario is replaced only by one that has been read successfully."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget

from uamplanner.base.errors import InputError
from uamplanner.base.progress import Progress
from uamplanner.city.settings import CitySettings
from uamplanner.formats.scenario_file import SUFFIX, is_scenario, load_scenario, save_scenario
from uamplanner.gui.widgets import ask, choose_file, file_stem, tell
from uamplanner.gui.workbench import Workbench
from uamplanner.planner.opening import Opened, is_sample, open_city, open_scenario, with_sample_city_copied
from uamplanner.scenario.items import Item
from uamplanner.scene.meshes import city_extrusion

SCENARIO_FILTER = f"Scenarios (*{SUFFIX})"
CITY_FILTER = "Cities (*.geojson *.json)"


class Files(QObject):
    opened = Signal()
    saved = Signal()

    def __init__(self, bench: Workbench, window: QWidget) -> None:
        super().__init__(window)
        self._bench, self._window, self._document = bench, window, bench.document

    @property
    def title(self) -> str:
        if path := self._document.path:
            return path.name.removesuffix(SUFFIX)
        return self._bench.planning.situation.city.name if self._bench.planning.situation else ""

    def start_with(self, path: Path) -> None:
        self.open(path)

    def choose_scenario(self) -> None:
        if path := choose_file(self._window, "Open a scenario", [SCENARIO_FILTER, "All files (*)"]):
            self.open(path)

    def choose_city(self) -> None:
        if path := choose_file(self._window, "Open a city", [CITY_FILTER, "All files (*)"]):
            self.open(path)

    def open(self, path: Path) -> None:
        if is_scenario(path):
            own_path = None if is_sample(path) else path.resolve()
            self._load(lambda progress: open_scenario(load_scenario(path), progress), own_path)
        else:
            self._load(partial(open_city, CitySettings(file=str(path.resolve()))), None)

    def save(self) -> bool:
        return self._save_to(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        path = choose_file(self._window, "Save the scenario", [SCENARIO_FILTER], file_stem(self.title) + SUFFIX)
        return path is not None and self._save_to(path)

    def may_discard(self) -> bool:
        """Offer to save any changes; return False if the user would rather stay."""
        finish_typing()
        if not self._document.is_modified:
            return True
        answer = ask(
            self._window, "Unsaved changes", f"Save the changes to {self.title}?", ["Save", "Discard", "Cancel"]
        )
        return answer == "Discard" or (answer == "Save" and self.save())

    def _load(self, read: Callable[[Progress], Opened], path: Path | None) -> None:
        def job(progress: Progress) -> Iterator[Callable[[], object]]:
            opened = read(progress)
            city_extrusion(opened.city)
            yield partial(self._show, opened, path)

        self._bench.file_lane.submit(job, partial(tell, self._window, "Cannot open the file"))

    def _show(self, opened: Opened, path: Path | None) -> None:
        # Asked only now, so that a file that cannot be read costs no decision, and edits made meanwhile count.
        saved_before = self._document.history.cleanIndex(), self._document.path
        if not self.may_discard():
            return
        if path and path == self._document.path and saved_before != (self._document.history.cleanIndex(), path):
            return  # the answer was to save over the very file that had been read
        self._bench.planning.adopt(opened.planner, opened.scenario, opened.city, opened.report)
        self._document.replace(opened.scenario, path, Item("city" if opened.report.warnings else "airspace"))
        self.opened.emit()

    def _save_to(self, path: Path) -> bool:
        finish_typing()
        try:
            save_scenario(with_sample_city_copied(self._document.committed, path.parent), path)
        except InputError as error:
            tell(self._window, "Cannot save the scenario", error)
            return False
        self._document.path = path
        self._document.history.setClean()
        self.saved.emit()
        return True


def finish_typing() -> None:
    """A value typed but not yet entered belongs to the scenario too."""
    if focused := QApplication.focusWidget():
        focused.clearFocus()
        focused.setFocus()
