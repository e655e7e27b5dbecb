"""Runs by time, and their loops. They are computed again."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator
from pydantic import Field

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import unknown
from quakesweep_engine.common.schema import Schema
from quakesweep_engine.figures.base import COLOURS, RED, Place, Plot, Sheet, say_instead
from quakesweep_engine.figures.governing import (
    at,
    governing_run,
    governs,
    leading_output,
    runs_counted,
    worst_runs,
)
from quakesweep_engine.figures.labels import Labels
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.base import Names
from quakesweep_engine.results import Results

MOST_POINTS, MOST_CURVES, MOST_RUNS, MOST_STOREYS = 8000, 5, 4, 3
# Each force, and what it is drawn against.
_LOOPS = {
    "isolator_force": "isolator_displacement",
    "spring_force": "spring_deformation",
    "damper_force": "drift_ratio",
    "hysteretic_damper_force": "drift_ratio",
    "tmd_force": "tmd_stroke",
    "shear": "drift_ratio",
}
_SIGNALS = ("isolator_displacement", "tmd_stroke", "displacement", "acceleration", "drift_ratio", "shear")


class HistoryKeys(Schema):
    signals: Names = Field([], description="By default, the ground's and four of the building's")


def run_history(sheet: Sheet, results: Results, keys: HistoryKeys) -> None:
    """Of the run that governs, among those selected."""
    place, labels, runs = governing_run(results), Labels(results.dataset), results.dataset["status"].size
    history = _history(results, place)
    own = sorted(map(str, history.data_vars), key=lambda name: (*_SIGNALS, name).index(name))
    names = keys.signals or ["ground_acceleration", *[name for name in own if "ground" not in name][:4]]
    axes = sheet.panels(len(names), 1, size=(7.4, 1.5), sharex=True)
    for ax, name in zip(axes, names, strict=True):
        if name not in history.data_vars:
            raise unknown("signal", name, history.data_vars)
        signal = history[name]
        for curve in sheet.largest(signal, MOST_CURVES):
            points = thinned(history["time"].values, signal.isel(curve).values)
            ax.plot(*points, linewidth=0.7, label=labels.caption(curve, signal))
        labels.axis(ax.yaxis, signal)
        ax.set_title(labels.shown(signal).heading(signal.attrs["long_name"]), loc="left")
        if signal.ndim > 1:
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7)
    axes[-1].set(xlabel="Time (s)", xmargin=0)
    sheet.suptitle(_with_outcome(labels.caption(place, width=90), history))
    if runs > 1:
        worst = governs(results, leading_output(results))
        which = f"worst of {runs_counted(results)}" if worst else "first run, as none has a value"
        sheet.note(f"This is the {which}.", worst)


def loops(sheet: Sheet, results: Results, keys: Schema) -> None:
    """A row for each run, as in Tagawa's figure 9."""
    labels, status = Labels(results.dataset), results.dataset["status"]
    places = _runs_for_loops(sheet, results)
    outcomes = [Status(int(status.isel(each))) for each in places]
    stood = (Status.OK, Status.COLLAPSED)
    lacks_building = [each == Status.INVALID or (results.found and each not in stood) for each in outcomes]
    histories = [
        None if lacks else _history(results, each) for each, lacks in zip(places, lacks_building, strict=True)
    ]
    signals = {
        name: each[name] for each in histories if each is not None for name in map(str, each.variables)
    }
    if not signals:
        say_instead(sheet.panels(1)[0], "No run can be drawn: these buildings are invalid, or were not found")
        return
    acting = {name for each in histories if each is not None for name in each.data_vars if each[name].any()}
    pairs = [("time", "drift_ratio"), *((x, y) for y, x in _LOOPS.items() if y in acting)]
    # Stability matters with P-Δ, and otherwise gives way to the devices.
    if "min_eigenvalue" in signals and (len(pairs) < 4 or np.any(results.dataset.get("p_delta", False))):
        pairs.append(("time", "min_eigenvalue"))
    widths = [1.4 if x == "time" else 1 for x, _ in pairs]
    axes = sheet.panels(
        len(pairs) * len(places), len(pairs), (2.5, 1.9), sharex="col", sharey="col", width_ratios=widths
    )
    grid = np.reshape(np.array(axes), (len(places), -1))
    for row, place, history, outcome in zip(grid, places, histories, outcomes, strict=True):
        caption = labels.caption({dim: each for dim, each in place.items() if status.sizes[dim] > 1})
        heading = _with_outcome(caption, history, outcome)
        row[0].set_title(heading, loc="left").set_in_layout(len(heading) < 30)
        row[0].set_title(" ")  # keeps room for a heading that is too long to be laid out
        if history is not None:
            _draw_run(sheet, row, pairs, history, labels)
    for column, (x, y) in zip(grid.T, pairs, strict=True):
        labels.label(column[-1].xaxis, signals[x], 26)
        label = labels.axis(column[-1].yaxis, signals[y], 26)
        for ax in column:
            ax.set_ylabel(label)
    if pairs[-1][1] == "min_eigenvalue":
        _scale_eigenvalues(sheet, list(grid[:, -1]), labels, signals["min_eigenvalue"])


