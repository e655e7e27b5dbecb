"""The words and ticks on a figure. What is plotted stays in SI, and the axis shows an engineer's unit."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullLocator

from quakesweep_engine.common.shown import Shown, shown_like

# Where the description's first clause would not do.
_TITLES = {
    "drift_ratio": "Drift ratio", "max_drift_ratio": "Peak drift ratio",
    "residual_drift_ratio": "Residual drift",
    "ductility": "Ductility", "max_ductility": "Peak ductility", "shear": "Storey shear",
    "total_shear": "Total shear", "shear_coefficient": "Shear coefficient", "damper_force": "Damper force",
    "overturning_moment": "Overturning moment", "total_overturning_moment": "Total moment",
    "hysteretic_energy": "Hysteretic energy", "displacement": "Displacement", "acceleration": "Acceleration",
    "max_acceleration": "Peak floor acceleration", "drift_concentration": "Drift concentration",
    "hysteretic_damper_force": "Hysteretic damper force", "min_eigenvalue": "Least eigenvalue",
    "spring_force": "Spring force", "spring_deformation": "Spring deformation", "twist": "Twist",
    "hysteretic_damper_energy": "Hysteretic damper energy", "tmd_stroke": "Tuned mass's stroke",
    "isolator_shear_coefficient": "Isolator shear coefficient", "energy_error": "Energy error",
    "isolator_displacement": "Isolator displacement", "isolator_force": "Isolator force",
    "T1": "First period", "cy": "Yield base shear coefficient", "alpha_cc": "Column stiffness α_cc",
    "damper_c": "Damper coefficient", "damper_k": "Damper's series stiffness", "damping": "Damping ratio",
    "stiffness": "Storey stiffness", "yield_shear": "Yield shear", "period": "Period", "sample": "Draw",
    "isolator_period": "Isolation period", "isolator_cy": "Isolator strength over weight",
    "isolator_damping": "Isolator damping ratio", "isolator_relief_ratio": "Isolator relief ratio",
    "isolator_relief_speed": "Isolator relief speed", "damper_relief_speed": "Damper relief speed",
    "isolator_yield_displacement": "Isolator yield displacement", "base_weight": "Base slab's weight",
    "hysteretic_damper_yield": "Hysteretic damper strength", "tmd_period": "Tuned mass's period",
    "hysteretic_damper_r": "Hysteretic damper hardening", "tmd_damping": "Tuned mass's damping ratio",
    "hysteretic_damper_k": "Hysteretic damper stiffness", "r": "Post-yield stiffness ratio",
    "EI": "Bending stiffness",
}  # fmt: skip
_DENOMINATORS = [
    100, 200, 50, 10, 20, 1000, 500, 30, 2000, 5000, 10000, 300, 150, 75, 15, 25, 40, 60, 120, 400, 5, 2, 12,
    3000, 1500, 750, 20000, 50000, 80, 250, 90, 70, 110, 130, 140, 175,
]  # fmt: skip


def plain(name: object, most: int = 44) -> str:
    """A user's name for something, short and printable."""
    text = "".join(each if each.isprintable() else " " for each in str(name))
    text = text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
    return " " * text.startswith("_") + text  # or else a legend skips it


def title(data: Any, name: str) -> str:
    """In words. `data` is a dataset that holds the name."""
    description = data[name].attrs.get("long_name", "")
    clause = description if len(description) <= 48 else re.split(r"[,;:(]", description)[0].strip()
    if (scaled := clause.removeprefix("Factor on ")) != clause and " " not in scaled:  # a parameter's name
        return f"{_TITLES.get(scaled) or _words(scaled)}, factor"
    return _TITLES.get(name) or (clause if 0 < len(clause) <= 48 else _words(name))


def _words(name: str) -> str:
    return name[0].upper() + name[1:].replace("_", " ")


