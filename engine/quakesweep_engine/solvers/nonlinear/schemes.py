"""The integrators, the choice of one and of its step, and the ground motion at those steps."""

import math
from dataclasses import dataclass

import numpy as np

from quakesweep_engine.common import limits
from quakesweep_engine.common.arrays import Flags, Floats, Integers
from quakesweep_engine.common.record import Record
from quakesweep_engine.solvers.nonlinear.system import System


@dataclass(frozen=True)
class Scheme:
    """β and γ are the weights of the new acceleration in a step's displacement and velocity."""

    name: str
    beta: float
    implicit: bool  # the springs are iterated to equilibrium; otherwise β acts on the initial stiffness alone
    refinement: float  # steps that it needs for each of Numerov's, at equal error
    gamma: float = 1 / 2

    def stable_step(self, system: System, frequency: Floats) -> Floats:
        """By form. Damping sets no limit, for every scheme solves for the present velocity."""
        if self.beta >= 1 / 4:
            return np.full(len(system.mass), np.inf)
        is_partly_central = system.dampers and not self.implicit  # see `Dampers.most_held`
        phase = 2 if is_partly_central else 1 / math.sqrt(1 / 4 - self.beta)
        if not self.implicit and system.has_tangent_damping:
            phase = math.sqrt(2)  # the damping lost is extrapolated, and beyond this exceeds what there was
        return phase / frequency


# β = 1/12 cancels the leading error in the period, at the price of a central-difference step.
NUMEROV = Scheme("numerov", 1 / 12, implicit=False, refinement=1)
CENTRAL_DIFFERENCE = Scheme("central-difference", 0.0, implicit=False, refinement=2)
LINEAR_ACCELERATION = Scheme("linear-acceleration", 1 / 6, implicit=True, refinement=2)
AVERAGE_ACCELERATION = Scheme("average-acceleration", 1 / 4, implicit=True, refinement=3)
NEWMARKS = (NUMEROV, CENTRAL_DIFFERENCE, LINEAR_ACCELERATION, AVERAGE_ACCELERATION)  # a study may name these
COWELL = Scheme("cowell", 1 / 12, implicit=False, refinement=1 / 2, gamma=5 / 12)
SCHEMES = (*NEWMARKS, COWELL)

STABILITY_MARGIN = 0.8  # of the stable step; near it the highest mode rings
COWELL_PHASE, COWELL_DECAY = 1.5, 2  # the most of ω h and of 2ζω h; it is stable to 2ζω h + (ω h)² ≈ 6
STROKING_PHASE = 1.1  # the same with dampers, whose opening valves it would lag behind
IMPLICIT_COST = 4  # explicit steps that one implicit step costs
POWER_LAW_COST = 100  # the same, where the iteration crawls on a damper that is far from its steepest


@dataclass(frozen=True)
class Stepping:
    """How each form is integrated."""

    scheme: Integers  # an index into SCHEMES
    longest_step: Floats  # s
    stable_step: Floats  # s
    fixed: bool  # the step is the user's
    on_samples: bool  # something follows the record's corners, so a step must end on each

    @property
    def implicit(self) -> Flags:
        return np.array([scheme.implicit for scheme in SCHEMES])[self.scheme]

    def steps(self, record: Record) -> Integers:
        """Equal steps from the record's first sample to its last, none longer than the record's own."""
        needed = np.maximum(record.dt / self.longest_step * (1 - 1e-9), 1)
        if self.fixed:
            a_sample = np.ceil(needed)
        else:  # 1, 1.5, 2, 3, 4, 6, ...: few enough rungs for similar buildings to be stepped together
            mantissa, exponent = np.frexp(needed)
            a_sample = np.ldexp(np.ceil(4 * mantissa) / 4, exponent)
            a_sample = np.where(self.implicit | self.on_samples, np.ceil(a_sample), a_sample)
        steps = np.ceil(a_sample * max(record.npts - 1, 1))
        limits.STEPS.check(steps.max())
        return np.asarray(steps, dtype=np.int64)


