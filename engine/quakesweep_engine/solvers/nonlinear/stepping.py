"""The kernel that steps any system through a record."""

from typing import NamedTuple

import numpy as np

from quakesweep_engine.arrays import Floats, Integers
from quakesweep_engine.solvers.jit import inlined, kernel
from quakesweep_engine.solvers.lanes import LANES, Lanes, any_lane, as_lanes, maximum, spread, where
from quakesweep_engine.solvers.nonlinear.energy import Ledger, account
from quakesweep_engine.solvers.nonlinear.equations import Stages
from quakesweep_engine.solvers.nonlinear.program import Indices, Span, execute, gather, shared_form
from quakesweep_engine.solvers.nonlinear.rules import MOST_CONSTANTS, respond

TOLERANCE = 1e-8  # on the change of an element's shortfall, as a share of its strength
COLLAPSED, NOT_CONVERGED = 1, 2


class Layout(NamedTuple):
    """Counts, and where signals start. Each of the last three runs over the elements."""

    unknowns: int
    springs: int
    drifts: int
    iterations: int  # at most; 1 if the step needs none
    energies: bool
    ground: int
    x: int
    w: int
    y: int
    watched: int  # the drifts, and all after them
    strain: int
    shortfall: int
    softening: int


class Tables(NamedTuple):
    rows: Indices
    columns: Indices
    coefficients: Floats  # by form
    rules: Integers  # by element
    constants: Floats  # by run; MOST_CONSTANTS an element
    forms: Integers  # (tiles, LANES), and so are the rest
    runs: Integers
    factors: Floats
    drift_limits: Floats


class Workspace(NamedTuple):
    """One tile's values, with the lanes last."""

    signals: Floats
    coefficients: Floats
    constants: Floats
    states: Floats  # (2, elements, MOST_STATES)
    trials: Floats  # the shortfalls of an iteration
    peaks: Floats


class Outcome(NamedTuple):
    """By tile, with the lanes last."""

    peak: Floats
    last: Floats
    ending: Floats  # 0, COLLAPSED or NOT_CONVERGED; then the last step


@inlined
def _run(stage: Span, tables: Tables, form: int, coefficients: Lanes, z: Lanes) -> None:
    rows = tables.rows[stage[0] : stage[1]]
    if form >= 0:
        execute(rows, tables.columns, tables.coefficients[form], z)
    else:
        execute(rows, tables.columns, coefficients, z)


@inlined
def _fill(values: Lanes, length: int) -> None:
    for i in range(length):
        values[i] = spread(0.0)


@inlined
def _try_elements(
    rules: Integers, constants: Lanes, old: Lanes, new: Lanes, z: Lanes, at: Layout, shortfall: Lanes
) -> None:
    strain, softening = z[at.strain :], z[at.softening :]
    for i in range(len(rules)):
        shortfall[i], softening[i] = respond(rules[i], strain[i], constants[MOST_CONSTANTS * i :], old[i], new[i])


@inlined
def _adopt(trials: Lanes, shortfall: Lanes, constants: Lanes, first: bool) -> Lanes:
    """Take the trials in the lanes where they matter, and give those lanes.

    The others keep their shortfall, and so repeat their answer however long their neighbours iterate.
    """
    unsettled = spread(1.0 if first else 0.0) > 0
    for i in range(len(trials)):
        own = constants[MOST_CONSTANTS * i :]
        strength = own[0] * (own[1] + own[3])  # of the part that yields
        unsettled |= abs(trials[i] - shortfall[i]) > TOLERANCE * (strength + abs(trials[i]))
    for i in range(len(trials)):
        shortfall[i] = where(unsettled, trials[i], shortfall[i])
    return unsettled


@inlined
def _watch(watched: Lanes, peaks: Lanes, drifts: int) -> Lanes:
    """Raise the peaks, and give the greatest drift."""
    worst = spread(0.0)
    for i in range(len(peaks)):
        peaks[i] = maximum(peaks[i], abs(watched[i]))
    for i in range(drifts):
        worst = maximum(worst, peaks[i])
    return worst


