"""A table's text as profiles, with each cell checked."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.cells import column_letter
from quakesweep_engine.common.errors import InputError, brief, located
from quakesweep_engine.common.units import conversion, is_unit, numeral_and_unit, respelled, tidy
from quakesweep_engine.models.base import Model
from quakesweep_engine.models.parameters import Number, Parameter, Parts
from quakesweep_engine.study.tables import labels, skeleton
from quakesweep_engine.study.tables.entry import TableEntry
from quakesweep_engine.study.tables.headings import LABEL, Column, Headings
from quakesweep_engine.study.tables.layout import Layout, Row, layout
from quakesweep_engine.study.tables.numbers import decimal_mark, is_number, ungrouped

LEFT_OUT = "left out"
_ROUNDING = 0.005  # by which a total may differ from the sum of rounded cells
STRUCTURAL = ("weight", "mass", "height", "stiffness", "yield_shear", "Q1", "Q2")
FAR_APART = 600  # times: more than an isolation layer differs from the storeys
_LIKE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # such as 1.250 beside 810
_LOW_STOREY = 2.0  # m


@dataclass(frozen=True)
class Table:
    labels: Sequence[str]  # bottom first, as all else
    columns: Sequence[Mapping[str, Any]]  # as they were read: name, heading, SI unit and values
    profiles: Mapping[str, Mapping[str, Any]]  # as a study would write them
    breaks: int  # of its skeleton, if it lists one
    notes: Sequence[str]

    def json(self) -> dict[str, Any]:
        return {"labels": self.labels, "columns": self.columns, "notes": self.notes}


def column_kinds(model: Model, of_frames: bool) -> dict[str, Parameter]:
    """What a column can hold."""
    own = [
        own for each in model.parameters if of_frames and isinstance(each, Parts) for own in each.parameters
    ]
    kinds = {each.name: each for each in (*model.parameters, *own) if each.by_storey}
    if not kinds:
        raise InputError(f"{model.name} has no profiles, so it takes no table")
    return kinds | {each.name: each for each in skeleton.COLUMNS}


def read_table(entry: TableEntry, kinds: Mapping[str, Parameter]) -> Table:
    """`entry` has its text."""
    found = layout(entry, Headings(kinds))
    columns = [_with_checked_unit(each, kinds) for each in found.columns if each.name in kinds]
    numeric = [each for each in columns if isinstance(kinds[each.name], Number)]
    cells = [{row.cell(column): row[column] for row in found.storeys} for column in numeric]
    is_japanese = any(re.search("[぀-鿿]", each.heading) for each in found.columns)
    mark = entry.decimal or decimal_mark(cells, "point" if is_japanese or found.separator == "," else None)
    found, doubts = _without_bare_total(found, numeric, mark)
    rows, names = _bottom_first(found, entry.order)

    values = {each.name: [_value(row, each, kinds[each.name], mark) for row in rows] for each in columns}
    by_name = {each.name: each for each in columns}

    def cell(name: str, storey: int) -> str:
        return f"{rows[storey].cell(by_name[name])} ({rows[storey][by_name[name]]})"

    numbers = {each.name: np.array(values[each.name]) for each in numeric}
    parameters_of, breaks = skeleton.converted(numbers, cell)
    units = {name: each.unit for name, each in by_name.items()}
    units.setdefault("yield_shear", units.get("Q2") or units.get("Q1", ""))
    units.setdefault("mass", "ton" * (units.get("weight") == "tonf"))  # the study may warn of that word
    for name in [name for name in parameters_of if kinds[name].stands_for]:
        meant, factor = kinds[name].stands_for or ("", 1.0)
        profile = parameters_of.pop(name) * factor
        if (
            meant in parameters_of
            and not (close := np.isclose(profile, parameters_of[meant], _ROUNDING)).all()
        ):
            storey = int(close.argmin())
            raise InputError(
                f"{cell(name, storey)} and {cell(meant, storey)} disagree, as {name} and {meant}"
            )
        parameters_of[meant] = profile
    profiles = {
        name: _profile(each, kinds[name], units.get(name, "")) for name, each in parameters_of.items()
    }
    profiles |= {name: {"profile": each} for name, each in values.items() if name not in numbers}
    as_read = [
        {"name": name, "heading": each.heading, "unit": kinds[name].unit, "values": values[name]}
        for name, each in by_name.items()
    ]
    notes = _notes(found, names, numeric, mark) + doubts
    if "height" in numbers and _are_levels(numbers["height"]):
        notes.append(
            f"{by_name['height']} looks like heights above the ground, but is read as each storey's own"
        )
    notes += [
        f"{by_name[name]} looks like a running total from the top, but is read as each floor's own"
        for name in ("weight", "mass")
        if name in numbers and _are_totals(numbers[name])
    ]
    notes += [
        f"{by_name[name]} is implausible: is its unit right?"
        for name, each in numbers.items()
        if (usual := getattr(kinds[name], "usual", None))
        and each.any()
        and not usual.least <= each.max() <= usual.most
    ]
    for name, each in numbers.items():
        least, most = int(each.argmin()), int(each.argmax())
        is_like_thousands = _LIKE_THOUSANDS.fullmatch(rows[least][by_name[name]])
        far = 50 if is_like_thousands else FAR_APART if name in STRUCTURAL else np.inf
        if each[least] > 0 and far * each[least] < each[most]:
            notes.append(
                f"{cell(name, least)} is read as far less than {cell(name, most)}: "
                "is a decimal mark or a unit wrong?"
            )
    return Table(names, as_read, profiles, breaks, notes)


def _with_checked_unit(column: Column, kinds: Mapping[str, Parameter]) -> Column:
    if not isinstance(kinds[column.name], Number) or not column.unit:
        return column
    unit = _spelt(column.unit, kinds[column.name])
    with located(str(column)):
        try:
            conversion(unit, kinds[column.name].unit)
        except InputError as error:
            is_force = column.name == "mass" and is_unit(unit) and unit.endswith(("N", "f", "kip", "lb"))
            raise InputError(f"{error}{'; a force is headed Weight' * is_force}") from None
    return replace(column, unit=unit)


def _spelt(unit: str, kind: Parameter) -> str:
    """Where a force is wanted, as in t/cm, a tonne or a kilogram can only be its weight."""
    unit = respelled(unit)
    with suppress(InputError):
        conversion(as_force := re.sub(r"^(t|ton|kg)\b", r"\1f", re.sub(r"^tonnes?", "t", unit)), kind.unit)
        return as_force
    return unit


def _value(row: Row, column: Column, kind: Parameter, mark: str) -> Any:
    with located(f"{row.cell(column)} ({column.heading[:60] or column.name})"):
        if not isinstance(kind, Number):
            return kind.parse(row[column].lower())
        text = ungrouped(row[column], mark)
        numeral, own = numeral_and_unit(text)
        if own and not is_unit(own):
            raise InputError(f"expected a number, found {brief(row[column])}")
        if not (unit := _spelt(own, kind) or column.unit) and kind.unit != "1":
            raise InputError(
                "it has no unit: put one in brackets in the heading or in the row under it, "
                f"or add units: {{{column.name}: ...}}"
            )
        return kind.parse(f"{numeral:.15g} {unit}".strip())


def _profile(values: Any, kind: Parameter, unit: str) -> dict[str, Any]:
    """In the table's unit, in which results are then shown."""
    if kind.unit == "1":
        return {"profile": [tidy(each) for each in values.tolist()]}
    unit = unit or ("t" if kind.unit == "kg" else kind.unit)
    return {"profile": (values / conversion(unit, kind.unit)).tolist(), "unit": unit}


