"""The verdict's sentence and numbers are true of what the criteria select."""

from dataclasses import replace

import pytest

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.common.shown import Shown
from quakesweep_engine.report.judgement import judge
from quakesweep_service.page.verdict import verdict
from tests.answers.test_empty_passes import stick


def asking(parameters, *criteria, **keys):
    return stick(parameters, queries=[{"criteria": each} for each in criteria], **keys)


def test_a_design_is_not_met_for_levels_that_nothing_checks(run):
    criteria = [{"limits": "max_drift_ratio <= 1/100", "pgv": each} for each in (0.1, 0.25)]
    building, levels = {"cy": [0.05, 0.6], "collapse_drift": 0.02}, {"pgv": [0.1, 0.25, 2]}
    judged = judge(results_of(run(asking(building, *criteria, scale=levels))))
    assert judged.detail == "Met, as far as they check, at cy = 0.6."
    assert "of the runs collapse" in judged.notes[0]


def test_a_criterion_binds_only_what_it_selects_and_combines(run):
    pooled = {"limits": "ductility <= 1", "cy": [0.15, 0.3], "across": ["record", "cy"]}
    study = asking({"cy": [0.15, 0.3, 0.6]}, {"limits": "max_drift_ratio <= 1/20"}, pooled)
    assert judge(results_of(run(study))).detail == "Met at cy = 0.6."


@pytest.mark.parametrize(("statistic", "outcome"), [("mean", "undecided"), ("max", "fail")])
def test_a_mean_that_fails_may_pass_once_the_study_is_finished(run, statistic, outcome):
    criterion = {"limits": "max_drift_ratio <= 1/500", "statistic": statistic}
    results = results_of(run(asking({}, criterion, records=["elcentro-1940-ns", "elcentro-1940-ew"])))
    unfinished = results.dataset.assign(status=results.dataset.status.copy(data=[1, 0]))
    assert judge(replace(results, dataset=unfinished)).outcome == outcome


def test_a_period_meets_its_own_value(run):
    results = run(stick({"storeys": list(range(2, 9)), "T1": 0.5}, outputs=["period"]))
    passes = qs.query(results, "criteria", mode=1, limits="period <= 0.5, period >= 0.5, period < 0.5").passes
    assert passes.values.tolist() == [[True, True, False]] * 7


@pytest.mark.parametrize(
    ("shown", "value", "limit", "text"),
    [
        (Shown(fraction=True), 1 / 80.5, 0.0124, "1/80.5"),
        (Shown(fraction=True), 1 / 80.5, 0.01, "1/80"),
        (Shown("kN", 1e-3), 3712330, 3712200, "3,712.33 kN"),
        (Shown(), 6.15338, 6.153, "6.15338"),
    ],
)
def test_a_value_is_told_from_its_limit(shown, value, limit, text):
    assert shown.beside(value, limit) == text


def test_so_it_is_on_the_page(run):
    peak = run(stick(outputs=["shear"])).shear.max().item()
    results = run(asking({}, {"limits": f"shear <= {peak - 10}"}, outputs=["shear"]))
    assert f"{peak / 1000:,.3f}".rstrip("0") + " kN" in verdict(results_of(results))["tables"][0]["rows"][0]


def test_a_long_answer_counts_its_passes(run):
    results = run(stick({"cy": {"start": 0.1, "stop": 0.6, "num": 50}}, outputs=["max_ductility"]))
    notes = qs.query(results, "criteria", limits="max_ductility <= 3").attrs["notes"]
    assert f"{int((results.max_ductility <= 3).sum())} of the 50 rows pass." in notes


@pytest.mark.parametrize("chosen", [0.1, [0.1, 0.2]])
def test_a_question_of_all_levels_together_passes_no_level_by_itself(run, chosen):
    pooled = {"limits": "max_drift_ratio <= 1/20", "across": ["record", "pgv"]}
    strict = {"limits": "max_drift_ratio <= 1e-5", "pgv": chosen}
    study = asking({"cy": [0.3, 0.6]}, pooled, strict, scale={"pgv": [0.1, 0.2, 0.3]})
    assert judge(results_of(run(study))).outcome == "fail"


def test_a_question_that_pools_some_designs_does_not_fail_the_others(run):
    pooled = {"limits": "max_drift_ratio <= 1e-5", "cy": [0.1, 0.3], "across": ["record", "cy"]}
    study = asking({"cy": [0.1, 0.3, 0.6]}, pooled, {"limits": "max_drift_ratio <= 1/20", "cy": 0.6})
    verdict = judge(results_of(run(study)))
    assert (verdict.outcome, verdict.detail) == ("some", "Met at cy = 0.6.")


def test_a_question_of_all_levels_together_adds_no_level_to_the_count(run):
    pooled = {"limits": "max_drift_ratio <= 1/20", "across": ["record", "pgv"]}
    study = asking({"cy": [0.3, 0.6]}, pooled, {"limits": "ductility <= 9", "pgv": 0.1})
    verdict = judge(results_of(run(study | {"scale": {"pgv": [0.1, 0.2, 0.3]}})))
    assert (verdict.outcome, verdict.detail) == ("pass", "In all 2 values of cy.")
