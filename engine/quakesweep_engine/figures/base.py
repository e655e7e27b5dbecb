"""What a figure declares, and the sheet on which it is drawn."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Generic

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quakesweep_engine.queries.base import K
from quakesweep_engine.results import Results

FORMATS = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
MOST_PANELS = 12
# Okabe and Ito's colours, which stay apart for colour-blind readers, and two more. Black is for envelopes.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7B3294", "#8C6D31")
MARKERS = "os^Dv<>Ph*"
DASHES = ("-", "--", ":")
RED = "#B2182B"
ENVELOPE: dict[str, Any] = {"color": "black", "linewidth": 1.7}
LIMIT: dict[str, Any] = {"color": RED, "linestyle": "--", "linewidth": 1.2}

Place = dict[str, int]  # positions along some dimensions


class Sheet(Figure):
    """A figure with its notes. It chooses what to draw, so that none can forget to say what it omits."""

    def __init__(self) -> None:
        super().__init__()
        self._notes: list[str] = []
        self.omitted: dict[str, str] = {}

    @property
    def notes(self) -> list[str]:
        only = f"Drawn one by one: only {'; '.join(self.omitted.values())}. Select others to see them."
        return list(dict.fromkeys([*self._notes, *([only] if self.omitted else [])]))

    def note(self, *sentences: str) -> None:
        self._notes += filter(None, sentences)

    def panels(
        self, count: int, columns: int = 0, size: tuple[float, float] = (3.0, 2.4), **options: Any
    ) -> list[Axes]:
        """That many axes, row by row. `options` go to `Figure.subplots`."""
        columns = columns or (2 if count == 4 else min(count, 3))
        rows = math.ceil(count / columns)
        self.set_size_inches(max(size[0] * columns, 5.2) + 0.6, max(size[1] * rows, 2.4) + 0.9)
        axes = list(self.subplots(rows, columns, squeeze=False, **options).ravel())
        for spare in axes[count:]:
            spare.remove()
        for lowest in axes[max(count - columns, 0) : count]:
            lowest.tick_params(labelbottom=True)
        return axes[:count]

    def spread(
        self, data: xr.Dataset | xr.DataArray, dims: Sequence[Any], most: int, keep: Mapping[str, int] = {}
    ) -> list[Place]:
        """Every combination along these dimensions, or if too many, an even spread that takes in `keep`."""
        counts = {str(dim): data.sizes[dim] for dim in dims}
        while math.prod(counts.values()) > most:
            longest = max(counts, key=lambda dim: counts[dim])
            counts[longest] = min(counts[longest] - 1, most)
        chosen = []
        for dim, count in counts.items():
            positions = np.linspace(0, data.sizes[dim] - 1, count).round().astype(int)
            if dim in keep:
                positions[np.abs(positions - keep[dim]).argmin()] = keep[dim]
            if count < data.sizes[dim]:
                self.omitted[dim] = f"{count} of {data.sizes[dim]:,} values of {dim}"
            chosen.append(positions.tolist())
        return [dict(zip(counts, place, strict=True)) for place in product(*chosen)]

    def largest(self, signal: xr.DataArray, most: int) -> list[Place]:
        """The curves by time that reach farthest, in their own order."""
        peaks = abs(signal).max("time")
        chosen = sorted(np.argsort(-peaks.values.ravel(), kind="stable")[:most])
        if len(chosen) < peaks.size:
            dims = " and ".join(map(str, peaks.dims))
            self.omitted[dims] = f"the {most} largest of {peaks.size} curves by {dims}"
        return [place_of(peaks, each) for each in chosen]

    def legend_above(self, columns: int = 5) -> None:
        """One for all the panels."""
        handles = {
            label: handle
            for axes in self.axes
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        if handles:
            fitting = int(self.get_figwidth() / (0.064 * max(map(len, handles)) + 0.55))
            columns = max(1, min(columns, fitting))
            self.legend(handles.values(), handles, loc="outside upper center", ncols=columns)
            self.set_figheight(self.get_figheight() + 0.17 * ((len(handles) - 1) // columns))


@dataclass(frozen=True)
class Plot(Generic[K]):
    """`draw` gets the results after any selection by dimension. It may raise InputError."""

    name: str
    description: str
    keys: type[K]  # each has a default, so that `quakesweep plot` can draw everything that applies
    draw: Callable[[Sheet, Results, K], None]
    applies: Callable[[Results], bool]
    of_runs: bool = True  # so it must say how many are missing or collapsed
    knows_groups: bool = False  # otherwise its statistic pools them, which is said
    is_offered: Callable[[Results], bool] = lambda results: True  # otherwise it is drawn only by name


def place_of(values: xr.DataArray, flat: Any) -> Place:
    """Of a position in the flattened values."""
    return dict(zip(map(str, values.dims), map(int, np.unravel_index(flat, values.shape)), strict=True))


def say_instead(ax: Axes, sentence: str) -> None:
    """For a panel that has nothing to draw."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, sentence, transform=ax.transAxes, ha="center", va="center", color="0.3")