class Labels:
    """For one study, whose dataset knows the units that were typed."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    def shown(self, values: xr.DataArray) -> Shown:
        return shown_like(self._dataset, str(values.name), values.attrs)

    def text(self, values: xr.DataArray, value: Any) -> str:
        """One of these values, with its unit."""
        return self.shown(values).text(float(value)) if values.dtype.kind in "fi" else plain(value)

    def caption(self, place: Mapping[str, int], data: Any = None, width: int = 0) -> str:
        """Such as `T0 = 0.6 s, es = 0.02`. With a width, on lines no longer than that."""
        data, lines = self._dataset if data is None else data, [""]
        for dim, position in place.items():
            text = self.text(data[dim], data[dim].values[position])
            if dim in ("storey", "floor", "frame", "mode", "point", "component", "case", "sample"):
                text = f"{'draw' if dim == 'sample' else dim} {text}"
            elif dim != "record":
                text = f"{dim} = {text}"
            if width and lines[-1] and len(lines[-1]) + len(text) > width:
                lines.append("")
            lines[-1] += (", " if lines[-1] else "") + text
        return "\n".join(lines)

    def axis(self, axes: Axis | Iterable[Axis], values: xr.DataArray, width: int = 80) -> str:
        """Ticks these axes for these values, once their scale is set. Returns the label."""
        shown = self.shown(values)
        for axis in [axes] if isinstance(axes, Axis) else axes:
            if values.dtype.kind == "i":
                axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
            elif values.dtype.kind == "f":
                tick(axis, shown)
        return textwrap.fill(shown.heading(self.title(values)), width)

    def title(self, values: xr.DataArray) -> str:
        """With its frame, if it is a frame's."""
        name, coords = str(values.name), map(str, self._dataset.coords)
        frames = [each.removesuffix("along") for each in coords if each.endswith("_along")]
        frame = next((f"Frame {plain(each[:-1])}: " for each in frames if name.startswith(each)), "")
        return frame + title({name: values}, name)

    def label(self, axis: Axis, values: xr.DataArray, width: int = 80) -> None:
        axis.set_label_text(self.axis(axis, values, width))


def tick(axis: Axis, shown: Shown) -> None:
    axis.set_major_locator(_RoundTicks(shown))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: shown.number(value, 6).replace("-", "−")))


def is_geometric(values: Any) -> bool:
    """Whether ascending values are better seen on a logarithmic axis."""
    return bool(len(values) > 4 and values[0] > 0 and np.median(values) < 0.25 * values[-1])


def sentence(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:]}."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


class _RoundTicks(Locator):
    """Round in the unit that is shown."""

    def __init__(self, shown: Shown) -> None:
        self._shown = shown

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(self._shown.factor * each for each in axis.get_view_interval())
        letters = 5 if self._shown.fraction else len(f"{max(-low, high):,.0f}") + 1
        room = axis.get_tick_space() * (3 / (0.62 * max(letters, 4) + 0.7) if axis.axis_name == "x" else 0.8)
        if axis.get_scale() == "log":
            ticks = LogLocator(subs=(1, 2, 5) if 3 * np.log10(high / low) < room else (1,), numticks=12)
        elif (
            self._shown.fraction and len(fractions := _fractions(low, high, (high - low) / max(room, 2))) > 1
        ):
            return fractions
        else:
            ticks = MaxNLocator(int(np.clip(room, 3, 8)), steps=[1, 2, 2.5, 5, 10])  # type: ignore[assignment]
        return np.asarray(ticks.tick_values(low, high)) / self._shown.factor


def _fractions(low: float, high: float, gap: float) -> list[float]:
    """The most familiar ones that stand at least a gap apart."""
    ticks = [0.0] if low <= 0 <= high else []
    for value in (sign / each for each in _DENOMINATORS for sign in (1, -1)):
        if low <= value <= high and all(abs(value - other) >= gap for other in ticks):
            ticks.append(value)
    return sorted(ticks)
