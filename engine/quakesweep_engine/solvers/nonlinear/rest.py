"""Where a structure comes to rest, once the ground is still.

It vibrates freely until its springs keep to their branches, or it hardly moves. What remains is linear,
and dies away to the static balance of those branches.
"""

from collections.abc import Mapping

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler.flow import cells, only, when
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, Vector, maximum, minimum, where
from quakesweep_engine.solvers.nonlinear.matrices import diagonal, on_unknowns, per_unit_mass
from quakesweep_engine.solvers.nonlinear.motion import Motion, State
from quakesweep_engine.solvers.nonlinear.system import System

WINDOW = 2  # periods over which it must be calm
MOST_WINDOWS, MOST_STEPS = 30, 2e5  # the latter of one window, so that no run is endless
STILL = 5e-5  # a range of drift ratio


def window_seconds(system: System) -> Floats:
    """By form. Dunkerley's sum bounds the first period, and takes the springs at half their stiffness."""
    flexibility = np.linalg.inv(per_unit_mass(system.stiffness, system.mass))
    return np.asarray(WINDOW * 2 * np.pi * np.sqrt(np.trace(flexibility, axis1=1, axis2=2)))


class Settling:
    """Inside a kernel."""

    def __init__(self, motion: Motion, window: Lanes) -> None:
        self._motion, self._window = motion, minimum(window / motion.equations.step, MOST_STEPS)
        self._opened, self._windows, self.is_settled = cells(3)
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
                last_turn = maximum(
                    where(abs(spring.way.value) > 0, time, spring.corner_time.value), last_turn
                )
            for rows, ranges in self._ranges.items():
                for (least, most), height in zip(ranges, self._motion.equations.heights[rows], strict=True):
                    widest = maximum((most.value - least.value) / height, widest)
            is_calm: Mask = (last_turn < self._opened.value) | (widest < STILL)
            with only(is_calm | (self._windows.value >= MOST_WINDOWS)):
                self.is_settled.value = 1.0
            self.begin(state, time)

    def branches(self, state: State) -> dict[str, Vector]:
        """Each spring's slope and offset. One that is on a one-way branch would unload."""
        found: dict[str, Vector] = {}
        for name, springs in self._motion.springs.items():
            response, lines = state.responses[name], []
            for i, spring in enumerate(springs):
                initial, is_one_way = (
                    self._motion.equations.elements[name].slope[i],
                    abs(spring.way.value) > 0,
                )
                unloading = response.force[i] - initial * response.deformation[i]
                lines += [where(is_one_way, initial, spring.slope.value)]
                lines += [where(is_one_way, unloading, spring.offset.value)]
            found[f"{name}.branches"] = lines
        return found


def at_rest(system: System, branches: Mapping[str, Floats]) -> Floats:
    """The displacement, where `system` has a form for each run. Dampers have relaxed."""
    stiffness = system.stiffness_of(system.links)
    load = np.zeros((len(next(iter(branches.values()))), stiffness.shape[1], 1))
    for name, springs in system.springs.items():
        slope, offset = branches[f"{name}.branches"][:, ::2], branches[f"{name}.branches"][:, 1::2, None]
        slope = np.maximum(slope, 1e-9 * springs.stiffness)
        if springs.in_series is not None:
            softened = np.eye(slope.shape[1]) + slope[..., None] * springs.in_series
            slope, offset = (
                np.asarray(np.linalg.solve(softened, each)) for each in (diagonal(slope), offset)
            )
        stiffness = stiffness + on_unknowns(slope, system.rows[springs.rows])
        load -= system.rows[springs.rows].mT @ offset
    return np.asarray(np.linalg.solve(stiffness, load))
