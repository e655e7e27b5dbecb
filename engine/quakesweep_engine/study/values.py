"""What `parameters`, or one of `cases`, says: read against a model, with every value under a flat name.

A frame's value is named FRAME_NAME, and the `times` of a value NAME_factor. From here on both are
parameters like any other.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from quakesweep_engine.common.errors import InputError, brief, located, unknown
from quakesweep_engine.models.base import Model
from quakesweep_engine.models.parameters import Number, Parameter, Parts, Usual
from quakesweep_engine.study.sweeps import Sweep, sweep
from quakesweep_engine.study.unknowns import Between

_FACTOR_KEYS = ("times", "storeys")


def factor_name(name: str) -> str:
    return f"{name}_factor"


def has_own_value(written: Any) -> bool:
    """Whether it is more than a factor on a value from elsewhere."""
    return not (isinstance(written, dict) and "times" in written and set(written) <= set(_FACTOR_KEYS))


@dataclass
class Stated:
    sweeps: dict[str, Sweep] = field(default_factory=dict)
    factored: dict[str, list[int]] = field(default_factory=dict)  # to the storeys of its factor; none is all
    unset: list[str] = field(default_factory=list)  # by a case's null
    source: dict[str, tuple[str, Any]] = field(default_factory=dict)  # each sweep's field, and its own words


class Vocabulary:
    """The names that a study may give values to: its model's, and those of the frames that it lists."""

    def __init__(self, model: Model, parameters: Mapping[str, Any]) -> None:
        self.model = model
        self.parameters = {each.name: each for each in model.parameters if not isinstance(each, Parts)}
        self.factors: dict[str, Number] = {}  # those that were read
        self.parts: dict[str, tuple[str, ...]] = {}  # such as frames: (west, east)
        self._kinds = {each.name: each for each in model.parameters if isinstance(each, Parts)}
        self._paths: dict[str, tuple[str, ...]] = {}
        for name, kind in self._kinds.items():
            if name in parameters:
                with located(f"parameters.{name}"):
                    self._declare(kind, kind.parse(parameters[name]))

    def read(self, written: Mapping[str, Any], where: str, may_unset: bool = False) -> Stated:
        stated = Stated()
        for name, place, value in self.flattened(written, where):
            with located(place):
                if value is None and may_unset:
                    stated.unset.append(name)
                else:
                    self._read_one(self.parameters[name], value, place, stated)
        for name in stated.sweeps.keys() & self.parameters.keys():
            if (meant := self.meaning(name)) != name and meant in stated.sweeps:
                raise InputError(f"{where}: {meant} and {name} conflict: give only one of them")
        return stated

    def meaning(self, name: str) -> str:
        """The name under which a model gets this value."""
        stands_for = self.parameters[name].stands_for if name in self.parameters else None
        return stands_for[0] if stands_for else name

    def written(self, stated: Stated, with_every_part: bool = False) -> dict[str, Any]:
        """As a study would write it, in SI."""
        flat = {name: each.written for name, each in stated.sweeps.items() if name not in self.factors}
        for name, storeys in stated.factored.items():
            factor = {"times": stated.sweeps[factor_name(name)].written}
            flat[name] = flat.get(name, {}) | factor | ({"storeys": storeys} if storeys else {})
        return self.nested(flat | dict.fromkeys(stated.unset), with_every_part)

    def in_written_order(self, stated: Stated) -> dict[str, Sweep]:
        """Its sweeps as a stored study lists them: frames first, and a `times` that stands alone last."""
        names = (name for name, _, _ in self.flattened(self.written(stated, with_every_part=True), ""))
        both = (each for name in names for each in (name, factor_name(name)))
        return {name: stated.sweeps[name] for name in both if name in stated.sweeps}

    def nested(self, flat: Mapping[str, Any], with_every_part: bool = False) -> dict[str, Any]:
        nested: dict[str, Any] = {
            kind: {part: {} for part in parts} for kind, parts in self.parts.items() if with_every_part
        }
        for name, value in flat.items():
            *outer, last = self._paths.get(name, (name,))
            inner = nested
            for key in outer:
                inner = inner.setdefault(key, {})
            inner[last] = value
        return nested

    def place(self, name: str) -> str:
        """Where under `parameters` this name is written."""
        return ".".join(["parameters", *self._paths.get(name, (name,))])

    def _declare(self, kind: Parts, parts: tuple[str, ...]) -> None:
        self.parts[kind.name] = parts
        # In one letter case, as they become folders of a store.
        taken = {name.casefold() for name in (*self.parameters, *(each.name for each in self.model.outputs))}
        by_part = [each.name for each in self.model.outputs if "frame" in each.dims]
        for part in parts:
            for name in dict.fromkeys([*(each.name for each in kind.parameters), *by_part]):
                names = {f"{part}_{name}".casefold(), factor_name(f"{part}_{name}").casefold()}
                if names & taken:
                    raise InputError(
                        f"rename {brief(part)}: its {name} would be called {part}_{name}, "
                        "and something else has that name"
                    )
                taken |= names
            for own, declared in zip(kind.parameters, kind.of(part), strict=True):
                self.parameters[declared.name] = declared
                self._paths[declared.name] = (kind.name, part, own.name)

    def flattened(self, written: Mapping[str, Any], where: str) -> Iterator[tuple[str, str, Any]]:
        """Each value's flat name, its field, and the value as it is written."""
        seen = set()
        for name, place, value in self._values(written, where):
            if name in seen:
                raise InputError(f"{place}: {name} is given twice")
            seen.add(name)
            yield name, place, value

    def _values(self, written: Mapping[str, Any], where: str) -> Iterator[tuple[str, str, Any]]:
        for name, value in written.items():
            if name in self._kinds:
                yield from self._of_parts(self._kinds[name], value, f"{where}.{name}")
            elif name in self.parameters:
                yield name, f"{where}.{name}", value
            else:
                known = [each.name for each in self.model.parameters]
                raise InputError(f"{where}: {unknown(f'{self.model.name} parameter', name, known)}")

    def _of_parts(self, kind: Parts, written: Any, where: str) -> Iterator[tuple[str, str, Any]]:
        known, parts = [each.name for each in kind.parameters], self.parts.get(kind.name, ())
        with located(where):
            for part in kind.parse(written):
                if part not in parts:
                    raise InputError(f"a case changes the {kind.name} under parameters, and adds none: "
                                     f"{unknown('name', part, parts)}")  # fmt: skip
        for part, values in written.items():
            for key, value in values.items():
                if key not in known:
                    raise InputError(f"{where}.{part}: {unknown('key', key, known)}")
                yield f"{part}_{key}", f"{where}.{part}.{key}", value

    def _read_one(self, parameter: Parameter, written: Any, place: str, stated: Stated) -> None:
        name, has_factor = parameter.name, isinstance(written, dict) and "times" in written
        own = {key: written[key] for key in written if key not in _FACTOR_KEYS} if has_factor else written
        if isinstance(own, dict) and "storeys" in own:
            raise InputError("storeys goes with times")
        if has_own_value(written):
            stated.sweeps[name], stated.source[name] = self._sweep(parameter, own), (place, own)
        if has_factor:
            factor = self.factors[factor_name(name)] = _factor_on(parameter)
            if isinstance(written["times"], dict) and "between" in written["times"]:
                factor = replace(factor, by_storey=parameter.by_storey)
            with located("times"):
                if re.search(r"\+[\d.]+ ?%", str(written["times"])):
                    raise InputError("it is the whole factor: for 10% more, write 110% or 1.1")
                stated.sweeps[factor.name] = sweep(factor, written["times"])
            stated.source[factor.name] = (f"{place}.times", written["times"])
            with located("storeys"):
                stated.factored[name] = (
                    _storeys(parameter, written["storeys"]) if "storeys" in written else []
                )
            if isinstance(times := stated.sweeps[factor.name], Between):
                stated.sweeps[factor.name] = replace(times, storeys=tuple(stated.factored[name]))

    def _sweep(self, parameter: Parameter, written: Any) -> Sweep:
        """A force given as a mass, or the reverse, is refused with the name that would take it."""
        try:
            return sweep(parameter, written)
        except InputError as error:
            cause = str(error)
        for other in self.parameters.values() if "cannot be converted" in cause else ():
            if other is not parameter and self.meaning(other.name) == self.meaning(parameter.name):
                with suppress(InputError):
                    sweep(other, written)
                    cause += f"; give this as {other.name}, in place of {parameter.name}"
        raise InputError(cause)


def _factor_on(parameter: Parameter) -> Number:
    if not isinstance(parameter, Number):
        raise InputError("only a continuous parameter takes times")
    return Number(
        factor_name(parameter.name),
        f"Factor on {parameter.name}",
        at_least=0,
        at_most=1e6,
        shares_work=parameter.shares_work,
        burdens=parameter.burdens,
        usual=Usual(most=50),
    )


def _storeys(parameter: Parameter, written: Any) -> list[int]:
    if not parameter.by_storey:
        raise InputError(f"{parameter.name} cannot differ by storey")
    listed = written if isinstance(written, list) else [written]
    if not listed or not all(type(each) is int and 0 < each < 10**6 for each in listed):
        raise InputError(f"expected storeys' numbers, the lowest being 1; found {brief(written)}")
    return sorted(set(listed))
