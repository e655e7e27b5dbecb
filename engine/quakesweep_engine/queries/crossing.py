"""Where an output first or last reaches a limit or another output, along one parameter."""

import math
from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.base import Across, Query, finite, labelled, like, reasons
from quakesweep_engine.queries.candidates import has_choices
from quakesweep_engine.queries.limits import Limit, worst_run_note
from quakesweep_engine.queries.roots import first_root
from quakesweep_engine.queries.slabs import reduced
from quakesweep_engine.queries.statistics import combined, has_invalid, is_incomplete, is_lower_worse, ranked
from quakesweep_engine.queries.summary import run_counts
from quakesweep_engine.queries.words import combination
from quakesweep_engine.results import Results


class CrossingKeys(Across):
    output: str
    over: str = Field(description="The swept parameter or scale to search along, upwards")
    equals: str = Field(description="A number, with or without a unit, or another output")
    which: Literal["first", "last"] = Field("first", description="Beyond the last, it never crosses back")


def crossing(results: Results, keys: CrossingKeys) -> xr.Dataset:
    output, over = results.output(keys.output), keys.over
    results = results.ascending(over)
    results.require_levels_apply([over], [keys.output])
    grid, across = results.numbers(over).rename(over), keys.combines(results, [over])
    if over in across or over not in output.dims:
        raise InputError(f"over: {keys.output}'s statistic does not vary along {over}")
    names, value = [keys.output], 0.0
    with located("equals"):
        if keys.equals[:1].isalpha():
            names.append(keys.equals)
            if results.output(keys.equals).attrs.get("units") != output.attrs.get("units"):
                raise InputError(f"{keys.equals} and {keys.output} have different units")
        else:
            value = results.limit(keys.output, keys.equals)
    limit = Limit(keys.output, ">=" if is_lower_worse(output) else "<=", value, keys.equals)
    runs = [dim for dim in across if dim in results.run_dims and dim in output.dims]
    is_averaged = len(names) == 1 and keys.statistic != limit.worst_statistic
    is_averaged &= any(output.sizes.get(dim, 1) > 1 for dim in across)
    way = 1 if keys.which == "first" else -1  # the last crossing is the first from the top
    steps = grid.values[::way]
    finding = results.outline.finding if "study" in results.dataset.attrs else None

    def of_slab(slab: xr.Dataset) -> xr.Dataset:
        slab = slab.isel({over: slice(None, None, way)})
        first, *other = (combined(ranked(slab, name), across, keys.statistic) for name in names)
        status = slab["status"].reset_coords(drop=True)
        is_part = has_invalid(status, runs, keys.statistic != limit.worst_statistic)
        is_part = is_part & (status != Status.INVALID).any(runs)
        if not other:  # where the valid runs alone break the limit, all that is unknown is by how much
            is_broken = is_part & first.notnull() & ~limit.is_met(first)
            first = first.where(~is_broken, np.inf if limit.is_upper else -np.inf)
            is_part = is_part & ~is_broken
        with np.errstate(invalid="ignore"):
            excess = (first - (other[0] if other else value)).transpose(..., over)
        is_part = is_part | is_incomplete(slab, keys.output, across)
        lacking = is_part.variable.set_dims(excess.sizes).values
        if keys.output in results.found and finding:
            # A value that was not found may lie anywhere beyond the way's end, which must decide as well.
            clipped = ranked(slab, keys.output).clip(*sorted(finding.find.ends))
            at_end = combined(clipped, across, keys.statistic) - (other[0] if other else value)
            is_decided = at_end * np.sign(excess) >= -1e-9 * abs(value)
            is_open = finite(excess).isnull() & at_end.notnull() & ~is_decided
            lacking = lacking | is_open.transpose(*excess.dims).values
        root = first_root(excess.values)
        is_unsure = root.depends_on(lacking)

        def rows(values: object) -> xr.DataArray:
            return xr.DataArray(values, dims=excess.dims[:-1])

        exists = rows(root.found & ~is_unsure)
        # Next to a collapse or an invalid point there is no line to follow: take the side within the limit.
        starts_beyond = root.start > 0 if limit.is_upper else root.start < 0
        share = rows(np.where(np.isnan(root.share), starts_beyond, root.share))
        before, after = (rows(end).where(exists) for end in root.ends(steps))
        lower, upper = (before, after)[::way]
        direction = np.where(way * root.start > 0, "falls", "rises").astype(object)
        piece = {
            over: like(_between(before, after, share), grid),
            "lower": like(lower, grid, "the grid value before"),
            "upper": like(upper, grid, "the grid value after"),
            "direction": rows(np.where(exists & (root.start != 0), direction, "")),
            "crossings": labelled(rows(root.changes), "1", "Crossings in the whole range"),
            **run_counts(ranked(slab, keys.output), [*across, over], slab["status"]),
            "reason": reasons(
                missing_runs=rows(is_unsure),
                no_value=rows(np.isnan(root.start)),
                always_above=rows(~root.found & (root.start > 0)),
                always_below=rows(~root.found),
            ),
        }
        if is_averaged:
            curves = limit.worst(ranked(slab, keys.output), [dim for dim in across if dim not in runs])
            by_run = _between(
                curves.isel({over: rows(root.before)}), curves.isel({over: rows(root.after)}), share
            )
            piece["worst"] = limit.worst(by_run, runs).where(exists)
            piece["passing"] = limit.is_met(by_run).sum(runs).where(exists)
        return xr.Dataset(piece)

    answer = reduced(results.dataset, names, [*across, over], of_slab)
    words, notes = combination(results.dataset[names].sizes, across, keys.statistic), []
    if (answer["crossings"] > 1).any():
        notes.append(
            f"Some rows cross more than once: a larger {over} is not always on the same side. This is the "
            f"{keys.which} crossing, and which={'last' if way > 0 else 'first'} gives the other end."
        )
    notes += limit.notes(results, across) if len(names) == 1 else []
    if is_averaged:
        count = math.prod(output.sizes[dim] for dim in runs)
        notes += worst_run_note(results, limit, words, answer["worst"], answer["passing"], count)
        answer["worst"] = like(finite(answer["worst"]), output, "the worst run there")
        answer["passing"] = labelled(answer["passing"], "1", f"Runs within the limit there, of {count:,}")
    return answer.assign_attrs(combined=words, notes=notes)


def _between(start: xr.DataArray, end: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
    """On a straight line, where an infinite end counts only if it has weight."""
    with np.errstate(invalid="ignore"):
        line = (start + share * (end - start)).where(~np.isinf(start), start)
    return line.where(share > 0, start).where(share < 1, end)


CROSSING = Query(
    "crossing",
    "Where an output reaches a limit: the least damper or column that passes",
    CrossingKeys,
    crossing,
    applies=has_choices,
    reasons={
        "always_above": "The output is above that value wherever the sweep has a run with an answer. Widen "
        "it to find where it crosses.",
        "always_below": "The output is below that value wherever the sweep has a run with an answer. Widen "
        "it to find where it crosses.",
    },
)
