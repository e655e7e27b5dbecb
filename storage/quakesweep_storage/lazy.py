"""A store as a dataset that is read when it is used. zarr itself would take a lost chunk for NaN."""

from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from quakesweep_engine.common.pausing import checkpoint
from quakesweep_storage import layout, zarr_format
from quakesweep_storage.chunks import Chunks
from quakesweep_storage.fixed import FixedPart

_OF_THE_STORE = ("seal", "default_outputs", "coordinates")  # attributes; xarray writes the last


def lazy_dataset(fixed: FixedPart, chunks: Chunks) -> xr.Dataset:
    def variable(name: str, values: Any, **encoding: Any) -> xr.Variable:
        node = fixed.members[name]
        attrs = {key: each for key, each in node["attributes"].items() if key != "coordinates"}
        return xr.Variable(node["dimension_names"], values, attrs, encoding)

    names = [name for name in fixed.constants if name != layout.ACCELERATION]
    labels = dict(zip(names, map(variable, names, fixed.folder.map(fixed.constant, names)), strict=True))
    variables = {
        name: variable(
            name,
            _Stored(fixed, chunks, name).lazily(),
            preferred_chunks=zarr_format.chunk_shape(node),
        )
        for name, node in chunks.nodes.items()
    }
    attrs = {key: each for key, each in fixed.attributes.items() if key not in _OF_THE_STORE}
    dataset = xr.Dataset(variables, labels, attrs)
    dataset.encoding["source"] = fixed.folder.url
    return dataset


class _Stored(BackendArray):
    def __init__(self, fixed: FixedPart, chunks: Chunks, name: str) -> None:
        self._folder, self._chunks, self._name, self._node = fixed.folder, chunks, name, chunks.nodes[name]
        self.shape, self.dtype = tuple(self._node["shape"]), np.dtype(self._node["data_type"])

    def lazily(self) -> Any:
        """As xarray wraps those of the files that it opens."""
        lazy: Any = indexing.LazilyIndexedArray(self)
        return indexing.CopyOnWriteArray(lazy)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        """Each of `key` is a position, a slice or ascending positions."""
        wanted = [np.arange(size)[each] for size, each in zip(self.shape, key, strict=True)]
        found = np.full([each.size for each in wanted], float(self._node["fill_value"]), self.dtype)
        shape = zarr_format.chunk_shape(self._node)

        def copy(parts: tuple[tuple[int, slice, Any], ...]) -> None:
            values = self._chunks.read(self._name, dict(zip(shape, (part[0] for part in parts), strict=True)))
            if values is not None:
                for axis, (_, _, within) in enumerate(parts):
                    values = values[(slice(None),) * axis + (within,)]
                found[tuple(part[1] for part in parts)] = values

        for _ in self._folder.map(copy, product(*map(_by_chunk, wanted, shape.values()))):
            checkpoint()
        return found.reshape([each.size for each in wanted if each.ndim])


def _by_chunk(positions: NDArray[Any], size: int) -> list[tuple[int, slice, Any]]:
    """For each chunk that they touch: its place, which of the positions lie in it, and where."""
    places, offsets = np.divmod(np.ravel(positions), size)
    starts = np.flatnonzero(np.diff(places, prepend=-1)).tolist()
    parts = []
    for start, stop in zip(starts, [*starts[1:], len(places)], strict=False):
        within = offsets[start:stop]
        is_unbroken = (np.diff(within) == 1).all()
        parts.append(
            (
                int(places[start]),
                slice(start, stop),
                slice(within[0], within[-1] + 1) if is_unbroken else within,
            )
        )
    return parts
