"""Optimising each point of a study, and running the design that it ends with."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.comparisons import holds
from quakesweep_engine.common.statistics import of_last_axis
from quakesweep_engine.models.base import Output, Status
from quakesweep_engine.models.parameters import Parameter
from quakesweep_engine.search.journal import Journal
from quakesweep_engine.search.optimiser import optimise
from quakesweep_engine.search.problem import INFEASIBLE, Problem, Trials, score
from quakesweep_engine.study.evaluation import Window, assemble, evaluate, runs_within
from quakesweep_engine.study.goal import Goal, Term
from quakesweep_engine.study.grid import Points
from quakesweep_engine.study.plan import Plan
from quakesweep_engine.study.unknowns import Between

Arrays = dict[str, NDArray[Any]]


def design_window(
    plan: Plan, goal: Goal, window: Window, checkpoint: Callable[[], None], journal: Journal
) -> Arrays:
    """The window holds every record and draw."""
    sizes = plan.sizes | {dim: each.stop - each.start for dim, each in window.items()}
    results: Arrays = {
        name: np.full([sizes[dim] for dim in each.dims], np.nan) for name, each in plan.variables.items()
    }
    for offsets in np.ndindex(*(sizes[dim] for dim in plan.design_dims)):
        place = dict(zip(plan.design_dims, offsets, strict=True))
        at = {dim: window[dim].start + offset for dim, offset in place.items()}
        points, levels, _ = runs_within(plan, {**window, **{dim: slice(n, n + 1) for dim, n in at.items()}})
        found = _Designs(plan, goal, points, levels, checkpoint).best(journal, list(at.values()))
        for name, values in results.items():
            index = tuple(place.get(dim, slice(None)) for dim in plan.variables[name].dims)
            values[index] = np.reshape(found[name], values[index].shape)
    return results | {"status": results["status"].astype(np.int8)}


@dataclass(frozen=True)
class _Designs:
    """Those of one optimisation. A design is a row of values, parameter by parameter and storey by storey."""

    plan: Plan
    goal: Goal
    draws: Points  # the building, once for each draw
    levels: Floats  # one
    checkpoint: Callable[[], None]

    def best(self, journal: Journal, identity: Sequence[int]) -> Arrays:
        plan, goal, counts = self.plan, self.goal, list(self._counts.values())
        low, high = np.repeat([each.ends for each in goal.unknowns.values()], counts, axis=0).T
        groups = np.repeat(np.arange(len(counts)), counts)
        statistics = [partial(_combined, term) for term in goal.terms]
        problem = Problem(low, high, groups, self._trials, statistics, journal, identity, plan.runs_a_design)
        optimum = optimise(problem, goal.most_designs(plan.runs_a_design) - 1, goal.seed)

        design = problem.values(optimum.shares)[None]
        results = self._run(design, plan.outputs)
        values, scores = self._judged(results)
        for name, each in self._overrides(design).items():
            padding = plan.sizes["storey"] - each.shape[1] if each.ndim == 2 else 0
            results[name] = np.r_[each.ravel(), [np.nan] * padding]
        outcome = {
            "feasible": scores < INFEASIBLE,
            "settled": np.array(optimum.is_settled),
            "trials": np.array((optimum.designs_tried + 1) * plan.runs_a_design),
        }
        return results | dict(zip(goal.term_names, values, strict=True)) | outcome

    @cached_property
    def _storeys(self) -> int:
        return self.plan.grid.storeys(self.draws)

    @cached_property
    def _counts(self) -> dict[str, int]:
        return {
            name: len(self._free_storeys(each)) if each.by_storey else 1
            for name, each in self.goal.unknowns.items()
        }

    def _free_storeys(self, unknown: Between) -> list[int]:
        """From 0. In any others the unknown is a factor of 1."""
        return [n - 1 for n in unknown.storeys if n <= self._storeys] or list(range(self._storeys))

    def _overrides(self, designs: Floats) -> dict[str, Floats]:
        columns = np.hsplit(designs, np.cumsum(list(self._counts.values()))[:-1])
        overrides = {}
        for (name, each), values in zip(self.goal.unknowns.items(), columns, strict=True):
            overrides[name] = np.ones((len(designs), self._storeys)) if each.by_storey else values[:, 0]
            if each.by_storey:
                overrides[name][:, self._free_storeys(each)] = values
        return overrides

    def _detail(self, term: Term) -> Output | None:
        """The output by storey whose greatest this term is, as drift_ratio is to max_drift_ratio."""
        source = term.sources[0]
        outputs = {f"max_{each.name}": each for each in self.plan.model.outputs}
        return outputs.get(source.name) if isinstance(source, Output) and not term.is_sum else None

    def _trials(self, designs: Floats) -> Trials:
        results = self._run(designs, list(filter(None, map(self._detail, self.goal.terms))))
        return Trials(self._judged(results)[1], [self._pieces(term, results) for term in self.goal.terms])

    def _run(self, designs: Floats, outputs: Sequence[Output]) -> Arrays:
        """These outputs and the terms' sources, by design and run, and then by place."""
        count, draws = len(designs), self.draws.size
        points = self.draws[np.tile(np.arange(draws), count)]
        points = replace(points, overrides=self._overrides(np.repeat(designs, draws, axis=0)))
        outputs = list(dict.fromkeys([*outputs, *self.goal.outputs]))
        if not self.plan.model.exact and all(each.of_building for each in outputs):
            outputs.append(self.plan.model.output("max_drift_ratio"))  # or no run would show a collapse
        self.checkpoint()
        records = range(len(self.plan.records))
        results = evaluate(self.plan, points, self.levels, records, outputs, self.checkpoint)
        places = {each.name: math.prod(self.plan.own_size(dim) for dim in each.dims) for each in outputs}
        for source in (each for term in self.goal.terms for each in term.sources):
            if isinstance(source, Parameter):
                results[source.name] = self._by_storey(source, points)
                places[source.name] = results[source.name].shape[1]
        return {name: each.reshape(count, -1, places.get(name, 1)) for name, each in results.items()}

    def _by_storey(self, parameter: Parameter, points: Points) -> Floats:
        """An optimised parameter, or one whose factor is."""
        values = np.full((points.size, self._storeys if parameter.by_storey else 1), np.nan)
        if parameter.name in points.overrides:
            return np.zeros_like(values) + points.overrides[parameter.name].reshape(points.size, -1)
        name, factor = parameter.stands_for or (parameter.name, 1.0)
        for group in assemble(self.plan, points):
            if name in group.batch:
                values[group.rows] = group.batch[name].reshape(len(group.rows), -1) / factor
            elif name.endswith("damper_c"):  # this case has none. Other values may be given in another way
                values[group.rows] = 0
        return values

    def _judged(self, results: Arrays) -> tuple[list[Floats], Floats]:
        """Each term's value, which is NaN if a run has none or collapsed, and the score."""
        failed = (results["status"] != Status.OK).mean(axis=(1, 2))
        values = []
        for term in self.goal.terms:
            by_run = _by_run(term, results)
            is_missing = np.any(np.isnan(by_run).all(axis=2), axis=1)
            is_own = all(getattr(each, "of_building", True) for each in term.sources)
            by_place = of_last_axis(by_run.swapaxes(1, 2), term.statistic)
            worst = term.worst * np.fmax.reduce(term.worst * by_place, axis=1)
            values.append(np.where(is_missing | (failed > 0) & (not is_own), np.nan, worst))
            failed = np.maximum(failed, is_missing * 1e-3)
        limited = list(zip(self.goal.constraints, values[1:], strict=True))
        excess = np.max([0 * failed, *(_excess(term, each) for term, each in limited)], axis=0)
        meets = np.all([failed == 0, *(holds(each, t.relation, t.limit) for t, each in limited)], axis=0)
        return values, score(self.goal.objective.sign * values[0], excess, meets, failed)

    def _pieces(self, term: Term, results: Arrays) -> Floats:
        """As `Trials` has them."""
        whole = _excess(term, _by_run(term, results))
        count, runs, _ = whole.shape
        whole = np.where(np.isnan(whole), np.fmin.reduce(whole, axis=2, keepdims=True), whole)
        parts = whole
        if (detail := self._detail(term)) and term.sign > 0:
            parts = _excess(term, results[detail.name])
            parts = np.fmin(np.where(np.isnan(parts), np.fmin.reduce(parts, 2, keepdims=True), parts), whole)
            parts += whole - parts.max(axis=2, keepdims=True)
        is_worst_run = runs == 1 or _combined(term, np.array([0.0, 1.0])) == 1
        if term.sign != term.worst:  # the least of several is to be lowered, which has no such pieces
            return np.reshape(_combined(term, whole.swapaxes(1, 2)).min(axis=1), (count, 1, 1, 1))
        if is_worst_run:
            return parts.reshape(count, -1, 1, 1)
        if parts is whole:
            return _combined(term, whole.swapaxes(1, 2)).reshape(count, -1, 1, 1)
        return parts[:, None]


def _by_run(term: Term, results: Mapping[str, Floats]) -> Floats:
    """By design, run and place."""
    sources = [results[each.name] for each in term.sources]
    if not term.is_sum:
        return sources[0]
    runs = max(each.shape[1] for each in sources)
    totals = [np.where(np.isnan(each).all(axis=2), np.nan, np.nansum(each, axis=2)) for each in sources]
    total: Floats = np.sum([each.repeat(runs // each.shape[1], axis=1) for each in totals], axis=0)
    return total[..., None]


def _excess(term: Term, values: Floats) -> Floats:
    """Over the limit, as a share of it. The objective has none, and is only turned so that less is better."""
    return term.sign * (values - term.limit) / (abs(term.limit) or 1.0)


def _combined(term: Term, excess: Floats) -> Floats:
    return term.sign * of_last_axis(term.sign * excess, term.statistic)
