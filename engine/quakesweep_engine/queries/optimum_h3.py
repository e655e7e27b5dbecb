"""The damping of the flexible edge at which both edges move alike (Nakamura, 2001)."""

from collections.abc import Collection

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.common import limits
from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.statistics import of_last_axis
from quakesweep_engine.models.torsion import damping_eccentricity
from quakesweep_engine.queries.base import OverRecords, Query, labelled, reasons, records_and_draws
from quakesweep_engine.queries.roots import Bracket, first_root
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.statistics import is_incomplete, ranked
from quakesweep_engine.queries.summary import run_counts
from quakesweep_engine.queries.words import combination
from quakesweep_engine.results import Results, replay
from quakesweep_engine.study.evaluation import evaluate
from quakesweep_engine.study.grid import Points
from quakesweep_engine.study.values import factor_name

EDGES = ["d_flexible", "d_stiff"]
_TERMS = ("es", "h", "h1", "h2")
RESAMPLES = 1000
BOOTSTRAPPED_RUNS = 200_000  # beyond these, the interval would take far longer than the answer


class OptimumH3Keys(OverRecords):
    refine: bool = Field(
        False, description="Find the root with the engine, not on a line between grid points"
    )
    resamples: int | None = Field(None, ge=0, le=100_000, description="Of the records, for the 95% interval")


def optimum_h3(results: Results, keys: OptimumH3Keys, apart: Collection[str] = ()) -> xr.Dataset:
    for name in EDGES:
        results.output(name)
    if results.dataset.sizes.get("h3", 0) < 2:
        raise InputError("this needs h3 swept over two values or more")
    if obstacle := _obstacle(results):
        raise InputError(obstacle)
    if keys.refine and results.found:
        raise InputError("refine: each run's level was found for its own h3. Leave refine out")
    results = results.with_dimension("record").ascending("h3")
    grid, runs = results.numbers("h3").values, results.dataset["status"].size
    resamples = keys.resamples if keys.resamples is not None else RESAMPLES * (runs <= BOOTSTRAPPED_RUNS)
    with located("resamples"):
        limits.RUNS.check(resamples * runs)

    across = _combined_dims(results, "sample" in apart)

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        slab = slab.transpose(..., "h3", *across)
        dims = slab["status"].dims[: -1 - len(across)]
        by_run = (*slab["status"].shape[: -len(across)], -1)
        flexible, stiff = (ranked(slab, name).values.reshape(by_run) for name in EDGES)
        root, peak = _root(flexible, stiff, keys.statistic)
        is_unsure = root.depends_on(is_incomplete(slab, "d_stiff", across).values)
        exists = root.found & (root.start >= 0) & ~is_unsure
        h3, d = (np.where(exists, root.at(each), np.nan) for each in (grid, peak))
        if keys.refine and exists.any():
            h3[exists], d[exists] = _refined(results, slab, exists, root.ends(grid), keys.statistic)
        low, high = (
            np.where(exists, end, np.nan)
            for end in _interval(flexible, stiff, slab.sizes["record"], grid, keys.statistic, resamples)
        )
        columns = {"h3_opt": h3, "d_opt": d, "h3_low": low, "h3_high": high}
        counts = run_counts(slab["d_stiff"], ["h3", *across])
        flags = {
            "missing_runs": is_unsure,
            "invalid": np.isnan(root.start),
            "stiff_side_governs": root.start < 0,
            "not_reached": ~root.found,
        }
        reason = reasons(**{name: xr.DataArray(each, dims=dims) for name, each in flags.items()})
        piece = xr.Dataset({name: (dims, each) for name, each in columns.items()})
        return piece.assign(excluded=counts["excluded"], reason=reason)

    found = reduced(results.dataset, EDGES, ["h3", *across], of_slab)
    eccentricity = damping_eccentricity(*other_ratios(results, found), found["h3_opt"])
    alpha = results.numbers("es", found) / eccentricity.where(eccentricity != 0)
    columns = {
        "h3_opt": labelled(found["h3_opt"], "1", "Optimum damping ratio of the flexible edge"),
        "d_opt": labelled(found["d_opt"], "m", f"Peak displacement of both edges there ({keys.statistic})"),
        "damping_eccentricity": labelled(eccentricity, "1", "Damping eccentricity at the optimum"),
        "alpha": labelled(alpha, "1", "Weight that makes the mixed eccentricity zero"),
        "h3_low": labelled(found["h3_low"], "1", "95% bootstrap interval over records: low"),
        "h3_high": labelled(found["h3_high"], "1", "95% bootstrap interval over records: high"),
    }
    answer = xr.Dataset(columns | {name: found[name] for name in ("excluded", "reason")}, found.coords)
    if keys.resamples is None and not resamples:
        answer.attrs["notes"] = [
            "The intervals are left out for so many runs: select fewer, or set resamples."
        ]
    elif keys.refine and resamples:
        answer.attrs["notes"] = [
            "The intervals are not refined, so on a coarse grid an optimum can lie outside."
        ]
    words = combination(results.dataset[EDGES].sizes, across, keys.statistic)
    return answer.transpose(*found["h3_opt"].dims).assign_attrs(combined=words)


