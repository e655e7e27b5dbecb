"""The buildings of a study: fixed parameters, and one axis for each thing that is swept."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from quakesweep_engine.common import limits
from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.models.base import Batch, Model, require
from quakesweep_engine.models.parameters import Number, Word
from quakesweep_engine.study.cases import Case, cases_of, profile_length, structure
from quakesweep_engine.study.sampling import Distribution, draw, sample_size
from quakesweep_engine.study.schema import Study
from quakesweep_engine.study.sweeps import Listing, Range
from quakesweep_engine.study.unknowns import Unknown
from quakesweep_engine.study.values import Vocabulary, factor_name

BATCH = 4096  # buildings assembled at once
MATRIX_VALUES = 2**17  # in a stack of their matrices, which bounds the memory
LEAST_BATCH = 8
_CASE = Word("case", "Case", choices=())


@dataclass(frozen=True)
class Points:
    """Some buildings of a grid, by their positions along its axes."""

    size: int
    positions: Mapping[str, Integers]
    overrides: Mapping[str, Floats]  # values off the grid, by the names of `Grid.declared`

    def __getitem__(self, rows: Integers) -> "Points":
        positions = {axis: each[rows] for axis, each in self.positions.items()}
        return Points(len(rows), positions, {name: each[rows] for name, each in self.overrides.items()})

    @classmethod
    def within(cls, window: Mapping[str, slice]) -> "Points":
        shape = [each.stop - each.start for each in window.values()]
        offsets = np.indices(shape).reshape(len(shape), math.prod(shape))
        positions = {axis: window[axis].start + offsets[row] for row, axis in enumerate(window)}
        return cls(math.prod(shape), positions, {})


class Grid:
    def __init__(self, model: Model, study: Study, draws: Mapping[str, Floats] | None = None) -> None:
        """`draws` are a stored study's own, which do not change with the version of a library."""
        self.model, self._sample, self._stored_draws = model, study.sample, draws
        self._vocabulary = words = Vocabulary(model, study.parameters)
        self._shared = words.read(study.parameters, "parameters")
        self._own = {
            name: words.read(each or {}, f"cases.{name}", may_unset=True)
            for name, each in (study.cases or {}).items()
        }
        self._cases = cases_of(words, self._shared, self._own)
        self.cases = dict(zip(self._own, zip(self._own.values(), self._cases, strict=False), strict=True))
        self.meaning = words.meaning
        self.declared = {each.name: each for each in model.parameters} | words.parameters | words.factors
        self.declared |= {"case": _CASE} if self._own else {}
        self.given = frozenset().union(*(case.given for case in self._cases))  # in any case
        self.sweeps = words.in_written_order(self._shared)  # the order in which workers number the runs
        self.swept = {name: each for name, each in self.sweeps.items() if isinstance(each, Listing | Range)}
        self.drawn = {name: each for name, each in self.sweeps.items() if isinstance(each, Distribution)}
        self.unknowns = {name: each for name, each in self.sweeps.items() if isinstance(each, Unknown)}
        self.sizes = {"case": len(self._own)} if self._own else {}
        self.sizes |= {name: each.size for name, each in self.swept.items()}
        if self.drawn and not study.sample:
            raise InputError(
                f"{self._shared.source[next(iter(self.drawn))][0]}: a distribution needs sample: {{n: ...}}"
            )
        if study.sample:
            with located("sample"):
                if not self.drawn:
                    raise InputError("no parameter is a distribution, such as {uniform: [low, high]}")
                self.sizes["sample"] = sample_size(study.sample, len(self.drawn))
                limits.DIMENSION_VALUES.check(self.sizes["sample"])

    @property
    def size(self) -> int:
        return math.prod(self.sizes.values())

    @property
    def sharing(self) -> list[str]:
        """The axes along which buildings share their work, and so belong in one batch."""
        return [name for name in self.swept if self._shares_work(name)]

    @cached_property
    def draws(self) -> Mapping[str, Floats]:
        return self._stored_draws or (draw(self._sample, self.drawn) if self._sample else {})

    @property
    def written(self) -> dict[str, Any]:
        """The study's `parameters`, and any `cases`, in SI."""
        cases = {name: self._vocabulary.written(each) for name, each in self._own.items()}
        parameters = self._vocabulary.written(self._shared, with_every_part=True)
        return {"parameters": parameters} | ({"cases": cases} if cases else {})

    @property
    def sources(self) -> list[tuple[str, str, Any]]:
        """Each value that the study states: its name, its field, and the study's own words."""
        layers = (self._shared, *self._own.values())
        return [(name, *source) for layer in layers for name, source in layer.source.items()]

    def field(self, name: str, case: str) -> str:
        """Where the study states a parameter for this case, or would."""
        layers = [self._own[case], self._shared] if self._own else [self._shared]
        return next((each.source[name][0] for each in layers if name in each.source), f"parameters.{name}")

    @cached_property
    def labels(self) -> dict[str, tuple[tuple[str, ...], Any]]:
        """The dimensions and values of each parameter that is one number or word in every building."""
        labels: dict[str, tuple[tuple[str, ...], Any]] = {}
        if self._own:
            labels["case"] = (("case",), list(self._own))
        labels |= {name: ((name,), each.labels) for name, each in self.swept.items()}
        labels |= {name: (("sample",), each) for name, each in self.draws.items()}
        factored = {self.meaning(name) for case in self._cases for name in case.factored}
        for name, first in self._cases[0].fixed.items():
            values = [case.fixed.get(name) for case in self._cases]
            if self.meaning(name) not in factored and all(
                isinstance(each, float | int | str) for each in values
            ):
                labels[name] = ((), first) if len(set(values)) == 1 else (("case",), values)
        return labels

    def by_case(self, name: str) -> dict[str, Any]:
        """A parameter's one value in each case that has it. Nothing if a factor changes it."""
        if any(name in case.factored for case in self._cases):
            return {}
        return {label: case.fixed[name] for label, (_, case) in self.cases.items() if name in case.fixed}

    @cached_property
    def own_coordinates(self) -> Mapping[str, Sequence[Any]]:
        """Labels along the dimensions that outputs have of their own."""
        return self.model.coordinates(self.taken(self._cases))

    def taken(self, cases: Sequence[Case]) -> dict[str, Any]:
        """All the values that each parameter takes in these cases."""
        values: dict[str, Any] = {name: each.values for name, each in self.swept.items()}
        values |= {name: each.ends for name, each in self.unknowns.items()}
        for case in cases:
            for name, value in case.fixed.items():
                values.setdefault(name, []).append(value)
        for name, taken in values.items():
            if isinstance(self.declared[name], Word):
                values[name] = [
                    word for each in taken for word in (each["profile"] if profile_length(each) else [each])
                ]
        return values | {**self.draws, **self._vocabulary.parts}

    def spread(self, count: int) -> Points:
        """Every building, or that many from all over the grid, its first and last among them."""
        if self.size <= count:
            return Points.within({axis: slice(0, size) for axis, size in self.sizes.items()})
        random = np.random.default_rng(0)
        positions = {
            axis: np.r_[0, size - 1, random.integers(size, size=count - 2)]
            for axis, size in self.sizes.items()
        }
        return Points(count, positions, {})

    def storeys(self, points: Points) -> int:
        """Of the first of these buildings."""
        if "storeys" in self.swept:
            return int(self.swept["storeys"].values[points.positions["storeys"][0]])
        return int(self._cases[points.positions["case"][0] if self._own else 0].fixed.get("storeys", 1))

    def groups(self, points: Points) -> list[Integers]:
        """The rows of `points`, in sets that can form one batch."""
        key = np.zeros(points.size, np.int64)
        for name, kinds in self._structures.items():
            key = key * (kinds.max() + 1) + kinds[points.positions[name]]
        drawn = [  # like draws tend to share a step
            each[points.positions["sample"]]
            for name, each in self.draws.items()
            if not self._shares_work(name)
        ]
        order = np.lexsort([*drawn, *(self._apart(points) if self.sharing else ()), key])
        alike = np.split(order, np.flatnonzero(np.diff(key[order])) + 1)
        return [np.sort(some) for rows in alike if len(rows) for some in self._batches(points, rows)]

    def _batches(self, points: Points, rows: Integers) -> Iterator[Integers]:
        """Buildings that share their work have one set of matrices, and so more of them fit."""
        own = [name for name in (*self.drawn, *points.overrides) if not self._shares_work(name)]
        apart = self._apart(points[rows])
        is_new = np.diff(apart).any(axis=0) if apart and not own else np.full(len(rows) - 1, bool(own))
        unknowns = self.storeys(points[rows[:1]]) * (3 if self._vocabulary.parts else 1)
        most = max(MATRIX_VALUES // unknowns**2 // LEAST_BATCH, 1) * LEAST_BATCH
        for some in np.split(rows, 1 + np.flatnonzero(is_new)[most - 1 :: most]):
            yield from np.split(some, range(BATCH, len(some), BATCH))

    def _apart(self, points: Points) -> list[Integers]:
        """Their positions along each swept axis on which buildings do not share their work."""
        return [points.positions[axis] for axis in self.sizes if axis not in (*self.sharing, "sample")]

    def _shares_work(self, name: str) -> bool:
        return getattr(self.declared[name], "shares_work", False)

    def batch(self, points: Points) -> Batch:
        """Of one of the `groups`. Raises Impossible where a draw or a factor takes a value out of bounds."""
        which = points.positions["case"] if self._own else np.zeros(points.size, np.int64)
        first = self._cases[which[0]]
        values = {
            name: self._column(name, [case.fixed.get(name) for case in self._cases], which)
            for name in first.fixed
        }
        for name, each in self.swept.items():
            values[name] = self._column(name, each.values, points.positions[name])
        for name, drawn in self.draws.items():
            values[name] = drawn[points.positions["sample"]]
            self._require_within_bounds(name, values[name], f"a drawn {name}")
        if searched := self.unknowns.keys() - points.overrides.keys():
            raise InputError(
                f"{min(searched)} was searched for, and this needs a study that gives its values"
            )
        values |= points.overrides
        for name in list(values):
            if stands_for := self.declared[name].stands_for:
                values[stands_for[0]] = values.pop(name) * stands_for[1]
            elif isinstance(values[name], tuple):
                length, storeys = len(values[name]), values["storeys"]
                require(
                    length == storeys, f"the profile of {name} has {length} values, but storeys is {storeys}"
                )
        for name in dict.fromkeys(name for case in self._cases for name in case.factored):
            self._multiply(values, name, which)
        return Batch(points.size, values | self._vocabulary.parts, first.given)

    def _multiply(self, values: dict[str, Any], name: str, which: Integers) -> None:
        factor, target = values.pop(factor_name(name)), self.meaning(name)
        if target not in values:
            return
        value, chosen = values[target], [case.factored.get(name, []) for case in self._cases]
        if any(chosen):
            storeys = range(1, (value.shape[1] if value.ndim == 2 else values["storeys"]) + 1)
            highest = np.array([max(each, default=0) for each in chosen])[which]
            require(
                highest <= len(storeys), f"{name}: times names a storey above the top one, {len(storeys)}"
            )
            applies = np.array([[not each or storey in each for storey in storeys] for each in chosen])
            factor = np.where(applies[which], factor.reshape(len(which), -1), 1.0)
        if value.ndim != factor.ndim:
            value, factor = value.reshape(len(which), -1), factor.reshape(len(which), -1)
        values[target] = value * factor
        self._require_within_bounds(target, values[target], f"{name} times its factor")

    def _require_within_bounds(self, name: str, values: Floats, what: str) -> None:
        parameter = self.declared[name]
        assert isinstance(parameter, Number)
        within = parameter.admits(values).reshape(len(values), -1).all(axis=1)
        require(within, f"{what} is not {parameter.bounds}")

    @cached_property
    def _structures(self) -> dict[str, Integers]:
        """For each listed parameter, a number for each value that is equal where they can share a batch."""
        structures = {}
        if self._own:
            kinds: dict[Any, int] = {}
            structures["case"] = np.array(
                [kinds.setdefault(structure(case, self._vocabulary), len(kinds)) for case in self._cases]
            )
        for name, each in self.swept.items():
            if not isinstance(self.declared[name], Number):
                structures[name] = np.arange(each.size)
            elif isinstance(each, Listing):
                lengths = [profile_length(value) for value in each.values]
                structures[name] = np.unique(lengths, return_inverse=True)[1]
        return structures

    def _column(self, name: str, values: Any, positions: Integers) -> Any:
        if not isinstance(self.declared[name], Number):
            value = values[positions[0]]
            return tuple(value["profile"]) if profile_length(value) else value
        if isinstance(values, np.ndarray):
            return values[positions]
        used, rows = np.unique(positions, return_inverse=True)
        chosen = [values[position] for position in used]
        return np.array([each["profile"] if isinstance(each, dict) else each for each in chosen], float)[rows]
