"""The figures of Nakamura's paper."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Ratio
from quakesweep_engine.figures.base import COLOURS, MARKERS, MOST_PANELS, Plot, Sheet, place_of
from quakesweep_engine.figures.governing import at, envelope, governs, worst_place, worst_runs
from quakesweep_engine.figures.labels import Labels, sentence
from quakesweep_engine.models.torsion import damping_eccentricity
from quakesweep_engine.queries.base import OverRecords
from quakesweep_engine.queries.design_rule import AlphaKeys, best_fit_alpha, fitted_alpha
from quakesweep_engine.queries.optimum_h3 import EDGES, OptimumH3Keys, has_optima, optimum_h3, other_ratios
from quakesweep_engine.queries.summary import SummaryKeys, summary
from quakesweep_engine.queries.words import combination
from quakesweep_engine.results import Results

_EDGE_STYLES = {"d_flexible": ("Flexible edge", "-", "o"), "d_stiff": ("Stiff edge", "--", "s")}

Abscissa = Callable[[Results, xr.Dataset], xr.DataArray]  # from a dataset with h3 among its labels


class MixedKeys(OverRecords):
    alpha: Ratio | None = Field(None, description="By default, the best fit")


def edge_peaks(sheet: Sheet, results: Results, keys: OverRecords) -> None:
    _peaks(
        sheet,
        results,
        keys,
        lambda results, data: results.numbers("h3", data),
        "Damping ratio of the flexible edge, h3",
    )


def against_damping_eccentricity(sheet: Sheet, results: Results, keys: OverRecords) -> None:
    _peaks(sheet, results, keys, _eccentricity, "Damping eccentricity, eₕ")


def against_mixed_eccentricity(sheet: Sheet, results: Results, keys: MixedKeys) -> None:
    if keys.alpha:
        alpha = keys.alpha
    else:
        alpha, notes = fitted_alpha(best_fit_alpha(results, AlphaKeys(statistic=keys.statistic)))
        sheet.note(*notes)
    if np.isnan(alpha):
        raise InputError("there is no optimum to fit α to; give alpha")

    def mixed(results: Results, data: xr.Dataset) -> xr.DataArray:
        return results.numbers("es", data) - alpha * _eccentricity(results, data)

    _peaks(sheet, results, keys, mixed, f"Mixed eccentricity, es − {alpha:.3f} eₕ")
    for ax in sheet.axes:
        ax.axvline(0, color="0.4", linewidth=0.8, zorder=1)


def optimum_displacement(sheet: Sheet, results: Results, keys: OverRecords) -> None:
    results = results.ascending("es") if "es" in results.run_dims else results
    optima = optimum_h3(results, OptimumH3Keys(statistic=keys.statistic, resamples=0))
    dims, labels = [str(dim) for dim in optima["h3_opt"].dims], Labels(results.dataset)
    along = [dim for dim in dims if dim == "es"] or dims[-1:]
    by_curve = [dim for dim in dims if dim == "T0" and dim not in along]
    greatest = place_of(optima["h3_opt"], optima["h3_opt"].fillna(0).values.argmax())
    places = sheet.spread(
        optima, [dim for dim in dims if dim not in (*along, *by_curve)], MOST_PANELS, greatest
    )
    axes = sheet.panels(len(places), sharex=True, sharey=True)
    points, curves = (
        sheet.spread(optima, along, len(MARKERS), greatest),
        sheet.spread(optima, by_curve, 6, greatest),
    )
    for ax, place in zip(axes, places, strict=True):
        ax.set_title(labels.caption(place, optima, 36))
        if sheet.omitted:
            everything = (optima[name].values.ravel()[:5000] for name in ("h3_opt", "d_opt"))
            ax.plot(*everything, ".", color="0.8", markersize=2, label="Other optima")
        for colour, curve in zip(COLOURS, curves, strict=False):
            one = optima.isel(place | curve)
            ax.plot(one["h3_opt"], one["d_opt"], color=colour, label=labels.caption(curve, optima))
            for marker, point in zip(MARKERS, points, strict=False):
                ax.plot(one["h3_opt"][point], one["d_opt"][point], marker, color=colour, markersize=6)
    for marker, point in zip(MARKERS, points, strict=False):
        axes[0].plot([], [], marker, color="0.3", markersize=6, label=labels.caption(point, optima))
    axes[0].set(xlim=(0, None), ylim=(0, 1.08 * axes[0].get_ylim()[1]))
    labels.axis(axes[0].yaxis, optima["d_opt"])
    sheet.supxlabel("Optimum damping ratio, h3")
    sheet.supylabel(labels.shown(optima["d_opt"]).heading("Peak displacement at the optimum"))
    sheet.legend_above(columns=3 if len(places) < 3 else 6)
    sheet.note(sentence(optima.attrs["combined"]))
    if sheet.omitted:
        sheet.note(f"The greatest optimum is at {labels.caption(greatest, optima)}.")
    if absent := int(optima["h3_opt"].isnull().sum()):
        sheet.note(f"{absent:,} of {optima['h3_opt'].size:,} points have no optimum.")


def _eccentricity(results: Results, data: xr.Dataset) -> xr.DataArray:
    found: xr.DataArray = damping_eccentricity(*other_ratios(results, data), results.numbers("h3", data))
    return found


def _peaks(sheet: Sheet, results: Results, keys: OverRecords, abscissa: Abscissa, label: str) -> None:
    """A row of panels for each T0 and a column for each es. Anything else is as in the run that governs."""
    results, labels = results.ascending("h3"), Labels(results.dataset)
    dataset = results.dataset
    edge = max(EDGES, key=lambda name: [run.value for run in worst_runs(results, name)])
    dims, worst = [dim for dim in results.run_dims if dim not in ("h3", "record")], worst_place(results, edge)
    several = sorted(
        (dim for dim in dims if dataset.sizes[dim] > 1), key=lambda dim: ("T0", "es", dim).index(dim)
    )
    places = sheet.spread(dataset, several[:2], 16, worst)
    (rest,) = sheet.spread(dataset, [dim for dim in dims if dim not in several[:2]], 1, worst)
    columns = len({place[several[1]] for place in places}) if len(several) > 1 else 0
    axes = sheet.panels(
        len(places), columns, size=(2.6, 2.0), sharex=True, sharey="row" if columns else False
    )
    for ax, place in zip(axes, places, strict=True):
        one = replace(results, dataset=dataset.isel(rest | place))
        peaks = summary(one, SummaryKeys(output=EDGES, statistic=keys.statistic))
        for name, (words, style, marker) in _EDGE_STYLES.items():
            marker = marker if peaks.sizes["h3"] <= 30 else ""
            ax.plot(
                abscissa(one, peaks), peaks[name], linestyle=style, marker=marker, markersize=2.5, label=words
            )
        if sheet.omitted:
            its_runs = at(results, {dim: each for dim, each in place.items() if dim not in sheet.omitted})
            bound = np.fmax(*(envelope(its_runs, name, ["h3"]).values for name in EDGES))
            ax.plot(
                abscissa(one, peaks),
                bound,
                color="black",
                linewidth=0.7,
                label="Worst of all runs, at that h3",
            )
        best = optimum_h3(one, OptimumH3Keys(statistic=keys.statistic, resamples=0))
        reason = best["reason"].item().replace("_", " ")
        if not reason:
            where = abscissa(one, best.assign_coords(h3=best["h3_opt"]))
            ax.plot(
                where,
                best["d_opt"],
                "o",
                color="black",
                markerfacecolor="none",
                markersize=8,
                label="Optimum",
            )
        note = reason or f"optimum h3 = {best['h3_opt'].item():.3f}"
        ax.text(0.97, 0.04, note, transform=ax.transAxes, ha="right", fontsize=8, color="0.25")
        ax.set_title(labels.caption(place, width=36))
        labels.axis(ax.yaxis, dataset[edge])
        ax.locator_params(axis="x", nbins=5)
    for ax, top in [(ax, ax.get_ylim()[1]) for ax in axes]:
        ax.set_ylim(0, 1.03 * top)
    sheet.supxlabel(label)
    sheet.supylabel(labels.shown(dataset[edge]).heading("Peak displacement"))
    sheet.legend_above()
    words = combination(results.dataset[EDGES].sizes, ["record"], keys.statistic)
    sheet.note(sentence(words + (f", at {labels.caption(rest)}" if rest else "")), governs(results, edge))


FIGURES = (
    Plot("edge-peaks", "Both edges' peaks against h3, with the optima", OverRecords, edge_peaks, has_optima),
    Plot(
        "optimum-displacement",
        "The peak at each optimum against its h3",
        OverRecords,
        optimum_displacement,
        has_optima,
    ),
    Plot(
        "damping-eccentricity",
        "Peaks against the damping eccentricity",
        OverRecords,
        against_damping_eccentricity,
        has_optima,
    ),
    Plot(
        "mixed-eccentricity",
        "Peaks against the mixed eccentricity",
        MixedKeys,
        against_mixed_eccentricity,
        has_optima,
    ),
)
