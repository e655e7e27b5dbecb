"""A file's bytes to records. The format is told by the content, and no unit or step is ever guessed."""

import hashlib
import io
import re
from collections import Counter
from dataclasses import replace
from pathlib import PurePath, PurePosixPath, PureWindowsPath

import numpy as np

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError, located, unknown
from quakesweep_engine.common.pausing import checkpoint
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.text import half_width, readable
from quakesweep_engine.common.units import conversion
from quakesweep_engine.records.archive import Archive, is_archive, is_wanted
from quakesweep_engine.records.counting import refuse_if_too_long
from quakesweep_engine.records.formats import FORMATS, plain
from quakesweep_engine.records.formats.base import Component, File, NotARecord
from quakesweep_engine.records.options import ReadOptions
from quakesweep_engine.records.processing import processed

_STEPS = (1e-5, 1.0)  # s; beyond these it is no record of an earthquake
_NAMED_VERTICAL = re.compile(r"[-_. ](?:UP|DWN|[BEH][LN]Z|(?i:u-?d[12]?|vert|vertical))$")


class _NotChosen(InputError):
    """The file has none of the components that are asked for. Another in its zip may."""


def read(
    data: bytes, filename: str, options: ReadOptions, inventory: bytes | None = None, verticals: bool = True
) -> list[Record]:
    """The chosen components, or else all in file order, less the `verticals` if those are not wanted.

    `inventory` is StationXML, for miniSEED and SAC.
    """
    path = PureWindowsPath(readable(filename))  # which splits at either kind of slash
    with located(filename):
        limits.UPLOAD_BYTES.check(max(len(data), len(inventory or b"")))
        if is_archive(data):
            return _from_archive(data, options, inventory, verticals)
        if options.member:
            raise InputError("the option 'member' is for a zip, and this is none")
        refuse_if_too_long(io.BytesIO(data), len(data), options)
        return _from_file(File(data, path.name, options, inventory), path.stem, verticals)


def _from_file(file: File, stem: str, verticals: bool) -> list[Record]:
    checkpoint()
    options, (kind, components) = file.options, _components(file)
    if len(components) == 1 and components[0].vertical is None and _NAMED_VERTICAL.search(stem):
        components = [replace(components[0], vertical=True)]
    chosen = _chosen(components, options.component)
    kept = [index for index in chosen if verticals or options.component or not components[index].vertical]
    if options.pgv and len(kept) > 1:
        raise InputError("a stated 'pgv' belongs to one component: choose it with the option 'component'")
    whole = hashlib.sha256(file.data).hexdigest()[:16] if len(components) > 1 else ""
    records = []
    for index in kept:
        name = options.name or components[index].name or stem
        if len(chosen if options.name else components) > 1:
            name = f"{name}-{_tag(components, index)}"
        record = processed(_record(components, index, options, f"{file.name} ({kind})"), options)
        records.append(replace(record, name=name, origin=whole or components[index].origin))
    left = [components[index].label for index in chosen if index not in kept]
    if left and records and kind == plain.NAME and all(components[index].vertical is None for index in kept):
        doubt = f"left out as vertical, by name alone: {', '.join(left[:10])}; component: all takes them too"
        records[0] = replace(records[0], warnings=(*records[0].warnings, doubt))
    return records


def _components(file: File) -> tuple[str, list[Component]]:
    """The format's name, and what the file holds."""
    if not file.data.strip():
        raise NotARecord("the file is empty")
    found = next(each for each in FORMATS if each.detect(file))
    try:
        with np.errstate(all="ignore"):  # absurd values are refused further on
            components = found.read(file)
    except InputError as error:
        texts = found is plain and sum(bool(re.search("[A-Za-z]{4}", line)) for line in file.head.split("\n"))
        if texts > 3 and not isinstance(error, NotARecord):
            raise InputError(f"{error} (the file is in no known format, and was read as a table)") from None
        raise
    if not components:
        raise InputError(f"the file looks like {found.NAME}, but holds no channel")
    return found.NAME, components


