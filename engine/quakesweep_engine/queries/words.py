"""What an answer says of itself: which runs it combined, and why a value is missing."""

from collections.abc import Collection, Hashable, Mapping, Sequence

import numpy as np

from quakesweep_engine.results import Results
from quakesweep_engine.results.selection import some

REASONS = {
    "collapsed": "Runs collapsed, so the value has no bound. Strengthen the building or lower the shaking.",
    "not_reached": "Runs did not reach the target on the way, so the value lies beyond its end. Extend 'to'.",
    "reached_at_start": "Runs were past the target at the start of the way. Move 'from' back.",
    "missing_runs": "Runs that could change the answer are pending, unconverged or invalid, or found no "
    "value. Finish the study, give unconverged runs a smaller solver.dt, mend or leave out invalid "
    "buildings, or lengthen the way of its find.",
    "no_value": "No run has a value here. Finish the study, see its warnings for invalid buildings, "
    "lengthen the way of its find, or select only the cases that have this storey or part.",
}
_STATISTICS = {"max": "greatest", "min": "least", "std": "standard deviation"}
_NOUNS = {"sample": "draw", "record": "record", "storey": "storey", "floor": "floor", "mode": "mode"}
_NOUNS |= {name: name for name in ("frame", "point", "component", "case")}


def counted(sizes: Mapping[Hashable, int], dims: Sequence[str]) -> str:
    """Such as "8 records × 64 draws"."""
    parts = []
    for dim in dims:
        size = sizes[dim]
        noun = _NOUNS.get(dim, "value") + "s" * (size != 1)
        parts.append(f"{size:,} {noun}" + ("" if dim in _NOUNS else f" of {dim}"))
    return " × ".join(parts)


def combination(sizes: Mapping[Hashable, int], across: Sequence[str], statistic: str) -> str:
    """Such as "the mean of 8 records", for values of these sizes."""
    dims = [dim for dim in across if dim in sizes]
    if all(sizes[dim] == 1 for dim in dims):
        return counted(sizes, dims) or "single runs, with none combined"
    word = f"{statistic[1:]}% fractile" if statistic[0] == "p" else _STATISTICS.get(statistic, statistic)
    return f"the {word} of {counted(sizes, dims)}"


def group_notes(results: Results, answer_dims: Sequence[str], statistic: str | None) -> list[str]:
    """Groups are levels of shaking, as a rule, so only their worst means anything."""
    dataset = results.dataset
    groups = np.unique(dataset["group"].values).tolist() if "group" in dataset.coords else []
    if len(groups) < 2 or "record" in answer_dims or statistic == "max":
        return []
    names = ", ".join(str(group) or "(none)" for group in groups)
    return [f"Warning: this pools the groups {names}. Select one, as with group={groups[-1]}."]


def collapse_notes(results: Results) -> list[str]:
    """For an answer about collapse."""
    if "study" not in results.dataset.attrs:
        return []
    notes = []
    if not results.outline.study.solver.tail:
        notes.append(
            "Each run ends with its record, so a building that would fall just afterwards counts as "
            "standing. That errs on the unsafe side: to count it, add solver: {tail: 20 s}."
        )
    if any("base_mass" in each for each in results.given.values()):
        notes.append(
            "Warning: only storeys collapse here. The isolators never fail or meet a moat wall, however far "
            "they move: check isolator_displacement."
        )
    return notes


def own_scale_notes(results: Results) -> list[str]:
    if not (results.scale_dim and (own := results.own_scaled)):
        return []
    return [
        f"Warning: {results.scale_dim} does not apply to the records that have a scale of their own, which "
        f"are the same at every level: {some(np.array(own))}."
    ]


def lost_dimension_notes(results: Results, outputs: Collection[str]) -> list[str]:
    """xarray's `mean` and the like leave no label, and nor does a selection with `drop`."""
    dataset = results.dataset
    if "study" not in dataset.attrs:
        return []
    outline = results.outline
    sizes = outline.grid.sizes | outline.scale_sizes | {"record": len(outline.study.records)}
    for output in (each for each in results.declared_outputs if each.name in outputs):
        sizes |= {dim: len(outline.grid.own_coordinates[dim]) for dim in output.dims}
    return [
        f"Warning: the dataset has lost the study's {dim}, so its values may be combined, or of only one."
        for dim, size in sizes.items()
        if size > 1 and dim not in {*dataset.coords, *dataset.dims}
    ]


def factor_notes(results: Results, names: Collection[str]) -> list[str]:
    return [
        f"Warning: {name} is the value before its times, in limits and sums too. The runs had the product."
        for name in names
        if name in results.dataset.variables and results.is_factored(name)
    ]


def infeasible_notes(results: Results) -> list[str]:
    feasible = results.dataset.get("feasible")
    if feasible is None or not (count := int((feasible == 0).sum())):
        return []
    return [
        f"Warning: {count:,} of the {feasible.size:,} optimised designs break their constraints, and count "
        "here like the others: ask design."
    ]


def idle_selection_notes(results: Results, selection: Collection[str], outputs: Sequence[str]) -> list[str]:
    """A building's greatest drift is no storey's, whichever is selected."""
    declared = results.outline.model.outputs if "study" in results.dataset.attrs else ()
    dims = {each.name: each.dims for each in declared}
    if not dims.keys() >= set(outputs):
        return []
    notes = []
    for dim in dict.fromkeys(dim for own in dims.values() for dim in own if dim in selection):
        idle = [name for name in outputs if dim not in dims[name]]
        if len(idle) < len(outputs):
            idle = [name for name in idle if dim in dims.get(name.removeprefix("max_"), ())]
        if idle:
            notes.append(
                f"Warning: selecting {dim} changed nothing in {' or '.join(idle)}, which has no {dim}."
            )
    return notes


def outcome_notes(outcomes: Mapping[str, int], seeks_collapse: bool) -> list[str]:
    notes, total = [], sum(outcomes.values())
    if outcomes["pending"]:
        notes.append(f"This answer is partial: {outcomes['pending']:,} of {total:,} runs are still pending.")
    causes = [
        f"{count:,} {status.replace('_', ' ')}"
        for status in ("not_converged", "invalid")
        if (count := outcomes[status])
    ]
    if causes:
        notes.append(f"Left out, of {total:,} runs: {', '.join(causes)}.")
    if outcomes["not_converged"]:
        notes.append("Warning: unconverged runs are often the worst ones. Give solver a smaller dt.")
    if count := outcomes["not_reached"]:
        notes.append(
            f"{count:,} of {total:,} runs never reach the target. Their found values rank beyond 'to', "
            "and statistics of their outputs leave them out."
        )
    if count := outcomes["reached_at_start"]:
        notes.append(
            f"{count:,} of {total:,} runs start past the target. Their found values rank before 'from', "
            "and statistics of their outputs leave them out."
        )
    if outcomes["collapsed"] and not seeks_collapse:
        notes.append(f"{outcomes['collapsed']:,} of {total:,} runs collapsed. They rank beyond all others.")
    return notes
