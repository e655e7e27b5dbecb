"""Shares of an output's variance that are due to each parameter (Sobol indices)."""

import math

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.base import (
    Names,
    OverRecords,
    Query,
    finite,
    labelled,
    reasons,
    records_and_draws,
)
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.statistics import combined, is_incomplete, ranked
from quakesweep_engine.queries.words import combination
from quakesweep_engine.results import Results

RESAMPLES = 500
_DESCRIPTIONS = {"first_order": "Share of the variance, alone", "total": "Share with all interactions"}


class SensitivityKeys(OverRecords):
    output: str
    over: Names = Field(
        [], description="The factors; by default the drawn parameters, or else all swept ones"
    )


def sensitivity(results: Results, keys: SensitivityKeys) -> xr.Dataset:
    output = results.output(keys.output)
    over = results.dimensions(keys.over)
    if "sample" in output.dims and over in ([], ["sample"]):
        across = records_and_draws(results, ["sample"])
        found = _of_sample(results, keys, across)
    else:
        swept = [dim for dim in results.run_dims if dim != "record" and output.sizes.get(dim, 0) > 1]
        if not (over or swept) or not set(over) <= set(output.dims):
            raise InputError(f"over: {keys.output} must vary along every factor, and there must be one")
        across = records_and_draws(results, over or swept)
        found = _of_grid(results, keys, over or swept, across)
    # Shares need every point: leaving some out would change the distribution that they are shares of.
    reason = reasons(
        missing_runs=found["excluded"] > 0, collapsed=found["collapsed"] > 0, no_variance=~found["varies"]
    )
    answer = found.drop_vars("varies").assign(reason=reason)
    for name in map(str, found.data_vars):
        if description := _DESCRIPTIONS.get(name.removesuffix("_low").removesuffix("_high")):
            suffix = "" if name in _DESCRIPTIONS else f", 95% interval: {name.rpartition('_')[2]}"
            answer[name] = labelled(found[name].where(reason == ""), "1", description + suffix)
    answer["collapsed"] = labelled(found["collapsed"], "1", "Points whose statistic is a collapse")
    answer["excluded"] = labelled(found["excluded"], "1", "Points that lack runs or a value")
    words = combination(results.dataset[keys.output].sizes, across, keys.statistic)
    return answer.broadcast_like(answer).transpose(..., "parameter").assign_attrs(combined=words)


def _responses(slab: xr.Dataset, keys: SensitivityKeys, across: list[str]) -> xr.DataArray:
    values = combined(ranked(slab, keys.output), across, keys.statistic)
    values = finite(values) if "found" in slab[keys.output].attrs else values  # beyond its way is no collapse
    return values.where(~xr.DataArray(is_incomplete(slab, keys.output, across).variable))


def _of_grid(results: Results, keys: SensitivityKeys, factors: list[str], across: list[str]) -> xr.Dataset:
    """Exact, with every grid point equally likely. Each factor takes one pass over the results."""
    points = math.prod(results.dataset.sizes[dim] for dim in factors)
    parts = []
    for factor in factors:
        others = [dim for dim in factors if dim != factor]

        def of_slab(slab: xr.Dataset, factor: str = factor, others: list[str] = others) -> xr.Dataset:
            values = _responses(slab, keys, across)
            if "sample" in {*across} & {*slab[keys.output].dims} and factor in slab["status"].dims:
                # Points are compared on the same draws, or the difference of those would pass for an effect.
                invalid = slab["status"] == Status.INVALID
                differs = (invalid & ~invalid.all(factor)).any(set(invalid.dims) - set(values.dims))
                values = values.where(~differs.variable)
            values = values.rename({factor: "level"})
            counts = {"collapsed": values.copy(data=np.isinf(values.values)), "excluded": values.isnull()}
            values = values.where(np.isfinite(values), 0)
            within = ((values - values.mean("level")) ** 2).sum(others)
            sums = {"sum": values.sum(others), "squares": (values**2).sum(others), "within": within}
            return xr.Dataset(sums | {name: each.sum(others) for name, each in counts.items()})

        by_level = reduced(results.dataset, [keys.output], [factor, *across], of_slab, others)
        sums = by_level.sum("level")
        mean_square = sums["squares"] / points
        variance = mean_square - (sums["sum"] / points) ** 2
        main = (by_level["sum"] * by_level.sizes["level"] / points).var("level")
        shares = {"first_order": main / variance, "total": sums["within"] / points / variance}
        parts.append(
            sums[["collapsed", "excluded"]].assign(shares).assign(varies=variance > 1e-12 * mean_square)
        )
    found = xr.concat(parts, "parameter", coords="minimal", compat="override").assign_coords(
        parameter=factors
    )
    found["excluded"] = found["excluded"].max("parameter")
    return found[["first_order", "total", "collapsed", "excluded", "varies"]]


