"""Sorting runs into groups that share a scheme and a step, and gathering their results."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.record import Record
from quakesweep_engine.solvers.compiler.inputs import Shared, take
from quakesweep_engine.solvers.compiler.kernels import Outcome, run
from quakesweep_engine.solvers.compiler.listing import LANES
from quakesweep_engine.solvers.nonlinear import kernel
from quakesweep_engine.solvers.nonlinear.equations import equations
from quakesweep_engine.solvers.nonlinear.peaks import rebound, sensitivities
from quakesweep_engine.solvers.nonlinear.rest import at_rest, window_seconds
from quakesweep_engine.solvers.nonlinear.schemes import SCHEMES, Stepping, ground_motion
from quakesweep_engine.solvers.nonlinear.system import Gauge, Runs, Solution, System, Wanted

MATRIX_VALUES = 2.5e5  # in one stack of matrices, which bounds the memory
TRACED_VALUES = 2e7  # held at once, unless one run alone has more


@dataclass(frozen=True)
class History:
    run: int
    step: float  # s
    gauges: dict[str, Floats]  # by step, up to the run's end
    peaks: dict[str, Floats]  # by step too: the peak so far, with any between the steps
    collapsed: bool
    converged: bool


def solve(system: System, runs: Runs, record: Record, stepping: Stepping, wanted: Wanted) -> Solution:
    count, found = len(runs.building), dict[str, Floats]()
    for members, outcome in _shaken(system, runs, record, stepping, wanted):
        for name, values in outcome.results.items():
            found.setdefault(name, np.empty((count, values.shape[1])))[members] = values
    form, ending = runs.form[runs.building], found["ending"][:, 0]
    converged = (ending != kernel.NOT_CONVERGED) & np.isfinite(found["displacement.last"]).all(axis=1)
    for values in found.values():
        values[~converged] = 0
    peaks = {name: _magnitudes(found[name], gauge) for name, gauge in _gauges(system, wanted).items()}
    dissipated = {}
    for name, springs in system.springs.items():
        stiffness = np.maximum(take(springs.stiffness, form), 1e-300)
        dissipated[name] = np.maximum(found[f"{name}.work"] - found[f"{name}.last"] ** 2 / stiffness / 2, 0)
    imbalance = found["energy"][:, 0] / np.maximum(found["energy"][:, 1], 1e-300) if wanted.energy else None
    rest = _rest(system, form, found, converged & (found["fallen"][:, 0] == 0)) if wanted.rest else {}
    return Solution(peaks, dissipated, imbalance, rest, converged & (ending == kernel.COLLAPSED), converged)


def histories(
    system: System, runs: Runs, record: Record, stepping: Stepping, wanted: Wanted
) -> Iterator[History]:
    """Every run's gauges at every step, in no set order."""
    gauges = _gauges(system, wanted)
    values = 2 * len(gauges) * system.mass.shape[1] * stepping.steps(record).max()  # about
    at_once = int(np.clip(TRACED_VALUES / values, 1, LANES))
    for members, outcome in _shaken(system, runs, record, stepping, wanted, at_once):
        for lane, member in enumerate(members):
            ending, last = outcome.results["ending"][lane, 0], int(outcome.results["time"][lane, 0])
            converged = ending != kernel.NOT_CONVERGED
            traces = {name: each[lane, : last + converged] for name, each in outcome.traces.items()}
            yield History(
                int(member),
                _step(record, stepping.steps(record)[runs.form[runs.building[member]]]),
                {name: traces[name] for name in gauges},
                {name: _magnitudes(traces[f"{name}.peak"], gauge) for name, gauge in gauges.items()},
                bool(ending == kernel.COLLAPSED),
                bool(converged and all(np.isfinite(each).all() for each in traces.values())),
            )


def _gauges(system: System, wanted: Wanted) -> dict[str, Gauge]:
    return {rows: Gauge({rows: None}) for rows in system.heights} | dict(wanted.gauges)


