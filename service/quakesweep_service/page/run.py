"""One run of a study: its labels, its peaks, and the signals that its history has."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.shown import shown_in
from quakesweep_engine.exports.rows import json_values
from quakesweep_engine.figures.governing import at, leading_output, runs_counted, worst_place
from quakesweep_engine.models.base import Status
from quakesweep_engine.queries.slabs import count_outcomes
from quakesweep_engine.queries.statistics import is_lower_worse
from quakesweep_engine.queries.words import outcome_notes
from quakesweep_engine.results import Results
from quakesweep_service.page.tables import column

_OUTCOMES = {
    Status.PENDING: "This run is still pending, so it has no peaks yet.",
    Status.COLLAPSED: "This run collapsed. Its peaks are those until then.",
    Status.NOT_CONVERGED: "This run did not converge. Give the solver a smaller dt.",
    Status.NOT_REACHED: "This run never reached the target: widen the search.",
    Status.REACHED_AT_START: "This run was past the target from the start: widen the search.",
    Status.INVALID: "This building cannot exist: see the study's warnings.",
}


def one_run(results: Results, selection: Mapping[str, Any], worst: str, with_signals: bool) -> dict[str, Any]:
    """Of the runs selected, the worst by that output, or else by the leading one."""
    chosen = results.select(selection)
    name = str(chosen.output(worst or leading_output(chosen)).name)
    runs = chosen.dataset["status"].size
    place = worst_place(chosen, name) if runs > 1 else {}
    one = at(chosen, {dim: place.get(dim, 0) for dim in chosen.run_dims})
    status = Status(one.dataset["status"].values.item())

    return {
        "labels": {dim: json_values(one.dataset[dim].values)[0] for dim in one.run_dims},
        "columns": [
            column("output", "Output"),
            column("value", "Value", numeric=True),
            column("where", "Where"),
        ],
        "rows": [
            row for each in one.outputs if "record" in one.dataset[each].dims and (row := _peak(one, each))
        ],
        "signals": _signals(one) if with_signals else [],
        "notes": [_OUTCOMES[status]] if status in _OUTCOMES else [],
        "basis": _basis(chosen, name) if place else "",
    }


def _basis(chosen: Results, name: str) -> str:
    outcomes = count_outcomes(chosen.dataset)
    notes = outcome_notes(outcomes, chosen.seeks_collapse)
    return " ".join([f"This is the worst of {runs_counted(chosen)}, by {name}.", *notes])


def _signals(one: Results) -> list[dict[str, Any]]:
    with suppress(InputError):  # an invalid run has no history
        return [
            {"name": key, "description": each.attrs["long_name"]} for key, each in one.history({}).items()
        ]
    return []


def _peak(one: Results, name: str) -> list[str]:
    values: xr.DataArray = one.dataset[name].compute()
    if values.isnull().all():
        return []
    signed = -values.values if is_lower_worse(values) else values.values
    peak = values[np.unravel_index(np.nanargmax(signed), values.shape)]
    where = ", ".join(f"{dim} {peak[dim].item()}" for dim in one.own_dims(name))
    return [name, shown_in(one.dataset, name).text(peak.item()), where]
