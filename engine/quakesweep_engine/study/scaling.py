"""The levels that records are scaled to, and the factors that take them there."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.pausing import checkpoint
from quakesweep_engine.common.record import Record
from quakesweep_engine.models.parameters import Number, Usual
from quakesweep_engine.records import measures
from quakesweep_engine.study.entries import Scale
from quakesweep_engine.study.sampling import Distribution
from quakesweep_engine.study.sweeps import Fixed, Listing, Range, sweep
from quakesweep_engine.study.unknowns import Between, Find

_LEVEL = Number("factor", "Scale factor", above=0, at_most=1e6)
MEASURES = {
    "factor": _LEVEL,
    "pgv": replace(
        _LEVEL, name="pgv", description="Peak ground velocity", unit="m/s", usual=Usual(0, 5, "kine")
    ),
    "pga": replace(
        _LEVEL,
        name="pga",
        description="Peak ground acceleration",
        unit="m/s^2",
        usual=Usual(0.8, 50, "gal", "g"),
    ),
    "sa": replace(
        _LEVEL,
        name="sa",
        description="Spectral acceleration",
        unit="m/s^2",
        usual=Usual(1.6, 150, "gal", "g"),
    ),
    "share": replace(
        _LEVEL, name="share", description="Share of the target spectrum", usual=Usual(0, 10, "%")
    ),
}
_PERIOD_SPACING = 0.005  # in log T: a tenth of the width of a peak at 5% damping


def scale_levels(scale: Scale) -> Fixed | Listing | Range | Find:
    with located(f"scale.{scale.key}"):
        levels = sweep(MEASURES[scale.key], getattr(scale, scale.key))
        if isinstance(levels, Distribution):
            raise InputError("levels cannot be drawn from a distribution; give a list or a range")
        if isinstance(levels, Between):
            raise InputError("a level cannot be optimised; find gives the first at which a limit is reached")
    return levels


def written_scale(scale: Scale) -> dict[str, Any]:
    """As a study would give it, in SI."""
    return scale.model_dump(mode="json", exclude_defaults=True) | {scale.key: scale_levels(scale).written}


def with_own_scale(records: Sequence[Record], scale: Scale | Literal["none"]) -> list[Record]:
    """An entry's records, each with the factor that stands in for the study's."""
    if scale == "none":
        return [replace(record, scale={}, factor=1.0) for record in records]
    level = scale_levels(scale)
    if not isinstance(level, Fixed):
        raise InputError("scale: an entry has one level; repeat the entry for another, in another group")
    written = written_scale(scale)
    return [
        replace(record, scale=written, factor=level.written / own)
        for record, own in zip(records, intensities(records, scale).tolist(), strict=True)
    ]


def intensities(records: Sequence[Record], scale: Scale) -> Floats:
    """The level at which each record's factor is 1. For a single record's measure, that is its own."""
    if scale.spectrum:
        return _to_spectrum(records, scale)
    own = np.array([_measure(record, scale.key, scale) for record in records])
    if not scale.together:
        return own
    velocities = np.array([_measure(record, "normalising pgv", scale) for record in records])
    return np.asarray(velocities * _geometric_mean(own / velocities))


def pseudo_acceleration(record: Record, periods: Floats, damping: float = 0.05) -> Floats:
    """A pair's is the geometric mean of its components'."""
    from quakesweep_engine.solvers.linear.spectra import response_spectra

    checkpoint()
    return _geometric_mean(
        [response_spectra(each, periods, damping, ["pSa"])["pSa"] for each in record.components]
    )


def _measure(record: Record, key: str, scale: Scale) -> float:
    with located(f"record {record.name}"):
        if key == "factor":
            level: Any = 1.0
        elif key == "sa":
            level = pseudo_acceleration(record, np.array([scale.period]), scale.damping)[0]
        elif key == "pga":
            level = _geometric_mean([measures.pga(each) for each in record.components])
        else:
            stated = record.stated_pgv or (key != "pgv" and record.p695_pgv)
            level = stated or _geometric_mean(
                [measures.pgv(each, scale.pgv_filter) for each in record.components]
            )
        if not level > 1e-30:
            raise InputError(f"its {key} is zero, so it cannot be scaled")
    return float(level)


def _to_spectrum(records: Sequence[Record], scale: Scale) -> Floats:
    """Least squares in log Sa for each; then the mean's lowest ratio to the target, for all."""
    target, ends = scale.spectrum, scale.periods
    assert target is not None
    assert ends is not None

    def ratios(periods: Floats) -> Floats:
        spectra = np.array([pseudo_acceleration(record, periods, scale.damping) for record in records])
        return spectra / target.sa(periods, scale.damping)

    periods = np.geomspace(ends[0], ends[1], 2 + int(np.log(ends[1] / ends[0]) / _PERIOD_SPACING))
    on_grid = ratios(periods)
    own = _geometric_mean(on_grid.T)
    for record, level in zip(records, own, strict=True):
        if not level > 1e-30:
            raise InputError(f"record {record.name}: its spectrum is zero, so it cannot be scaled")
    mean = (on_grid / own[:, None]).mean(axis=0)
    # The lowest point is a cusp of the mean or a corner of the target, and so may lie between two periods.
    around = np.outer(periods[np.argsort(mean)[:6]], np.exp(np.linspace(-1, 1, 21) * _PERIOD_SPACING))
    closer = np.append(around, target.corners).clip(ends[0], ends[1])
    return np.asarray(own * min(mean.min(), (ratios(closer) / own[:, None]).mean(axis=0).min()))


def _geometric_mean(values: Any) -> Floats:
    """Along the first axis. That of one value is the value, to the last bit."""
    with np.errstate(divide="ignore"):
        return np.asarray(values[0] if len(values) == 1 else np.exp(np.log(values).mean(axis=0)))
