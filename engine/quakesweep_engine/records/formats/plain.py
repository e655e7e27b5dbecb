"""Plain text: one column, a time and columns, columns alone, or one series wrapped over rows."""

from dataclasses import replace
from functools import partial

import numpy as np

from quakesweep_engine.common.errors import InputError, brief
from quakesweep_engine.records.formats.bare import spelled_out
from quakesweep_engine.records.formats.base import Component, File, NotARecord, not_acceleration, pattern
from quakesweep_engine.records.formats.columns import separately
from quakesweep_engine.records.formats.labels import (
    Label,
    column_labels,
    is_vertical,
    spectrum_heading,
    stated_direction,
    titled_vertical,
)
from quakesweep_engine.records.formats.layout import (
    Column,
    columns_of,
    layout_of,
    one_pair_a_row,
    refuse_counters,
    timed,
)
from quakesweep_engine.records.formats.merged import unmerged
from quakesweep_engine.records.formats.numbers import counted
from quakesweep_engine.records.formats.statements import kind_in, refuse_other_kinds, statements
from quakesweep_engine.records.formats.table import OVERFLOW, table

NAME = "text"
_MOST_APART = 8  # columns, between an acceleration and its velocity
_SPECTRAL = pattern(r"p?s_?[aed]\b.*")
_ORIGIN = pattern(r"^\W*(?:event|earthquake|station)[\w /&]*:.*\w")


def detect(file: File) -> bool:
    return True


def read(file: File) -> list[Component]:
    return read_values(unmerged(spelled_out(file)))


def read_values(file: File) -> list[Component]:
    """As one table, or failing that a column at a time."""
    try:
        components = _one_table(file)
    except InputError as error:
        is_final = isinstance(error, NotARecord) and "holds" in str(error)
        if is_final or (apart := separately(file, partial(_one_table, is_part=True))) is None:
            raise
        components = apart
    return [
        replace(each, warnings=each.warnings + _integral_warning(components, position))
        for position, each in enumerate(components)
    ]


def _one_table(file: File, is_part: bool = False) -> list[Component]:
    found = table(file.lines, file.options)
    rows = one_pair_a_row(found.rows) if file.options.layout in (None, "time") else found.rows
    width, named = int(rows.counts[0]), int(found.rows.counts[0])
    if np.abs(rows.values).max() > 1e30:
        row = np.searchsorted(np.cumsum(rows.counts), np.abs(rows.values).argmax(), side="right")
        raise InputError(f"line {rows.lines[row]}: a value is too large to be an acceleration")
    stated = statements(found.header)
    label_line, labels = column_labels(found.header, named) or (0, [Label()] * width)
    labels = labels[:width]
    is_timed = labels[0].name.lower() == "time" and labels[-1].name.lower().startswith("acc")
    heading = None if is_timed else spectrum_heading(found.header)
    if heading is not None or kind_in(labels[0].text) == "a spectrum":
        raise not_acceleration(heading or label_line, "a spectrum")
    layout = file.options.layout or layout_of(rows, labels, stated.count)
    if is_part and layout != "time":
        stated.require_one_step()
    shared = Component(rows.values, stated.dt, stated.unit, warnings=found.warnings + stated.warnings)
    is_unchecked = layout != "time" and stated.count is None  # nothing vouches for the length
    if is_unchecked:
        _refuse_interruptions(found.comments)
    if found.blank_line and is_unchecked:
        doubt = (
            f"line {found.blank_line} is blank and is skipped; if a value is missing there, the rest is early"
        )
        shared = replace(shared, warnings=(*shared.warnings, doubt))

    if layout == "wrapped" or (width == 1 and layout == "columns"):
        refuse_other_kinds(found.header)
        shared = replace(
            shared,
            label=stated_direction(found.header),
            origin=file.origin(_ORIGIN, range(len(found.header))),
        )
        values = rows.values if stated.count is None else counted(rows, stated.count, len(found.header))
        if width > 1:
            refuse_counters(rows)
            return [replace(shared, values=values, vertical=titled_vertical(found.header))]
        [(label, _)] = _accelerations([(labels[0], values)], label_line, titled=True)
        vertical = _lone_is_vertical(label, found.header)
        return [replace(shared, values=values, unit=label.unit or stated.unit, vertical=vertical)]

    columns = list(zip(labels, columns_of(rows, layout), strict=True))
    if layout == "time":
        columns, shared = timed(columns, rows.lines, shared, file.options.dt)
    if stated.count not in (None, len(columns[0][1])):
        raise InputError(
            f"the header states {stated.count} values, but lines {rows.lines[0]} to {rows.lines[-1]} "
            f"hold {len(columns[0][1])}"
        )
    are_spectra = all(_SPECTRAL.fullmatch(label.name) and values.min() >= 0 for label, values in columns)
    if are_spectra and not any(each.is_time and each.name.lower() != "t" for each in labels):  # T is a period
        raise not_acceleration(label_line, "a spectrum")
    columns = _accelerations(columns, label_line)
    if len(columns) > 1 and not labels[0].is_time:
        stated.require_one_step()
    if not any(label.is_acceleration for label, _ in columns):
        refuse_other_kinds(
            [line for index, line in enumerate(found.header) if not labels[-1].text or index != label_line]
        )
    if not labels[-1].text and len(columns) > 1:
        _refuse_unplaced_kinds(found.header)
    # One column's unit is not lent to another.
    unit = None if any(label.unit for label, _ in columns) else stated.unit
    unplaced = _several_units_warning(stated.units) if len(columns) > 1 else ()
    return [
        replace(
            shared,
            values=values,
            unit=label.unit or unit,
            label=label.direction,
            vertical=is_vertical(label.direction)
            if len(columns) > 1
            else _lone_is_vertical(label, found.header),
            warnings=shared.warnings + (() if label.unit else unplaced),
            fault=f"{brief(label.text)} is no acceleration" if label.is_no_motion(labels) else "",
        )
        for label, values in columns
    ]


