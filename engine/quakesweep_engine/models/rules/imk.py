"""What the three rules of Ibarra, Medina and Krawinkler (2005) share: a capped skeleton that deteriorates.

An excursion runs from one change of the force's sign to the next. Its energy, over the capacity that is
left, is the share β by which a strength or a stiffness falls.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from quakesweep_engine.common.arrays import Flags, Floats
from quakesweep_engine.models.parameters import Number, Usual
from quakesweep_engine.models.rules.base import Hysteresis, R, rule_parameter
from quakesweep_engine.solvers.compiler.flow import only, when
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, clip, maximum, minimum, where
from quakesweep_engine.solvers.nonlinear.springs import Branch, Point, Side

FLAT = 1e-12  # of a slope: the least share of it to divide by

PARAMETERS = (
    R,
    rule_parameter("plastic_drift", "IMK: drift ratio from yield to the cap",
                   at_least=0, typical=(0.005, 0.05), usual=Usual(most=0.5)),
    rule_parameter("post_cap_drift", "IMK: drift ratio from the cap to where its fall would reach zero force",
                   above=0, typical=(0.05, 0.3), usual=Usual(most=1.5)),
    rule_parameter("residual_strength", "IMK: the force at which the fall stops, over the yield force",
                   default=0.0, at_least=0, below=1, typical=(0, 0.4)),
    rule_parameter("ultimate_drift", "IMK: drift ratio at which the storey loses all strength, if any",
                   above=0, typical=(0.06, 0.4), usual=Usual(most=1.5)),
    rule_parameter("cyclic_capacity", "IMK: energy that a storey can dissipate, over height × yield force. "
                   "Without it, cycles do no damage", above=0, typical=(0.3, 3)),
)  # fmt: skip


@dataclass(frozen=True)
class Skeleton:
    """One side's, as it now is: the lower of a rising and a falling line, but no less than the residual."""

    rising_from: Lanes  # each line's force at no deformation
    rise: Lanes
    falling_from: Lanes
    fall: Lanes
    residual: Lanes

    def force(self, deformation: Lanes) -> Lanes:
        lines = self.rising_from + self.rise * deformation, self.falling_from - self.fall * deformation
        return maximum(minimum(*lines), self.residual)

    def cap(self) -> Lanes:
        return (self.falling_from - self.rising_from) / (self.rise + self.fall)

    def meeting(self, start: Lanes, slope: Lanes) -> Lanes:
        """Where a line from zero force meets it."""
        to_rising = (self.rising_from + self.rise * start) / maximum(slope - self.rise, FLAT * slope)
        to_falling = (self.falling_from - self.fall * start) / (slope + self.fall)
        return start + maximum(minimum(to_rising, to_falling), self.residual / slope)

    def onward(self, at: Point, hair: Lanes) -> Branch:
        """Straight to the cap, then down to the residual strength, and then level."""
        here, cap = at.deformation, self.cap()
        rises = here < cap - hair
        end = where(rises, cap, (self.falling_from - self.residual) / self.fall)
        sloping = Branch((self.force(end) - at.force) / (end - here), end)
        return sloping.where(here < end - hair, Branch(0.0))


