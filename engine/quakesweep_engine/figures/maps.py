"""An output over two dimensions."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Schema
from quakesweep_engine.figures.base import RED, Plot, Sheet
from quakesweep_engine.figures.governing import criteria_limits, governs, limits_to_draw
from quakesweep_engine.figures.labels import Labels, is_geometric, plain, sentence
from quakesweep_engine.figures.unmet import unmet, unmet_note, wanting
from quakesweep_engine.queries.base import Statistic, records_and_draws
from quakesweep_engine.queries.found import ranked_for_limit
from quakesweep_engine.queries.limits import Limit
from quakesweep_engine.queries.registry import caveat_notes
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.statistics import combined, is_lower_worse, ranked
from quakesweep_engine.queries.words import combination, group_notes, own_scale_notes
from quakesweep_engine.results import Results

_COLLAPSED = "0.35"


class MapKeys(Schema):
    output: str | None = Field(None, description="By default, the study's first")
    x: str | None = Field(None, description="The dimension across; by default, the longest")
    y: str | None = Field(None, description="The dimension upright; by default, the next")
    limit: str | None = Field(None, description="A value of the output to draw; by default, the criteria's")
    statistic: Statistic = Field("max", description="How records are combined; by default, the worst")


def map_values(results: Results, keys: MapKeys) -> xr.DataArray:
    """By y and x, infinite where collapsed: the statistic of the records, at the worst of all else.

    A found value is infinite beyond the unsafe end of its way. Beyond the safe end, it is that end.
    Its attributes are the output's, with `limit` (or None), and `combined`, which says that in words.
    The worse end is the output's own, unless the criteria limit only the other.
    """
    output = results.output(keys.output or results.main_outputs[0])
    name, (x, y) = str(output.name), _axes(results, output, keys)
    across = [dim for dim in records_and_draws(results, [x, y]) if dim in output.dims]
    others = [str(dim) for dim in output.dims if dim not in (x, y, *across)]
    is_lower = is_lower_worse(output)
    limits = criteria_limits(results, name)
    if is_turned := bool(limits) and all(each.is_upper == is_lower for each in limits):  # as period >= 0.4 is
        is_lower = not is_lower
    statistic = "min" if is_lower and "statistic" not in keys.model_fields_set else keys.statistic

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        is_limited = is_turned or name in results.found
        runs = ranked_for_limit(results, slab, name, not is_lower) if is_limited else ranked(slab, name)
        values = combined(runs, across, statistic)
        return combined(values, others, "min" if is_lower else "max").to_dataset(name=name)

    def worse(first: xr.Dataset, second: xr.Dataset) -> xr.Dataset:
        return first.assign({name: (np.fmin if is_lower else np.fmax)(first[name], second[name])})

    found = reduced(results.dataset, [name], across, of_slab, others, worse)[name].transpose(y, x)
    found = found.sortby([dim for dim in (x, y) if found[dim].dtype.kind in "fi"])
    if keys.limit is None:
        own = [each.value for each in limits if each.is_upper != is_lower]
        limit = max(own, default=None) if is_lower else min(own, default=None)
    else:
        [limit] = limits_to_draw(results, name, keys.limit)
    rest = ", ".join(dim for dim in others if output.sizes[dim] > 1)
    words = combination(results.dataset[name].sizes, across, statistic) + (
        f", at the worst {rest}" if rest else ""
    )
    words += ", with a value beyond the search's safe end taken as that end" * (name in results.found)
    worse_end = "lower" if is_lower else "higher"
    return found.assign_attrs(output.attrs, limit=limit, combined=words, worse=worse_end)


def map_notes(results: Results, keys: MapKeys, found: xr.DataArray) -> list[str]:
    """What a query would warn of, and where the verdict is stricter than the map looks."""
    name, limit = str(found.name), found.attrs["limit"]
    notes = group_notes(results, list(map(str, found.dims)), keys.statistic)
    notes += own_scale_notes(results) + caveat_notes(results, [name])
    if limit is None:
        return notes
    drawn = Limit(name, ">=" if is_lower_worse(found) else "<=", limit, keys.limit)
    notes += drawn.notes(results)
    if not set(found.dims) <= set(results.run_dims) - {"record", "sample"}:  # criteria have no row for those
        return [*notes, *filter(None, [unmet_note(results, name)])]
    within = drawn.is_met(found)

    def points_within(flags: xr.DataArray) -> int:
        anywhere = flags.any(set(flags.dims) - set(found.dims)).reindex_like(found, fill_value=False)
        return int((within & anywhere).sum())

    for criterion, fails, is_open in unmet(results, name):
        if count := points_within(fails):
            doubt = wanting(count - points_within(fails & ~is_open), count)
            notes.append(
                f"Warning: at {count:,} of the {int(within.sum()):,} points within the limit that is drawn, "
                f"the criterion {criterion} is not met{doubt}. See the verdict."
            )
    return notes


def into_holes(values: Floats) -> Floats:
    """A point with no value takes its greatest neighbour's, so that contours reach the edge of its cell."""
    around = sliding_window_view(np.pad(values, 1, constant_values=np.nan), (3, 3))
    return np.where(np.isnan(values), np.fmax.reduce(around, axis=(2, 3)), values)


