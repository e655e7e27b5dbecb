"""Peaks up the height of a building."""

import re
from itertools import cycle, product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from pydantic import Field

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Schema
from quakesweep_engine.figures.base import COLOURS, DASHES, ENVELOPE, LIMIT, RED, Plot, Sheet, place_of
from quakesweep_engine.figures.governing import (
    at,
    by_group,
    criteria_limits,
    envelope,
    governs,
    runs_counted,
    worst_runs,
)
from quakesweep_engine.figures.labels import Labels, plain
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.base import Names
from quakesweep_engine.queries.registry import caveat_notes
from quakesweep_engine.results import Results

MOST_ROWS, MOST_COLUMNS, MOST_LINES = 4, 4, 500
UPRIGHT = ("storey", "floor")
_FIRST = (
    "drift_ratio", "ductility", "total_shear", "shear", "acceleration", "displacement", "shear_coefficient",
    "total_overturning_moment",
)  # fmt: skip


class StoreyKeys(Schema):
    output: Names = Field([], description="By default, four of those by storey or floor, the drift first")


def by_storey(sheet: Sheet, results: Results, keys: StoreyKeys) -> None:
    """A column for each output, and a row for each level of shaking and case if there are few."""
    names = keys.output or _usual_outputs(results)
    for name in names:
        if results.output(name).name not in upright_outputs(results):
            raise InputError(f"output: {name} is not by storey; {', '.join(upright_outputs(results))} are")
    names = [name for name in names if keys.output or worst_runs(results, name)] or names
    rows, labels = levels_of(results), Labels(results.dataset)
    height = float(np.clip(1.9 + 0.06 * results.dataset.sizes["storey"], 2.4, 4.4))
    axes = sheet.panels(len(rows) * len(names), len(names), (2.0, height), sharex="col", sharey=True)
    grid = np.reshape(np.array(axes), (len(rows), -1))
    is_named = len(rows) == 1 or len(by_group(results)) == 1  # each group has other records
    has_floors = any("floor" in results.dataset[name].dims for name in names)
    for row, (level, part) in zip(grid, rows.items(), strict=True):
        row[0].set_ylabel("Storey, or the floor above it" if has_floors else "Storey")
        row[0].set_title(level, loc="left")
        worst = [_panel(ax, part, name, is_named) for ax, name in zip(row, names, strict=True)]
        sheet.note(f"{level}:" if level and any(worst) else "", *worst)
    for column, name in zip(grid.T, names, strict=True):
        labels.label(column[-1].xaxis, results.dataset[name], 24)
        column[-1].set_xlim(
            0, 1.12 * max(ax.dataLim.x1 for ax in column) if column[-1].dataLim.x1 > 0 else None
        )
    labels.axis(axes[0].yaxis, results.dataset["storey"])
    sheet.legend_above()
    sheet.note(*caveat_notes(results, names))


def _usual_outputs(results: Results) -> list[str]:
    """The first, and then those that the study asks about before any others."""
    names, asked = upright_outputs(results), str(results.outline.study.questions)
    chosen = sorted(names, key=lambda name: name != names[0] and not re.search(rf"\b(max_)?{name}\b", asked))
    return [name for name in names if name in chosen[:MOST_COLUMNS]]


def upright_outputs(results: Results) -> list[str]:
    """Those of a run that are by storey or floor, the most telling first."""
    dims = {name: set(results.dataset[name].dims) for name in results.outputs}
    names = [name for name in dims if dims[name] & set(UPRIGHT) and "record" in dims[name]]
    first = [name for name in _FIRST if name in names and not (name == "shear" and "total_shear" in names)]
    return list(dict.fromkeys(first + names))


def levels_of(results: Results, by_case: bool = True) -> dict[str, Results]:
    """Split by group, by the scale's level and by case, as far as that makes only a few parts."""
    parts, caption = by_group(results), Labels(results.dataset).caption
    parts = parts if 1 < len(parts) <= MOST_ROWS else {"": results}
    for dim in filter(None, [results.scale_dim, "case" * by_case]):
        if 1 < (size := results.dataset.sizes.get(dim, 1)) <= MOST_ROWS / len(parts):
            parts = {
                ", ".join(filter(None, [name, caption({dim: position})])): at(part, {dim: position})
                for name, part in parts.items()
                for position in range(size)
            }
    return parts


