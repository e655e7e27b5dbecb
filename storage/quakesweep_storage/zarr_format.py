"""The small part of zarr version 3 that a store uses.

It is written here, not through the zarr library, so that every chunk is synced to disk, the stored bytes
do not vary with a library's version, and a worker need not import more than a codec.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numcodecs import VLenUTF8, Zstd
from numpy.typing import NDArray

METADATA = "zarr.json"
Node = dict[str, Any]
BARE_KEYS = {"name": "v2", "configuration": {"separator": "."}}  # 0.1, where the default is c.0.1

_COMPRESSOR = Zstd(level=1, checksum=True)
_FILLS: dict[str, Any] = {"float64": "NaN", "int64": 0, "int8": 0, "bool": False, "string": ""}


def group(attributes: Mapping[str, Any], members: Mapping[str, Node] | None = None) -> Node:
    """With `members`, their metadata is consolidated: over HTTP, a store cannot be listed."""
    node = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    consolidated = {"kind": "inline", "must_understand": False, "metadata": members}
    return node if members is None else node | {"consolidated_metadata": consolidated}


def members_of(root: Node) -> dict[str, Node]:
    """The root's copies of their metadata."""
    members: dict[str, Node] = root["consolidated_metadata"]["metadata"]
    return members


def array(
    dtype: np.dtype[Any], sizes: Mapping[str, int], chunks: Sequence[int], attributes: Mapping[str, Any]
) -> Node:
    data_type = "string" if dtype.kind == "U" else dtype.name
    packing = {"name": "bytes", "configuration": {"endian": "little"}}
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(sizes.values()),
        "dimension_names": list(sizes),
        "data_type": data_type,
        "fill_value": _FILLS[data_type],
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(chunks)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "codecs": [
            {"name": "vlen-utf8", "configuration": {}} if data_type == "string" else packing,
            {"name": "zstd", "configuration": {"level": 1, "checksum": True}},
        ],
        "attributes": attributes,
    }


def chunk_shape(node: Node) -> dict[str, int]:
    sizes = node["chunk_grid"]["configuration"]["chunk_shape"]
    return dict(zip(node["dimension_names"], sizes, strict=True))


def chunk_key(name: str, node: Node, place: Sequence[int]) -> str:
    if node["chunk_key_encoding"] == BARE_KEYS:
        return f"{name}/{'.'.join(map(str, place)) or 0}"
    return ".".join([f"{name}/c", *map(str, place)])


def as_written(node: Node) -> Node:
    """In our own spelling, which the zarr library changes when it writes metadata again."""
    if node["node_type"] == "group":
        return group(node["attributes"])
    dtype = np.dtype(str if node["data_type"] == "string" else node["data_type"])
    sizes = dict(zip(node["dimension_names"], node["shape"], strict=True))
    written = array(dtype, sizes, list(chunk_shape(node).values()), node["attributes"])
    return written | {"chunk_key_encoding": BARE_KEYS} if node["chunk_key_encoding"] == BARE_KEYS else written


def encode_node(node: Node) -> bytes:
    return json.dumps(node, allow_nan=False).encode()


def encode_chunk(node: Node, values: NDArray[Any]) -> bytes:
    """A chunk at the edge of its array is padded to full size."""
    if node["data_type"] == "string":
        return packed(VLenUTF8().encode(values.astype(object).ravel()))
    chunk = np.full(tuple(chunk_shape(node).values()), float(node["fill_value"]), _dtype(node))
    chunk[tuple(map(slice, values.shape))] = values
    return packed(chunk.ravel())


def decode_chunk(node: Node, data: bytes | None) -> NDArray[Any]:
    """With its padding. Raises ValueError unless the data is there, whole and true to its checksum."""
    plain, shape = unpacked(data), tuple(chunk_shape(node).values())
    if node["data_type"] == "string":  # of a fixed width, as xarray's idxmax and plot fail on others
        return np.array(VLenUTF8().decode(plain).tolist(), str).reshape(shape)
    return np.frombuffer(plain, _dtype(node)).reshape(shape).copy()


def packed(data: bytes | NDArray[Any]) -> bytes:
    return bytes(_COMPRESSOR.encode(data))


def unpacked(data: bytes | None) -> bytes:
    with suppress(Exception):  # a changed header may ask for any amount of memory
        if plain := bytes(_COMPRESSOR.decode(data)):
            return plain
    raise ValueError("the data is damaged")


def _dtype(node: Node) -> np.dtype[Any]:
    dtype: np.dtype[Any] = np.dtype(node["data_type"]).newbyteorder("<")
    return dtype
