"""A dataset as a wide table, in which a variable by storey or mode has a column for each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from quakesweep_engine.common.pausing import checkpoint
from quakesweep_engine.common.tiling import Tiling, box_shape
from quakesweep_engine.exports.rows import frame
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries import slabs

_VALUES_AT_ONCE = 5000  # as Python objects
_STATUS_WORDS = np.array([status.name.lower() for status in Status], dtype=object)


@dataclass(frozen=True)
class WideTable:
    dataset: xr.Dataset
    row_dims: Sequence[str]
    beside: Sequence[str] = ()  # coordinates that label the rows too

    @property
    def headings(self) -> list[str]:
        dataset = self.dataset
        labels = self._labels(dataset.isel(dict.fromkeys(self.row_dims, slice(1))))
        return [heading(dataset[name]) for name in labels] + [
            heading(values, "".join(place))
            for values in dataset.values()
            for place in product(
                *([f" {dim}={label}" for label in dataset[dim].values] for dim in self._own(values))
            )
        ]

    def pieces(self) -> Iterator[np.ndarray[Any, Any]]:
        """The rows in order, a few at a time. They hold numbers and text, with None for NaN."""
        sizes = {dim: self.dataset.sizes[dim] for dim in self.row_dims}
        width = sum(math.prod(self._own(values).values()) for values in self.dataset.values())
        for window in Tiling(sizes, box_shape(sizes, slabs.SLAB_VALUES / 4 / (width + len(sizes)))):
            slab = self.dataset.isel(window).compute()
            labels = self._labels(slab)
            columns = [labels[name].to_numpy()[:, None] for name in labels]
            columns += [self._columns(slab, values) for values in slab.values()]
            step = math.ceil(_VALUES_AT_ONCE / width)
            for start in range(0, len(columns[0]), step):
                checkpoint()
                yield np.hstack([_objects(each[start : start + step]) for each in columns])

    def _own(self, values: xr.DataArray) -> dict[str, int]:
        return {str(dim): size for dim, size in values.sizes.items() if dim not in self.row_dims}

    def _labels(self, slab: xr.Dataset) -> Any:
        rows = self.row_dims, np.zeros([slab.sizes[dim] for dim in self.row_dims], bool)
        return frame(xr.Dataset({"": rows}, slab.coords), self.beside).drop(columns="")

    def _columns(self, slab: xr.Dataset, values: xr.DataArray) -> np.ndarray[Any, Any]:
        own = self._own(values)
        spread = values.variable.set_dims({dim: slab.sizes[dim] for dim in self.row_dims} | own)
        columns = spread.values.reshape(-1, math.prod(own.values()))
        return np.asarray(_STATUS_WORDS[columns] if values.name == "status" else columns)


def heading(values: xr.DataArray, where: str = "") -> str:
    unit = values.attrs.get("units", "1") if values.dtype.kind in "fi" else "1"
    return f"{values.name}{where}" + ("" if unit == "1" else f" [{unit}]")


def _objects(values: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    objects = values.astype(object)
    if values.dtype.kind == "f":
        objects[np.isnan(values)] = None
    return objects
