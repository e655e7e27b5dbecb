"""What a model declares and what it must be able to do."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import unknown
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import Schema, Seconds
from quakesweep_engine.models.parameters import Parameter

if TYPE_CHECKING:
    import xarray as xr


class Status(IntEnum):
    PENDING = 0
    OK = 1
    COLLAPSED = 2
    NOT_CONVERGED = 3
    INVALID = 4
    NOT_REACHED = 5  # these two are of `find` alone
    REACHED_AT_START = 6


class SolverOptions(Schema):
    """How the equations are stepped through time. The defaults suit nearly every study."""

    integrator: Literal["auto", "linear-acceleration", "average-acceleration", "central-difference"] = "auto"
    dt: Annotated[Seconds, Field(gt=0)] | None = None
    tail: Annotated[Seconds, Field(ge=0)] = 0.0  # records reach the model with these zeros appended


@dataclass(frozen=True)
class Output:
    name: str
    unit: str
    description: str
    dims: tuple[str, ...] = ()  # its own, such as storey or mode
    of_building: bool = False  # the same for every record
    on_request: bool = False  # computed only if the study's `outputs` names it
    of_device: tuple[str, ...] = ()  # it is on request too, unless one of these parameters is given
    lower_is_worse: bool = False  # so its worst mode is the least, and a collapsed run ranks below the others
    stops_at: str = ""  # the parameter beyond which a run stops, so that no greater value is known


@dataclass(frozen=True)
class Batch:
    """Buildings of one structure: they differ in `Number` parameters alone.

    A `Number` is an array with a row for each building: (size,), or (size, length) for a profile.
    Any other parameter is one plain value. A parameter with no value and no default is absent.
    """

    size: int
    values: Mapping[str, Any]
    given: Collection[str]  # those that the study states, as against defaults

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def get(self, name: str, default: Any = None) -> Any:
        return self.values.get(name, default)


class Impossible(Exception):
    """Some buildings of a batch cannot exist. They become invalid, and the rest is assembled again."""

    def __init__(self, possible: ArrayLike, cause: str) -> None:
        super().__init__(cause)
        self.possible = np.asarray(possible, dtype=bool)


def require(possible: ArrayLike, cause: str) -> None:
    """`possible` is one flag for each building, or one for the whole batch."""
    if not np.all(possible):
        raise Impossible(possible, cause)


@dataclass(frozen=True)
class Response:
    """Arrays by building, then scale factor, then an output's own dimensions."""

    values: Mapping[str, Floats]
    status: ArrayLike = Status.OK


@dataclass(frozen=True)
class Effort:
    """A rough forecast for one building under one record, by which blocks are sized."""

    steps: float
    seconds: float


class Buildings(Protocol):
    """An assembled batch. A building's results never depend on the others in it."""

    def properties(self, outputs: Collection[str]) -> Mapping[str, Floats]:
        """At least the named outputs of the building alone, by building."""

    def respond(self, record: Record, factors: Floats, outputs: Collection[str]) -> Response:
        """At least the named outputs of a run, under the record times each factor.

        `factors` are (levels,), or (buildings, levels) where each building has its own.
        """

    def history(self, record: Record, factor: float) -> "xr.Dataset":
        """The first building's response by `time`; variables carry `units` and `long_name`."""

    def effort(self, record: Record, levels: int, outputs: Collection[str]) -> Effort:
        """What `respond` costs a building for that many factors."""


@dataclass(frozen=True)
class Model:
    name: str
    description: str
    parameters: Sequence[Parameter]
    outputs: Sequence[Output]
    # Raises InputError for parameters that conflict, and calls `require` for impossible values.
    assemble: Callable[[Batch, SolverOptions], Buildings]
    # Labels of the outputs' own dimensions, from all the values that each parameter takes in a study.
    # A batch whose results are shorter along one of them is padded with NaN.
    coordinates: Callable[[Mapping[str, Sequence[Any]]], Mapping[str, Sequence[Any]]]
    # Rough seconds to assemble one building of a batch and find its properties.
    assembly_seconds: Callable[[Batch], float] = lambda batch: 1e-5
    # What a user must be told of these outputs' accuracy, for a batch.
    warnings: Callable[[Batch, Collection[str]], Sequence[str]] = lambda batch, outputs: ()
    takes_pairs: bool = False  # of records, acting together
    exact: bool = False  # solved exactly, so `solver.integrator` and `solver.dt` do not apply

    def output(self, name: str) -> Output:
        declared = {each.name: each for each in self.outputs}
        if name not in declared:
            raise unknown(f"{self.name} output", name, declared)
        return declared[name]
