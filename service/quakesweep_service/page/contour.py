"""An output over two dimensions as bands and lines, on a square from 0 to 1."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from contourpy import contour_generator
from matplotlib.ticker import MaxNLocator

from quakesweep_engine.common.arrays import Flags, Floats
from quakesweep_engine.common.shown import Shown, shown_in
from quakesweep_engine.exports.rows import json_values
from quakesweep_engine.figures.labels import is_geometric, plain, title
from quakesweep_engine.figures.maps import MapKeys, into_holes, map_notes, map_values
from quakesweep_engine.queries.slabs import count_outcomes
from quakesweep_engine.queries.statistics import is_lower_worse
from quakesweep_engine.queries.words import outcome_notes
from quakesweep_engine.results import Results

MOST_VALUES = 64  # along an axis
_BANDS = 7
_FRACTIONS = 1 / np.outer([1, 10, 100, 1000], [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5]).ravel()


class _Axis:
    """Numbers stand at their values, and are drawn as a slope. Words, or two numbers, are steps."""

    def __init__(self, dataset: xr.Dataset, labels: xr.DataArray) -> None:
        name = str(labels.name)
        self._name, self._labels, self._way = name, labels.values, shown_in(dataset, name)
        self._title = self._way.heading(title(dataset, name))
        count = len(self._labels)
        self._is_numeric = self._labels.dtype.kind == "f"
        is_sloped = self._is_numeric and count > 2
        self._is_log = self._is_numeric and is_geometric(self._labels)
        self.at = self._place(self._labels) if is_sloped else (np.arange(count) + 0.5) / count
        self.edges = np.r_[0, (self.at[1:] + self.at[:-1]) / 2, 1]
        self.step_rows = np.repeat(np.arange(count), 2)
        self.steps = np.stack([self.edges[:-1] + 1e-6, self.edges[1:] - 1e-6], axis=1).ravel()
        self.nodes: Floats = self.at if is_sloped else self.steps
        self.rows = np.arange(count) if is_sloped else self.step_rows

    def json(self, most_ticks: int) -> dict[str, Any]:
        texts = [
            self._way.text(float(each)) if self._is_numeric else plain(each, 28).strip()
            for each in self._labels
        ]
        if self._is_numeric and not self._is_log and len(texts) > most_ticks:
            values = _round_values(self._labels[0], self._labels[-1], most_ticks - 1, self._way)
            ticks = [
                (at, self._way.number(float(each)))
                for each in values
                if -1e-9 <= (at := self._place(each)) <= 1 + 1e-9
            ]
        else:
            short = [self._way.number(float(each), 3) for each in self._labels] if self._is_numeric else texts
            ticks = list(zip(self.at, short, strict=True))[:: math.ceil(len(texts) / most_ticks)]
        apart = ticks[:1]
        for at, text in ticks[1:]:
            if at - apart[-1][0] > 0.4 / most_ticks:
                apart.append((at, text))
        return {
            "name": self._name,
            "title": self._title,
            "at": self.at.round(4).tolist(),
            "labels": json_values(self._labels),
            "texts": texts,
            "ticks": [(round(float(at), 4), text) for at, text in apart],
        }

    def _place(self, values: Any) -> Any:
        first, last, values = (
            np.log(each) if self._is_log else each for each in (*self._labels[[0, -1]], values)
        )
        return (values - first) / (last - first)


def contour(results: Results, keys: MapKeys) -> dict[str, Any]:
    """Of the same values as the figure `map`."""
    outcomes = count_outcomes(results.dataset)
    results, notes = _thinned(results, [dim for dim in (keys.x, keys.y) if dim in results.run_dims])
    found = map_values(results, keys)
    values, name, limit, dims = (
        found.values,
        str(found.name),
        found.attrs["limit"],
        list(map(str, found.dims)),
    )
    way, (y, x) = shown_in(results.dataset, name), (_Axis(results.dataset, found[dim]) for dim in dims)
    is_down, standing = np.isinf(values), values[np.isfinite(values)]
    levels = _levels(standing, limit, way).tolist()
    # A collapse is drawn over the bands, and the limit runs close by the last point that stood.
    far = levels[-1] + 100 * (levels[-1] - levels[0])
    sign = -1 if is_lower_worse(found) else 1

    def surface(collapse: float) -> Any:
        nodes = sign * into_holes(sign * np.where(is_down, collapse, values))[np.ix_(y.rows, x.rows)]
        return contour_generator(x.nodes, y.nodes, nodes, fill_type="OuterOffset", line_type="Separate")

    def is_beyond(low: float, high: float) -> bool:
        """A limit outside the values may still lie inside an outer band."""
        held = standing if standing.size else levels
        middle = np.clip((low + high) / 2, np.min(held), np.max(held))
        return bool(sign * (middle - limit) > 0)

    def cells(flags: Flags) -> list[Any]:
        steps = flags[np.ix_(y.step_rows, x.step_rows)]
        return _rings(contour_generator(x.steps, y.steps, steps, fill_type="OuterOffset").filled(0.5, 1.5))

    bands = surface(levels[-1] if sign > 0 else levels[0])
    notes += outcome_notes(outcomes, results.seeks_collapse)
    notes += map_notes(results, keys, found)
    unbounded = "Not found" if found.attrs.get("found") else "Collapsed"
    return {
        "unbounded": unbounded,
        "title": way.heading(title(results.dataset, name)),
        "x": x.json(7),
        "y": y.json(12),
        "values": [
            [
                unbounded if np.isinf(each) else "No value" if np.isnan(each) else way.text(each)
                for each in row
            ]
            for row in values.tolist()
        ],
        "bands": [
            {
                "rings": rings,
                "text": f"{way.number(low, 3)} to {way.number(high, 3)}",
                "beyond": None if limit is None else is_beyond(low, high),
            }
            for low, high in pairwise(levels)
            if (rings := _rings(bands.filled(low, high)))
        ],
        "collapsed": cells(is_down),
        "holes": cells(np.isnan(values)),
        "limit": None
        if limit is None
        else {"text": way.text(limit), "lines": _rounded(surface(sign * far).lines(limit))},
        "notes": [*notes, f"The answer rests on {found.attrs['combined']}."],
    }


def _thinned(results: Results, axes: list[str]) -> tuple[Results, list[str]]:
    notes = []
    for dim in axes:
        if (size := results.dataset.sizes[dim]) > MOST_VALUES and results.dataset[dim].dtype.kind in "fi":
            results = results.ascending(dim)
            kept = np.linspace(0, size - 1, MOST_VALUES).round().astype(int)
            results = replace(results, dataset=results.dataset.isel({dim: kept}))
            notes.append(
                f"{MOST_VALUES} of the {size:,} values of {dim} are drawn, so a narrow peak may be missed."
            )
    return results, notes


def _levels(standing: Floats, limit: float | None, way: Shown) -> Floats:
    """Round values that enclose all, with the limit among them."""
    low, high = (standing.min(), standing.max()) if standing.size else (0.0, 1.0)
    margin = 1e-6 * max(abs(low), abs(high), 1e-9)
    low, high = low - margin, high + margin
    if way.fraction and low > 0:
        inner = _FRACTIONS[(low < _FRACTIONS) & (high > _FRACTIONS)]
        ends = (
            _FRACTIONS[low >= _FRACTIONS].max(initial=0),
            _FRACTIONS[high <= _FRACTIONS].min(initial=2 * high),
        )
        levels = np.append(inner[:: math.ceil(len(inner) / _BANDS) or 1], ends)
    else:
        levels = _round_values(low, high, _BANDS, way)
    if limit is not None and low < limit < high:
        apart = (
            (abs(levels - limit) > 0.03 * min(high - low, abs(limit))) | (levels <= low) | (levels >= high)
        )
        levels = np.append(levels[apart], limit)
    return np.unique(levels)


def _round_values(low: float, high: float, steps: int, way: Shown) -> Floats:
    """Round in the unit that is shown."""
    values = MaxNLocator(steps, steps=[1, 2, 5, 10]).tick_values(low * way.factor, high * way.factor)
    return np.asarray(np.divide(values, way.factor))


def _rings(filled: Any) -> list[Any]:
    return _rounded(
        [ring for points, starts in zip(*filled, strict=True) for ring in np.split(points, starts[1:-1])]
    )


def _rounded(lines: Any) -> list[Any]:
    return [each.round(4).tolist() for each in lines]
