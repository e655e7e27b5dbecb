"""Choosing part of a dataset by its labels, as users write them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from quakesweep_engine.common.errors import InputError, brief, located, unknown
from quakesweep_engine.common.units import quantity
from quakesweep_engine.models.parameters import Flag


def selected(dataset: xr.Dataset, selection: Mapping[str, Any]) -> xr.Dataset:
    """Dimensions stay, even with one label. A list, or text with commas, selects several."""
    for name, wanted in selection.items():
        if name not in selectable(dataset) and not is_fixed(dataset, name):
            raise unknown("dimension", name, selectable(dataset))
        with located(name):
            found = _positions(dataset[name], wanted)
        dataset = dataset.isel(dict.fromkeys(dataset[name].dims, found))
    return dataset


def present(dataset: xr.Dataset, name: str, wanted: Any) -> list[Any]:
    """Those of the wanted labels that the dataset has, as they are written."""
    found = []
    for each in _listed(dataset[name], wanted) if name in dataset.coords else ():
        with suppress(InputError):
            found += [each] * bool(_positions(dataset[name], [each]))
    return found


def selectable(dataset: xr.Dataset) -> list[str]:
    """The dimensions, and `group`, which selects records."""
    return [*map(str, dataset.dims), *(["group"] if "group" in dataset.coords else [])]


def is_fixed(dataset: xr.Dataset, name: str) -> bool:
    return name in dataset.coords and dataset[name].ndim == 0


def require_coordinate(dataset: xr.Dataset, name: str) -> None:
    if name not in dataset.coords:
        raise InputError(f"the dataset has lost its coordinate {name}")


def some(labels: Any) -> str:
    """For a message."""
    distinct = list(dict.fromkeys(labels.tolist()))
    return ", ".join(map(str, distinct[:12])) + (", ..." if len(distinct) > 12 else "")


def _listed(coordinate: xr.DataArray, wanted: Any) -> list[Any]:
    if isinstance(wanted, str) and wanted not in np.ravel(coordinate.values).tolist():
        return [each.strip() for each in wanted.split(",")]
    return list(np.ravel(np.asarray(wanted, dtype=object)))


def _positions(coordinate: xr.DataArray, wanted: Any) -> list[int]:
    labels = np.ravel(coordinate.values)
    positions: list[int] = []
    for each in _listed(coordinate, wanted):
        if labels.dtype.kind in "fi":
            number = quantity(each, coordinate.attrs.get("units", "1"))
            distance = np.abs(labels - number)
            matches = (distance == distance.min()) & (distance <= 1e-9 * abs(number))
            near = np.sort(labels[np.argsort(distance)[:4]])
        else:
            label = Flag("", "").parse(each) if labels.dtype == bool else str(each)
            matches, near = labels == label, labels
            if coordinate.name == "record" and "group" in coordinate.coords and not matches.any():
                # A record in several groups is labelled NAME@GROUP in each.
                matches = labels == [f"{label}@{group}" for group in np.ravel(coordinate["group"].values)]
        if not matches.any():
            raise InputError(f"the study has no {brief(each)}; it has {some(near)}")
        positions += np.flatnonzero(matches).tolist()
    if not positions:
        raise InputError("nothing is selected")
    return list(dict.fromkeys(positions))
