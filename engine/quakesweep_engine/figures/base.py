"""What a figure declares, and the house style that all share."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, Generic

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, ScalarFormatter

from quakesweep_engine.queries.base import K
from quakesweep_engine.results import Results

MOST_PANELS = 12
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = "os^Dv<>Ph*"
FORMATS = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}

_JAPANESE = (
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "Yu Gothic",
    "Meiryo",
    "Hiragino Sans",
    "IPAexGothic",
    "IPAGothic",
)
_SIGNS = {
    "m/s^2": "m/s²",
    "N*m": "N·m",
    "N*s/m": "N·s/m",
    "N*m/rad": "N·m/rad",
    "kg*m^2": "kg·m²",
    "N*m^2": "N·m²",
    "degree": "°",
}
_drawing = threading.Lock()  # matplotlib's settings belong to the whole process
_left_out: dict[str, str] = {}  # of the figure being drawn, by dimension: so that no figure can forget to say


@dataclass(frozen=True)
class Plot(Generic[K]):
    """`draw` gets the results after any selection by dimension. It may raise InputError."""

    name: str
    description: str
    keys: type[K]  # each has a default, so that `quakesweep plot` can draw everything that applies
    draw: Callable[[Results, K], Figure]
    applies: Callable[[Results], bool]


@contextmanager
def house_style() -> Iterator[None]:
    settings: dict[Any, Any] = {
        "font.family": ["DejaVu Sans", *_japanese_fonts()],
        "font.size": 9,
        "text.parse_math": False,  # names typed by users stay text
        "axes.titlesize": 9,
        "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.limits": (-4, 5),
        "axes.formatter.useoffset": False,
        "grid.color": "0.9",
        "lines.linewidth": 1.4,
        "lines.markersize": 4,
        "legend.frameon": False,
        "figure.labelsize": 10,
        "figure.titlesize": 11,
        "figure.constrained_layout.use": True,
        "savefig.dpi": 160,
        "savefig.bbox": "tight",
    }
    with _drawing, mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|No artists with labels|Data has no positive")
        yield


def rendered(draw: Callable[[], Figure], image_format: str) -> bytes:
    with house_style():
        _left_out.clear()
        figure, image = draw(), io.BytesIO()
        if _left_out:
            footnote(figure, f"Drawn: only {'; '.join(_left_out.values())}. Select others to see them.")
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            farthest = max(map(abs, axis.get_view_interval()))
            if axis.get_scale() in ("log", "symlog"):  # whose own labels are mathematical text
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
            elif type(axis.get_major_formatter()) is ScalarFormatter and farthest > 1e5:
                axis.set_major_formatter(EngFormatter())  # 20 M, where a 1e7 in the corner is easily missed
        figure.savefig(image, format=image_format)
    return image.getvalue()


def panels(
    count: int, columns: int = 0, size: tuple[float, float] = (3.0, 2.4), **options: Any
) -> tuple[Figure, list[Axes]]:
    """That many axes, row by row. `options` go to `Figure.subplots`."""
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(size[0] * columns, 5.2) + 0.6, max(size[1] * rows, 3.2) + 0.9))
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def slices(data: xr.Dataset | xr.DataArray, dims: Sequence[Any], most: int) -> list[dict[str, int]]:
    """Positions along these dimensions: every combination, or an even spread if there are too many."""
    counts = {str(dim): data.sizes[dim] for dim in dims}
    while math.prod(counts.values()) > most:
        longest = max(counts, key=lambda dim: counts[dim])
        counts[longest] = min(counts[longest] - 1, most)
    chosen = [
        np.linspace(0, data.sizes[dim] - 1, count).round().astype(int).tolist()
        for dim, count in counts.items()
    ]
    for dim, count in counts.items():
        if count < data.sizes[dim]:
            _left_out[dim] = f"{count} of {data.sizes[dim]:,} values of {dim}"
    return [dict(zip(counts, place, strict=True)) for place in product(*chosen)]


def largest(signal: xr.DataArray, most: int) -> list[dict[str, int]]:
    """Positions of the curves by time that reach farthest, in their own order."""
    peaks = abs(signal).max("time")
    chosen = sorted(np.argsort(-peaks.values.ravel(), kind="stable")[:most])
    places = [
        dict(zip(map(str, peaks.dims), map(int, np.unravel_index(each, peaks.shape)), strict=True))
        for each in chosen
    ]
    if len(places) < peaks.size:
        dims = " and ".join(map(str, peaks.dims))
        _left_out[dims] = f"the {most} largest of {peaks.size} curves by {dims}"
    return places


def caption(data: xr.Dataset | xr.DataArray, place: dict[str, int]) -> str:
    """Such as `T0 = 0.6 s, es = 0.02`, on lines short enough for a panel."""
    lines = [""]
    for dim, position in place.items():
        label, unit = data[dim].values[position], unit_of(data[dim])
        is_number = data[dim].dtype.kind in "fi"
        text = f"{dim} = {label:.4g} {unit}".replace(" °", "°").strip() if is_number else f"{dim} = {label}"
        text = str(label) if dim == "record" else text
        if lines[-1] and len(lines[-1]) + len(text) > 36:
            lines.append("")
        lines[-1] += (", " if lines[-1] else "") + text
    return "\n".join(lines)


def unit_of(values: xr.DataArray) -> str:
    unit: str = values.attrs.get("units", "1")
    return "" if unit == "1" else _SIGNS.get(unit, unit)


def axis_label(values: xr.DataArray) -> str:
    """Its description if that is short, or else its name; and its unit."""
    description, unit = values.attrs.get("long_name", ""), unit_of(values)
    text = description if 0 < len(description) <= 42 else str(values.name)
    return f"{text} ({unit})" if unit else text


def legend(figure: Figure, columns: int = 4) -> None:
    """One for all the panels, above them."""
    handles = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if handles:
        labels = [label.replace("\n", ", ") for label in handles]
        fitting = int(figure.get_figwidth() / (0.075 * max(map(len, labels)) + 0.6))
        figure.legend(
            handles.values(), labels, loc="outside upper center", ncols=max(1, min(columns, fitting))
        )


def footnote(figure: Figure, text: str) -> None:
    """A line below everything else, for what a reader must know: what was left out, and why."""
    lines = sum(each.get_text().count("\n") + 1 for each in figure.texts if each.get_gid() == "footnote")
    wrapped = textwrap.fill(text, int(figure.get_figwidth() * 17))
    top = -0.15 * lines / figure.get_figheight()  # outside the layout; saving takes it in
    figure.text(0.01, top, wrapped, fontsize=7.5, color="0.35", va="top", gid="footnote")


@cache
def _japanese_fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in _JAPANESE if name in installed][:1]