def _bottom_first(found: Layout, order: str | None) -> tuple[list[Row], list[str]]:
    rows, labelling = found.storeys, [each for each in found.columns if each.name == LABEL]
    if not labelling:
        return [rows[each] for each in labels.in_order(len(rows), order)], [
            str(n + 1) for n in range(len(rows))
        ]
    rising = labels.bottom_first([(row.cell(labelling[0]), row[labelling[0]]) for row in rows], order)
    for other in labelling[1:]:
        ranks = [*labels.sure_ranks([rows[each][other] for each in rising]).values()]
        if ranks != sorted(ranks):
            raise InputError(f"{labelling[0]} and {other} put the storeys in different orders")
    return [rows[each] for each in rising], [rows[each][labelling[0]] for each in rising]


def _numeral(cell: str, mark: str) -> float:
    with suppress(InputError):
        return numeral_and_unit(ungrouped(cell, mark))[0]
    return np.nan


def _is_sum(total: Row, rows: Sequence[Row], column: Column, mark: str) -> bool:
    whole = sum(_numeral(row[column], mark) for row in rows)
    return bool(np.isclose(_numeral(total[column], mark), whole, _ROUNDING))


def _without_bare_total(found: Layout, numeric: Sequence[Column], mark: str) -> tuple[Layout, list[str]]:
    """A last row with no label, of nothing but the sums of those above, is as a rule no storey."""
    *others, last = found.storeys
    filled = [each for each in numeric if last[each]]
    labelled = [each for each in found.columns if each.name == LABEL]
    has_label = any(last[each] for each in labelled)
    if len(others) < 2 or has_label or not all(_is_sum(last, others, each, mark) for each in filled):
        return found, []
    without = replace(found, storeys=others, totals=[*found.totals, last])
    if labelled:
        return without, []
    # Round numbers such as 1, 2, 3 add up by chance, and nobody adds up springs.
    summed = {each.name for each in filled}
    is_storey = len(others) == 2 and filled == numeric and "height" not in summed
    is_storey &= not summed.isdisjoint(("stiffness", "yield_shear", "Q1", "Q2"))
    doubt = f"row {last.number} is the sum of those above, and is taken for"
    if is_storey:
        return found, [f"{doubt} a storey. If it is a total, delete it"]
    return without, [f"{doubt} a total. If it is a storey, add a column of labels"]


