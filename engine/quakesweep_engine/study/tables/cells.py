"""A table's text as cells, by whatever parts them."""

from collections.abc import Callable
from functools import cache

from quakesweep_engine.common import limits
from quakesweep_engine.common.cells import SEPARATORS, folded, split
from quakesweep_engine.study.tables import labels
from quakesweep_engine.study.tables.headings import Headings
from quakesweep_engine.study.tables.numbers import is_number

TOP, WIDE = 60, 80  # the rows and columns among which the headings are looked for
_COMMENTS = ("#", "%", "//")


def cells_of(text: str, headings: Headings) -> tuple[str, list[list[str]]]:
    """By the separator under which the text looks most like a storey table."""
    limits.TABLE_BYTES.check(len(text))
    text = "\n".join(line.rstrip(" ") for line in text.replace("，", ",").replace("　", " ").splitlines())
    limits.TABLE_CELLS.check(sum(map(text.count, ("\n", "\t", ";", ",", "|"))))

    def top(separator: str) -> list[list[str]]:
        return [list(map(folded, row[:WIDE])) for row in split(text, separator)[:TOP]]

    @cache
    def likeness(separator: str) -> tuple[int, int]:
        rows = top(separator)
        named = max((headings.count(row) for row in rows), default=0)
        return named, sum(is_number(cell) for row in rows for cell in row) if separator != " " else 0

    marks = [each for each in SEPARATORS if each in text] or [","]
    separator, *others = sorted(marks, key=likeness, reverse=True)
    if separator == " " and any(_is_parted(top(each), headings) for each in others):
        separator = others[0]
    if not any(likeness(separator)) and " " in marks:
        separator = " "
    rows = split(text, separator)
    limits.TABLE_CELLS.check(len(rows) * max(map(len, rows), default=0))
    return separator, _uncommented(rows) if separator == " " else rows


def _uncommented(rows: list[list[str]]) -> list[list[str]]:
    """NumPy writes a # before the headings. Over a column of its own, it heads the rows' numbers."""
    widths = [len(row) for row in rows if any(map(is_number, row)) and row[0] not in _COMMENTS]
    width = max(widths[:TOP], key=widths.count, default=0)
    are_marked = (
        row[0] in _COMMENTS and len(row) == width + 1 and not any(map(is_number, row)) for row in rows
    )
    return [row[is_marked:] for row, is_marked in zip(rows, are_marked, strict=True)]


def _is_parted(rows: list[list[str]], headings: Headings) -> bool:
    """Whether these are whole cells, so that the spaces in them only part words."""

    def joins_values(cell: str, is_first: bool) -> bool:
        """Further on, words among them make a note, such as H 600 x 300."""
        are_values = [is_number(word) or bool(labels.rank(word)) for word in cell[:100].split()]
        return sum(are_values) > 1 and (is_first or all(are_values)) and not is_number(cell)

    def reach(rows: list[list[str]], counts: Callable[[str], bool]) -> int:
        return max((place for row in rows for place, cell in enumerate(row) if counts(cell)), default=0)

    joined = [row for row in rows if any(joins_values(cell, not place) for place, cell in enumerate(row))]
    clean = [row for row in rows if any(map(is_number, row)) and row not in joined]
    worded = [row for row in rows if not any(map(is_number, row))]
    joins_headings = reach(worded, bool) < reach(clean, is_number) and any(
        headings.count(split(cell[:100], " ")[0]) > 1 and (len(row) == 1 or not headings.read(cell)[0])
        for row in worded
        for cell in row
    )
    return len(clean) > len(joined) and reach(clean, is_number) > 0 and not joins_headings
