"""Any output against any dimension."""

from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from pydantic import Field

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.figures.base import COLOURS, LIMIT, MARKERS, MOST_PANELS, RED, Plot, Sheet
from quakesweep_engine.figures.governing import at, by_group, envelope, governs, limits_to_draw, worst_place
from quakesweep_engine.figures.labels import Labels, is_geometric, plain, sentence
from quakesweep_engine.figures.storeys import UPRIGHT
from quakesweep_engine.queries.base import OverRecords, finite, records_and_draws
from quakesweep_engine.queries.registry import caveat_notes
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.statistics import combined, ranked
from quakesweep_engine.queries.words import combination, group_notes
from quakesweep_engine.results import Results

MOST_CURVES, MOST_MARKERS = 6, 40


class ResponseKeys(OverRecords):
    output: str | None = Field(None, description="By default, the study's first")
    x: str | None = Field(None, description="The dimension or drawn parameter along the axis")
    limit: str | None = Field(None, description="A value of the output to draw; by default, the criteria's")


def draw(sheet: Sheet, results: Results, keys: ResponseKeys) -> None:
    output, labels = results.output(keys.output or results.main_outputs[0]), Labels(results.dataset)
    name, x = str(output.name), keys.x or _default_axis(results, output)
    if x not in output.coords or output[x].ndim != 1:
        raise InputError(f"x: {name} varies along {', '.join(map(str, output.dims))}, not {x}")
    along, upright = str(output[x].dims[0]), x in UPRIGHT
    across = [dim for dim in records_and_draws(results, [along]) if dim in output.dims]
    others = [str(dim) for dim in output.dims if dim not in (along, *across) and output.sizes[dim] > 1]
    others.sort(key=lambda dim: output.sizes[dim])
    worst = worst_place(results, name)
    groups = by_group(results) if "record" in across else {"": results}
    if not 1 < len(groups) <= MOST_PANELS:
        groups = {"": results}
    places = sheet.spread(output, others[:-1], MOST_PANELS // len(groups), worst)
    is_every_panel = not sheet.omitted
    curves = sheet.spread(output, others[-1:], MOST_CURVES, worst)
    drawn = {dim: sorted({each[dim] for each in (*places, *curves) if dim in each}) for dim in others}

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        values = ranked(slab, name)
        statistics = {"line": keys.statistic, "low": "p16", "high": "p84"}
        return xr.Dataset({key: combined(values, across, each) for key, each in statistics.items()})

    parts = [reduced(each.dataset.isel(drawn), [name], across, of_slab) for each in groups.values()]
    found = xr.concat([each.reset_coords(drop=True) for each in parts], "group")
    found = found.squeeze([dim for dim in found.dims if dim not in ("group", along, *others)])
    if name not in results.found:  # a collapse is drawn above, whichever end is the worse
        found = found.where(found != -np.inf, np.inf)
    is_number, pooled = output[x].dtype.kind in "fi", int(np.prod([output.sizes[dim] for dim in across]))
    order = np.argsort(output[x].values) if is_number else np.arange(output[x].size)
    abscissa = output[x].values[order] if is_number else order
    is_joined = is_number and along != "sample"
    has_band = len(curves) == 1 and pooled > 2 and is_joined and keys.statistic != "std"
    cells, size = list(product(enumerate(groups.items()), places)), (2.6, 3.4) if upright else (3.0, 2.6)
    axes = sheet.panels(len(cells), size=size, sharex=True, sharey=True)
    panels = [_Panel(ax, abscissa, upright, is_joined) for ax in axes]
    for panel, ((position, (group, own)), place) in zip(panels, cells, strict=True):
        panel.ax.set_title("\n".join(filter(None, [group, labels.caption(place, width=36)])))
        for number, curve in enumerate(curves):
            one = found.isel({dim: drawn[dim].index(each) for dim, each in (place | curve).items()})
            panel.curve(one.isel({"group": position, along: order}), labels.caption(curve), number, has_band)
        limits = limits_to_draw(own, name, keys.limit)
        if sheet.omitted or (pooled > 1 and limits and keys.statistic != "max"):
            bound = envelope(at(own, place) if is_every_panel else own, name, [along], np.inf)
            panel.envelope(finite(bound).values[order])
        for limit in limits:
            (panel.ax.axvline if upright else panel.ax.axhline)(limit, label="Limit", **LIMIT)

    first = panels[0]
    first.fit(is_positive=not (finite(found["line"]) < 0).any())
    for panel in panels:
        if np.isposinf(found["line"]).any():
            panel.upper_band(len(curves), "Above the search" if name in results.found else "Collapse")
        if np.isneginf(found["line"]).any():
            panel.band(0, 0.02 + 0.03 * len(curves), "Below the search", "0.2")
    if not is_number:
        step = -(-len(order) // 25)
        names = [plain(each, 28) for each in output[x].values[::step]]
        for ax in axes:
            ax.set_xticks(order[::step], names, rotation=30, ha="right", rotation_mode="anchor")
    elif is_joined and not upright and is_geometric(abscissa):
        first.ax.set_xscale("log")
    words = labels.axis(first.along, output[x]), labels.axis(first.across, output)
    sheet.supxlabel(words[upright])
    sheet.supylabel(words[not upright])
    sheet.legend_above()
    for group, own in groups.items() if pooled > 1 else ():
        rests_on = combination(own.dataset[name].sizes, across, keys.statistic)
        sheet.note(
            f"{group}: {rests_on}." if group else sentence(rests_on),
            *group_notes(own, [along], keys.statistic),
        )
    sheet.note("Shaded: 16 to 84%." * has_band, *caveat_notes(results, [name]))
    if pooled > 1 or sheet.omitted:
        sheet.note(governs(results, name))


class _Panel:
    """Axes on which the dimension runs across, or upright."""

    def __init__(self, ax: Axes, abscissa: np.ndarray, upright: bool, is_joined: bool) -> None:
        self.ax, self._abscissa, self._upright, self._is_joined = ax, abscissa, upright, is_joined
        self.along: Axis = ax.yaxis if upright else ax.xaxis
        self.across: Axis = ax.xaxis if upright else ax.yaxis
        self._edge = ax.get_yaxis_transform() if upright else ax.get_xaxis_transform()

    def curve(self, one: xr.Dataset, label: str, number: int, has_band: bool) -> None:
        line, low, high = (finite(one[key]).values for key in ("line", "low", "high"))
        is_few, colour = len(line) <= MOST_MARKERS, COLOURS[number]
        marker = MARKERS[number] if is_few or not self._is_joined else ""
        self._plot(line, marker=marker, color=colour, label=label, markersize=4 if is_few else 2)
        if has_band:
            fill = self.ax.fill_betweenx if self._upright else self.ax.fill_between
            fill(self._abscissa, low, high, color=colour, alpha=0.15, linewidth=0)
        if np.isinf(ends := one["line"].values).any():
            level = np.select([ends == np.inf, ends == -np.inf], [1.045, 0.025], np.nan) + 0.03 * number
            self._plot(
                level,
                marker="s",
                markersize=3,
                color=colour,
                linewidth=3,
                transform=self._edge,
                clip_on=False,
            )

    def envelope(self, values: np.ndarray) -> None:
        marker = "" if self._is_joined and np.isfinite(values).all() else "_"
        self._plot(values, color="black", linewidth=0.9, marker=marker, label="Worst of all runs", zorder=1.9)

    def fit(self, is_positive: bool) -> None:
        (self.ax.set_xmargin if self._upright else self.ax.set_ymargin)(0.15)
        self.ax.autoscale_view()
        (self.ax.set_xlim if self._upright else self.ax.set_ylim)(0 if is_positive else None, None)

    def upper_band(self, curves: int, label: str) -> None:
        """Outside the axes, where no mark can be taken for a value."""
        self.band(1.02, end := 1.04 + 0.03 * curves, label, RED)
        self.ax.set_title(self.ax.get_title(), y=1 if self._upright else end)

    def band(self, start: float, end: float, label: str, colour: str) -> None:
        """Between these shares of the axes."""
        fill = self.ax.fill_betweenx if self._upright else self.ax.fill_between
        style: dict[str, Any] = {"color": colour, "alpha": 0.12, "linewidth": 0, "clip_on": False}
        fill([0, 1], start, end, transform=self.ax.transAxes, label=label, **style)

    def _plot(self, values: np.ndarray, **style: Any) -> None:
        points = (values, self._abscissa) if self._upright else (self._abscissa, values)
        self.ax.plot(*points, linestyle="-" if self._is_joined else "", **style)


def _default_axis(results: Results, output: xr.DataArray) -> str:
    if not output.dims:
        raise InputError(f"{output.name} is one number, so there is nothing to draw")
    are_apart = output.sizes.get("sample", 1) > 1 and "sample" not in records_and_draws(results)
    if are_apart and not set(UPRIGHT) & set(output.dims):
        drawn = [str(name) for name, each in output.coords.items() if each.dims == ("sample",)]
        return next((name for name in drawn if name != "sample"), "sample")
    rank = {
        str(dim): (
            size > 1,
            dim in UPRIGHT,
            dim not in ("record", "sample"),
            output[dim].dtype.kind in "fi",
            size,
        )
        for dim, size in output.sizes.items()
    }
    return max(rank, key=rank.__getitem__)


def _varies(results: Results) -> bool:
    return results.dataset[results.main_outputs[0]].size > 1


FIGURES = (
    Plot(
        "response",
        "An output against a dimension",
        ResponseKeys,
        draw,
        lambda results: True,
        knows_groups=True,
        is_offered=_varies,
    ),
)
