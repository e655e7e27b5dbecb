"""Levels of shaking that were found for each run, in place of a grid: their spread, and a lognormal fit."""

from collections.abc import Collection, Sequence

import numpy as np
import xarray as xr

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.units import quantity
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.base import finite, labelled, like, reasons, require_varying
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.statistics import combined, ranked, unbounded_reasons
from quakesweep_engine.queries.words import collapse_notes, counted
from quakesweep_engine.results import Results
from quakesweep_engine.study.finding import Finding


def found_level(results: Results) -> Finding | None:
    finding = results.outline.finding if "study" in results.dataset.attrs else None
    return finding if finding and finding.is_level else None


def ranked_for_limit(results: Results, slab: xr.Dataset, name: str, is_upper: bool) -> xr.DataArray:
    """A collapse breaks any limit. A found value beyond the safe end of its way is as safe as that end."""
    values, breaking = ranked(slab, name), np.inf if is_upper else -np.inf
    finding = results.outline.finding if name in results.found else None
    if finding and finding.worsening:  # otherwise which end it lies beyond is a guess
        return values.where(values != -breaking, (min if is_upper else max)(finding.find.ends))
    breaks, status = np.isinf(values), slab["status"]
    if not finding and set(status.dims) <= set(values.dims):  # also where it lacks the output, as ductility
        breaks |= (status == Status.COLLAPSED) & values.isnull().all(set(values.dims) - set(status.dims))
    return values.where(~breaks, breaking)


def finding_notes(results: Results, unfound: int, asked: Collection[str]) -> list[str]:
    finding, notes = results.outline.finding if "study" in results.dataset.attrs else None, []
    if finding and unfound and not finding.worsening:
        name = finding.watched.name
        notes.append(
            f"Warning: where {name} never crosses the target, it is a guess beyond which end the value "
            "lies, so it meets no limit. To say which side is sought, write until as "
            f"{name} >= ... or {name} <= ..."
        )
    if finding and finding.worsening > 0 and finding.find.tolerance > 0.01:
        notes.append(
            f"Warning: each {finding.name} lies up to its tolerance, {100 * finding.find.tolerance:g}%, past "
            "the failure, which is the unsafe side."
        )
    is_pooled = results.dataset.sizes.get("record", 1) > 1
    if finding and finding.worsening < 0 and finding.name in asked and is_pooled:
        notes.append(
            f"Warning: each {finding.name} is the first that meets the target under its own record, and one "
            "further on may miss it again. Run the one that you choose under all the records."
        )
    stop = finding.watched.stops_at if finding and not finding.is_collapse else ""
    if finding and stop in results.dataset.coords and max(finding.targets) > results.numbers(stop).min():
        notes.append(
            f"Warning: the target {max(finding.targets):g} is beyond {stop}, where runs stop, so there "
            f"{finding.name} is that of collapse."
        )
    return notes


def for_failure(results: Results, finding: Finding, output: str | None, limit: str | None) -> Results:
    """The levels of this failure, which must be what they were found for. With no output, all of them."""
    if finding.find.stop < finding.find.start or finding.worsening < 0:
        raise InputError(f"this needs the first failure on the way up: find {finding.name} from low to high")
    if output is not None and (finding.is_collapse or output != finding.watched.name):
        raise InputError(
            f"{finding.name} was found where {finding.event}, which says nothing of a limit on {output}: "
            f"leave output out, or find it with until: {{{output}: ...}}"
        )
    if limit is None:
        return results
    with located("limit"):
        if finding.sizes:
            return results.select({"target": limit})
        if not np.isclose(quantity(limit, finding.watched.unit), finding.targets[0], rtol=1e-9, atol=0):
            raise InputError(f"{finding.name} was found where {finding.event}: add this limit to until")
    return results


def found_capacities(results: Results, finding: Finding) -> xr.Dataset:
    """As `capacities`."""
    start, stop = finding.find.ends

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        level, source = ranked(slab, finding.name), slab[finding.name]
        lower, upper = level.clip(0, stop), level.clip(start, None)
        return xr.Dataset(
            {
                "lower": like(lower, source),
                "upper": like(upper, source),
                "revives": xr.zeros_like(level, bool),
            }
        )

    return reduced(results.dataset, [finding.name], [], of_slab)


