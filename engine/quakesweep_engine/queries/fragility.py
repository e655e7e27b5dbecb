"""Incremental dynamic analysis, and the lognormal fragility curve fitted to it."""

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.queries.base import Pooling, Query, finite, labelled, like, reasons, require_varying
from quakesweep_engine.queries.capacity import Failure, capacities, has_levels, intensity_of
from quakesweep_engine.queries.found import for_failure, found_fractiles, found_fragility, found_level
from quakesweep_engine.queries.limits import Limit
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.statistics import combined, ranked
from quakesweep_engine.queries.summary import run_counts
from quakesweep_engine.queries.words import collapse_notes, counted
from quakesweep_engine.results import Results

FRACTILES = ("p16", "p50", "p84")


class IdaKeys(Pooling):
    output: str | None = Field(None, description="Not needed where the levels were found")


class FragilityKeys(Pooling):
    output: str | None = Field(None, description="With no output and limit, the curve is that of collapse")
    limit: str | None = Field(None, description="The output's value beyond which a run fails")


def ida(results: Results, keys: IdaKeys) -> xr.Dataset:
    if finding := found_level(results):
        named = None if keys.output in (finding.name, finding.watched.name) else keys.output
        results = for_failure(results, finding, named, None)
        return found_fractiles(results, finding, keys.combines(results), FRACTILES)
    if not (name := keys.output):
        raise InputError("output: this is required")
    output, across = results.output(name), keys.combines(results)
    intensity_of(results)
    require_varying(results, name, across)

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        values = ranked(slab, name)
        found = {share: combined(values, across, share) for share in FRACTILES}
        piece = xr.Dataset({share: like(finite(each), output, share) for share, each in found.items()})
        unbounded = ~np.isfinite(found["p16"] * found["p84"])
        reason = reasons(no_value=found["p50"].isnull(), collapsed=unbounded)
        return piece.assign(run_counts(values, across) | {"reason": reason})

    answer = reduced(results.dataset, [name], across, of_slab)
    return answer.assign_attrs(combined=f"fractiles of {counted(results.dataset.sizes, across) or 'one run'}")


def fragility(results: Results, keys: FragilityKeys) -> xr.Dataset:
    if finding := found_level(results):
        results = for_failure(results, finding, keys.output, keys.limit)
        return found_fragility(results, finding, keys.combines(results))
    intensity = intensity_of(results)
    results = results.ascending(intensity)
    levels, stripes = (
        results.numbers(intensity).rename(intensity),
        exceedances(results, keys).transpose(..., intensity),
    )
    failed, runs = stripes["exceeded"].values, stripes["n"].values
    # Unless some failure lies below some pass, the likelihood grows without end as the dispersion shrinks.
    lowest_failure = np.where(failed > 0, levels.values, np.inf).min(axis=-1)
    highest_pass = np.where(failed < runs, levels.values, -np.inf).max(axis=-1)
    overlaps = np.asarray(lowest_failure < highest_pass)
    median, dispersion = np.full(overlaps.shape, np.nan), np.full(overlaps.shape, np.nan)
    median[overlaps], dispersion[overlaps] = _fit(np.log(levels.values), failed[overlaps], runs[overlaps])

    totals = stripes.sum(intensity, keep_attrs=True)
    dims = totals["n"].dims
    reason = reasons(
        no_value=totals["n"] == 0,
        missing_runs=(totals["exceeded"] == 0) & (stripes["n"] == 0).any(intensity),
        none_exceed=totals["exceeded"] == 0,
        all_exceed=totals["exceeded"] == totals["n"],
        separated=xr.DataArray(~overlaps, dims=dims),
        not_increasing=xr.DataArray(np.isnan(median), dims=dims),
    )
    fitted = {
        "median": like(xr.DataArray(median, dims=dims), levels, "at which half fail"),
        "dispersion": labelled(xr.DataArray(dispersion, dims=dims), "1", "Logarithmic standard deviation"),
    }
    answer = xr.Dataset(fitted | dict(totals.data_vars), totals.coords).assign(reason=reason)
    across, notes = keys.combines(results), _failure_notes(results, keys)
    if ((median < levels.values[0]) | (median > levels.values[-1])).any():
        notes.append(f"A median lies outside the levels of {intensity} that were run, so it is extrapolated.")
    words = f"a fit to {counted(results.dataset.sizes, across) or 'one run'} at {levels.size} levels"
    return answer.assign_attrs(combined=words, notes=notes)


