"""What a new store holds. docs/results.md describes it for those who read one without quakesweep."""

import json
from collections.abc import Collection, Mapping
from dataclasses import fields
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakesweep_engine import __version__
from quakesweep_engine.checking.check import Checked
from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.shown import TYPED, typed_units
from quakesweep_engine.study.plan import Plan
from quakesweep_storage import zarr_format
from quakesweep_storage.seals import digest
from quakesweep_storage.stamps import Stamp
from quakesweep_storage.zarr_format import METADATA, Node

FORMAT_VERSION = 2
INPUTS = "inputs"
ACCELERATION = f"{INPUTS}/acceleration"
LOCK = f"{INPUTS}/lock"

_UNSEALED = ("format_version", "quakesweep_version")  # which say how to read the rest
_RECORD_FIELDS = [field.name for field in fields(Record) if field.name not in ("acceleration", "second")]


def initial_files(checked: Checked, block: Mapping[str, int]) -> dict[str, bytes]:
    """By key, for `fixed.create`."""
    plan = checked.plan
    nodes: dict[str, Node] = {}
    constants = {}

    def constant(name: str, dims: tuple[str, ...], attrs: Mapping[str, Any], values: NDArray[Any]) -> None:
        nodes[name] = zarr_format.array(
            values.dtype, dict(zip(dims, values.shape, strict=True)), values.shape, attrs
        )
        constants[name] = values

    for name, coordinate in plan.coordinates.items():
        constant(name, coordinate.dims, coordinate.attrs, np.asarray(coordinate.values))
    for name, variable in plan.variables.items():
        sizes = {dim: plan.sizes[dim] for dim in variable.dims}
        labels = [
            key for key, each in plan.coordinates.items() if key not in sizes and {*each.dims} <= {*sizes}
        ]
        nodes[name] = zarr_format.array(
            np.dtype(np.int8 if name == "status" else np.float64),
            sizes,
            [block.get(dim, size) for dim, size in sizes.items()],
            {**variable.attrs, "coordinates": " ".join(labels)},
        )
    nodes[INPUTS] = zarr_format.group({"records": [describe_record(record) for record in plan.records]})
    if plan.records:
        constant(
            ACCELERATION,
            ("point",),
            {"units": "m/s^2", "long_name": "The records, end to end"},
            samples(plan),
        )
    attributes = {  # no flag or mapping, which xarray could not save as netCDF
        "format_version": FORMAT_VERSION,
        "quakesweep_version": __version__,
        "model": plan.study.model,
        **wording(checked, plan.resolved),
        "fingerprint": plan.fingerprint,
        "default_outputs": int(plan.study.outputs is None),
        "created": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "seconds_per_run": checked.seconds_per_run,
    }
    for name in _twins(nodes):
        nodes[name]["chunk_key_encoding"] = zarr_format.BARE_KEYS  # so that the two share no file
    stamp, files = stamp_of(attributes, nodes), {}
    for name, values in constants.items():
        key = zarr_format.chunk_key(name, nodes[name], [0] * values.ndim)
        files[key] = stamp.on(key, zarr_format.encode_chunk(nodes[name], values))
    root = zarr_format.group(attributes | {"seal": json.dumps(_seal(attributes, nodes))}, nodes)
    described = metadata_files(nodes) | {METADATA: root}
    return files | {key: zarr_format.encode_node(node) for key, node in described.items()}


def stamp_of(attributes: Mapping[str, Any], members: Mapping[str, Node]) -> Stamp:
    """Of all that decides a chunk. The fingerprint lacks a suite's factors, and the blocks' shape."""
    factors = [each.get("factor") for each in members[INPUTS]["attributes"]["records"]]
    return Stamp(digest([attributes["fingerprint"], factors, zarr_format.chunk_shape(members["status"])]))


def wording(checked: Checked, study: Mapping[str, Any]) -> dict[str, Any]:
    """The root's attributes that may change while the results stay."""
    return {
        "name": checked.plan.study.name,
        "study": json.dumps(study, ensure_ascii=False),
        "warnings": checked.warnings,
        TYPED: typed_units(checked.plan.study),
    }


def metadata_files(members: Mapping[str, Node]) -> dict[str, Node]:
    """Of two names that differ only in case, the second is described in the root alone."""
    return {f"{name}/{METADATA}": members[name] for name in members.keys() - _twins(members)}


def _twins(names: Collection[str]) -> set[str]:
    """Those, such as `sa` beside `Sa`, whose folder is another's on the disks of Windows and macOS."""
    twins = set()
    for _, alike in groupby(sorted(sorted(names), key=str.casefold), str.casefold):
        first, *others = alike
        if len(others) > 1:
            raise InputError(f"{first} and {' and '.join(others)} differ only in case; rename one")
        twins.update(others)
    return twins


def sealed_members(root: Node) -> dict[str, Node]:
    """Raises one of MALFORMED unless the root is as it was written. What others have added is no harm."""
    attributes, copies = root["attributes"], zarr_format.members_of(root)
    seal = _seal_in(attributes)
    members = {name: zarr_format.as_written(copies[name]) for name in seal["members"]}
    kept = {key: attributes[key] for key in [*seal["attributes"], *_UNSEALED]}
    if seal != _seal(kept, members):
        raise ValueError("the seal is broken")
    return members


def resealed(attributes: Mapping[str, Any], members: Mapping[str, Node]) -> dict[str, Any]:
    if "seal" not in attributes:
        return dict(attributes)
    sealed = {key: attributes[key] for key in _seal_in(attributes)["attributes"]}
    return {**attributes, "seal": json.dumps(_seal(sealed, members))}


def _seal_in(attributes: Mapping[str, Any]) -> Any:
    """A store may hold it as text or as a mapping."""
    return json.loads(seal) if isinstance(seal := attributes["seal"], str) else seal


def _seal(attributes: Mapping[str, Any], members: Mapping[str, Node]) -> dict[str, Any]:
    sealed = {key: value for key, value in attributes.items() if key not in _UNSEALED}
    return {"attributes": list(sealed), "members": list(members), "sha256": digest([sealed, members])}


def samples(plan: Plan) -> Floats:
    return np.concatenate([record.samples for record in plan.records])


def restore_records(inputs: Node, samples: Floats) -> list[Record]:
    described = inputs["attributes"]["records"]
    ends = np.cumsum([each["npts"] * each.get("components", 1) for each in described])
    return [restore_record(*pair) for pair in zip(described, np.split(samples, ends[:-1]), strict=True)]


def describe_record(record: Record) -> dict[str, Any]:
    """Everything but its samples."""
    described = {name: getattr(record, name) for name in _RECORD_FIELDS}
    return described | {
        "npts": record.npts,
        "components": len(record.components),
        "checksum": record.checksum,
    }


def restore_record(described: Mapping[str, Any], samples: Floats) -> Record:
    kept = {name: described[name] for name in _RECORD_FIELDS if name in described}
    kept["warnings"] = tuple(described["warnings"])
    first, *others = np.array_split(samples, described.get("components", 1))
    record = Record(acceleration=first, second=others[0] if others else None, **kept)
    if record.checksum != described["checksum"]:
        raise InputError(f"the stored record {record.name} is damaged: its checksum does not match")
    return record


def check_version(version: object) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"it is in format {version}, and quakesweep {__version__} is too old for that")
