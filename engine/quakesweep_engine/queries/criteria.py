"""The verdict: whether a building meets each of its limits, and what governs."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.statistics import lower_tail
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.base import Across, Query, Statistic, finite, labelled, reasons
from quakesweep_engine.queries.found import ranked_for_limit
from quakesweep_engine.queries.limits import Limit, Limits, read_limit
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.statistics import combined
from quakesweep_engine.queries.words import combination
from quakesweep_engine.results import Results

_COLUMNS = {
    "output": "The output that is limited",
    "value": "The statistic, where it is worst",
    "limit": "The limit",
    "unit": "Unit of the value, the limit and the worst",
    "ratio": "Share of the limit that is used: above 1 fails",
    "passes": "Whether the criterion is met",
    "governing_record": "Record of the worst run",
    "governing_storey": "Storey or floor that governs",
}
_FEW_ROWS = 40  # of more, a reader may be shown only some
_RUNS = {"worst": "The worst run's value", "passing": "Runs that meet the limit", "runs": "Runs in all"}


class CriteriaKeys(Across):
    limits: Limits = Field(min_length=1, description="Such as max_drift_ratio <= 1/100, ductility <= 2")
    statistic: Statistic = Field("max", description="How records are combined; by default, the worst")


def criteria(results: Results, keys: CriteriaKeys) -> xr.Dataset:
    if keys.statistic == "std":
        raise InputError("statistic: a limit is on a response, and std is its scatter")
    with located("limits"):
        limits = [read_limit(results, written) for written in keys.limits]
        for limit in limits:
            results.output(limit.name)
    # A limit binds every storey, so only runs are combined.
    across = keys.combines(results)
    if places := set(across) - set(results.run_dims):
        raise InputError(f"across: a criterion binds every {places.pop()}, so leave that out")
    rows = [dim for dim in results.run_dims if dim not in across]
    verdicts = [_verdict(results, limit, across, keys.statistic) for limit in limits]

    names = [str(name) for each in verdicts for name in each if str(name).startswith("governing_")]
    where = {name: f"The {name.partition('_')[2]} that governs" for name in names}
    columns = where | _COLUMNS | _RUNS | {"reason": "Why the criterion fails, whatever its value"}
    sizes = {dim: results.dataset.sizes[dim] for dim in rows}
    labels = {name: each for name, each in results.dataset.coords.items() if set(each.dims) <= set(rows)}
    answer = xr.Dataset(coords={name: each.variable for name, each in labels.items()})
    for name in dict.fromkeys([*_COLUMNS, *where, *_RUNS, "reason"]):
        absent = xr.DataArray(np.array(None))
        values = [each.get(name, absent).variable.set_dims(sizes).values for each in verdicts]
        column = xr.DataArray(np.stack(values, axis=-1), dims=[*rows, "criterion"])
        answer[name] = labelled(column, "1", columns[name])
    for name in ("value", "limit", "worst"):
        del answer[name].attrs["units"]  # each criterion has its own

    notes = [note for each in limits for note in each.notes(results)]
    if (total := answer["passes"].size) > _FEW_ROWS:
        notes.append(f"{int(answer['passes'].sum()):,} of the {total:,} rows pass.")
    if (answer["passes"] & (answer["passing"] < answer["runs"])).any():
        notes.append(
            f"Warning: the {keys.statistic} passes where some runs do not: see worst and passing. "
            "With statistic=max, every run must pass."
        )
    words = combination(results.dataset[[each.name for each in limits]].sizes, across, keys.statistic)
    if (lower := lower_tail(keys.statistic)) not in ("min", keys.statistic) and "fractile" in words:
        words += f", or the {lower[1:]}% under a lower limit" * any(not each.is_upper for each in limits)
    return answer.assign_coords(criterion=np.array(keys.limits, object)).assign_attrs(
        combined=words.replace("greatest", "worst"), notes=notes
    )


def _verdict(results: Results, limit: Limit, across: Sequence[str], statistic: str) -> xr.Dataset:
    name, output = limit.name, results.dataset[limit.name]
    runs, places = [dim for dim in across if dim in output.dims], results.own_dims(name)
    # max_drift_ratio has no storey, but drift_ratio tells which it was.
    detail = name if places or name.removeprefix("max_") not in results.outputs else name.removeprefix("max_")
    detailed = results.own_dims(detail)
    statistic = statistic if limit.is_upper else lower_tail(statistic)
    sign = 1 if limit.is_upper else -1

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        values = ranked_for_limit(results, slab, name, limit.is_upper)
        collapsed = (slab["status"] == Status.COLLAPSED) & (name not in results.found)
        by_place, by_run = combined(values, runs, statistic), limit.worst(values, places)
        value = limit.worst(by_place, places)
        reason = reasons(
            collapsed=collapsed.any(runs),
            no_value=value.isnull(),
            missing_runs=by_run.isnull().any(runs),
        )
        worst_run = _greatest(sign * by_run, runs)
        in_worst_run = slab[detail].drop_vars(slab[detail].coords).isel(worst_run)
        if places:  # a collapse makes every place infinite, so there the run's own values decide
            place = _greatest(sign * by_place.where(np.isfinite(value), in_worst_run), places)
            is_placed = value.notnull()
        else:
            whole = slab[name].drop_vars(slab[name].coords).isel(worst_run)
            distance = abs(in_worst_run - whole)
            place, is_placed = _greatest(-distance, detailed), (distance <= 1e-6 * abs(whole)).any(detailed)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = value / limit.value if limit.is_upper else limit.value / value.where(value > 0)
        return xr.Dataset(
            {
                "value": finite(value),
                "ratio": finite(ratio).where(limit.value > 0),
                "passes": limit.is_met(value) & (reason == ""),
                **_governing(slab, worst_run, value.notnull()),
                **_governing(slab, place, is_placed),
                "worst": finite(limit.worst(by_run, runs)),
                "passing": limit.is_met(by_run).sum(runs).astype(int),
                "runs": int(np.prod([slab.sizes[dim] for dim in runs])),
                "reason": reason,
            }
        )

    found = reduced(results.dataset, [name, detail], [*runs, *detailed], of_slab)
    words = {"output": name, "unit": output.attrs.get("units", "1")}
    return found.assign({key: np.array(each, object) for key, each in words.items()}).assign(
        limit=limit.value
    )


def _greatest(values: xr.DataArray, dims: Sequence[str]) -> Mapping[str, xr.DataArray]:
    if not dims:
        return {}
    return {str(dim): at for dim, at in dict(values.fillna(-np.inf).argmax(list(dims))).items()}


def _governing(
    slab: xr.Dataset, positions: Mapping[str, xr.DataArray], exists: xr.DataArray
) -> dict[str, xr.DataArray]:
    """Labels as objects, among which a null can stand. A floor has the number of the storey below it."""
    return {
        f"governing_{'storey' if dim == 'floor' else dim}": at.copy(
            data=np.array(slab[dim].values.astype(object)[at.values], object)
        ).where(exists, np.array(None))
        for dim, at in positions.items()
    }


CRITERIA = Query(
    "criteria",
    "The verdict: whether each limit is met, and which record and storey govern",
    CriteriaKeys,
    criteria,
    reasons={"collapsed": "A run collapsed, so the criterion fails. Strengthen the building."},
)
