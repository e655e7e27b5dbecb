"""A text as a header above rows of numbers, whatever separates them."""

import re
from dataclasses import dataclass

import numpy as np

from quakesweep_engine.common.cells import split
from quakesweep_engine.common.errors import InputError, brief
from quakesweep_engine.records.formats.base import HEADER_LINES, NotARecord
from quakesweep_engine.records.formats.numbers import NUMBER, TO_SPACES, VALUE, Rows, number, rows
from quakesweep_engine.records.options import ReadOptions

_PADDING = " \t,;|\"'\f\x1a"
_NUMERIC = re.compile(rf"[+-]?[.,]?\d[\d.eEdD+\-{_PADDING}]*")
_DATE = re.compile(r"\d{1,4}([-.])\d\d?\1\d{1,4}")
_MISSING = r"(?:[+-]?(?:nan|inf)|#?n/?a|null|none|#[a-z/0]+[!?])(?![a-z])"
_STARTS_MISSING = re.compile(_MISSING, re.IGNORECASE)
_COMMENT = re.compile(rf"^[ \t\"]*(?!{_MISSING})(?:[#%!]|//).*|[ \t]#[ \t].*", re.IGNORECASE | re.MULTILINE)
OVERFLOW = re.compile(r"#{3,20}|\*{3,20}")  # as Excel and Fortran write a number too wide for its column
_ENDING = re.compile(r"\W*(?:end\b.*|eof\W*)?", re.IGNORECASE)
_SEPARATED = re.compile(r"[\d.\"'] {0,40}[;\t|][ \t\"';|]{0,40}[-+\d.,]")
_TIME_FIRST = re.compile(r"\W{0,9}(?:t|time|時間|時刻) ?[(\[,;\t\"]", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: Rows
    blank_line: int | None  # the first among the rows, unless they come in a regular pattern
    comments: dict[int, str]  # those among the rows, by line
    warnings: tuple[str, ...]


def table(lines: list[str], options: ReadOptions) -> Table:
    start = _start(lines, options.skip_lines or 0)
    stop, warnings = _stop(lines, start)
    text = "\n".join(lines[start:stop])
    comments = {}
    if any(mark in text for mark in "#%!/"):
        text = _COMMENT.sub("", text)
        pairs = enumerate(zip(lines[start:stop], text.split("\n"), strict=True), start + 1)
        comments = {at: line for at, (line, left) in pairs if line and not left}
    found = rows(_with_points(text, start, options.decimal).translate(TO_SPACES).split("\n"), start)
    if not len(found.values):
        raise InputError(f"line {start + 1}: no values follow")
    if options.skip_lines is None:
        refuse_damaged_first_row(lines, start, int(found.counts[0]))
        _refuse_numeric_header(found, options.dt)
        warnings += _noted_row_warning(lines, start, found)
    _refuse_gaps(lines, found)
    blanks = np.flatnonzero(np.diff(found.lines) > np.diff(found.lines).min(initial=10**9))
    empty = (int(line) + 1 for line in found.lines[blanks] if not lines[line].strip(_PADDING))
    return Table(lines[:start], found, next(empty, None), comments, warnings)


def is_numeric(line: str) -> bool:
    line = line[:1000].partition(" # ")[0].strip(_PADDING)
    return bool(_NUMERIC.fullmatch(line)) and not _DATE.fullmatch(line)


def _start(lines: list[str], skipped: int) -> int:
    for index in range(skipped, min(len(lines), skipped + HEADER_LINES)):
        if is_numeric(lines[index]):
            return index
    # If there is a table at all, each of its rows has the same fault.
    for index in range(skipped, min(len(lines), skipped + HEADER_LINES))[-5:]:
        cells = lines[index][:1000].translate(TO_SPACES).split()
        words = _words(cells)
        if words and len(words) < len(cells) and index > 4:
            raise InputError(
                f"line {index + 1}: expected a number, found {brief(words[0])}; no row is all numbers"
            )
    raise NotARecord("no row of numbers was found, and this is no record format that is known")


def _words(cells: list[str]) -> list[str]:
    return [cell for cell in cells if not re.fullmatch(NUMBER, cell)]


def _stop(lines: list[str], start: int) -> tuple[int, tuple[str, ...]]:
    """Text under the last row is left out, with a warning unless it is a comment or marks the end."""
    stop = len(lines)
    warnings: list[str] = []
    while stop > start + 1:
        line = lines[stop - 1][:1000].strip(_PADDING)
        if re.match(r"[+-]?[.,]?\d", line) or _STARTS_MISSING.match(line) or len(warnings) > 20:
            break
        if OVERFLOW.fullmatch(line) or not (_ENDING.fullmatch(line) or _COMMENT.match(line)):
            warnings.append(f"line {stop}, under the values, is left out: {brief(line)}")
        stop -= 1
    return stop, tuple(warnings[-1:])


def _with_points(text: str, start: int, decimal: str | None) -> str:
    """Decimal commas as points, and thousands not grouped. Any comma that is left separates values."""
    if "," not in text:
        return _without_grouping_points(text, start, decimal)
    if '"' in text and re.search(r'(?:^|,)"[-+\d.]{1,30},[-+\d.eE]{1,30}"(?:,|$)', text, re.MULTILINE):
        text = re.sub(r'("[^"\n]{0,80}")|,', lambda match: match[1] or ";", text)
    if not re.search(r",(?<![^-\d;\t\n],)\d", text):
        return text
    separated = any(mark in text for mark in ";\t|") and bool(_SEPARATED.search(text))
    if "." in text:
        if not separated and decimal != "comma":
            return text
        if re.search(r"\d\.\d{3},\d", text) and not re.search(r",\d+\.", text):
            return text.replace(".", "").replace(",", ".")
        text = re.sub(r"(?<=\d),(?=\d{3}(?:\.|[;\t\"]|$))", "", text, flags=re.MULTILINE)
        if mixed := re.search(r"\d,\d", text):
            line = start + text.count("\n", 0, mixed.start()) + 1
            raise InputError(f"line {line} has a decimal comma, but the file has decimal points as well")
        return text
    if (decimal or ("comma" if separated else _decimal_mark(text, start))) == "point":
        return re.sub(r"(?<=\d),(?=\d{3})", "", text) if separated else text
    return re.sub(r",(?=\d)", ".", text)


def _without_grouping_points(text: str, start: int, decimal: str | None) -> str:
    """Whole numbers such as 768 and 1.072, where no point can be shown to be a decimal mark."""
    is_plain = "." not in text or re.search(r"(?<!\d)0?\.|\d{4}\.|\.(?!\d{3}(?![\deEdD]))", text)
    if decimal == "point" or is_plain or not re.search(r"(?<![\d.])\d{3}(?![\d.])", text):
        return text
    if decimal is None:
        raise InputError(
            f"line {start + 1}: a point may be a decimal mark here, or separate thousands; "
            "add the option 'decimal' (comma or point)"
        )
    return text.replace(".", "")


def _decimal_mark(text: str, start: int) -> str:
    """Of rows that have commas, no points, and no other separator but spaces."""
    if re.search(r"\d,\d{1,40}(?:[eEdD][+-]?\d{1,3})?(?: +[-+]?|-)\d+,\d", text[:100_000]):
        return "comma"
    if re.search(r", ?[-+]\d|, \d|,\d{1,40},\d", text):
        return "point"
    may_be_thousands = not re.search(r",(?!\d{3}(?![\deEdD]))|(?<!\d)0,|\d{4},", text)
    if re.search(r",0\d|-0,|,\d{1,40}[eEdD]", text) and not may_be_thousands:
        return "comma"
    raise InputError(
        f"line {start + 1}: a comma may be a decimal mark here, or separate thousands or two columns; "
        "add the option 'decimal' (comma or point)"
    )


def refuse_damaged_first_row(lines: list[str], start: int, width: int) -> None:
    """It would otherwise pass for a title, and the record would begin late."""
    filled = [index for index in range(start) if lines[index].strip(_PADDING)]
    if not filled or _COMMENT.match(lines[filled[-1]]):
        return
    cells = lines[filled[-1]][:1000].translate(TO_SPACES).split()
    words = _words(cells)
    has_columns = width > 1 or (len(filled) > 1 and re.search(r"\w[,;\t] ?\w", lines[filled[-2]][:1000]))
    has_note = (
        has_columns and not _words(cells[:width]) and re.match(r"[+-]?\d*[.,]\d|0\b", lines[filled[-1]])
    )
    if not words or (len(cells) > width + 1 and not has_note):
        return
    decimals = sum("." in cell for cell in cells if cell not in words)
    begins_as_value = re.match(r"[+-]?\d*\.\d|0$", cells[0]) and not _DATE.match(cells[0])
    under_labels = len(filled) > 1 and _TIME_FIRST.match(lines[filled[-2]]) and "=" not in "".join(words)
    all_but_one = len(words) == 1 and (begins_as_value or decimals > 1 or (decimals and under_labels))
    is_noted = has_note and re.search(r"\d[,;\t]+ ?[^\d\s,;.+-]", lines[filled[-1]][:1000])
    if all_but_one or is_noted or all(map(_STARTS_MISSING.fullmatch, words)):
        raise InputError(
            f"line {filled[-1] + 1}: expected a number, found {brief(words[0])}; "
            f"if the line is a title, add the option skip_lines: {filled[-1] + 1}"
        )


def _noted_row_warning(lines: list[str], start: int, found: Rows) -> tuple[str, ...]:
    """A row with a note beside it would pass for a header. Where its time proves it a row, it is refused."""
    separator = next((each for each in "\t;," if each in lines[start]), None)
    if not (start and separator) or lines[start - 1].count('"') % 2 or len(found.counts) < 3:
        return ()
    above, first = (split(f"{line[:1000]}\n", separator)[0] for line in lines[start - 1 : start + 1])
    own = [at for at, cell in enumerate(first) if cell]
    notes = [at for at, cell in enumerate(above) if cell and at not in own]
    if not (notes and own and all(at < len(above) and VALUE.fullmatch(above[at]) for at in own)):
        return ()
    width, note = int(found.counts[0]), brief(above[notes[0]])
    steps = np.diff([number(above[own[0]]), *found.values[: 2 * width + 1 : width]])
    if width > 1 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.01, atol=0):
        raise InputError(f"line {start} has a note, {note}, beside its values: delete the notes")
    is_labelled = own[0] - 1 in notes  # as a step or a peak is
    words = (
        f"the rows up to line {start}, beside {note}, are taken for a header; any samples in them are lost"
    )
    return () if is_labelled else (words,)


