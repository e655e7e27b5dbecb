"""Rival aims: every point, and those that no other beats."""

from itertools import combinations

import numpy as np
import xarray as xr
from pydantic import Field

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.schema import validated
from quakesweep_engine.figures.base import COLOURS, MARKERS, Plot, Sheet, say_instead
from quakesweep_engine.figures.labels import Labels, counted, sentence
from quakesweep_engine.queries.base import Names, finite
from quakesweep_engine.queries.candidates import Candidates, ChoosingKeys, Judged
from quakesweep_engine.queries.pareto import ParetoKeys, pareto
from quakesweep_engine.queries.statistics import is_lower_worse
from quakesweep_engine.results import Results

MOST_PAIRS, MOST_POINTS = 6, 20_000


class TradeKeys(ChoosingKeys):
    minimize: Names = Field([], description="By default, a swept parameter and the study's first output")
    maximize: Names = Field([], description="Aims of which more is better")


def front(sheet: Sheet, results: Results, keys: TradeKeys) -> None:
    """A panel for each pair of aims."""
    given = keys.model_dump(exclude_unset=True)
    asked = validated(ParetoKeys, given | ({} if keys.minimize or keys.maximize else _usual_aims(results)))
    aims, labels = list(asked.signs), Labels(results.dataset)
    answer, choice = pareto(results, asked), Candidates.of(results, asked.signs, asked)
    points = _all_points(choice)
    rows = [dim for dim in results.run_dims if dim in answer and dim not in choice.over]
    rows = [dim for dim in rows if results.dataset.sizes[dim] > 1]
    fronts = sheet.spread(results.dataset, rows, len(COLOURS))
    rest = "Other points" if set(rows) & set(sheet.omitted) else "Beaten"  # some are on fronts not drawn
    absent = points[aims].to_dataarray().isnull().any("variable")
    if absent.all():
        say_instead(sheet.panels(1)[0], "No point can be drawn: each has a collapse, or no value")
        return
    pairs = list(combinations(aims, 2))[:MOST_PAIRS]
    for ax, (x, y) in zip(sheet.panels(len(pairs), size=(3.4, 3.2)), pairs, strict=True):
        for passes, marker, label in ((True, "o", rest), (False, "x", "Breaks a limit")):
            if (chosen := np.flatnonzero(points["passes"] == passes)).size:
                if chosen.size > MOST_POINTS:
                    sheet.omitted["points"] = f"about {MOST_POINTS:,} points of a kind, with the extremes"
                    chosen = _thinned(chosen, [points[x].values, points[y].values])
                ax.plot(points[x][chosen], points[y][chosen], marker, color="0.72", markersize=3, label=label)
        for colour, marker, place in zip(COLOURS, MARKERS, fronts, strict=False):
            is_own = [answer[dim].values == results.dataset[dim].values[each] for dim, each in place.items()]
            own = answer.isel(front=np.logical_and.reduce([answer["reason"].values == "", *is_own]))
            ends = (results.numbers(name, own.set_coords(name)) for name in (x, y))
            line = "-" if len(aims) == 2 else ""
            ax.plot(*ends, marker + line, color=colour, label=labels.caption(place) or "The front")
        for axis, name in ((ax.xaxis, x), (ax.yaxis, y)):
            labels.label(axis, points[name].assign_attrs(results.dataset[name].attrs), 44)
    sheet.legend_above()
    sheet.note(sentence(answer.attrs["combined"]) if answer.attrs["combined"] else "", *answer.attrs["notes"])
    if absent.any():
        sheet.note(
            f"Not drawn, for a collapse or for want of a value: {counted(int(absent.sum()), 'point')}."
        )


def _thinned(chosen: Integers, aims: list[Floats]) -> Integers:
    """At random, as an even stride can keep in step with the grid, and pass over a whole value."""
    ends = [np.argmax(np.nan_to_num(sign * each[chosen], nan=-np.inf)) for each in aims for sign in (1, -1)]
    return chosen[np.union1d(np.random.default_rng(0).choice(chosen.size, MOST_POINTS, replace=False), ends)]


def _usual_aims(results: Results) -> dict[str, list[str]]:
    cost, output = _swept(results)[0], results.main_outputs[0]
    if is_lower_worse(results.dataset[output]):
        return {"minimize": [cost], "maximize": [output]}
    return {"minimize": [cost, output]}


def _all_points(choice: Candidates) -> xr.Dataset:
    """Each aim, and whether the limits are met, along one dimension."""
    results = choice.results
    bound = results.own_dims(*choice.names)

    def of_slab(slab: xr.Dataset, judged: Judged) -> xr.Dataset:
        columns, _, passes = judged
        return xr.Dataset({f"aim {name}": finite(columns[name]) for name in choice.aims} | {"passes": passes})

    found = choice.judged(bound, of_slab)
    return xr.Dataset(
        {str(name).removeprefix("aim "): ("point", each.values.ravel()) for name, each in found.items()}
    )


def _swept(results: Results) -> list[str]:
    dataset = results.dataset
    dims = [dim for dim in results.building_dims if dim != "sample" and dataset[dim].dtype.kind in "fi"]
    return sorted((dim for dim in dims if dataset.sizes[dim] > 1), key=lambda dim: -dataset.sizes[dim])


FIGURES = (
    Plot(
        "pareto",
        "The trade-off between aims, and its front",
        TradeKeys,
        front,
        lambda results: bool(_swept(results)) and "record" in results.run_dims,
    ),
)