@dataclass(frozen=True)
class Imk(Hysteresis):
    parameters: ClassVar[tuple[Number, ...]] = PARAMETERS
    optional: ClassVar[tuple[str, ...]] = ("ultimate_drift", "cyclic_capacity")
    memory: ClassVar[tuple[str, ...]] = ("weakening",)  # the share of strength lost
    shared_memory: ClassVar[tuple[str, ...]] = ("softening", "work_before", "failed")

    height: Lanes
    plastic_drift: Lanes
    post_cap_drift: Lanes
    residual_strength: Lanes
    ultimate_drift: Lanes = None
    cyclic_capacity: Lanes = None

    @cached_property
    def cap(self) -> Lanes:
        return self.yield_deformation + self.plastic_drift * self.height

    @cached_property
    def fall(self) -> Lanes:
        return self.skeleton_force(self.cap) / (self.post_cap_drift * self.height)

    @cached_property
    def falling_from(self) -> Lanes:
        return self.skeleton_force(self.cap) + self.fall * self.cap

    @cached_property
    def residual(self) -> Lanes:
        return self.residual_strength * self.strength

    @cached_property
    def ultimate(self) -> Lanes:
        return self.height * (math.inf if self.ultimate_drift is None else self.ultimate_drift)

    def requirements(self) -> Iterator[tuple[Flags, str]]:
        is_absent = self.stiffness == 0  # as above a set-back
        yield is_absent | (self.r < 1), "an IMK rule needs r below 1"
        yield (
            is_absent | (self.ultimate > self.yield_deformation),
            "ultimate_drift is below the drift at yield",
        )
        yield (
            is_absent | (self.fall <= self.stiffness),
            "post_cap_drift is so short that the fall is steeper than the stiffness",
        )

    def corners(self, far: Floats) -> list[tuple[Floats, Floats]]:
        """Corners beyond the ultimate drift lie at it."""
        level = (self.falling_from - self.residual) / self.fall
        last = np.where(np.isfinite(self.ultimate), self.ultimate, np.maximum(far, level))
        turns = [np.minimum(each, last) for each in (self.yield_deformation, self.cap, level, last)]
        falling = [np.maximum(self.falling_from - self.fall * each, self.residual) for each in turns]
        forces = [
            np.minimum(self.skeleton_force(each), most) for each, most in zip(turns, falling, strict=True)
        ]
        after = np.where(np.isfinite(self.ultimate), 0.0, forces[-1])
        return [*zip(turns, forces, strict=True), (last, after), (np.maximum(far, last), after)]

    def rise(self, side: Side) -> Lanes:
        """The slope up to the cap, before it weakens."""
        return self.hardening

    def skeleton(self, side: Side) -> Skeleton:
        kept = 1 - side.weakening
        rise = kept * self.rise(side)
        rising_from = kept * (self.strength - rise * self.yield_deformation)
        return Skeleton(rising_from, rise, kept * self.falling_from, self.fall, self.residual)

    def unloading_stiffness(self, side: Side) -> Lanes:
        return self.stiffness * (1 - side.softening)

    @abstractmethod
    def loading(self, at: Point, crosses: Mask, ahead: Side, behind: Side) -> Branch:
        """The branch on from zero force, where it `crosses`, or from a force that it is to increase."""

    def reverse(self, at: Point, behind: Side) -> None:
        """Notes the point from which the spring unloads."""

    def cross(self, at: Point, ahead: Side, behind: Side) -> None:
        """Notes the start of an excursion, once the side ahead has weakened."""

    def weaken(self, ahead: Side, share: Lanes) -> None:
        ahead.weakening = 1 - (1 - ahead.weakening) * (1 - share)

    def branch(self, at: Point, ahead: Side, behind: Side) -> Branch:
        unloads, crosses = at.force < -self.slight, abs(at.force) <= self.slight

        def onwards() -> Branch:
            with when(crosses):
                self._start_excursion(at, ahead, behind)
            return self.loading(at, crosses, ahead, behind)

        unloading = Branch(0.0).unless(unloads, lambda: self._unloading(at, ahead, behind))
        branch = unloading.unless(~unloads, onwards)
        has_no_aim = crosses & (branch.slope < FLAT * self.stiffness)
        self._fail(has_no_aim | (at.deformation > self.ultimate - self.hair), ahead)
        whole = replace(
            branch, end=minimum(branch.end, self.ultimate), back=maximum(branch.back, -self.ultimate)
        )
        return whole.unless(ahead.failed > 0, lambda: Branch(0.0, back=-math.inf, jump=-at.force))

    def _unloading(self, at: Point, ahead: Side, behind: Side) -> Branch:
        self.reverse(at, behind)
        half_square = 0.5 * at.force * at.force
        if self.cyclic_capacity is not None:
            share = self._share(at.work - half_square / self.unloading_stiffness(ahead), ahead)
            ahead.softening = 1 - (1 - ahead.softening) * (1 - share)
        # Any flatter would give back more than the excursion took.
        least = half_square / maximum(at.work - ahead.work_before, self.slight * self.hair)
        slope = clip(least, self.unloading_stiffness(ahead), self.stiffness)
        return Branch(slope, at.deformation - at.force / slope, back=at.deformation)

    def _start_excursion(self, at: Point, ahead: Side, behind: Side) -> None:
        self._fail(self.skeleton(ahead).force(maximum(at.deformation, 0.0)) <= self.slight, ahead)
        if self.cyclic_capacity is not None:
            self.weaken(ahead, self._share(at.work, ahead))
        ahead.work_before = at.work
        self.cross(at, ahead, behind)

    def _share(self, dissipated: Lanes, ahead: Side) -> Lanes:
        """β, for the energy dissipated so far. The spring fails if that is 1 or more."""
        spent = maximum(dissipated - ahead.work_before, 0.0)
        left = self.cyclic_capacity * self.height * self.strength - dissipated
        self._fail(spent >= left, ahead)
        return where(spent < left, spent / left, 0.0)

    def _fail(self, lanes: Mask, ahead: Side) -> None:
        with only(lanes):
            ahead.failed = 1.0
