"""The part of a store that blocks do not write: its metadata, coordinates and records.

Not all of it can be computed again, so the store keeps a spare copy, which is read only after damage.
"""

import io
import json
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from quakesweep_engine.common.errors import Damaged, InputError, located
from quakesweep_storage import first_format, layout, zarr_format
from quakesweep_storage.folders import Folder
from quakesweep_storage.seals import MALFORMED
from quakesweep_storage.zarr_format import METADATA, Node

SPARE = f"{layout.INPUTS}/spare.zip"
_CREATING = f"{layout.INPUTS}/creating"


class FixedPart:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        for read in (folder.read, self._spared):
            if found := self._opened(read(METADATA)):
                self.attributes, self.members = found
                self.stamp = layout.stamp_of(*found)
                return
        if not is_store(folder):
            raise InputError(f"{folder.url}: there is no quakesweep store here")
        raise self._beyond_mending(METADATA)

    @cached_property
    def variables(self) -> list[str]:
        """The arrays that blocks write, with `status` last."""
        names = [name for name, node in self.members.items() if "coordinates" in node["attributes"]]
        return sorted(names, key=lambda name: name == "status")

    @cached_property
    def constants(self) -> dict[str, str]:
        """The other arrays, each with the key of its one chunk."""
        return {
            name: zarr_format.chunk_key(name, node, [0] * len(node["shape"]))
            for name, node in self.members.items()
            if name not in (*self.variables, layout.INPUTS)
        }

    @property
    def root(self) -> Node:
        return zarr_format.group(self.attributes, self.members)

    def encoded(self, name: str, key: str, values: NDArray[Any]) -> bytes:
        return self.stamp.on(key, zarr_format.encode_chunk(self.members[name], values))

    def decoded(self, name: str, key: str, data: bytes | None) -> NDArray[Any] | None:
        """Nothing if it is lost, damaged or another store's."""
        with suppress(ValueError):
            return zarr_format.decode_chunk(self.members[name], self.stamp.checked(key, data))
        return None

    def constant(self, name: str) -> NDArray[Any]:
        key = self.constants[name]
        for read in (self.folder.read, self._spared):
            if (values := self.decoded(name, key, read(key))) is not None:
                return values
        raise damaged(self.folder, key)

    def mend(self, work_out: Callable[[str], NDArray[Any]]) -> list[str]:
        """Writes again what is damaged, and returns its keys. `work_out` gives a constant with no spare."""
        folder, files, mended = self.folder, {}, {}
        for name, key in self.constants.items():
            if self.decoded(name, key, data := folder.read(key)) is None:
                mended[key] = self.encoded(name, key, self._restored(name, work_out))
            files[key] = mended.get(key) or data or b""
        for key, node in layout.metadata_files(self.members).items():
            if not _says(folder.read(key), node):
                mended[key] = zarr_format.encode_node(node)
        if not _says(folder.read(METADATA), self.root):
            mended[METADATA] = self._root_with_additions()
        is_spared = all(self.stamp.checked(key, self._spared(key)) for key in (*files, METADATA))
        if "seal" in self.attributes and not is_spared:
            mended[SPARE] = _zipped(files | {METADATA: zarr_format.encode_node(self.root)})
        folder.make(sorted(self.members))
        for key, data in mended.items():
            folder.write(key, data)
        folder.delete(_CREATING)
        return list(mended)

    def restate(self, changes: Mapping[str, Any], records: list[dict[str, Any]]) -> None:
        """Of a sound store's metadata. No spare stands meanwhile, so none can bring the old back."""
        files = {key: self.folder.read(key) or b"" for key in self.constants.values()}
        inputs = self.members[layout.INPUTS] = zarr_format.group({"records": records})
        self.attributes |= layout.resealed(self.attributes | dict(changes), self.members)
        root = zarr_format.encode_node(self.root)
        self.folder.delete(SPARE)
        self.folder.write(METADATA, self._root_with_additions())
        self.folder.write(f"{layout.INPUTS}/{METADATA}", zarr_format.encode_node(inputs))
        if "seal" in self.attributes:
            self.folder.write(SPARE, _zipped(files | {METADATA: root}))

    def _root_with_additions(self) -> bytes:
        """It goes on listing the arrays that a user has added to the store."""
        with suppress(*MALFORMED):
            listed = zarr_format.members_of(json.loads(self.folder.read(METADATA) or b""))
            own = {
                name: self.folder.read(f"{name}/{METADATA}") for name in listed.keys() - self.members.keys()
            }
            added = {name: json.loads(data) for name, data in own.items() if data}
            return zarr_format.encode_node(zarr_format.group(self.attributes, self.members | added))
        return zarr_format.encode_node(self.root)

    def _restored(self, name: str, work_out: Callable[[str], NDArray[Any]]) -> NDArray[Any]:
        with suppress(Damaged):
            return self.constant(name)
        with suppress(KeyError):
            if list((values := work_out(name)).shape) == self.members[name]["shape"]:
                return values
        raise self._beyond_mending(self.constants[name])

    def _opened(self, data: bytes | None) -> tuple[dict[str, Any], dict[str, Node]] | None:
        version = None
        with suppress(*MALFORMED):
            root = json.loads(data or b"")
            attributes = root["attributes"]
            version = attributes["fingerprint"] and attributes["format_version"]
            if version == 1 and "seal" not in attributes:
                return attributes, first_format.sound_members(self.folder, root)
            if version == layout.FORMAT_VERSION:
                return attributes, layout.sealed_members(root)
        if isinstance(version, int) and version > layout.FORMAT_VERSION:
            with located(self.folder.url):
                layout.check_version(version)
        return None

    def _spared(self, key: str) -> bytes | None:
        return self._spare.get(key)

    @cached_property
    def _spare(self) -> dict[str, bytes]:
        data = self.folder.read(SPARE) or b""
        with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:  # it fails in many ways
            return {key: archive.read(key) for key in archive.namelist()}
        return {}

    def _beyond_mending(self, key: str) -> Damaged:
        return damaged(
            self.folder,
            key,
            "The store has no other copy. Restore it from a backup, or run the study's file again with "
            "--overwrite (on a service, submit it anew)",
        )