def _magnitudes(peaks: Floats, gauge: Gauge) -> Floats:
    return (
        peaks if gauge.pairs is None else np.where(np.arange(peaks.shape[1]) % 3 == 2, np.sqrt(peaks), peaks)
    )


def _step(record: Record, steps: int) -> float:
    return float(record.dt * max(record.npts - 1, 1) / steps)


def _shaken(
    system: System, runs: Runs, record: Record, stepping: Stepping, wanted: Wanted, traced: int = 0
) -> Iterator[tuple[Integers, Outcome]]:
    """All that shapes a run's arithmetic is settled by its own form, never by its company."""
    form_of_run, steps_of = runs.form[runs.building], stepping.steps(record)
    kind_of = steps_of * len(SCHEMES) + stepping.scheme
    most_forms = math.ceil(MATRIX_VALUES / system.mass.shape[1] ** 2 / LANES) * LANES
    is_uniform = len(system.mass) == 1  # of the whole batch, or a stray form would need a kernel of its own
    for kind in np.unique(kind_of[form_of_run]):
        steps, scheme = int(kind) // len(SCHEMES), SCHEMES[kind % len(SCHEMES)]
        ground, alike = ground_motion(record, scheme, steps), np.flatnonzero(kind_of == kind)
        for forms in np.split(alike, range(most_forms, len(alike), most_forms)):
            own, gauges = take(system, forms), take(_gauges(system, wanted), forms)
            task = kernel.Task(
                equations(own, scheme, _step(record, steps), system.highest_frequency[forms]),
                gauges,
                sensitivities(own, gauges),
                rebound(own, _step(record, steps)),
                np.full(1, float(steps)),
                window_seconds(own) if wanted.rest else None,
                wanted.energy,
                bool(traced),
            )
            members = _alike_together(runs, np.flatnonzero(np.isin(form_of_run, forms)))
            for some in np.split(members, range(traced, len(members), traced)) if traced else [members]:
                buildings, building = np.unique(runs.building[some], return_inverse=True)
                inputs = (
                    Shared(task, None if is_uniform else np.searchsorted(forms, form_of_run[some])),
                    Shared(take(kernel.Building(runs.rules, runs.drift_limit), buildings), building),
                    Shared(runs.factors[some], np.arange(len(some))),
                )
                yield some, run(kernel.shake, "the solver for this building", ground, *inputs)


def _alike_together(runs: Runs, members: Integers) -> Integers:
    """By form, then by shaking over strength. Like runs turn at like times, and a corner holds up all."""
    building = runs.building[members]
    forms, form = np.unique(runs.form[building], return_inverse=True)
    if len(members) < LANES * len(forms):
        form //= math.isqrt(LANES * len(forms))  # lanes must mix forms, so they span as little of both
    shaking = np.linalg.norm(runs.factors[members], axis=(1, 2))
    strengths = [take(rule.strength, building)[:, 0] for own in runs.rules.values() for _, rule in own]
    demands = [shaking / np.maximum(each, 1) for each in reversed(strengths)]
    return members[np.lexsort([*np.array(demands, np.float32), form])]  # those within rounding tie


def _rest(system: System, form: Integers, found: dict[str, Floats], stood: Floats) -> dict[str, Floats]:
    """A run that fell stays where it passed the limit."""
    displacement, standing = found["displacement.last"].copy(), np.flatnonzero(stood)
    rest = {rows: np.empty((len(form), each.shape[1])) for rows, each in system.heights.items()}
    at_once = math.ceil(MATRIX_VALUES / system.mass.shape[1] ** 2)
    for first in range(0, len(form), at_once):
        some = np.arange(first, min(first + at_once, len(form)))
        if len(stands := np.intersect1d(some, standing, assume_unique=True)):
            branches = {f"{name}.branches": found[f"{name}.branches"][stands] for name in system.springs}
            displacement[stands] = at_rest(take(system, form[stands]), branches, displacement[stands])
        for rows, drifts in rest.items():
            drifts[some] = (take(system.rows[rows], form[some]) @ displacement[some, :, None])[..., 0]
    return rest
