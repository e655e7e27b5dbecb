"""Alternatives of different kinds in one study: none hides another's failure, or its slip."""

import pytest

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.checking.check import check
from quakesweep_engine.figures.governing import criteria_limits, governing_run
from quakesweep_engine.report.judgement import judge

STOREYS = {"storeys": 4, "mass": "400 t", "height": 3.6}
ISOLATED = {"base_mass": "400 t", "isolator_period": 3.5, "isolator_cy": 0.04}
WORST = {"across": "record,case", "statistic": "max"}


def stick(parameters, cases=None, pgv=0.5, **more):
    study = {"model": "stick", "parameters": STOREYS | parameters, "records": ["corralitos-1989-000"]}
    return study | {"cases": cases, "scale": {"pgv": pgv}} | more


def test_a_design_at_which_one_case_cannot_stand_is_not_chosen(run):
    shared = {"p_delta": True, "hysteresis": "elastic", "stiffness": [1e7, 1.6e9]}
    results = run(stick(shared, {"low": {"storeys": 1, "mass": "20 t"}, "tall": {"storeys": 10}}, 0.25))
    assert results.status.sel(stiffness=1e7).values.ravel().tolist() == [1, 4]
    best = qs.query(results, "optimum", minimize="stiffness", subject_to="max_drift_ratio <= 1%", **WORST)
    assert (best.stiffness, best.excluded) == (1.6e9, 1)


@pytest.mark.parametrize(("statistic", "mass"), [("max", 1e5), ("mean", 4e5)])
def test_the_worst_run_cannot_do_without_a_draw_that_cannot_stand(run, statistic, mass):
    shared = {
        "p_delta": True,
        "hysteresis": "elastic",
        "mass": [1e5, 4e5],
        "stiffness": {"uniform": [2e6, 1e7]},
    }
    results = run(stick(shared, pgv=0.01, sample={"n": 8}))
    assert (results.status == 4).any("sample").values.ravel().tolist() == [False, True]
    best = qs.query(
        results, "optimum", maximize="mass", subject_to="max_drift_ratio <= 5%", statistic=statistic
    )
    assert best.mass == mass
    assert qs.query(results, "optimum", maximize="max_drift_ratio", subject_to="mass <= 500 t").excluded == 0


def test_a_collapse_counts_in_a_case_that_lacks_the_output(run):
    cases = {"steel": {"T1": 0.6, "cy": 0.4}, "timber": {"T1": 1.6, "hysteresis": "elastic"}}
    study = stick({"collapse_drift": "2%", "damper_c": [0, 2e7]}, cases, records=["elcentro-1940-ns"])
    results = run(study)
    assert results.status.values.ravel().tolist() == [1, 1, 2, 1]
    assert (
        qs.query(results, "optimum", minimize="damper_c", subject_to="ductility <= 9", **WORST).damper_c > 0
    )


@pytest.mark.parametrize(
    ("shared", "sound", "slip", "warning"),
    [
        (
            {"cy": 0.2},
            {"stiffness": {"profile": [9e8, 8e8, 6e8, 4e8]}},
            {"stiffness": {"profile": [4e8, 6e8, 8e8, 9e8]}},
            "cases.B.stiffness: the profile",
        ),
        (
            {"T1": 0.5},
            {"yield_shear": "5000 kN"},
            {"yield_shear": "5000 MN"},
            "cases.B.yield_shear: the first",
        ),
        ({"cy": 0.2}, {"T1": 0.6}, {"T1": 2.4}, "parameters.p_delta: in the case B, it is off"),
        ({"T1": 0.6}, {"cy": 0.2}, {"cy": 0.002}, "cases.B.cy: 0.002 is far"),
    ],
)
def test_a_sound_case_silences_no_warning_and_is_not_named_in_it(shared, sound, slip, warning):
    [said] = check(stick(shared, {"A": sound, "B": slip})).warnings
    assert said.startswith(warning)


def test_one_cases_report_has_its_own_criteria(run):
    cases = {"fixed": {}, "oil": {"damper_c": 4e7}, "isolated": ISOLATED}
    queries = [
        {"criteria": {"case": ["fixed", "oil"], "limits": ["max_drift_ratio <= 1/100"]}},
        {"criteria": {"case": "isolated", "limits": ["max_drift_ratio <= 1/300"]}},
    ]
    whole = results_of(run(stick({"T1": 0.5, "cy": 0.3}, cases, queries=queries)))
    parts = [whole.select({"case": name}) for name in cases]
    assert [judge(each).outcome for each in parts] == ["fail", "pass", "pass"]
    nameless = results_of(whole.dataset.sel(case="fixed", drop=True))
    assert judge(nameless).outcome == "undecided"
    with pytest.raises(qs.InputError, match="lost its coordinate case"):
        qs.report(nameless.dataset)
    limits = [limit.value for each in parts for limit in criteria_limits(each, "drift_ratio")]
    assert limits == pytest.approx([1 / 100, 1 / 100, 1 / 300])


def test_the_collapse_under_the_weakest_shaking_governs(run):
    cases = {"strong": {"cy": 0.3}, "weak": {"cy": 0.05}}
    results = run(stick({"T1": 0.8, "r": 0, "p_delta": True, "collapse_drift": "4%"}, cases, [4, 0.5]))
    assert (results.status == 2).values.ravel().tolist() == [True, False, True, True]
    assert governing_run(results_of(results)) == {"case": 1, "pgv": 1, "record": 0}


@pytest.mark.parametrize(
    ("upper", "left"), [([3, 4], []), ([3], ["No criterion covers storey 4."])], ids=["all", "one left"]
)
def test_storeys_that_a_case_lacks_need_no_criterion(run, upper, left):
    limits = {"limits": ["drift_ratio <= 5%"]}
    queries = [
        {"criteria": limits | each} for each in ({"storey": [1, 2]}, {"storey": upper, "case": "tall"})
    ]
    cases = {"low": {"storeys": 2}, "tall": {}}
    verdict = judge(results_of(run(stick({"T1": 0.5, "cy": 0.3}, cases, queries=queries))))
    assert (verdict.outcome, verdict.notes) == ("pass", left)
