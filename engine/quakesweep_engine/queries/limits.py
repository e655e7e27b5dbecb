"""Limits as users write them, and how runs stand against one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import BeforeValidator

from quakesweep_engine.common.comparisons import BETWEEN_COMPARISONS, comparison, holds
from quakesweep_engine.common.errors import InputError, unknown
from quakesweep_engine.common.shown import shown_in
from quakesweep_engine.common.units import numeral_and_unit
from quakesweep_engine.models.parts.base import FORCE
from quakesweep_engine.queries.base import listed
from quakesweep_engine.queries.statistics import combined
from quakesweep_engine.results import Results

# No building's limit is as large as this in SI, so it was meant in the other unit.
_VAST = {"m": (5.0, "mm"), "m/s": (10.0, "cm/s"), "m/s^2": (50.0, "gal"), "shear_coefficient": (5.0, "%")}


Limits = Annotated[list[str], BeforeValidator(partial(listed, separator=BETWEEN_COMPARISONS))]


@dataclass(frozen=True)
class Limit:
    name: str
    relation: str
    value: float
    written: str | None  # the value, with any unit

    @property
    def is_upper(self) -> bool:
        return self.relation[0] == "<"

    @property
    def worst_statistic(self) -> str:
        return "max" if self.is_upper else "min"

    def worst(self, values: xr.DataArray, dims: Sequence[str]) -> xr.DataArray:
        return combined(values, dims, self.worst_statistic)

    def notes(self, results: Results, across: Sequence[str] = ()) -> list[str]:
        """What makes it weaker than it looks."""
        name, limit, dataset, notes = self.name, self.value, results.dataset, []
        stop = next((output.stops_at for output in results.declared_outputs if output.name == name), "")
        if stop in dataset.coords and limit > results.numbers(stop).min():
            notes.append(
                f"Warning: the limit {limit:g} is beyond {stop}, where runs stop, so all that stand are "
                "within it. A bare number is a ratio: write 2% or 1/50."
            )
        unit = dataset[name].attrs.get("units", "1")
        if meant := self._meant_unit(results, unit):
            notes.append(
                f"Warning: the limit on {name} is {f'{limit:g} {unit}'.removesuffix(' 1')}, as a bare "
                f"number is SI. Did you mean '{limit:g} {meant}'?"
            )
        if self.written and not self.is_upper:
            notes += bare_level_notes(f"the limit on {name}", [self.written], unit)
        if not self.is_upper and dataset[name].sizes.get("mode", 1) > 1 and "mode" not in across:
            notes.append(
                f"The lower limit on {name} binds every mode that is kept. For the first, select mode=1."
            )
        is_static = any(each.name == name and each.of_building for each in results.declared_outputs)
        if is_static and self.is_upper and limit > 0 and (dataset[name] < -limit).any():
            notes.append(
                f"Warning: {name} has a sign, and goes below {-limit:g}. "
                f"To limit its size, also ask for {name} >= {-limit:g}."
            )
        if name in results.outputs and name not in results.found and not is_static:
            notes += _own_value_notes(results, name)
        if places := [dim for dim in across if dim in results.own_dims(name) and dataset.sizes[dim] > 1]:
            notes.append(
                f"Warning: the limit on {name} was checked on values pooled across {' and '.join(places)}, "
                f"so a {places[0]} may break it unseen. "
                f"Leave {places[0]} out of across, and it binds each one."
            )
        return notes

    def _meant_unit(self, results: Results, unit: str) -> str:
        """Where the limit is too large or too small for SI."""
        vast = _VAST.get(unit) or _VAST.get(self.name)
        if vast and self.name in results.outputs and self.value >= vast[0]:
            return vast[1]
        declared = results.outline.grid.declared if "study" in results.dataset.attrs else {}
        usual = FORCE if unit == "N" else getattr(declared.get(self.name), "usual", None)
        is_bare = self.written and not numeral_and_unit(self.written)[1]
        return usual.meant if usual and is_bare and 0 < self.value < usual.least else ""

    def is_met(self, ranked: Any) -> Any:
        """A collapse meets no limit, and nor does a run with no value."""
        return np.isfinite(ranked) & holds(ranked, self.relation, self.value)


def _own_value_notes(results: Results, name: str) -> list[str]:
    """Outputs are stored where each run's search ended, so they are those of no one building or level."""
    if all(results.dataset.sizes.get(dim, 1) == 1 for dim in ("record", "sample")):
        return []
    return [
        f"Warning: the limit on {name} was checked at each run's own {found}, and at no one {found} in all "
        f"the runs. Run the {found} that you choose, and check that."
        for found in results.found
    ]


def read_limit(results: Results, written: str) -> Limit:
    """Such as `max_drift_ratio <= 1/100`."""
    name, relation, value = comparison(written)
    output_or_parameter(results, name)  # refuses an unknown name
    return Limit(name, relation, results.limit(name, value), value)


def output_or_parameter(results: Results, name: str) -> xr.DataArray:
    dataset = results.dataset
    if name in dataset.coords:
        if not set(dataset[name].dims) <= set(results.run_dims):
            raise InputError(f"{name} is neither an output nor a parameter")
        return results.numbers(name)
    if name not in dataset.data_vars and not results.could_compute(name):
        raise unknown("output or parameter", name, [*results.outputs, *dataset.coords])
    return results.output(name)


def bare_level_notes(key: str, written: Sequence[str], unit: str, most: float = 3) -> list[str]:
    """Accelerations in g look plausible in m/s², and make a site or a demand seem ten times milder."""
    bare = [number for number, stated in map(numeral_and_unit, written) if not stated]
    if unit != "m/s^2" or not bare or max(bare) > most:
        return []
    return [f"Warning: {key} has {max(bare):g} with no unit, which is m/s^2. Did you mean '{max(bare):g} g'?"]


def worst_run_note(
    results: Results, limit: Limit, statistic: str, worst: xr.DataArray, passing: xr.DataArray, runs: int
) -> list[str]:
    """For a limit that was checked on `statistic`, in words. `worst` is ranked, and by row of the answer."""
    if worst.isnull().all():
        return []
    value = limit.worst(worst, list(map(str, worst.dims))).item()
    unbounded = "lies beyond the way" if limit.name in results.found else "collapses"
    fate = f"has {shown_in(results.dataset, limit.name).text(value)}" if np.isfinite(value) else unbounded
    which, as_few = ("", "") if worst.size == 1 else (" of any row", "as few as ")
    return [
        f"The {'lower ' * (not limit.is_upper)}limit on {limit.name} was checked on {statistic}. "
        f"The worst run{which} {fate}, and "
        f"{as_few}{passing.min().item():,.0f} of {runs:,} runs pass. "
        f"With statistic={limit.worst_statistic}, every run must."
    ]
