"""Remake the pictures of the manual from the real window.

xvfb-run -s "-screen 0 1920x1200x24" python -m docs.make_screenshots
"""

import tempfile
from pathlib import Path

from PIL import ImageQt
from PySide6.QtWidgets import QApplication

from tests.gui.driver import Driver, isolate_settings
from uamplanner.base.bundled import DEFAULT_SAMPLE
from uamplanner.gui.main_window import MainWindow

IMAGES = Path(__file__).parent / "images"


def shoot(app, name, widget=None):
    app.settle().wait(600)  # until the view has come to rest
    picture = ImageQt.fromqpixmap((widget or app.window).grab()).convert("RGB")
    picture.save(IMAGES / f"{name}.webp", quality=88, method=6)


def main():
    window = MainWindow()
    window.resize(1500, 920)
    window.show()
    app = Driver(window).open(DEFAULT_SAMPLE)
    app.select("flights", 0)
    shoot(app, "window")
    app.document.history.setClean()
    window.close()


if __name__ == "__main__":
    application = QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        isolate_settings(Path(scratch))
        main()
