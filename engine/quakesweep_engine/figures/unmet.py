"""The study's criteria that fail in what a figure draws.

A line shows too little of them: one may bind only some of the runs, use another statistic, or fail by a
collapse.
"""

from collections.abc import Iterator
from contextlib import suppress

import xarray as xr

from quakesweep_engine.common.comparisons import comparison
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.queries.criteria import CRITERIA, criteria
from quakesweep_engine.queries.registry import narrowed, selection_texts, split_keys
from quakesweep_engine.results import Results


def unmet(results: Results, output: str = "") -> Iterator[tuple[str, xr.DataArray, xr.DataArray]]:
    """Each criterion (on `output`, if named) in words, where it is not met, and where it may yet be."""
    for written in (keys for query, keys in results.outline.study.questions if query == CRITERIA.name):
        with suppress(InputError):  # it selects other runs
            keys, chosen = split_keys(results, CRITERIA.keys, narrowed(results, CRITERIA.name, written))
            own = [each for each in keys.limits if output.removeprefix("max_") in ("", _limited(each))]
            if not own:
                continue
            answer = criteria(chosen, keys.model_copy(update={"limits": own})).reset_coords(drop=True)
            only = [f"{key} {each}" for key, each in selection_texts(CRITERIA.name, written).items()]
            for each in own:
                one = answer.sel(criterion=each, drop=True)
                is_decided = (one["ratio"] > 1) & (keys.statistic == "max")
                is_open = one["reason"].isin(["missing_runs", "no_value"]) & ~is_decided
                yield each + f" ({'; '.join(only)})" * bool(only), ~one["passes"], is_open


def unmet_note(results: Results, output: str = "") -> str:
    failed = []
    for words, fails, is_open in unmet(results, output):
        if count := int(fails.sum()):
            doubt = wanting(int(is_open.sum()), count)
            failed.append(words + f" at {count:,} of {fails.size:,} points" * (fails.size > 1) + doubt)
    return f"Criteria that these runs do not meet: {'; '.join(failed)}." * bool(failed)


def wanting(undecided: int, unmet: int) -> str:
    if not undecided:
        return ""
    return ", perhaps for want of runs" + f" at {undecided:,} of those" * (undecided < unmet)


def _limited(criterion: str) -> str:
    return comparison(criterion)[0].removeprefix("max_")
