"""The papers' queries, in studies that the papers did not foresee."""

import numpy as np
import pytest

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.figures.registry import default_figures
from tests.support.figures import drawn

RECORDS = ["elcentro-1940-ns", "elcentro-1940-ew", "corralitos-1989-000"]
STICK = {"storeys": 2, "mass": "400 t", "height": 3.8, "T1": 0.6, "cy": 0.3}


def torsion(parameters=(), **keys):
    building = {"T0": 0.6, "es": 0.06, "h3": [0.02, 0.1, 0.2, 0.3, 0.45, 0.6]} | dict(parameters)
    return {"model": "torsion", "parameters": building, "records": RECORDS} | keys


def notes(results, name, **keys):
    return " ".join(qs.query(results, name, **keys).attrs["notes"])


def test_found_levels_are_not_refined(run):
    way = {"from": 0.05, "to": 2, "until": {"d_flexible": 0.05}}
    results = run(torsion(scale={"pgv": {"find": way}}))
    assert qs.query(results, "optimum-h3").d_opt == pytest.approx(0.05, rel=0.02)
    with pytest.raises(qs.InputError, match="Leave refine out"):
        qs.query(results, "optimum-h3", refine=True)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (torsion({"es": [0.02, 0.04]}, cases={"a": {}, "b": {"es": {"times": 1.5}}}), "with no times"),
        (torsion({"T0": {"find": {"from": 0.1, "to": 2, "until": {"d_flexible": 0.03}}}}), "its own T0"),
    ],
)
def test_no_optimum_is_taken_from_labels_that_are_not_the_buildings(run, study, words):
    with pytest.raises(qs.InputError, match=words):
        qs.query(run(study), "best-fit-alpha")


def test_a_rule_fitted_to_the_selection_says_so(run):
    results = run(torsion({"es": [0.06, 0.02, 0.1]}))
    assert "Warning: α is fitted to this one optimum" in notes(results, "design-h3", es=0.1)
    assert "these 3 optima" in notes(results, "design-h3")
    assert "fitted" not in notes(results, "design-h3", es=0.1, alpha=0.2)
    assert "by=record changed nothing" in notes(results, "best-fit-alpha", by="record")
    assert "changed nothing" not in notes(results, "best-fit-alpha", by="es")
    curve = drawn(results, "optimum-displacement").axes[0].lines[0]
    assert curve.get_xdata() == pytest.approx(qs.query(results, "optimum-h3").sortby("es").h3_opt.values)


def test_the_rule_has_no_answer_with_no_other_damping(run):
    answer = qs.query(run(torsion({"h": 0, "es": 0.02})), "design-h3", alpha=0.2)
    assert np.isnan(answer.h3)
    assert answer.reason == "beyond_the_rule"


def test_an_invalid_draw_leaves_the_interval_of_the_others(run):
    results = run(
        torsion({"eta": {"normal": {"mean": 0.85, "std": 0.1}}}, sample={"n": 16}, scale={"pgv": 0.25})
    )
    valid = results.sample.values[results.eta.values < 1]
    assert len(valid) < 16
    whole, part = qs.query(results, "optimum-h3"), qs.query(results, "optimum-h3", sample=valid)
    assert whole.h3_low.item() == pytest.approx(part.h3_low.item())


def test_shares_are_not_taken_from_unlike_sets_of_draws(run):
    swept = {"eta": [0.2, 0.8], "es": {"uniform": [0.02, 0.2]}, "h3": [0.02, 0.3]}
    results = run(torsion(swept, sample={"n": 8}))
    assert (
        qs.query(results, "sensitivity", output="d_flexible", over="eta,h3").reason == "missing_runs"
    ).all()
    alike = qs.query(results, "sensitivity", output="d_flexible", over="h3", eta=0.2)
    assert alike.first_order == pytest.approx(1)


def test_storeys_may_be_a_factor_beside_draws(run):
    building = STICK | {"T1": [0.5, 0.7], "damping": {"uniform": [0.02, 0.05]}}
    results = run({"model": "stick", "parameters": building, "records": RECORDS[:1], "sample": {"n": 2}})
    assert (qs.query(results, "sensitivity", output="drift_ratio", over="storey,T1").total > 0).all()


def test_the_buildings_damping_is_not_the_oscillators(run):
    results = run({"model": "stick", "parameters": STICK | {"damping": [0.02, 0.05]}, "records": RECORDS[:1]})
    assert "selects none of the buildings" in notes(results, "floor-spectra", periods=0.6, damping=0.02)
    keys = default_figures(results_of(results), {"damping": 0.02, "floor": 1})
    assert keys["floor-spectra"] == {"floor": 1}
    assert keys["storeys"] == {"damping": 0.02, "floor": 1}


def test_no_ida_is_of_the_period(run):
    study = {"model": "stick", "parameters": STICK, "records": RECORDS, "scale": {"pgv": [0.2, 0.3, 0.4]}}
    results = run(study | {"outputs": ["period", "max_drift_ratio"]})
    for ask in qs.query, drawn:
        with pytest.raises(qs.InputError, match="period does not vary"):
            ask(results, "ida", output="period")
