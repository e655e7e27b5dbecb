"""A dashpot and an inerter side by side, behind a spring.

With the dashpot's speed s and force Q(s), the trapezoidal rule over a step gives s + G·Q(s) = S. S is the
speed if the dashpot were absent, and G the give of the spring. Each law of the dashpot solves that for Q.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler.flow import Cell, cells, holding, repeated, when
from quakesweep_engine.solvers.compiler.ordering import interleave
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, Vector, clip, fused, power

RIGID = 1e30  # N/m
NO_GIVE = 1e-4  # of a damper's stretch in a step
MOST_ITERATIONS, TOLERANCE = 200, 1e-4  # for a power law's force
SIDE_BY_SIDE = 4  # power laws at once, as the registers allow


@dataclass(frozen=True)
class Valved:
    """Linear dashpots, which are less steep beyond the force at which a relief valve opens."""

    opened: Lanes  # Q ÷ S
    lost: Lanes = None  # in opening
    most_lost: Lanes = None

    def solver(self) -> Callable[[Vector], Vector]:
        """Q from S."""

        def force(i: int, free: Lanes) -> Lanes:
            held = (
                0.0 if self.lost is None else clip(self.lost[i] * free, -self.most_lost[i], self.most_lost[i])
            )
            return fused(self.opened[i], free, held)

        return lambda speeds: [force(i, free) for i, free in enumerate(speeds)]


@dataclass(frozen=True)
class PowerLaw:
    """Solves (a |x|^n + b) x = S by Newton's method. x is whichever of Q/c and s makes that convex."""

    a: Lanes  # in a kernel, cells
    b: Lanes
    n: Lanes
    by_x: Lanes  # Q is a sum of x and S
    by_free: Lanes
    easing: Lanes  # the factor on a that halves c; or 1 for an exponent above 1, which does not creep

    def solver(self) -> Callable[[Vector], Vector]:
        x, last_free, rate = (cells(len(self.a)) for _ in range(3))

        def solve(speeds: Vector) -> Vector:
            for first in range(0, len(x), SIDE_BY_SIDE):
                some = range(first, min(first + SIDE_BY_SIDE, len(x)))
                guesses = [fused(speeds[i] - last_free[i].value, rate[i].value, x[i].value) for i in some]
                tried = [self._improved(i, guess, speeds[i]) for i, guess in zip(some, guesses, strict=True)]
                interleave()
                for i, found in zip(some, tried, strict=True):
                    x[i].value, rate[i].value, last_free[i].value = found[0], found[1], speeds[i]
                for i, (_, _, unsettled) in zip(some, tried, strict=True):
                    with when(unsettled), repeated(MOST_ITERATIONS, unsettled) as newton:
                        x[i].value, rate[i].value, newton.again = self._improved(
                            i, x[i].value, last_free[i].value
                        )
            return [
                fused(self.by_x[i], x[i].value, self.by_free[i] * last_free[i].value) for i in range(len(x))
            ]

        return solve

    def _improved(self, i: int, guess: Lanes, free: Lanes) -> tuple[Lanes, Lanes, Mask]:
        """A better x, its rate with S, and where it is still in doubt."""
        secant = self.a[i].value * power(abs(guess), self.n[i], digits=6)
        curving, whole = self.n[i] * secant, secant + self.b[i]
        rate = 1 / (whole + curving)
        change = fused(-whole, guess, free) * rate
        doubt = (
            change * change * fused(curving * rate, self.n[i], TOLERANCE)
        )  # about twice the next change × x
        return guess + change, rate, doubt > fused(TOLERANCE * guess, guess, 1e-20)


@dataclass(frozen=True)
class DamperStep:
    """The constants of one step of length h."""

    dashpot: Valved | PowerLaw
    per_stretch: Lanes  # S for a unit stretch
    give: Lanes  # G
    compliance: Lanes
    half_step: Lanes
    inertia: Lanes  # 2b/h, or None
    rigid: Lanes  # 1 for an inerter whose spring gives next to nothing within a step, and else 0


