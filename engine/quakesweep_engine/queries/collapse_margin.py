"""The collapse margin ratio of FEMA P695 (2009), and its acceptable values."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from statistics import NormalDist
from typing import Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.schema import Ratio
from quakesweep_engine.common.units import GRAVITY, quantity
from quakesweep_engine.queries.base import Pooling, Query, finite, labelled, like, reasons
from quakesweep_engine.queries.capacity import can_collapse, capacities, intensity_of
from quakesweep_engine.queries.limits import bare_level_notes
from quakesweep_engine.queries.statistics import combined
from quakesweep_engine.queries.words import collapse_notes, combination
from quakesweep_engine.results import Results, replay

Category = Literal["Dmax", "Dmin", "Cmax", "Cmin", "Bmax", "Bmin"]
# The maximum considered earthquake's SMS and SM1, in g.
_SPECTRA = {"Dmax": (1.5, 0.9), "Bmin": (0.25, 0.1)}
_SPECTRA |= dict.fromkeys(["Dmin", "Cmax"], (0.75, 0.3)) | dict.fromkeys(["Cmin", "Bmax"], (0.5, 0.2))
_UNCERTAINTIES = {"A": 0.1, "B": 0.2, "C": 0.35, "D": 0.5}
FEW_RECORDS = 20


def _ratings(written: object) -> str:
    letters = re.sub(r"[\s,'\[\]()]", "", str(written)).upper()
    if not re.fullmatch("[A-D]|[A-D]{3}", letters):
        raise InputError("expected three ratings from A to D, such as B,B,C, or one for all three")
    return ",".join(letters * (3 // len(letters)))


class CollapseMarginKeys(Pooling):
    smt: str | None = Field(
        None, description="Sa of the maximum considered earthquake; by default, the category's"
    )
    ductility: Annotated[Ratio, Field(ge=1, description="The period-based ductility μT, from a pushover")]
    category: Annotated[Category, BeforeValidator(lambda written: str(written).capitalize())] = Field(
        description="The seismic design category"
    )
    quality: Annotated[str, BeforeValidator(_ratings)] = Field(
        description="Ratings, A to D, of the design requirements, the test data and the model: B,B,C"
    )


def collapse_margin(results: Results, keys: CollapseMarginKeys) -> xr.Dataset:
    intensity, scale = intensity_of(results), results.outline.study.scale
    if intensity != "sa" or not scale or not scale.period or scale.damping != 0.05:
        raise InputError(
            "this needs levels of 5%-damped Sa at the building's period: scale: {sa: ..., period: T}"
        )
    across = keys.combines(results)
    if stray := set(across) - (set(results.run_dims) - {intensity}):
        raise InputError(f"across: {stray.pop()} cannot be pooled")
    smt, notes = _demand(keys, scale.period)
    smt *= results.one("m/s^2", "sa")
    found = capacities(results)
    lower, upper = (combined(found[end], across, "median") for end in ("lower", "upper"))
    reason = reasons(
        missing_runs=combined(found["lower"].isnull().astype(float), across, "max") > 0,
        not_reached=np.isinf(upper),
        reached_at_start=combined((found["lower"] == 0).astype(float), across, "mean") >= 0.5,
    )
    sct, ssf = lower.where(reason == ""), shape_factor(scale.period, keys.ductility, keys.category)
    beta = total_uncertainty(keys.ductility, keys.quality)
    acmr, (acmr_10, acmr_20) = (
        ssf * sct / smt,
        (math.exp(-beta * NormalDist().inv_cdf(p)) for p in (0.1, 0.2)),
    )

    def constant(value: float) -> xr.DataArray:
        return xr.full_like(sct, value)

    columns = {
        "sct": like(sct, found["lower"], "at which half the runs have collapsed"),
        "smt": like(constant(smt), found["lower"], "of the maximum considered earthquake"),
        "cmr": labelled(sct / smt, "1", "Collapse margin ratio"),
        "ssf": labelled(constant(ssf), "1", "Spectral shape factor of the far-field set"),
        "acmr": labelled(acmr, "1", "Adjusted collapse margin ratio"),
        "beta_total": labelled(constant(beta), "1", "Total uncertainty"),
        "acmr_10": labelled(constant(acmr_10), "1", "Least acmr for a 10% probability of collapse"),
        "acmr_20": labelled(constant(acmr_20), "1", "Least acmr for a 20% probability of collapse"),
        "passes": labelled(acmr >= acmr_20, "1", "Whether acmr reaches acmr_20"),
    }
    if (upper > sct).any():
        columns["sct_upper"] = like(finite(upper).where(reason == ""), found["lower"], "that sct may reach")
        notes.append("Each run counts at the last level that it stood, so the true sct is up to sct_upper.")
    if ((acmr >= acmr_20) & (acmr < acmr_10)).any():
        notes.append(
            "Warning: acmr_20 is the limit for one archetype of a performance group. The group's mean, or "
            "a building judged alone, needs acmr_10, which is not reached."
        )
    if not getattr(scale, "together", False):
        notes.append("Each record is scaled by its own Sa. FEMA P695 scales the set as one: see together.")
    notes += _period_notes(results, scale.period) + _record_notes(results, across) + collapse_notes(results)
    labels = {name: each for name, each in found.coords.items() if set(each.dims) <= set(sct.dims)}
    words = combination(results.dataset["status"].sizes, across, "median")
    return xr.Dataset(columns | {"reason": reason}, labels, {"combined": words, "notes": notes})


def _period_notes(results: Results, period: float) -> list[str]:
    """P695's T is the code's, which may be well short of the model's, and is at least 0.25 s."""
    own = _first_periods(results)
    far = own[(period < own / 2) | (period > np.maximum(1.5 * own, 0.25))]
    if not len(far):
        return [f"Sa is taken at T = {period:g} s."]
    return [
        f"Warning: Sa is taken at T = {period:g} s, but the building's period is {far[0]:.2g} s. The margin "
        "holds only if scale.period, and smt, are at its T."
    ]


