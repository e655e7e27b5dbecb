"""How far the spectrum-modal estimates lie from the time history."""

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Schema
from quakesweep_engine.queries.base import Names, Query, labelled, reasons
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.words import counted
from quakesweep_engine.results import Results

STILL = 1e-10  # m; a point that moves less has no ratio


class ModalErrorKeys(Schema):
    by: Names = Field([], description="The dimensions to keep apart; the others are pooled")


def modal_error(results: Results, keys: ModalErrorKeys) -> xr.Dataset:
    results.output("displacement")
    by, dataset, notes = results.dimensions(keys.by), results.dataset, []
    if dataset.sizes.get("component") == 3 and "component" not in by:
        dataset = dataset.sel(component="vector")
        notes = ["These are errors of the vector. Those of x and y can be far larger: see by=component."]
    if any("spectrum" in each for each in results.given.values()):
        notes.append(
            "The estimates are of `spectrum`, unscaled: these errors include its difference from the records."
        )
    if dataset.sizes.get("analysis", 0) < 2 or "history" not in dataset["analysis"]:
        raise InputError("analysis: a selection must hold history and at least one estimate")
    pooled = [str(dim) for dim in dataset["displacement"].dims if dim not in (*by, "analysis")]

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        exact = slab["displacement"].sel(analysis="history", drop=True)
        error = (slab["displacement"].drop_sel(analysis="history") / exact.where(exact > STILL) - 1).rename(
            analysis="estimate"
        )
        sums = {"n": error.notnull(), "excluded": error.isnull(), "sum": error, "squares": error**2}
        extremes = {"least": error.fillna(np.inf).min(pooled), "greatest": error.fillna(-np.inf).max(pooled)}
        return xr.Dataset({name: (1 * each).sum(pooled) for name, each in sums.items()} | extremes)

    def merge(first: xr.Dataset, second: xr.Dataset) -> xr.Dataset:
        least, greatest = (
            np.minimum(first["least"], second["least"]),
            np.maximum(first["greatest"], second["greatest"]),
        )
        return (first + second).assign(least=least, greatest=greatest)

    sums = reduced(dataset, ["displacement"], ["analysis"], of_slab, pooled, merge).rename(
        estimate="analysis"
    )
    n = sums["n"].where(sums["n"] > 0)
    bias = sums["sum"] / n
    variance = (sums["squares"] - n * bias**2).clip(min=0) / (n - 1).where(n > 1)
    several = [dim for dim in pooled if dataset.sizes[dim] > 1]
    columns = {
        "bias": labelled(bias, "1", "Mean of estimate ÷ history − 1"),
        "scatter": labelled(variance**0.5, "1", "Standard deviation of that error"),
        "least": labelled(sums["least"].where(n > 0), "1", "Least error: below 0 is unsafe"),
        "greatest": labelled(sums["greatest"].where(n > 0), "1", "Greatest error"),
        "n": labelled(sums["n"], "1", "Values compared"),
        "excluded": labelled(sums["excluded"], "1", "Values left out: no run, no estimate or no movement"),
        "reason": reasons(no_value=sums["n"] == 0),
    }
    return xr.Dataset(
        columns,
        attrs={
            "combined": f"the errors of {counted(results.dataset.sizes, several) or 'single runs'}, pooled",
            "notes": notes,
        },
    )


MODAL_ERROR = Query(
    "modal-error",
    "Bias and scatter of ABS, SRSS and CQC against the time history",
    ModalErrorKeys,
    modal_error,
    "eccentric",
    applies=lambda results: "displacement" in results.outputs,
)
