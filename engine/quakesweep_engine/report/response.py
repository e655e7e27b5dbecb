"""The sections on what the analyses gave: the envelopes, and the study's other queries."""

from typing import Any

import numpy as np

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.shown import Numeral, shown_table
from quakesweep_engine.exports.rows import answer_json
from quakesweep_engine.figures.governing import envelope, governs, runs_counted, unfound_notes, worst_runs
from quakesweep_engine.figures.labels import Labels, title
from quakesweep_engine.figures.registry import FIGURES, default_figures
from quakesweep_engine.figures.storeys import UPRIGHT, levels_of, upright_outputs
from quakesweep_engine.queries.base import finite
from quakesweep_engine.queries.registry import QUERIES, ask
from quakesweep_engine.report.parts import MOST_ROWS, Picture, Section, Table, cut_note, picture
from quakesweep_engine.results import Results

MOST_COLUMNS = 8
_COLLAPSE = Numeral("collapse")
# The figure that goes with a query, where it has another name.
_FIGURE_OF = {"crossing": "response", "optimum-h3": "edge-peaks", "modal-error": "polar"}


def response(results: Results) -> Section:
    section = Section("The response")
    if results.seeks_collapse:
        section.parts.append(
            "Each run is at the level that it collapses at, and its peaks are those until then."
        )
    for level, part in levels_of(results, by_case=False).items():
        of_level = f" in {level}" if level else ""
        section.parts.extend(picture(part, "storeys", f"Peaks by storey{of_level}"))
        # Cases may be different buildings, such as the two directions of one, so each has its own envelope.
        for case, own in levels_of(part).items():
            section.parts.extend(_by_storey(own, of_level + f", {case}" * bool(case)))
        section.parts.extend(_peaks(part, of_level))
    for name in ("plan", "skeleton"):
        section.parts.extend(picture(results, name))
    is_drawn = any(_FIGURE_OF.get(name, name) in FIGURES for name, _ in results.outline.study.questions)
    if not is_drawn and any(results.dataset.sizes[dim] > 3 for dim in results.building_dims):
        section.parts.extend(picture(results, "response", "The response over the sweep"))
        section.parts.extend(picture(results, "map", "The response over two parameters"))
    return section


def questions(results: Results) -> Section:
    section, drawn = Section("Other questions"), set()
    for name, keys in results.outline.study.questions:
        if name == "criteria":
            continue
        section.parts.append(_answer(results, name, keys))
        figure = _FIGURE_OF.get(name, name)
        if figure in FIGURES and figure not in drawn:
            drawn.add(figure)
            own = {key: each for key, each in keys.items() if key in results.dataset.coords}
            section.parts.extend(
                picture(results, figure, keys=own | default_figures(results, {}).get(figure, {}))
            )
    return section


def _answer(results: Results, name: str, keys: dict[str, Any]) -> Table | Picture | str:
    try:
        answer = answer_json(ask(results, name, keys), MOST_ROWS)
    except InputError as error:
        return f"Not answered: {error}."
    for count in ("collapsed", "excluded"):  # which are nearly always nil
        if not any(row.get(count) for row in answer["rows"]):
            answer["rows"] = [
                {key: each for key, each in row.items() if key != count} for row in answer["rows"]
            ]
    headings, rows = shown_table(answer, digits=4)
    asked = ", ".join(
        f"{key}: {', '.join(map(str, each)) if isinstance(each, list) else each}"
        for key, each in keys.items()
    )
    reasons = [f"{code}: {words}" for code, words in answer["reasons"].items()]
    notes = [f"Query {name}{f' ({asked})' if asked else ''}.", *cut_note(len(rows), answer["row_count"])]
    headings = [each.replace("_", " ").replace("[", "(").replace("]", ")") for each in headings]
    return Table(QUERIES[name].description, headings, rows, [*notes, *reasons, *answer["notes"]])


def _by_storey(results: Results, of_level: str) -> list[Table | str]:
    dataset, labels = results.dataset, Labels(results.dataset)
    found = {name: envelope(results, name, UPRIGHT, np.inf) for name in upright_outputs(results)}
    has_fallen = any(np.isinf(each).any() for each in found.values())
    found = dict([each for each in found.items() if finite(each[1]).fillna(0).any()][:MOST_COLUMNS])
    if not found:
        return [f"A run collapsed{of_level}, so there is no envelope by storey."] if has_fallen else []
    heights = sorted({height for each in found.values() for height in each[each.dims[0]].values.tolist()})[
        ::-1
    ]
    columns: list[list[Any]] = [["Storey", *heights]]
    for name, each in found.items():
        values, shown = each.reindex({each.dims[0]: heights}).values, labels.shown(dataset[name])
        cells = zip(np.isinf(values), shown.column(values, 3), strict=True)
        columns.append(
            [shown.heading(title(dataset, name)), *(_COLLAPSE if down else cell for down, cell in cells)]
        )
    others = " or ".join(sorted({*results.own_dims(*found)} - {*UPRIGHT}))
    notes = [f"The greatest of {runs_counted(results)}{others and f', at any {others}'}."]
    if (cases := dataset.sizes.get("case", 1)) > 1:
        notes.append(f"It pools {cases:,} cases. {governs(results, next(iter(found)))}")
    notes += [each for each in unfound_notes(results) if each not in notes[-1]]
    if any("floor" in each.dims for each in found.values()):
        notes.append("A floor's values are on the row of the storey below it, and row 0 is the base.")
    headings, *rows = zip(*columns, strict=True)
    return [Table(f"Envelope by storey{of_level}", headings, rows, notes)]


def _peaks(results: Results, of_level: str) -> list[Table]:
    """Each output's worst value, and where. One that is nil throughout is of a part that is not there."""
    dataset, labels, rows = results.dataset, Labels(results.dataset), []
    for name in run_outputs(results):
        for run in worst_runs(results, name):
            place = {dim: each for dim, each in (run.within | run.place).items() if dataset.sizes[dim] > 1}
            value = _COLLAPSE if run.collapsed else Numeral(labels.shown(dataset[name]).text(run.value, 3))
            rows += [[title(dataset, name), value, labels.caption(place)]] * bool(run.value)
    headings, notes = ["Output", "Value", "Where"], unfound_notes(results)
    return [Table(f"The worst of each output{of_level}", headings, rows, notes)] if rows else []


def run_outputs(results: Results) -> list[str]:
    """Without those that only repeat another's greatest value."""
    names = [name for name in results.outputs if "record" in results.dataset[name].dims]
    return [name for name in names if not (name.startswith("max_") and name.removeprefix("max_") in names)]
