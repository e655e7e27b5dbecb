"""Datasets as rows: the JSON of an answer, and the frames that tables and files are made from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import located
from quakesweep_engine.common.shown import shown_columns, shown_in

_BYTES_A_JSON_VALUE = 10  # in units of a stored one: Python objects and text are that much larger


def frame(dataset: xr.Dataset, beside: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each point: its labels, any coordinates `beside` them, then its values.

    Fixed parameters appear only if selected.
    """
    variables = [str(name) for name in dataset.data_vars]
    dims = list(dict.fromkeys(dim for name in variables for dim in dataset[name].dims))
    drawn = [name for name, each in dataset.coords.items() if each.dims == ("sample",) and "sample" in dims]
    labels = dict.fromkeys([*dataset.attrs.get("selected", ()), *dims, *drawn, *beside])
    sizes = {dim: dataset.sizes[dim] for dim in dims}
    return pd.DataFrame(
        {name: dataset[name].variable.set_dims(sizes).values.ravel() for name in [*labels, *variables]}
    )


def units(dataset: xr.Dataset, columns: Any) -> dict[str, str]:
    return {
        name: dataset[name].attrs["units"]
        for name in columns
        if "units" in dataset[name].attrs and dataset[name].dtype.kind in "fi"
    }


def answer_json(answer: xr.Dataset, most_rows: int | None = None) -> dict[str, Any]:
    whole = frame(answer)
    table = whole.iloc[:most_rows]
    with located("the answer is too large as text, so select along some dimensions"):
        limits.ANSWER_VALUES.check(_BYTES_A_JSON_VALUE * table.size)
    columns = [json_values(table[name].to_numpy()) for name in table]
    return {
        "rows": [dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True)],
        "row_count": len(whole),
        "units": units(answer, table.columns),
        "shown": shown_columns(answer, table),
        "descriptions": {name: answer[name].attrs.get("long_name", name) for name in table},
        **{
            key: answer.attrs[key]
            for key in ("partial", "left_out", "collapsed", "combined", "reasons", "notes")
        },
    }


def dataset_json(dataset: xr.Dataset) -> dict[str, Any]:
    """As xarray's `Dataset.from_dict` reads it."""
    with located(f"as JSON, where a value counts {_BYTES_A_JSON_VALUE} times as much as with format=csv"):
        limits.ANSWER_VALUES.check(
            _BYTES_A_JSON_VALUE * sum(each.size for each in dataset.variables.values())
        )

    def described(variables: Any) -> dict[str, Any]:
        return {
            name: {
                "dims": each.dims,
                "attrs": each.attrs,
                "data": json_values(each.values),
                "shown": shown_in(dataset, name).json(),
            }
            for name, each in variables.items()
        }

    return {
        "coords": described(dataset.coords),
        "data_vars": described(dataset.data_vars),
        "attrs": dataset.attrs,
    }


def json_values(values: Any) -> Any:
    """What does not exist is null: NaN, infinity and the empty reason."""
    objects = values.astype(object)
    absent = ~np.isfinite(values) if values.dtype.kind == "f" else pd.isna(objects) | (objects == "")
    return np.where(absent, np.array(None), objects).tolist()
