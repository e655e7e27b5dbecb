"""A spreadsheet's headings that are wrapped over lines or merged over cells, as one heading a column."""

import re
from collections import Counter
from collections.abc import Sequence

from quakesweep_engine.common.cells import split
from quakesweep_engine.records.formats.base import HEADER_LINES, File
from quakesweep_engine.records.formats.labels import Label, is_unit_cell, is_vertical
from quakesweep_engine.records.formats.numbers import VALUE
from quakesweep_engine.records.formats.statements import kind_in, plain, unit_in, without_levels
from quakesweep_engine.records.formats.table import is_numeric, refuse_damaged_first_row

_LINES_BEYOND, _MOST_TIERS, _LEAST_ROWS = 150, 3, 5
_QUOTED = re.compile(r'(?<![^,;\t\n])"(?:[^"]|"")*+"(?![^,;\t\n])')
_OF_A_TITLE = re.compile(r"[:=]|\d\.\d|unit|max|peak|単位|最大|時刻歴")
_OF_ANOTHER_KIND = re.compile(
    r"(?!.*(?:max|peak|最大))[\w ]{,10}(?:vel|disp|(?<!加)速度|変位)\D*(?:(?:m|in)/s(?:ec)?|[cm]m|kine)[)\]]?"
)
_SUMMARY = re.compile(
    r"\W*(?:abs\W*)?(?:max|min|peak|pga|mean|average|最大|最小|平均)(?:imum|値|加速度|\.? ?acc\w*)?\.? ?"
    r"(?:\(\S+\)[,;\t][-+\d.e]+(?=[,;\t]-?\d))?[,;\t][-+\d.,;\t e]+",  # a unit only before several values
    re.IGNORECASE,
)


def unmerged(file: File) -> File:
    """Every line keeps its number."""
    first_numbers = next((at for at, line in enumerate(file.lines[:HEADER_LINES]) if is_numeric(line)), 0)
    file = _without_summaries(file, first_numbers)
    top = [line[:20_000] for line in file.lines[: first_numbers + _LINES_BEYOND]]
    for separator in "\t;,":
        if found := _first_row(top, separator, file.options.skip_lines or 0):
            start, columns = found
            header = _labelled(_unwrapped(top[:start], separator), separator, columns)
            if header != top[:start]:
                is_named = any(Label(cell).is_time for cell in _cells(top[start - 1], separator))
                if file.options.skip_lines is None and not is_named:  # or it would pass for a row of names
                    refuse_damaged_first_row(top, start, len(columns))
                return file.with_lines([*header, *file.lines[start:]])
    return file


def _without_summaries(file: File, end: int) -> File:
    """Rows of maxima between the headings and the values would be taken for headings."""
    lines = [line[:2000] for line in file.lines[:end]]
    others = [at for at, line in enumerate(lines) if line.strip(' ,;\t"') and not _SUMMARY.fullmatch(line)]
    if not others or not any(map(_SUMMARY.fullmatch, lines[others[-1] :])):
        return file
    cells = re.split("[,;\t]", lines[others[-1]])
    if any(map(VALUE.fullmatch, cells)) or len(cells) < 2 or not re.search("[,;\t]", file.lines[end]):
        return file  # they end a block of facts
    return file.with_lines([*file.lines[: others[-1] + 1], *[""] * (end - others[-1] - 1), *file.lines[end:]])


def _first_row(lines: list[str], separator: str, skipped: int) -> tuple[int, list[int]] | None:
    """Of the values, which only spaces may part: its index, and the columns that hold them."""
    numeric = []
    for index, line in enumerate(lines[skipped:], skipped):
        cells = _cells(line, separator if separator in line else " ")
        if len(columns := [at for at, cell in enumerate(cells) if VALUE.fullmatch(cell)]) > 1:
            numeric.append((index, columns))
    for position, (index, columns) in enumerate(numeric):
        if [each for _, each in numeric[position : position + _LEAST_ROWS]] == [columns] * _LEAST_ROWS:
            return index, columns
    return None


