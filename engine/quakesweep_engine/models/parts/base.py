"""What a part declares, and the means that all parts use."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.models.base import Batch, Output, require
from quakesweep_engine.models.parameters import Number, Parameter, Usual

# Room for any stand-in for "none" or "rigid", with products still far from overflow.
TINY, HUGE = 1e-9, 1e30
SPRING, FORCE, DASHPOT = Usual(1e6, meant="kN/m"), Usual(2e4, meant="kN"), Usual(5e4, meant="kN*s/m")
STOREY, FLOOR = ("storey",), ("floor",)


def positive(name: str, description: str, unit: str = "1", **more: Any) -> Number:
    return Number(name, description, unit=unit, at_least=TINY, at_most=HUGE, **more)


def optional(name: str, description: str, unit: str = "1", **more: Any) -> Number:
    """A quantity that zero switches off."""
    return Number(name, description, unit=unit, at_least=0, at_most=HUGE, **more)


@dataclass(frozen=True)
class Part:
    title: str
    declared: tuple[Parameter, ...]
    outputs: tuple[Output, ...] = ()
    exclusive: tuple[tuple[str, ...], ...] = ()  # of each set, one at most may be given
    needs: tuple[tuple[str, ...], ...] = ()  # the first of each needs at least one of the rest


def parameters_of(parts: Sequence[Part]) -> tuple[Parameter, ...]:
    """Each knows its part, and the others that it stands in place of or needs."""
    sets = [names for part in parts for names in part.exclusive]

    def rivals(name: str) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(other for names in sets if name in names for other in names if other != name)
        )

    def needed(name: str) -> tuple[tuple[str, ...], ...]:
        return tuple(names[1:] for part in parts for names in part.needs if names[0] == name)

    return tuple(
        replace(each, part=each.part or part.title, in_place_of=rivals(each.name), needs=needed(each.name))
        for part in parts
        for each in part.declared
    )


def outputs_of(parts: Iterable[Part], own: Iterable[Output] = ()) -> tuple[Output, ...]:
    return (*(output for part in parts for output in part.outputs), *own)


def refuse_conflicts(parts: Iterable[Part], batch: Batch) -> None:
    given = set(batch.given)
    for part in parts:
        for names in part.exclusive:
            if len(both := [name for name in names if name in given]) > 1:
                raise InputError(f"{' and '.join(both)} conflict: give only one, or in a case make one null")
        for name, *needed in part.needs:
            if name in given and given.isdisjoint(needed):
                raise InputError(f"{name} needs {' or '.join(needed)} to be given too")


def require_whole_profiles(batch: Batch) -> None:
    storeys = batch["storeys"]
    for name, value in batch.values.items():
        if name == "stiffness_matrix":
            require(
                len(value) == storeys, f"stiffness_matrix has {len(value)} rows, but storeys is {storeys}"
            )
        elif isinstance(value, np.ndarray) and value.ndim == 2:
            length = value.shape[1]
            require(length == storeys, f"the profile of {name} has {length} values, but storeys is {storeys}")


def frame_of(batch: Batch, prefix: str) -> Batch:
    """A frame's values under their plain names, with the building's storeys and their heights."""
    if not prefix:
        return batch
    values = {
        name.removeprefix(prefix): each for name, each in batch.values.items() if name.startswith(prefix)
    }
    given = [name.removeprefix(prefix) for name in batch.given if name.startswith(prefix)]
    return Batch(batch.size, values | {name: batch[name] for name in ("storeys", "height")}, given)


def by_storey(batch: Batch, name: str) -> Floats:
    return np.broadcast_to(batch[name].reshape(batch.size, -1), (batch.size, batch["storeys"])).copy()


def from_top(values: Floats) -> Floats:
    """Each storey's value plus all those above it."""
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1].copy()


def from_both_ends(count: int) -> list[int]:
    """An order of elimination for a chain, in which the two halves do not wait for each other."""
    return sorted(range(count), key=lambda link: min(link, count - 1 - link))