def _notes(found: Layout, names: Sequence[str], numeric: Sequence[Column], mark: str) -> list[str]:
    rows, notes = found.storeys, []
    unused = [
        each for each in found.columns if not each.name and (each.heading or any(row[each] for row in rows))
    ]
    if unused:
        notes.append(f"{LEFT_OUT}: {', '.join(map(str, unused[:20]))}{', ...' * (len(unused) > 20)}")
    if doubted := [each for each in numeric if each.unknown_words]:
        which = ", ".join(f"{each.name} under {brief(each.unknown_words)}" for each in doubted)
        stated = ", ".join(f"{each.name}: {column_letter(each.position)}" for each in doubted)
        notes.append(f"read as the storeys' own: {which}. If that is meant, add columns: {{{stated}}}")
    ratios = {each.unit: each for each in numeric if "/" in each.name and "%" not in rows[0][each]}
    if ratios.keys() == {"%", ""}:
        notes.append(f"{ratios['%']} is in %, but {ratios['']} states no unit and is read as a plain ratio")
    if labels.rank(names[0]) != labels.rank("1"):
        top = f", and {names[-1]} is {len(names)}" * (len(names) > 1)
        notes.append(f"results number the storeys from the lowest: {names[0]} is 1{top}")
    for column in (each for each in numeric if each.name in ("weight", "mass", "height")):
        totals = [row for row in found.totals if is_number(row[column])]
        if totals and not any(_is_sum(row, rows, column, mark) for row in totals):
            notes.append(
                f"{totals[0].cell(column)} ({totals[0][column]}) is not the sum of its column: "
                "is a storey missing?"
            )
    return notes


def _are_totals(weights: Floats) -> bool:
    """Whether they differ by about a floor's. Of more than three, the top may be a light penthouse."""
    floors = -np.diff(np.append(weights, 0))
    if len(floors) > 3:
        usual = np.median(floors)
        return bool(floors.min() > 0 and floors[:-2].min() > 0.4 * usual and weights[-2] < 3 * usual)
    return len(floors) == 3 and bool(floors.min() > 0.45 * floors.max())


def _are_levels(heights: Floats) -> bool:
    """Whether each differs from the next by about a storey."""
    if len(heights) < 3:
        return bool(heights[-1] - heights[0] > _LOW_STOREY)
    return bool(np.diff(np.sort(heights)).min() > min(0.4 * heights.min(), _LOW_STOREY))
