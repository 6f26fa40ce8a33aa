"""Start the real program, and close it once the sample's routes are on screen. Run as a script, with a display."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from uamplanner.cli.main import main
from uamplanner.gui import start


def close_when_planned():
    for window in QApplication.topLevelWidgets():
        if hasattr(window, "bench") and window.view.drawing and window.view.drawing.lines:
            window.view.sheet.repaint()
            print(f"{len(window.view.drawing.lines)} routes on screen", flush=True)
            window.close()
            return
    QTimer.singleShot(10, close_when_planned)


def watched_curtain(show=start._curtain):
    QTimer.singleShot(0, close_when_planned)
    return show()


if __name__ == "__main__":
    start._curtain = watched_curtain
    main()
