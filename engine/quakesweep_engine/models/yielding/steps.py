"""The step that keeps peaks within 1%, and its cost. benchmarks/stick_accuracy.py measures these rules."""

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.models.base import SolverOptions, require
from quakesweep_engine.models.yielding.structure import Structure
from quakesweep_engine.solvers.nonlinear.schemes import COWELL, IMPLICIT_COST, Stepping, stepping
from quakesweep_engine.solvers.nonlinear.system import UNSHAKEN, System, Wanted

STEPS_A_PERIOD = 140  # of the first mode
STOREY_PHASE = 0.5  # rad a step, of the fastest vibration that the springs can have
LIGHT_DAMPING, RINGING_DAMPING = 0.015, 0.0075  # of the first mode, and of the highest
MOST_BRACING = 100
TANGENT = 1.5  # times the steps
SPIKE_DECAY, MOST_FOR_SPIKES = 0.4, 4  # with it, the most of 2ζω h; and the most times the steps for that
SLIPPING = 3  # times the steps, where damping hands the jolts of an isolator straight up the building
IN_SERIES = 4  # times the steps behind a flexibility, where no peak is looked for between them
VALVE_PHASE = 0.55  # rad a step, of the floors on their dampers' springs alone
LEAST_FOR_VALVES = 5e-4  # s: records hardly excite a faster ringing
AS_IF_RIGID = 64  # times the steps that the valves would ask for
BASE_PHASE = 0.14  # rad a step, of the whole building as a block on what ties it to the ground
SWAY_PHASE, SWAY_DECAY = 0.5, 0.9  # the most of ω h and of 2ζω h, of a foundation alone
LEAST_FOR_BASE = 1.25e-3  # s: a stiffer base only follows the ground
LONGEST = 0.01  # s: however slow the building, its lowest storey follows the ground's velocity
TYING_DECAY, QUICK_RELAXATION = 16, 0.003  # 1/s and s: a dashpot to the ground, or a damper, that needs half
DETUNING = 0.15  # the most of (ω h)² in an inerter's resonance, over its ζ + 1%
UNDAMPED_INERTERS = 8  # times the steps: the floors ring on the inerters' springs if nothing damps them
UNDRIVEN = 100  # times the building's highest frequency: nothing sets a resonance beyond it swinging

# For Cowell's method.
RINGING, FEEDING = 8, 80  # the most of (ω h)⁴ and of (ω h)⁵, over ζ
LEAD_PHASE = 0.37  # rad a step, of the slab on its lead alone
JUMPING_DECAY = 0.7  # the most of 2ζω h, with tangent damping

# Seconds a step of one run.
_UNKNOWN, _SPRING, _DAMPER, _POWER_LAW, _ENTRY, _GAUGE = 3e-10, 5e-10, 3e-10, 3e-9, 3e-11, 2.5e-10


def stepping_of(structure: Structure, solver: SolverOptions) -> Stepping:
    system = structure.system
    # A foundation, and a floor that dashpots tie to the ground, follow the record's corners.
    on_samples = bool(structure.soil_unknowns) or structure.has_dampers
    fastest = _fastest(structure, system.stiffness_of([*system.springs, "rubber", "tmd"]))
    step = _accurate_step(structure, fastest)
    valves, most = _valves_step(structure), np.minimum(_inerters_step(structure, step), _base_step(structure))
    cowell_step = np.minimum(_cowell_step(structure, fastest, step), valves)
    least = np.minimum(step / 2, np.where(valves < step / AS_IF_RIGID, np.inf, LEAST_FOR_VALVES))
    numerov_step = np.minimum(np.clip(valves, least, step), _spikes_step(system, step))
    steps = np.minimum(numerov_step, most), np.minimum(cowell_step, most)
    chosen = stepping(system, solver.integrator, solver.dt, steps, on_samples)
    stable = chosen.longest_step < chosen.stable_step
    require(
        stable,
        f"solver.dt of {solver.dt} s is unstable: {solver.integrator} needs a step below "
        f"{chosen.stable_step[np.argmin(stable)]:.3g} s for this building. Shorten it, leave it out, or use "
        "average-acceleration",
    )
    cause = "the stiffness or damping is too great beside the masses to compute with"
    require(system.is_solvable(np.minimum(chosen.longest_step, 1)), cause)
    return chosen


