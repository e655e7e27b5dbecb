"""Statistics of outputs over records."""

from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.base import Across, Names, Query, finite, labelled, like, reasons
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.statistics import combined, ranked, unbounded_reasons
from quakesweep_engine.queries.words import combination
from quakesweep_engine.results import Results


class SummaryKeys(Across):
    output: Names = Field([], description="One or several; by default, those with one value a run")


def summary(results: Results, keys: SummaryKeys) -> xr.Dataset:
    names = keys.output or results.main_outputs
    sources = {name: results.output(name) for name in names}
    across = keys.combines(results)
    # A building with no strength has no ductility, and that is no fault unless it is asked for.
    expected = keys.output or [name for name in names if name != "max_ductility"] or names
    # An output of the building alone knows nothing of how its runs ended.
    counted = max(
        names, key=lambda name: (set(results.run_dims) <= set(sources[name].dims), sources[name].ndim)
    )

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        values = {name: ranked(slab, name) for name in names}
        found = {name: combined(each, across, keys.statistic) for name, each in values.items()}
        piece = xr.Dataset({name: like(finite(found[name]), sources[name], keys.statistic) for name in names})
        for name, each in values.items():
            if name in results.found:
                continue
            standing = combined(finite(each), across, keys.statistic) if np.isinf(each).any() else found[name]
            piece[f"{name}_standing"] = like(standing, sources[name], f"{keys.statistic} of runs that stood")
        piece = piece.assign(run_counts(values[counted], across, slab["status"]))
        causes: dict[str, Any] = {}
        for name in names:
            for cause, holds in unbounded_reasons(slab, [found[name]], name).items():
                causes[cause] = holds | causes.get(cause, False)
        undefined = sum((found[name].isnull() for name in expected), xr.DataArray(0)) > 0
        return piece.assign(reason=reasons(**causes, no_value=undefined))

    answer = reduced(results.dataset, names, across, of_slab)
    answer.attrs["combined"] = combination(results.dataset[names].sizes, across, keys.statistic)
    has_collapse = bool(answer["collapsed"].any())
    return (
        answer if has_collapse else answer.drop_vars([f"{name}_standing" for name in names], errors="ignore")
    )


def run_counts(
    values: xr.DataArray, across: list[str], status: xr.DataArray | None = None
) -> dict[str, xr.DataArray]:
    """Of ranked values. A found one that is infinite lies beyond its way, so there `status` tells."""
    fell = values.copy(data=np.isinf(values.values))
    if status is not None and "found" in values.attrs:
        fell = status == Status.COLLAPSED
    dims = [dim for dim in across if dim in values.dims]
    counted = {
        "n": (values.notnull(), "Runs used, collapsed ones included"),
        "collapsed": (fell, "Collapsed runs"),
        "excluded": (values.isnull(), "Runs left out, for having no value"),
    }
    # A sum over no dimensions would stay a flag.
    return {name: labelled(runs.sum(dims).astype(int), "1", what) for name, (runs, what) in counted.items()}


SUMMARY = Query("summary", "A statistic of outputs over the records", SummaryKeys, summary)
