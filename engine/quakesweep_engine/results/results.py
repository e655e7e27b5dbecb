"""A study's dataset, and what its dimensions and variables are."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import xarray as xr

from quakesweep_engine.common.arrays import Integers
from quakesweep_engine.common.errors import InputError, unknown
from quakesweep_engine.common.schema import validated
from quakesweep_engine.common.units import conversion, quantity
from quakesweep_engine.models.base import Output
from quakesweep_engine.results import replay
from quakesweep_engine.results.selection import is_fixed, require_coordinate, selected
from quakesweep_engine.study.entries import NamedEntry
from quakesweep_engine.study.finding import COLLAPSE
from quakesweep_engine.study.outline import Outline
from quakesweep_engine.study.plan import Plan
from quakesweep_engine.study.scaling import MEASURES
from quakesweep_engine.study.schema import Study
from quakesweep_engine.study.values import factor_name


@dataclass(frozen=True)
class Results:
    """`dataset` may be lazy and far larger than memory, or a selection from the study's."""

    dataset: xr.Dataset
    open_plan: Callable[[], Plan]  # reads the records, so it is called only to run something again

    @classmethod
    def pending(cls, plan: Plan) -> "Results":
        """Those of a study that has not run. They take no memory."""
        variables = {
            name: (
                each.dims,
                np.broadcast_to(
                    np.int8(0) if name == "status" else np.nan, [plan.sizes[dim] for dim in each.dims]
                ),
                each.attrs,
            )
            for name, each in plan.variables.items()
        }
        labels = {
            name: (each.dims, np.asarray(each.values), each.attrs) for name, each in plan.coordinates.items()
        }
        attributes = {"model": plan.study.model, "study": json.dumps(plan.resolved)}
        return cls(xr.Dataset(variables, labels, attributes), lambda: plan)

    @cached_property
    def outline(self) -> Outline:
        if "study" not in self.dataset.attrs:
            raise InputError("this dataset is not a study's results: it has no attribute 'study'")
        return Outline(validated(Study, json.loads(self.dataset.attrs["study"])))

    @cached_property
    def plan(self) -> Plan:
        plan = self.open_plan()
        replay.refuse_foreign_labels(plan, self.dataset)
        return plan

    @property
    def run_dims(self) -> list[str]:
        return [str(dim) for dim in self.dataset["status"].dims]

    @property
    def scale_dim(self) -> str | None:
        return next((dim for dim in self.run_dims if dim in MEASURES), None)

    @property
    def building_dims(self) -> list[str]:
        return [dim for dim in self.run_dims if dim not in ("record", "target", self.scale_dim)]

    @property
    def outputs(self) -> list[str]:
        """A found value, then the model's in its order, then any others."""
        present = [str(name) for name in self.dataset.data_vars if name != "status"]
        first = [*self.found, *(each.name for each in self.declared_outputs)]
        return [name for name in dict.fromkeys(first + present) if name in present]

    @property
    def found(self) -> list[str]:
        """The value that `find` gave each run, if any."""
        return [str(name) for name, each in self.dataset.data_vars.items() if "found" in each.attrs]

    @property
    def seeks_collapse(self) -> bool:
        return any(self.dataset[name].attrs.get("until") == COLLAPSE for name in self.found)

    @property
    def own_scaled(self) -> list[str]:
        """The records here that have a scale of their own, which stands in for the study's levels."""
        if "study" not in self.dataset.attrs or "record" not in self.dataset.coords:
            return []
        entries = json.loads(self.dataset.attrs["study"])["records"]
        own = {each["record"] for each in entries if isinstance(each, dict) and "scale" in each}
        return [name for name in np.ravel(self.dataset["record"].values).tolist() if name in own]

    @property
    def distinct_records(self) -> set[str]:
        """A record that stands in several groups is NAME@GROUP in each, and counts once."""
        labels, groups = (np.ravel(self.dataset.coords.get(name, ())) for name in ("record", "group"))
        return {str(label).removesuffix(f"@{group}") for label, group in zip_longest(labels, groups)}

    @property
    def cut_suite(self) -> set[str]:
        """The records that the study scales as one suite, if only some of them are here."""
        study, here = self.outline.study, self.distinct_records
        named = [each for each in study.records if isinstance(each, NamedEntry) and not each.scale]
        suite = {each.record.removesuffix(f"@{''.join(each.group)}") for each in named}
        is_cut = study.scale and study.scale.is_of_a_suite and suite - here and suite & here
        return suite if is_cut else set()

    @property
    def searched_by_level(self) -> list[str]:
        """What a search gave at each level of shaking, which makes another building of each."""
        if self.dataset.sizes.get(self.scale_dim, 1) < 2 or "study" not in self.dataset.attrs:
            return []
        goal = self.outline.goal
        return [*self.outline.grid.unknowns, *(goal.term_names if goal else ())]

    def require_levels_apply(self, dims: Sequence[str], asked: Collection[str] = ()) -> None:
        """To every record and to one building, if a question about `asked` runs along these dimensions."""
        if self.scale_dim not in dims:
            return
        if self.own_scaled:
            raise InputError(
                "some records have a scale of their own, so the levels do not apply to them: select the "
                "others, by group or record"
            )
        if (searched := self.searched_by_level) and not set(searched) & set(asked):
            raise InputError(
                f"each {self.scale_dim} has its own {searched[0]}, so the levels are not one "
                f"building's: run the {searched[0]} that you choose at all of them"
            )

    @property
    def main_outputs(self) -> list[str]:
        """A found value; or those with one value a run; or the first output and those shaped like it."""
        if self.found:
            return self.found
        dims = {name: set(self.dataset[name].dims) for name in self.outputs}
        wanted = set(self.run_dims) if set(self.run_dims) in dims.values() else next(iter(dims.values()))
        return [name for name in dims if dims[name] == wanted]

    def output(self, name: str) -> xr.DataArray:
        if name in self.outputs:
            return self.dataset[name]
        if self.could_compute(name):
            raise InputError(f"the study does not compute {name}: add it to outputs")
        raise unknown("output", name, self.outputs)

    def limit(self, name: str, written: object) -> float:
        """A value to compare an output or parameter with."""
        return quantity(written, self.dataset[name].attrs.get("units", "1"))

    def one(self, unit: str, name: str) -> float:
        """One of the variable's SI unit, in any other that the user has converted it to."""
        return conversion(unit, self.dataset[name].attrs.get("units", unit))

    def own_dims(self, *names: str) -> list[str]:
        """Those along which one run has several values of any of these, such as storey."""
        dims = dict.fromkeys(str(dim) for name in names for dim in self.dataset[name].dims)
        return [dim for dim in dims if dim not in self.run_dims]

    def whole_size(self, dim: str) -> int:
        """Of such a dimension, before any selection."""
        is_known = "study" in self.dataset.attrs and dim in self.outline.grid.own_coordinates
        return len(self.outline.grid.own_coordinates[dim]) if is_known else self.dataset.sizes[dim]

    @property
    def given(self) -> dict[str, frozenset[str]]:
        """By each case that is here, the parameters that the study gives it. With no cases, under ""."""
        grid, here = self.outline.grid, np.ravel(self.dataset.coords.get("case", ())).tolist()
        by_case = {label: case.given for label, (_, case) in grid.cases.items() if label in here}
        return by_case or {"": grid.given}

    def could_compute(self, name: str) -> bool:
        return "study" in self.dataset.attrs and any(each.name == name for each in self.outline.model.outputs)

    def dimensions(self, names: Sequence[str]) -> list[str]:
        """Those of these that the dataset has. `record` may be absent; any other must not be."""
        for name in names:
            if name not in self.dataset.dims and name != "record":
                raise self._no_dimension(name)
        return [name for name in names if name in self.dataset.dims]

    def with_dimension(self, name: str) -> "Results":
        """Restores a dimension that a selection has dropped."""
        return self if name in self.dataset.dims else replace(self, dataset=self.dataset.expand_dims(name))

    def ascending(self, dim: str) -> "Results":
        if dim not in self.dataset.dims:
            raise self._no_dimension(dim)
        order = np.argsort(self.numbers(dim).values)
        return self if (np.diff(order) == 1).all() else replace(self, dataset=self.dataset.isel({dim: order}))

    def numbers(self, name: str, within: xr.Dataset | None = None) -> xr.DataArray:
        """A parameter's or scale level's values, also where named cases label them."""
        source = self.dataset if within is None else within
        require_coordinate(source, name)
        labels = source[name]
        if labels.dtype.kind in "fi":
            return xr.DataArray(labels.values.astype(float), dims=labels.dims, attrs=labels.attrs)
        values = [self.meant(name, label) for label in labels.values.ravel().tolist()]
        if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
            raise InputError(f"{name} is not one number at each point")
        return xr.DataArray(
            np.reshape(values, labels.shape).astype(float), dims=labels.dims, attrs=labels.attrs
        )

    def is_factored(self, name: str) -> bool:
        """Whether any of these runs had a parameter times a factor, which its own label leaves out."""
        factor = factor_name(name)
        if "study" not in self.dataset.attrs or factor not in self.outline.grid.declared:
            return False
        return factor not in self.dataset.coords or bool((self.numbers(factor) != 1).any())

    def meant(self, name: str, label: Any) -> Any:
        """The value behind a parameter's label, which may be a name that the study gave it."""
        if "study" not in self.dataset.attrs:
            return label
        outline = self.outline
        sweep = outline.levels if name == outline.scale_key else outline.grid.sweeps.get(name, None)
        named = sweep.written.get("cases", {}) if sweep and isinstance(sweep.written, dict) else {}
        return named.get(label, label)

    def select(self, selection: Mapping[str, Any]) -> "Results":
        return replace(self, dataset=selected(self.dataset, selection))

    def positions(self, dim: str, labels: Any = None, size: int | None = None) -> Integers:
        return replay.positions(self.plan, self.dataset, dim, labels, size)

    def history(self, selection: Mapping[str, Any]) -> xr.Dataset:
        """One run again, by time."""
        return replay.history(self.plan, selected(self.dataset, selection))

    @property
    def declared_outputs(self) -> list[Output]:
        return self.outline.outputs if "study" in self.dataset.attrs else []

    def _no_dimension(self, name: str) -> InputError:
        if is_fixed(self.dataset, name):
            return InputError(f"{name} has one value in these results, and this needs it swept")
        return unknown("dimension", name, self.dataset.dims)