def thinned(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Few enough points to draw, with every peak among them."""
    if len(time) <= MOST_POINTS:
        return time, values
    starts = np.linspace(0, len(time), MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.stack([np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)], axis=1)
    return np.repeat(time[starts], 2), extremes.ravel()


def _runs_for_loops(sheet: Sheet, results: Results) -> list[Place]:
    runs, name = results.dataset["status"].size, leading_output(results)
    if runs <= MOST_RUNS or not (worst := worst_runs(results, name, MOST_RUNS)):
        return sheet.spread(results.dataset, results.run_dims, MOST_RUNS)
    sheet.omitted["runs"] = f"the {len(worst)} worst of {runs_counted(results)}"
    sheet.note(governs(results, name, worst[0]))
    return [dict.fromkeys(results.run_dims, 0) | run.place for run in worst]


def _draw_run(
    sheet: Sheet, row: Sequence[Axes], pairs: Sequence[tuple[str, str]], history: xr.Dataset, labels: Labels
) -> None:
    chosen = sheet.largest(history["drift_ratio"], MOST_STOREYS)
    if history["drift_ratio"].isel(time=0).size > len(chosen):
        sheet.note("The storeys are those that drift most, which need not yield most.")
    for ax, (x, y) in zip(row, pairs, strict=True):
        ax.set_xmargin(0 if x == "time" else 0.05)
        if y not in history:  # a case without this device
            continue
        if history[y].ndim == 1:
            ax.plot(history[x], history[y], color="0.25", linewidth=0.7)
            continue
        # The storeys that drift most may be without this device.
        is_elsewhere = history[y].any() and not any(history[y].isel(place).any() for place in chosen)
        places = sheet.largest(history[y], MOST_STOREYS) if is_elsewhere else chosen
        colours = COLOURS[MOST_STOREYS:] if is_elsewhere else COLOURS
        for number, (colour, place) in enumerate(zip(colours, places, strict=False)):
            one, label = history.isel(place), labels.caption(place, history)
            style: dict[str, Any] = {"color": colour, "linewidth": 0.8, "zorder": 3 - number / 10}
            ax.plot(one[x], one[y], label=label[0].upper() + label[1:], **style)
        if is_elsewhere:
            ax.legend(loc="upper left", fontsize=7, handlelength=1)
    row[0].set_ymargin(0.25)  # for the legend
    row[0].legend(loc="upper right", fontsize=7, ncols=1 if "frame" in history.dims else 3, handlelength=1)
    if pairs[-1][1] == "min_eigenvalue":
        least = history["min_eigenvalue"].values
        # Without P-Δ a mechanism's eigenvalue is zero, and rounding must not colour it.
        unstable = least < -1e-9 * np.abs(least).max(initial=0)
        row[-1].plot(history["time"].values[unstable], least[unstable], ".", color=RED, markersize=2)
        row[-1].axhline(0, color="black", linewidth=0.6)


def _scale_eigenvalues(sheet: Sheet, column: Sequence[Axes], labels: Labels, signal: xr.DataArray) -> None:
    """The sign is what matters, and yielding leaves about a hundredth of the elastic value."""
    ends = np.array([ax.dataLim.intervaly for ax in column if ax.lines])
    if (top := np.abs(ends).max()) > 0:
        ax, linear = column[-1], 10.0 ** np.floor(np.log10(top) - 2)
        formatter, low = ax.yaxis.get_major_formatter(), min(-linear, 3 * ends.min())
        ticks = [each for each in linear * np.array([-100, -10, -1, 0, 1, 10, 100]) if each >= low]
        ax.set_yscale("symlog", linthresh=linear)
        ax.set(ylim=(low, 3 * top), yticks=ticks)
        ax.yaxis.set(major_formatter=formatter, minor_locator=NullLocator())
        sheet.note(
            "The least eigenvalue is of the bare frame's tangent stiffness, on a "
            f"scale that is linear within ±{labels.text(signal, linear)} and logarithmic beyond. Below zero "
            "(red), the frame without its devices is unstable for that moment."
        )


def _history(results: Results, place: Place) -> xr.Dataset:
    """Only the storeys, floors or points that are selected in the results, if it has any of them."""
    history = at(results, place).history({})
    for dim in history.dims:
        if dim in results.dataset.dims and (kept := history[dim].isin(results.dataset[dim].values)).any():
            history = history.isel({dim: kept.values})
    return history


def _with_outcome(caption: str, history: xr.Dataset | None, stored: Status = Status.INVALID) -> str:
    outcome = stored.name.lower() if history is None else history.attrs.get("status", "ok")
    return ": ".join(filter(None, [caption, "" if outcome == "ok" else outcome.replace("_", " ")]))


def has_records(results: Results) -> bool:
    return "record" in results.run_dims


def _has_loops(results: Results) -> bool:
    return has_records(results) and results.could_compute("ductility")


FIGURES = (
    Plot("history", "The run that governs, by time", HistoryKeys, run_history, has_records),
    Plot(
        "loops", "Drift, and the loops of springs and devices, in the worst runs", Schema, loops, _has_loops
    ),
)
