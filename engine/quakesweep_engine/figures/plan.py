"""A building from above."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from quakesweep_engine.common.schema import Schema
from quakesweep_engine.figures.base import COLOURS, RED, Plot, Sheet
from quakesweep_engine.figures.governing import Building, envelope, governs, runs_counted
from quakesweep_engine.figures.labels import Labels, plain
from quakesweep_engine.results import Results, replay

_CENTRES = {
    "centre_of_stiffness": ("Centre of stiffness", "D"),
    "centre_of_damping": ("Centre of damping", "^"),
}


def plan(sheet: Sheet, results: Results, keys: Schema) -> None:
    """The frames with their peak drifts, and each storey's centres."""
    building = Building.governing(results)
    batch = replay.assembled(results.plan, building.results.dataset).batch
    lx, ly = (float(np.max(batch[name])) for name in ("lx", "ly"))
    (ax,) = sheet.panels(1, size=(6.4, float(np.clip(5 * ly / lx, 2.6, 5))))
    ax.add_patch(Rectangle((-lx / 2, -ly / 2), lx, ly, facecolor="0.96", edgecolor="0.7"))
    drifts = _peak_drifts(sheet, building.results)
    worst, on_line = max(drifts, key=lambda name: drifts[name][0], default=None), Counter[tuple[str, float]]()
    for frame in batch["frames"]:
        line = batch[f"{frame}_along"], float(np.max(batch[f"{frame}_at"]))
        words = plain(frame, 20) + (f": {drifts[frame][1]}" if frame in drifts else "")
        _frame(ax, *line, (lx, ly), words, RED if frame == worst else "0.2", on_line[line])
        on_line[line] += 1
    ax.plot(0, 0, "+", color="black", markersize=13, label="Centre of mass")
    centres = building.outputs(list(_CENTRES))
    for colour, (name, (label, marker)) in zip(COLOURS, _CENTRES.items(), strict=False):
        # Along an axis on which nothing resists, there is no offset to show.
        if (points := centres[name].transpose("component", ...).dropna("storey", how="all")).size:
            ax.plot(*points.fillna(0).values[:2], marker, color=colour, mfc="none", markersize=7, label=label)
    margin = 0.04 * max(lx, ly)
    ax.set(xlim=(-lx / 2 - margin, lx / 2 + 5 * margin), ylim=(-ly / 2 - margin, ly / 2 + 5 * margin))
    ax.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    ax.grid(visible=False)
    sheet.legend_above()
    sheet.note("There is a mark for each storey's centres.", building.note)


def _peak_drifts(sheet: Sheet, runs: Results) -> dict[str, tuple[float, str]]:
    """By frame: the value, and its text."""
    if "drift_ratio" not in runs.outputs:
        sheet.note("With drift_ratio among the outputs, each frame would show its peak.")
        return {}
    peaks = envelope(runs.with_dimension("frame"), "drift_ratio", ["frame"]).dropna("frame")
    shown = Labels(runs.dataset).shown
    is_down = np.isinf(envelope(runs, "drift_ratio", [], np.inf))
    sheet.note(f"Each frame has its peak drift ratio in {runs_counted(runs)}.")
    sheet.note("A collapsed run counts until it stopped." * bool(is_down), governs(runs, "drift_ratio"))
    pairs = zip(peaks["frame"].values.tolist(), peaks.values.tolist(), strict=True)
    return {frame: (value, shown(peaks).text(value, 3)) for frame, value in pairs}


def _frame(
    ax: Axes, along: str, at: float, size: tuple[float, float], words: str, colour: str, others: int
) -> None:
    """Its words stand at its end, as a grid line's do, inside those of any `others` on the same line."""
    half, gap = size[along == "y"] / 2, 10 * others * (-1 if at >= 0 else 1)
    style: dict[str, Any] = {"color": colour, "textcoords": "offset points", "fontsize": 8}
    if along == "x":
        ax.plot([-half, half], [at, at], color=colour, linewidth=2.5, solid_capstyle="butt")
        ax.annotate(words, (half, at), (5, gap), va="center", **style)
    else:
        ax.plot([at, at], [-half, half], color=colour, linewidth=2.5, solid_capstyle="butt")
        ax.annotate(words, (at, half), (gap, 5), ha="center", va="bottom", rotation=90, **style)


FIGURES = (
    Plot(
        "plan",
        "The plan: frames with their peak drifts, and the centres of mass, stiffness and damping",
        Schema,
        plan,
        lambda results: results.could_compute("centre_of_stiffness"),
    ),
)
