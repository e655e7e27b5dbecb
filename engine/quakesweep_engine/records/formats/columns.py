"""A spreadsheet that is no single table: records side by side, notes beside them, or a fault in one column.

Each column of values is read alone, with its time and its headings, as if it were a file.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from quakesweep_engine.common import limits
from quakesweep_engine.common.cells import SEPARATORS, column_letter, split
from quakesweep_engine.common.errors import InputError, brief
from quakesweep_engine.records.formats.base import Component, File, attempted
from quakesweep_engine.records.formats.labels import Label, is_vertical
from quakesweep_engine.records.formats.numbers import VALUE, number
from quakesweep_engine.records.formats.statements import statements
from quakesweep_engine.records.formats.timing import rises

_DAMAGED = re.compile(r"[^=:]*\d[.,]\d|[+-]?(?:nan|inf)|#|n/?a$|null|none", re.IGNORECASE)
_MOST_HEADINGS, _MOST_SUMMARIES = 150, 20  # lines
Reader = Callable[[File], list[Component]]


@dataclass(frozen=True)
class Sheet:
    rows: list[list[str]]
    numeric: list[int]  # the columns of values
    start: int  # the first row of them

    def cell(self, row: int, column: int) -> str:
        return self.rows[row][column] if column < len(self.rows[row]) else ""

    def end(self, column: int) -> int:
        """The row after its last value."""
        last = range(len(self.rows), self.start, -1)
        return next((row for row in last if VALUE.match(self.cell(row - 1, column))), self.start)

    def labels(self, column: int) -> list[Label]:
        """Its last few headings, from the lowest."""
        cells = (self.cell(row, column) for row in reversed(range(self.start)[-4:]))
        return [Label(cell) for cell in cells if cell]

    def is_time(self, column: int) -> bool:
        cells = [self.cell(row, column) for row in range(self.start, len(self.rows))[:200]]
        values = np.array([number(cell.replace(",", ".")) for cell in cells if VALUE.fullmatch(cell)])
        is_even = len(values) > 7 and rises(values) and (np.diff(values) >= 0).mean() > 0.97
        return is_even or any(label.is_time for label in self.labels(column))


def separately(file: File, read: Reader) -> list[Component] | None:
    """None if the cells do not show beyond doubt which columns are records."""
    sheet = _sheet(file)
    if sheet is None:
        return None
    time_of = _time_columns(sheet, file.options.layout)
    has_joined_lines = (
        len(sheet.rows) < len(file.lines) - 1
    )  # by quotes; only a time can show that none is lost
    if not time_of or (has_joined_lines and None in time_of.values()):
        return None
    notes = [cell for row in sheet.rows[: sheet.start + 50] for cell in _notes(row, sheet.numeric)]
    stated, names = statements(notes[:200]), _names(sheet, time_of)
    stated.require_one_step()
    components = []
    for column, name in zip(time_of, names, strict=True):
        alone = partial(_alone, file, sheet, time_of, column, read)
        found = attempted(alone, name, is_vertical(name) if len(names) > 1 else None)
        components.append(replace(found, unit=found.unit or stated.unit, dt=found.dt or stated.dt))
    has_notes = any(_notes(row, sheet.numeric) for row in sheet.rows[sheet.start :])
    is_ragged = len({len(each.values) for each in components}) > 1  # a fault leaves no values
    is_side_by_side = len(set(time_of.values())) > 1 or len({each.dt for each in components}) > 1
    # Otherwise it is one table after all, and what was wrong with that stands.
    return components if has_notes or is_side_by_side or is_ragged else None


def _sheet(file: File) -> Sheet | None:
    skipped, head = file.options.skip_lines or 0, [line[:2000] for line in file.lines[:300]]
    numeric_lines = [line for line in head[skipped:] if re.search(r"\d[.,]\d", line)] or head
    separator = next(
        (each for each in SEPARATORS if 2 * sum(each in x for x in numeric_lines) > len(numeric_lines)), ""
    )
    if not separator or sum(line.count('"') for line in file.lines) % 2:
        return None
    rows = split(
        "\n".join(line if not re.match(r"\s*[#%!]\s", line) else "" for line in file.lines), separator
    )
    rows[:skipped] = [
        row if not any(map(VALUE.fullmatch, row)) else [" ".join(row)] for row in rows[:skipped]
    ]
    values = Counter(at for row in rows[skipped:] for at, cell in enumerate(row) if VALUE.fullmatch(cell))
    filled = Counter(at for row in rows[skipped:] for at, cell in enumerate(row) if cell and at in values)
    least = max(2, min(12, max(values.values(), default=0) // 2))
    numeric = sorted(at for at, count in values.items() if count >= least and 2 * count > filled[at])
    if not numeric or len(numeric) * len(rows) > 3 * limits.TOTAL_POINTS.value:
        return None
    limits.RECORDS.check(len(numeric) // 2)
    sheet = Sheet(rows, numeric, 0)
    for start in range(skipped, min(len(rows), skipped + _MOST_HEADINGS)):
        found = [bool(VALUE.fullmatch(sheet.cell(start, column))) for column in numeric]
        if found[0] and 2 * sum(found) >= len(found):
            break
    else:
        return None
    above = [sheet.cell(start - 1, column) for column in numeric] if start > skipped else [""]
    if _DAMAGED.match(above[0]) and all(map(VALUE.fullmatch, above[1:])) and " " not in above[0][12:]:
        return None  # the first row, with a fault in its first cell
    # Where only spaces separate, a gap shifts the cells after it.
    if separator == " " and any(0 < len(row) <= numeric[-1] and any(row) for row in rows[start:]):
        return None
    return replace(sheet, start=start)


def _time_columns(sheet: Sheet, layout: str | None) -> dict[int, int | None]:
    """Each column of acceleration, and the column of its time."""
    time: int | None = None
    time_of: dict[int, int | None] = {}
    row = [next(iter(sheet.labels(column)), Label()) for column in sheet.numeric]
    for column, label in zip(sheet.numeric, row, strict=True):
        if layout != "columns" and sheet.is_time(column):
            time = column
        elif not label.other_kind(row):
            time_of[column] = time
    if set(time_of.values()) == {None} and sum(each.is_time for each in row) == 1:  # it stands last
        time_of = dict.fromkeys(time_of, time)
    if layout == "wrapped" or (time is not None and None in time_of.values()):
        return {}
    if len(time_of) > 3 and len(set(time_of.values())) == 1 and not (layout or row[-1].text):
        return {}  # they may be one series, wrapped
    is_first = not any(sheet.rows[sheet.start][: sheet.numeric[0]])
    are_named = all(each.is_acceleration or is_vertical(each.name) is not None for each in row)
    return time_of if time is not None or (is_first and (len(row) == 1 or are_named or layout)) else {}


def _notes(row: list[str], numeric: list[int]) -> list[str]:
    beside = [cell for at, cell in enumerate(row[: numeric[-1] + 20]) if cell and at not in numeric]
    return [" ".join(beside)] if beside else []


def _heading(sheet: Sheet, row: int, column: int, time_of: dict[int, int | None]) -> str:
    """A name may stand over a record's time column, as merged cells leave it."""
    time = time_of[column]
    is_alone = time is not None and column == time + 1 and time + 2 not in time_of
    return sheet.cell(row, column) or (sheet.cell(row, time or 0) if is_alone else "")


