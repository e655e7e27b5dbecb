"""Finding a dataset's runs in the study's plan, to run them again."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.record import Record
from quakesweep_engine.models.base import Status
from quakesweep_engine.results.selection import require_coordinate, some
from quakesweep_engine.study.evaluation import Assembled, assemble
from quakesweep_engine.study.grid import Points
from quakesweep_engine.study.plan import Plan


def refuse_foreign_labels(plan: Plan, dataset: xr.Dataset) -> None:
    changed = [dim for dim in dataset["status"].dims if dim not in plan.coordinates]
    for name, each in plan.coordinates.items():
        labels = dataset[name].values if name in dataset.coords else np.empty(0)
        if not np.isin(labels[labels == labels], each.values).all():  # NaN equals nothing
            changed.append(name)
    if changed:
        raise InputError(f"this dataset's {changed[0]} is not its study's: use each study's own results")


def with_record(plan: Plan, dataset: xr.Dataset) -> xr.Dataset:
    """Where xarray's `sel` has dropped the dimension `record`, with it again wherever the study has it."""
    declared = plan.coordinates | plan.variables
    restored = {
        name: each.set_dims([dim for dim in declared[name].dims if dim in (*each.dims, "record")])
        for name, each in dataset.variables.items()
        if name in declared and "record" in declared[name].dims
    }
    labels = {name: restored.pop(name) for name in dataset.coords if name in restored}
    return dataset.assign_coords(labels).assign(restored)


def positions(
    plan: Plan, dataset: xr.Dataset, dim: str, labels: Any = None, size: int | None = None
) -> Integers:
    """Where labels (by default the dataset's) lie along one of the whole study's dimensions."""
    require_coordinate(dataset, dim)
    everything = np.asarray(plan.coordinates[dim].values).tolist()
    place = {label: position for position, label in enumerate(everything)}
    wanted = np.ravel(dataset[dim].values if labels is None else labels).tolist()
    return np.resize([place[label] for label in wanted], size or len(wanted))


def points(plan: Plan, dataset: xr.Dataset, labels: Mapping[str, Any], size: int) -> Points:
    """The buildings with these labels. An axis that is left out has one label in the dataset."""
    along = {axis: positions(plan, dataset, axis, labels.get(axis), size) for axis in plan.grid.sizes}
    return Points(size, along, {})


def assembled(plan: Plan, one: xr.Dataset) -> Assembled:
    """A dataset's only building."""
    causes: Counter[str] = Counter()
    overrides = {name: _searched(plan, one, name) for name in plan.grid.unknowns}
    groups = list(assemble(plan, replace(points(plan, one, {}, 1), overrides=overrides), causes))
    if not groups:
        raise InputError(f"this run is invalid: {'; '.join(causes)}")
    return groups[0]


def properties(plan: Plan, one: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    """Outputs of a dataset's only building, whether or not the study keeps them."""
    found, values = xr.Dataset(), assembled(plan, one).buildings.properties(names)
    for output in (each for each in plan.model.outputs if each.name in names):
        own = values[output.name][0]
        labels = {
            dim: (dim, list(plan.grid.own_coordinates[dim][:size]), {"long_name": dim.capitalize()})
            for dim, size in zip(output.dims, own.shape, strict=True)
        }
        attrs = {"units": output.unit, "long_name": output.description}
        found[output.name] = xr.Dataset({output.name: (output.dims, own, attrs)}, labels)[output.name]
    return found


def shaking(plan: Plan, one: xr.Dataset, step: float = np.inf, tail: float = 0.0) -> tuple[Record, float]:
    """A dataset's only run's record, with at most this step and at least this tail; and its factor."""
    for dim, size in one["status"].sizes.items():
        if size > 1:
            raise InputError(f"a history is of one run: choose {dim}, from {some(one[dim].values)}")
    if not plan.records:
        raise InputError("the study has no records, so it has no histories")
    record = int(positions(plan, one, "record")[0])
    level = plan.level_values[positions(plan, one, plan.scale_key)[0] if plan.scale_sizes else 0]
    if plan.finding and plan.finding.is_level:
        (level,) = _searched(plan, one, plan.scale_key)
    return _divided(plan.shaking(record, tail), step), float(plan.factor(level, record))


def history(plan: Plan, one: xr.Dataset) -> xr.Dataset:
    """A dataset's only run, by time."""
    record, factor = shaking(plan, one)
    by_time = assembled(plan, one).buildings.history(record, factor)
    run = one["status"].squeeze().coords
    labels = {name: each.variable for name, each in run.items() if name not in by_time.variables}
    labels |= {name: one[name].squeeze().variable for name in one.data_vars if "found" in one[name].attrs}
    if record.factor is not None:  # the study's level is not this run's
        labels.pop(plan.scale_key, None)
    return by_time.assign_coords(labels).load()


def factor_ranges(plan: Plan, dataset: xr.Dataset) -> Floats:
    """For each of a dataset's records, the least and the greatest factor of its runs."""
    records = positions(plan, dataset, "record")
    if plan.finding and plan.finding.is_level:
        found = dataset[plan.scale_key].transpose("record", ...).values.reshape(len(records), -1)
        levels = np.stack([np.fmin.reduce(found, axis=1), np.fmax.reduce(found, axis=1)], axis=1)
    else:
        chosen = plan.level_values[positions(plan, dataset, plan.scale_key) if plan.scale_sizes else [0]]
        levels = np.tile([chosen.min(), chosen.max()], (len(records), 1))
    return np.array([plan.factor(ends, record) for ends, record in zip(levels, records, strict=True)])


def _divided(record: Record, step: float) -> Record:
    """The same motion, with more samples along its straight pieces. No solver steps over one."""
    if (parts := int(np.ceil(record.dt / step - 1e-9))) <= 1:
        return record
    finer = np.arange((record.npts - 1) * parts + 1) / parts
    divided = record.mapped(lambda values: np.interp(finer, np.arange(record.npts), values))
    return replace(divided, dt=record.dt / parts)


def _searched(plan: Plan, one: xr.Dataset, name: str) -> Floats:
    """What a search gave a dataset's first run: a number, or a row of storeys."""
    if name not in one:
        raise InputError(f"the dataset has lost its variable {name}")
    first = one[[name, "status"]].isel(dict.fromkeys(one["status"].dims, 0))
    if "storey" in plan.variables[name].dims:
        require_coordinate(first, "storey")
        if sorted(np.ravel(first["storey"].values)) != list(plan.coordinates["storey"].values):
            raise InputError(f"this runs the building again, which needs {name} in every storey: select none")
        first = first.sortby("storey") if "storey" in first.dims else first
    values = first[name].values
    if np.isnan(values).all():
        outcome = Status(int(first["status"])).name.lower().replace("_", " ")
        raise InputError(f"this run has no {name}: its status is {outcome}")
    return np.asarray(values[~np.isnan(values)] if values.ndim else values)[None]
