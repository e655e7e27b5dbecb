"""A spring that follows a rule of hysteresis.

Every rule is made of straight branches. The spring keeps the branch that it is on, so that a step costs a
multiplication and a check, and it asks the rule for the next only at a corner or a reversal.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler.flow import (
    Cell,
    cells,
    instead,
    loop,
    only,
    read,
    repeated,
    when,
)
from quakesweep_engine.solvers.compiler.inputs import Derived, Shared, mapped
from quakesweep_engine.solvers.compiler.kernels import Named, Series, run
from quakesweep_engine.solvers.compiler.values import (
    Lanes,
    Mask,
    clip,
    everywhere,
    fused,
    maximum,
    where,
)

MOST_CORNERS = 24  # in one step
ONE_WAY = math.inf


@dataclass(frozen=True)
class Point:
    """Where a spring leaves a branch, mirrored so that it is moving towards greater deformation."""

    deformation: Lanes
    force: Lanes
    work: Lanes  # done on the spring since it was new


@dataclass(frozen=True)
class Branch:
    """A straight line on from a point, mirrored as the point is."""

    slope: Lanes
    end: Lanes = math.inf  # the deformation at its next corner
    back: Lanes = ONE_WAY  # how far back the spring may retrace it; otherwise any reversal leaves it
    jump: Lanes = 0.0  # of the force, at its start

    def where(self, mask: Mask, otherwise: "Branch") -> "Branch":
        pairs = ((getattr(self, each.name), getattr(otherwise, each.name)) for each in fields(self))
        return Branch(*(a if a is b else where(mask, a, b) for a, b in pairs))

    def unless(self, mask: Mask, other: Callable[[], "Branch"]) -> "Branch":
        """For another that is costly to work out, and often not needed."""
        return Branch(*instead(mask, lambda: [*vars(other()).values()], [*vars(self).values()]))


class Side:
    """What a rule remembers of one direction, as attributes. Each starts at zero."""

    def __init__(self, memory: dict[str, list[Cell]], is_first: Mask) -> None:
        """Each name has a cell for each side, or one for both."""
        vars(self).update(_memory=memory, _is_first=is_first)

    def __getattr__(self, name: str) -> Lanes:
        own = read(self._memory[name])
        return own[0] if len(own) == 1 else where(self._is_first, *own)

    def __setattr__(self, name: str, value: Lanes) -> None:
        own = self._memory[name]
        if len(own) == 1:
            own[0].value = value
            return
        for cell, lanes in zip(own, (self._is_first, ~self._is_first), strict=True):
            with only(lanes):
                cell.value = value


@dataclass(frozen=True)
class Rule(Derived, ABC):
    """Fields and cached properties are arrays by run and spring; in `branch`, they are one spring's."""

    memory: ClassVar[tuple[str, ...]] = ()  # what it remembers of each side
    shared_memory: ClassVar[tuple[str, ...]] = ()  # and of the whole spring, which either side holds

    stiffness: Lanes  # initial; no branch is steeper
    strength: Lanes

    @cached_property
    def elastic_limit(self) -> Lanes:
        """The deformation at the first corner."""
        return self.strength / self.stiffness

    @cached_property
    def compliance(self) -> Lanes:
        return 1 / self.stiffness

    @cached_property
    def hair(self) -> Lanes:
        """A deformation that is beyond rounding, and too small to matter."""
        return 1e-9 * self.elastic_limit

    @property
    def slight(self) -> Lanes:
        """The same, as a force."""
        return self.stiffness * self.hair

    @abstractmethod
    def branch(self, at: Point, ahead: Side, behind: Side) -> Branch:
        """The branch that follows a corner, or a reversal on a one-way branch."""


@dataclass(frozen=True)
class Corner:
    """One that a spring has just turned."""

    deformation: Lanes
    share: Lanes  # of the last step that had gone by
    speed: Lanes
    softening: Lanes  # gained there
    drop: Lanes  # the force lost there, with the damping's
    kink: Lanes  # the same for its rate


