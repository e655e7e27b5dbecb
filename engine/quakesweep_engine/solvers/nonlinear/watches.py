"""Inside a kernel: telling, in a few operations, which springs a step may skip.

A spring is calm while it keeps to its branch, and is either short of its peaks or coasting one way.
"""

import sys

from quakesweep_engine.solvers.compiler.flow import cells, only, when
from quakesweep_engine.solvers.compiler.values import (
    Lanes,
    Mask,
    Vector,
    fused,
    maximum,
    minimum,
    where,
    with_sign,
)
from quakesweep_engine.solvers.nonlinear.springs import Spring

CLEAR = 0.99  # of the way to a corner or a peak. From nearer, a spring may pass it between two steps
FAR = 8  # times its peak: an end for an endless branch, near enough to keep the rounding small


class Watch:
    """Its spring is calm within a reach of a centre, while it keeps to any heading that it was given."""

    def __init__(self, spring: Spring) -> None:
        self.spring = spring
        self._centre, self._reach_squared, self._heading = cells(3)

    def margins(self, deformation: Lanes, speed: Lanes) -> Vector:
        """One is negative if it is stirred."""
        return [self._room(deformation), fused(self._heading.value, speed, sys.float_info.min)]  # never −0

    def is_stirred(self, deformation: Lanes) -> Mask:
        """For one that is never left to `coast`."""
        stirred: Mask = self._room(deformation) < 0
        return stirred

    def stir(self, deformation: Lanes) -> None:
        """After it has moved: raises its peaks, and leaves it stirred."""
        self.spring.raise_peaks(deformation)
        self._reach_squared.value = -1.0

    def coast(self, deformation: Lanes, speed: Lanes, limit: Lanes) -> None:
        """In place of `stir`: leaves it calm until it turns, or passes its branch's end or the limit."""
        spring = self.spring
        spring.raise_peaks(deformation)
        way, far = spring.way.value, minimum(FAR * spring.peak_deformation.value, limit)
        least, most = maximum(-far, spring.least.value), minimum(far, spring.most.value)
        self._confine(0.5 * (least + most), fused(-1e-15, far, 0.5 * (most - least)))  # less any rounding
        is_two_way = abs(way) <= 0
        self._heading.value = where(is_two_way, with_sign(1.0, speed), way)
        # Once a rule has something to remember, even a corner that is grazed may change its loop.
        remembers = spring.rule.memory or spring.rule.shared_memory
        with when(is_two_way & (spring.corner_time.value <= 0) if remembers else is_two_way):
            self.calm(deformation)

    def calm(self, deformation: Lanes) -> None:
        """After either: leaves it calm whichever way it goes, if it is clear of its corners and its peaks."""
        spring = self.spring
        slope, farthest = spring.slope.value, spring.peak_deformation.value
        give = 1 / with_sign(maximum(abs(slope), 1e-9 * spring.rule.stiffness), slope)
        reach, centre = abs(give) * spring.peak_force.value, give * spring.offset.value
        least = maximum(-reach - centre, maximum(-farthest, spring.least.value))
        most = minimum(reach - centre, minimum(farthest, spring.most.value))
        centre, reach = 0.5 * (least + most), 0.5 * CLEAR * (most - least)
        with only(abs(deformation - centre) <= reach):
            self._confine(centre, reach)
            self._heading.value = 0.0

    def _room(self, deformation: Lanes) -> Lanes:
        away = deformation - self._centre.value
        return fused(-away, away, self._reach_squared.value)

    def _confine(self, centre: Lanes, reach: Lanes) -> None:
        self._centre.value, self._reach_squared.value = centre, reach * abs(reach)
