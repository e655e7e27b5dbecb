"""The kernel: one run, from rest to the end of its record, its collapse, or its coming to rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import or_

from quakesweep_engine.solvers.compiler.flow import (
    Cell,
    Index,
    Ring,
    cells,
    holding,
    loop,
    only,
    read,
    when,
    write,
)
from quakesweep_engine.solvers.compiler.kernels import Named, Series
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, Vector, everywhere, where
from quakesweep_engine.solvers.nonlinear.cowell import Cowell
from quakesweep_engine.solvers.nonlinear.energy import Ledger
from quakesweep_engine.solvers.nonlinear.equations import Equations
from quakesweep_engine.solvers.nonlinear.matrices import applied
from quakesweep_engine.solvers.nonlinear.motion import Motion, State
from quakesweep_engine.solvers.nonlinear.newmark import Newmark
from quakesweep_engine.solvers.nonlinear.peaks import Peaks
from quakesweep_engine.solvers.nonlinear.rest import Settling
from quakesweep_engine.solvers.nonlinear.signals import Signals
from quakesweep_engine.solvers.nonlinear.system import Gauge, Rules

STOOD, COLLAPSED, NOT_CONVERGED = 1, 2, 3


@dataclass(frozen=True)
class Task:
    """By form."""

    equations: Equations
    gauges: Mapping[str, Gauge]
    sensitivities: Mapping[str, Mapping[str, Lanes]]
    rebound: Lanes
    steps: Lanes
    window: Lanes  # s, of free vibration; None unless the state at rest is wanted
    energy: bool
    tracing: bool


@dataclass(frozen=True)
class Building:
    rules: Mapping[str, Rules]
    drift_limit: Lanes


def shake(record: Series, task: Task, building: Building, factors: Lanes) -> Named:
    equations, ring = task.equations, Ring(4)

    def ground_at(step: Index) -> list[Vector]:
        row, components = record[step], factors.shape[1]
        return [applied(factors, row[i : i + components]) for i in range(0, len(row), components)]

    limits = {
        rows: [holding(building.drift_limit * height) for height in heights]
        for rows, heights in equations.heights.items()
    }
    motion: Motion
    if equations.inertia is None:
        motion = Cowell(equations, building.rules, limits, ring)
    else:
        motion = Newmark(equations, building.rules, ground_at(0)[1])
    peaks = Peaks(motion, task.gauges, task.sensitivities, task.rebound, ring)
    ledger = Ledger() if task.energy else None
    settling = None if task.window is None else Settling(motion, task.window)
    clock, fell, ending = cells(3)
    kept: dict[str, list[Cell]] = {}

    def keep(values: Mapping[str, Vector]) -> None:
        for name, each in values.items():
            write(kept.setdefault(name, cells(len(each))), each)

    with loop(2**62, everywhere()) as steps:
        ring.turn(steps.index)
        running, time, ground = steps.lanes, clock.value, ground_at(steps.index)
        assert running is not None
        clock.value = time + 1
        state = motion.step(ground, time, running)
        signals = Signals(motion, state, ground[1])
        values = peaks.observe(signals)
        if ledger:
            ledger.account(signals)
        peaks.look_closer(time)
        if ledger:
            ledger.balance(signals, time)

        with motion.when_stirred(time):
            pairs = (pair for rows in limits for pair in zip(peaks.cells[rows], limits[rows], strict=True))
            fell.value = where(reduce(or_, (peak.value > limit.value for peak, limit in pairs)), 1.0, 0.0)
        fallen: Mask = fell.value > 0
        failed = fallen if state.unsettled is None else fallen | state.unsettled
        is_over = failed | (time >= task.steps)
        with when(running & is_over):
            state = motion.recalled(state)
            with when(ending.value < STOOD):
                ending.value = where(fallen, COLLAPSED, STOOD)
                peaks.close(state)
                keep({name: read(each) for name, each in peaks.cells.items()})
                keep({"time": [time], **_dissipated(motion, state)})
                if ledger:
                    keep({"energy": [ledger.most_imbalance.value, ledger.most_supplied.value]})
                if settling:
                    settling.begin(state, time)
            if state.unsettled is not None:
                with only(state.unsettled):
                    ending.value = NOT_CONVERGED
            if settling:
                settling.observe(state, time)
            with when(failed | (settling.is_settled.value > 0) if settling else is_over):
                keep({"displacement.last": state.displacement, "fallen": [fell.value]})
                keep(settling.branches(state) if settling else {})
        if task.tracing:
            record.trace(
                steps.index, values | {f"{name}.peak": read(each) for name, each in peaks.cells.items()}
            )
        steps.again = ~(failed | (settling.is_settled.value > 0)) if settling else ~is_over
    return {name: read(each) for name, each in kept.items()} | {"ending": [ending.value]}


def _dissipated(motion: Motion, state: State) -> dict[str, Vector]:
    """The work done on each spring, and its force, which holds some of it."""
    found: dict[str, Vector] = {}
    for name, response in state.responses.items():
        moves = zip(motion.springs.get(name, ()), response.deformation, strict=False)
        found[f"{name}.work"] = [spring.work(deformation) for spring, deformation in moves]
        found[f"{name}.last"] = response.force
    return found
