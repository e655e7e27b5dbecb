"""The best point of a grid or sample, under constraints."""

from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Schema
from quakesweep_engine.queries.base import Query, labelled, reasons
from quakesweep_engine.queries.candidates import (
    REASONS,
    Candidates,
    ChoosingKeys,
    Judged,
    has_choices,
    plain_labels,
)
from quakesweep_engine.queries.statistics import unbounded_reasons
from quakesweep_engine.results import Results

_COUNTS = ("feasible", "excluded", "points")


class _Aim(Schema):
    minimize: str | None = Field(None, description="An output or a parameter")
    maximize: str | None = Field(None, description="In place of minimize")


class OptimumKeys(ChoosingKeys, _Aim):
    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        if (self.minimize is None) == (self.maximize is None):
            raise InputError("give minimize or maximize")
        return self


def optimum(results: Results, keys: OptimumKeys) -> xr.Dataset:
    aim, sign = keys.minimize or keys.maximize or "", 1 if keys.minimize else -1
    dataset, choice = results.dataset, Candidates.of(results, {aim: sign}, keys)
    over, labels = choice.over, choice.labels
    still = [dim for dim in over if dim not in dataset[aim].dims]
    if still == over or not set(still) <= set(results.run_dims):
        raise InputError(f"over: {aim} does not vary along {' or '.join(still)}")
    # A constraint on an output by storey or point binds all of them, unless they are rows or are searched.
    bound = [dim for dim in results.own_dims(*choice.names) if dim not in (*dataset[aim].dims, *over)]
    rows = set(dataset.dims) - {*over, *choice.across, *bound}

    def of_slab(slab: xr.Dataset, judged: Judged) -> xr.Dataset:
        columns, is_known, passes = judged
        score = (sign * columns[aim]).where(passes, np.inf)
        score = xr.DataArray(
            score.variable.set_dims({**score.sizes, **{dim: slab.sizes[dim] for dim in over}})
        )
        best = score.argmin(over)
        columns = {name: plain_labels(slab[name]) for name in labels} | {
            name: each for name, each in columns.items() if name not in (*labels, *rows)
        }
        piece = xr.Dataset({name: each.isel(best, missing_dims="ignore") for name, each in columns.items()})
        counts = {"feasible": passes, "excluded": ~is_known}
        piece = piece.assign({name: each.broadcast_like(score).sum(over) for name, each in counts.items()})
        return piece.assign(score=score.min(over), points=np.prod([slab.sizes[dim] for dim in over]))

    def better(first: xr.Dataset, second: xr.Dataset) -> xr.Dataset:
        counts = {name: first[name] + second[name] for name in _COUNTS}
        return first.where(first["score"] <= second["score"], second).assign(counts)

    found = choice.judged(bound, of_slab, over, better)
    exists = np.isfinite(found["score"])
    answer = choice.described(found.drop_vars(["score", *_COUNTS]).where(exists))
    answer["feasible"] = labelled(found["feasible"], "1", "Points that meet the constraints")
    answer["excluded"] = labelled(found["excluded"], "1", "Points left out, for lacking runs or a value")
    answer["reason"] = reasons(
        no_value=found["excluded"] == found["points"],
        infeasible=found["feasible"] == 0,
        **unbounded_reasons(dataset, [sign * found["score"]], aim),
    )
    # Programs may read the first columns by position, so those that are not always there come last.
    last = [f"{stem}_{what}" for stem in choice.averaged for what in ("worst", "passing")]
    answer = answer.drop_vars(set(last)).assign({name: answer[name] for name in last})
    answer.attrs["notes"] += [
        f"Warning: as {aim} has a row for each {dim}, a row meets the limit on {limit.name} in that {dim} "
        f"alone. To bind every {dim}, limit an output of the whole run, such as max_drift_ratio."
        for limit in choice.limits
        for dim in results.own_dims(limit.name)
        if dim in rows and dim in ("frame", "storey", "floor") and results.whole_size(dim) > 1
    ]
    return answer


OPTIMUM = Query(
    "optimum",
    "The best point under constraints, or the worst input angle",
    OptimumKeys,
    optimum,
    applies=has_choices,
    reasons=REASONS,
)
