"""From starting the program to a planned sample on screen: `xvfb-run python -m benchmarks.start`."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from benchmarks.common import print_table

# PyVista defers most of its imports, so both its bare import and what a viewport needs of it are measured.
BASELINES = {
    "import PySide6.QtWidgets, pyvista": "import PySide6.QtWidgets, pyvista",
    "the same with pyvistaqt, which loads the renderer": "import PySide6.QtWidgets, pyvista, pyvistaqt",
}
PROGRAM = """
import os
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from uamplanner.cli.main import main
from uamplanner.gui import start

def watch():
    for window in QApplication.topLevelWidgets():
        if hasattr(window, "view") and window.view.drawing and window.view.drawing.lines:
            window.view.sheet.repaint()
            os._exit(0)
    QTimer.singleShot(10, watch)

start._curtain = lambda real=start._curtain: (QTimer.singleShot(0, watch), real())[1]
main()
"""


def seconds_to_run(program, environment):
    started_s = time.perf_counter()
    subprocess.run([sys.executable, "-c", f"{program}\nimport os; os._exit(0)"], env=environment, check=True)
    return time.perf_counter() - started_s


def main():
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"XDG_CONFIG_HOME": scratch}
        runs = [[seconds_to_run(each, environment) for each in (PROGRAM, *BASELINES.values())] for _ in range(4)]
        first_s = seconds_to_run(PROGRAM, environment | {"UAMPLANNER_CACHE": scratch})
    ours_s, *baselines_s = np.median(runs[1:], axis=0)
    rows = [["First run, which compiles", f"{first_s:.1f} s", ""], ["Later runs", f"{ours_s:.1f} s", ""]]
    rows += [
        [name, f"{each:.1f} s", f"{ours_s / each:.1f}×"] for name, each in zip(BASELINES, baselines_s, strict=True)
    ]
    print_table(["Start to a planned sample", "Time", "Ours, as a multiple"], rows)


if __name__ == "__main__":
    main()
