"""Every query, by name, and what all answers have in common."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from quakesweep_engine.common.errors import InputError, located, unknown
from quakesweep_engine.common.schema import validated
from quakesweep_engine.common.shown import TYPED
from quakesweep_engine.queries.base import K, Query
from quakesweep_engine.queries.collapse_margin import COLLAPSE_MARGIN
from quakesweep_engine.queries.criteria import CRITERIA
from quakesweep_engine.queries.crossing import CROSSING
from quakesweep_engine.queries.design import DESIGN
from quakesweep_engine.queries.design_rule import BEST_FIT_ALPHA, DESIGN_H3
from quakesweep_engine.queries.floor_spectra import FLOOR_SPECTRA
from quakesweep_engine.queries.found import finding_notes
from quakesweep_engine.queries.fragility import FRAGILITY, IDA
from quakesweep_engine.queries.modal_error import MODAL_ERROR
from quakesweep_engine.queries.optimum import OPTIMUM
from quakesweep_engine.queries.optimum_h3 import OPTIMUM_H3
from quakesweep_engine.queries.pareto import PARETO
from quakesweep_engine.queries.risk import RISK
from quakesweep_engine.queries.sensitivity import SENSITIVITY
from quakesweep_engine.queries.slabs import count_outcomes
from quakesweep_engine.queries.summary import SUMMARY
from quakesweep_engine.queries.words import (
    REASONS,
    factor_notes,
    group_notes,
    idle_selection_notes,
    infeasible_notes,
    lost_dimension_notes,
    outcome_notes,
    own_scale_notes,
)
from quakesweep_engine.results import Results
from quakesweep_engine.results.selection import present, selectable
from quakesweep_engine.study.caveats import damper_caveats, device_caveats, spike_caveats
from quakesweep_engine.study.loading import plain
from quakesweep_engine.study.plan import Plan
from quakesweep_engine.study.releases import corrections

_ALL: list[Query[Any]] = [
    OPTIMUM_H3, BEST_FIT_ALPHA, DESIGN_H3, MODAL_ERROR,
    CRITERIA, SUMMARY, CROSSING, OPTIMUM, SENSITIVITY, FRAGILITY, IDA,
    DESIGN, PARETO, COLLAPSE_MARGIN, RISK,
    FLOOR_SPECTRA,
]  # fmt: skip
QUERIES = {query.name: query for query in _ALL}


def ask(results: Results, name: str, written: Mapping[str, Any]) -> xr.Dataset:
    """`written` holds the query's keys, and selections along dimensions."""
    query = _query(results, name)
    with located(name):
        keys, chosen = split_keys(results, query.keys, written)
        outcomes = count_outcomes(chosen.dataset)  # first, so that no answer is more partial than it says
        answer = query.answer(chosen, keys)
    selected = [dim for dim in written if dim in results.dataset.dims and chosen.dataset.sizes[dim] == 1]
    answer = answer.squeeze([dim for dim in selected if dim in answer.dims])
    if "group" in written and len(groups := set(chosen.dataset["group"].values.tolist())) == 1:
        answer, selected = answer.assign_coords(group=groups.pop()), ["group", *selected]
    combined = answer.attrs.get("combined", "")
    statistic = answer.attrs.get("statistic", getattr(keys, "statistic", None))
    words = dict.fromkeys(re.findall(r"\w+", f"{list(keys.model_dump().values())} {list(answer.data_vars)}"))
    named = [each for each in chosen.outputs if each in words or each in answer.coords]
    sentences = REASONS | dict(query.reasons)
    codes = dict.fromkeys(np.ravel(answer["reason"].values).tolist() if "reason" in answer else ())
    answer.attrs = {
        "query": name,
        "partial": outcomes["pending"] > 0,
        "left_out": {status: outcomes[status] for status in ("pending", "not_converged", "invalid")},
        "collapsed": outcomes["collapsed"],
        "selected": [dim for dim in selected if dim in answer.coords],
        "combined": combined,
        "reasons": {code: sentences[code] for code in codes if code in sentences},
        "notes": [
            *outcome_notes(outcomes, chosen.seeks_collapse),
            *finding_notes(
                chosen, outcomes["not_reached"] + outcomes["reached_at_start"], named or chosen.main_outputs
            ),
            *dict.fromkeys(answer.attrs.get("notes", [])),
            *(
                f"Warning: by={dim} changed nothing, as the answer cannot keep it apart."
                for dim in getattr(keys, "by", ())
                if dim not in answer.coords and dim in results.dataset.dims
            ),
            *group_notes(chosen, list(map(str, answer.dims)), statistic),
            *lost_dimension_notes(results, named or chosen.main_outputs),
            *own_scale_notes(chosen),
            *factor_notes(chosen, words),
            *(infeasible_notes(chosen) if query is not DESIGN else []),
            *idle_selection_notes(
                chosen, written.keys() - query.keys.model_fields, query.reruns or named or chosen.main_outputs
            ),
            *caveat_notes(chosen, named),
            *([f"The answer rests on {combined}."] if combined else []),
        ],
        TYPED: results.dataset.attrs.get(TYPED, "{}"),
    }
    return answer


