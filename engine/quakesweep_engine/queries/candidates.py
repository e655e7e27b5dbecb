"""The points among which `optimum` and `pareto` choose: their values, and whether they meet the limits."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.statistics import lower_tail
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.base import Across, Names, finite, labelled, like
from quakesweep_engine.queries.found import ranked_for_limit
from quakesweep_engine.queries.limits import (
    Limit,
    Limits,
    output_or_parameter,
    read_limit,
    worst_run_note,
)
from quakesweep_engine.queries.slabs import count_outcomes, reduced
from quakesweep_engine.queries.statistics import combined, has_invalid, is_incomplete, is_lower_worse, ranked
from quakesweep_engine.queries.words import combination
from quakesweep_engine.results import Results


class ChoosingKeys(Across):
    over: Names = Field([], description="The dimensions to search; by default, the building's and the aim")
    subject_to: Limits = Field([], description="Constraints such as max_drift_ratio <= 1/100")


class Judged(NamedTuple):
    columns: dict[str, xr.DataArray]
    is_known: xr.DataArray
    passes: xr.DataArray


@dataclass(frozen=True)
class Candidates:
    results: Results
    aims: Mapping[str, int]  # 1 if less is wanted, and -1 if more
    limits: Sequence[Limit]
    over: list[str]
    across: list[str]
    statistic: str

    @classmethod
    def of(cls, results: Results, aims: Mapping[str, int], keys: ChoosingKeys) -> Self:
        with located("subject_to"):
            limits = [read_limit(results, written) for written in keys.subject_to]
        over, across = results.dimensions(keys.over), keys.combines(results, keys.over)
        if not over:
            level = [dim for dim in aims if dim == results.scale_dim]
            over = [dim for dim in (*results.building_dims, *level) if dim not in (*across, "sample")]
            # A study's cases are conditions that a design must meet, so each has its own answer.
            aimed = {
                dim for name in aims if name in results.dataset.coords for dim in results.dataset[name].dims
            }
            over = [dim for dim in over if dim not in {"case", "target"} - aimed] or over
        if not over and "sample" in results.run_dims and "sample" not in keys.across:
            over, across = ["sample"], [dim for dim in across if dim != "sample"]
        if "sample" in results.run_dims and "record" in across and "sample" not in (*over, *across):
            across = [*across, "sample"]
        for name in (*aims, *(each.name for each in limits)):
            source = output_or_parameter(results, name)
            pooled = set(source.dims) & set(across) if name in results.dataset.coords else set()
            if "sample" in pooled:
                raise InputError(
                    f"{name} is drawn, and draws are combined: name sample in over to choose one"
                )
            if pooled:
                raise InputError(f"{name} varies along {pooled.pop()}, which is combined")
        if keys.statistic == "std" and any(each.name in results.found for each in limits):
            raise InputError("statistic: a limit is on a found value, and std is its scatter")
        if not over or set(over) & set(across):
            raise InputError("over: name a swept dimension that the statistic does not combine")
        results.require_levels_apply(over, [*aims, *(each.name for each in limits)])
        choice = cls(results, aims, limits, over, across, keys.statistic)
        return replace(choice, results=results.ascending(choice.climbed)) if choice.climbed else choice

    @property
    def climbed(self) -> str:
        """The level of shaking, if the strongest is sought."""
        return next(
            (dim for dim in self.over if dim == self.results.scale_dim and self.aims.get(dim) == -1), ""
        )

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.aims, *(each.name for each in self.limits)]))

    @property
    def outputs(self) -> list[str]:
        return [name for name in self.names if name in self.results.dataset.data_vars]

    @property
    def labels(self) -> list[str]:
        """The coordinates that say which point it is."""
        coordinates = self.results.dataset.coords
        return [
            str(name) for name, each in coordinates.items() if each.ndim == 1 and each.dims[0] in self.over
        ]

    @property
    def runs(self) -> list[str]:
        return [dim for dim in self.across if dim in self.results.run_dims]

    @property
    def averaged(self) -> dict[str, Limit]:
        """The limits that are checked on something other than the worst run, by the stem of their columns."""
        sizes = {name: self.results.dataset[name].sizes for name in self.outputs}
        limits: dict[str, Limit] = {}
        for each in self.limits:
            is_pooled = any(sizes.get(each.name, {}).get(dim, 1) > 1 for dim in self.across)
            if is_pooled and self.statistic != each.worst_statistic:
                earlier = sum(other.name == each.name for other in limits.values())
                limits[f"{each.name}_{earlier + 1}" if earlier else each.name] = each
        return limits

    def judged(
        self,
        bound: Sequence[str],
        piece: Callable[[xr.Dataset, Judged], xr.Dataset],
        *merging: Any,
    ) -> xr.Dataset:
        """As `reduced`. A limit binds every place along `bound`, such as every storey."""
        names, whole = [*self.names, *self.labels], [*self.across, *bound]
        if self.climbed:
            names, whole = [*names, "status"], [*whole, self.climbed]
        return reduced(
            self.results.dataset, names, whole, lambda slab: piece(slab, self._judge(slab, bound)), *merging
        )

    def _judge(self, slab: xr.Dataset, bound: Sequence[str]) -> Judged:
        found = {
            name: combined(ranked(slab, name), self.across, self.statistic)
            if name in self.outputs
            else self.results.numbers(name, slab)
            for name in self.names
        }
        # Runs with no answer could be the worst ones, so a point that has any is not judged.
        ended = ~slab["status"].isin([Status.PENDING, Status.NOT_CONVERGED])
        is_averaged = len(self.averaged) == sum(each.name in self.outputs for each in self.limits)
        known = [ended.all([dim for dim in self.runs if dim in ended.dims]).variable]
        known += [~has_invalid(slab["status"], self.runs, is_averaged).variable]
        known += [~is_incomplete(slab, name, self.across).variable for name in self.outputs]
        lows = {each.name for each in self.results.declared_outputs if each.lower_is_worse}
        columns = {name: combined(found[name], bound, "min" if name in lows else "max") for name in self.aims}
        worst = [each.worst(self._checked(slab, each, found[each.name]), bound) for each in self.limits]
        known += [each.notnull().variable for each in (*columns.values(), *worst)]
        is_known = xr.DataArray(reduce(operator.and_, known))
        passes = reduce(operator.and_, map(Limit.is_met, self.limits, worst), is_known)
        if self.climbed:
            passes = passes & self._holds_so_far(slab, bound, is_known)
        for limit, values in zip(self.limits, worst, strict=True):
            columns.setdefault(limit.name, values)
        return Judged(columns | self._worst_runs(slab, bound), is_known, passes)

    def _holds_so_far(self, slab: xr.Dataset, bound: Sequence[str], is_known: xr.DataArray) -> xr.DataArray:
        """A building that stands again at a stronger level has still failed at the weaker one."""
        falls = (slab["status"] == Status.COLLAPSED).astype(float).where(lambda each: each == 0, np.inf)
        holds = is_known & ~np.isinf(combined(falls, self.across, self.statistic))
        for limit in self.limits:
            # A limit that weak shaking breaks, such as a drift of at least 1%, marks no failure.
            if limit.name in self.outputs and limit.is_upper != is_lower_worse(slab[limit.name]):
                values = combined(ranked(slab, limit.name), self.across, self.statistic)
                holds = holds & limit.is_met(limit.worst(values, bound))
        return (~holds).cumsum(self.climbed) == 0

    @property
    def _chooses_a_mild_angle(self) -> bool:
        swept = [dim for dim in self.over if self.results.dataset.sizes[dim] > 1]
        is_mild = len(swept) > 1 and any(self.aims.get(name) == 1 for name in self.outputs)
        return "angle" in swept and (is_mild or bool(self.limits))

    def _limited(self, slab: xr.Dataset, limit: Limit) -> xr.DataArray:
        return ranked_for_limit(self.results, slab, limit.name, limit.is_upper)

    def _checked(self, slab: xr.Dataset, limit: Limit, statistic: xr.DataArray) -> xr.DataArray:
        """What a limit is checked on. It fails if a collapse decides it, from whichever end."""
        if limit.name not in self.outputs:
            return statistic
        values = combined(self._limited(slab, limit), self.across, self.statistic)
        return values if limit.name in self.results.found else values.where(~np.isinf(statistic), statistic)

    def _worst_runs(self, slab: xr.Dataset, bound: Sequence[str]) -> dict[str, xr.DataArray]:
        columns = {}
        for stem, limit in self.averaged.items():
            places = list({*self.across, *bound} - set(self.runs))
            by_run = limit.worst(self._limited(slab, limit), places)
            columns[f"{stem}_worst"] = limit.worst(by_run, self.runs)
            columns[f"{stem}_passing"] = limit.is_met(by_run).sum(set(self.runs) & set(by_run.dims))
        return columns

    def _oversights(self) -> Iterator[str]:
        results = self.results
        unshaken = {each.name for each in results.declared_outputs if each.of_building}
        is_blind = unshaken >= set(self.outputs) and results.scale_dim not in self.aims
        if is_blind and count_outcomes(results.dataset)["collapsed"]:
            yield (
                "Warning: nothing asked here depends on the shaking, so a point that collapses may be "
                "chosen. Add a limit on a response, such as max_drift_ratio."
            )
        for limit in (each for each in self.averaged.values() if not each.is_upper):
            if (cautious := lower_tail(self.statistic)) != self.statistic:
                yield (
                    f"Warning: {self.statistic} is the favourable side of the lower limit on {limit.name}. "
                    f"The cautious one is {cautious}."
                )
        for name in self.aims.keys() & results.found if self.statistic not in ("max", "min") else ():
            loses_at_the_end = (results.dataset[name].attrs["found"] == "upward") == (self.aims[name] > 0)
            if count_outcomes(results.dataset)["not_reached" if loses_at_the_end else "reached_at_start"]:
                yield (
                    f"Warning: where a run's {name} lies beyond its way, the {self.statistic} may be "
                    "unknown. Such a point ranks last, though it could be the answer: lengthen the way."
                )

    def described(self, columns: xr.Dataset) -> xr.Dataset:
        """The chosen points' columns with their units, and what must be said of the choice."""
        results, answer = self.results, columns.copy()
        for name in columns.keys() & {*self.names, *self.labels}:
            values = columns[name]
            answer[name] = like(finite(values) if values.dtype.kind == "f" else values, results.dataset[name])
        notes = [note for each in self.limits for note in each.notes(results, self.across)]
        sizes = results.dataset[self.outputs].sizes
        words = combination(sizes, self.across, self.statistic) if self.outputs else ""
        for stem, limit in self.averaged.items():
            source, worst, passing = results.dataset[limit.name], f"{stem}_worst", f"{stem}_passing"
            runs = math.prod(source.sizes.get(dim, 1) for dim in self.runs)
            answer[worst] = like(finite(columns[worst]), source, "the worst run")
            answer[passing] = labelled(columns[passing], "1", f"Runs that meet the limit, of {runs:,}")
            notes += worst_run_note(results, limit, words, columns[worst], columns[passing], runs)
        notes += self._oversights()
        if self.climbed:
            notes.append(f"The search ends at the first {self.climbed} that fails or lacks runs.")
        lucky = [
            dim
            for dim in self.over
            if dim in ("record", "sample", results.scale_dim) and dim not in self.aims
        ]
        if lucky and self.limits:
            notes.append(f"Warning: this chooses the {lucky[0]} too, so the limits may fail at the others.")
        elif self._chooses_a_mild_angle:
            notes.append(
                "Warning: this takes the most favourable angle too, which no design can choose. For the "
                "worst, ask with across=record,angle and statistic=max."
            )
        elif self.limits and all(name in results.dataset.coords for name in self.aims):
            aimed = {dim for name in self.aims for dim in results.dataset[name].dims}
            if free := [dim for dim in self.over if dim not in aimed and results.dataset.sizes[dim] > 1]:
                notes.append(
                    f"This also takes the most favourable {' and '.join(free)}. Leave out of over what the "
                    "design cannot choose, and each of its values gets a row."
                )
        return answer.assign_attrs(combined=words, notes=notes)


def plain_labels(labels: xr.DataArray) -> xr.DataArray:
    """Words and flags as objects, among which a null can stand."""
    return xr.DataArray(
        np.asarray(labels.values, float if labels.dtype.kind in "fi" else object), dims=labels.dims
    )


def has_choices(results: Results) -> bool:
    return any(results.dataset.sizes[dim] > 1 for dim in results.run_dims if dim != "record")


REASONS = {"infeasible": "No point that was run meets the limits. Widen the sweep, or change the building."}