@dataclass(frozen=True)
class _Leg:
    """A part of a step's path, along which the deformation goes one way."""

    start: Lanes
    end: Lanes
    heading: Lanes  # has the sign of its speed
    since: Lanes  # shares of the step
    until: Lanes


class Spring:
    """Time is in steps. `speed` is that at the end of the last step, and `bend` its change over that step."""

    def __init__(self, rule: Rule, damping: Lanes = None) -> None:
        """`damping` times its initial stiffness is a dashpot beside it, which follows its tangent."""
        self.rule, self.damping = rule, damping
        # Its branch: force = offset + slope × deformation, from least to most. `way` is ±1 if it is one-way.
        self.slope, self.offset, self.least, self.most, self.way, self._work_offset = cells(6)
        self.softening = Cell()  # the initial stiffness less the slope, or all of it if the slope is negative
        # Its last corner: when, the rate of force lost there, and the damping's force and rate lost there.
        self.corner_time, self.kink, self.drop, self.damping_kink, self.earlier_corner_time = cells(5)
        self.peak_deformation, self.peak_force, self._turn_time = cells(3)
        self._memory = {name: cells(2) for name in rule.memory}
        self._memory |= {name: cells(1) for name in rule.shared_memory}
        self.slope.value, self.most.value = rule.stiffness, rule.elastic_limit
        self.least.value = -rule.elastic_limit

    def force(self, deformation: Lanes) -> Lanes:
        return fused(self.slope.value, deformation, self.offset.value)

    def work(self, deformation: Lanes) -> Lanes:
        mean_force = fused(self.slope.value, 0.5 * deformation, self.offset.value)
        return fused(mean_force, deformation, self._work_offset.value)

    def raise_peaks(self, deformation: Lanes) -> None:
        self.peak_deformation.value = maximum(abs(deformation), self.peak_deformation.value)
        self.peak_force.value = maximum(abs(self.force(deformation)), self.peak_force.value)

    def move(
        self,
        deformation: Lanes,
        speed: Lanes,
        time: Lanes,
        bend: Lanes = None,
        turned: Callable[[Corner], None] = lambda corner: None,
    ) -> None:
        """With `bend` its path is a parabola, and has two legs if it turns back within the step."""
        curve = 0.0 if bend is None else bend

        def note(corner: Lanes, share: Lanes, last_slope: Lanes, jump: Lanes) -> None:
            earlier = self.corner_time.value
            self.earlier_corner_time.value, self.corner_time.value = earlier, time - 1 + share
            turned(self._noted(corner, share, earlier - (time - 1), last_slope, jump, speed, curve))

        start = fused(0.5, curve, deformation - speed)
        if bend is None:
            self._walk(_Leg(start, deformation, speed, 0.0, 1.0), note)
            return
        least, most = self.least.value, self.most.value
        self.raise_peaks(clip(start, least, most))  # it may have turned just there
        ago = speed / bend
        apex, turns = fused(-0.5 * speed, ago, deformation), speed * (speed - bend) < 0
        turns &= time - ago > self._turn_time.value + 0.5  # or the last step saw this turn too
        last = [where(turns, apex, start), deformation, speed, where(turns, 1 - ago, 0.0), 1.0]
        # The leg up to a turn seldom has a corner, and is otherwise skipped.
        has_two = turns & ((self.way.value * speed > 0) | (apex < least) | (apex > most))
        with only(turns):
            self._turn_time.value = time - ago
        with only(turns & ~has_two):
            self.raise_peaks(apex)
        first = instead(has_two, lambda: [start, apex, -speed, 0.0, 1 - ago], last)
        with repeated(2, everywhere(), first) as legs:
            leg = _Leg(*legs.carried)
            self._walk(leg, note)
            legs.again, legs.carried = leg.heading * speed < 0, [leg.end, deformation, speed, leg.until, 1.0]
            with when(legs.again):
                self.raise_peaks(leg.end)

    def _walk(self, leg: _Leg, note: Callable[[Lanes, Lanes, Lanes, Lanes], None]) -> None:
        least, most = self.least.value, self.most.value
        reverses, is_beyond = self.way.value * leg.heading < 0, (leg.end < least) | (leg.end > most)
        with when(reverses | is_beyond):
            turn = clip(leg.start, least, most)
            reverses &= self.way.value * (turn - leg.end) >= 0
            forwards = where(reverses, leg.heading, leg.end - most) > 0
            first = where(reverses, turn, clip(leg.end, least, most))
            with repeated(MOST_CORNERS, reverses | is_beyond, [first]) as walk:
                (corner,), slope = walk.carried, self.slope.value
                end, jump = self._turn(corner, forwards)
                walk.again = where(forwards, leg.end, -leg.end) > end
                walk.carried = [where(forwards, end, -end)]
                part = clip((corner - leg.start) / (leg.end - leg.start), 0.0, 1.0)
                note(corner, fused(part, leg.until - leg.since, leg.since), slope, jump)

    def _noted(
        self,
        corner: Lanes,
        share: Lanes,
        earlier: Lanes,
        slope: Lanes,
        jump: Lanes,
        final_speed: Lanes,
        bend: Lanes,
    ) -> Corner:
        """`earlier` is the share of the corner before, and `slope` that of the branch between them."""
        speed = fused(share - 1, bend, final_speed)
        softening = self.rule.stiffness - maximum(self.slope.value, 0.0)
        gained, self.softening.value = softening - self.softening.value, softening
        kink = (slope - self.slope.value) * speed
        # Peaks are looked for at a step's last corner alone, so it stands in for the others.
        self.kink.value = fused(clip(earlier / share, 0.0, 1.0), self.kink.value, kink)
        if self.damping is None:
            return Corner(corner, share, speed, gained, -jump, kink)
        self.drop.value = drop = self.damping * gained * speed
        self.damping_kink.value = damping_kink = self.damping * gained * bend
        return Corner(corner, share, speed, gained, drop - jump, kink + damping_kink)

    def _turn(self, corner: Lanes, forwards: Mask) -> tuple[Lanes, Lanes]:
        """Takes the next branch. Gives its mirrored end, and the jump of the force."""
        way, force, work = where(forwards, 1.0, -1.0), self.force(corner), self.work(corner)
        self.raise_peaks(corner)
        sides = Side(self._memory, forwards), Side(self._memory, ~forwards)
        branch = self.rule.branch(Point(way * corner, way * force, work), *sides)
        end = maximum(branch.end, way * corner)
        is_one_way = maximum(branch.back, 0.0) >= ONE_WAY
        back = where(is_one_way, -math.inf, branch.back)
        offset = force + way * branch.jump - branch.slope * corner
        self.slope.value, self.offset.value = branch.slope, offset
        self.least.value, self.most.value = where(forwards, back, -end), where(forwards, end, -back)
        self.way.value = where(is_one_way, way, 0.0)
        self._work_offset.value = work - corner * fused(branch.slope, 0.5 * corner, offset)
        return end, way * branch.jump


def follow(rule: Rule, deformations: Floats) -> Floats:
    """The forces in a new spring that is taken through these deformations. The rule's arrays are (1, 1)."""
    one = Shared(mapped(rule, lambda array: array[:, 0]), np.zeros(1, np.int64))
    path = np.column_stack([deformations, np.diff(deformations, prepend=0)])
    return run(_follow, "a rule of hysteresis", path, one).traces["force"][0, :, 0]


def _follow(path: Series, rule: Any) -> Named:
    spring = Spring(rule)
    with loop(path.length) as point:
        deformation, stretch = path[point.index]
        spring.move(deformation, stretch, 0.0)
        path.trace(point.index, {"force": [spring.force(deformation)]})
    return {"slope": [spring.slope.value]}
