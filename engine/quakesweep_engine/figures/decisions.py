"""Figures of the statistical queries: incremental dynamic analysis, fragility and sensitivity."""

import textwrap

import numpy as np
from matplotlib.collections import LineCollection
from pydantic import Field

from quakesweep_engine.figures.base import COLOURS, MARKERS, MOST_PANELS, Plot, Sheet, place_of, say_instead
from quakesweep_engine.figures.found import found_fragility_curves, found_ida_curves
from quakesweep_engine.figures.governing import at, envelope, governs, worst_place
from quakesweep_engine.figures.labels import Labels, sentence, title
from quakesweep_engine.queries.base import finite, require_varying
from quakesweep_engine.queries.capacity import can_collapse, intensity_of
from quakesweep_engine.queries.found import found_level
from quakesweep_engine.queries.fragility import (
    FragilityKeys,
    IdaKeys,
    exceedances,
    fragility,
    ida,
    pooled_at_each_level,
)
from quakesweep_engine.queries.sensitivity import SensitivityKeys, sensitivity
from quakesweep_engine.queries.statistics import ranked
from quakesweep_engine.results import Results

MOST_IDA_CURVES, MOST_FITS = 400, 6
_NO_SHARES = {
    "missing_runs": "Some runs are missing or invalid, so the variance is unknown.",
    "collapsed": "Some runs collapsed, so the variance has no bound. Narrow the ranges or lower the shaking.",
    "no_variance": "The output does not vary.",
}
_NO_FIT = {
    "no_value": "no run has a value",
    "missing_runs": "no fit, as runs are missing",
    "none_exceed": "no run fails",
    "all_exceed": "every run fails",
    "separated": "no fit, as passes and failures do not overlap",
    "not_increasing": "no fit, as failures do not grow with the level",
}


class IdaFigureKeys(IdaKeys):
    output: str = Field("", description="By default, the study's first")


class SensitivityFigureKeys(SensitivityKeys):
    output: str = Field("", description="By default, the study's first")


def ida_curves(sheet: Sheet, results: Results, keys: IdaFigureKeys) -> None:
    if found_level(results):
        found_ida_curves(sheet, results, keys)
        return
    intensity, labels = intensity_of(results), Labels(results.dataset)
    results, name = results.ascending(intensity), keys.output or results.main_outputs[0]
    output, across = results.output(name), pooled_at_each_level(results, keys)
    require_varying(results, name, [intensity, *across])
    levels = results.numbers(intensity)
    worst = worst_place(results, name)
    others = [dim for dim in output.dims if dim not in (intensity, *across)]
    places, runs = (
        sheet.spread(output, others, MOST_PANELS, worst),
        sheet.spread(output, across, MOST_IDA_CURVES, worst),
    )
    axes = sheet.panels(len(places), size=(3.4, 3.0), sharex=True, sharey=True)
    bound = finite(envelope(results, name, [intensity], np.inf)) if sheet.omitted else None
    for ax, place in zip(axes, places, strict=True):
        one = at(results, place)
        drawn = one.dataset[[name, "status"]].isel(
            {dim: sorted({run[dim] for run in runs}) for dim in across}
        )
        curves = ranked(drawn.compute(), name).transpose(..., intensity).values.reshape(-1, levels.size)
        standing = (np.isinf(curves).cumsum(axis=1) == 0).sum(axis=1)  # levels up to the first collapse
        lines = [
            np.c_[np.r_[0, each[:n]], np.r_[0, levels[:n]]] for each, n in zip(curves, standing, strict=True)
        ]
        ax.add_collection(LineCollection(lines, colors="0.78", linewidths=0.6, label="Each run"))
        if ends := [line[-1] for line in lines if len(line) <= levels.size]:
            ax.plot(*np.transpose(ends), ".", color="0.45", label="Last before collapse")
        fractiles = ida(one, IdaKeys(output=name, across=across))
        for key, style in {"p16": "--", "p50": "-", "p84": "-."}.items() if len(runs) > 1 else ():
            ax.plot(fractiles[key].values.ravel(), levels, style, linewidth=2, label=f"{key[1:]}%")
        if bound is not None:
            ax.plot(bound, levels, color="black", linewidth=0.9, label="Worst of all runs")
        ax.set_title(labels.caption(place, width=36))
    axes[0].autoscale_view()
    axes[0].set(xlim=(0, None), ylim=(0, None))
    sheet.supxlabel(labels.axis(axes[0].xaxis, output))
    sheet.supylabel(labels.axis(axes[0].yaxis, levels.rename(intensity)))
    sheet.legend_above(columns=6)
    sheet.note(sentence(fractiles.attrs["combined"]) * (len(runs) > 1), governs(results, name))


