"""A header of bare numbers, as DEEPSOIL, eqsig and many Fortran programs write: a count, and often a step.

Nothing names them, so they are believed only if the count is that of the values under them.
"""

import re
from dataclasses import dataclass

import numpy as np

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.records.formats.base import File
from quakesweep_engine.records.formats.numbers import NUMBER, number
from quakesweep_engine.records.formats.table import is_numeric, table

_MOST_LINES, _MOST_A_LINE, _LEAST_COUNT, _LONGEST_STEP = 6, 4, 4, 0.1
_SURE_COUNT = 8  # a toy record's sample may equal a smaller one, which so needs a step after it
_FORTRAN_FORMAT = re.compile(r"\W*\([\d ]*[a-z][\w., ()]*\)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Bare:
    stop: int  # the index of the line after it
    count: int
    dt: float | None


def spelled_out(file: File) -> File:
    """With any such header put in the words that a table's header may state."""
    bare = _bare_header(file)
    if bare is None:
        return file
    lines = ["" if is_numeric(line) else line for line in file.lines[: bare.stop - 1]]
    stated = f"npts={bare.count}" + (f" dt={bare.dt!r}" if bare.dt else "")
    return file.with_lines([*lines, stated, *file.lines[bare.stop :]], skip_lines=bare.stop)


def _bare_header(file: File) -> Bare | None:
    leading = _leading(file.lines)
    words = [word for each in leading.values() for word in each]
    skipped = file.options.skip_lines
    are_counts = len(words) > _MOST_A_LINE and all(map(_is_whole, words))  # as a recorder's raw values are
    if skipped == 0 or are_counts or not any(map(_is_count, words)):
        return None
    try:
        rest = table(file.lines, file.options.model_copy(update={"skip_lines": max(leading) + 1})).rows
    except InputError:
        return None
    lines = list(leading.values())
    for taken, index in enumerate(leading, 1):
        header, under = [word for each in lines[:taken] for word in each], list(filter(None, lines[taken:]))
        if [] in lines[taken:] or index + 1 < (skipped or 0):
            continue
        values = np.append([number(word) for each in under for word in each], rest.values)
        lengths = len(values), len(under) + len(rest.counts)
        at = next((at for at, word in enumerate(header) if _is_count(word) and number(word) in lengths), None)
        if at is None:
            continue
        numbers, peak = (
            list(map(number, header)),
            np.abs(values[1::2] if lengths[0] == 2 * lengths[1] else values).max(),
        )
        others = [each for each in numbers if abs(abs(each) - peak) > 0.01 * peak]
        steps = {each for each in others if 1e-5 <= each <= _LONGEST_STEP}
        # A first sample must not be taken to make up a wrong count, nor a step to make up for a lost sample.
        is_after_count = at < len(header) - len(lines[taken - 1]) and lines[taken - 1]
        is_sample = (
            is_after_count
            and numbers[-1] in others
            and not any(_is_usual_step(number(word)) for word in lines[taken - 1])
        )
        is_step_next = not steps and under and len(under[0]) == 1 and _is_usual_step(number(under[0][0]))
        is_chance = numbers[at] < _SURE_COUNT and not any(map(_is_usual_step, numbers[at + 1 :]))
        if not (is_sample or is_step_next or is_chance):
            return Bare(index + 1, int(numbers[at]), steps.pop() if len(steps) == 1 else None)
    return None


def _leading(lines: list[str]) -> dict[int, list[str]]:
    """The first short lines of numbers, by index. A Fortran format among them holds none."""
    leading: dict[int, list[str]] = {}
    for index, line in enumerate(lines[:200]):
        if len(leading) == _MOST_LINES:
            break
        if is_numeric(line):
            line = re.sub(r"(?<![\d.])0,(?=\d)", "0.", line[:200]) if "." not in line else line[:200]
            words = re.findall(r"[^\s,;|\"']+", line)
            if len(words) > _MOST_A_LINE or not all(re.fullmatch(NUMBER, word) for word in words):
                break
            leading[index] = words
        elif leading and _FORTRAN_FORMAT.fullmatch(line[:200]):
            leading[index] = []
    return leading


def _is_whole(word: str) -> bool:
    return word.lstrip("+-").isdigit()


def _is_count(word: str) -> bool:
    return word.removesuffix(".").isdigit() and number(word) >= _LEAST_COUNT


def _is_usual_step(value: float) -> bool:
    return 1e-4 <= value <= _LONGEST_STEP and abs(1 / value - round(1 / value)) < 1e-6