def draw(sheet: Sheet, results: Results, keys: MapKeys) -> None:
    found, labels = map_values(results, keys), Labels(results.dataset)
    (ax,) = sheet.panels(1, size=(6.0, 4.0))
    y, x = (_positions(ax, found[dim], side, labels) for dim, side in zip(found.dims, "yx", strict=True))
    is_smooth = all(found[dim].dtype.kind == "f" for dim in found.dims)
    standing, collapsed = np.ma.masked_invalid(found.values), np.isinf(found.values)
    edges = _edges(x, ax.get_xscale()), _edges(y, ax.get_yscale())
    mesh = partial(ax.pcolormesh, *edges, rasterized=found.size > 2500)
    if standing.count():
        factor = labels.shown(found).factor
        levels = (
            np.asarray(MaxNLocator(12).tick_values(factor * standing.min(), factor * standing.max())) / factor
        )
        colours = ListedColormap(colormaps["YlGnBu"](np.linspace(0.03, 0.75, len(levels) - 1)))
        norm = BoundaryNorm(levels, colours.N, clip=True)
        cells = mesh(standing, cmap=colours, norm=norm)
        if is_smooth:
            ax.contourf(x, y, standing, levels, cmap=colours, norm=norm, corner_mask=False)
        bar = sheet.colorbar(cells, ax=ax, aspect=30, spacing="proportional")
        labels.label(bar.ax.yaxis, found)
    for flags, colour, zorder in (collapsed, _COLLAPSED, 1.8), (np.isnan(found.values), "white", 2.1):
        if flags.any():
            mesh(np.ma.masked_equal(flags, 0), cmap=ListedColormap([colour]), zorder=zorder)
    if collapsed.any():
        ax.fill_between([], [], color=_COLLAPSED, label="Not found" if "found" in found.attrs else "Collapse")
    if (limit := found.attrs["limit"]) is not None:
        _limit(sheet, ax, x, y, found, f"Limit, {labels.text(found, limit)}", is_smooth)
    if is_smooth:
        ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    if found.size <= 600:
        ax.plot(*(each.ravel() for each in np.meshgrid(x, y)), ".", color="black", markersize=1.5, alpha=0.5)
    ax.grid(visible=False)
    sheet.legend_above()
    sheet.note(sentence(found.attrs["combined"]), "Blank: no value." * bool(found.isnull().any()))
    sheet.note(*map_notes(results, keys, found), governs(results, str(found.name)))


def _limit(
    sheet: Sheet, ax: Axes, x: Floats, y: Floats, found: xr.DataArray, label: str, is_smooth: bool
) -> None:
    sign = -1 if is_lower_worse(found) else 1
    excess = sign * (found.values - found.attrs["limit"])
    fails, meets = excess > 0, excess <= 0
    if not (fails.any() and meets.any()):
        sheet.note(f"{label}: {'no' if not meets.any() else 'every'} point with a value is within it.")
    elif is_smooth:
        # A collapse counts as far beyond, which draws the line close to the last run that stood.
        bounded = into_holes(np.minimum(excess, 20 * np.abs(excess[np.isfinite(excess)]).max()))
        ax.contour(x, y, bounded, [0], colors=RED, linewidths=1.8)
        ax.contourf(x, y, bounded, [0, np.inf], colors="none", hatches=["//"]).set_edgecolor(
            (0.7, 0.1, 0.17, 0.35)
        )
        ax.plot([], [], color=RED, linewidth=1.8, label=f"{label}: hatched beyond it")
    else:
        ax.plot(*(each[fails] for each in np.meshgrid(x, y)), "x", color=RED, label=f"{label}: beyond it")


def _positions(ax: Axes, values: xr.DataArray, side: str, labels: Labels) -> Floats:
    """Along one side, which this labels."""
    axis, is_number = getattr(ax, f"{side}axis"), values.dtype.kind in "fi"
    if is_number and is_geometric(values.values):
        ax.set(**{f"{side}scale": "log"})
    labels.label(axis, values)
    if is_number:
        return values.values.astype(float)
    step = -(-values.size // 25)
    turned = {"rotation": 30, "ha": "right"} if side == "x" else {}
    axis.set_ticks(range(0, values.size, step), [plain(each, 28) for each in values.values[::step]], **turned)
    return np.arange(values.size, dtype=float)


def _edges(centres: Floats, scale: str) -> Floats:
    if scale == "log":
        return np.exp(_edges(np.log(centres), "linear"))
    middles = (centres[1:] + centres[:-1]) / 2
    return np.array([2 * centres[0] - middles[0], *middles, 2 * centres[-1] - middles[-1]])


def _axes(results: Results, output: xr.DataArray, keys: MapKeys) -> tuple[str, str]:
    varied = [str(dim) for dim in output.dims if output.sizes[dim] > 1]
    for key, dim in {"x": keys.x, "y": keys.y}.items():
        if dim and dim not in varied:
            raise InputError(f"{key}: {output.name} varies along {', '.join(varied) or 'nothing'}, not {dim}")
    spare = [dim for dim in _swept(results) + varied if dim in varied and dim not in (keys.x, keys.y)]
    spare = list(dict.fromkeys(spare))
    x, y = (dim or (spare.pop(0) if spare else "") for dim in (keys.x, keys.y))
    if not (x and y) or x == y:
        raise InputError(f"a map needs two dimensions along which {output.name} varies")
    return x, y


def _swept(results: Results) -> list[str]:
    """Numbers before words, and the longest first."""
    dataset = results.dataset
    dims = [dim for dim in results.run_dims if dim not in ("record", "sample") and dataset.sizes[dim] > 1]
    return sorted(dims, key=lambda dim: (dataset[dim].dtype.kind not in "fi", -dataset.sizes[dim]))


FIGURES = (
    Plot(
        "map",
        "An output over two parameters, with the limit and where runs collapse",
        MapKeys,
        draw,
        lambda results: len(_swept(results)) > 1,
        knows_groups=True,
    ),
)
