"""One study's store: the only record of what it is and how far it has come."""

import json
import logging
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from quakesweep_engine.checking.check import Checked
from quakesweep_engine.common.errors import Damaged, InputError
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import validated
from quakesweep_engine.common.shown import TYPED
from quakesweep_engine.models.base import Status
from quakesweep_engine.study.grid import Grid
from quakesweep_engine.study.outline import Outline
from quakesweep_engine.study.plan import Plan
from quakesweep_engine.study.releases import corrections, has_default_outputs
from quakesweep_engine.study.schema import Study
from quakesweep_storage import fixed, layout, zarr_format
from quakesweep_storage.changes import change
from quakesweep_storage.chunks import Chunks
from quakesweep_storage.folders import Folder
from quakesweep_storage.journals import Journals
from quakesweep_storage.seals import MALFORMED
from quakesweep_storage.zarr_format import METADATA

if TYPE_CHECKING:
    from quakesweep_engine.results import Results

_PERMIT = "permit"
_WORDING = ("name", "description", "queries")
_ROUNDING = 1e-6  # of a motion's peak: part of the fitting is in single precision

log = logging.getLogger(__name__)


class Store:
    def __init__(self, folder: Folder) -> None:
        self.folder, self._fixed = folder, fixed.FixedPart(folder)
        self._chunks, self.journals = Chunks(self._fixed), Journals(folder, self._fixed.stamp)
        self.attributes, self.blocks = self._fixed.attributes, self._chunks.blocks

    @classmethod
    @contextmanager
    def claimed(
        cls, folder: Folder, checked: Checked, block: Mapping[str, int], overwrite: bool = False
    ) -> Iterator["Store"]:
        """The study's store, locked: created, or else mended and brought up to date."""
        if fixed.holds_something_else(folder):
            raise InputError(f"{folder.url} exists and is not a quakesweep store; choose another place")
        folder.make([layout.INPUTS])
        with folder.lock(layout.LOCK):
            if overwrite or not fixed.is_store(folder):
                fixed.create(folder, layout.initial_files(checked, block))
                store = cls(folder)
            elif (store := cls(folder)).holds(checked.plan):
                store.mend(checked.plan)
                store._reword(checked)
            else:
                raise InputError(
                    f"{folder.url} holds another study's results, or this one's before a change of "
                    f"{change(store._resolved, store._described, checked.plan)}. "
                    "Choose another place, or replace them with --overwrite (in Python, overwrite=True). "
                    "To finish the stored study as it was, run the store in place of the file"
                )
            yield store

    @contextmanager
    def locked(self) -> Iterator["Store"]:
        """And mended, ready to be resumed."""
        self.folder.make([layout.INPUTS])
        with self.folder.lock(layout.LOCK):
            self.mend()
            yield self

    @staticmethod
    def refuse_if_in_use(folder: Folder) -> None:
        if layout.LOCK.rpartition("/")[2] in folder.names(layout.INPUTS):
            with folder.lock(layout.LOCK):
                pass

    def holds(self, plan: Plan) -> bool:
        """Whether these are that study's results. The store keeps the default outputs of its own release."""
        stored = self._resolved["outputs"]
        if plan.study.outputs is None:
            is_same = has_default_outputs(self.attributes, stored)
        else:
            is_same = set(plan.study.outputs) == set(stored)
        is_same |= plan.resolved["outputs"] == stored
        if is_same and plan.fingerprint_with(stored) != (fingerprint := self.attributes["fingerprint"]):
            is_same = self._with_stored_motions(plan).fingerprint_with(stored) == fingerprint
        if not is_same:
            return False
        # The fingerprint has each entry's own scale, but not which records were scaled as one suite.
        factors = [each.get("factor") or 0 for each in self._described]
        own = [each.factor or 0 for each in plan.records]
        if (scale := plan.study.scale) and scale.is_of_a_suite:
            with suppress(Damaged):  # then it is worked out again
                factors += list(self._fixed.constant(f"unscaled_{scale.key}"))
                own += list(plan.intensities)
        return np.allclose(own, factors, rtol=1e-4, atol=0, equal_nan=True)

    def mend(self, plan: Plan | None = None) -> list[str]:
        """Reads every file, restores what it can, and leaves damaged blocks pending. Returns the keys."""

        def work_out(name: str) -> NDArray[Any]:
            nonlocal plan
            plan = plan or Plan(self.study, self._records())
            if name == layout.ACCELERATION:
                return layout.samples(plan)
            return np.asarray(plan.coordinates[name].values)

        self._refuse_if_mislabelled()
        keys = self._fixed.mend(work_out) + self._chunks.mend()
        if keys:
            others = f" and {len(keys) - 1:,} more" if keys[1:] else ""
            log.warning("%s was damaged. Making again: %s%s.", self.folder.url, keys[0], others)
        return keys

    @property
    def warnings(self) -> list[str]:
        return [*self.attributes["warnings"], *self.corrections]

    @property
    def corrections(self) -> list[str]:
        return corrections(self.attributes, self._fixed.variables)

    @contextmanager
    def permit(self) -> Iterator[str]:
        """Blocks run only while their permit stands, so none outlives the drive that started it.

        Each is a file with a name of its own, as NFS goes on missing one that is deleted and made again.
        """
        for name in self.folder.names(layout.INPUTS):
            if name.startswith(_PERMIT):
                self.folder.delete(f"{layout.INPUTS}/{name}")
        permit = f"{layout.INPUTS}/{_PERMIT}-{uuid.uuid4().hex}"
        self.folder.write(permit, b"")
        try:
            yield permit
        finally:
            with suppress(OSError):
                self.folder.delete(permit)

    def permits(self, permit: str) -> bool:
        return self.folder.read(permit) is not None

    @cached_property
    def study(self) -> Study:
        return validated(Study, self._resolved)

    @cached_property
    def plan(self) -> Plan:
        self._refuse_if_mislabelled()
        constant, drawn = self._fixed.constant, self._grid.drawn
        intensities = constant(f"unscaled_{self.study.scale.key}") if self.study.scale else None
        return Plan(self.study, self._records(), intensities, {name: constant(name) for name in drawn})

    def results(self) -> "Results":
        from quakesweep_engine.results import Results
        from quakesweep_storage.lazy import lazy_dataset

        self._refuse_if_mislabelled()
        dataset = lazy_dataset(self._fixed, self._chunks)
        dataset.attrs["warnings"] = self.warnings
        return Results(dataset, lambda: self.plan)

    def finished_blocks(self) -> set[int]:
        return self._chunks.finished()

    def is_finished(self, number: int) -> bool:
        return self._chunks.is_finished(self.blocks.place(number))

    def write_block(self, number: int, values: Mapping[str, NDArray[Any]]) -> None:
        self._chunks.write(number, values)

    def outcomes(self) -> dict[str, int]:
        """How many finished runs have each status."""
        counts = np.zeros(len(Status), np.int64)
        for number in self.finished_blocks():
            if (status := self._chunks.read("status", self.blocks.place(number))) is not None:
                counts += np.bincount(status.ravel(), minlength=len(Status))
        return {status.name.lower(): int(counts[status]) for status in Status if status and counts[status]}

    def served(self, key: str) -> bytes | None:
        """A file of the zarr hierarchy as it should be, for a reader that would take a lost one for NaN."""
        self._refuse_if_mislabelled()
        members, (name, _, file) = self._fixed.members, key.rpartition("/")
        if file == METADATA and (key == METADATA or name in members):
            return zarr_format.encode_node(members.get(name) or self._fixed.root)
        values = None
        if key == self._fixed.constants.get(name):
            values = self._fixed.constant(name)
        elif name in self._chunks.nodes and (place := self._chunks.place_of(name, file)) is not None:
            values = self._chunks.read(name, place)
        return None if values is None else self._fixed.encoded(name, key, values)

    @property
    def _resolved(self) -> dict[str, Any]:
        return dict(json.loads(self.attributes["study"]))

    @property
    def _described(self) -> list[dict[str, Any]]:
        """The records, without their samples."""
        return list(self._fixed.members[layout.INPUTS]["attributes"]["records"])

    @cached_property
    def _grid(self) -> Grid:
        return Outline(self.study).grid

    def _refuse_if_mislabelled(self) -> None:
        """Workers number the runs by the stored study, so the arrays must follow its order."""
        if self.attributes["format_version"] == 1:  # which had no frames and no times
            return
        is_saltelli = self.study.sample and self.study.sample.method == "saltelli"
        varied = [*self._grid.swept, *(self._grid.drawn if is_saltelli else ())]
        if [name for name in self._fixed.members if name in varied] != varied:
            raise InputError(
                f"{self.folder.url}: do not use its results, as a fault mixed up {' and '.join(varied)}. "
                "Run the study's file again with --overwrite (in Python, overwrite=True), or submit it anew"
            )

    def _reword(self, checked: Checked) -> None:
        """Takes what decides no result from the study as now written: its limits, warnings and sources."""
        study = {key: each for key, each in self._resolved.items() if key not in _WORDING}
        study |= {key: each for key, each in checked.plan.resolved.items() if key in _WORDING}
        records = [
            kept | {"source": record.source, "warnings": list(record.warnings)}
            for kept, record in zip(self._described, checked.plan.records, strict=True)
        ]
        wording = layout.wording(checked, study)
        has_changed = any(
            self.attributes.get(key, wording[key]) != wording[key] for key in ("warnings", TYPED)
        )
        if has_changed or study != self._resolved or records != self._described:
            self._fixed.restate(wording, records)
            vars(self).pop("study", None)  # which may be cached

    def _with_stored_motions(self, plan: Plan) -> Plan:
        """A motion is fitted or filtered anew each time, and another machine may round otherwise."""

        def as_stored(record: Record) -> Record:
            kept = stored.get(record.name)
            if kept and (kept.dt, kept.samples.shape) == (record.dt, record.samples.shape):
                is_same = abs(kept.samples - record.samples).max() <= _ROUNDING * abs(kept.samples).max()
                return (
                    replace(record, acceleration=kept.acceleration, second=kept.second) if is_same else record
                )
            return record

        plan = copy(plan)
        with suppress(Damaged):
            stored = {record.name: record for record in self._records()}
            plan.records = [as_stored(record) for record in plan.records]
        return plan

    def _records(self) -> list[Record]:
        if layout.ACCELERATION not in self._fixed.members:
            return []
        try:
            samples = self._fixed.constant(layout.ACCELERATION)
            return layout.restore_records(self._fixed.members[layout.INPUTS], samples)
        except (Damaged, *MALFORMED):
            mend = "Run the study's file again, or else replace its results with --overwrite"
            raise fixed.damaged(self.folder, self._fixed.constants[layout.ACCELERATION], mend) from None
