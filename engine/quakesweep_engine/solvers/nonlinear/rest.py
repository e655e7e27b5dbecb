"""Where a structure comes to rest, once the ground is still.

It vibrates freely until its springs keep to their branches, or it hardly moves. What remains is linear,
and dies away to the static balance of those branches. A power-law damper would hold a force for hours, while
the springs creep on to other branches. So once all is calm, it is weakened by stages.
"""

from collections.abc import Mapping

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler.flow import cells, only, when
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, Vector, maximum, minimum, where
from quakesweep_engine.solvers.nonlinear.matrices import diagonal, on_unknowns, per_unit_mass
from quakesweep_engine.solvers.nonlinear.motion import Motion, State
from quakesweep_engine.solvers.nonlinear.springs import Spring
from quakesweep_engine.solvers.nonlinear.system import System

WINDOW = 2  # periods over which it must be calm
MOST_WINDOWS, MOST_STEPS = 30, 2e5  # the latter of one window, so that no run is endless
STILL = 5e-5  # a range of drift ratio
SLACK = 1e-9  # of the initial stiffness, and as good as none
SLIPPED = 0.999  # of a device's stiffness
HALVINGS = 6  # of a power-law damper, one to a window


def window_seconds(system: System) -> Floats:
    """By form. The building swings more slowly while devices slip, though it may need them to stand."""
    period = _period(system.stiffness, system.mass)
    if devices := [name for name, each in system.springs.items() if each.is_device]:
        lost = system.stiffness_of(["p_delta"]) + SLIPPED * system.stiffness_of(devices)
        period = np.maximum(period, _period(system.stiffness - lost, system.mass))
    return WINDOW * period


def _period(stiffness: Floats, mass: Floats) -> Floats:
    """Dunkerley's sum bounds the first, and takes the springs at half their stiffness."""
    flexibility = np.linalg.inv(per_unit_mass(stiffness, mass))
    return np.asarray(2 * np.pi * np.sqrt(np.trace(flexibility, axis1=1, axis2=2)))


class Settling:
    """Inside a kernel."""

    def __init__(self, motion: Motion, window: Lanes) -> None:
        self._motion, self._window = motion, minimum(window / motion.equations.step, MOST_STEPS)
        self._opened, self._windows, self._halvings, self.is_settled = cells(4)
        self._ranges = {rows: [cells(2) for _ in each] for rows, each in motion.equations.heights.items()}

    def begin(self, state: State, time: Lanes) -> None:
        self._opened.value = time
        for rows, ranges in self._ranges.items():
            for (least, most), drift in zip(ranges, state.deformation[rows], strict=True):
                least.value = most.value = drift

    def observe(self, state: State, time: Lanes) -> None:
        for rows, ranges in self._ranges.items():
            for (least, most), drift in zip(ranges, state.deformation[rows], strict=True):
                least.value, most.value = minimum(drift, least.value), maximum(drift, most.value)
        with when(time >= self._opened.value + self._window):
            self._windows.value += 1
            last_turn, widest = self._opened.value - 2, 0.0
            for spring in (spring for group in self._motion.springs.values() for spring in group):
                last_turn = maximum(where(_is_loose(spring), time, spring.corner_time.value), last_turn)
            for rows, ranges in self._ranges.items():
                for (least, most), height in zip(ranges, self._motion.equations.heights[rows], strict=True):
                    widest = maximum((most.value - least.value) / height, widest)
            is_calm: Mask = (last_turn < self._opened.value) | (widest < STILL)
            with only(self._once_eased(is_calm | (self._windows.value >= MOST_WINDOWS))):
                self.is_settled.value = 1.0
            self.begin(state, time)

    def _once_eased(self, is_over: Mask) -> Mask:
        if not (creeping := [each for group in self._motion.dampers.values() for each in group.creeping]):
            return is_over
        halvings = self._halvings.value
        with only((is_over | (halvings > 0)) & (halvings < HALVINGS)):
            self._halvings.value = halvings + 1
            for a, easing in creeping:
                a.value *= easing
        is_eased: Mask = halvings >= HALVINGS
        return is_over & is_eased

    def branches(self, state: State) -> dict[str, Vector]:
        """Each spring's slope and offset. A loose one is taken to be elastic from where it has stopped.

        One that has failed stays there only if nothing else holds its storey.
        """
        found: dict[str, Vector] = {}
        for name, springs in self._motion.springs.items():
            response, lines = state.responses[name], []
            for spring, force, deformation in zip(springs, response.force, response.deformation, strict=True):
                held = where(abs(force) + abs(spring.slope.value) > 0, 1.0, SLACK) * spring.rule.stiffness
                slope = where(_is_loose(spring), held, spring.slope.value)
                lines += [slope, force - slope * deformation]
            found[f"{name}.branches"] = lines
        return found


def _is_loose(spring: Spring) -> Mask:
    """Its branch is one-way or does not rise, as after failure, and so does not tell where it will stop."""
    loose: Mask = (abs(spring.way.value) > 0) | (spring.slope.value < SLACK * spring.rule.stiffness)
    return loose


def at_rest(system: System, branches: Mapping[str, Floats], last: Floats) -> Floats:
    """The displacement, where `system` has a form for each run. Dampers have relaxed.

    Where the balance is unstable the building is leaving it, so the `last` displacement stands.
    """
    stiffness = system.stiffness_of(system.links)
    load = np.zeros((len(next(iter(branches.values()))), stiffness.shape[1], 1))
    for name, springs in system.springs.items():
        slope, offset = branches[f"{name}.branches"][:, ::2], branches[f"{name}.branches"][:, 1::2, None]
        if springs.in_series is not None:
            softened = np.eye(slope.shape[1]) + slope[..., None] * springs.in_series
            slope, offset = (
                np.asarray(np.linalg.solve(softened, each)) for each in (diagonal(slope), offset)
            )
        stiffness = stiffness + on_unknowns(slope, system.rows[springs.rows])
        load -= system.rows[springs.rows].mT @ offset
    may_lean = "p_delta" in system.links
    is_stable = np.linalg.eigvalsh(stiffness)[:, :1] > 0 if may_lean else True
    return np.where(is_stable, np.linalg.solve(stiffness, load)[..., 0], last)
