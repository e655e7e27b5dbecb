"""Figures of the statistical queries: incremental dynamic analysis, fragility and sensitivity."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from quakesweep_engine.figures import base
from quakesweep_engine.queries.base import finite
from quakesweep_engine.queries.fragility import (
    FragilityKeys,
    IdaKeys,
    exceedances,
    fragility,
    ida,
    intensity_of,
)
from quakesweep_engine.queries.sensitivity import SensitivityKeys, sensitivity
from quakesweep_engine.queries.statistics import ranked
from quakesweep_engine.results import Results

MOST_IDA_CURVES = 200
_NO_SHARES = {
    "missing_runs": "No shares: some runs are missing or invalid",
    "collapsed": "No shares: some runs collapsed",
    "no_variance": "No shares: the output does not vary",
}


class IdaFigureKeys(IdaKeys):
    output: str = Field("", description="By default, the study's first")


class SensitivityFigureKeys(SensitivityKeys):
    output: str = Field("", description="By default, the study's first")


def ida_curves(results: Results, keys: IdaFigureKeys) -> Figure:
    intensity, output = intensity_of(results), results.output(keys.output or results.main_outputs[0])
    results, name, across = results.ascending(intensity), str(output.name), results.dimensions(keys.across)
    levels = results.numbers(intensity)
    places = base.slices(
        output, [dim for dim in output.dims if dim not in (intensity, *across)], base.MOST_PANELS
    )
    figure, axes = base.panels(len(places), size=(3.4, 3.0), sharex=True, sharey=True)
    for ax, place in zip(axes, places, strict=True):
        one = replace(results, dataset=results.dataset.isel(place))
        runs = base.slices(output, across, MOST_IDA_CURVES)
        drawn = one.dataset[[name, "status"]].isel(
            {dim: sorted({run[dim] for run in runs}) for dim in across}
        )
        for curve in ranked(drawn.compute(), name).transpose(..., intensity).values.reshape(-1, levels.size):
            standing = int(np.argmax(np.append(np.isinf(curve), True)))  # levels up to the first collapse
            ax.plot(curve[:standing], levels[:standing], color="0.78", linewidth=0.6, label="Records")
            if 0 < standing < levels.size:
                ax.plot(
                    curve[standing - 1], levels[standing - 1], ".", color="0.45", label="Last before collapse"
                )
        fractiles = ida(one, IdaKeys(output=name, across=keys.across))
        for key, style in {"p16": "--", "p50": "-", "p84": "-."}.items():
            ax.plot(fractiles[key], levels, style, linewidth=2, label=f"{key[1:]}%")
        ax.set_title(base.caption(output, place))
    axes[0].set(xlim=(0, None), ylim=(0, None))
    figure.supxlabel(base.axis_label(output))
    figure.supylabel(base.axis_label(levels.rename(intensity)))
    base.legend(figure, columns=5)
    return figure


def fragility_curves(results: Results, keys: FragilityKeys) -> Figure:
    from scipy.special import ndtr

    intensity = intensity_of(results)
    fits, stripes, levels = fragility(results, keys), exceedances(results, keys), results.numbers(intensity)
    smooth = np.linspace(0, levels.values.max(), 200)[1:]
    figure, (ax,) = base.panels(1, size=(5.6, 3.6))
    curves = base.slices(fits, fits["median"].dims, 6)
    for colour, marker, curve in zip(base.COLOURS, base.MARKERS, curves, strict=False):
        fit, counts = fits.isel(curve), stripes.isel(curve)
        median, dispersion = fit["median"].item(), fit["dispersion"].item()
        verdict = (
            fit["reason"].item().replace("_", " ")
            or f"median {median:.3g} {base.unit_of(levels)}, dispersion {dispersion:.2f}"
        )
        ax.plot(
            levels,
            counts["exceeded"] / counts["n"].where(counts["n"] > 0),
            marker,
            color=colour,
            markerfacecolor="none",
            clip_on=False,
        )
        label = ": ".join(filter(None, [base.caption(fits, curve), verdict]))
        ax.plot(smooth, ndtr(np.log(smooth / median) / dispersion), color=colour, label=label)
    event = f"{keys.output} passing {keys.limit}" if keys.output else "collapse"
    ax.set(
        xlim=(0, None),
        ylim=(0, 1),
        xlabel=base.axis_label(levels.rename(intensity)),
        ylabel=f"Probability of {event}",
    )
    base.legend(figure, columns=1)
    base.footnote(figure, "Marks: the share of runs that failed. Lines: lognormal, by maximum likelihood.")
    return figure


def variance_shares(results: Results, keys: SensitivityFigureKeys) -> Figure:
    name = keys.output or results.main_outputs[0]
    shares = sensitivity(results, keys.model_copy(update={"output": name}))
    shares = shares.sortby(
        finite(shares["total"]).fillna(0).mean([dim for dim in shares.dims if dim != "parameter"])
    )
    places = base.slices(shares, [dim for dim in shares.dims if dim != "parameter"], base.MOST_PANELS)
    rows = np.arange(shares.sizes["parameter"])
    figure, axes = base.panels(len(places), size=(3.2, 0.45 * len(rows) + 0.6), sharex=True, sharey=True)
    for ax, place in zip(axes, places, strict=True):
        one = shares.isel(place)
        for offset, (key, label) in zip(
            (0.19, -0.19), {"first_order": "Alone", "total": "With interactions"}.items(), strict=True
        ):
            ax.barh(rows + offset, one[key].fillna(0), height=0.36, label=label)
            if f"{key}_low" in one:
                ax.hlines(
                    rows + offset,
                    one[f"{key}_low"],
                    one[f"{key}_high"],
                    color="black",
                    linewidth=1,
                    label="95% interval",
                )
        ax.set_yticks(rows, list(shares["parameter"].values))
        ax.grid(axis="y", visible=False)
        ax.set_title(base.caption(shares, place))
        ax.text(0.5, 0.5, _NO_SHARES.get(one["reason"].values[0], ""), transform=ax.transAxes, ha="center")
    if shares["total"].isnull().all():
        axes[0].set_xlim(0, 1)
    figure.supxlabel(f"Share of the variance of {name} ({keys.statistic} over records)")
    base.legend(figure)
    return figure


def _has_levels(results: Results) -> bool:
    """And is not linear, for which the curves would be straight lines."""
    return results.dataset.sizes.get(results.scale_dim, 0) > 2 and not results.outline.model.exact


def _has_factors(results: Results) -> bool:
    if sample := results.outline.study.sample:
        return sample.method == "saltelli"
    return (
        sum(results.dataset.sizes[dim] > 1 for dim in results.building_dims) > 1
        and "record" in results.run_dims
    )


FIGURES = (
    base.Plot(
        "ida",
        "Each record's curve of intensity against an output, with fractiles",
        IdaFigureKeys,
        ida_curves,
        _has_levels,
    ),
    base.Plot(
        "fragility",
        "The probability of collapse, or of passing a limit",
        FragilityKeys,
        fragility_curves,
        _has_levels,
    ),
    base.Plot(
        "sensitivity",
        "Each parameter's share of an output's variance",
        SensitivityFigureKeys,
        variance_shares,
        _has_factors,
    ),
)
