"""A spreadsheet's headings that are wrapped over lines or merged over cells, as one heading a column."""

import re
from collections import Counter
from collections.abc import Sequence

from quakesweep_engine.common.cells import split
from quakesweep_engine.records.formats.base import File
from quakesweep_engine.records.formats.labels import Label, is_unit_cell, is_vertical
from quakesweep_engine.records.formats.numbers import VALUE
from quakesweep_engine.records.formats.statements import kind_in, plain, unit_in

_MOST_LINES, _MOST_TIERS, _LEAST_ROWS = 150, 3, 5
_QUOTED = re.compile(r'(?<![^,;\t\n])"(?:[^"]|"")*+"(?![^,;\t\n])')
_OF_A_TITLE = re.compile(r"[:=]|\d\.\d|unit|max|peak|単位|最大|時刻歴")


def unmerged(file: File) -> File:
    """Every line keeps its number."""
    top = [line[:20_000] for line in file.lines[:_MOST_LINES]]
    for separator in "\t;,":
        if found := _first_row(top, separator, file.options.skip_lines or 0):
            start, columns = found
            header = _labelled(_unwrapped(top[:start]), separator, columns)
            return file if header == top[:start] else file.with_lines([*header, *file.lines[start:]])
    return file


def _first_row(lines: list[str], separator: str, skipped: int) -> tuple[int, list[int]] | None:
    """Of the values: its index, and the columns that hold them."""
    numeric = [
        [at for at, cell in enumerate(_cells(line, separator)) if VALUE.fullmatch(cell)] for line in lines
    ]
    for start in range(skipped, len(lines) - _LEAST_ROWS + 1):
        if len(numeric[start]) > 1 and numeric[start : start + _LEAST_ROWS] == [numeric[start]] * _LEAST_ROWS:
            return start, numeric[start]
    return None


def _cells(line: str, separator: str) -> list[str]:
    return next(iter(split(line, separator)), [])


def _unwrapped(header: list[str]) -> list[str]:
    """A row with line breaks in its quoted cells stands on the last of its lines."""
    rows = _QUOTED.sub(lambda cell: cell[0].replace("\n", "\0"), "\n".join(header)).split("\n")
    return [line for row in rows[: len(header)] for line in [""] * row.count("\0") + [row.replace("\0", " ")]]


def _labelled(header: list[str], separator: str, columns: list[int]) -> list[str]:
    """The lowest row of names, with what the rows above say of each column."""
    rows = {index: _cells(line, separator) for index, line in enumerate(header)}
    rows = {index: cells + [""] * (columns[-1] + 1 - len(cells)) for index, cells in rows.items()}
    filled = [index for index, cells in rows.items() if any(cells[at] for at in columns[1:])]
    if filled and all(is_unit_cell(rows[filled[-1]][at]) for at in columns[1:] if rows[filled[-1]][at]):
        filled.pop()
    if len(filled) < 2:
        return header
    *tiers, names = (rows[index] for index in filled[-_MOST_TIERS:])
    above = [next((row[at] for row in tiers[::-1] if row[at]), "") for at in range(columns[-1] + 1)]
    lowered = {at: above[at] for at in columns if not names[at]}  # such as Time, merged down to the values
    if not any(Label(each).is_time for each in lowered.values()):
        lowered = {}
    named = [at for at in columns if names[at] and not Label(names[at]).is_time]
    is_tiered = bool(lowered) or len({names[at] for at in named}) < len(named)
    labels = [lowered.get(at, name) for at, name in enumerate(names)]
    for tier in reversed(tiers):
        for at, group in _groups(tier, named, is_tiered).items():
            if is_vertical(group) is not None or not unit_in(labels[at]):
                labels[at] = f"{labels[at]} ({group})"
    if labels == names:
        return header
    line = separator.join(each.replace(separator, " ").replace('"', "") for each in labels)
    return [*header[: filled[-1]], line, *header[filled[-1] + 1 :]]


def _groups(tier: Sequence[str], named: Sequence[int], is_tiered: bool) -> dict[int, str]:
    """By column: headings such as Acceleration (gal) and Velocity (cm/s), or NS and UD, side by side.

    Unless the names below show that they need them, only even spans tell these from the cells of a title.
    """
    starts: dict[int, int] = {}
    for at in named:
        if tier[at] or at - 1 in starts:
            starts[at] = at if tier[at] else starts[at - 1]
    spans = Counter(starts.values())
    headings = [tier[at] for at in spans if not _OF_A_TITLE.search(plain(tier[at]))]
    known = [each for each in headings if Label(each).is_acceleration or kind_in(each) or _is_direction(each)]
    is_even = len(set(spans.values())) == 1 and len(starts) == len(named) > len(spans) == len(known)
    if len(known) < 2 or not (is_tiered or is_even):
        return {}
    return {at: tier[start] for at, start in starts.items() if tier[start] in known}


def _is_direction(heading: str) -> bool:
    return is_vertical(Label(heading).name) is not None
