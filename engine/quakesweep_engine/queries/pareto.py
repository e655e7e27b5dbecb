"""The points that no other beats in every aim at once."""

from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Schema
from quakesweep_engine.queries.base import Names, Query, like, reasons
from quakesweep_engine.queries.candidates import REASONS, Candidates, ChoosingKeys, Judged, plain_labels
from quakesweep_engine.results import Results


class _Aims(Schema):
    minimize: Names = Field([], description="Two or more outputs or parameters")
    maximize: Names = Field([], description="Aims of which more is better")


class ParetoKeys(ChoosingKeys, _Aims):
    @model_validator(mode="after")
    def _has_rival_aims(self) -> Self:
        if len({*self.minimize, *self.maximize}) < 2 or set(self.minimize) & set(self.maximize):
            raise InputError("give two or more different aims, as in minimize: [damper_c, max_drift_ratio]")
        return self

    @property
    def signs(self) -> dict[str, int]:
        return dict.fromkeys(self.minimize, 1) | dict.fromkeys(self.maximize, -1)


def pareto(results: Results, keys: ParetoKeys) -> xr.Dataset:
    """Fronts differ in length, so the answer is one list, with the other dimensions as columns."""
    signs = keys.signs
    choice = Candidates.of(results, signs, keys)
    if places := set(choice.over) - set(results.run_dims):
        raise InputError(f"over: an aim takes its worst {places.pop()}, so that cannot be searched")
    bound = results.own_dims(*choice.names)

    def of_slab(slab: xr.Dataset, judged: Judged) -> xr.Dataset:
        columns, is_known, passes = judged
        outputs = {name: each for name, each in columns.items() if name not in results.dataset.coords}
        return xr.Dataset(outputs | {"is_known": is_known, "passes": passes})

    swept = {name: choice.results.dataset[name].variable for name in choice.labels}
    found = choice.judged(bound, of_slab).assign_coords(swept)
    rows = [str(dim) for dim in found.dims if dim not in choice.over]
    sizes = {dim: found.sizes[dim] for dim in (*rows, *choice.over)}
    points = int(np.prod([sizes[dim] for dim in choice.over]))

    def table(values: xr.DataArray) -> Floats:
        return np.reshape(values.variable.set_dims(sizes).values, (-1, points))

    columns = {name: table(plain_labels(found[name])) for name in (*rows, *choice.labels)}
    numbers = {name: table(results.numbers(name, found)) for name in choice.names if name in found.coords}
    columns = columns | {name: each for name, each in numbers.items() if name not in columns}
    columns |= {str(name): table(each) for name, each in found.data_vars.items()}
    is_known, passes = columns.pop("is_known"), columns.pop("passes")
    costs = np.stack([sign * (columns | numbers)[name] for name, sign in signs.items()], axis=-1)
    stands = np.logical_and(passes, np.isfinite(costs).all(axis=-1))
    # A row with no front keeps one line, for its reason.
    fronts = [np.flatnonzero(some)[_front(each[some])] for each, some in zip(costs, stands, strict=True)]
    row = np.repeat(np.arange(len(fronts)), [max(len(front), 1) for front in fronts])
    point = np.concatenate([front if len(front) else [0] for front in fronts])

    chosen = xr.Dataset({name: ("front", each[row, point]) for name, each in columns.items()})
    exists = xr.DataArray(stands[row, point], dims="front")
    answer = choice.described(chosen.drop_vars(rows).where(exists))
    of_found = costs[..., [name in results.found for name in signs]]
    is_unfound = np.logical_and(passes, np.isinf(of_found).any(axis=-1)).sum(axis=1) > 0
    reason = reasons(
        no_value=xr.DataArray(is_known.sum(axis=1)[row] == 0, dims="front"),
        infeasible=xr.DataArray(passes.sum(axis=1)[row] == 0, dims="front"),
        missing_runs=~exists & xr.DataArray(is_unfound[row], dims="front"),
        collapsed=~exists,
    )
    if unknown := int(np.logical_not(is_known).sum()):
        answer.attrs["notes"].append(f"{unknown:,} points are left out, for lacking runs or a value.")
    has_run_out = np.isneginf(of_found).any(axis=-1)
    if beyond := int(np.logical_and(passes, has_run_out).sum()):
        answer.attrs["notes"].append(
            f"Warning: {beyond:,} more may belong to the front, with a value beyond the end of the search. "
            "Search further to place them."
        )
    labels = {dim: like(chosen[dim], results.dataset[dim]) for dim in rows}
    front = ("front", np.arange(len(row)) + 1, {"long_name": "Place in the list"})
    return xr.Dataset({**labels, **answer.data_vars, "reason": reason}, {"front": front}, answer.attrs)


def _front(costs: Floats) -> Integers:
    """The rows that no other beats, by the first cost. In that order, only an earlier row can beat one."""
    left, front = np.lexsort(costs.T[::-1]), []
    while len(left):
        best, left = left[0], left[1:]
        front.append(best)
        is_beaten = (costs[left] >= costs[best]).all(axis=1) & (costs[left] > costs[best]).any(axis=1)
        left = left[~is_beaten]
    return np.array(front, np.int64)


PARETO = Query(
    "pareto",
    "The trade-off between aims: the points that no other beats",
    ParetoKeys,
    pareto,
    applies=lambda results: any(results.dataset.sizes[dim] > 1 for dim in results.building_dims),
    reasons=REASONS,
)
