"""Whether rows of several values are a time and components, components alone, or one series wrapped."""

from dataclasses import replace

import numpy as np

from quakesweep_engine.common import limits
from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.records.formats.base import Component
from quakesweep_engine.records.formats.labels import Label, is_vertical
from quakesweep_engine.records.formats.numbers import Rows
from quakesweep_engine.records.formats.timing import rises, time_step

Column = tuple[Label, Floats]


def full_rows(found: Rows) -> Floats:
    width = int(found.counts[0])
    return found.values[: len(found.values) // width * width].reshape(-1, width)


def layout_of(found: Rows, labels: list[Label], count: int | None) -> str:
    """It is refused where neither the header nor the values settle it."""
    grid = full_rows(found)
    height, width = grid.shape
    ragged = height < len(found.counts)
    if width == 1:
        return "columns"
    if height == 1 or (count is not None and 0 <= len(found.values) - count < width):
        return "wrapped"
    if any(label.is_time for label in labels):
        return "time"
    if rises(grid[:, 0]) and (height >= 8 or (not ragged and (width == 2 or grid[0, 0] >= 0) and height > 2)):
        if width > 4 and not labels[-1].text and _smooth_direction(grid[:, 1:]) == "wrapped":
            raise InputError(
                f"line {found.lines[0]}: each row seems to be a time, then successive values of a series. "
                "Remove the times; or if the columns are components, add the option layout: time"
            )
        return "time"
    if count == len(found.counts):
        return "columns"
    smooth = _smooth_direction(grid)
    if smooth == "wrapped":
        return smooth
    if all(each.is_acceleration or is_vertical(each.name) is not None for each in labels):
        return "columns"
    if smooth == "columns" and (width <= 3 or ragged):
        return smooth
    if count is not None or (ragged and width > 3):
        return "wrapped"
    raise InputError(
        f"line {found.lines[0]}: rows of {width} values may be {width} components, or one wrapped over rows; "
        "add the option 'layout' (columns, wrapped or time)"
    )


def one_pair_a_row(rows: Rows) -> Rows:
    """Where the last row is short of the pairs of time and value that the others hold."""
    is_ragged = rows.counts[-1] < rows.counts[0] and not (rows.counts % 2).any()
    if not (is_ragged and len(rows.counts) > 7 and (np.diff(rows.values[::2]) > 0).all()):
        return rows
    return Rows(rows.values, np.full(len(rows.values) // 2, 2), np.repeat(rows.lines, rows.counts // 2))


def columns_of(rows: Rows, layout: str) -> list[Floats]:
    if rows.counts[-1] != rows.counts[0]:
        raise InputError(
            f"line {rows.lines[-1]} has {rows.counts[-1]} values where other rows have {rows.counts[0]}: "
            "a gap, or the file is cut short"
        )
    if layout == "time" and (rows.counts[0] < 2 or len(rows.counts) < 2):
        raise InputError(f"line {rows.lines[0]}: expected two or more rows of a time and an acceleration")
    limits.RECORDS.check(rows.counts[0])
    return list(full_rows(rows).T)


def timed(
    columns: list[Column], lines: Integers, shared: Component, given: float | None
) -> tuple[list[Column], Component]:
    """The columns that are neither time nor a row number, and the step."""
    numbered = not columns[0][0].is_time and (np.diff(columns[0][1]) == 1).all()
    columns = columns[1:] if numbered else list(columns)
    columns.insert(0, columns.pop(next((at for at, each in enumerate(columns) if each[0].is_time), 0)))
    label, first = columns[0]
    if numbered and (len(columns) == 1 or not (label.is_time or (len(first) > 7 and rises(first)))):
        return columns, shared
    times = [values for _, values in columns[::2]]
    if len(columns) % 2 == 0 and len(times) > 1 and len(first) > 7 and all(map(rises, times)):
        if all(np.array_equal(first, each) for each in times):  # tables side by side
            columns = [columns[0], *columns[1::2]]
        else:  # pairs of time and value, wrapped over rows
            first, lines = np.stack(times, axis=1).ravel(), np.repeat(lines, len(times))
            columns = [columns[0], (columns[1][0], np.stack([each for _, each in columns[1::2]], 1).ravel())]
    spans = [np.ptp(values) * each.seconds for each, values in columns if each.is_time and rises(values)]
    spans += [np.ptp(values) for each, values in columns[:-1] if _is_clock(each, values)]
    if spans and not np.allclose(spans, spans[0], rtol=0.01):
        raise InputError("the table has time columns that differ: put each before the values that it is of")
    dt, tolerance = time_step(first * label.seconds, lines, shared.dt or given)
    if shared.dt and abs(shared.dt - dt) > tolerance * dt:
        raise InputError(
            f"the header states a step of {shared.dt:g} s, "
            f"but from line {lines[0]} the time steps by {dt:g} s"
        )
    others = [
        (replace(each, is_transverse=each.text == "T" and not rises(values)), values)
        for each, values in columns[1:]
    ]
    return others, replace(shared, dt=shared.dt or dt, dt_tolerance=tolerance)


def _is_clock(label: Label, values: Floats) -> bool:
    """A time that is unnamed, or named as Time2. It rises evenly, by less than a row's number does."""
    if label.is_time or (label.text and not Label(label.name.rstrip("0123456789_ ")).is_time):
        return False
    steps = np.diff(values)
    return bool(len(steps) > 16 and 0 < steps[0] <= 0.1 and np.allclose(steps, steps[0], rtol=0.01, atol=0))


def refuse_counters(found: Rows) -> None:
    """A time or a card number in each row of a wrapped series would pass for samples."""
    steps = np.diff(full_rows(found), axis=0)
    counts = (steps > 0).all(axis=0)
    if len(steps) >= 16 and counts.any() and not counts.all():
        raise InputError(
            f"line {found.lines[0]}: column {counts.argmax() + 1} rises in every row, like a time or a row "
            "number, so it is no part of a wrapped series: remove it"
        )


def _smooth_direction(grid: Floats) -> str | None:
    """Ground motion resembles its next sample. That lies to the right, or else below."""
    if len(grid) < 16 or not grid.std(axis=0).min() > 0:
        return None
    standard = (grid - grid.mean(axis=0)) / grid.std(axis=0)
    following = np.roll(standard.ravel(), -1).reshape(grid.shape)
    # Each is one less a correlation: 0 for alike, 1 for unrelated.
    across = ((following - standard)[:-1] ** 2).mean(axis=0) / 2
    down = (np.diff(standard, axis=0) ** 2).mean(axis=0) / 2
    # Columns that resemble each other are smooth across too, but not from one row's end to the next's start.
    if across.max() < 0.8 and across.mean() < 0.6 * down.mean() and across[-1] < 0.8 * down.mean():
        return "wrapped"
    if np.median(down) < 0.5 * min(1, across.max()) and across.max() > 0.5:
        return "columns"
    return None
