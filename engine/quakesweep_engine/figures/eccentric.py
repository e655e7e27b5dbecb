"""Peak displacement by input angle, for each analysis."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from quakesweep_engine.figures import base
from quakesweep_engine.queries.base import OverRecords
from quakesweep_engine.queries.summary import SummaryKeys, summary
from quakesweep_engine.results import Results

CM = 100
MOST_BUILDINGS = 12
_STYLES: dict[str, dict[str, Any]] = {
    "history": {"label": "Time history", "color": "black", "linewidth": 1.8},
    "abs": {"label": "ABS", "color": base.COLOURS[1], "linewidth": 1.1},
    "srss": {"label": "SRSS", "color": base.COLOURS[0], "linewidth": 1.1},
    "cqc": {"label": "CQC", "color": base.COLOURS[2], "linewidth": 1.1, "linestyle": "--"},
    "first_mode_ratio": {"label": "First-mode ratio", "color": base.COLOURS[3], "linestyle": ":"},
}


def polar(results: Results, keys: OverRecords) -> Figure:
    """A row for each building, and a column for each point of its plan."""
    dataset = results.ascending("angle").dataset
    dataset = dataset.isel(component=-1)  # the vector, unless another is selected
    dims = [dim for dim in results.run_dims if dim not in ("angle", "record")]
    buildings, points = base.slices(dataset, dims, MOST_BUILDINGS), dataset["point"].values
    figure, axes = base.panels(
        len(buildings) * len(points), len(points), size=(2.1, 2.1), subplot_kw={"projection": "polar"}
    )
    angle = np.radians(results.numbers("angle", dataset).values)
    # Reversing the input reverses the response, so half a turn gives the whole.
    gap = np.diff(angle).max() * 1.001
    turns = 2 if np.pi - gap <= np.ptp(angle) <= np.pi * 1.001 else 1
    angle = np.concatenate([angle + np.pi * turn for turn in range(turns)])
    is_closed = np.ptp(angle) >= 2 * np.pi - gap
    top = 0.0
    for row, building in enumerate(buildings):
        one = replace(results, dataset=dataset.isel(building))
        peaks = (
            CM * summary(one, SummaryKeys(output=["displacement"], statistic=keys.statistic))["displacement"]
        )
        top = max(top, float(peaks.fillna(0).max()))
        for column, point in enumerate(points):
            ax = axes[row * len(points) + column]
            for analysis in dataset["analysis"].values:
                radius = np.tile(peaks.sel(point=point, analysis=analysis).values, turns)
                order = np.r_[: len(angle), [0] * int(is_closed)].astype(int)
                ax.plot(angle[order], radius[order], **_STYLES[analysis])
            ax.set_title(("Centre" if point == "centre" else f"{point.upper()} corner") if row == 0 else "")
            ax.set_ylabel(
                base.caption(dataset, building).replace(", ", "\n") if column == 0 else "", labelpad=24
            )
    for ax in axes:
        ax.set_ylim(0, 1.05 * top or 1)
        ax.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
        ax.set_xticks(
            np.radians([0, 45, 90, 135, 180, 225, 270, 315]), ["0°", "", "90°", "", "180°", "", "270°", ""]
        )
        ax.tick_params(labelsize=7, pad=-1, labelcolor="0.35")
        ax.spines["polar"].set_color("0.7")
    base.legend(figure, columns=5)
    records = dataset["record"].values.ravel()
    shaking = (
        f"Under {records[0]}"
        if len(records) == 1
        else f"{keys.statistic.capitalize()} of {len(records)} records"
    )
    base.footnote(
        figure, f"Peak displacement ({dataset['component'].item()}) in cm, by input angle from x. {shaking}."
    )
    return figure


def _applies(results: Results) -> bool:
    return results.dataset.sizes.get("angle", 0) > 2 and "analysis" in results.dataset.dims


FIGURES = (
    base.Plot(
        "polar", "Peak displacement by input angle, at the centre and corners", OverRecords, polar, _applies
    ),
)