def found_fractiles(
    results: Results, finding: Finding, across: Sequence[str], fractiles: Sequence[str]
) -> xr.Dataset:
    _check_pooled(results, finding, across)

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        levels = ranked(slab, finding.name)
        found = {name: combined(levels, across, name) for name in fractiles}
        piece = {name: like(finite(each), slab[finding.name], name) for name, each in found.items()}
        reason = reasons(
            no_value=found["p50"].isnull(), **unbounded_reasons(slab, found.values(), finding.name)
        )
        return xr.Dataset(piece | _counts(levels, across) | {"reason": reason})

    return reduced(results.dataset, [finding.name], across, of_slab).assign_attrs(
        combined=f"fractiles of {counted(results.dataset.sizes, across) or 'one run'}",
        notes=[f"These are fractiles of the level, {finding.name}, at which {finding.event}."],
    )


def found_fragility(results: Results, finding: Finding, across: Sequence[str]) -> xr.Dataset:
    _check_pooled(results, finding, across)
    start, stop = finding.find.ends

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        levels = ranked(slab, finding.name).transpose(..., *across)
        counts = _counts(levels, across)
        rows = levels.values.reshape(counts["n"].size, -1)
        median, dispersion = (
            counts["n"].copy(data=each.reshape(counts["n"].shape)) for each in _fit(rows, start, stop)
        )
        reason = reasons(
            no_value=counts["n"] == 0,
            none_exceed=counts["exceeded"] == 0,
            all_exceed=(levels == -np.inf).sum(across) == counts["n"],
            too_few=median.isnull(),
        )
        fitted = {
            "median": like(median, slab[finding.name], "at which half fail"),
            "dispersion": labelled(dispersion, "1", "Logarithmic standard deviation"),
        }
        return xr.Dataset(fitted | counts | {"reason": reason})

    answer = reduced(results.dataset, [finding.name], across, of_slab)
    notes = [f"Failure is that {finding.event}{'' if finding.is_collapse else ', or collapse'}."]
    notes += collapse_notes(results) if finding.is_collapse else []
    if ((answer["median"] < start) | (answer["median"] > stop)).any():
        notes.append(
            f"A median lies outside the levels of {finding.name} that were run, so it is extrapolated."
        )
    words = f"a fit to the levels found for {counted(results.dataset.sizes, across) or 'one run'}"
    return answer.assign_attrs(combined=words, notes=notes)


def _check_pooled(results: Results, finding: Finding, across: Sequence[str]) -> None:
    if "target" in across:
        raise InputError("across: the targets cannot be pooled")
    require_varying(results, finding.name, across)


def _counts(levels: xr.DataArray, across: Sequence[str]) -> dict[str, xr.DataArray]:
    runs = {
        "exceeded": (levels < np.inf, "Runs that failed"),
        "n": (levels.notnull(), "Runs used, those that never failed included"),
        "excluded": (levels.isnull(), "Runs left out, for having no value"),
    }
    return {name: labelled(each.sum(across).astype(int), "1", what) for name, (each, what) in runs.items()}


def _fit(levels: Floats, start: float, stop: float) -> tuple[Floats, Floats]:
    """Each row's lognormal of greatest likelihood. An infinite level is known only to lie beyond an end.

    By expectation and maximisation: such a level counts with the moments of the tail that it is in.
    """
    from scipy.special import erfcx

    side, is_used = np.where(np.isinf(levels), np.sign(levels), 0), ~np.isnan(levels)
    logs = np.log(levels.clip(start, stop))
    count = np.where(np.isfinite(levels).sum(axis=1) > 1, is_used.sum(axis=1), np.nan)[:, None]
    mean, deviation = np.zeros_like(count), np.zeros_like(count)
    expected, variance = logs, 0 * logs
    for _ in range(10_000):
        before = mean, deviation
        mean = np.sum(expected, axis=1, where=is_used, keepdims=True) / count
        squares = np.sum((expected - mean) ** 2 + variance, axis=1, where=is_used, keepdims=True)
        deviation = np.sqrt(squares / count)
        if not (abs(mean - before[0]) + abs(deviation - before[1]) > 1e-10).any():
            break
        z = side * (logs - mean) / np.maximum(deviation, 1e-12)
        hazard = abs(side) * np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))
        expected = np.where(side == 0, logs, mean + side * deviation * hazard)
        variance = abs(side) * deviation**2 * (1 + z * hazard - hazard**2)
    return np.exp(mean[:, 0]), deviation[:, 0]
