"""The building itself: its skeleton curves, its modes, and its eigenvalues against a column's stiffness."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from quakesweep_engine.common.schema import Schema
from quakesweep_engine.figures.base import COLOURS, DASHES, MOST_PANELS, Plot, Sheet, say_instead
from quakesweep_engine.figures.governing import Building, at, envelope, governing_run, governs, runs_counted
from quakesweep_engine.figures.labels import Labels, plain
from quakesweep_engine.results import Results

MOST_MODES = 3
_YIELD = 2  # the skeleton's corner, after the origin and the first break
_STATES = {"stiffness_eigenvalue": "Elastic", "mechanism_eigenvalue": "First-storey mechanism"}


def skeleton(sheet: Sheet, results: Results, keys: Schema) -> None:
    """Each storey's spring, with its peak over all the building's runs. A panel for each frame."""
    building = Building.governing(results, "ductility" if "ductility" in results.outputs else "")
    labels = Labels(results.dataset)
    curves = building.outputs(["skeleton_deformation", "skeleton_force"])
    deformation, force = curves["skeleton_deformation"], curves["skeleton_force"]
    if force.isnull().all():
        say_instead(sheet.panels(1)[0], "These springs have no strength, so no skeleton")
        return
    peaks = _peak_deformations(sheet, building.results, deformation)
    storeys = curves["storey"].values
    is_few = len(storeys) <= len(COLOURS)
    colours = COLOURS if is_few else colormaps["viridis"](np.linspace(0, 0.92, len(storeys)))
    worst = {"frame": int(peaks.fillna(0).max("storey").values.argmax())} if "frame" in peaks.dims else {}
    frames = sheet.spread(force, list(worst), MOST_PANELS, worst)
    axes = sheet.panels(len(frames), size=(3.4, 2.6) if worst else (6.4, 3.0), sharex=True)
    for ax, frame in zip(axes, frames, strict=True):
        ax.set_title(labels.caption(frame, force))
        for position, (storey, colour) in enumerate(zip(storeys, colours, strict=False)):
            x, y, peak = (each.isel(frame).values[position] for each in (deformation, force, peaks))
            x, y = x[np.isfinite(x * y)], y[np.isfinite(x * y)]
            if len(x):
                ax.plot(x, y, color=colour, linewidth=1.1, label=f"Storey {storey}" if is_few else "")
                ax.plot(
                    peak, np.interp(peak, x, y), "o", color=colour, markeredgecolor="black", mew=0.6, zorder=3
                )
    reach = max(1.25 * peaks.fillna(0).max().item(), 2 * deformation.isel(corner=_YIELD).max().item())
    for ax in axes:
        curves_drawn = [np.asarray(line.get_data(), float) for line in ax.lines[::2]]
        in_view = [np.interp(np.linspace(0, reach), x, y).max() for x, y in curves_drawn]
        ax.set(xlim=(0, reach), ylim=(0, 1.08 * (max(in_view, default=0) or 1)))
    sheet.supxlabel(labels.axis(axes[0].xaxis, deformation.rename("spring_deformation")))
    sheet.supylabel(labels.axis([ax.yaxis for ax in axes], force.rename("spring_force")))
    if not is_few:
        scale = ScalarMappable(Normalize(storeys[0] - 0.5, storeys[-1] + 0.5), ListedColormap(colours))
        labels.label(sheet.colorbar(scale, ax=axes, aspect=30).ax.yaxis, curves["storey"])
    sheet.legend_above(columns=8)
    sheet.note(building.note)


def _peak_deformations(sheet: Sheet, runs: Results, corners: xr.DataArray) -> xr.DataArray:
    at_yield = corners.isel(corner=_YIELD, drop=True)
    if "ductility" in runs.outputs:
        sheet.note(f"Dots: each storey's peak in {runs_counted(runs)}.")
        sheet.note(governs(runs, "ductility"))
        return envelope(runs, "ductility", ["frame", "storey"]).reindex_like(at_yield) * at_yield
    if "record" not in runs.run_dims:
        return at_yield * np.nan
    run = governing_run(runs)
    sheet.note(
        f"Dots: each storey's peak in the run that governs ({Labels(runs.dataset).caption(run)}).",
        "With ductility among the outputs, they are the peaks of all runs.",
    )
    return abs(at(runs, run).history({})["spring_deformation"]).max("time").reindex_like(at_yield)


def modes(sheet: Sheet, results: Results, keys: Schema) -> None:
    building, labels = Building.governing(results), Labels(results.dataset)
    found = building.outputs(["mode_shape", "period"])
    shapes, is_tall = found["mode_shape"], "floor" in found.dims
    others = [str(dim) for dim in shapes.dims if dim not in ("mode", "floor")]
    count = min(int(found["period"].notnull().sum()), 6 if others else 4)
    height = float(np.clip(1.6 + 0.04 * found.sizes.get("floor", 0), 2.0, 3.4))
    axes = sheet.panels(count, count, (min(1.9, 7.4 / count), height), sharex=True, sharey=True)
    for position, ax in enumerate(axes):
        shape, period = shapes.isel(mode=position), found["period"].values[position]
        ax.set_title(f"Mode {shape['mode'].item()}\n{labels.shown(found['period']).text(period, 3)}")
        if is_tall:
            ax.axvline(0, color="0.4", linewidth=0.8)
            marker = "o" if shape.sizes["floor"] <= 21 else ""
            for part in sheet.spread(shape, others, len(COLOURS)):
                label = ", ".join(plain(shape[dim].values[each]) for dim, each in part.items())
                ax.plot(shape.isel(part), shape["floor"], marker=marker, markersize=3, label=label)
            ax.set(xlim=(-1.15, 1.15), xticks=[-1, 0, 1])
        else:
            ax.bar(list(map(plain, shape[others[0]].values)), shape.values, width=0.6)
            ax.axhline(0, color="0.4", linewidth=0.8)
    if is_tall:
        labels.label(axes[0].yaxis, found["floor"])
    sheet.legend_above()
    sheet.note(f"{shapes.attrs['long_name']}.", building.note)


def eigenvalues(sheet: Sheet, results: Results, keys: Schema) -> None:
    """A column for each building and a row for each mode, as in Tagawa's figures 7, 8, 10 and 11."""
    results, labels = results.ascending("alpha_cc"), Labels(results.dataset)
    names = [name for name in _STATES if name in results.dataset]
    dataset, alpha = results.dataset[names], results.numbers("alpha_cc").rename("alpha_cc")
    by_dash = ["column_phi"] if "column_phi" in dataset.dims else []
    others = [dim for dim in dataset[names[0]].dims if dim not in ("alpha_cc", "mode", *by_dash)]
    buildings, dashes = sheet.spread(dataset, others, 4), sheet.spread(dataset, by_dash, len(DASHES))
    modes = dataset["mode"].values[:MOST_MODES]
    axes = sheet.panels(len(modes) * len(buildings), len(buildings), (2.2, 1.8), sharey="row")
    grid = np.reshape(np.array(axes), (len(modes), -1))
    for column, building in zip(grid.T, buildings, strict=True):
        column[0].set_title(labels.caption(building, width=1))
        for ax, mode in zip(column, modes, strict=True):
            one = dataset.isel(building).sel(mode=mode)
            for colour, name in zip(COLOURS, names, strict=False):
                for dash, dashed in zip(DASHES, dashes, strict=False):
                    case = labels.caption(dashed)  # a named one speaks for itself
                    case = (
                        case.partition(" = ")[2] if dashed and dataset[by_dash[0]].dtype.kind != "f" else case
                    )
                    label = ", ".join(filter(None, [_STATES[name], case]))
                    ax.plot(alpha, one[name].isel(dashed), dash, color=colour, label=label)
                if sheet.omitted:
                    least = dataset[name].sel(mode=mode).min(others + by_dash)
                    ax.plot(alpha, least, color="black", linewidth=0.7, label="Least of all buildings")
            ax.set_xmargin(0)
            ax.set_visible(bool(mode == modes[0] or one[names[0]].notnull().any()))  # a lower building's
        labels.label([ax for ax in column if ax.get_visible()][-1].xaxis, alpha)
    for row, mode in zip(grid, modes, strict=True):
        first = next((ax for ax in row if ax.get_visible()), row[0])
        labels.axis(first.yaxis, dataset[names[0]])
        first.set_ylabel(labels.shown(dataset[names[0]]).heading(f"Eigenvalue {mode}"))
        first.tick_params(labelleft=True)
        first.set_ylim(min(0.0, *(ax.dataLim.y0 for ax in row)), None)
    sheet.legend_above(columns=2)


def has_skeleton(results: Results) -> bool:
    if not results.could_compute("skeleton_force"):
        return False
    return any(name == "cy" or name.endswith("yield_shear") for name in results.outline.grid.given)


def _has_eigenvalues(results: Results) -> bool:
    return results.dataset.sizes.get("alpha_cc", 0) > 2 and any(name in results.dataset for name in _STATES)


FIGURES = (
    Plot("skeleton", "Each storey's skeleton curve, with its peak response", Schema, skeleton, has_skeleton),
    Plot(
        "modes",
        "The periods and mode shapes",
        Schema,
        modes,
        lambda results: results.could_compute("mode_shape"),
        of_runs=False,
    ),
    Plot("eigenvalues", "Stiffness eigenvalues against the column's", Schema, eigenvalues, _has_eigenvalues),
)
