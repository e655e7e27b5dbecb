"""Where in a text the headings and the storeys are, among titles, totals and notes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from quakesweep_engine.common.cells import column_letter, folded
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.units import is_unit
from quakesweep_engine.study.tables import labels
from quakesweep_engine.study.tables.cells import TOP, WIDE, cells_of
from quakesweep_engine.study.tables.entry import TableEntry
from quakesweep_engine.study.tables.headings import LABEL, Column, Headings
from quakesweep_engine.study.tables.numbers import is_number


@dataclass(frozen=True)
class Row:
    number: int  # from 1, as in a spreadsheet
    cells: Sequence[str]

    @property
    def first(self) -> int:
        """The position of its first filled cell."""
        return next(position for position, cell in enumerate(self.cells) if cell)

    def cell(self, column: Column) -> str:
        return f"cell {column_letter(column.position)}{self.number}"

    def __getitem__(self, column: Column) -> str:
        return self.cells[column.position] if column.position < len(self.cells) else ""


@dataclass(frozen=True)
class Layout:
    separator: str
    columns: Sequence[Column]
    storeys: Sequence[Row]  # in the table's order
    totals: Sequence[Row]


def layout(entry: TableEntry, headings: Headings) -> Layout:
    separator, cells = cells_of(entry.text or "", headings)
    rows = [Row(number, [folded(cell) for cell in row]) for number, row in enumerate(cells, 1)]
    rows = [row for row in rows if any(map(str.isalnum, "".join(row.cells))) or "%" in row.cells[1:]]
    if not rows:
        raise InputError("the table is empty")
    start, stop = _heading_rows(rows, headings, bool(entry.columns))
    width = max((len(row.cells) for row in rows[start:]), default=0)
    padded = [[*row.cells, *[""] * (width - len(row.cells))] for row in rows[start:stop]]
    columns = headings.columns(padded, width)
    with located("columns"):
        columns = headings.named(columns, entry.columns or {})
    with located("units"):
        columns = headings.with_units(columns, entry.units)
    values = [column for column in columns if column.name not in ("", LABEL)]
    if not values:
        raise InputError(
            f"no column has a known heading ({', '.join(headings.known[1:])}): say what they hold, as in "
            "columns: {mass: B}"
        )
    for column in values:
        if (first := next(each for each in values if each.name == column.name)) is not column:
            raise InputError(
                f"{first} and {column} both give {column.name}: choose one, as in "
                f"columns: {{{column.name}: {column_letter(first.position)}}}"
            )
    storeys, totals = _storey_rows(rows[stop:], columns, values)
    if separator in ", " and stop > start:
        _refuse_shifted(storeys, max(len(row.cells) for row in rows[start:stop]), values[-1])
    if separator == " " and stop > start and not isinstance(entry.columns, list):
        _refuse_surplus_headings(storeys, columns, values[-1])
    return Layout(separator, _with_unheaded_labels(columns, storeys), storeys, totals)


def _heading_rows(rows: Sequence[Row], headings: Headings, has_columns: bool) -> tuple[int, int]:
    """The row with the most known headings, with the groups above it and the symbols or units below."""
    numbers = [sum(map(is_number, row.cells)) for row in rows[:TOP]]
    named = [headings.count(row.cells[:WIDE]) for row in rows[:TOP]]
    if max(named) < 1 + has_columns:
        if not has_columns:
            raise InputError(
                "no row has a known heading, such as Storey, Weight (kN) or 階高: add one, "
                "or say what the columns hold, as in columns: [storey, weight, height, K1]"
            )
        first = next((row for row, count in enumerate(numbers) if 2 * count >= max(numbers) > 0), len(rows))
        start = first
        while start > max(first - 2, 0) and (
            sum(map(bool, cells := rows[start - 1].cells)) > 1 or is_unit("".join(cells))
        ):
            start -= 1
        return start, first
    start = named.index(max(named))
    stop = start + 1
    while stop < len(numbers) and _is_under(rows[stop], rows[start], headings):
        stop += 1
    while (
        start
        and stop - start < 4
        and not numbers[start - 1]
        and _is_above(rows[start - 1], rows[start], headings)
    ):
        start -= 1
    for row in range(start):
        if named[row] > 1 and not numbers[row] and _heads_storeys(rows[row], rows[row + 1 : start], headings):
            raise InputError(
                f"rows {rows[row].number} and {rows[start].number} each head a table: give each a sheet or a "
                "file of its own, or join their columns"
            )
    return start, stop


def _heads_storeys(row: Row, below: Sequence[Row], headings: Headings) -> bool:
    """Whether it begins with a known heading, over two storeys and perhaps a row of units."""
    firsts = [each.cells[each.first] for each in below[:3] if any(map(is_number, each.cells))]
    storeys = [cell for cell in firsts if labels.rank(cell) or is_number(cell)]
    return len(storeys) > 1 and headings.count([row.cells[row.first]]) > 0


def _is_under(row: Row, above: Row, headings: Headings) -> bool:
    """Whether it holds symbols, units, or the parts of a merged heading."""
    read = [headings.read(cell) for cell in row.cells if cell]
    has_units = any(is_unit(unit) for _, unit, _ in read)
    first = "".join(row.cells[: above.first + 1])
    if labels.rank(first) or any(is_number(cell) and not (has_units and cell == "1") for cell in row.cells):
        return False
    return has_units or not first or any(name for name, _, _ in read)


def _is_above(row: Row, under: Row, headings: Headings) -> bool:
    """Whether it holds headings too. A title is one cell at the left, or two, as in `Project, Tower A`."""
    first, *others = row.cells[row.first :]
    is_pair = headings.is_strange(first) and not is_unit("".join(others[:1]))
    is_title = row.first <= under.first and not any(others[is_pair:])
    return row.number + 1 == under.number and not is_title


def _storey_rows(
    rows: Sequence[Row], columns: Sequence[Column], values: Sequence[Column]
) -> tuple[list[Row], list[Row]]:
    label = next((column for column in columns if column.name == LABEL), None)

    def is_total(row: Row) -> bool:
        return labels.is_total((label and row[label]) or row.cells[row.first])

    def is_storey(row: Row) -> bool:
        """In doubt it is, so that a damaged row is refused and not passed over as a note."""
        cells, name = [row[column] for column in values], row[label] if label else row.cells[row.first]
        if labels.rank(name) or labels.is_span(name) or any(map(is_number, cells)):
            return True
        is_repeated = any(map(labels.is_ditto, cells)) or (labels.is_several(name) and any(cells))
        if is_repeated and not labels.is_note(row.cells[row.first]):
            return True
        return all(cells) if label else sum(map(bool, cells)) > 1

    totals = [row for row in rows if is_total(row)]
    storeys = [row for row in rows if is_storey(row) and not is_total(row)]
    if not storeys:
        raise InputError("no storey follows the headings")
    return storeys, totals


def _refuse_shifted(storeys: Sequence[Row], width: int, last: Column) -> None:
    for row in storeys:
        if len(row.cells) > width and any(map(is_number, row.cells[last.position + 1 :])):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, and the headings have {width}: "
                'a number with a comma needs quotes, as in "8,100"'
            )


def _refuse_surplus_headings(storeys: Sequence[Row], columns: Sequence[Column], last: Column) -> None:
    """Where spaces alone part the cells, a heading of two words shifts all those after it."""

    def least_cells(row: Row) -> int:
        """A note may be of two words as well."""
        notes = pairwise(row.cells[last.position + 1 :])
        return len(row.cells) - sum(not any(map(is_number, words)) for words in notes)

    surplus = [each for each in columns[min(map(least_cells, storeys)) :] if each.heading]
    lacks_values = any(each.unit for each in surplus)  # as against notes, which may well be empty
    labelling = [each for each in columns if each.name == LABEL]

    def may_be_a_first_word(column: Column) -> bool:
        cells = [row[column] for row in storeys]
        counts = set(cells) == {str(each + 1) for each in range(len(cells))}
        is_known = column.name and column not in labelling[1:]  # as in Storey stiffness
        return not (is_known or column.unit or counts) and (lacks_values or all(map(is_number, cells)))

    strange = next(filter(may_be_a_first_word, columns[: last.position]), None)
    if strange and surplus:
        raise InputError(
            f"the headings do not match the cells of a row, so {strange} may be part of another: "
            "separate the cells with commas or tabs, or list the columns, as in columns: [storey, weight]"
        )


def _with_unheaded_labels(columns: Sequence[Column], storeys: Sequence[Row]) -> list[Column]:
    """3F is a label under any heading, but a bare 3 may be the number of a row."""

    def holds_labels(column: Column) -> bool:
        return all(labels.rank(row[column]) and not is_number(row[column]) for row in storeys)

    if any(column.name == LABEL for column in columns):
        return list(columns)
    return [replace(each, name=LABEL) if not each.name and holds_labels(each) else each for each in columns]
