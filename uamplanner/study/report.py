"""The study's table, its performance profile and its files."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from uamplanner.base.arrays import Floats
from uamplanner.base.errors import InputError
from uamplanner.base.files import write_atomically
from uamplanner.formats.csv_text import csv_text
from uamplanner.graph.tree import METHODS
from uamplanner.study.experiments import Study, Trial

TABLE_HEADERS = ("Family", "Perturbation", "Trials", "Thesis", "Primal-dual", "Repair", "Auto")

# The thesis gives no averages for one layer. These are means of the rows of its tables 3.8 to 3.10, wind from the east.
_THESIS_ONE_LAYER_RATIOS = {
    ("One layer, 4 arcs", "r = 27 to 42"): 4.90,
    ("One layer, 8 arcs", "r = 27 to 42"): 5.17,
    ("One layer, 20 arcs", "r = 2 to 7"): 0.73,
    ("One layer, 20 arcs", "r = 12 to 22"): 3.38,
    ("One layer, 20 arcs", "r = 27 to 42"): 8.15,
}


def table_rows(study: Study) -> list[list[str]]:
    """Mean times as a share of solving from scratch."""
    groups: dict[tuple[str, str], list[Trial]] = {}
    for trial in study.trials:
        sizes = "r = 2 to 7" if trial.size <= 7 else "r = 12 to 22" if trial.size <= 22 else "r = 27 to 42"
        groups.setdefault((trial.family.name, "k = 10 to 100" if trial.perturbation == 1 else sizes), []).append(trial)
    rows = []
    for names, trials in groups.items():
        ratios = (f"{np.mean([trial.ratio(method) for trial in trials]):.2f}" for method in METHODS[1:])
        thesis = trials[0].family.thesis_ratio or _THESIS_ONE_LAYER_RATIOS.get(names)
        rows.append([*names, str(len(trials)), f"{thesis:.2f}" if thesis else "–", *ratios])
    return rows


def records(study: Study) -> list[dict[str, Any]]:
    keys = ("merging", "origin", "node_count", "arc_count", "perturbation", "size", "wind", "arcs_changed")
    return [
        {"family": trial.family.name}
        | {key: getattr(trial, key) for key in keys}
        | {f"{method.replace('-', '_')}_s": update.time_s for method, update in trial.updates.items()}
        | {key: getattr(trial.updates["primal-dual"], key) for key in ("dual_s", "primal_s", "primal_phases")}
        | {"auto_chose": trial.updates["auto"].method}
        for trial in study.trials
    ]


def performance_profile(study: Study) -> dict[str, tuple[Floats, Floats]]:
    """For each method: its times over the fastest method's, sorted, and the share of trials within each."""
    times_s = np.array([[trial.updates[method].time_s for method in METHODS] for trial in study.trials])
    ratios = np.sort(times_s / times_s.min(axis=1, keepdims=True), axis=0)
    return {method: (ratios[:, k], np.arange(1, len(ratios) + 1) / len(ratios)) for k, method in enumerate(METHODS)}


def write_results(study: Study, folder: Path) -> list[Path]:
    trials = records(study)
    contents: dict[Path, str | bytes] = {
        folder / "study-trials.csv": csv_text(list(trials[0]), (list(trial.values()) for trial in trials)),
        folder / "study-ratios.csv": csv_text(TABLE_HEADERS, table_rows(study)),
        folder / "study-profile.png": profile_png(study),
    }
    make_folder(folder)
    for path, content in contents.items():
        write_atomically(path, content)
    return list(contents)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made ({error.strerror}). Choose another.") from error


def profile_png(study: Study) -> bytes:
    from matplotlib.figure import Figure  # slow to import

    figure, file, curves = Figure((9.6, 5.4), dpi=200, layout="constrained"), io.BytesIO(), performance_profile(study)
    axes, widest = figure.subplots(), max(ratios[-1] for ratios, _ in curves.values())
    for (method, (ratios, shares)), colour in zip(
        curves.items(), ("#0072b2", "#d55e00", "#009e73", "#b8458f"), strict=True
    ):
        axes.step([1, *ratios, widest], [0, *shares, 1], where="post", label=method, color=colour, linewidth=2)
    axes.set(
        xscale="log", xlabel="Time, as a multiple of the fastest method's", ylabel="Share of trials", xlim=(1, widest)
    )
    axes.set_title(f"Performance profile over {len(study.trials)} trials")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(file, format="png")
    return file.getvalue()
