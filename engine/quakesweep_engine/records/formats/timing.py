"""The step of a time column, whose stamps may be rounded."""

from functools import partial

import numpy as np

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.errors import InputError


def rises(column: Floats) -> bool:
    """Loosely, so that a time column with faults is refused, and not taken for a component."""
    steps = np.diff(column)
    return bool((steps > 0).mean() > 0.15 and (steps < 0).sum() <= len(steps) // 10 + (len(steps) > 7))


def time_step(time: Floats, lines: Integers, stated: float | None) -> tuple[float, float]:
    """The step, and how far the rounding leaves it open, as a share of it."""
    place = _last_place(time[-20:])
    if stated and _confirm(time, stated, place):
        return stated, 1e-6
    uneven = partial(_uneven, time, lines, place, stated)
    steps, elapsed = np.diff(time), time - time[0]
    mean = float(elapsed[-1]) / len(steps)
    if not mean > 1e-30:
        raise uneven(int((steps <= 0).argmax()))
    off_line = elapsed - mean * np.arange(len(time))
    open_by = (1.5 * float(np.ptp(off_line)) + 4 * float(np.spacing(np.abs(time).max()))) / len(steps)
    dt = _simplest(mean, open_by)
    rounding = 1.001 * place if _is_rounded(dt, place) else 0.0
    noise = 0.02 * dt + 2e-7 * float(elapsed[-1])  # as of single precision
    if np.abs(steps - dt).max() > min(rounding + noise, 0.45 * dt):
        departure = np.abs(steps - np.median(steps))
        raise uneven(int((departure > 0.4 * departure.max()).argmax()))
    if np.ptp(off_line) > 2 * rounding + noise + 1e-4 * elapsed[-1]:
        raise uneven(min(int(np.abs(off_line).argmax()), len(steps) - 1))
    return dt, max(1e-6, 2 * open_by / dt)


def _confirm(time: Floats, dt: float, place: float) -> bool:
    """Stamps that are too coarse to tell a step can still be that step's, rounded."""
    if not (0.4 * dt < place < 5 * dt and _is_rounded(dt, place)):
        return False
    starts = time - dt * np.arange(len(time))
    return any(np.abs(starts - start).max() <= 0.5001 * place for start in (time[0], dt))


def _is_rounded(dt: float, place: float) -> bool:
    return dt < place / 2 or abs(dt / place - round(dt / place)) > 1e-3


def _last_place(stamps: Floats) -> float:
    """0.01 for stamps with two decimals."""
    for decimals in range(10):
        if np.abs(stamps - stamps.round(decimals)).max() <= 1e-12 + 2 * np.spacing(np.abs(stamps).max()):
            break
    return 10.0**-decimals


def _simplest(step: float, open_by: float) -> float:
    """The step, or the rate, with the fewest digits that the stamps allow: 1/256, not 0.003906."""
    for digits in range(1, 13):
        for candidate in (float(f"{step:.{digits}g}"), 1 / float(f"{1 / step:.{digits}g}")):
            if abs(candidate - step) <= open_by:
                return candidate
    return step


def _uneven(time: Floats, lines: Integers, place: float, stated: float | None, at: int) -> InputError:
    steps = np.diff(time)
    coarse = np.ptp(steps) < 1.5 * place and (np.abs(steps - np.median(steps)) > place / 2).mean() > 0.1
    mend = "save them with more digits" if stated else "add the option 'dt'"
    hint = f"; if the stamps are only rounded, {mend}" if coarse else ""
    return InputError(
        f"line {lines[at + 1]}: uneven time steps: from {time[at]:.12g} to {time[at + 1]:.12g} s, "
        f"where the usual step is {np.median(steps):.4g} s{hint}"
    )
