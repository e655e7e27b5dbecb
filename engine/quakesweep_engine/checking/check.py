"""Everything that can be known of a study before it runs."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from quakesweep_engine.checking.bands import band_warnings, periods_beyond_the_fit
from quakesweep_engine.checking.buildings import describe_buildings
from quakesweep_engine.checking.cases import case_warnings
from quakesweep_engine.checking.doubts import doubt_warnings
from quakesweep_engine.checking.motions import motion_warnings
from quakesweep_engine.checking.scales import scale_warnings
from quakesweep_engine.checking.slips import slip_warnings
from quakesweep_engine.checking.steps import far_shorter_steps, step_warnings
from quakesweep_engine.checking.writing import writing_warnings
from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.schema import validated
from quakesweep_engine.models.base import Batch
from quakesweep_engine.study.evaluation import Assembled, assemble
from quakesweep_engine.study.grid import Points
from quakesweep_engine.study.loading import plain
from quakesweep_engine.study.outline import Outline
from quakesweep_engine.study.plan import Plan
from quakesweep_engine.study.schema import Study
from quakesweep_engine.study.sources import Library, resolve
from quakesweep_engine.study.tables.placing import Placed, with_tables
from quakesweep_engine.study.tables.reading import LEFT_OUT

TRIED_BUILDINGS = 500
TRIED_VALUES = 64  # of those that are searched for


@dataclass(frozen=True)
class Checked:
    plan: Plan
    seconds_per_run: float  # a rough forecast, on one core
    warnings: list[str]
    tables: Sequence[Placed] = ()

    def summary(self) -> dict[str, Any]:
        plan = self.plan
        return {
            "name": plan.study.name,
            "model": plan.study.model,
            "dimensions": plan.run_sizes,
            "outputs": plan.resolved["outputs"],
            "records": [record.name for record in plan.records],
            "groups": {
                name: [plan.records[n].name for n in each] for name, each in plan.groups.items() if name
            },
            "runs_total": plan.runs,
            "trial_runs": plan.trial_runs,
            "result_bytes": plan.result_bytes,
            "core_seconds": self.seconds_per_run * plan.runs,
            "tables": [{"field": each.field, **each.table.json()} for each in self.tables],
            "buildings": describe_buildings(plan),
            "warnings": self.warnings,
        }


def check(written: object, folder: Path | None = None, library: Library | None = None) -> Checked:
    """Records' and tables' files are looked for in `folder`; with none, they are refused."""
    written = plain(written)
    study, tables, of_tables = with_tables(validated(Study, written), folder)
    try:
        plan, seconds_per_run, warnings = _planned(study, written, folder, library)
    except InputError as error:  # what is missing may stand in a column whose heading was not known
        left_out = [each for each in of_tables if LEFT_OUT in each and str(error).startswith("parameters")]
        raise InputError(". ".join([str(error), *left_out[:2]])) from None
    return Checked(plan, seconds_per_run, of_tables + case_warnings(plan.grid, tables) + warnings, tables)


def _planned(
    study: Study, written: object, folder: Path | None, library: Library | None
) -> tuple[Plan, float, list[str]]:
    Outline(study)  # refuses a wrong or vast study before any record is read
    plan = Plan(study, resolve(study.records, folder, library))
    limits.RUNS.check(max(plan.runs, plan.trial_runs))
    limits.RESULT_BYTES.check(plan.result_bytes)
    warnings = [f"record {record.name}: {each}" for record in plan.records for each in record.warnings]
    slips = slip_warnings(plan)
    warnings += (
        slips + writing_warnings(plan, written) + scale_warnings(plan, written) + motion_warnings(plan)
    )
    # A slip of a parameter's unit explains a value that is far outside practice.
    is_explained = any(each.startswith(("parameters", "cases")) for each in slips)
    seconds_per_run, of_buildings = _try_buildings(plan, with_ranges=not is_explained)
    for position, (name, keys) in enumerate(study.questions):
        from quakesweep_engine.queries.registry import rehearse  # it imports xarray, which is slow

        with located(f"queries[{position}]"):
            rehearse(plan, name, keys)
    return plan, seconds_per_run, warnings + of_buildings


def _try_buildings(plan: Plan, with_ranges: bool) -> tuple[float, list[str]]:
    """Assembles buildings from all over the grid, for the cost of a run and for warnings."""
    points, levels = _tried_points(plan), len(plan.level_values)
    of_run = [output.name for output in plan.outputs if not output.of_building]
    shaking = [plan.shaking(position) for position in range(len(plan.records))] if of_run else []
    longest = {record.dt: record for record in sorted(shaking, key=lambda record: record.npts)}
    lengths = {dt: sum(each.npts for each in shaking if each.dt == dt) / longest[dt].npts for dt in longest}
    impossible: Counter[str] = Counter()
    warnings: list[str] = []
    seconds, batches, defaults, too_long = 0.0, [], [], []
    for group in assemble(plan, points, impossible):
        batches += _by_case(plan, points, group)
        defaults += far_shorter_steps(plan, group, longest.values(), of_run)
        too_long += periods_beyond_the_fit(plan, group) if of_run else []
        warnings += plan.model.warnings(group.batch, of_run)
        seconds += plan.model.assembly_seconds(group.batch) * group.batch.size
        for dt, record in longest.items():
            effort = group.buildings.effort(record, levels, of_run)
            with located(f"record {record.name}"):
                limits.STEPS.check(effort.steps)
            seconds += effort.seconds * lengths[dt] * group.batch.size
    if impossible.total() == points.size:
        raise InputError(f"parameters: {'; '.join(impossible)}")
    warnings += step_warnings(defaults) + band_warnings(plan, too_long)
    warnings += doubt_warnings(plan, batches, with_ranges)
    tried = "buildings" if points.size == plan.grid.size else "buildings tried"
    warnings += [f"{n} of {points.size} {tried} are invalid: {cause}" for cause, n in impossible.items()]
    a_building = seconds / (points.size - impossible.total())
    if plan.trial_runs:
        a_building *= plan.trial_runs * math.prod(plan.target_sizes.values()) / plan.runs
    return a_building * plan.grid.size / plan.runs, list(dict.fromkeys(warnings))


def _by_case(plan: Plan, points: Points, group: Assembled) -> list[tuple[str, Batch]]:
    """The group's buildings, with their cases' names, if any."""
    if not plan.study.cases:
        return [("", group.batch)]
    names, cases = list(plan.study.cases), points.positions["case"][group.rows]
    return [(names[each], plan.grid.batch(points[group.rows[cases == each]])) for each in np.unique(cases)]


def _tried_points(plan: Plan) -> Points:
    """A search runs whole batches, with its values anywhere between their ends."""
    points = plan.grid.spread(TRIED_BUILDINGS)
    if not plan.trial_runs:
        return points
    count = max(points.size, TRIED_VALUES)
    values = {name: np.linspace(*each.ends, count) for name, each in plan.grid.unknowns.items()}
    return replace(points[np.arange(count) % points.size], overrides=values)
