"""The response spectrum of a floor's motion, for what stands on it or hangs from it."""

import math
from typing import TYPE_CHECKING, Annotated, Any, cast

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field, WithJsonSchema

from quakesweep_engine.common import limits
from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.pausing import checkpoint
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import Ratio
from quakesweep_engine.models.base import Status
from quakesweep_engine.models.parameters import Number
from quakesweep_engine.queries.base import Across, Names, Query, finite, labelled, reasons
from quakesweep_engine.queries.statistics import combined
from quakesweep_engine.queries.summary import run_counts
from quakesweep_engine.queries.words import combination
from quakesweep_engine.results import Results, replay
from quakesweep_engine.results.selection import selected
from quakesweep_engine.solvers.linear.spectra import response_spectra
from quakesweep_engine.study.loading import load
from quakesweep_engine.study.plan import Plan
from quakesweep_engine.study.sweeps import Fixed, Listing, Range, sweep

if TYPE_CHECKING:
    from quakesweep_engine.models.yielding.buildings import YieldingBuildings

STEP = 0.002  # s: a floor's motion is taken as straight between steps, which loses 0.5% at 0.05 s
TAIL = 60.0  # s: the building rings on after the record, and an oscillator in tune with it goes on growing
MOST_PERIODS, MOST_RUNS = 2000, 5000
_PERIOD = Number("periods", "Period of the oscillator", unit="s", at_least=0, at_most=100)


def _periods(written: Any) -> list[float]:
    """A list or a range; or as text, either of those or values with commas."""
    if isinstance(written, str):
        written = load(written.encode()) if written.lstrip().startswith(("{", "[")) else written.split(",")
    given = sweep(_PERIOD, written)
    if not isinstance(given, Fixed | Listing | Range) or getattr(given, "size", 1) > MOST_PERIODS:
        raise InputError(f"expected a list or a range of at most {MOST_PERIODS:,} periods")
    return [given.written] if isinstance(given, Fixed) else list(map(float, given.values))


Periods = Annotated[
    list[float], BeforeValidator(_periods), WithJsonSchema({"type": "array", "items": {"type": "string"}})
]


class FloorSpectraKeys(Across):
    floor: Annotated[
        Names, BeforeValidator(lambda each: str(each) if isinstance(each, int | float) else each)
    ] = Field([], description="One or several, 0 being the lowest; by default, the roof")
    damping: Annotated[Ratio, Field(ge=0, lt=1)] = Field(0.05, description="Of the oscillator")
    periods: Periods = Field(
        [], description="By default, 81 from 0.05 to 5 s and the building's own first three"
    )


def floor_spectra(results: Results, keys: FloorSpectraKeys) -> xr.Dataset:
    if not has_floors(results):
        raise InputError("this needs records, and a model with floors")
    status, across = results.dataset["status"].compute(), keys.combines(results)
    if status.size > MOST_RUNS:
        raise InputError(
            f"each run is computed again, so select at most {MOST_RUNS:,}; there are {status.size:,}"
        )
    places, periods = _places(results, keys), np.array(keys.periods or _usual_periods(results))
    sizes = {**status.sizes, **places.sizes, "period": len(periods)}
    limits.ANSWER_VALUES.check(math.prod(sizes.values()))
    spectra = np.full(list(sizes.values()), np.nan)
    spectra[status.values == Status.COLLAPSED] = np.inf
    for run in map(tuple, np.argwhere(status.values == Status.OK)):
        checkpoint()
        one = results.dataset.isel({dim: [each] for dim, each in zip(status.dims, run, strict=True)})
        spectra[run] = _of_run(results.plan, one, places, periods, keys.damping)

    values = xr.DataArray(spectra, dims=list(sizes))
    found = combined(values, across, keys.statistic)
    columns = {
        "pSa": labelled(
            finite(found), "m/s^2", f"Pseudo-acceleration at h = {keys.damping:g} ({keys.statistic})"
        ),
        **run_counts(values, across),
        "reason": reasons(collapsed=np.isinf(found), no_value=found.isnull()),
    }
    labels = {
        name: each.variable for name, each in status.coords.items() if set(each.dims) <= set(found.dims)
    }
    labels |= {dim: places[dim].variable for dim in places.dims if dim not in across}
    labels["period"] = xr.Variable("period", periods, {"units": "s", "long_name": _PERIOD.description})
    answer = xr.Dataset(columns, labels)
    if answer.sizes.get("floor") == 1:
        answer = answer.squeeze("floor")
    floors = ", ".join(map(str, places["floor"].values))
    notes = [f"Floor {floors}, at {100 * keys.damping:g}% damping. The peaks are not broadened."]
    if np.isinf(spectra[status.values == Status.OK]).any():
        notes.append(
            "Warning: a run that stood in the study falls here, where free vibration follows the record. "
            f"To count such a collapse in the study too, add solver: {{tail: {TAIL:g} s}}."
        )
    if "damping" in keys.model_fields_set and "damping" in status.dims:
        notes.append("Warning: the key damping is the oscillator's, and selects none of the buildings.")
    if "storeys" in status.coords and (results.numbers("storeys") < places["floor"].max()).any():
        notes.append("A lower building has no such floor: select its storeys or case to get its own roof.")
    return answer.assign_attrs(combined=combination(sizes, across, keys.statistic), notes=notes)