def _refuse_numeric_header(found: Rows, dt: float | None) -> None:
    """A bare count, year or step, or numbers that name the columns, would otherwise become the peak."""
    top, rest = found.values[: found.counts[0]], found.values[found.counts[0] :]
    if len(rest) < 20 or (rest == rest.round()).all():
        return
    is_label = (top == top.round()) | (top == dt)
    start = np.resize(np.abs(rest), (20, len(top))).max(axis=0)  # of each column
    is_spike = is_label.all() and ((top > 10 * start) & (top > np.abs(rest).mean())).any()
    is_numbering = len(top) > 1 and top[0] in (0, 1) and (np.diff(top) == 1).all()
    is_spike |= is_numbering and top[-1] > 1.5 * np.abs(rest[len(top) - 1 :: len(top)]).max()
    whole = top[(top == top.round()) & (top >= 20)]
    is_count = any(0 <= length - each <= 2 for each in whole for length in (len(rest), len(found.counts) - 1))
    if is_spike or is_count or (whole > 2 * np.abs(rest).max()).any():
        raise InputError(
            f"line {found.lines[0]} looks like a header of bare numbers, not like values: the option "
            "'skip_lines' says how many lines to leave out (0 for none)"
        )


def _refuse_gaps(lines: list[str], found: Rows) -> None:
    """Every row but the last is as long as the others."""
    width = int(np.bincount(found.counts[:-1]).argmax()) if len(found.counts) > 1 else int(found.counts[0])
    odd = np.flatnonzero(np.append(found.counts[:-1] != width, found.counts[-1] > width))
    if len(odd):
        hint = "; the option 'skip_lines' leaves out a header of numbers" if odd[0] < 5 else ""
        raise InputError(
            f"line {found.lines[odd[0]]} has {found.counts[odd[0]]} values where other rows have {width}: "
            f"a gap, or a value too many{hint}"
        )
    last = lines[found.lines[-1] - 1]
    if found.counts[-1] < width and re.search(r"(?:^|[,;\t]) {0,40}[,;\t] {0,40}[-+.\d]", last):
        raise InputError(f"line {found.lines[-1]} has a gap among its values")
    if width == 1:
        for line in found.lines[:-1][np.diff(found.lines) > 1]:
            if lines[line].strip() == '""':  # how CSV writes an empty cell in a single column
                raise InputError(f"line {line + 1} has a gap among the values")