def _panel(ax: Axes, results: Results, name: str, is_named: bool) -> str:
    """Returns the sentence that names the worst run."""
    output, labels = results.dataset[name], Labels(results.dataset)
    up = next(dim for dim in UPRIGHT if dim in output.dims)
    heights, runs = output[up].values, results.dataset["status"].size
    if not (worst := next(iter(worst_runs(results, name)), None)):
        ax.text(0.5, 0.5, "No run has a value", transform=ax.transAxes, ha="center", color="0.3")
        return ""
    if output.sizes.get("frame", 1) > 1:
        frames, styles = envelope(results, name, [up, "frame"]), cycle(product(DASHES, COLOURS))
        for position, (frame, (dash, colour)) in enumerate(zip(frames["frame"].values, styles, strict=False)):
            ax.plot(frames.isel(frame=position), heights, dash, color=colour, label=f"Frame {plain(frame)}")
    else:
        is_named &= runs <= len(COLOURS)
        if runs <= MOST_LINES:
            _each_run(ax, results, name, up, is_named)
        if not is_named:
            line = envelope(at(results, worst.place), name, [up])
            colour = "0.4" if "frame" in results.dataset.dims else COLOURS[1]  # the colours are the frames'
            ax.plot(line, heights, color=colour, linewidth=1.1, zorder=3, label="The run that governs")
        if runs > 1:
            ax.plot(
                envelope(results, name, [up]), heights, zorder=1.9, label="Envelope of all runs", **ENVELOPE
            )
        if worst.collapsed and (standing := envelope(results, name, [up], np.nan)).notnull().any():
            ax.plot(standing, heights, "--", label="Envelope of those that stood", **ENVELOPE)
    _limits(ax, results, name, up)
    peak = worst.value, heights[worst.within[up]]
    ax.plot(*peak, "o", color=RED if worst.collapsed else "black", zorder=4)
    words = "collapse" if worst.collapsed else labels.shown(output).number(worst.value, 3)
    ax.set_title(f"{'' if worst.collapsed else 'max '}{words}", loc="right", fontsize=8, color="0.25")
    is_by_frame = name == "drift_ratio" and output.sizes.get("frame", 1) > 1
    of_all = f"Each frame's envelope of {runs_counted(results)}. " if is_by_frame else ""
    return of_all + governs(results, name, worst)


def _limits(ax: Axes, results: Results, name: str, up: str) -> None:
    """One that binds only some storeys is drawn at those."""
    for limit in (whole := criteria_limits(results, name)):
        ax.plot([limit.value] * 2, [0, 1], transform=ax.get_xaxis_transform(), label="Limit", **LIMIT)
    if any(up in keys for _, keys in results.outline.study.questions):
        for position, height in enumerate(results.dataset[up].values):
            for limit in set(criteria_limits(at(results, {up: position}), name)) - set(whole):
                ax.plot([limit.value] * 2, [height - 0.45, height + 0.45], label="Limit", **LIMIT)


def _each_run(ax: Axes, results: Results, name: str, up: str, is_named: bool) -> None:
    """Named ones in colours, and others in grey."""
    dataset, varied = results.dataset, [dim for dim in results.run_dims if results.dataset.sizes[dim] > 1]
    status = dataset["status"].variable.transpose(*results.run_dims)
    lines = envelope(results, name, [*results.run_dims, up]).transpose(*results.run_dims, up)
    heights, curves = lines[up].values, lines.values.reshape(status.size, -1)
    collapsed = status.values.ravel() == Status.COLLAPSED
    if is_named:
        for flat, (curve, colour) in enumerate(zip(curves, COLOURS, strict=False)):
            place = {dim: each for dim, each in place_of(dataset["status"], flat).items() if dim in varied}
            label = Labels(dataset).caption(place)
            ax.plot(curve, heights, ":" if collapsed[flat] else "-", color=colour, linewidth=1.1, label=label)
    else:
        for chosen, colour, dash in ((~collapsed, "0.72", "-"), (collapsed, RED, ":")):
            points = np.stack(np.broadcast_arrays(curves[chosen], heights), axis=-1)
            ax.add_collection(
                LineCollection(list(points), colors=colour, linestyles=dash, linewidths=0.6, zorder=1.5)
            )
        ax.plot([], [], color="0.72", linewidth=0.8, label="Each run")
    if collapsed.any():
        ax.plot([], [], ":", color=RED, label="Dotted: collapsed, peaks until then")


FIGURES = (
    Plot(
        "storeys",
        "Peaks by storey: the runs, their envelope and the limits",
        StoreyKeys,
        by_storey,
        lambda results: results.dataset.sizes.get("storey", 0) > 1 and bool(upright_outputs(results)),
    ),
)