@dataclass(frozen=True)
class Dampers:
    """Each array is (forms, dampers)."""

    rows: str
    coefficient: Floats  # c, the force at 1 m/s
    compliance: Floats  # of the spring
    inertance: Floats | None = None
    relief: tuple[Floats, Floats] | None = None  # the force, and the coefficient beyond it over c
    exponent: Floats | None = None  # it needs some compliance
    # Numerov's matrix holds no more of the springs than this: once a dashpot flows, they act there as mass.
    most_held: Floats | float = 0.0

    @property
    def locked(self) -> Floats:
        """The stiffness against the fastest vibration."""
        is_fitted = self.coefficient + (0 if self.inertance is None else self.inertance) > 0
        return is_fitted / np.maximum(self.compliance, 1 / RIGID)

    def slope(self, step: Floats) -> Floats:
        """The most force that a unit of stretch adds within one step."""
        if self.exponent is not None:
            return self.locked
        resistance = self.coefficient + (0 if self.inertance is None else 2 * self.inertance / step)
        return resistance / (self.compliance * resistance + step / 2)

    def at_step(self, step: float) -> DamperStep:
        c, half_step = self.coefficient, np.full(1, step / 2)
        inertia = None if self.inertance is None else self.inertance / half_step
        per_stretch = 1 / (half_step + self.compliance * (0 if inertia is None else inertia))
        give = self.compliance * per_stretch
        closed = c / (1 + give * c)
        dashpot: Valved | PowerLaw = Valved(closed)
        if self.relief is not None:
            force, ratio = self.relief
            opened = c * ratio / (1 + give * c * ratio)
            dashpot = Valved(opened, closed - opened, force * (1 - ratio) / (1 + give * c * ratio))
        elif self.exponent is not None:
            exponent = np.where(c > 0, self.exponent, 1)
            of_force, by_free = exponent <= 1, 1 / np.maximum(give, 1e-300)
            a, b = np.where(of_force, 1, give * c), np.where(of_force, give * c, 1)
            n = np.maximum(exponent, 1 / exponent) - 1
            shares = np.where(of_force, c, -by_free), np.where(of_force, 0, by_free)
            dashpot = PowerLaw(a, b, n, *shares, easing=np.where(of_force, 2 ** (n + 1), 1))
        rigid = None
        if inertia is not None and self.exponent is None:
            rigid = 1.0 * (self.compliance * (c + inertia) < NO_GIVE * half_step)
        return DamperStep(dashpot, per_stretch, give, self.compliance, half_step, inertia, rigid)


class Stroking:
    """Inside a kernel."""

    def __init__(self, step: DamperStep) -> None:
        dashpot = step.dashpot
        self.creeping: list[tuple[Cell, Lanes]] = []  # each power law's a, and its easing
        if isinstance(dashpot, PowerLaw):
            dashpot = replace(dashpot, a=list(map(holding, dashpot.a)))
            self.creeping = list(zip(dashpot.a, dashpot.easing, strict=True))
        self._step, self._dashpot_forces = step, dashpot.solver()
        # From the last step: what is carried, as a deformation; and the inerter's momentum, as a force.
        self._carried, self._momentum, self.forces = (cells(len(step.give)) for _ in range(3))

    def follow(self, x: Vector, w: Vector) -> None:
        """Before a step of average acceleration: rigid inerters take their past from its predictor.

        Their own would keep every rounding error as a sawtooth.
        """
        step = self._step
        for i, rigid in enumerate(() if step.rigid is None else step.rigid):
            momentum = step.inertia[i] * w[i] * 0.5 / step.half_step
            carried = fused(step.compliance[i], momentum, 0.5 * w[i] - x[i])
            for cell, value in (self._momentum[i], momentum), (self._carried[i], carried):
                cell.value = fused(rigid, value, (1 - rigid) * cell.value)

    def move(self, deformation: Vector) -> None:
        step = self._step
        speeds = [step.per_stretch[i] * (by + self._carried[i].value) for i, by in enumerate(deformation)]
        for i, (free, force) in enumerate(zip(speeds, self._dashpot_forces(speeds), strict=True)):
            speed, held = fused(-step.give[i], force, free), force
            if step.inertia is not None:
                inertia_force = step.inertia[i] * speed - self._momentum[i].value
                momentum = self._momentum[i].value = fused(step.inertia[i], speed, inertia_force)
                force = force + inertia_force
                held = force + momentum
            self.forces[i].value = force
            self._carried[i].value = fused(
                step.compliance[i], held, -fused(step.half_step, speed, deformation[i])
            )
