"""The report's sections in their order, through the template."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from quakesweep_engine import __version__
from quakesweep_engine.figures.labels import counted, title
from quakesweep_engine.queries.slabs import count_outcomes
from quakesweep_engine.queries.words import outcome_notes
from quakesweep_engine.report import building, records, response
from quakesweep_engine.report.criteria import criteria_tables
from quakesweep_engine.report.judgement import Judgement, judge
from quakesweep_engine.report.parts import Picture, Section, Table
from quakesweep_engine.results import Results, replay
from quakesweep_engine.results.selection import is_fixed, some
from quakesweep_engine.study.releases import corrections
from quakesweep_engine.study.schema import Optimize

# The page runs nothing and loads nothing. It says so itself, and the service says so too.
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_LOADED_BYTES = 64e6
_ACCURACY = (
    "The default step keeps most peaks within 1% of the converged answer. That is measured, and is no bound. "
    "Some accelerations miss it, and so can any peak near collapse, or where a spring all but starts a new "
    "loop: low as well as high, and at times by tens of percent. Confirm a narrow pass with a shorter "
    "solver.dt."
)

_templates = Environment(
    loader=PackageLoader(__package__, "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.tests |= {
    "table": lambda part: isinstance(part, Table),
    "picture": lambda part: isinstance(part, Picture),
}


class Report(NamedTuple):
    html: str
    judgement: Judgement


def report(results: Results, selection: Mapping[str, Any]) -> Report:
    """`selection` narrows the whole of it, the verdicts too."""
    if is_fixed(results.dataset, "record"):
        results = replace(results, dataset=replay.with_record(results.plan, results.dataset))
    covered, results = _cut(results) | dict(selection), results.select(selection)
    if results.dataset.nbytes <= _LOADED_BYTES:
        status = results.dataset["status"].variable.compute()  # first, as the study may still be running
        results = replace(results, dataset=results.dataset.assign(status=status).compute())
    attrs, study, outcomes = results.dataset.attrs, results.outline.study, count_outcomes(results.dataset)
    judged = judge(results)
    if covered:
        judged = replace(
            judged, notes=[each.replace("the study has", "this report has") for each in judged.notes]
        )
    warnings = [
        *(each.removeprefix("Warning: ") for each in judged.warnings),
        *outcome_notes(outcomes, results.seeks_collapse),
        *corrections(attrs, results.outputs),
        *np.ravel(attrs.get("warnings", ())).tolist(),  # netCDF gives a list of one back as text
    ]
    sections = [
        building.building(results),
        building.modes(results),
        records.records(results),
        response.response(results),
        response.questions(results),
        _method(results, outcomes),
    ]
    html = _templates.get_template("report.html").render(
        policy=POLICY,
        title=study.name or f"A study of the model {study.model}",
        description=study.description,
        date=attrs.get("created", "")[:10],
        runs=counted(sum(outcomes.values()), "run"),
        selection=covered,
        verdict=judged,
        criteria=criteria_tables(results, judged),
        warnings=list(dict.fromkeys(_as_sentence(results, each) for each in warnings)),
        sections=[each for each in sections if each.parts],
    )
    return Report(html, judged)


def _cut(results: Results) -> dict[str, str]:
    """The labels that are left of each dimension, where the dataset is only a part of its study."""
    labels = {dim: np.ravel(each.values) for dim, each in results.dataset.coords.items()}
    return {
        dim: some(labels[dim])
        for dim, size in results.plan.sizes.items()
        if len(labels.get(dim, ())) in range(1, size)
    }


def _as_sentence(results: Results, warning: str) -> str:
    """A name at its start keeps its case."""
    first = warning.split(" ")[0]
    is_word = first.isalpha() and first not in {*results.outline.grid.declared, *results.dataset.variables}
    return (warning[0].upper() + warning[1:] if is_word else warning).removesuffix(".") + "."


def _optimisation(asked: Optimize) -> str:
    aim = f"least {asked.minimize}" if asked.minimize else f"greatest {asked.maximize}"
    limits = f", subject to {', '.join(asked.subject_to)}" * bool(asked.subject_to)
    return f"The {aim}{limits}. Runs are combined by their {asked.statistic}; seed {asked.seed}."


def _method(results: Results, outcomes: Mapping[str, int]) -> Section:
    attrs, outline, sizes = results.dataset.attrs, results.outline, results.dataset.sizes
    solver, sample = outline.study.solver, outline.study.sample
    version = attrs.get("quakesweep_version", __version__)
    if outline.model.exact:
        stepping = "Linear, and solved exactly for a ground acceleration that is straight between samples."
    else:
        scheme: str = (
            "a scheme chosen for each building" if solver.integrator == "auto" else solver.integrator
        )
        has_dampers = any(
            name.endswith(("damper_c", "isolator_c", "isolator_damping")) for name in outline.grid.given
        )
        if has_dampers and solver.integrator not in ("auto", "average-acceleration"):
            scheme += " (or average-acceleration, where a damper is rigid or nearly so)"
        step = (
            f"a step of at most {solver.dt:g} s"
            if solver.dt
            else "a step chosen from its periods and the record's"
        )
        stepping = (
            f"Nonlinear time history, by {scheme}, at {step}. The ground acceleration is straight between "
            "samples. A run stops, as collapsed, when a storey's drift ratio passes collapse_drift."
        )
    ending = (
        f"{solver.tail:g} s of free vibration follow each record."
        if solver.tail
        else "Peaks are taken up to each record's end."
    )
    rows = [
        ["Model", f"{outline.model.name}, with only the parts that are listed under The building."],
        ["Analysis", f"{stepping} {ending}"],
        *[["Accuracy", _ACCURACY]] * (not outline.model.exact),
        ["Runs", " × ".join(f"{dim} ({sizes[dim]:,})" for dim in results.run_dims) or "1"],
        [
            "Outcomes",
            ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in outcomes.items() if count),
        ],
        *([["Draws", f"{sample.method}, n = {sample.n:,}, seed {sample.seed}"]] if sample else []),
        *([["Optimisation", _optimisation(outline.study.optimize)]] if outline.study.optimize else []),
        [
            "Verdicts",
            "A limit binds every storey, unless its table names some. It is never met where a run collapsed, "
            "is missing or is invalid.",
        ],
        ["Rounding", "A drift ratio's denominator is rounded down, and a criterion's ratio up."],
        [
            "Program",
            f"Run with quakesweep {version}, and reported with {__version__}.",
        ],
        ["Fingerprint", attrs.get("fingerprint", "")],
    ]
    dataset = results.dataset
    described = {
        title(dataset, name): dataset[name].attrs["long_name"] for name in response.run_outputs(results)
    }
    meanings = [[name, words] for name, words in described.items() if name != words]
    return Section(
        "Method", [Table("", [], rows), *[Table("What the outputs are", [], meanings)] * bool(meanings)]
    )
