"""The envelope of all runs, the runs that govern, and the limits that the study sets them."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.figures.base import Place, place_of
from quakesweep_engine.figures.labels import Labels, counted, plain, title
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.limits import Limit, read_limit
from quakesweep_engine.queries.registry import QUERIES, narrowed, split_keys
from quakesweep_engine.queries.slabs import count_outcomes, slabs
from quakesweep_engine.queries.statistics import is_lower_worse
from quakesweep_engine.results import Results, replay

_ISOLATOR = "isolator_displacement"
_LEADING = (_ISOLATOR, "drift_ratio", "max_drift_ratio", "d_flexible", "displacement")
_LIMITS = {"criteria": "limits", "optimum": "subject_to", "pareto": "subject_to"}  # each query's key for them


@dataclass(frozen=True)
class Run:
    place: Place  # along the dimensions of a run
    within: Place  # along the output's own, where it is worst
    value: float
    collapsed: bool


def worst_runs(results: Results, name: str, count: int = 1) -> list[Run]:
    """Worst first: collapses, from the weakest shaking, and then by value. One with no value is left out."""
    sign, found, scale = _sign(results, name), [], results.scale_dim
    levels = results.numbers(scale) if scale and scale in results.dataset[name].dims else xr.DataArray(0)
    for window, values, collapsed in _slabs(results, name):
        own = [dim for dim in values.dims if dim not in collapsed.dims]
        by_run = (sign * values).fillna(-np.inf).max(own).transpose(*collapsed.dims)
        severity = np.where(collapsed.values & np.isfinite(by_run.values), np.inf, by_run.values).ravel()
        level = levels.isel(window, missing_dims="ignore").variable.set_dims(by_run.sizes).values.ravel()
        for flat in np.lexsort([level, -severity])[:count]:
            if severity[flat] > -np.inf:
                place = place_of(by_run, flat)
                one = values.isel(place)
                within = place_of(one, np.nanargmax(sign * one.values))
                value, is_down = float(one.isel(within)), bool(collapsed.isel(place))
                found.append(
                    (
                        (-severity[flat], level[flat]),
                        Run(_moved(place, window), _moved(within, window), value, is_down),
                    )
                )
    return [run for _, run in sorted(found, key=lambda each: each[0])[:count]]


def worst_place(results: Results, name: str) -> Place:
    return next((run.place | run.within for run in worst_runs(results, name)), {})


def envelope(
    results: Results, name: str, along: Collection[str], collapse: float | None = None
) -> xr.DataArray:
    """The worst over every other dimension. A collapsed run counts as `collapse`, or by its peak so far."""
    output, sign = results.dataset[name], _sign(results, name)
    kept = [str(dim) for dim in output.dims if dim in along]
    worst = np.full([output.sizes[dim] for dim in kept], np.nan)
    for window, values, collapsed in _slabs(results, name):
        values = sign * values
        if collapse is not None:
            values = values.where(~collapsed | values.isnull(), collapse).transpose(*output.dims)
        others = tuple(axis for axis, dim in enumerate(values.dims) if dim not in kept)
        box = tuple(window[dim] for dim in kept)
        worst[box] = np.fmax(worst[box], np.fmax.reduce(values.values, axis=others))
    labels = {dim: output[dim].variable for dim in kept}
    return xr.DataArray(sign * worst, labels, kept, name, output.attrs)


def governs(results: Results, name: str, run: Run | None = None) -> str:
    """A sentence that names the worst run."""
    if not (run := run or next(iter(worst_runs(results, name)), None)):
        return ""
    dataset, labels = results.dataset, Labels(results.dataset)
    place = {
        dim: at for dim, at in (run.within | run.place).items() if dataset.sizes[dim] > 1 or dim == "record"
    }
    which, words = f" ({labels.caption(place)})" if place else "", title(dataset, name)
    if run.collapsed:
        return f"A collapse governs{which}."
    extreme = (
        "Worst" if "record" in dataset[name].dims else "Least" if _sign(results, name) < 0 else "Greatest"
    )
    value = labels.text(dataset[name], run.value)
    return " ".join(
        [f"{extreme} {words[0].lower()}{words[1:]}: {value}{which}.", *unfound_notes(results, name)]
    )


def runs_counted(results: Results) -> str:
    """Those that an envelope or a worst run is taken from."""
    outcomes = count_outcomes(results.dataset)
    count = outcomes["ok"] + outcomes["collapsed"]
    others = sum(outcomes.values()) - count
    return counted(count, "run") + f" (and {others:,} with no value)" * bool(others)


def unfound_notes(results: Results, name: str = "") -> list[str]:
    """For what is taken from the worst runs of a study that finds a value."""
    outcomes = count_outcomes(results.dataset) if results.found else {}
    # By the found value itself, a run that never reaches the target is among the best.
    count = outcomes.get("not_reached", 0) * (name not in results.found) + outcomes.get("reached_at_start", 0)
    return [f"This leaves out {counted(count, 'run')} with no value found, which may be worse."] * bool(count)


def leading_output(results: Results) -> str:
    """The one by which runs are ranked, where the reader names none."""
    if results.seeks_collapse:  # every run ends alike, so the one that gets there first governs
        return results.found[0]
    of_runs = [name for name in results.outputs if "record" in results.dataset[name].dims]
    if _ISOLATOR in of_runs and (envelope(results, _ISOLATOR, ["case"]) == 0).any():  # on a fixed base
        of_runs.remove(_ISOLATOR)
    return next(iter([*(name for name in _LEADING if name in of_runs), *of_runs, *results.outputs]))


def governing_run(results: Results, name: str = "") -> Place:
    """Or with none finished, the first."""
    worst = worst_place(results, name or leading_output(results)) if "record" in results.run_dims else {}
    return {dim: worst.get(dim, 0) for dim in results.run_dims}


def at(results: Results, place: Mapping[str, int]) -> Results:
    """The dimensions stay."""
    return replace(results, dataset=results.dataset.isel({dim: [each] for dim, each in place.items()}))


def by_group(results: Results) -> dict[str, Results]:
    """The records of each group; or with no groups, all of them under an empty name."""
    dataset = results.dataset
    if "group" not in dataset.coords or dataset["group"].dims != ("record",):
        return {"": results}
    groups = dataset["group"].values
    return {
        plain(name) or "no group": replace(
            results, dataset=dataset.isel(record=np.flatnonzero(groups == name))
        )
        for name in dict.fromkeys(groups.tolist())
    }


@dataclass(frozen=True)
class Building:
    """One of a study's, with all its runs."""

    results: Results
    note: str  # which it is, if there are others

    @classmethod
    def governing(cls, results: Results, name: str = "") -> Self:
        """By this output, or the leading one. If none has run, the first."""
        run, sizes = governing_run(results, name), results.dataset.sizes
        # A value that was searched for makes another building wherever it differs.
        searched = {dim for each in results.outline.grid.unknowns for dim in results.dataset[each].dims}
        own = {*results.building_dims} - {"angle"} | searched  # the angle is the shaking's
        place = {dim: run[dim] for dim in results.run_dims if dim in own}
        which = Labels(results.dataset).caption({dim: each for dim, each in place.items() if sizes[dim] > 1})
        count = math.prod(sizes[dim] for dim in place)
        role = "that governs" if "record" in results.run_dims else "that comes first"
        return cls(
            at(results, place), f"Of {count:,} buildings, this is the one {role}: {which}." * (count > 1)
        )

    def outputs(self, names: Sequence[str]) -> xr.Dataset:
        """Its own, whether or not the study keeps them."""
        return replay.properties(self.results.plan, self.results.dataset, names)


