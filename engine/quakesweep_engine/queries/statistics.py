"""Combining runs. A collapsed run is never averaged: it ranks beyond every run that stood."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from quakesweep_engine.common.statistics import of_last_axis
from quakesweep_engine.models.base import Status


def is_lower_worse(values: xr.DataArray) -> bool:
    """As it is of a capacity, or a damping ratio."""
    return bool(values.attrs.get("worse") == "lower")


def ranked(slab: xr.Dataset, name: str) -> xr.DataArray:
    """An output, infinite where its run collapsed, and NaN where the run has no answer.

    A found value is infinite where it lies beyond an end of its way, whether or not the run collapsed there.
    """
    values, status = slab[name], slab["status"]
    if beyond := _beyond(values):
        values = values.where(status != Status.NOT_REACHED, beyond)
        return values.where(status != Status.REACHED_AT_START, -beyond).where(status != Status.PENDING)
    if not set(status.dims) <= set(values.dims) or (status == Status.OK).all():
        return values
    worst = -np.inf if is_lower_worse(values) else np.inf
    collapsed = (status == Status.COLLAPSED) & values.notnull()
    return values.where(status == Status.OK).where(~collapsed, worst)


def unbounded_reasons(
    slab: xr.Dataset, statistics: Iterable[xr.DataArray], name: str
) -> dict[str, xr.DataArray]:
    """Where any of these statistics of a ranked variable is infinite, by cause."""
    values, beyond = xr.concat(list(statistics), "each"), _beyond(slab[name])
    if not beyond:
        return {"collapsed": (abs(values) == np.inf).any("each")}
    return {
        "not_reached": (values == beyond).any("each"),
        "reached_at_start": (values == -beyond).any("each"),
    }


def combined(values: xr.DataArray, across: Sequence[str], statistic: str) -> xr.DataArray:
    dims = [dim for dim in across if dim in values.dims]
    ordered = values.transpose(..., *dims)
    kept = ordered.ndim - len(dims)
    flat = ordered.values.reshape(*ordered.shape[:kept], -1)
    return xr.DataArray(of_last_axis(flat, statistic), dims=ordered.dims[:kept])


def is_incomplete(slab: xr.Dataset, name: str, across: Sequence[str]) -> xr.DataArray:
    """Where a statistic of this variable lacks runs that could have changed it."""
    status = slab["status"]
    if not set(status.dims) <= set(slab[name].dims):
        return xr.DataArray(False)
    lacking = [Status.PENDING, Status.NOT_CONVERGED]
    if not _beyond(slab[name]):  # a run that found no value has no outputs
        lacking += [Status.NOT_REACHED, Status.REACHED_AT_START]
    return status.isin(lacking).any([dim for dim in across if dim in status.dims])


def has_invalid(status: xr.DataArray, runs: Sequence[str], is_averaged: bool) -> xr.DataArray:
    """A statistic may do without an invalid draw, but not without a case. A worst run needs both."""
    invalid = status.reset_coords(drop=True) == Status.INVALID
    if is_averaged and "sample" in {*runs} & {*invalid.dims}:
        invalid = invalid.all("sample")
    return invalid.any([dim for dim in runs if dim in invalid.dims])


def _beyond(values: xr.DataArray) -> float:
    return {"upward": np.inf, "downward": -np.inf}.get(values.attrs.get("found", ""), 0.0)
