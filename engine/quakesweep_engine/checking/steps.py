"""The warning of a `dt` that is far longer than the step that the solver would choose."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.record import Record
from quakesweep_engine.models.base import Impossible, SolverOptions
from quakesweep_engine.study.evaluation import Assembled
from quakesweep_engine.study.plan import Plan

FAR_LONGER = 3  # times the default step


def far_shorter_steps(
    plan: Plan, group: Assembled, records: Iterable[Record], outputs: Sequence[str]
) -> list[float]:
    """The default steps, under those records for which the study's `dt` is several times as long."""
    if not plan.study.solver.dt:
        return []
    try:
        by_default = plan.model.assemble(group.batch, SolverOptions())
    except (InputError, Impossible):
        return []
    found = []
    for record in records:
        with suppress(InputError):  # too many steps
            default, own = (each.effort(record, 1, outputs).steps for each in (by_default, group.buildings))
            if default > FAR_LONGER * own:
                found.append(record.duration / default)
    return found


def step_warnings(defaults: Sequence[float]) -> list[str]:
    if not defaults:
        return []
    return [
        f"solver.dt: it is far longer than the default step, which here falls to {min(defaults):.2g} s, so "
        "peaks may be far out. Leave dt out, or give a shorter one than that"
    ]