def _of_sample(results: Results, keys: SensitivityKeys, across: list[str]) -> xr.Dataset:
    sample, drawn = results.outline.study.sample, list(results.outline.grid.drawn)
    if not sample or sample.method != "saltelli":
        raise InputError(
            "indices of drawn parameters need sample: {method: saltelli}; or name swept ones in over"
        )
    if not np.array_equal(results.dataset["sample"], np.arange(sample.n * (len(drawn) + 2))):
        raise InputError("sample: the indices need the whole sample, in order")
    names = [f"{index}{end}" for index in _DESCRIPTIONS for end in ("", "_low", "_high")]

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        values = _responses(slab, keys, across).transpose(..., "sample")
        varies = values.std("sample") > 1e-6 * abs(values).mean("sample")
        usable = (varies & finite(values).notnull().all("sample")).values
        indices = np.full((*values.shape[:-1], len(names), len(drawn)), np.nan)
        for row in map(tuple, np.argwhere(usable)):
            indices[row] = _sobol_indices(values.values[row].reshape(-1, sample.n), sample.seed)
        dims = (*values.dims[:-1], "parameter")
        piece = xr.Dataset({name: (dims, indices[..., column, :]) for column, name in enumerate(names)})
        counts = {"collapsed": values.copy(data=np.isinf(values.values)), "excluded": values.isnull()}
        return piece.assign({name: each.sum("sample") for name, each in counts.items()} | {"varies": varies})

    with np.errstate(invalid="ignore"):
        return reduced(results.dataset, [keys.output], ["sample", "record"], of_slab).assign_coords(
            parameter=drawn
        )


def _sobol_indices(responses: Floats, seed: int) -> Floats:
    """From the rows A, B, AB₁, AB₂, ...: each index, and the ends of its bootstrap interval."""
    from scipy.stats import sobol_indices

    def estimates(chosen: Floats) -> Floats:
        """(rows, resamples, n) to (first or total, resamples, parameters)."""
        found = sobol_indices(
            func={"f_A": chosen[0], "f_B": chosen[1], "f_AB": chosen[2:]}, n=chosen.shape[-1]
        )
        return np.reshape([found.first_order, found.total_order], (2, chosen.shape[1], -1))

    random, n = np.random.default_rng(seed), responses.shape[1]
    at_once = max(2, min(RESAMPLES, 2_000_000 // responses.size))  # SciPy fails on one of one parameter
    draws = (responses[:, random.integers(n, size=(at_once, n))] for _ in range(-(-RESAMPLES // at_once)))
    low, high = np.quantile(
        np.concatenate([estimates(each) for each in draws], axis=1), [0.025, 0.975], axis=1
    )
    return np.stack([estimates(np.stack([responses] * 2, 1))[:, 0], low, high], axis=1).reshape(6, -1)


def _has_factors(results: Results) -> bool:
    return any(results.dataset.sizes[dim] > 1 for dim in results.building_dims if dim != "sample") or (
        getattr(results.outline.study.sample, "method", None) == "saltelli"
    )


SENSITIVITY = Query(
    "sensitivity",
    "Which parameter matters: shares of the variance",
    SensitivityKeys,
    sensitivity,
    applies=_has_factors,
    reasons={"no_variance": "The output does not vary. Choose another, or widen the parameters' ranges."},
)
