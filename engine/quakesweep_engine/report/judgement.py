"""Whether a study meets its own limits: the one verdict of the report, the command line and the web page."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.shown import shown_in
from quakesweep_engine.queries.registry import ask, narrowed
from quakesweep_engine.queries.slabs import count_outcomes
from quakesweep_engine.queries.words import counted
from quakesweep_engine.report.answer import JUDGES, Answer
from quakesweep_engine.report.coverage import unjudged
from quakesweep_engine.results import Results
from quakesweep_engine.results.selection import present

Outcome = Literal["pass", "fail", "some", "undecided", "none"]
_Said = tuple[Outcome, str, str]  # with its headline and detail

_IMPOSED = ("case", "sample", "angle", "record")  # as is the level of shaking: no designer chooses these
_MOST_NAMED = 3


@dataclass(frozen=True)
class Judgement:
    outcome: Outcome
    headline: str
    detail: str
    answers: list[Answer]
    notes: list[str]  # what it does not cover

    @property
    def warnings(self) -> list[str]:
        notes = (note for each in self.answers for note in each.found.attrs["notes"])
        return list(dict.fromkeys(note for note in notes if note.startswith("Warning: ")))


def judge(results: Results) -> Judgement:
    asked = [(name, keys) for name, keys in results.outline.study.questions if name in JUDGES]
    if not asked:
        hint = "To get one, add criteria to the study, such as max_drift_ratio <= 1/100."
        return Judgement("none", "No verdict: the study states no criteria", hint, [], [])
    own = [(name, keys) for name, keys in asked if not _is_another_cases(results, keys)]
    answers, notes = [], []
    for name, written in own or asked:
        try:
            keys = narrowed(results, name, written)
            answers.append(Answer(name, keys, ask(results, name, keys)))
        except InputError as error:
            notes.append(f"Not checked: {error}.")
    unchecked: _Said = "undecided", "Undecided: some criteria could not be checked", ""
    said = _said(results, answers) if answers else unchecked
    if notes and said[0] in ("pass", "some"):
        said = unchecked
    if left := unjudged(results, answers):
        fallen = 0 if results.seeks_collapse else count_outcomes(results.dataset)["collapsed"]
        notes.append(
            f"No criterion covers {left}." + f" In all, {fallen:,} of the runs collapse." * bool(fallen)
        )
    return Judgement(*said, answers, notes)


def ratio_text(ratio: float) -> str | None:
    """Rounded up, so that a ratio just beyond 1 never reads as 1.00."""
    return f"{math.ceil(100 * ratio - 1e-9) / 100:.2f}" if math.isfinite(ratio) else None


def place_text(results: Results, labels: Mapping[str, Any]) -> str:
    def text(dim: str, label: Any) -> str:
        return shown_in(results.dataset, dim).text(float(label)) if isinstance(label, float) else str(label)

    return ", ".join(f"{dim} {'= ' * (dim != 'case')}{text(dim, label)}" for dim, label in labels.items())


def governed_by(results: Results, row: Mapping[str, Any]) -> str:
    """Of a row of `criteria`."""
    output = results.dataset.get(row["output"].removeprefix("max_"), results.dataset[row["output"]])
    nouns = {"record": "", "sample": "draw", "storey": "floor" if "floor" in output.dims else "storey"}
    places = {key[len("governing_") :]: each for key, each in row.items() if key.startswith("governing_")}
    return ", ".join(
        place_text(results, {dim: label})
        if isinstance(label, float) and dim in results.run_dims and dim not in nouns
        else f"{nouns.get(dim, dim)} {format(label, 'g') if isinstance(label, float) else label}".strip()
        for dim, label in places.items()
        if not pd.isna(label)
    )


def _is_another_cases(results: Results, keys: Mapping[str, Any]) -> bool:
    """Where one case is reported, such a question is not missed."""
    dataset = results.dataset
    return "case" in keys and "case" in dataset.coords and not present(dataset, "case", keys["case"])


def _said(results: Results, answers: list[Answer]) -> _Said:
    in_all = partial(_in_all, results, [each.part_of(results) for each in answers])
    covered = ~in_all([xr.zeros_like(each.passes) for each in answers])
    passing = covered & in_all([each.passes for each in answers])
    failing = ~in_all([each.passes | each.is_open for each in answers])
    subject = "The " + " and ".join(dict.fromkeys(JUDGES[each.query][1] for each in answers))
    dims = list(map(str, passing.dims))
    total, passed, failed = (int(each.sum()) for each in (covered, passing, failing))
    over = (
        f"{total:,} combinations of {' and '.join(dims)}" if len(dims) > 1 else counted(passing.sizes, dims)
    )
    over += " that they cover" * (total < covered.size)
    if passed == total:
        return "pass", f"{subject} are met", f"In all {over}." * bool(dims)
    if failed == total:
        return "fail", f"{subject} are not met", f"They fail in all {over}." * bool(dims)
    imposed = [dim for dim in dims if dim in (*_IMPOSED, results.scale_dim)]
    still_open = f" Undecided at {_some(results, covered & ~passing & ~failing)}." * (passed + failed < total)
    if failed and imposed == dims:
        where = f"Not met at {_some(results, failing)}.{still_open}"
        return "fail", f"{subject} are not met in {failed:,} of {over}", where
    if any(each.found.attrs["partial"] for each in answers):
        return "undecided", "No verdict yet", "Runs are missing: resume the study."
    may_pass = covered.any(imposed) & ~failing.any(imposed)
    designs = may_pass & (passing == covered).all(imposed)
    if not failed or (may_pass.any() and not designs.any()):
        is_invalid = any(each.found.attrs["left_out"]["invalid"] for each in answers)
        cause = " Some buildings are invalid: see the warnings." * is_invalid
        return "undecided", "Undecided: runs or values are missing", (still_open * bool(dims) + cause).strip()
    always = f" for every {' and '.join(imposed)}" * bool(imposed)
    if (designs & ~covered).any() or any(covered.sizes[dim] < results.dataset.sizes[dim] for dim in imposed):
        always = ", as far as they check,"
    if not designs.any():
        none = f"No design meets them{always.rstrip(',')}.{still_open}"
        return "fail", f"{subject} are not met" + f" in {failed:,} of {over}" * bool(passed), none
    which = f"Met{always} at {_some(results, designs)}.{still_open}"
    return "some", f"{subject} are met in only {passed:,} of {over}", which


def _in_all(results: Results, parts: list[xr.Dataset], flags: list[xr.DataArray]) -> xr.DataArray:
    """By point of the study. A question binds only the part that it selects, even where it combines it."""
    dims = [dim for dim in results.run_dims if any(dim in (*each.dims, *each.coords) for each in flags)]

    def by_point(part: xr.Dataset, own: xr.DataArray) -> xr.DataArray:
        """One that pools all the levels, as a collapse margin does, passes no level by itself."""
        selected = (dim for dim in dims if dim in own.coords or part.sizes[dim] < results.dataset.sizes[dim])
        labels = {dim: part[dim].values for dim in selected if dim not in own.dims}
        return (
            own.reset_coords(drop=True).expand_dims(labels).all([dim for dim in own.dims if dim not in dims])
        )

    aligned = xr.align(*map(by_point, parts, flags), join="outer", fill_value=True)
    together: xr.DataArray = reduce(operator.and_, aligned)
    return together.transpose(*dims).squeeze(drop=True)


def _some(results: Results, flags: xr.DataArray) -> str:
    """The first few points that are flagged."""
    places = np.argwhere(flags.values)
    named = [
        place_text(
            results, {str(dim): flags[dim].values[at] for dim, at in zip(flags.dims, each, strict=True)}
        )
        for each in places[:_MOST_NAMED]
    ]
    return "; ".join(named) + f"; and {len(places) - _MOST_NAMED:,} more" * (len(places) > _MOST_NAMED)
