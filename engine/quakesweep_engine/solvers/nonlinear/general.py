"""Runs that share a scheme and a step, through the general kernel."""

from collections.abc import Mapping

import numpy as np

from quakesweep_engine.arrays import Floats, Integers
from quakesweep_engine.solvers.lanes import tiled, untiled, zero_tiles
from quakesweep_engine.solvers.nonlinear import rules
from quakesweep_engine.solvers.nonlinear.energy import Ledger
from quakesweep_engine.solvers.nonlinear.equations import Equations
from quakesweep_engine.solvers.nonlinear.program import by_tile
from quakesweep_engine.solvers.nonlinear.schemes import Scheme, Shaking
from quakesweep_engine.solvers.nonlinear.stepping import (
    COLLAPSED,
    NOT_CONVERGED,
    Layout,
    Outcome,
    Tables,
    Workspace,
    step_through,
)
from quakesweep_engine.solvers.nonlinear.system import Gauge, Runs, Solution, System

MOST_ITERATIONS = 2000  # a run that uses them all stops there, so it holds up its tile but once

Trace = dict[str, Floats]  # one run's gauges by step, up to its end


def integrate(
    system: System,
    runs: Runs,
    scheme: Scheme,
    shaking: Shaking,
    gauges: Mapping[str, Gauge],
    energies: bool = False,
    tracing: bool = False,
) -> tuple[Solution, list[Trace]]:
    equations = Equations(system, scheme, shaking.step, gauges, energies)
    program, count = equations.program, len(runs.form)
    starts = {name: span[0] for name, span in program.signals.items()}
    watched = program.size - starts["drift"]
    rows, columns, coefficients = program.packed()
    element_rules, constants = _elements(system, runs, shaking.step)
    forms = by_tile(runs.form)

    layout = Layout(
        unknowns=system.mass.shape[1], springs=system.springs.stiffness.shape[1], drifts=system.drift.shape[1],
        iterations=MOST_ITERATIONS if equations.iterates else 1, energies=energies,
        ground=starts["ground"], x=starts["x"], w=starts["w"], y=starts["y"], watched=starts["drift"],
        strain=starts["deformation"], shortfall=starts["shortfall"], softening=starts["softening"],
    )  # fmt: skip
    ledger = Ledger(*(starts[name] if energies else 0 for name in Ledger._fields))
    tables = Tables(
        rows, columns, coefficients, element_rules, constants,
        forms, by_tile(np.arange(count)), tiled(runs.factor), tiled(runs.drift_limit),
    )  # fmt: skip
    elements = len(element_rules)
    work = Workspace(
        zero_tiles(program.size), zero_tiles(len(columns)), zero_tiles(constants.shape[1]),
        zero_tiles(2, elements, rules.MOST_STATES), zero_tiles(elements), zero_tiles(watched),
    )  # fmt: skip
    outcome = Outcome(*(zero_tiles(len(forms), size) for size in (watched, watched, 2)))
    traced = program.signals["spring_deformation"][1]
    trace = np.empty((count if tracing else 0, len(shaking.ground), program.size - traced))
    step_through(
        shaking.start, shaking.ground, layout, equations.stages, ledger, tables, work, outcome, traced, trace
    )

    def by_name(values: Floats, first: int) -> dict[str, Floats]:
        spans = program.signals.items()
        return {name: values[:, start - first : stop - first] for name, (start, stop) in spans if start >= first}

    peak, last, ending = (untiled(each, count) for each in outcome)
    converged = (ending[:, 0] != NOT_CONVERGED) & np.isfinite(last).all(axis=1)
    collapsed = (ending[:, 0] == COLLAPSED) & converged
    solution = Solution(by_name(peak, layout.watched), by_name(last, layout.watched), collapsed, converged)
    return solution, [by_name(each[: int(end) + 1], traced) for each, end in zip(trace, ending[:, 1], strict=False)]


def _elements(system: System, runs: Runs, step: float) -> tuple[Integers, Floats]:
    """The rule of each spring, twin and relief valve, and their constants by run."""
    rule, constants_of = rules.HYSTERESIS[system.springs.rule]
    groups = [(rule, constants_of(system.springs.stiffness[runs.form], runs.skeleton))]
    if system.springs.tangent_damping is not None:
        groups *= 2
    dampers = system.dampers
    if dampers is not None and dampers.relief_force is not None and dampers.relief_ratio is not None:
        closed = dampers.slope(dampers.coefficient, step)
        opened = dampers.slope(dampers.coefficient * dampers.relief_ratio, step)
        speed = np.divide(dampers.relief_force, closed, out=np.zeros_like(closed), where=closed > 0)
        groups.append((rules.RELIEF, [speed[runs.form], (closed - opened)[runs.form]]))
    element_rules, tables = [], []
    for rule, constants in groups:
        table = np.zeros((*constants[0].shape, rules.MOST_CONSTANTS))
        for position, constant in enumerate(constants):
            table[..., position] = constant
        element_rules += [rule] * table.shape[1]
        tables.append(table)
    return np.array(element_rules), np.concatenate(tables, axis=1).reshape(len(runs.form), -1)
