"""Hermite's cubic over one step, from the value and the lead (slope × a third of the step) at each end."""

from quakesweep_engine.solvers.jit import inlined
from quakesweep_engine.solvers.lanes import Lanes, maximum, minimum, sqrt, where


@inlined
def cubic_at(t: Lanes, y0: Lanes, lead0: Lanes, y1: Lanes, lead1: Lanes) -> Lanes:
    middle = y1 - lead1 - y0 - lead0
    return y0 + t * (3.0 * lead0 + t * (3.0 * (middle - lead0) + t * (lead0 - 2.0 * middle + lead1)))


@inlined
def turning_points(y0: Lanes, lead0: Lanes, y1: Lanes, lead1: Lanes) -> tuple[Lanes, Lanes]:
    """Two fractions of the step, among which are all the places where the slope is zero."""
    middle = y1 - lead1 - y0 - lead0
    a, b = lead0 - 2.0 * middle + lead1, middle - lead0  # the slope is 3 (a t² + 2 b t + lead0)
    root = sqrt(maximum(b * b - a * lead0, 0.0))
    q = where(b > 0.0, -b - root, root - b)
    return minimum(maximum(q / a, 0.0), 1.0), minimum(maximum(lead0 / q, 0.0), 1.0)


@inlined
def cubic_peak(y0: Lanes, lead0: Lanes, y1: Lanes, lead1: Lanes) -> Lanes:
    peak = abs(y1)
    for t in turning_points(y0, lead0, y1, lead1):
        peak = maximum(abs(cubic_at(t, y0, lead0, y1, lead1)), peak)
    return peak


@inlined
def hull(y0: Lanes, lead0: Lanes, y1: Lanes, lead1: Lanes) -> Lanes:
    """A cheap bound on the cubic past its start: a Bézier curve stays among its control points."""
    return maximum(maximum(abs(y0 + lead0), abs(y1 - lead1)), abs(y1))