def _names(sheet: Sheet, time_of: dict[int, int | None]) -> list[str]:
    """From the lowest row of headings that tells the columns apart."""
    for row in reversed(range(sheet.start)[-6:]):
        names = [Label(_heading(sheet, row, column, time_of)).direction for column in time_of]
        if all(names) and len(set(names)) == len(names) and not any(map(VALUE.fullmatch, names)):
            return names
    return [""] * len(time_of)


def _alone(file: File, sheet: Sheet, time_of: dict[int, int | None], column: int, read: Reader) -> Component:
    time, end = time_of[column], sheet.end(column)
    own = [column] if time is None else [time, column]
    beside = [each for each in time_of if each != column]
    lines = []
    for row, cells in enumerate(sheet.rows[: sheet.start]):
        others = [_heading(sheet, row, each, time_of) for each in beside[:3]]
        heading = _heading(sheet, row, column, time_of)
        is_by_column = (
            heading and not VALUE.fullmatch(heading) and sum(map(bool, others)) >= min(len(others), 2)
        )
        words = [at for at, cell in enumerate(cells) if cell and not VALUE.fullmatch(cell)]
        if words == [0] and VALUE.fullmatch(heading) and all(others):
            cells = [cells[0], heading]  # such as a step for each column
        lines.append(
            "\t".join(sheet.cell(row, each) for each in own)
            if is_by_column
            else " ".join(filter(None, cells))
        )
    for row in range(sheet.start, end):
        cells = [sheet.cell(row, each) for each in own]
        if not cells[-1] and any(sheet.cell(row, each) for each in sheet.numeric):
            raise InputError(f"line {row + 1} has a gap in column {column_letter(column)}")
        if word := next((cell for cell in cells if cell and not VALUE.fullmatch(cell)), None):
            raise InputError(f"line {row + 1}: expected a number, found {word[:40]!r}")
        lines.append("\t".join(cells).replace(",", "."))
    if word := sheet.cell(end, column) if end < len(sheet.rows) else "":
        lines.append(word if time is None else f"{sheet.cell(end, time)}\t{word}")
    longest = sheet.end(time) if time is not None else max(map(sheet.end, sheet.numeric[:50]))
    if end == longest - 1 and not word:
        raise InputError(
            f"line {longest} has no value in column {column_letter(column)}: a gap, or the file is cut short"
        )
    [component] = read(
        file.with_lines(
            lines, layout="columns" if time is None else "time", skip_lines=file.options.skip_lines
        )
    )
    early = (f"its values end at line {end}, before the table does",) if end < longest else ()
    last, before = (_notes(sheet.rows[max(end - back, 0)], sheet.numeric) for back in (1, _MOST_SUMMARIES))
    summary = [
        f"the rows up to line {end}, beside {brief(note)}, are read as samples; delete any that are none"
        for note in (last if time is None and not before else ())
    ]
    return replace(component, warnings=(*component.warnings, *early, *summary))