def _from_archive(
    data: bytes, options: ReadOptions, inventory: bytes | None, verticals: bool
) -> list[Record]:
    """What is no record is left out with a warning. A fault in a file like those that were read refuses."""
    if inventory is None:
        stations = Archive(options.model_copy(update={"member": "*.xml"})).files(data)
        inventory = next((each for _, each in stations if b"FDSNStationXML" in each[:2000]), None)
    each_own = options.model_copy(update={"name": None})
    found: list[tuple[PurePosixPath, Record]] = []
    faults: dict[PurePosixPath, InputError] = {}
    points = 0
    for path, content in Archive(options).files(data):
        try:
            file = File(content, path.name, each_own, inventory)
            records = _from_file(file, path.stem, verticals) if is_wanted(path, options.member) else []
        except InputError as error:
            faults[path] = error
        else:
            found += [(path, record) for record in records]
            limits.TOTAL_POINTS.check(points := points + sum(record.npts for record in records))
    suffixes = {_kind_of(path) for path, _ in found}
    for path, fault in sorted(faults.items(), key=lambda each: isinstance(each[1], NotARecord | _NotChosen)):
        if not found or (_kind_of(path) in suffixes and not isinstance(fault, NotARecord | _NotChosen)):
            raise InputError(f"{str(path)[-200:]}: {fault}; the option 'member' chooses among a zip's files")
    if options.pgv and len(found) > 1:
        raise InputError("a stated 'pgv' belongs to one record: choose it with the option 'member'")
    if not found and (verticals or options.member):
        raise InputError("the zip holds no record" + (f" named {options.member}" if options.member else ""))
    records = _distinctly_named(found, options.name)
    by_kind = {_kind_of(path): path for path, fault in faults.items() if not isinstance(fault, _NotChosen)}
    left_out = tuple(
        f"left out of its zip, with any others like it: {path.name}: {faults[path]}"
        for path in list(by_kind.values())[:8]
    )
    return [replace(each, warnings=each.warnings + left_out) for each in records[:1]] + records[1:]


def _kind_of(path: PurePath) -> str:
    """Its suffix, where that does not just tell the component or the channel's number."""
    return re.sub(r"^\.(?:(?:ns|ew|ud)\d?|\d+)$", ".*", path.suffix.lower())


def _distinctly_named(found: list[tuple[PurePosixPath, Record]], prefix: str | None) -> list[Record]:
    """Names that are alike get their files' suffixes, and then their folders."""
    names = [record.name for _, record in found]
    for longer in ("{name}{path.suffix}", "{path.parent}/{name}"):
        counts = Counter(names)
        suffixes = Counter((name, path.suffix) for name, (path, _) in zip(names, found, strict=True))
        names = [
            longer.format(name=name, path=path)
            if counts[name] > (suffixes[name, path.suffix] if "suffix" in longer else 1)
            else name
            for name, (path, _) in zip(names, found, strict=True)
        ]
    if prefix:
        names = [f"{prefix}-{name}" for name in names] if len(names) > 1 else [prefix]
    return [replace(record, name=name) for name, (_, record) in zip(names, found, strict=False)]


def _tag(components: list[Component], index: int) -> str:
    """What tells a component from the others: its label, or its position if labels fail to."""
    labels = {each.label.lower() for each in components}
    distinct = len(labels) == len(components) and "" not in labels and not components[index].numbered
    return "-".join(components[index].label.replace("/", " ").split()) if distinct else str(index + 1)