def _first_periods(results: Results) -> Floats:
    """Of every building's median draw if they are stored, or else of each case's first and last."""
    dataset, found = results.dataset, []
    if "period" in dataset and 1 in np.ravel(dataset.get("mode", ())):
        return np.ravel(combined(results.select({"mode": 1}).dataset["period"], ["sample"], "median"))
    for case, end in product(range(dataset.sizes.get("case", 1)), (0, -1)):
        with suppress(InputError):
            one = dataset.isel({dim: [case if dim == "case" else end] for dim in results.building_dims})
            found.append(replay.assembled(results.plan, one).buildings.properties(["period"])["period"][0, 0])
    return np.array(found)


def _record_notes(results: Results, across: Sequence[str]) -> list[str]:
    notes = []
    if (pooled := len(results.distinct_records) if "record" in across else 1) < FEW_RECORDS:
        notes.append(
            f"Warning: the median is of {pooled} of the study's records, and may be far out. FEMA P695's "
            "limits are for its 22 pairs."
        )
    if suite := results.cut_suite:
        notes.append(
            f"Warning: sa is the level of all {len(suite)} records as one set, and not of those selected. "
            "Run these by themselves."
        )
    return notes


def shape_factor(period: float, ductility: float, category: str) -> float:
    """Eqs. B-1, B-3 and B-4."""
    slope = 0.14 * (min(ductility, 8) - 1) ** 0.42
    of_site, of_records = 1.5 if category == "Dmax" else 1.0, 0.6 * min(max(1.5 - period, 0), 1)
    return math.exp(slope * (of_site - of_records))


def total_uncertainty(ductility: float, quality: str) -> float:
    """Section 7.3.1, to the nearest 0.025 as its tables are."""
    record_to_record = min(0.1 + 0.1 * ductility, 0.4)
    return (
        round(40 * math.hypot(record_to_record, *(_UNCERTAINTIES[each] for each in quality.split(",")))) / 40
    )


def _demand(keys: CollapseMarginKeys, period: float) -> tuple[float, list[str]]:
    if keys.smt is None:
        short, at_one_second = _SPECTRA[keys.category]
        smt = min(short, at_one_second / period)
        return smt * GRAVITY, [f"smt is {smt:.3g} g, that of category {keys.category} at {period:g} s."]
    with located("smt"):
        if (smt := quantity(keys.smt, "m/s^2")) <= 0:
            raise InputError("must be above 0")
    return smt, bare_level_notes("smt", [keys.smt], "m/s^2")


COLLAPSE_MARGIN = Query(
    "collapse-margin",
    "The adjusted collapse margin ratio of FEMA P695, and whether it passes",
    CollapseMarginKeys,
    collapse_margin,
    applies=lambda results: can_collapse(results) and "sa" in results.dataset.variables,
    reasons={
        "not_reached": "Half the runs or more stand at the strongest level. Add stronger levels.",
        "reached_at_start": "Half the runs or more collapse at the weakest level. Add weaker levels.",
    },
)
