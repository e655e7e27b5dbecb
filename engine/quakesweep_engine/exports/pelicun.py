"""One building's demands at one level of shaking, as the loss tool pelicun loads them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.models.base import Status
from quakesweep_engine.results import Results
from quakesweep_engine.results.selection import is_fixed, require_coordinate, some
from quakesweep_engine.study.releases import corrections


class Demand(NamedTuple):
    kind: str  # as pelicun names it
    unit: str
    place: str  # the output's dimensions up the building, and in plan
    way: str


DEMANDS = {
    "drift_ratio": Demand("PID", "rad", "storey", "frame"),
    "residual_drift_ratio": Demand("RID", "rad", "storey", "frame"),
    "acceleration": Demand("PFA", "m/s^2", "floor", "component"),
    "displacement": Demand("PFD", "m", "floor", "component"),
}
_DIRECTIONS = {"x": 1, "y": 2}
_NIL = 1e-9  # a demand, in SI, that is only rounding


def write_pelicun(results: Results, path: Path) -> list[str]:
    """A row for each record and draw. Returns what the user must know of the file."""
    dataset = results.dataset
    names = [name for name, each in DEMANDS.items() if name in dataset and each.place in dataset[name].coords]
    if not names:
        raise InputError(
            f"pelicun takes demands by storey or floor: add one of {', '.join(DEMANDS)} to outputs"
        )
    if results.found:
        raise InputError(
            "pelicun's demands are of one building at one level of shaking, "
            f"and here each run has found its own {results.found[0]}"
        )
    runs = [dim for dim in results.run_dims if dim in ("sample", "record")]
    apart = [dim for dim in results.run_dims if dim not in runs]
    for name in [*apart, *({"group"} & set(dataset.coords))]:
        if len(set(np.ravel(dataset[name].values).tolist())) > 1:
            raise InputError(
                "pelicun's demands are of one building at one level: "
                f"choose {name}, from {some(dataset[name].values)}"
            )
    limits.ANSWER_VALUES.check(sum(dataset[name].size for name in names))
    dataset = dataset[["status", *names]].squeeze(apart).compute()
    status = dataset["status"].values.ravel()
    is_kept = np.isin(status, [Status.OK, Status.COLLAPSED])
    if not is_kept.any() or (~is_kept & (status != Status.INVALID)).any():
        raise InputError(
            f"{(~is_kept).sum():,} of {status.size:,} runs have no result, and they could be the worst"
        )

    columns, units = {}, {}
    for name in names:
        kind, unit, place, _ = DEMANDS[name]
        for direction, values in _by_direction(results, dataset, name, runs).items():
            by_place = values.transpose(place, *runs).values.reshape(values.sizes[place], -1)[:, is_kept]
            for number, each in zip(values[place].values, by_place / results.one(unit, name), strict=True):
                is_still = kind != "RID" and (each < _NIL).all()  # and would stop pelicun's fit
                if not (is_still or np.isnan(each).all()):  # or a storey that this building lacks
                    heading = f"1-{kind}-{number}-{direction}"
                    columns[heading], units[heading] = each, unit.replace("/s^", "ps")
    moving = {heading[-1] for heading, each in columns.items() if (each >= _NIL).any()}
    if not (directions := moving or {heading[-1] for heading in columns}):
        raise InputError("nothing that is selected moves, so there are no demands")
    columns = {heading: each for heading, each in columns.items() if heading[-1] in directions}
    units = {heading: units[heading] for heading in columns}
    pd.concat([pd.DataFrame(units, index=["Units"]), pd.DataFrame(columns)]).to_csv(path)

    notes = corrections(dataset.attrs, names)
    if collapsed := int((status == Status.COLLAPSED).sum()):
        notes.append(
            f"{collapsed:,} of {status.size:,} runs collapsed, and their demands are those at which they "
            "stopped. Give pelicun a collapse limit on PID below collapse_drift."
        )
    if invalid := int((~is_kept).sum()):
        notes.append(f"{invalid:,} of {status.size:,} runs are invalid, and are left out.")
    if any("RID" in heading and (each < _NIL).any() for heading, each in columns.items()):
        notes.append(
            "Some residual drifts are nil, so a lognormal fit fails or is far out: "
            "give RID the distribution family 'empirical'."
        )
    if len(directions) == 1:
        notes.append(
            f"The demands are of direction {directions.pop()} alone: components in the other need their own."
        )
    elif len(ground := [each for each in columns if each.startswith("1-PFA-0-")]) == 1:
        notes.append(
            f"The ground moves in direction {ground[0][-1]} alone: the other's demands are of twist."
        )
    return notes


def _by_direction(
    results: Results, dataset: xr.Dataset, name: str, runs: list[str]
) -> dict[int, xr.DataArray]:
    """In plan, a direction's demand is that of its worst frame or point."""
    values, (*_, place, way) = dataset[name], DEMANDS[name]
    values = values.expand_dims([dim for dim in (place, way) if is_fixed(dataset, dim)])
    if dataset.attrs.get("model") == "building":
        require_coordinate(dataset, way)
    if way not in values.dims:
        return {1: values}
    along = values[way].values
    if way == "frame":
        along = np.array([results.meant(f"{each}_along", dataset[f"{each}_along"].item()) for each in along])
    if not (axes := [axis for axis in _DIRECTIONS if axis in along]):
        raise InputError(f"{way}: pelicun's demands are along x or y")
    others = set(values.dims) - {*runs, place}
    return {_DIRECTIONS[axis]: values.isel({way: along == axis}).max(others) for axis in axes}