def _chosen(components: list[Component], choice: int | str | list[int | str] | None) -> list[int]:
    everything = list(range(len(components)))
    if choice is None or choice == "all":
        return everything
    if choice == "horizontal":
        if _vertical_is_unknown(components):
            raise InputError("component: the file does not say which are horizontal; list their positions")
        horizontal = [index for index in everything if not components[index].vertical]
        if not horizontal:
            raise _NotChosen("component: the file holds only vertical motion")
        return horizontal
    try:
        chosen = [_find(components, each) for each in (choice if isinstance(choice, list) else [choice])]
    except InputError as error:
        raise type(error)(f"component: {error}") from None
    if len(set(chosen)) < len(chosen):
        raise InputError("component: the same one is chosen twice")
    return chosen


def _find(components: list[Component], wanted: int | str) -> int:
    """A number may be an azimuth or a position; where those differ, only quotes choose the label."""
    key = half_width(str(wanted)).strip().lower()
    labelled = [index for index, each in enumerate(components) if each.label and each.label.lower() == key]
    positions = {str(index + 1): index for index in range(len(components))}
    if key in positions and (isinstance(wanted, int) or len(labelled) != 1):
        return positions[key]
    if len(labelled) > 1:
        raise InputError(f"{len(labelled)} components are labelled '{wanted}': choose by position")
    if not labelled:
        labels = [each.label for each in components if each.label]
        raise _NotChosen(unknown("component", wanted, [*labels, *positions]))
    return labelled[0]


def _vertical_is_unknown(components: list[Component]) -> bool:
    stated = [each.vertical for each in components]
    return len(components) > 1 and None in stated and True not in stated


def _record(components: list[Component], index: int, options: ReadOptions, source: str) -> Record:
    component = components[index]
    which = f"component {_tag(components, index)}" if len(components) > 1 else "the record"
    if component.fault:
        hint = "; the option 'component' chooses others" if not all(each.fault for each in components) else ""
        raise InputError(f"{component.fault} ({which}{hint})" if hint else component.fault)
    limits.RECORD_POINTS.check(len(component.values))
    if len(component.values) < 2:
        raise InputError(f"{which} has fewer than two values")
    lacking = {
        "'unit' (gal, g, m/s^2, ...)": component.unit or options.unit,
        "'dt'": component.dt or options.dt,
    }
    if missing := [option for option, known in lacking.items() if not known]:
        what = "unit and time step" if len(missing) == 2 else "time step" if "'dt'" in missing else "unit"
        raise InputError(f"the file does not state its {what}: add the option {' and '.join(missing)}")
    if not np.abs(component.values).max() < 1e30:
        raise InputError(f"{which} holds NaN, or a value too large to be an acceleration")
    if not np.abs(component.values).max() > 1e-30:
        hint = "; choose the others with the option 'component'" if len(components) > 1 else ""
        raise InputError(f"{which} is all zeros{hint}")
    warnings = component.warnings
    if options.component is None and _vertical_is_unknown(components):
        warnings += (
            f"the file does not say which of its {len(components)} components is vertical, so all are taken; "
            "the option 'component' chooses",
        )
    return Record(
        name=which,
        dt=_step(component, options.dt),
        acceleration=component.values * _unit_size(component.unit, options.unit),
        component=component.label,
        vertical=bool(component.vertical),
        source=source,
        warnings=warnings,
    )


def _unit_size(stated: str | None, given: str | None) -> float:
    sizes = [conversion(unit, "m/s^2") for unit in (stated, given) if unit]
    if not np.isclose(sizes[0], sizes[-1], rtol=1e-9, atol=0):
        raise InputError(f"the option unit = {given} contradicts the file, which states {stated}")
    return sizes[0]


def _step(component: Component, given: float | None) -> float:
    stated = component.dt
    if stated and given and not abs(given - stated) <= component.dt_tolerance * stated:
        raise InputError(f"the option dt = {given:g} s contradicts the file, whose step is {stated:g} s")
    dt = given or stated or 0.0
    if not _STEPS[0] <= dt < _STEPS[1]:
        raise InputError(f"a time step of {dt:g} s is not credible: it must be from 0.00001 s to under 1 s")
    return dt
