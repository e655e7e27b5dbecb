"""Uploaded records, kept as they were read."""

import hashlib
import json
import logging
import re
import threading
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from quakesweep_engine.common.errors import Damaged, InputError, brief, located
from quakesweep_engine.common.record import Record
from quakesweep_engine.records import measures, suites
from quakesweep_storage import layout
from quakesweep_storage.folders import Folder
from quakesweep_storage.seals import MALFORMED, digest, sealed, unsealed

log = logging.getLogger(__name__)


class NameTaken(InputError):
    """A different record has that name."""


class RecordLibrary:
    """A record is KEY.f8, its samples as little-endian doubles, and KEY.json, written last.

    KEY is a hash of the name, so any name is safe, and names that differ in case stay apart.
    """

    def __init__(self, folder: Folder) -> None:
        folder.make([""])
        self._folder = folder
        self._changing = threading.Lock()
        self._described: dict[str, dict[str, Any]] = {}
        self._damaged: dict[str, str] = {}  # by key, its name as far as that is known
        files = set(folder.names())
        for key in {found[1] for name in files if (found := re.fullmatch(r"(\w{32})\.(json|f8)", name))}:
            text = folder.read(f"{key}.json") or b""
            if (described := _sound(key, text)) and f"{key}.f8" in files:
                self._described[described["name"]] = described
            else:
                self._damaged[key] = _salvaged_name(key, text)
                log.error("%s", self._damage(key))

    def names(self) -> list[str]:
        return sorted(self._described)

    def summaries(self) -> list[dict[str, Any]]:
        """A damaged record has its name, an error, and null for all that was measured."""
        with self._changing:
            found = [each["summary"] | {"damaged": False} for each in self._described.values()]
            for key, name in self._damaged.items():
                blank = dict.fromkeys(measures.summary(Record("", 0.01, np.ones(100))))
                error = str(self._damage(key))
                found.append(blank | {"name": name, "warnings": [error], "damaged": True, "error": error})
        return sorted(found, key=lambda each: each["name"])

    def get(self, name: str) -> Record | None:
        key, described = self._key_of(name), self._described.get(name)
        if described is not None:
            with located(f"record {name}"):
                layout.check_version(described["format_version"])
            with suppress(*MALFORMED):
                samples = np.frombuffer(self._folder.read(f"{key}.f8") or b"", "<f8").copy()
                return layout.restore_record(described, samples)
            with self._changing:
                if self._described.get(name) is described:  # or else it was deleted meanwhile
                    self._damaged[key] = self._described.pop(name)["name"]
        if key in self._damaged:
            raise self._damage(key)
        return None

    def add(
        self, records: Sequence[Record], replacing: bool = False, alike_in: Collection[str] = ()
    ) -> list[dict[str, Any]]:
        """Their summaries. The same record again is welcome; a different one needs `replacing`.

        The same has equal samples and stated PGV, and is `alike_in` these fields too.
        """
        summaries = [measures.summary(record) for record in records]
        with self._changing:
            for record in records:
                self._check_name(record, () if replacing else ("checksum", "stated_pgv", *alike_in))
            for record, summary in zip(records, summaries, strict=True):
                key, described = _key(record.name), layout.describe_record(record)
                described |= {"format_version": layout.FORMAT_VERSION, "summary": summary}
                self._folder.write(f"{key}.f8", record.acceleration.astype("<f8").tobytes())
                self._folder.write(f"{key}.json", sealed(described))
                self._described[record.name] = described
                self._damaged.pop(key, None)
        return [summary | {"damaged": False} for summary in summaries]

    def remove(self, name: str) -> bool:
        """Studies keep their own copies."""
        with self._changing:
            key = self._key_of(name)
            for suffix in ("json", "f8"):
                self._folder.delete(f"{key}.{suffix}")
            return bool(self._described.pop(name, None) or self._damaged.pop(key, None))

    def _key_of(self, name: str) -> str:
        return next((key for key, each in self._damaged.copy().items() if each == name), _key(name))

    def _damage(self, key: str) -> Damaged:
        return Damaged(
            f"the uploaded record {brief(self._damaged.get(key))} is damaged: {self._folder.url}/{key}.json "
            "or .f8 is missing, or not as it was written. Upload it again, or delete it"
        )

    def _check_name(self, record: Record, compared: Collection[str]) -> None:
        parts = record.name.split("/")
        if {".", ".."} & set(parts) or (len(parts) > 1 and parts[-1] in ("spectra", "figure")):
            raise InputError(f"name: {brief(record.name)} cannot stand in an address; give another name")
        if record.name in suites.builtin_names():
            raise NameTaken(
                f"{brief(record.name)} is the name of a built-in record or suite; give another name"
            )
        if not (kept := self._described.get(record.name)):
            return
        own = layout.describe_record(record)
        if any(digest(kept.get(field)) != digest(own[field]) for field in compared):
            raise NameTaken(
                f"a different record is named {brief(record.name)}; give another name, or delete that"
            )


def _sound(key: str, text: bytes) -> dict[str, Any] | None:
    """In format 1, which has no seal, the summary repeats most of the description."""
    with suppress(*MALFORMED):
        described = unsealed(text) or {}
        summary = described["summary"]
        agrees = all(described[field] == summary[field] for field in ("name", "dt", "npts", "stated_pgv"))
        if agrees and _key(described["name"]) == key and {"format_version", "checksum"} <= set(described):
            return described
    return None


def _salvaged_name(key: str, text: bytes) -> str:
    for written in re.findall(rb'"name": ("(?:[^"\\]|\\.)*")', text):
        with suppress(ValueError):
            if _key(name := json.loads(written)) == key:
                return str(name)
    return f"damaged-{key}"


def _key(name: str) -> str:
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:32]
