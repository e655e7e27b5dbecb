"""Where a label is not the value that a run had, or a number not in the unit that was meant, it is said."""

import pandas as pd
import pytest

import quakesweep as qs
from tests.answers.test_empty_passes import stick, warnings

SWEPT = {"start": 0, "stop": "8000 kN*s/m", "num": 3}
CHOICE = {"minimize": "max_drift_ratio", "subject_to": "damper_c <= 4000 kN*s/m"}


def test_a_limit_is_on_the_value_before_its_factor(run):
    results = run(stick({"damper_c": SWEPT}, cases={"nominal": {}, "cold": {"damper_c": {"times": 2}}}))
    assert "damper_c is the value before its times" in warnings(results, "optimum", **CHOICE)
    assert not warnings(results, "optimum", case="nominal", **CHOICE)
    assert not warnings(results, "summary", output="max_drift_ratio")


def test_a_factor_beside_a_range_is_reported_and_exported(run, tmp_path):
    results = run(stick({"damper_c": SWEPT | {"times": 2}}, outputs=["max_drift_ratio"]))
    qs.report(results, tmp_path / "r.html")
    assert "3 values × 2" in (tmp_path / "r.html").read_text()
    qs.export(results, tmp_path / "r.csv")
    assert pd.read_csv(tmp_path / "r.csv").filter(like="damper_c_factor").values.tolist() == [[2]] * 3


def test_the_report_shows_values_that_the_first_case_hides(run, tmp_path):
    dampers = {"damper_c": {"profile": [9123, 7000, 5000], "unit": "kN*s/m"}}
    results = run(stick(dampers, cases={"bare": {"damper_c": {"times": 0}}, "damped": {}}))
    qs.report(results, tmp_path / "r.html")
    assert "9,123" in (tmp_path / "r.html").read_text()


def test_bare_limits_on_dampers_and_designs_that_break_theirs(run):
    goal = {"minimize": "max_drift_ratio", "subject_to": ["sum(damper_c) <= 12000", "max_ductility <= 1.01"]}
    building = {"cy": [0.15, 3], "damper_c": {"between": [0, "8000 kN*s/m"]}}
    results = run(stick(building, optimize=goal | {"budget": 20}))
    assert "did you mean '12000 kN*s/m'" in str(results.attrs["warnings"])
    assert "1 of the 2 optimised designs break" in warnings(results, "optimum", minimize="objective")
    assert "Did you mean '1500 kN'" in warnings(results, "criteria", limits="damper_force <= 1500")


def test_a_limit_on_what_is_combined_is_refused(run):
    results = run(stick({"damper_c": SWEPT}, scale={"pgv": [0.25, 0.5]}))
    with pytest.raises(qs.InputError, match="pgv varies along pgv, which is combined"):
        qs.query(results, "optimum", minimize="damper_c", across="record,pgv", subject_to="pgv <= 0.3")


def test_a_target_beyond_collapse(run):
    way = {"from": 0.05, "to": 6, "until": {"max_drift_ratio": [0.02, 0.04]}}
    results = run(stick({"collapse_drift": 0.03}, scale={"pgv": {"find": way}}))
    assert "target 0.04 is beyond collapse_drift" in warnings(results, "ida")


def test_the_period_of_every_case_is_held_against_that_of_the_scale(run):
    scale, cases = {"sa": ["1 g", "2 g"], "period": 0.6}, {"a": {}, "b": {"T1": 2}, "c": {}}
    results = run(stick(cases=cases, scale=scale, outputs=["max_drift_ratio"]))
    keys = {"smt": "1 g", "ductility": 4, "category": "Dmax", "quality": "B,B,C"}
    assert "the building's period is 2" in warnings(results, "collapse-margin", **keys)


def test_a_history_of_a_record_with_its_own_scale_has_not_the_studys_level(run):
    results = run(stick(records=["elcentro-1940-ns", {"record": "elcentro-1940-ew", "scale": {"pgv": 0.1}}]))
    assert ["pgv" in qs.history(results, record=each).coords for each in results.record.values] == [
        True,
        False,
    ]