def criteria_limits(results: Results, name: str) -> list[Limit]:
    """The study's criteria and constraints that bind this output, or its greatest, in all these runs."""
    found: list[Limit] = []
    for query, written in results.outline.study.questions:
        with suppress(InputError):  # it selects other runs
            if key := _LIMITS.get(query):
                keys, chosen = split_keys(results, QUERIES[query].keys, narrowed(results, query, written))
                if chosen.dataset.sizes == results.dataset.sizes:
                    found += [read_limit(results, each) for each in getattr(keys, key)]
    for constraint in getattr(results.outline.study.optimize, "subject_to", ()):
        with suppress(InputError):  # it is on a sum
            found.append(read_limit(results, constraint))
    return [
        each for each in dict.fromkeys(found) if each.name.removeprefix("max_") == name.removeprefix("max_")
    ]


def limits_to_draw(results: Results, name: str, written: str | None = None) -> list[float]:
    """The one that is written, or else the criteria's, the strictest first."""
    if written is None:
        limits = sorted(
            criteria_limits(results, name), key=lambda each: each.value * (1 if each.is_upper else -1)
        )
        return [each.value for each in limits]
    with located("limit"):
        return [results.limit(name, written)]


def _slabs(results: Results, name: str) -> Iterator[tuple[dict[str, slice], xr.DataArray, xr.DataArray]]:
    """Each window, the output there, and which of its runs collapsed."""
    dataset = results.dataset[["status", name]]
    dataset = dataset.drop_vars(list(dataset.coords))
    unused = [dim for dim in results.run_dims if dim not in dataset[name].dims]
    for window, slab in slabs(dataset.isel(dict.fromkeys(unused, 0))):
        status = slab["status"]
        if unused or name in results.found:  # no collapse changes the building's own output, or a found value
            yield window, slab[name], xr.zeros_like(status, bool)
        else:
            # Where collapse is sought every run ends in it, so the peaks until then are what tells.
            collapsed = (status == Status.COLLAPSED) & (not results.seeks_collapse)
            yield window, slab[name].where(status != Status.PENDING), collapsed


def _sign(results: Results, name: str) -> int:
    return -1 if is_lower_worse(results.dataset[name]) else 1


def _moved(place: Place, window: Mapping[str, slice]) -> Place:
    return {dim: window[dim].start + each for dim, each in place.items()}
