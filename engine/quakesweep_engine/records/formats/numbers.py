"""Lines of numbers, set apart by spaces or run together in fixed-width fields.

Lines are given with `first`, the index of the first of them in the file, so that errors can name them.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from quakesweep_engine.common import limits
from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.errors import InputError, brief

NUMBER = r"[+-]?(?:\d{1,30}(?:\.\d{0,40})?|\.\d{1,40})(?:[eEdD][+-]?\d{1,3})?"
VALUE = re.compile(NUMBER.replace(r"\.", "[.,]"))  # a cell, with either decimal mark
# In a header, where a comma may be the decimal mark.
DECIMAL = rf"(?:\d{{1,9}},\d{{1,12}}(?![\d.])(?:[eE][+-]?\d\d?)?|{NUMBER})"

_AS_PYTHON = str.maketrans("dD\f\x1a", "ee  ")
TO_SPACES = str.maketrans(",;|\"'", "     ")
_SIGN_INSIDE = re.compile(r"(?<=[\d.])(?=[+-]\d{0,30}\.)")  # the point keeps dates from being split
_TEXT = re.compile(r"\s*/&|.*[a-z]{3}.*\b[a-z=]|[\s\d*\"]*[a-z]{4}", re.IGNORECASE)
_EXPONENT = re.compile(r"[eE][+-]\d+$")


@dataclass(frozen=True)
class Rows:
    """The lines that hold numbers."""

    values: Floats  # all of them, in reading order
    counts: Integers  # how many each row has
    lines: Integers  # each row's line number, from 1


def number(text: str) -> float:
    """A match of NUMBER or DECIMAL."""
    return float(text.translate(_AS_PYTHON).replace(",", "."))


def end_of_values(lines: list[str], within: range) -> int:
    """The first line that is text, and not merely a row with a fault."""
    lettered = (at for at in within if lines[at].strip("0123456789eE+-. \t"))
    return next(
        (at for at in lettered if _TEXT.match(lines[at], 0, 200) and lines[at].count(".") < 5), within.stop
    )


def refuse_stray_values(lines: list[str], text: range) -> None:
    """Between two blocks, they belong to one whose header is damaged."""
    for at in text:
        if lines[at].count(".") > 4 and not lines[at].strip("0123456789eE+-., \t"):
            raise InputError(f"line {at + 1} holds values under no header that can be read")


def rows(lines: list[str], first: int, width: int | None = None) -> Rows:
    """`width` is that of the format's fields, and is needed only where numbers touch."""
    text = "\n".join(lines).translate(_AS_PYTHON)
    if (found := _spaced(text, first)) is not None:
        return found
    if not _has_words(text):
        widths = [width] if width else _likely_widths(lines)
        for each in widths:
            if (found := _spaced(_cut(text, each), first)) is not None:
                return found
        if (found := _spaced(_SIGN_INSIDE.sub(" ", text), first)) is not None:
            return found
    raise _first_word(lines, first, width)


def series(lines: list[str], first: int, count: int, width: int | None = None) -> Floats:
    """Exactly the `count` values that a header promised."""
    lines = [line.rstrip(",; \t") for line in lines]  # a spreadsheet pads its rows
    text = "\n".join(lines)
    if any(mark in text for mark in ',;"'):
        # Decimal commas, taken for separators, would make about twice the count.
        is_decimal = "." not in text and (";" in text or len(text.translate(TO_SPACES).split()) > 1.5 * count)
        lines = (text.replace(",", ".") if is_decimal else text).translate(TO_SPACES).split("\n")
    found = rows(lines, first, width)
    if len(found.values) < count and width:  # integers that touch read as one
        recut = _spaced(_cut("\n".join(lines).translate(_AS_PYTHON), width), first)
        found = recut if recut is not None and len(recut.values) == count else found
    return counted(found, count, first)


def counted(found: Rows, count: int, first: int) -> Floats:
    """The values, if they are as many as stated. Zeros that only fill up the last row do not count."""
    surplus = len(found.values) - count
    if surplus == 0:
        return found.values
    within_last_row = len(found.counts) > 1 and 0 < surplus < found.counts[-1] == found.counts[0]
    if within_last_row and not found.values[count:].any():
        return found.values[:count]
    where = (
        f"lines {found.lines[0]} to {found.lines[-1]} hold" if len(found.lines) else f"line {first + 1} has"
    )
    raise InputError(f"the header states {count} values, but {where} {len(found.values)}")


def _has_words(text: str) -> bool:
    """float() would take nan, inf and 1_000."""
    return bool(text.encode().translate(None, b"0123456789eE+-. \t\n"))


def _spaced(text: str, first: int) -> Rows | None:
    if _has_words(text):
        return None
    lines, most = text.split("\n"), limits.RECORD_POINTS.value
    counts = np.array([len(line.split(None, most)) for line in lines])
    limits.RECORD_POINTS.check(counts.max())
    limits.TOTAL_POINTS.check(counts.sum())
    try:
        values = np.fromiter(map(float, chain.from_iterable(map(str.split, lines))), np.float64, counts.sum())
    except ValueError:
        return None
    used = np.flatnonzero(counts)
    if not np.isfinite(values).all():
        row = np.searchsorted(np.cumsum(counts), np.isfinite(values).argmin(), side="right")
        raise InputError(f"line {first + row + 1}: a value is too large to be a number")
    if len(values) > 20 and values[-1] and _cut_short(text.rstrip()[-1000:].split()[-20:]):
        raise InputError(
            f"line {first + used[-1] + 1}: the last value has lost its exponent; the file is cut"
        )
    return Rows(values, counts[used], used + first + 1)


def _cut_short(words: list[str]) -> bool:
    """What is left of 0.49E-04 may be a number still, but 10,000 times too large."""
    *others, last = (word.lstrip("+-") for word in words)
    fixed = len({len(word) for word in others}) == 1 and all(map(_EXPONENT.search, others))
    return fixed and len(last) < len(others[0]) and float(last) > max(map(float, others))


def _cut(text: str, width: int) -> str:
    """With a space between fields. A field that is blank or holds two numbers is marked as no number."""

    def field(cell: str) -> str:
        return cell if len(cell.split()) == 1 else "?"

    lines = (line.rstrip() for line in text.split("\n"))
    return "\n".join(
        " ".join([field(line[at : at + width]) for at in range(0, len(line), width)])
        if len(line) % width == 0
        else "?"
        for line in lines
    )


def _likely_widths(lines: list[str]) -> list[int]:
    """The distance between decimal points, or between exponents, if it is the same throughout."""
    sample = list(islice((line[:400].upper() for line in lines if line.strip()), 200))
    widths = []
    for mark in (r"\.", "[ED]"):
        places = [[match.start() for match in re.finditer(mark, line)] for line in sample]
        distances = Counter(int(step) for each in places for step in np.diff(each))
        widths += [width for width in distances if len(distances) == 1 and width > 2]
    return widths[:1]


def _first_word(lines: list[str], first: int, width: int | None) -> InputError:
    """Numbers that merely touch are blamed only if there is nothing worse."""
    touching = None
    whole = re.compile(NUMBER)
    for index, line in enumerate(lines):
        for match in re.finditer(r"[^ \t\f\x1a]+", line):
            if whole.fullmatch(word := match[0]):
                continue
            error = InputError(f"line {first + index + 1}: expected a number, found {brief(word[:80])}")
            if len(word) < 8 or whole.sub("", word[:400]) or (width and len(word) <= width):
                return error
            touching = touching or error
    return touching or InputError(f"the values from line {first + 1} cannot be read as numbers")