def _combined_dims(results: Results, by_draw: bool) -> list[str]:
    """Draws, then records. A damping eccentricity is of one building, so draws of its terms stay apart."""
    is_drawn = [
        results.dataset[name].dims == ("sample",) for name in _TERMS if name in results.dataset.coords
    ]
    return records_and_draws(results, ["sample"] if by_draw or any(is_drawn) else [])[::-1]


def has_optima(results: Results) -> bool:
    is_swept = results.dataset.sizes.get("h3", 0) > 1
    return is_swept and set(EDGES) <= set(results.outputs) and not _obstacle(results)


def _obstacle(results: Results) -> str:
    """What keeps the labels from being one building's values, if anything does."""
    grid, labels = results.outline.grid, results.dataset.coords
    if searched := next(iter(grid.unknowns), ""):
        return f"each run has its own {searched}, so they are not one building's: give {searched} values"
    for name in ("h3", *_TERMS):
        if results.is_factored(name) or (factor_name(name) in grid.declared and name not in labels):
            return f"this needs the values of {name} themselves: state them, with no times"
    return ""


def other_ratios(results: Results, within: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """h1 and h2. Each is h in any case that does not state it."""
    grid = results.outline.grid

    def ratio(name: str) -> xr.DataArray:
        if name in within.coords or not (stated := grid.by_case(name)):
            return results.numbers(name if name in grid.given else "h", within)
        own = np.vectorize(lambda case: stated.get(case, np.nan), [float])(within["case"].values)
        by_case = xr.DataArray(own, dims=within["case"].dims)
        return by_case.where(by_case.notnull(), results.numbers("h", within))

    return ratio("h1"), ratio("h2")


def _root(flexible: Floats, stiff: Floats, statistic: str) -> tuple[Bracket, Floats]:
    flexible, stiff = of_last_axis(flexible, statistic), of_last_axis(stiff, statistic)
    return first_root(_excess(flexible, stiff)), stiff


def _excess(flexible: Floats, stiff: Floats) -> Floats:
    """With no eccentricity the edges differ by rounding alone, and that is no difference."""
    return np.where(np.abs(flexible - stiff) < 1e-10 * stiff, 0.0, flexible - stiff)


def _interval(
    flexible: Floats, stiff: Floats, records: int, grid: Floats, statistic: str, resamples: int
) -> Floats:
    """A resample with no optimum ranks beyond the grid, so an end that rests on such is null."""
    runs = flexible.shape[-1]
    ends = np.full((2, *flexible.shape[:-2]), np.nan)
    if not resamples or records < 2:
        return ends
    draws = np.random.default_rng(0).integers(records, size=(resamples, records))
    # A record brings all its runs with it: one for each draw of the building.
    draws = (draws[:, None] + np.arange(0, runs, records)[:, None]).reshape(resamples, runs)
    weights = np.stack([np.bincount(draw, minlength=runs) for draw in draws], axis=1) / runs
    at_once = max(1, 2_000_000 // (len(grid) * runs))
    for row in np.ndindex(flexible.shape[:-2]):
        optima, is_plain_mean = [], statistic == "mean" and not np.isnan(stiff[row]).any()
        for start in range(0, resamples, at_once):
            some = slice(start, start + at_once)
            edges = (
                each[row] @ weights[:, some]
                if is_plain_mean
                else of_last_axis(each[row][:, draws[some]], statistic)
                for each in (flexible, stiff)
            )
            root = first_root(_excess(*edges).T)
            optima.append(np.where(root.start < 0, -np.inf, np.where(root.found, root.at(grid), np.inf)))
        ends[:, *row] = [of_last_axis(np.concatenate(optima), share) for share in ("p2.5", "p97.5")]
    return np.where(np.isfinite(ends), ends, np.nan)


def _refined(
    results: Results, slab: xr.Dataset, exists: np.ndarray, bracket: tuple[Floats, Floats], statistic: str
) -> tuple[Floats, Floats]:
    from scipy.optimize.elementwise import find_root

    plan, count = results.plan, int(exists.sum())
    with located("refine, which runs each optimum some eight more times"):
        limits.ANSWER_VALUES.check(8 * results.dataset["status"].size / slab.sizes["h3"])
    places = zip(slab["status"].dims, np.argwhere(exists).T, strict=False)
    labels = {str(dim): slab[dim].values[index] for dim, index in places}
    draws = 1 if "sample" in labels else slab.sizes.get("sample", 1)
    repeated = {dim: each.repeat(draws) for dim, each in labels.items()}
    points = replay.points(plan, results.dataset, repeated | {"h3": slab["h3"].values[0]}, count * draws)
    level = (
        results.positions(plan.scale_key, labels.get(plan.scale_key), count)
        if plan.scale_sizes
        else [0] * count
    )
    records, outputs = (
        results.positions("record").tolist(),
        [each for each in plan.outputs if each.name in EDGES],
    )

    growth = plan.factors[level][:, records] / [
        plan.factor(1.0, each) for each in records
    ]  # from a level of 1

    def edges(h3: Floats, rows: Integers) -> list[Floats]:
        buildings = (draws * rows[:, None] + np.arange(draws)).ravel()
        chosen = Points(len(buildings), points[buildings].positions, {"h3": h3.repeat(draws)})
        peaks = evaluate(plan, chosen, np.ones(1), records, outputs)
        scaled = (peaks[name][:, 0].reshape(len(rows), draws, -1) * growth[rows, None] for name in EDGES)
        return [of_last_axis(each.reshape(len(rows), -1), statistic) for each in scaled]

    rows, (low, high) = np.arange(count), (end[exists] for end in bracket)
    root = find_root(
        lambda h3, rows: _excess(*edges(h3, rows.astype(int))),
        (low, high),
        args=(rows,),
        tolerances={"xatol": 1e-7},
    )
    h3 = np.where(low == high, low, root.x)
    return h3, edges(h3, rows)[1]


REASONS = {
    "stiff_side_governs": "The stiff edge moves more already at the least h3. Start h3 lower, or add none.",
    "not_reached": "The flexible edge moves more even at the greatest h3. Widen h3.",
    "invalid": "This building cannot exist. See the study's warnings for the cause.",
}
OPTIMUM_H3 = Query(
    "optimum-h3",
    "The damping h3 at which the flexible edge's peak falls to the stiff edge's",
    OptimumH3Keys,
    optimum_h3,
    "torsion",
    has_optima,
    REASONS,
)
