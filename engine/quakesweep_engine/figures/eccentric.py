"""Peak displacement by input angle, for each analysis."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from quakesweep_engine.figures.base import COLOURS, Plot, Sheet
from quakesweep_engine.figures.governing import envelope, governs, worst_place
from quakesweep_engine.figures.labels import Labels, sentence
from quakesweep_engine.queries.base import OverRecords, records_and_draws
from quakesweep_engine.queries.summary import SummaryKeys, summary
from quakesweep_engine.queries.words import combination
from quakesweep_engine.results import Results

MOST_BUILDINGS = 4
_STYLES: dict[str, dict[str, Any]] = {
    "history": {"label": "Time history", "color": "black", "linewidth": 1.8},
    "abs": {"label": "ABS", "color": COLOURS[1], "linewidth": 1.1},
    "srss": {"label": "SRSS", "color": COLOURS[0], "linewidth": 1.1},
    "cqc": {"label": "CQC", "color": COLOURS[2], "linewidth": 1.1, "linestyle": "--"},
    "first_mode_ratio": {"label": "First-mode ratio", "color": COLOURS[3], "linestyle": ":"},
    "envelope": {"label": "Worst of all runs", "color": "0.6", "linewidth": 0.9},
}


def polar(sheet: Sheet, results: Results, keys: OverRecords) -> None:
    """A row for each building, and a column for each point of its plan."""
    # The vector, unless another component is selected.
    results = replace(results, dataset=results.ascending("angle").dataset.isel(component=-1))
    dataset, labels, across = results.dataset, Labels(results.dataset), records_and_draws(results)
    exact = replace(results, dataset=dataset.isel(analysis=[0]))  # the time history, likewise
    dims = [dim for dim in results.run_dims if dim not in ("angle", *across)]
    buildings = sheet.spread(dataset, dims, MOST_BUILDINGS, worst_place(exact, "displacement"))
    points, shown = dataset["point"].values, labels.shown(dataset["displacement"])
    axes = sheet.panels(
        len(buildings) * len(points), len(points), (2.1, 2.1), subplot_kw={"projection": "polar"}
    )
    angle = np.radians(results.numbers("angle", dataset).values)
    # Reversing the input reverses the response, so half a turn gives the whole.
    gap, count = np.diff(angle).max() * 1.001, len(angle)
    turns = 2 if np.pi - gap <= np.ptp(angle) <= np.pi * 1.001 else 1
    angle = np.concatenate([angle + np.pi * turn for turn in range(turns)])
    order = np.r_[: len(angle), [0] * int(np.ptp(angle) >= 2 * np.pi - gap)].astype(int)
    bound = envelope(exact, "displacement", ["angle", "point"]) if sheet.omitted else None
    for row, building in enumerate(buildings):
        one = replace(results, dataset=dataset.isel(building))
        peaks = summary(one, SummaryKeys(output=["displacement"], statistic=keys.statistic))["displacement"]
        for column, point in enumerate(points):
            ax = axes[row * len(points) + column]
            curves = {str(name): peaks.sel(analysis=name) for name in dataset["analysis"].values}
            for name, curve in (curves | ({} if bound is None else {"envelope": bound})).items():
                ax.plot(
                    angle[order], shown.factor * curve.sel(point=point).values[order % count], **_STYLES[name]
                )
            ax.set_title(
                ("Centre" if point == "centre" else f"{point.upper()} corner") if row == 0 else "", pad=16
            )
            ax.set_ylabel(labels.caption(building, width=1) if column == 0 else "", labelpad=24)
    top = max(0, *(ax.dataLim.y1 for ax in axes))
    for ax in axes:
        ax.set_ylim(0, 1.05 * top or 1)
        ax.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
        ax.set_xticks(np.radians(range(0, 360, 45)), ["0°", "", "90°", "", "180°", "", "270°", ""])
        ax.tick_params(labelsize=7, pad=-1, labelcolor="0.35")
        ax.spines["polar"].set_color("0.7")
    sheet.legend_above(columns=6)
    sheet.note(
        f"Peak displacement ({dataset['component'].item()}) in {shown.unit}, by input angle from x.",
        sentence(combination(results.dataset["displacement"].sizes, across, keys.statistic)),
        governs(exact, "displacement"),
    )


def _applies(results: Results) -> bool:
    return results.dataset.sizes.get("angle", 0) > 2 and "analysis" in results.dataset.dims


FIGURES = (
    Plot(
        "polar", "Peak displacement by input angle, at the centre and corners", OverRecords, polar, _applies
    ),
)