@inlined
def _keep(lanes: Lanes, values: Lanes, kept: Lanes) -> None:
    for i in range(len(kept)):
        kept[i] = where(lanes, values[i], kept[i])


@inlined
def _advance(z: Lanes, at: Layout) -> None:
    x, w, y = z[at.x :], z[at.w :], z[at.y :]
    for i in range(at.unknowns):
        increment = y[i] - w[i]
        y[i] = 3 * increment - w[i]  # a first guess: the acceleration stays as it is
        x[i] += increment
        w[i] = increment


@inlined
def _copy_out(signals: Floats, trace: Floats, first_run: int, step: int) -> None:
    for lane in range(min(LANES, len(trace) - first_run)):
        for i in range(trace.shape[2]):
            trace[first_run + lane, step, i] = signals[i, lane]


@kernel("the solver for yielding structures")
def step_through(
    start: float,
    ground: Floats,
    at: Layout,
    stages: Stages,
    ledger: Ledger,
    tables: Tables,
    work: Workspace,
    outcome: Outcome,
    traced: int,
    trace: Floats,
) -> None:
    """`trace` is (runs, steps, signals), for the signals from `traced` on. It may have no runs."""
    z, peaks, trials = as_lanes(work.signals), as_lanes(work.peaks), as_lanes(work.trials)
    coefficients, constants, states = as_lanes(work.coefficients), as_lanes(work.constants), as_lanes(work.states)
    shortfall, watched = z[at.shortfall :], z[at.watched :]
    for tile in range(len(tables.forms)):
        form = shared_form(tables.forms[tile])
        if form < 0:
            gather(tables.coefficients, tables.forms[tile], work.coefficients)
        gather(tables.constants, tables.runs[tile], work.constants)
        factor, limit = as_lanes(tables.factors)[tile], as_lanes(tables.drift_limits)[tile]
        old, new, ending = states[0], states[1], as_lanes(outcome.ending)[tile]
        _fill(z, len(z))
        _fill(peaks, len(peaks))
        for i in range(len(old)):
            _fill(old[i], old.shape[1])
        z[at.ground] = factor * start
        _run(stages.start, tables, form, coefficients, z)
        alive = spread(1.0) > 0

        for step in range(len(ground)):
            z[at.ground] = factor * ground[step]
            _run(stages.load, tables, form, coefficients, z)
            unsettled = spread(0.0) > 0
            for iteration in range(at.iterations):
                _run(stages.strain, tables, form, coefficients, z)
                _try_elements(tables.rules, constants, old, new, z, at, trials if at.iterations > 1 else shortfall)
                if at.iterations > 1:
                    unsettled = _adopt(trials, shortfall, constants, iteration == 0) & alive
                    if not any_lane(unsettled):
                        break
                _run(stages.solve, tables, form, coefficients, z)

            _run(stages.observe, tables, form, coefficients, z)
            if at.energies:
                account(z, ledger, at.unknowns, at.springs)
            _copy_out(work.signals[traced:], trace, tile * LANES, step)
            fallen = _watch(watched, peaks, at.drifts) > limit
            ends = alive if step == len(ground) - 1 else alive & (fallen | unsettled)
            if any_lane(ends):
                _keep(ends, peaks, as_lanes(outcome.peak)[tile])
                _keep(ends, watched, as_lanes(outcome.last)[tile])
                ending[0] = where(ends, where(unsettled, NOT_CONVERGED, where(fallen, COLLAPSED, 0)), ending[0])
                ending[1] = where(ends, np.float64(step), ending[1])
                alive &= ~ends
                if not any_lane(alive):
                    break

            _run(stages.advance, tables, form, coefficients, z)
            _advance(z, at)
            old, new = new, old