def _lone_is_vertical(label: Label, header: list[str]) -> bool | None:
    """Alone, a small u, v or z is any variable."""
    word = label.direction if len(label.name.split()) <= 2 else label.name
    stated = is_vertical(word) if len(word) > 1 or word.isupper() else None
    return titled_vertical(header) if stated is None else stated


def _refuse_interruptions(comments: dict[int, str]) -> None:
    for line, text in comments.items():
        if OVERFLOW.fullmatch(text.strip()):
            raise InputError(f"line {line}: expected a number, found {brief(text.strip())}")
        label = Label(text.strip("#%!/ \t"))
        if (
            label.is_acceleration
            or kind_in(text)
            or is_vertical(label.direction) is not None
            or statements([text]).dt
        ):
            raise InputError(
                f"line {line} seems to begin another series, {brief(text)}: give each its own file"
            )


def _accelerations(columns: list[Column], label_line: int, titled: bool = False) -> list[Column]:
    """Velocity and displacement beside an acceleration are left out. A long `titled` label is only prose."""
    labels = [label for label, _ in columns]
    if titled and len(labels[0].name.split()) > 2:
        return columns
    kinds = ["time" if label.is_time else label.other_kind(labels) for label in labels]
    if all(kinds):
        raise not_acceleration(label_line, str(kinds[0]))
    return [column for column, kind in zip(columns, kinds, strict=True) if not kind]


def _refuse_unplaced_kinds(header: list[str]) -> None:
    filled = [index for index, line in enumerate(header) if line.strip()]
    if filled and (kind := kind_in(header[filled[-1]])):
        raise InputError(f"line {filled[-1] + 1} names {kind}, but not which column it is: label each column")


def _several_units_warning(units: frozenset[str | None]) -> tuple[str, ...]:
    named = sorted(filter(None, units))
    if len(named) < 2:
        return ()
    return (f"the header names {' and '.join(named)}, so the option 'unit' may not hold for it",)


def _integral_warning(components: list[Component], position: int) -> tuple[str, ...]:
    """Many programs write acceleration, velocity and displacement side by side, with no names."""
    own = components[position]
    if len(own.values) < 50 or Label(own.label).is_acceleration:
        return ()
    slope = np.diff(own.values)
    for earlier in range(position)[-_MOST_APART:]:
        if len(before := components[earlier].values) == len(own.values):
            middle = before[1:] + before[:-1]
            if slope @ middle > 0.98 * np.linalg.norm(slope) * np.linalg.norm(middle):
                return (
                    f"component {position + 1} looks like the integral of component {earlier + 1}, "
                    "so a velocity or a displacement; the option 'component' chooses the acceleration",
                )
    return ()
