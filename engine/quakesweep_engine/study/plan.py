"""A study with its records resolved: the dimensions and variables of its results."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from quakesweep_engine.common import limits
from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import validated
from quakesweep_engine.models.base import Output, Status
from quakesweep_engine.models.parameters import Parameter
from quakesweep_engine.study.entries import Scale
from quakesweep_engine.study.outline import Outline
from quakesweep_engine.study.scaling import MEASURES, intensities
from quakesweep_engine.study.schema import Study
from quakesweep_engine.study.sweeps import Fixed
from quakesweep_engine.study.unknowns import Find

_MOST_STORED_FACTORS = 1e6


@dataclass(frozen=True)
class Variable:
    dims: tuple[str, ...]
    attrs: Mapping[str, Any]
    values: Any = None  # a coordinate's


class Plan(Outline):
    def __init__(
        self,
        study: Study,
        records: Sequence[Record],
        intensities: Floats | None = None,
        draws: Mapping[str, Floats] | None = None,
    ) -> None:
        """`intensities` and `draws` are given for a stored study, and are otherwise worked out."""
        super().__init__(study, draws)
        self.records, self._stored_intensities = records, intensities
        for record in records:
            if record.second is not None and not self.model.takes_pairs:
                raise InputError(
                    f"records: {record.name} is a pair, but {study.model} is shaken along one direction: "
                    "list the components singly, or use the model building"
                )
            if record.factor is not None and isinstance(self.levels, Find):
                raise InputError(
                    f"records: {record.name} has a scale of its own, so its level cannot be found"
                )
        self.run_sizes = self.grid.sizes | self.scale_sizes | self.target_sizes
        self.run_sizes |= {"record": len(records)} if records else {}
        self.runs = math.prod(self.run_sizes.values())
        self.runs_a_design = self.run_sizes.get("sample", 1) * max(len(records), 1)

    @property
    def trial_runs(self) -> int:
        """The most that searching takes."""
        if self.goal:
            return self.runs * self.goal.most_designs(self.runs_a_design)
        return self.runs * self.finding.most_runs if self.finding else 0

    @cached_property
    def intensities(self) -> Floats:
        """The level of the study's scale at which each record's factor is 1."""
        if self._stored_intensities is not None:
            return self._stored_intensities
        scale = self.study.scale
        if scale is None:
            return np.ones(len(self.records))
        if not scale.is_of_a_suite:
            return intensities(self.records, scale)
        found = np.full(len(self.records), np.nan)
        suite = [n for n, each in enumerate(self.records) if each.factor is None]
        if suite:  # in which a record counts once, though it stands in several groups
            records = [self.records[position] for position in suite]
            keys = [(each.checksum, each.stated_pgv, each.p695_pgv) for each in records]
            distinct = dict(zip(keys, records, strict=True))
            levels = dict(zip(distinct, intensities(list(distinct.values()), scale), strict=True))
            found[suite] = [levels[key] for key in keys]
        return found

    def factor(self, levels: Floats | float, position: int) -> Floats:
        """On a record, at these levels of the study's scale. An entry's own scale stands in for them all."""
        own = self.records[position].factor
        return np.asarray(
            levels / self.intensities[position] if own is None else np.full(np.shape(levels), own)
        )

    @cached_property
    def factors(self) -> Floats:
        """By level and record."""
        levels = self.level_values
        by_record = [self.factor(levels, position) for position in range(len(self.records))]
        return np.reshape(by_record, (-1, len(levels))).T

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The positions of each group's records, in the study's order. Those in no group are under ""."""
        groups: dict[str, list[int]] = {}
        for position, record in enumerate(self.records):
            groups.setdefault(record.group, []).append(position)
        return groups

    def scale_of(self, record: Record) -> Scale | None:
        """Its entry's own, or else the study's."""
        if record.factor is None:
            return self.study.scale
        return validated(Scale, record.scale) if record.scale else None

    def shaking(self, position: int, least_tail: float = 0.0) -> Record:
        """A record as the model gets it, with the free vibration that follows."""
        record = self.records[position]
        with located("solver.tail"):
            tail = np.ceil(max(self.study.solver.tail, least_tail) / record.dt - 1e-9)
            limits.RECORD_POINTS.check(record.npts + tail)
        return record.mapped(lambda values: np.pad(values, (0, int(tail)))) if tail else record

    @cached_property
    def sizes(self) -> dict[str, int]:
        dims = (dim for each in self.variables.values() for dim in each.dims)
        return self.run_sizes | {dim: self.own_size(dim) for dim in dims if dim not in self.run_sizes}

    def own_size(self, dim: str) -> int:
        return len(self.grid.own_coordinates[dim])

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """`status` comes last, and is written last."""
        buildings: Iterable[str] = self.grid.sizes
        if self.grid.unknowns:  # a building that is searched for depends on its shaking
            buildings = self.run_sizes if self.finding else self.grid.sizes | self.scale_sizes
        variables = {
            output.name: Variable(
                (*(buildings if output.of_building else self.run_sizes), *output.dims),
                _described(output),
            )
            for output in self.outputs
        }
        if finding := self.finding:
            attrs = self._level_attrs if finding.is_level else _described(finding.find.parameter)
            variables[finding.name] = Variable(tuple(self.run_sizes), attrs | finding.attrs)
        if self.goal:
            designed = self.goal.variables(tuple(self.design_dims))
            variables |= {name: Variable(*each) for name, each in designed.items()}
        outcomes = [each for each in Status if finding or each <= Status.INVALID]
        flags = {
            "flag_values": list(map(int, outcomes)),
            "flag_meanings": " ".join(each.name.lower() for each in outcomes),
        }
        status = Variable(tuple(self.run_sizes), {"units": "1", "long_name": "Outcome of the run", **flags})
        return variables | {"status": status}

    @property
    def result_bytes(self) -> int:
        counts = {
            name: math.prod(self.sizes[dim] for dim in each.dims) for name, each in self.variables.items()
        }
        return counts.pop("status") + 8 * sum(counts.values())

    @cached_property
    def coordinates(self) -> dict[str, Variable]:
        grid = self.grid
        found = {
            name: Variable(dims, _described(grid.declared[name]), values)
            for name, (dims, values) in grid.labels.items()
        }
        labels: dict[str, Any] = dict(grid.own_coordinates, record=[record.name for record in self.records])
        labels["sample"] = np.arange(self.sizes.get("sample", 0))
        for dim in (dim for dim in self.sizes if dim in labels):
            found[dim] = Variable((dim,), {"units": "1", "long_name": dim.capitalize()}, labels[dim])
        if key := self.scale_key:
            attrs, scale = self._level_attrs, self.study.scale
            if not isinstance(self.levels, Find):
                levels = self.levels.written if isinstance(self.levels, Fixed) else self.levels.labels
                found[key] = Variable(tuple(self.scale_sizes), attrs, levels)
            unscaled = attrs | {"long_name": f"{attrs['long_name']} before scaling"}
            if scale and scale.is_of_a_suite:
                unscaled["long_name"] = f"{attrs['long_name']} at which the record's factor is 1"
            found[f"unscaled_{key}"] = Variable(("record",), unscaled, self.intensities)
        if self.finding and self.target_sizes:
            watched = self.finding.watched
            attrs = {"units": watched.unit, "long_name": f"Target of {watched.name}", "of": watched.name}
            found["target"] = Variable(("target",), attrs, self.finding.targets)
        return found | self._record_coordinates()

    @property
    def _level_attrs(self) -> dict[str, str]:
        attrs = _described(MEASURES[self.scale_key])
        if (scale := self.study.scale) and scale.period is not None:
            attrs["long_name"] += f" at {scale.period:g} s, h = {scale.damping:g}"
        return attrs

    def _record_coordinates(self) -> dict[str, Variable]:
        found, sizes = {}, self.scale_sizes | {"record": len(self.records)}
        if any(self.groups):
            groups = [record.group for record in self.records]
            found["group"] = Variable(("record",), {"units": "1", "long_name": "Group"}, groups)
        is_scaled = self.scale_key or any(record.factor is not None for record in self.records)
        if (
            is_scaled
            and not isinstance(self.levels, Find)
            and math.prod(sizes.values()) <= _MOST_STORED_FACTORS
        ):
            attrs = {"units": "1", "long_name": "Factor on the record"}
            found["scale_factor"] = Variable(tuple(sizes), attrs, self.factors.reshape(*sizes.values()))
        return found

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """The study in its own schema: in SI, with its records and outputs by name."""
        written = self.study.model_dump(mode="json", exclude={"records"}, exclude_defaults=True)
        written |= self.grid.written
        written["records"] = list(map(_written_entry, self.records))
        written["outputs"] = [output.name for output in self.outputs]
        if self.scale_key:
            written["scale"][self.scale_key] = self.levels.written
        return written

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two studies whose results are the same."""
        return self.fingerprint_with(self.resolved["outputs"])

    def fingerprint_with(self, outputs: list[str]) -> str:
        """What it would be with these outputs, such as those of an earlier release's store."""
        deciding = {key: self.resolved.get(key) for key in ("model", "parameters", "records")}
        deciding["outputs"] = outputs
        deciding |= {key: self.resolved.get(key) for key in ("scale", "sample", "solver")}
        deciding |= {key: self.resolved[key] for key in ("cases", "optimize") if self.resolved.get(key)}
        deciding["samples"] = [(record.checksum, record.stated_pgv) for record in self.records]
        return hashlib.sha256(json.dumps(deciding).encode()).hexdigest()


def _written_entry(record: Record) -> str | dict[str, Any]:
    own: dict[str, Any] = {"group": record.group} if record.group else {}
    if record.factor is not None:
        own["scale"] = {"factor": record.factor} if record.scale is None else record.scale or "none"
    return {"record": record.name, **own} if own else record.name


def _described(declared: Output | Parameter) -> dict[str, str]:
    worse = {"worse": "lower"} if getattr(declared, "lower_is_worse", False) else {}
    return {"units": declared.unit, "long_name": declared.description} | worse