def _failure_notes(results: Results, keys: FragilityKeys) -> list[str]:
    across = keys.combines(results)
    if keys.output:
        notes = [f"Failure is {keys.output} passing {keys.limit}, or collapse."]
        limit = Limit(keys.output, "<=", results.limit(keys.output, keys.limit), keys.limit)
        notes += limit.notes(results, across)
        if places := [dim for dim in results.own_dims(keys.output) if dim not in across]:
            notes.append(f"Each {places[0]} has its own curve. The building fails sooner, when any does.")
    else:
        notes = ["Failure is collapse.", *collapse_notes(results)]
    if revived := int(capacities(results, keys.output, keys.limit)["revives"].sum()):
        notes.append(
            f"In {revived:,} of the series of levels, a run passes above a level that failed. The curve "
            "counts those as passes, so it gives a lower probability than that of the first failure."
        )
    return notes


def pooled_at_each_level(results: Results, keys: Pooling) -> list[str]:
    across = keys.combines(results)
    if intensity_of(results) in across:
        raise InputError("across: the levels cannot be pooled")
    return across


def exceedances(results: Results, keys: FragilityKeys) -> xr.Dataset:
    """At each level, how many runs failed, of how many. Collapse is failure."""
    failure, across = Failure.of(results, keys.output, keys.limit), pooled_at_each_level(results, keys)
    require_varying(results, failure.name, across)

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        exceeded = labelled(failure.occurs(slab).sum(across), "1", "Runs that failed")
        return xr.Dataset({"exceeded": exceeded, **run_counts(failure.values(slab), across)})

    return reduced(results.dataset, [failure.name], across, of_slab)


def _fit(log_levels: Floats, failed: Floats, runs: Floats) -> tuple[Floats, Floats]:
    """Maximum likelihood of P = Φ(a + b x) for each row, by Newton's method. The likelihood is concave."""
    from scipy.special import log_ndtr

    centre, spread = log_levels.mean(), log_levels.std()
    design = np.stack([np.ones_like(log_levels), (log_levels - centre) / spread])
    coefficients = np.zeros((len(failed), 2))
    step = np.zeros_like(coefficients)
    for _ in range(200):
        z = coefficients @ design
        density = -(z**2) / 2 - np.log(2 * np.pi) / 2
        on_failure, on_pass = np.exp(density - log_ndtr(z)), np.exp(density - log_ndtr(-z))
        slope = (failed * on_failure - (runs - failed) * on_pass) @ design.T
        weight = failed * on_failure * (on_failure + z) + (runs - failed) * on_pass * (on_pass - z)
        curvature = np.einsum("rl,il,jl->rij", weight, design, design) + 1e-12 * np.eye(2)
        step = np.linalg.solve(curvature, slope[..., None])[..., 0]
        coefficients += step
        if np.abs(step).max(initial=0) < 1e-9:
            break
    a, b = coefficients.T
    dispersion = spread / np.where((b > 1e-2 * spread) & (np.abs(step).max(axis=1) < 1e-6), b, np.nan)
    return np.exp(centre - a * dispersion), dispersion


IDA = Query(
    "ida", "The 16, 50 and 84% fractiles of an output at each intensity", IdaKeys, ida, applies=has_levels
)
FRAGILITY = Query(
    "fragility",
    "The lognormal curve of passing a limit, or of collapse",
    FragilityKeys,
    fragility,
    applies=has_levels,
    reasons={
        "none_exceed": "No run fails at any level. Add stronger levels.",
        "all_exceed": "Every run fails at every level. Add weaker levels.",
        "separated": "No run passes above a level at which one fails, so the dispersion is unknown. Add "
        "records, or levels near the failures.",
        "too_few": "Fewer than two runs fail on the way. Add records, or lengthen the way.",
        "not_increasing": "Failures do not grow with the level. Check the limit, and add stronger levels.",
    },
)
