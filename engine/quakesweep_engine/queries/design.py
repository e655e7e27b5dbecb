"""The design that `optimize` ended with."""

from dataclasses import replace

import xarray as xr

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Schema
from quakesweep_engine.models.base import Output, Status
from quakesweep_engine.queries.base import Query, labelled, reasons
from quakesweep_engine.queries.limits import Limit
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.results import Results
from quakesweep_engine.study.goal import Goal, Term


class DesignKeys(Schema):
    pass


def design(results: Results, keys: DesignKeys) -> xr.Dataset:
    goal = results.outline.goal
    if not goal:
        raise InputError("the study has no optimize; for the best point of a grid, ask optimum")
    runs = [dim for dim in ("sample", "record") if dim in results.run_dims]

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        return xr.Dataset({each.name.lower(): (slab["status"] == each).any(runs) for each in Status})

    has = reduced(results.dataset, ["status"], runs, of_slab)
    stored = results.dataset[[*goal.unknowns, *goal.term_names, "feasible", "settled", "trials"]].compute()
    stored = stored.where(~has["pending"].variable)
    is_feasible, is_part = stored["feasible"] == 1, _lacks_runs(results)
    binds_all = not any(_is_averaged(results, each) for each in goal.constraints)
    is_open = is_feasible & (is_part and not binds_all)
    answer = stored[[*goal.unknowns, "objective"]]
    answer["feasible"] = labelled(is_feasible & ~is_open, "1", stored["feasible"].attrs["long_name"])
    for name, term in zip(goal.term_names[1:], goal.constraints, strict=True):
        extreme = f"{'max' if term.sign > 0 else 'min'}({term.text})"
        answer[extreme if term.text in answer or _is_limited_twice(goal, term) else term.text] = stored[name]
    answer["reason"] = reasons(
        missing_runs=has["pending"] | has["not_converged"],
        collapsed=has["collapsed"],
        no_value=has["invalid"] | stored["objective"].isnull(),
        infeasible=~is_feasible,
        other_runs=is_open,
    )

    notes = [
        f"The objective is the {'least' if goal.objective.sign > 0 else 'greatest'} {goal.objective.text}."
    ]
    notes += [
        note
        for each in goal.constraints
        if each.text in results.dataset
        for note in Limit(each.text, each.relation, each.limit, each.written).notes(_bound(results, each))
    ]
    if (stored["feasible"] == 0).any():
        notes.append(
            "Warning: no design that was tried is feasible where feasible is false. It is the nearest."
        )
    if (stored["settled"] == 0).any():
        notes.append("The budget ran out while a design was still improving. Raise optimize.budget.")
    notes += [note for name in goal.unknowns for note in _bound_notes(goal, name, stored[name])]
    if is_part:
        notes.append(
            "Warning: the design and its values are those of all the study's records and draws, not of "
            "those selected. For these, ask criteria."
        )
    if runs and not binds_all:
        notes.append("Warning: the limits bind a statistic, so single runs may break them: ask criteria.")
    imposed = [dim for dim in ("case", "angle", results.scale_dim) if answer.sizes.get(dim, 1) > 1]
    if imposed:
        notes.append(
            f"Warning: each {' and '.join(map(str, imposed))} has a design of its own, which was not tried "
            "in the others. Run the one that you choose in all of them."
        )
    notes += _lucky_notes(results, goal)
    if trials := int(stored["trials"].sum()):
        notes.append(f"The search took {trials:,} runs. Another seed may find a better design.")
    statistic = "max" if binds_all and not _is_averaged(results, goal.objective) else None
    return answer.drop_attrs(deep=False).assign_attrs(notes=notes, statistic=statistic)


def _lucky_notes(results: Results, goal: Goal) -> list[str]:
    """The search is a designer's, who takes the mildest of everything and builds nothing that falls."""
    aim, notes = goal.objective, []
    responses = [each for each in aim.sources if isinstance(each, Output) and not each.of_building]
    seeks_worst = bool(responses) and aim.sign != aim.worst
    if "angle" in goal.unknowns and (goal.constraints or not seeks_worst):
        notes.append(
            "Warning: this takes the most favourable angle too, which no design can choose. Run the design "
            "over a sweep of angle, and ask criteria."
        )
    is_wanted = aim.unit == "J"  # a designer does seek the most dissipation
    if seeks_worst and not is_wanted and not results.outline.model.exact:
        notes.append(
            f"Warning: the search passes over trials that collapse, so this is the greatest {aim.text} of "
            "those that stand. For the worst case, sweep and ask optimum."
        )
    return notes


def _bound(results: Results, term: Term) -> Results:
    """A lower limit on a period binds the first mode alone."""
    first = {} if term.worst == term.sign else {"mode": slice(1)}
    return replace(results, dataset=results.dataset.isel(first, missing_dims="ignore"))


def _is_averaged(results: Results, term: Term) -> bool:
    """Whether it differs from run to run, and is taken from any but the worst."""
    outputs = [each for each in term.sources if isinstance(each, Output)]
    varies = any(results.outline.study.sample or not each.of_building for each in outputs)
    worse = term.sign if term.relation else term.worst
    return varies and term.statistic != ("max" if worse > 0 else "min")


def _lacks_runs(results: Results) -> bool:
    """Of those on which each design was judged."""
    whole = {"record": len(results.outline.study.records), "sample": results.outline.grid.sizes.get("sample")}
    return any(results.dataset.sizes.get(dim, 1) < (size or 1) for dim, size in whole.items())


def _is_limited_twice(goal: Goal, term: Term) -> bool:
    return {each.sign for each in goal.constraints if each.text == term.text} == {1, -1}


def _bound_notes(goal: Goal, name: str, values: xr.DataArray) -> list[str]:
    low, high = goal.unknowns[name].ends
    ends = {"lower": low, "upper": high} if low else {"upper": high}
    return [
        f"{name} is at its {end} bound, so a wider one may give a better design."
        for end, bound in ends.items()
        if (abs(values - bound) <= 1e-6 * (high - low)).any()
    ]


DESIGN = Query(
    "design",
    "The optimised values, the objective, and whether the constraints are met",
    DesignKeys,
    design,
    applies=lambda results: "objective" in results.dataset,
    reasons={
        "infeasible": "No design that was tried meets the constraints, and this is the nearest. Widen the "
        "bounds, or ease the limits.",
        "other_runs": "The limits were met by a statistic of all the records and draws, which says nothing "
        "of those selected. Ask criteria.",
        "collapsed": "A run collapsed in every design that was tried. Widen the bounds, or shake it less.",
        "no_value": "Every design that was tried has a run that is invalid, or lacks a value. See the "
        "study's warnings.",
    },
)
