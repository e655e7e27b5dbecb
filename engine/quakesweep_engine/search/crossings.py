"""The first point of a way at which a measure reaches a target, for many rows at once.

The way is tried step by step, since bisection would find any crossing and not the first. A response can also
touch its target between two steps and fall back, so the steps that came closest are looked into as well.
A row's answer never depends on the other rows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.study.unknowns import Find

BATCH = 128  # runs worth a call's overhead
LEAST_AHEAD, MOST_AHEAD = 4, 16  # steps tried at once, of which those beyond a crossing are wasted
REACH = 1.5  # between two steps, a measure is taken to stray by up to so many times its change in a step

Flags = NDArray[np.bool_]
# The measure, and whether the run collapsed, at (rows, values by row). A run with no answer has NaN.
Probe = Callable[[Integers, Floats], tuple[Floats, Flags]]


@dataclass(frozen=True)
class Crossings:
    """By row and target."""

    value: Floats  # the first that reached the target or had no answer; NaN if there is none
    is_answered: Flags
    is_behind: Flags  # the target was passed before the way began


def first_crossings(find: Find, size: int, probe: Probe, targets: Floats, sense: int) -> Crossings:
    """A collapse is above every target, and an infinite target is collapse itself.

    `sense` is 1 if the measure is to rise to the target, -1 if to fall, and 0 if its start is to tell.
    """
    measure, collapsed = _walk(find, size, probe, targets, sense)
    row, target = np.repeat(np.arange(size), len(targets)), np.tile(targets, size)
    measure, collapsed = measure[row], collapsed[row]
    rising = _is_rising(measure, collapsed, target, sense)
    stops = _stops(measure, collapsed, target, rising)
    first = np.where(stops.any(axis=1), stops.argmax(axis=1), len(find.way))
    has_stop, last = first < len(find.way), np.minimum(first, find.steps)
    near, far = find.way[last - 1], np.where(has_stop, find.way[last], np.nan)
    is_answered = ~np.isnan(measure[np.arange(len(row)), last])

    def cut(which: Integers, near: Floats, far: Floats) -> tuple[Any, Floats, Floats, Flags]:
        """Whether each bracket has a stop inside, and its part that ends at the first stop or its end."""
        points = find.divided(near, far, find.parts)
        inside, fell = probe(row[which], points[:, 1:-1])
        stops = _stops(inside, fell, target[which], rising[which])
        each, part = np.arange(len(which)), np.c_[stops, np.ones(len(which), bool)].argmax(axis=1)
        answered = ~np.isnan(inside[each, np.minimum(part, find.parts - 2)])
        return stops.any(axis=1), points[each, part], points[each, part + 1], answered

    which, step = _close_calls(measure, collapsed, target, rising, first, find.second_looks)
    if len(which):
        holds, *found = cut(which, find.way[step], find.way[step + 1])
        which, earliest = np.unique(which[holds], return_index=True)
        near[which], far[which], is_answered[which] = (each[holds][earliest] for each in found)
    while len(which := np.flatnonzero((first > 0) & ~np.isnan(far) & ~find.is_narrow(near, far))):
        holds, near[which], far[which], answered = cut(which, near[which], far[which])
        is_answered[which[holds]] = answered[holds]

    is_behind = (first == 0) & is_answered
    if not sense and find.parameter.admits(np.nextafter(find.start, 2 * find.start - find.stop)):
        ranked = np.where(collapsed, np.inf, measure)
        # In doubt, a run that fails all the way needs a better building than any on it.
        starts_best = (find.start < find.stop) == find.parameter.burdens
        lacks = ~rising & starts_best & ~_recedes(ranked[:, ::-1], rising)
        is_behind |= np.isnan(far) & (_recedes(ranked, rising) | lacks)
    far[is_behind] = np.nan
    return Crossings(*(each.reshape(size, -1) for each in (far, is_answered, is_behind)))


def _walk(find: Find, size: int, probe: Probe, targets: Floats, sense: int) -> tuple[Floats, Flags]:
    """By row and step, as far as each row's last target."""
    measure, collapsed = np.full((size, len(find.way)), np.nan), np.zeros((size, len(find.way)), bool)
    rows, done, most_ahead = np.arange(size), 0, max(MOST_AHEAD, find.steps // 16)
    is_open = np.ones((len(targets), size), bool)
    while len(rows) and done < len(find.way):
        ahead = slice(done, done + int(np.clip(BATCH // len(rows), LEAST_AHEAD, most_ahead)))
        values = np.tile(find.way[ahead], (len(rows), 1))
        measure[rows, ahead], collapsed[rows, ahead] = probe(rows, values)
        done += values.shape[1]
        for goes_on, target in zip(is_open, np.tile(targets[:, None], len(rows)), strict=True):
            rising = _is_rising(measure[rows, :1], collapsed[rows, :1], target, sense)
            goes_on[rows] &= ~_stops(measure[rows, ahead], collapsed[rows, ahead], target, rising).any(axis=1)
        rows = np.flatnonzero(is_open.any(axis=0))
    return measure, collapsed


def _is_rising(measure: Floats, collapsed: Flags, target: Floats, sense: int) -> Flags:
    return np.full(len(target), sense > 0) if sense else (measure[:, 0] < target) & ~collapsed[:, 0]


def _stops(measure: Floats, collapsed: Flags, target: Floats, rising: Flags) -> Flags:
    """Where the target is reached; or where a run has no answer, beyond which no crossing is the first."""
    ranked, target = np.where(collapsed, np.inf, measure), target[:, None]
    stops: Flags = np.where(rising[:, None], ranked >= target, ranked <= target) | np.isnan(measure)
    return stops


def _close_calls(
    measure: Floats, collapsed: Flags, target: Floats, rising: Flags, first: Integers, most: int
) -> tuple[Any, ...]:
    """The rows and steps, in order, in which the target may have been touched before the `first` stop."""
    steps = np.arange(measure.shape[1])
    measure = np.where(steps <= first[:, None], measure, np.nan)
    # A collapse is as far as the measure got.
    level = np.where(np.isinf(target), np.fmax.reduce(measure, axis=1), target)[:, None]
    gap = np.maximum(np.where(rising[:, None], level - measure, measure - level), 0)
    change = np.pad(abs(np.diff(gap)), [(0, 0), (1, 1)])
    nearby = np.fmax.reduce([change[:, :-2], change[:, 1:-1], change[:, 2:]])
    with np.errstate(invalid="ignore", divide="ignore"):
        distance = np.minimum(gap[:, :-1], gap[:, 1:]) / nearby
    is_close = (distance < REACH) & (steps[1:] < first[:, None]) & ~(collapsed[:, :-1] & collapsed[:, 1:])
    rank = np.where(is_close, distance, np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
    return np.nonzero(is_close & (rank < most))


def _recedes(ranked: Floats, rising: Flags) -> Flags:
    """Whether the way leads away from the target, far more than it ever leads towards it."""
    distance = np.where(rising[:, None], -ranked, ranked)
    start = distance[:, 0]
    with np.errstate(invalid="ignore"):
        recedes: Flags = distance[:, -1] - start > 3 * (start - distance.min(axis=1))
    return recedes
