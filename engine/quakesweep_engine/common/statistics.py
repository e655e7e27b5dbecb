"""Statistics by name, such as `mean` or `p84`, of values among which some are infinite or missing."""

import re

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import unknown

_QUANTILES = {"min": 0.0, "median": 0.5, "max": 1.0}
_MOMENTS = ("mean", "std")


def checked_statistic(name: str) -> str:
    if name not in _MOMENTS and _share(name) is None:
        raise unknown("statistic", name, [*_MOMENTS, *_QUANTILES, "p16", "p84"])
    return name


def lower_tail(statistic: str) -> str:
    """What is as cautious for a lower limit as this is for an upper one: min for max, and p16 for p84."""
    share = _share(statistic)
    if share is None or share <= 0.5:
        return statistic
    return "min" if share == 1 else f"p{100 * (1 - share):.6f}".rstrip("0").rstrip(".")


def of_last_axis(values: Floats, statistic: str) -> Floats:
    """NaN is left out. The result is infinite wherever an infinite value has any weight in it."""
    with np.errstate(invalid="ignore", divide="ignore"):
        missing = np.isnan(values)
        count = values.shape[-1] - missing.sum(axis=-1)
        share = _share(statistic)
        if share is not None:
            return _quantile(np.sort(values, axis=-1), share * np.maximum(count - 1, 0))
        mean: Floats = np.asarray(np.sum(values, axis=-1, where=~missing) / count)
        if statistic == "mean":
            return mean
        squares = np.sum((values - mean[..., None]) ** 2, axis=-1, where=~missing)
        return np.where(np.isinf(mean), np.inf, np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan))


def _share(statistic: str) -> float | None:
    if re.fullmatch(r"p(100|[0-9]{1,2}(\.[0-9]{1,6})?)", statistic):
        return float(statistic[1:]) / 100
    return _QUANTILES.get(statistic)


def _quantile(ordered: Floats, rank: Floats) -> Floats:
    """Linear between ranks, as in NumPy, which however turns an infinite neighbour into NaN."""
    rank = np.round(rank, 9)
    low, high = (
        np.take_along_axis(ordered, np.asarray(nearest(rank), np.int64)[..., None], axis=-1)[..., 0]
        for nearest in (np.floor, np.ceil)
    )
    return np.where(np.isinf(low), low, np.where(np.isinf(high), high, low + (high - low) * (rank % 1)))