def _fastest(structure: Structure, stiffness: Floats) -> Floats:
    """Gershgorin's bound on the frequencies that this stiffness gives the floors. It is never zero."""
    squares = 2 * np.diagonal(stiffness, axis1=1, axis2=2) / structure.system.mass
    return np.asarray(np.sqrt(np.delete(squares, structure.soil_unknowns, axis=1).max(axis=1, initial=1e-30)))


def _accurate_step(structure: Structure, fastest: Floats) -> Floats:
    system, modes = structure.system, structure.modes
    bracing = np.minimum(sum(each.max(axis=1) for each in structure.bracing), MOST_BRACING)
    period = 2 * np.pi / modes.frequencies[:, 0] / np.sqrt(1 + bracing)
    step = np.minimum(period / STEPS_A_PERIOD, STOREY_PHASE / fastest)
    # Errors last longer where little damps them; and tangent damping jumps at every corner of a loop.
    step = step / (TANGENT if system.has_tangent_damping else 1)
    halved = modes.damping_ratios[:, 0] < LIGHT_DAMPING
    # Yielding sets the highest modes ringing, and with almost no damping they ring on into the peaks.
    ringing = np.clip(STOREY_PHASE / 2 / modes.frequencies[:, -1], step / 6, step / 2)
    step = np.select([modes.damping_ratios[:, -1] < RINGING_DAMPING, halved], [ringing, step / 2], step)
    if "lead" in system.springs and (system.has_tangent_damping or structure.has_dampers):
        step = step / SLIPPING
    return np.asarray(step / (IN_SERIES if _in_series(system) else 1))


def _base_step(structure: Structure) -> Floats:
    """The ground drives a stiff basement, a foundation or the lowest dashpot, and no other fast part."""
    system = structure.system
    along = np.equal.outer(list({*system.axes} - {UNSHAKEN}), system.axes) * 1.0
    # By axis, the sum over the modes of ω² times their share of the mass.
    squares = ((along @ system.stiffness) * along).sum(axis=2) / (system.mass @ along.T)
    rate = np.sqrt(np.maximum(squares.max(axis=1), 1e-30)) / BASE_PHASE
    for sway in (each for each in structure.soil_unknowns if system.axes[each] != UNSHAKEN):
        square, decay = (
            each[:, sway, sway] / system.mass[:, sway] for each in (system.stiffness, system.damping)
        )
        rate = np.maximum(rate, np.maximum(np.sqrt(square) / SWAY_PHASE, decay / SWAY_DECAY))
    is_tied = (abs(along @ system.damping) > TYING_DECAY * system.mass[:, None]).any(axis=(1, 2))
    for each in (each for each in system.dampers.values() if each.exponent is None):
        is_quick = (each.coefficient > 0) & (each.coefficient * each.compliance < QUICK_RELAXATION)
        is_tied = is_tied | is_quick.any(axis=1)
    return np.asarray(np.clip(1 / rate, LEAST_FOR_BASE, np.where(is_tied, LONGEST / 2, LONGEST)))


def _valves_step(structure: Structure) -> Floats:
    """A valve or a power law bends its damper's force within a step, where no peak is looked for."""
    system = structure.system
    bending = [
        each for each in system.dampers.values() if each.relief is not None or each.exponent is not None
    ]
    if not bending:
        return np.full(1, np.inf)
    return VALVE_PHASE / _fastest(structure, system.assembled([(each.locked, each.rows) for each in bending]))