def stepping(
    system: System, integrator: str, dt: float | None, accurate_steps: tuple[Floats, Floats], on_samples: bool
) -> Stepping:
    """`accurate_steps` are the longest at which Numerov's and Cowell's methods meet the model's tolerance."""
    accurate_step, cowell_step = accurate_steps
    named = NUMEROV if integrator == "auto" else next(each for each in NEWMARKS if each.name == integrator)
    wanted, implicit = (
        np.full_like(accurate_step, dt) if dt else accurate_step / each.refinement
        for each in (named, AVERAGE_ACCELERATION)
    )
    frequency = system.highest_frequency
    stable = named.stable_step(system, frequency)
    safe = np.minimum(wanted, STABILITY_MARGIN * stable)
    crawls = any(each.exponent is not None for each in system.dampers.values())
    own = wanted if dt and not crawls else safe
    keeps = (own == safe) & ((POWER_LAW_COST if crawls else IMPLICIT_COST) * own >= implicit)
    if integrator != "auto" and not crawls:
        # A damper that is rigid, or nearly, needs average acceleration. Nothing else overrules a name.
        undamped = named.stable_step(system, system.highest_frequency_of(system.stiffness))
        keeps = (own < stable) | (own >= undamped) if dt else keeps | (IMPLICIT_COST * stable >= undamped)
    elif integrator != "auto":
        keeps = np.ones_like(keeps)
    chosen = np.where(keeps, SCHEMES.index(named), SCHEMES.index(AVERAGE_ACCELERATION))
    step, stable = np.where(keeps, own, implicit), np.where(keeps, stable, np.inf)
    if integrator == "auto" and not dt and all(each.in_series is None for each in system.springs.values()):
        phase = STROKING_PHASE if system.dampers else COWELL_PHASE
        rate = np.maximum(frequency / phase, system.fastest_decay / COWELL_DECAY)
        cowell_step = np.minimum(cowell_step, 1 / rate)
        is_cheaper = keeps & (cowell_step >= (1 - 1e-9) * own)
        chosen[is_cheaper], stable[is_cheaper] = SCHEMES.index(COWELL), np.inf
        step = np.where(is_cheaper, cowell_step, step)
    return Stepping(chosen, step, stable, bool(dt), on_samples)


def ground_motion(record: Record, scheme: Scheme, steps: int) -> Floats:
    """By step: each component as the scheme takes it, then each one's last sample.

    Cowell's method also gets each one's push and moment: ∫ a dt and ∫ a t dt, with t from 0 to 1 over
    the last step, times the step squared.
    A few rows follow the record's end, in which the ground comes to rest as it does before a tail.
    """
    spans, components = max(record.npts - 1, 1), record.components
    stride, count = spans / steps, (spans + 2) * steps // spans + 2  # stride is in samples
    rows = np.zeros((count, 4 if scheme is COWELL else 2, len(components)))
    position = np.arange(spans + 3, dtype=np.float64)
    before, beyond = np.divmod(position[:-1] / stride, 1)

    def of_steps(terms: Floats, later: int) -> Floats:
        return np.asarray(np.bincount(before.astype(np.int64) + later, terms, count), np.float64)

    for column, component in enumerate(components):
        samples = np.pad(component.acceleration, (0, len(position) - record.npts))
        ground = np.interp(stride * np.arange(count), position, samples)
        # The samples' corners between two steps each add a term to a mean over them.
        corner = np.diff(np.diff(samples), prepend=0) * stride / 6
        if scheme is COWELL:
            ends, inside = np.stack([np.r_[0, ground[:-1]], np.r_[0, ground[1:]]]), beyond * (1 - beyond)
            rows[:, 2, column] = (1 / 2, 1 / 2) @ ends - of_steps(corner * 3 * inside, 1)
            rows[:, 3, column] = (1 / 6, 1 / 3) @ ends - of_steps(corner * inside * (1 + beyond), 1)
        elif scheme is NUMEROV:
            # A second difference of displacement is exactly the mean under a triangle two steps wide.
            ground += of_steps(corner * (1 - beyond) ** 3, 0) + of_steps(corner * beyond**3, 1)
        rows[:, 0, column] = ground
        rows[:, 1, column] = samples[np.minimum(np.arange(count) * spans // steps, spans + 2)]
    rows[:, 2:] *= (stride * record.dt) ** 2
    rows[-1] = 0
    return rows.reshape(count, -1)
