"""What a study's criteria leave unjudged."""

import operator
from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np
import xarray as xr

from quakesweep_engine.figures.labels import Labels
from quakesweep_engine.report.answer import Answer
from quakesweep_engine.results import Results

_MOST_UNJUDGED = 6


def unjudged(results: Results, answers: list[Answer]) -> str:
    """The records, cases or storeys that no question selects, and combinations of those that some do."""
    if not answers:
        return ""
    if "record" in results.dataset.dims:
        answers = [each for each in answers if _is_along(results, each, "record")]
        if not answers:
            return "the response to any record"
    parts: list[str] = []
    missed, is_selected = [xr.DataArray(False) for _ in answers], xr.DataArray(True)
    for dim, omits in _omissions(results, answers).items():
        by_all = reduce(operator.and_, omits)
        parts += _captions(results, by_all, f"other values of {dim}")
        if any((each & ~by_all).any() for each in omits):
            missed, is_selected = list(map(operator.or_, missed, omits)), is_selected & ~by_all
    parts += [f"{name} at {place}" for name, place in _unlimited(results, answers) if place not in parts]
    return "; ".join(
        parts + _captions(results, reduce(operator.and_, missed, is_selected), "other combinations")
    )


def _unlimited(results: Results, answers: list[Answer]) -> Iterator[tuple[str, str]]:
    """Where a run's drift is limited in some storeys, a limit on another output does not cover the rest."""
    for name in (name for name in ("drift_ratio", "ductility") if name in results.outputs):
        if own := [each for each in answers if {name, f"max_{name}"} & set(_limited(each))]:
            omissions = _omissions(results, own)
            left = _by_all(omissions, list(omissions)) & ~_by_all(omissions, results.run_dims)
            left = _existing(results, left)
            left = left.any(set(left.dims) - set(results.own_dims(name)))
            yield from ((name, place) for place in _captions(results, left, "other places"))


def _by_all(omissions: Mapping[str, list[xr.DataArray]], dims: list[str]) -> xr.DataArray:
    """The points that every answer omits, along one of these dimensions or another."""
    by_answer = [reduce(operator.or_, each) for each in zip(*(omissions[dim] for dim in dims), strict=True)]
    return reduce(operator.and_, by_answer) if by_answer else xr.DataArray(False)


def _limited(answer: Answer) -> list[str]:
    return list(np.unique(answer.found["output"])) if answer.query == "criteria" else []


def _omissions(results: Results, answers: list[Answer]) -> dict[str, list[xr.DataArray]]:
    """By dimension and answer: the labels that it does not judge."""
    dataset, found = results.dataset, {}
    judged = [each.part_of(results) for each in answers]
    for dim in map(str, dataset.dims):
        omits = [xr.DataArray(~np.isin(dataset[dim].values, each[dim].values), dims=dim) for each in judged]
        if dim not in results.run_dims and any(each.any() for each in omits):
            omits = [
                each | (not _is_along(results, answer, dim))
                for each, answer in zip(omits, answers, strict=True)
            ]
        found[dim] = omits
    return found


def _is_along(results: Results, answer: Answer, dim: str) -> bool:
    """max_drift_ratio is along the storeys too."""
    names = _limited(answer)
    return not names or any(dim in results.dataset[name].dims or name.startswith("max_") for name in names)


def _existing(results: Results, flags: xr.DataArray) -> xr.DataArray:
    """Less the storeys and floors above the roof of a lower building."""
    for dim in {"storey", "floor"} & set(flags.dims) if "storeys" in results.dataset.coords else ():
        is_there = xr.DataArray(results.dataset[dim].values, dims=dim) <= results.numbers("storeys")
        flags = flags & is_there.any(set(is_there.dims) - set(flags.dims))
    return flags


def _captions(results: Results, flags: xr.DataArray, others: str) -> list[str]:
    """Of the first few places that are flagged, and then `others` if there are more."""
    labels, places = Labels(results.dataset), np.argwhere(_existing(results, flags).values)
    named = [
        labels.caption(dict(zip(map(str, flags.dims), each, strict=True))) for each in places[:_MOST_UNJUDGED]
    ]
    return named + [others] * (len(places) > _MOST_UNJUDGED)