def fragility_curves(sheet: Sheet, results: Results, keys: FragilityKeys) -> None:
    from scipy.special import ndtr

    if found_level(results):
        found_fragility_curves(sheet, results, keys)
        return
    intensity, labels = intensity_of(results), Labels(results.dataset)
    fits, stripes = fragility(results, keys), exceedances(results, keys)
    levels = results.numbers(intensity).rename(intensity)
    smooth = np.linspace(0, levels.values.max(), 200)[1:]
    (ax,) = sheet.panels(1, size=(5.6, 3.6))
    share = fits["exceeded"] / fits["n"].where(fits["n"] > 0)
    weakest = place_of(share, share.fillna(0).values.argmax())
    for colour, marker, curve in zip(
        COLOURS, MARKERS, sheet.spread(fits, share.dims, MOST_FITS, weakest), strict=False
    ):
        fit, counts = fits.isel(curve), stripes.isel(curve)
        median, dispersion = fit["median"].item(), fit["dispersion"].item()
        verdict = _NO_FIT.get(
            fit["reason"].item(),
            f"median {labels.shown(levels).text(median, 3)}, dispersion {dispersion:.2f}",
        )
        failed = counts["exceeded"] / counts["n"].where(counts["n"] > 0)
        label = ": ".join(filter(None, [labels.caption(curve, fits), verdict]))
        ax.plot(levels, failed, marker, color=colour, markerfacecolor="none", clip_on=False, label=label)
        ax.plot(smooth, ndtr(np.log(smooth / median) / dispersion), color=colour)
    if sheet.omitted:
        bound = (stripes["exceeded"] / stripes["n"].where(stripes["n"] > 0)).max(share.dims)
        order = np.argsort(levels.values)
        ax.plot(
            levels[order],
            bound.values[order],
            color="black",
            linewidth=0.9,
            label="Greatest share of all cases",
        )
        sheet.note(f"Most runs fail at {labels.caption(weakest, fits)}." * bool((share > 0).any()))
    event = "collapse"
    if keys.output:
        limit = labels.text(results.dataset[keys.output], results.limit(keys.output, keys.limit))
        event = f"{title(results.dataset, keys.output).lower()} beyond {limit}"
    ax.set(xlim=(0, None), ylim=(0, 1), ylabel=f"Probability of {event}")
    labels.label(ax.xaxis, levels)
    sheet.legend_above(columns=1)
    sheet.note(
        "Marks: the share of runs that failed. Lines: lognormal, by maximum likelihood.", *fits.attrs["notes"]
    )


def variance_shares(sheet: Sheet, results: Results, keys: SensitivityFigureKeys) -> None:
    name, labels = keys.output or results.main_outputs[0], Labels(results.dataset)
    shares = sensitivity(results, keys.model_copy(update={"output": name}))
    others = [dim for dim in shares.dims if dim != "parameter"]
    shares = shares.sortby(finite(shares["total"]).fillna(0).mean(others))
    places, rows = (
        sheet.spread(shares, others, MOST_PANELS, worst_place(results, name)),
        np.arange(shares.sizes["parameter"]),
    )
    parameters = [labels.title(results.dataset[each]) for each in shares["parameter"].values]
    axes = sheet.panels(len(places), size=(3.2, 0.45 * len(rows) + 0.6), sharex=True)
    for ax, place in zip(axes, places, strict=True):
        one = shares.isel(place)
        ax.set_title(labels.caption(place, shares, 36))
        if one["total"].isnull().all():
            say_instead(ax, textwrap.fill(_NO_SHARES.get(one["reason"].values[0], "No run has a value."), 36))
            continue
        for offset, key, label in ((0.19, "first_order", "Alone"), (-0.19, "total", "With interactions")):
            ax.barh(rows + offset, one[key].fillna(0), height=0.36, label=label)
            if f"{key}_low" in one:
                ends = one[f"{key}_low"], one[f"{key}_high"]
                ax.hlines(rows + offset, *ends, color="black", linewidth=1, label="95% interval")
        ax.set_yticks(rows, [textwrap.fill(each, 22) for each in parameters])
        ax.grid(axis="y", visible=False)
    sheet.supxlabel(f"Share of the variance of {title(results.dataset, name).lower()}")
    sheet.legend_above()
    sheet.note(
        sentence(f"the output is {shares.attrs['combined']}"), governs(results, name) * bool(sheet.omitted)
    )


def _has_levels(results: Results) -> bool:
    """And is not linear, for which the curves would be straight lines."""
    if finding := found_level(results):
        return finding.worsening > 0 and finding.find.stop > finding.find.start
    return can_collapse(results) and results.dataset.sizes[results.scale_dim] > 2


def _has_curves(results: Results) -> bool:
    """Levels that were found make a curve only if there are several targets."""
    return _has_levels(results) and (not found_level(results) or results.dataset.sizes.get("target", 0) > 1)


def _has_factors(results: Results) -> bool:
    if sample := results.outline.study.sample:
        return sample.method == "saltelli"
    return (
        sum(results.dataset.sizes[dim] > 1 for dim in results.building_dims) > 1
        and "record" in results.run_dims
    )


FIGURES = (
    Plot(
        "ida",
        "Each record's curve of intensity against an output, with fractiles",
        IdaFigureKeys,
        ida_curves,
        _has_curves,
    ),
    Plot(
        "fragility",
        "The probability of collapse, or of passing a limit",
        FragilityKeys,
        fragility_curves,
        _has_levels,
    ),
    Plot(
        "sensitivity",
        "Each parameter's share of an output's variance",
        SensitivityFigureKeys,
        variance_shares,
        _has_factors,
    ),
)
