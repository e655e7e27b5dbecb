"""The step of a time column, whose stamps may be rounded."""

import numpy as np

from quakesweep_engine.arrays import Floats, Integers
from quakesweep_engine.errors import InputError


def rises(column: Floats) -> bool:
    """Loosely, so that a time column with faults is refused, and not taken for a component."""
    steps = np.diff(column)
    return bool((steps > 0).mean() > 0.15 and (steps < 0).sum() <= len(steps) // 10 + (len(steps) > 7))


def time_step(time: Floats, lines: Integers, stated: float | None) -> tuple[float, float]:
    """The step, and how far the rounding leaves it open, as a share of it."""
    place = _last_place(time[-20:])
    elapsed, index = time - time[0], np.arange(len(time))
    if stated and place < 5 * stated:
        # Stamps too coarse to tell the step can still confirm one.
        for start in (time[0], stated):
            if np.abs(time - start - stated * index).max() <= min(0.5001 * place, 2.5 * stated):
                if place > 0.4 * stated:
                    return stated, 1e-6
    mean = float(elapsed[-1] / index[-1])
    steps = np.diff(time)
    usual = float(np.median(steps))
    if not (usual > 0 and mean > 0):
        raise _uneven(time, lines, int((steps <= 0).argmax()), mean)
    off_line = elapsed - mean * index
    open_by = (1.5 * float(np.ptp(off_line)) + 4 * float(np.spacing(np.abs(time).max()))) / len(steps)
    dt = _simplest(mean, open_by)
    rounding = 0.0 if abs(dt / place - round(dt / place)) < 1e-3 and dt >= place / 2 else 1.001 * place
    noise = 0.02 * dt + 2e-7 * float(elapsed[-1])  # as of single precision
    if np.abs(steps - dt).max() > min(rounding + noise, 0.45 * dt):
        raise _uneven(
            time, lines, int((np.abs(steps - usual) > 0.5 * np.abs(steps - usual).max()).argmax()), usual
        )
    if np.ptp(off_line) > 2 * rounding + noise + 1e-4 * elapsed[-1]:
        raise _uneven(time, lines, min(int(np.abs(off_line).argmax()), len(steps) - 1), mean)
    return dt, max(1e-6, 2 * open_by / dt)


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


def _uneven(time: Floats, lines: Integers, at: int, usual: float) -> InputError:
    hint = "; if the stamps are only rounded, add the option 'dt'" if time[at] == time[at + 1] else ""
    return InputError(
        f"line {lines[at + 1]}: uneven time steps: the time goes from {time[at]:.10g} to {time[at + 1]:.10g}, "
        f"where the usual step is {usual:.4g}{hint}"
    )