def damaged(
    folder: Folder, key: str, mend: str = "Run the study again, or resume it: only what is damaged is redone"
) -> Damaged:
    return Damaged(f"{folder.url} is damaged: {key} is missing, or not as it was written. {mend}")


def is_store(folder: Folder) -> bool:
    """Whole or damaged, but not one whose creation was cut short."""
    with suppress(*MALFORMED):
        if {"format_version", "fingerprint"} <= set(json.loads(folder.read(METADATA) or b"")["attributes"]):
            return True
    is_ours = folder.read(SPARE) or b'"records"' in (folder.read(f"{layout.INPUTS}/{METADATA}") or b"")
    return bool(is_ours) and folder.read(_CREATING) is None


def is_saved_dataset(folder: Folder) -> bool:
    """As xarray's `to_zarr` writes a study's results: with no trace of its records."""
    with suppress(*MALFORMED):
        members = zarr_format.members_of(json.loads(folder.read(METADATA) or b""))
        return "status" in members and layout.INPUTS not in members and not folder.names(layout.INPUTS)
    return False


def holds_something_else(folder: Folder) -> bool:
    """Neither a store, nor empty, nor what is left when the creation of one is cut short."""
    names, inputs = set(folder.names()), folder.names(layout.INPUTS)
    if not names or (names == {layout.INPUTS} and set(inputs) <= {"lock"}):
        return False
    return "creating" not in inputs and not is_store(folder)


def create(folder: Folder, files: Mapping[str, bytes]) -> None:
    """In place of any store. The root and its spare, which make it one, go first and come last."""
    listed = [METADATA]
    with suppress(InputError):
        listed += FixedPart(folder).members
    folder.write(_CREATING, b"")
    inputs = {f"{layout.INPUTS}/{name}" for name in folder.names(layout.INPUTS)} - {layout.LOCK, _CREATING}
    members = zarr_format.members_of(json.loads(files[METADATA]))
    own = {name for name in folder.names() if name in (*members, *listed) or _is_ours(folder, name)}
    old = inputs | own - {layout.INPUTS}
    for key in sorted(old, key=lambda key: key not in (METADATA, SPARE)):
        folder.delete(key)
    folder.make(sorted(members))
    folder.write_all({key: data for key, data in files.items() if key != METADATA})
    folder.write(METADATA, files[METADATA])
    folder.write(
        SPARE, _zipped({key: data for key, data in files.items() if not key.endswith(f"/{METADATA}")})
    )
    folder.delete(_CREATING)


def _is_ours(folder: Folder, name: str) -> bool:
    """An array or a write that was cut short, as against a report or a study's file that is kept there."""
    with suppress(*MALFORMED):
        return bool(json.loads(folder.read(f"{name}/{METADATA}") or b"")["node_type"] == "array")
    return name.endswith(".partial")


def _zipped(files: Mapping[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for key, each in files.items():
            archive.writestr(zipfile.ZipInfo(key), each)
    return data.getvalue()


def _says(data: bytes | None, node: Any) -> bool:
    """Whether JSON holds all that the node does. zarr, or its user, may have added more."""

    def holds(found: Any, wanted: Any) -> bool:
        if isinstance(wanted, dict):
            return all(holds(found[key], each) for key, each in wanted.items())
        return bool(found == wanted)

    with suppress(*MALFORMED):
        return holds(json.loads(data or b""), node)
    return False
