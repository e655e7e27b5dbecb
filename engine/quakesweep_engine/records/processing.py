"""Trimming, baseline correction and filtering, and the warnings that a record draws."""

import math
from dataclasses import replace

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.records.measures import integral, padded_and_filtered, pga
from quakesweep_engine.records.options import Processing

_DEGREES = {"mean": 0, "linear": 1, "quadratic": 2}
_PLAUSIBLE_PEAKS = (0.002, 3.0)  # g
_LONGEST_STEP = 0.1  # s
_PEAK, _STEP, _DRIFT = "implausible peak", "implausible step", "drifting baseline"


def processed(record: Record, processing: Processing) -> Record:
    """The record as it is to be analysed, with warnings that describe it after the processing."""
    acceleration = record.acceleration
    if processing.trim:
        with located("trim"):
            acceleration = _trimmed(record, *processing.trim)
    if processing.baseline:
        acceleration = _without_trend(acceleration, _DEGREES[processing.baseline])
    if processing.bandpass and any(processing.bandpass):
        with located("bandpass"):
            padded, padding = padded_and_filtered(acceleration, record.dt, *processing.bandpass)
        acceleration = padded[padding:-padding].copy()
    if np.abs(acceleration).max() <= 1e-12 * pga(record):
        raise InputError("nothing but zeros is left after the processing")
    changed, steps = acceleration is not record.acceleration, processing.steps
    result = replace(
        record,
        name=processing.name or record.name,
        acceleration=acceleration,
        source=", ".join([record.source.rstrip("."), *steps]).lstrip(", ") if steps else record.source,
        stated_pgv=processing.pgv or (None if changed else record.stated_pgv),
    )
    kept = [warning for warning in record.warnings if not warning.startswith((_PEAK, _STEP, _DRIFT))]
    doubts = *unit_warnings(result), *_drift_warning(result)
    return replace(result, warnings=(*kept, *doubts, *_late_start_warning(record, processing)))


def _trimmed(record: Record, start: float | None, end: float | None) -> Floats:
    start, end = start or 0.0, record.duration if end is None else end
    if max(start, end) > record.duration + 1.001 * record.dt:
        raise InputError(f"{max(start, end):g} s is beyond the record's end at {record.duration:g} s")
    kept = record.acceleration[math.ceil(start / record.dt - 1e-6) : math.floor(end / record.dt + 1e-6) + 1]
    if len(kept) < 2:
        raise InputError(f"fewer than two samples lie between {start:g} and {end:g} s")
    return kept


def _without_trend(acceleration: Floats, degree: int) -> Floats:
    position = np.linspace(-1, 1, len(acceleration))
    trend = np.polynomial.Polynomial.fit(position, acceleration, min(degree, len(acceleration) - 1))
    return np.asarray(acceleration - trend(position))


def unit_warnings(record: Record) -> list[str]:
    return _peak_warning(record) + _step_warning(record)


def _peak_warning(record: Record) -> list[str]:
    peak = pga(record) / GRAVITY
    if _PLAUSIBLE_PEAKS[0] <= peak <= _PLAUSIBLE_PEAKS[1]:
        return []
    return [f"{_PEAK} for a strong motion, {peak:.3g} g: check the unit"]


def _step_warning(record: Record) -> list[str]:
    if record.dt <= _LONGEST_STEP:
        return []
    return [f"{_STEP} for a strong motion, {record.dt:g} s: check the unit of time"]


def _late_start_warning(record: Record, processing: Processing) -> list[str]:
    """A run starts at rest, so the ground's velocity at the cut stays as an offset."""
    if not (start := processing.trim and processing.trim[0]):
        return []
    speeds = np.abs(integral(record.acceleration, record.dt))
    share = np.interp(start, record.time, speeds) / speeds.max()
    return [
        f"trim starts where the ground moves at {share:.0%} of its peak velocity, which distorts the "
        "response at long periods: start earlier"
    ] * bool(share > 0.1)


def _drift_warning(record: Record) -> list[str]:
    """Sound records end near rest; an offset leaves the velocity at its largest towards the end."""
    velocity = integral(record.acceleration, record.dt)
    final = velocity[-max(1, record.npts // 10) :].mean()
    if abs(final) <= 0.5 * np.abs(velocity).max():
        return []
    return [
        f"{_DRIFT}: the ground velocity ends at about {final:.3g} m/s, not near rest; "
        "the options 'baseline' and 'bandpass' can correct it"
    ]
