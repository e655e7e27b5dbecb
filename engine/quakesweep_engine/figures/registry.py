"""Every figure, by name."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from quakesweep_engine.common.errors import InputError, located, unknown
from quakesweep_engine.figures import (
    decisions,
    eccentric,
    histories,
    maps,
    plan,
    response,
    spectra,
    storeys,
    structure,
    torsion,
    tradeoffs,
)
from quakesweep_engine.figures.base import FORMATS, Plot, Sheet
from quakesweep_engine.figures.rendering import rendered
from quakesweep_engine.figures.unmet import unmet_note
from quakesweep_engine.queries.registry import split_keys
from quakesweep_engine.queries.slabs import count_outcomes
from quakesweep_engine.queries.words import group_notes, idle_selection_notes, outcome_notes
from quakesweep_engine.results import Results
from quakesweep_engine.results.selection import present, some

_MODULES = (
    torsion,
    eccentric,
    storeys,
    plan,
    response,
    maps,
    tradeoffs,
    decisions,
    structure,
    histories,
    spectra,
)
_ALL: list[Plot[Any]] = [plot for module in _MODULES for plot in module.FIGURES]
FIGURES = {plot.name: plot for plot in _ALL}
_OF_MARGINS = ("storeys", "response", "pareto", "ida", "polar")  # from which a reader judges a design
_OF_RECORDS = ("group", "record")


def applicable(results: Results, named: Collection[str] = ()) -> list[Plot[Any]]:
    return [
        plot for plot in _ALL if plot.applies(results) and (plot.name in named or plot.is_offered(results))
    ]


def image(results: Results, name: str, written: Mapping[str, Any], image_format: str = "png") -> bytes:
    """`written` holds the figure's keys, and selections along dimensions."""
    if image_format not in FORMATS:
        raise unknown("format", image_format, FORMATS)
    return rendered(lambda sheet: draw(sheet, results, name, written), image_format)


def draw(sheet: Sheet, results: Results, name: str, written: Mapping[str, Any]) -> None:
    if name not in FIGURES:
        raise unknown("figure", name, FIGURES)
    plot = FIGURES[name]
    with located(name):
        keys, chosen = split_keys(results, plot.keys, written)
        if not plot.applies(chosen):
            names = ", ".join(each.name for each in applicable(chosen))
            raise InputError(f"these results have no such figure; they have {names}")
        outcomes = count_outcomes(chosen.dataset)  # first, so that no figure is more partial than it says
        plot.draw(sheet, chosen, keys)
    if not plot.knows_groups and plot.keys.model_fields.keys() & {"statistic", "across"}:
        sheet.note(*group_notes(chosen, [], getattr(keys, "statistic", None)))
    if output := getattr(keys, "output", None):
        named = [output] if isinstance(output, str) else output
        sheet.note(*idle_selection_notes(chosen, written.keys() - plot.keys.model_fields, named))
    for key in (key for key in _OF_RECORDS if key in written and plot.of_runs):
        sheet.note(f"Drawn for {key} {some(np.ravel(written[key]))} only.")
    if name in _OF_MARGINS and "study" in chosen.dataset.attrs:
        sheet.note(unmet_note(chosen))
    if plot.of_runs:
        sheet.note(*outcome_notes(outcomes, chosen.seeks_collapse))


def default_figures(
    results: Results, written: Mapping[str, Any], named: Collection[str] = ()
) -> dict[str, dict[str, Any]]:
    """Each figure that applies, with its keys: those given, over those of the study's queries."""
    # A figure that is `named` keeps its own keys, though a parameter has the same name, as `damping` does.
    own = {key for plot in _ALL if plot.name in named for key in plot.keys.model_fields}
    selection = {key: written[key] for key in written if key in results.dataset.coords and key not in own}
    plots = applicable(results.select(selection), named)
    for key in written.keys() - selection.keys():
        if not any(key in plot.keys.model_fields for plot in plots):
            raise unknown(
                "key",
                key,
                {*(each for plot in plots for each in plot.keys.model_fields), *results.dataset.dims},
            )
    asked = dict(reversed(results.outline.study.questions))
    if crossing := asked.get("crossing"):
        is_limit = not str(crossing["equals"])[:1].isalpha()
        limit = crossing["equals"] if is_limit else None
        asked["map"] = asked["response"] = crossing | {"x": crossing["over"], "limit": limit}
    choice = asked.get("optimum") or crossing or {}
    asked.setdefault("pareto", {"statistic": choice.get("statistic")})

    def keys_of(plot: Plot[Any]) -> dict[str, Any]:
        fields, query = plot.keys.model_fields, asked.get(plot.name, {})
        if written.get("output", query.get("output")) != query.get("output"):
            query = query | {"limit": None}  # it belongs to the output that it was stated for
        keys = {
            key: each for key, each in {**query, **written}.items() if key in fields and key not in selection
        }
        if not selection.keys() & _OF_RECORDS:  # the records that its query combines
            keys |= {key: query[key] for key in _OF_RECORDS if present(results.dataset, key, query.get(key))}
        # A key of its own that is named as a parameter is, such as damping, means something else.
        keys |= {key: each for key, each in selection.items() if key not in {*fields} & {*results.run_dims}}
        return {key: each for key, each in keys.items() if each is not None}

    return {plot.name: keys_of(plot) for plot in plots}
