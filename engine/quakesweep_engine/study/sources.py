"""From a study's record entries to records."""

import glob
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Protocol

import numpy as np

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError, brief, located, unknown
from quakesweep_engine.common.paths import expanded
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import validated
from quakesweep_engine.common.text import readable
from quakesweep_engine.records import pairing, suites
from quakesweep_engine.records.counting import refuse_if_too_long
from quakesweep_engine.records.formats.labels import is_vertical
from quakesweep_engine.records.options import ReadOptions
from quakesweep_engine.records.processing import processed, unit_warnings
from quakesweep_engine.records.reading import read
from quakesweep_engine.records.synthetic import generate
from quakesweep_engine.study.entries import (
    Entry,
    FileEntry,
    NamedEntry,
    PairEntry,
    PairsEntry,
    Placed,
    SuiteEntry,
    SyntheticEntry,
    parts,
)
from quakesweep_engine.study.loading import from_text_fields
from quakesweep_engine.study.scaling import with_own_scale

_FREE_TEXT = (".csv", ".tsv", ".txt", ".dat", ".xlsx")  # in which a direction is read from prose


class Library(Protocol):
    """Uploaded records."""

    def get(self, name: str) -> Record | None: ...

    def names(self) -> list[str]: ...


def resolve(entries: Sequence[Entry], folder: Path | None, library: Library | None = None) -> list[Record]:
    """Files are looked for in `folder`; with none, they are refused."""
    check_size(entries, folder)
    records: dict[tuple[str, str], Record] = {}
    points = 0
    for position, entry in enumerate(entries):
        with located(f"records[{position}]"):
            for record in _placed(entry, entry_records(entry, folder, library)):
                if (record.name, record.group) in records:
                    raise InputError(
                        f"duplicate record name {brief(record.name)}; give one a name, or another group"
                    )
                records[record.name, record.group] = record
                points += record.npts * len(record.components)
            limits.RECORDS.check(len(records))
            limits.TOTAL_POINTS.check(points)
    return _labelled(list(records.values()))


def check_size(entries: Sequence[Entry], folder: Path | None) -> None:
    """Refuses what is certain to be too much, before any record is read or made."""
    with located("records"):
        limits.RECORDS.check(sum(_least_count(entry, folder) for entry in entries))
        limits.TOTAL_POINTS.check(sum(map(_synthetic_points, entries)))


def entry_records(entry: Entry, folder: Path | None, library: Library | None = None) -> list[Record]:
    """Before the entry's scale and group."""
    inner = _within_limits(entry_records(part, folder, library) for part in parts(entry))
    match entry:
        case Record():
            return [_checked(entry)]
        case SyntheticEntry():
            return generate(entry.synthetic)
        case NamedEntry():
            return _named(entry, library)
        case SuiteEntry():
            return list(chain(*inner))
        case PairsEntry():
            return pairing.pairs(list(chain(*inner)))
        case PairEntry():
            pair = pairing.paired(sole_component(inner[0]), sole_component(inner[1]), entry.name)
            return [replace(pair, stated_pgv=entry.pgv or pair.stated_pgv)]
        case FileEntry():
            if folder is None:
                raise InputError(
                    "the service opens no file that a request names: upload it to /v1/records and give its "
                    "name, or use `quakesweep run --server`, which does that for you"
                )
            return _from_files(entry, folder)


def sole_component(records: Sequence[Record]) -> Record:
    """What one side of a pair must give."""
    if len(records) != 1:
        raise InputError(
            f"each side of a pair is one component, but one gives {len(records)}, from {records[0].name}; "
            "choose with the option 'component', or write {pairs: ...}"
        )
    pairing.require_component(records[0])
    return records[0]


def typed_options(fields: Mapping[str, str | None]) -> ReadOptions:
    """From flags or form fields."""
    return validated(ReadOptions, from_text_fields(fields, ("component", "skip_lines", "trim", "bandpass")))


def read_file(
    path: Path, options: ReadOptions, inventory: Path | None = None, verticals: bool = True
) -> list[Record]:
    with located(path.name), suppress(OSError), path.open("rb") as stream:  # file_bytes reports those
        refuse_if_too_long(stream, path.stat().st_size, options)
    return read(file_bytes(path), path.name, options, file_bytes(inventory) if inventory else None, verticals)


def file_bytes(path: Path, limit: limits.Limit = limits.UPLOAD_BYTES) -> bytes:
    with located(str(path)):
        try:
            limit.check(path.stat().st_size)
            with path.open("rb") as file:
                return file.read(limit.value + 1)
        except FileNotFoundError:
            raise InputError("no such file") from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None


def _least_count(entry: Entry, folder: Path | None) -> int:
    """Of the entry's records, known before any is read or made."""
    match entry:
        case SyntheticEntry():
            count = entry.synthetic.count
        case NamedEntry() if entry.record in suites.SUITES:
            count = suites.SUITES[entry.record].size
        case FileEntry() if folder:  # a third of the files may be vertical, and left out
            count = len(paths_of(entry.file, folder))
            count = count if count > limits.RECORDS.value else count - count // 3
        case SuiteEntry() | PairsEntry():
            count = sum(_least_count(part, folder) for part in parts(entry)) // (
                1 + isinstance(entry, PairsEntry)
            )
        case _:
            count = 1
    return count * max(len(entry.group) if isinstance(entry, Placed) else 1, 1)


