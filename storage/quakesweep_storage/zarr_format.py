"""The small part of zarr version 3 that a store uses.

It is written here, not through the zarr library, so that every chunk is synced to disk, the stored bytes
do not vary with a library's version, and a worker need not import more than a codec.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numcodecs import VLenUTF8, Zstd
from numpy.typing import NDArray

METADATA = "zarr.json"
Node = dict[str, Any]

_COMPRESSOR = Zstd(level=1, checksum=True)
_FILLS: dict[str, Any] = {"float64": "NaN", "int64": 0, "int8": 0, "bool": False, "string": ""}


def group(attributes: Mapping[str, Any], members: Mapping[str, Node] | None = None) -> Node:
    """With `members`, their metadata is consolidated: over HTTP, a store cannot be listed."""
    node = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    consolidated = {"kind": "inline", "must_understand": False, "metadata": members}
    return node if members is None else node | {"consolidated_metadata": consolidated}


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


def chunk_name(place: Sequence[int]) -> str:
    return ".".join(["c", *map(str, place)])


def encode_node(node: Node) -> bytes:
    return json.dumps(node, allow_nan=False).encode()


def encode_chunk(node: Node, values: NDArray[Any]) -> bytes:
    """A chunk at the edge of its array is padded to full size."""
    if node["data_type"] == "string":
        return bytes(_COMPRESSOR.encode(VLenUTF8().encode(values.astype(object).ravel())))
    chunk = np.full(tuple(chunk_shape(node).values()), float(node["fill_value"]), _dtype(node))
    chunk[tuple(map(slice, values.shape))] = values
    return bytes(_COMPRESSOR.encode(chunk.ravel()))


def decode_chunk(node: Node, data: bytes) -> NDArray[Any]:
    """Flat, and with its padding. Only numbers are ever read back this way."""
    return np.frombuffer(_COMPRESSOR.decode(data), _dtype(node)).copy()


def _dtype(node: Node) -> np.dtype[Any]:
    dtype: np.dtype[Any] = np.dtype(node["data_type"]).newbyteorder("<")
    return dtype
