"""Telling whether the metadata of a store in format 1 is sound. It has no seal, but much is said twice."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from quakesweep_engine.models.registry import model_named
from quakesweep_engine.study.scaling import MEASURES
from quakesweep_storage import layout, zarr_format
from quakesweep_storage.folders import Folder
from quakesweep_storage.seals import MALFORMED
from quakesweep_storage.zarr_format import METADATA, Node

_DECIDING = ("model", "parameters", "records", "outputs", "scale", "sample", "solver")
_ATTRIBUTES = {"quakesweep_version", "name", "model", "warnings", "created", "seconds_per_run"}


def sound_members(folder: Folder, root: Node) -> dict[str, Node]:
    """The root's copy of their metadata, or else their own files. Raises one of MALFORMED if neither is."""

    def own(name: str) -> Node:
        return zarr_format.as_written(json.loads(folder.read(f"{name}/{METADATA}") or b""))

    with suppress(*MALFORMED):
        copies = zarr_format.members_of(root)
        members = _members(root["attributes"], lambda name: zarr_format.as_written(copies[name]))
        _check_shapes(members)
        _check_units(root["attributes"]["model"], members)
        if folder.read(f"{layout.INPUTS}/{METADATA}") != zarr_format.encode_node(members[layout.INPUTS]):
            samples = zarr_format.decode_chunk(
                members[layout.ACCELERATION], folder.read(f"{layout.ACCELERATION}/c.0")
            )
            layout.restore_records(members[layout.INPUTS], samples)
        return members
    return _members(root["attributes"], own)


def _members(attributes: Mapping[str, Any], node_of: Callable[[str], Node]) -> dict[str, Node]:
    """All that the study leads to, if its fingerprint holds."""
    study, inputs = json.loads(attributes["study"]), node_of(layout.INPUTS)
    records = inputs["attributes"]["records"]
    _require(set(study) <= {*_DECIDING, "name", "description", "queries"})
    deciding = {key: study.get(key) for key in _DECIDING}
    deciding["samples"] = [(each["checksum"], each["stated_pgv"]) for each in records]
    _require(hashlib.sha256(json.dumps(deciding).encode()).hexdigest() == attributes["fingerprint"])
    _require(set(attributes) >= _ATTRIBUTES and attributes["model"] == study["model"])
    _require([each["name"] for each in records] == study["records"])

    variables = {name: node_of(name) for name in [*study["outputs"], "status"]}
    labels = [
        name
        for node in variables.values()
        for name in [*node["dimension_names"], *node["attributes"]["coordinates"].split()]
    ]
    constants = {
        name: node_of(name) for name in dict.fromkeys(labels + [layout.ACCELERATION] * bool(records))
    }
    return constants | variables | {layout.INPUTS: inputs}


def _check_shapes(members: Mapping[str, Node]) -> None:
    block, records = (
        zarr_format.chunk_shape(members["status"]),
        members[layout.INPUTS]["attributes"]["records"],
    )
    for name in members.keys() - {layout.INPUTS}:
        node = members[name]
        is_variable = "coordinates" in node["attributes"]
        _require({"units", "long_name"} <= set(node["attributes"]))
        _require(not is_variable or node["data_type"] == ("int8" if name == "status" else "float64"))
        for (dim, chunk), size in zip(zarr_format.chunk_shape(node).items(), node["shape"], strict=True):
            is_samples = name == layout.ACCELERATION
            _require(
                size == (sum(each["npts"] for each in records) if is_samples else members[dim]["shape"][0])
            )
            _require(chunk == (block.get(dim, size) if is_variable else size))


def _check_units(model_name: str, members: Mapping[str, Node]) -> None:
    model = model_named(model_name)
    declared: list[Any] = [*model.parameters, *model.outputs, *MEASURES.values()]
    for each in declared:
        _require(each.name not in members or members[each.name]["attributes"]["units"] == each.unit)


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError("the metadata contradicts itself")