def _cells(line: str, separator: str) -> list[str]:
    return next(iter(split(line, separator)), [])


def _unwrapped(header: list[str], separator: str) -> list[str]:
    """A row of headings with line breaks in its cells stands on its last line. A note keeps its lines."""
    lines = []
    for row in _QUOTED.sub(lambda cell: cell[0].replace("\n", "\0"), "\n".join(header)).split("\n"):
        whole = row.replace("\0", " ")
        is_note = _OF_A_TITLE.search(plain(whole)) or sum(map(bool, _cells(whole, separator))) < 2
        lines += row.split("\0") if is_note else [""] * row.count("\0") + [whole]
    return lines[: len(header)]


def _labelled(header: list[str], separator: str, columns: list[int]) -> list[str]:
    """The lowest row of names, with what the rows above say of each column.

    It is left as it is unless that changes what is read, for a record's name comes from it.
    """
    rows = {index: _cells(line, separator) for index, line in enumerate(header)}
    rows = {index: cells + [""] * (columns[-1] + 1 - len(cells)) for index, cells in rows.items()}
    filled = [index for index, cells in rows.items() if any(cells[at] for at in columns[1:])]
    if filled and all(is_unit_cell(rows[filled[-1]][at]) for at in columns[1:] if rows[filled[-1]][at]):
        filled.pop()
    if len(filled) < 2:
        return header
    *tiers, names = (rows[index] for index in filled[-_MOST_TIERS:])
    is_time = {at: Label(names[at], names[at] == "T" and at > columns[0]).is_time for at in columns}
    named = [at for at in columns if names[at] and not is_time[at]]
    lowered = {  # such as Time, merged down to the values
        at: next((row[at] for row in tiers[::-1] if row[at]), "") for at in columns if not names[at]
    }
    times = [label for label in map(Label, lowered.values()) if label.is_time and len(lowered) <= len(named)]
    is_tiered = bool(times) or len({names[at] for at in named}) < len(named)
    labels = list(names)
    for tier in reversed(tiers):
        for at, group in _groups(tier, named, is_tiered).items():
            if is_vertical(group) is not None or not unit_in(labels[at]):
                labels[at] = f"{labels[at]} ({group})"
    if labels == names and all(each.seconds == 1 for each in times):
        return header
    labels = [lowered.get(at, each) if times else each for at, each in enumerate(labels)]
    line = separator.join(each.replace(separator, " ").replace('"', "") for each in labels)
    return [*header[: filled[-1]], line, *header[filled[-1] + 1 :]]


def _is_title(cell: str) -> bool:
    """Velocity (unit: cm/s) is a heading all the same."""
    return bool(_OF_A_TITLE.search(cell)) and not _OF_ANOTHER_KIND.fullmatch(cell)


def _groups(tier: Sequence[str], named: Sequence[int], is_tiered: bool) -> dict[int, str]:
    """By column: headings that differ in kind or unit, as Acc (gal) and Vel (cm/s) do, or as NS and UD.

    Unless the names below show that they need them, only even spans tell these from the cells of a title.
    """
    starts: dict[int, int] = {}
    for at in named:
        start = next((each for each in range(at, named[0] - 1, -1) if tier[each]), None)
        if start is not None and not Label(tier[start]).is_time:
            starts[at] = start
    spans = Counter(starts.values())
    headings = [tier[at] for at in spans if not _is_title(plain(tier[at]))]
    is_even = len(set(spans.values())) == 1 and len(starts) == len(named) > len(spans) == len(headings)
    kinds = {kind_in(without_levels(each, bool(unit_in(each)))) for each in headings}
    is_directed = {False, True} <= {is_vertical(Label(each).name) for each in headings}
    is_other = any(kind_in(without_levels(Label(each).name, True)) for each in headings)
    differ = (
        is_other or len(kinds) > 1 or len({unit_in(each) for each in headings} - {None}) > 1 or is_directed
    )
    if not (differ and (is_tiered or is_even)):
        return {}
    return {at: tier[start] for at, start in starts.items() if tier[start] in headings}
