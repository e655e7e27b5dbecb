"""A checker can rebuild the analysis from the report: each input that decides a result is in its text."""

import html
import re

import pytest

import quakesweep as qs

RECORD = {"record": "elcentro-1940-ns", "trim": [0, 4]}
BUILDING = {"storeys": 2, "mass": "400 t", "height": 3.5, "stiffness": "400 kN/mm", "yield_shear": "3000 kN"}
DAMPERS = {"damper_c": {"profile": [5432, 4000], "unit": "kN*s/m"}}
ASCE = {"asce7": {"sds": "1 g", "sd1": "0.6 g", "tl": 8}}


def stick(parameters=(), **keys):
    given = {name: each for name, each in (BUILDING | dict(parameters)).items() if each is not None}
    return {"model": "stick", "parameters": given, "records": [RECORD], "outputs": "max_drift_ratio"} | keys


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (
            stick(DAMPERS, cases={"bare": {"damper_c": None}, "damped": {}}),
            ["Storeys of the case damped", "5,432"],
        ),
        (stick({"damper_c": {"cases": {"a": 0, "b": DAMPERS["damper_c"]}}}), ["5,432 kN·s/m, 4,000 kN·s/m"]),
        (
            stick({"stiffness": None, "stiffness_matrix": {"cases": {"a": [[7e8, -3e8], [-3e8, 3e8]]}}}),
            ["stiffness_matrix (kN/mm): a", "1 700 -300"],
        ),
        (stick(cases={"a": {}, "b": {"damping": 0.05}}), ["damping 0.02 (default)"]),
        (stick({"damping": 0.05}, cases={"a": {}, "b": {"damping": None}}), ["damping: 0.02 (default)"]),
        (
            stick({"stiffness": None, "stiffness_matrix": [[9e8, -4e8], [-4e8, 4e8]]}),
            ["1 900 -400 2 -400 400"],
        ),
        (
            stick(scale={"sa": "1.23 g", "period": 0.77, "damping": 0.03}),
            ["sa 1.23 g at 0.77 s and 3% damping"],
        ),
        (
            stick(scale={"spectrum": ASCE, "periods": [0.23, 1.1], "share": 0.9}),
            ["sd1 5.884", "0.23 to 1.1 s", "× 0.9"],
        ),
        (
            stick(records=[RECORD | {"name": "A", "pgv": "33 kine"}], scale={"pgv": "50 kine"}),
            ["Scaling: pgv 50 kine", "PGV of A (33 kine)", "Source of A (RSN6"],
        ),
        (
            stick(
                {"damper_c": {"between": [0, 5e7]}},
                optimize={"minimize": "damper_c", "subject_to": "max_drift_ratio <= 1/333", "budget": 20},
            ),
            ["least damper_c, subject to max_drift_ratio <= 1/333"],
        ),
    ],
)
def test_an_input_is_stated(run, study, words):
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", qs.report(run(study)))).split())
    assert [each for each in words if each not in text] == []


def test_a_part_of_a_suite_is_not_said_to_meet_the_spectrum(run):
    records = [RECORD, RECORD | {"record": "elcentro-1940-ew"}]
    results = run(stick(records=records, scale={"spectrum": ASCE, "periods": [0.2, 1]}))
    assert "not for these alone" not in qs.report(results)
    assert "all 2 records together, not for these alone" in qs.report(results, record=RECORD["record"])


@pytest.mark.parametrize("corner", [0, 0.1])
def test_a_high_pass_is_spoken_of_only_where_there_is_one(run, corner):
    results = run(stick(scale={"pgv": "50 kine", "pgv_filter": corner}))
    assert ("high-pass" in qs.report(results)) == bool(corner)
