"""What a query declares, and the kinds of key that queries share."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Generic, TypeVar

import numpy as np
import xarray as xr
from pydantic import AfterValidator, BeforeValidator, Field

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Schema
from quakesweep_engine.common.statistics import checked_statistic
from quakesweep_engine.results import Results

K = TypeVar("K", bound=Schema)


def listed(written: object, separator: str = ",") -> object:
    """A list, or text with commas, or a list of such."""
    parts: Any = written if isinstance(written, list | tuple) else [written]
    if not all(isinstance(part, str) for part in parts):
        return written
    names = (name.strip().strip(", ") for part in parts for name in re.split(separator, part))
    return list(dict.fromkeys(filter(None, names)))


Names = Annotated[list[str], BeforeValidator(listed)]
Statistic = Annotated[str, AfterValidator(checked_statistic)]


class OverRecords(Schema):
    statistic: Statistic = Field("mean", description="How records are combined: mean, median, max, p84, ...")


class Pooling(Schema):
    across: Annotated[Names, AfterValidator(lambda names: [] if names == ["none"] else names)] = Field(
        ["record"], description="The dimensions that are combined, or none; by default, with draws"
    )

    def combines(self, results: Results, searched: Collection[str] = ()) -> list[str]:
        if "across" in self.model_fields_set:
            return results.dimensions(self.across)
        return records_and_draws(results, searched)


class Across(Pooling, OverRecords):
    pass


def records_and_draws(results: Results, searched: Collection[str] = ()) -> list[str]:
    """Neither can be chosen, so both are combined. Draws stay apart only where nothing else is swept."""
    swept = set(results.run_dims) - {"record", "sample"}
    wanted = ["record", "sample"] if swept and results.dataset.sizes.get("sample", 1) > 1 else ["record"]
    return [dim for dim in wanted if dim in results.run_dims and dim not in searched]


def require_varying(results: Results, name: str, across: Collection[str]) -> None:
    if stray := set(across) - set(results.dataset[name].dims):
        raise InputError(f"across: {name} does not vary along {stray.pop()}")


@dataclass(frozen=True)
class Query(Generic[K]):
    name: str
    description: str
    keys: type[K]
    answer: Callable[[Results, K], xr.Dataset]
    model: str | None = None  # the one that it is for; by default, any
    applies: Callable[[Results], bool] = lambda results: True  # whether it is worth offering
    reasons: Mapping[str, str] = field(default_factory=dict)  # a sentence for each code of its own
    reruns: tuple[str, ...] = ()  # the outputs that it computes again, in place of reading any


def labelled(values: xr.DataArray, unit: str, description: str) -> xr.DataArray:
    return values.drop_attrs(deep=False).assign_attrs(units=unit, long_name=description)


def like(values: xr.DataArray, source: xr.DataArray, prefix: str = "") -> xr.DataArray:
    """With the unit and description of the output or parameter that it came from."""
    description = source.attrs.get("long_name", str(source.name))
    described = f"{description} ({prefix})" if prefix else description
    origin = source.attrs.get("of", str(source.name))  # by which it is shown in an engineer's unit
    return labelled(values, source.attrs.get("units", "1"), described).assign_attrs(of=origin)


def finite(values: xr.DataArray) -> xr.DataArray:
    return values.where(np.isfinite(values))


def reasons(**conditions: Any) -> xr.DataArray:
    """The name of the first condition that holds at each point, or an empty string."""
    flags = xr.broadcast(*conditions.values())
    names = np.array(["", *conditions], dtype=object)
    first = np.select([each.values for each in flags], range(1, len(names)), 0)
    return xr.DataArray(names[first], dims=flags[0].dims, attrs={"long_name": "Why there is no answer"})