def _synthetic_points(entry: Entry) -> int:
    if isinstance(entry, SyntheticEntry):
        return entry.synthetic.count * entry.synthetic.npts
    return sum(map(_synthetic_points, parts(entry)))


def _within_limits(batches: Iterable[list[Record]]) -> list[list[Record]]:
    """Stops reading as soon as there is too much."""
    kept, points = [], 0
    for records in batches:
        kept.append(records)
        points += sum(record.npts for record in records)
        limits.TOTAL_POINTS.check(points)
    return kept


def _placed(entry: Entry, records: list[Record]) -> list[Record]:
    if isinstance(entry, Record):
        return records
    if entry.scale:
        records = with_own_scale(records, entry.scale)
    limits.RECORDS.check(len(records) * len(entry.group))
    return [replace(record, group=group) for group in entry.group for record in records] or records


def _labelled(records: list[Record]) -> list[Record]:
    """A name that stands in several groups becomes NAME@GROUP in each."""
    counts = Counter(record.name for record in records)
    labelled = [
        replace(each, name=f"{each.name}@{each.group}") if each.group and counts[each.name] > 1 else each
        for each in records
    ]
    for name, count in Counter(record.name for record in labelled).most_common(1):
        if count > 1:
            raise InputError(f"records: duplicate record name {brief(name)}; give one of them a name")
    return labelled


def paths_of(written: str, folder: Path) -> list[Path]:
    pattern = expanded(written.replace("\\", "/"))
    if (folder / pattern).exists() or not glob.has_magic(written):
        return [folder / pattern]
    matches = glob.glob(str(pattern), root_dir=folder, recursive=True)
    return [path for match in sorted(matches) if (path := folder / match).is_file()]


def _from_files(entry: FileEntry, folder: Path) -> list[Record]:
    paths = paths_of(entry.file, folder)
    if not paths:
        raise InputError(f"no file matches {folder / entry.file}")
    limits.RECORDS.check(len(paths))
    if entry.pgv and len(paths) > 1:
        raise InputError(f"a stated pgv belongs to one record, but {entry.file} matches {len(paths)} files")
    inventory = folder / entry.inventory if entry.inventory else None
    by_file = _within_limits(read_file(path, entry, inventory, verticals=False) for path in paths)
    if not (records := list(chain(*by_file))):
        # Where only the study's own words make them vertical, they are meant; and 0.1.0 ran them.
        if is_vertical(Path(entry.file).stem):
            records = list(chain(*_within_limits(read_file(path, entry, inventory) for path in paths)))
            if not any(is_vertical(each.component) for each in records):
                return records
        raise InputError(f"{entry.file} holds vertical motion only; add component: all to use it anyway")
    left = [path for path, own in zip(paths, by_file, strict=True) if not (own or is_vertical(path.stem))]
    if names := ", ".join([readable(path.name) for path in left if path.suffix.lower() in _FREE_TEXT][:10]):
        doubt = f"files left out as vertical, by their headers: {names}; component: all takes them too"
        records[0] = replace(records[0], warnings=(*records[0].warnings, doubt))
    return records


def _named(entry: NamedEntry, library: Library | None) -> list[Record]:
    records = suites.builtin(entry.record)
    if records is None and library and (uploaded := library.get(entry.record)):
        records = [uploaded]
    if records is None:
        if Path(entry.record).suffix or "/" in entry.record:
            raise InputError(f"no record is named {brief(entry.record)}; a file is given as {{file: ...}}")
        raise unknown(
            "record or suite", entry.record, suites.builtin_names() + (library.names() if library else [])
        )
    if len(records) > 1 and (entry.name or entry.pgv):
        raise InputError("name and pgv apply to one record, not to a suite")
    return [processed(record, entry) for record in records]


def _checked(record: Record) -> Record:
    """A record that was made in Python, held to the same standard as one from a file."""
    if record.second is not None:
        first, second = map(_checked, record.components)
        pair = pairing.paired(first, second)
        return replace(first, acceleration=pair.acceleration, second=pair.second)
    with located(f"record {brief(record.name)}"):
        values = np.ma.asarray(record.acceleration, dtype=np.float64).filled(np.nan)
        limits.RECORD_POINTS.check(values.size)
        if values.ndim != 1 or len(values) < 2 or not np.isfinite(values).all() or not values.any():
            raise InputError("acceleration must be two or more finite numbers, not all zero")
        if np.ndim(record.dt) or isinstance(record.dt, str) or not 0 < record.dt < np.inf:
            raise InputError(f"dt must be above 0, found {brief(record.dt)}")
        if record.scale and record.factor is None:
            raise InputError("a Record has no scale of its own: give the study one, or use its method scaled")
    stated = record.stated_pgv and float(record.stated_pgv)
    whole = replace(
        record, name=str(record.name), dt=float(record.dt), acceleration=values, stated_pgv=stated
    )
    return replace(whole, warnings=tuple(dict.fromkeys([*record.warnings, *unit_warnings(whole)])))