def applicable(results: Results) -> list[Query[Any]]:
    """The queries that are worth offering for a study. It need not have run."""
    model = results.dataset.attrs.get("model")
    return [query for query in QUERIES.values() if query.model in (None, model) and query.applies(results)]


def caveat_notes(results: Results, named: list[str]) -> list[str]:
    """On the outputs that a question names. With none, queries take the main ones."""
    outputs, caveats = named or results.main_outputs, []
    if "study" in results.dataset.attrs:
        outline = results.outline
        caveats = damper_caveats(outline, outputs) + spike_caveats(outline, outputs)
        caveats += device_caveats(outline, [*named, *(each.name for each in outline.watched)], results.given)
    return [f"Warning: {each}." for each in caveats] + corrections(results.dataset.attrs, outputs)


def rehearse(plan: Plan, name: str, written: Mapping[str, Any]) -> None:
    """Asks a study that has not run, cut down to a few points, so a wrong question is refused beforehand."""
    results = Results.pending(plan)
    query = _query(results, name)
    with located(name):
        keys, chosen = split_keys(results, query.keys, written)
        few = {dim: slice(2) for dim in chosen.run_dims if dim != "sample"}
        query.answer(replace(chosen, dataset=chosen.dataset.isel(few)), keys)


def split_keys(results: Results, schema: type[K], written: Mapping[str, Any]) -> tuple[K, Results]:
    own = {key: value for key, value in written.items() if key in schema.model_fields}
    selection = {key: value for key, value in written.items() if key not in own}
    for key in selection:
        if key not in results.dataset.coords:
            raise unknown("key", key, [*schema.model_fields, *selectable(results.dataset)])
    return validated(schema, plain(own)), results.select(selection)


def narrowed(results: Results, name: str, written: Mapping[str, Any]) -> dict[str, Any]:
    """A study's question, for a part of its results: a selection keeps what is there, if any is."""
    selections = [key for key in written if key not in QUERIES[name].keys.model_fields]
    return {
        **written,
        **{key: present(results.dataset, key, written[key]) or written[key] for key in selections},
    }


def selection_texts(name: str, written: Mapping[str, Any]) -> dict[str, str]:
    """What a question's keys narrow it to, as they are written."""
    own = QUERIES[name].keys.model_fields
    listed = {key: np.ravel(np.array(each, object)) for key, each in written.items() if key not in own}
    return {key: ", ".join(map(str, each)) for key, each in listed.items()}


def _query(results: Results, name: str) -> Query[Any]:
    if name not in QUERIES:
        raise unknown("query", name, QUERIES)
    query, model = QUERIES[name], results.dataset.attrs.get("model")
    if query.model and model and query.model != model:
        raise InputError(f"{name} is a query of the {query.model} model, and this study's is {model}")
    return query