def _spikes_step(system: System, step: Floats) -> Floats:
    """The spike that follows a jump of tangent damping lasts only as long as the fastest decay."""
    if not system.has_tangent_damping:
        return step
    return np.clip(SPIKE_DECAY / np.maximum(system.fastest_decay, 1e-30), step / MOST_FOR_SPIKES, step)


def _inerters_step(structure: Structure, numerov_step: Floats) -> Floats:
    """The trapezoidal rule detunes an inerter on its spring by (ω h)²/12, which tells as 1/ζ."""
    step, top = np.full(1, np.inf), structure.modes.frequencies[:, -1:]
    for each in structure.system.dampers.values():
        if each.inertance is not None:
            frequency = np.sqrt(each.locked / np.maximum(each.inertance, 1e-30))
            ratio = each.coefficient * frequency * each.compliance / 2
            own = np.sqrt(DETUNING * (ratio + 0.01)) / np.maximum(frequency, 1e-30)
            own = np.where(frequency < UNDRIVEN * top, own, np.inf).min(axis=1)
            rings = np.isfinite(own) & (structure.modes.damping_ratios[:, -1] < RINGING_DAMPING)
            step = np.minimum(step, own)
            step = np.where(rings, np.minimum(step, numerov_step / UNDAMPED_INERTERS), step)
    return step


def _cowell_step(structure: Structure, fastest: Floats, numerov_step: Floats) -> Floats:
    """Zero where the method does not suit."""
    system, top = structure.system, structure.modes.frequencies[:, -1]
    ratio = structure.modes.damping_ratios[:, -1]
    # A mode's error in phase grows as (ω h)⁴, for as long as it rings.
    ringing = (RINGING * ratio * top / np.maximum(fastest, top) ** 5) ** (1 / 4)
    # The one solve lags behind a softened spring. That feeds a mode by (ω h)⁶/81 at most, against 2ζω h.
    feeding = (FEEDING * ratio * top / system.highest_frequency**6) ** (1 / 5)
    step = numerov_step / COWELL.refinement / structure.refinement
    step = np.minimum(step, np.minimum(ringing, feeding))
    if any(name.endswith("dampers") for name in system.links):
        step = np.minimum(step, numerov_step)  # a rigid damper's peak force is looked for only at the steps
    if "lead" in system.springs:
        step = np.minimum(step, LEAD_PHASE / _fastest(structure, system.stiffness_of(["lead"])))
    following = [name for name, each in system.springs.items() if each.tangent_damping is not None]
    if not following:
        return np.asarray(step)
    # It lags behind tangent damping too, which is safe only where all stiffness goes with that damping.
    own = system.stiffness_of([*following, "p_delta"])
    is_alone = np.abs(system.locked_stiffness - own).max(axis=(1, 2)) <= 1e-9 * own.max(axis=(1, 2))
    is_alone &= not structure.has_dampers
    return np.where(is_alone, np.minimum(step, JUMPING_DECAY / np.maximum(system.fastest_decay, 1e-30)), 0)


def seconds_a_step(system: System, chosen: Stepping, wanted: Wanted) -> Floats:
    """A rough forecast, by form."""
    unknowns = system.mass.shape[1]
    matrices = [matrix for link in system.links.values() for matrix in (link.stiffness, link.damping)]
    dense = sum(2 * each[0].size for each in matrices if each is not None and each.ndim == 3)
    seconds = unknowns * (_UNKNOWN + _GAUGE * (len(wanted.gauges) + 3 * wanted.energy)) + _ENTRY * dense
    for springs in system.springs.values():
        seconds += springs.stiffness.shape[1] * _SPRING * (1 if springs.tangent_damping is None else 3)
    for dampers in system.dampers.values():
        seconds += dampers.coefficient.shape[1] * (_DAMPER if dampers.exponent is None else _POWER_LAW)
    return np.asarray(seconds * np.where(chosen.implicit | _in_series(system), IMPLICIT_COST, 1))


def _in_series(system: System) -> bool:
    return any(each.in_series is not None for each in system.springs.values())
