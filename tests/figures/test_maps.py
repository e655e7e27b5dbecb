"""A map, as a figure and on the web page, looks no safer than the verdict."""

import pytest

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.figures.maps import MapKeys
from quakesweep_service.page.contour import contour
from quakesweep_service.page.verdict import verdict
from tests.support.figures import drawn

NS = "elcentro-1940-ns"
STICK = {"storeys": 3, "mass": "400 t", "height": 3.6, "T1": [0.5, 0.7], "cy": [0.3, 0.4]}
LOOSE = {"limits": "drift_ratio <= 1/25"}


def stick(*criteria, parameters=(), **keys):
    study = {"model": "stick", "parameters": STICK | dict(parameters), "records": [NS], "scale": {"pgv": 0.5}}
    return study | {"queries": [{"criteria": each} for each in criteria]} | keys


def notes(results, **keys):
    keys = {"output": "drift_ratio", "x": "T1", "y": "cy"} | keys
    on_the_page = contour(results_of(results), MapKeys(**keys))["notes"]
    return " ".join(set(on_the_page) & set(drawn(results, "map", **keys).notes))


@pytest.mark.parametrize(
    ("study", "count"),
    [
        (stick(LOOSE, {"storey": 1, "limits": "drift_ratio <= 1/500"}), 4),
        (stick(LOOSE, {"T1": 0.7, "limits": "max_drift_ratio <= 1/500"}), 2),
        (stick(LOOSE, {"limits": "drift_ratio >= 1/30"}), 4),
        (stick(LOOSE, cases={"sound": {}, "unstable": {"p_delta": True, "height": 0.02}}), 4),
        (stick(LOOSE, {"limits": "ductility <= 0.1"}), 0),
    ],
)
def test_points_that_fail_within_the_limit_are_counted(run, study, count):
    told = notes(run(study))
    assert f"at {count} of the 4 points within the limit" in told if count else "not met" not in told


def test_a_map_of_shear_says_that_it_leaves_out_dampers(run):
    assert "total_shear" in notes(run(stick(parameters={"damper_c": 1e7})), output="shear")


@pytest.mark.parametrize(("end", "factor", "is_beyond"), [("min", 0.999, True), ("max", 1.001, False)])
def test_a_limit_just_outside_the_values_colours_every_band_alike(run, end, factor, is_beyond):
    results = run(stick(outputs=["max_ductility"]))
    limit = factor * getattr(results.max_ductility, end)().item()
    bands = contour(results_of(results), MapKeys(limit=str(limit)))["bands"]
    assert {band["beyond"] for band in bands} == {is_beyond}


def test_the_verdict_shows_the_worst_value_under_a_limit_of_zero(run):
    building = {"mass": ["200 t", "800 t", "400 t"], "r": 0, "p_delta": True}
    results = run(stick({"limits": "min_eigenvalue >= 0"}, parameters=building, outputs=["min_eigenvalue"]))
    [row] = verdict(results_of(results))["tables"][0]["rows"]
    assert "mass = 800 t" in row[-1]


def test_the_favourable_tail_under_a_lower_limit_is_warned_of(run):
    results = run(stick(records=[NS, "elcentro-1940-ew"]))
    asked = {"minimize": "cy", "subject_to": "max_drift_ratio >= 1/500"}
    for statistic, is_warned in ("max", True), ("p84", True), ("mean", False), ("min", False):
        told = qs.query(results, "optimum", statistic=statistic, **asked).attrs["notes"]
        assert any("favourable side" in each for each in told) == is_warned
