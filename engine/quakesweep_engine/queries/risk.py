"""The annual rate of failure: a fragility curve weighted by a site's hazard curve."""

import re
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError, brief, located
from quakesweep_engine.common.units import quantity
from quakesweep_engine.queries.base import Query, labelled
from quakesweep_engine.queries.fragility import FRAGILITY, FragilityKeys, fragility
from quakesweep_engine.queries.limits import bare_level_notes
from quakesweep_engine.results import Results

YEARS = 50
_WIDE, _FEW_RECORDS = 100, 7
_DEVIATES = np.linspace(-12, 12, 2401)
_WEIGHTS = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum()


def _cells(written: Any) -> list[str]:
    """Level, rate, level, rate, ...: from rows, or from text that holds them."""
    rows = written if isinstance(written, list | tuple) else [written]
    if any(isinstance(row, list | tuple) and len(row) != 2 for row in rows):
        raise InputError(f"expected rows of [level, annual rate], found {brief(written)}")
    text = ",".join(str(cell) for row in rows for cell in (row if isinstance(row, list | tuple) else [row]))
    cells = [cell.strip() for cell in re.split(r"[\[\]\"',;:\t\n]", text) if cell.strip()]
    if len(cells) < 4 or len(cells) % 2:
        raise InputError(
            "expected two or more rows of [level, annual rate], as in [[0.2 g, 1/100], [0.6 g, 1/2500]]"
        )
    return cells


class RiskKeys(FragilityKeys):
    hazard: Annotated[list[str], BeforeValidator(_cells)] = Field(
        description="Rows of [level, annual rate of exceeding it], such as [0.2 g, 1/100], [0.6 g, 1/2500]"
    )


def risk(results: Results, keys: RiskKeys) -> xr.Dataset:
    curves = fragility(results, keys)
    unit = curves["median"].attrs["units"]
    with located("hazard"):
        levels, rates = _hazard(keys.hazard, unit)
    rate, extended, bridged = (np.full(curves["median"].shape, np.nan) for _ in range(3))
    is_wide = np.r_[False, rates[:-1] > _WIDE * rates[1:], False]  # before, between and after the rows
    for row in map(tuple, np.argwhere(curves["median"].notnull().values)):
        # The rate of failure is the mean, over the capacity's distribution, of the rate of exceeding it.
        capacity = np.log(curves["median"].values[row]) + curves["dispersion"].values[row] * _DEVIATES
        shares = _WEIGHTS * np.exp(_extended_line(capacity, np.log(levels), np.log(rates)))
        rate[row] = shares.sum()
        extended[row] = shares[(capacity < np.log(levels[0])) | (capacity > np.log(levels[-1]))].sum()
        bridged[row] = shares[is_wide[np.searchsorted(np.log(levels), capacity)]].sum()
    notes = curves.attrs["notes"] + bare_level_notes("hazard", keys.hazard[::2], unit, most=10)
    if (extended > 0.1 * rate).any():
        notes.append(
            f"Warning: up to {np.nanmax(extended / rate):.0%} of the rate comes from beyond the levels of "
            "hazard, where its end slopes were continued. Add rows there."
        )
    if (bridged > 0.5 * rate).any():
        notes.append(
            f"Warning: most of the rate comes from between rows of hazard whose rates differ over {_WIDE} "
            "times. A real curve bulges above the line between them, so add rows there."
        )
    if (count := len(results.distinct_records)) < _FEW_RECORDS:
        notes.append(f"Warning: the rate rests on {count} of the study's records, and may be far too low.")
    annual = curves["median"].copy(data=rate)
    columns = {
        "annual_rate": labelled(annual, "1/year", "Mean annual rate of failure"),
        "probability_50_years": labelled(
            annual.copy(data=-np.expm1(-YEARS * rate)), "1", "Probability of failure in 50 years"
        ),
    }
    notes.append("The dispersion is that of these runs alone, with nothing added for errors of the model.")
    return xr.Dataset({**columns, **curves.data_vars}, attrs=curves.attrs | {"notes": notes})


def _hazard(cells: list[str], unit: str) -> tuple[Floats, Floats]:
    """By rising level. Rows with no rate are left out, so the last slope continues: the safe side."""
    rows = sorted(
        (quantity(level, unit), quantity(rate, "1"))
        for level, rate in zip(cells[::2], cells[1::2], strict=True)
    )
    levels, rates = np.array(rows).T
    if levels[0] <= 0 or not np.diff(levels).all():
        raise InputError("the levels must be above 0, and differ")
    if rates[1] <= 0 or rates[-1] < 0 or (np.diff(rates) > 0).any() or rates[0] == rates[-1]:
        raise InputError(
            "the rates must be above 0, and fall as the level rises. A return period is written 1/475"
        )
    return levels[rates > 0], rates[rates > 0]


def _extended_line(at: Floats, x: Floats, y: Floats) -> Floats:
    """Straight between the points, and on past both ends."""
    left = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
    return np.asarray(y[left] + (at - x[left]) * (np.diff(y) / np.diff(x))[left])


RISK = Query(
    "risk",
    "The annual rate and 50-year probability of collapse, or of passing a limit",
    RiskKeys,
    risk,
    applies=FRAGILITY.applies,
    reasons=FRAGILITY.reasons,
)