def has_floors(results: Results) -> bool:
    by_floor = [each.name for each in results.outline.model.outputs if "floor" in each.dims]
    return "acceleration" in by_floor and "record" in results.dataset.coords


def _places(results: Results, keys: FloorSpectraKeys) -> xr.Dataset:
    """The floors, and any points and components, as coordinates."""
    outline, dataset = results.outline, results.dataset
    (dims,) = (each.dims for each in outline.model.outputs if each.name == "acceleration")
    everything = {dim: list(outline.grid.own_coordinates[dim]) for dim in dims}
    labels = everything | {dim: np.ravel(dataset[dim]).tolist() for dim in dims if dim in dataset.coords}
    labels = {dim: [each for each in own if each != "vector"] for dim, own in labels.items()}
    if not all(labels.values()):
        raise InputError("component: a spectrum is along x or y")
    places = xr.Dataset(
        coords={dim: (dim, own, {"long_name": dim.capitalize()}) for dim, own in labels.items()}
    )
    storeys = results.numbers("storeys").values if "storeys" in dataset.coords else labels["floor"]
    roof = min(np.max(storeys), max(labels["floor"]))
    return selected(places, {"floor": keys.floor or roof})


def _usual_periods(results: Results) -> list[float]:
    """The peaks are sharp, and lie at the buildings' periods. So those are added, if they are few."""
    periods = [float(f"{each:.3g}") for each in np.geomspace(0.05, 5, 81)]
    if (
        "period" in results.outputs
        and (own := results.dataset["period"].isel(mode=slice(3), missing_dims="ignore")).size <= 30
    ):
        periods += [float(f"{each:.3g}") for each in own.values.ravel() if 0.05 < each < 100]
    return sorted(set(periods))


def _of_run(
    plan: Plan, one: xr.Dataset, places: xr.Dataset, periods: Floats, damping: float
) -> Floats | float:
    building = cast("YieldingBuildings", replay.assembled(plan, one).buildings)
    history = building.floor_motions(*replay.shaking(plan, one, STEP, TAIL))
    if (outcome := history.attrs.get("status", "ok")) != "ok":  # it stood by a hair, or falls in the tail
        return np.inf if outcome == "collapsed" else np.nan
    motions = history["acceleration"].reindex_like(places).transpose(*places.dims, "time").values
    step = float(history["time"][1])
    spectra = [
        response_spectra(Record("floor", step, each), periods, damping, ["pSa"])["pSa"]
        if np.isfinite(each).all()
        else np.full(len(periods), np.nan)  # above a lower building's roof
        for each in np.ascontiguousarray(motions.reshape(-1, motions.shape[-1]))
    ]
    return np.reshape(spectra, (*motions.shape[:-1], -1))


FLOOR_SPECTRA = Query(
    "floor-spectra",
    "The response spectrum of a floor's motion",
    FloorSpectraKeys,
    floor_spectra,
    applies=has_floors,
    reruns=("acceleration",),
)
