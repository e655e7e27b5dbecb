"""A study's record entries as a service takes them: files and Python's records become uploaded names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from quakesweep_engine.common.errors import located
from quakesweep_engine.common.record import Record
from quakesweep_engine.study.entries import Entry, FileEntry, PairEntry, PairsEntry, parts
from quakesweep_engine.study.sources import check_size, entry_records, sole_component

Upload = Callable[[Record, bool], dict[str, Any]]  # gives the entry that names the record


@dataclass(frozen=True)
class _Read:
    record: Record
    is_processed: bool = False  # so it is not what others would expect under its file's name


def portable_entries(entries: Sequence[Entry], written: Any, folder: Path, upload: Upload) -> list[Any]:
    """Everything is read before anything is uploaded, so that a faulty file leaves nothing behind."""
    check_size(entries, folder)
    read = []
    for position, (entry, each) in enumerate(zip(entries, _listed(written), strict=True)):
        with located(f"records[{position}]"):
            read.append(_with_records(entry, each, folder))
    return [_uploaded(each, upload) for each in read]


def _with_records(entry: Entry, written: Any, folder: Path) -> Any:
    """The entry as written, with records in place of what is only on this machine."""
    if not _is_local(entry):
        return written
    if isinstance(entry, Record):
        [record] = entry_records(entry, folder)
        own = {} if record.factor is None else {"scale": {"factor": record.factor}}
        read = _Read(record)
        return {"records": [read], "group": record.group or []} | own if own or record.group else read
    if isinstance(entry, FileEntry):
        own = {key: written[key] for key in ("scale", "group") if key in written}
        return {"records": [_Read(each, _processes(entry)) for each in entry_records(entry, folder)], **own}
    if isinstance(entry, PairEntry):
        sides = [
            _Read(sole_component(entry_records(part, folder)), _processes(part)) if _is_local(part) else each
            for part, each in zip(entry.pair, written["pair"], strict=True)
        ]
        return written | {"pair": sides}
    key = "pairs" if isinstance(entry, PairsEntry) else "records"
    inner = zip(parts(entry), _listed(written[key]), strict=True)
    return written | {key: [_with_records(*each, folder) for each in inner]}


def _uploaded(written: Any, upload: Upload) -> Any:
    if isinstance(written, list):
        return [_uploaded(each, upload) for each in written]
    if isinstance(written, dict):
        return {key: _uploaded(each, upload) for key, each in written.items()}
    if not isinstance(written, _Read):
        return written
    if (record := written.record).second is None:
        return upload(record, written.is_processed)
    sides = [
        upload(replace(each, name=f"{record.name[:190]}-{number}", stated_pgv=None), False)
        for number, each in enumerate(record.components, 1)
    ]
    return {"pair": sides, "name": record.name, "pgv": record.stated_pgv}


def _is_local(entry: Entry) -> bool:
    return isinstance(entry, FileEntry | Record) or any(map(_is_local, parts(entry)))


def _processes(entry: Entry) -> bool:
    return bool(isinstance(entry, FileEntry) and entry.steps) or any(map(_processes, parts(entry)))


def _listed(written: Any) -> list[Any]:
    return written if isinstance(written, list) else [written]
