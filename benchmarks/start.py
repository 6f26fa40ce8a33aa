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
    "the same with the planner's libraries, and numba ready to run": (
        "import PySide6.QtWidgets, pyvistaqt, pydantic, pyproj, shapely, numba.core.registry as r; "
        "r.cpu_target.target_context.refresh()"
    ),
}
PROGRAM = "import runpy; runpy.run_module('tests.support.open_sample', run_name='__main__')"


def seconds_to_run(program, environment):
    """Until the program prints a line, so that shutting down is not counted."""
    started_s, line = time.perf_counter(), [sys.executable, "-u", "-c", f"{program}; print()"]
    with subprocess.Popen(line, env=environment, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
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
