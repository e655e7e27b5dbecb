"""A figure, or the map of the web page, looks no safer than the verdict."""

import numpy as np
import pytest
from matplotlib.contour import ContourSet

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.figures import tradeoffs
from quakesweep_engine.figures.maps import MapKeys
from quakesweep_engine.figures.registry import default_figures
from quakesweep_service.page.contour import contour
from quakesweep_service.page.verdict import verdict
from tests.support.figures import covers, drawn, line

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


def test_a_figure_names_the_criteria_that_fail_and_draws_a_storeys_own(run):
    own = {"storey": 1, "limits": "drift_ratio <= 1/500"}
    results = run(stick(LOOSE, own, {"cy": 0.3, "limits": "residual_drift_ratio <= 1e-9"}))
    told = "drift_ratio <= 1/500 (storey 1) at 4 of 4 points; residual_drift_ratio <= 1e-9 (cy 0.3) at 2 of 2"
    for name in "storeys", "response", "pareto":
        assert f"Criteria that these runs do not meet: {told} points." in drawn(results, name).notes
    axes = drawn(results, "storeys").axes
    [_, short] = (each.get_xydata() for each in axes[0].lines if each.get_label() == "Limit")
    assert short.mean(axis=0) == pytest.approx([1 / 500, 1])
    assert "esidual" in axes[-1].get_xlabel()


def test_a_figure_keeps_the_records_of_its_query_and_names_them(run):
    records = [{"record": NS, "scale": {"factor": each}, "group": f"L{each}"} for each in (1, 2)]
    asked = {"group": "L2", "minimize": ["cy", "max_drift_ratio"]}
    study = stick(records=records, scale=None, queries=[{"pareto": asked}])
    results = results_of(run(study))
    assert default_figures(results, {})["pareto"] == asked
    assert default_figures(results, {"group": "L1"})["pareto"]["group"] == "L1"
    assert "Drawn for group L2 only." in drawn(results, "pareto", **asked).notes


def test_the_plan_has_each_frames_peak_at_any_angle(run):
    frames = {
        name: {"along": along, "at": at, "stiffness": 2e8, "yield_shear": 2e6}
        for name, along, at in [("w", "y", -8), ("e", "y", 8), ("s", "x", -5), ("n", "x", 5)]
    }
    building = {"storeys": 2, "mass": 4e5, "height": 3.6, "lx": 16, "ly": 10, "frames": frames}
    results = run({"model": "building", "parameters": building | {"angle": [0, 90]}, "records": [NS]})
    peak = f"1/{int(1 / results.drift_ratio.max())}"
    assert [each.get_text() for each in drawn(results, "plan").axes[0].texts] == [
        f"{name}: {peak}" for name in frames
    ]


def test_a_map_by_storey_counts_no_points(run):
    told = notes(run(stick({"limits": "drift_ratio <= 1/100"})), y="storey")
    assert "Criteria that these runs do not meet: drift_ratio <= 1/100" in told
    assert "within the limit" not in told


def test_spectra_are_drawn_at_the_damping_of_the_fit(run):
    scale = {"spectrum": "notification", "periods": [2, 5], "damping": 0.2}
    ax = drawn(run(stick(scale=scale)), "spectra").axes[0]
    periods, ratio = line(ax, NS).get_xdata(), line(ax, NS).get_ydata() / line(ax, "Target").get_ydata()
    assert np.interp(np.geomspace(2, 5, 200), periods, ratio).min() == pytest.approx(1, abs=0.03)


def test_a_failing_point_among_holes_is_drawn_as_failing(run):
    swept = {"mass": [3e5, 7e5, 9e5], "stiffness": [3e6, 4e6, 1e9], "p_delta": True, "cy": 0.3}
    study = stick({"limits": "max_drift_ratio <= 1/100"}, parameters=swept, scale={"pgv": 0.2})
    del study["parameters"]["T1"]
    results, keys = run(study), {"output": "max_drift_ratio", "x": "mass", "y": "stiffness"}
    drift = results.max_drift_ratio.max("record").transpose("stiffness", "mass").values
    assert (drift[0, 0] > 0.01, np.isnan(drift[:2, 1:]).all(), (drift[2] < 0.01).all()) == (True, True, True)

    page = contour(results_of(results), MapKeys(**keys))
    assert [each["beyond"] for each in page["bands"] if covers(each["rings"], 0.01, 0.001)] == [True]
    assert [covers(page["holes"], x, 0.001) for x in (0.01, 0.9)] == [False, True]
    shapes = drawn(results, "map", **keys).axes[0].collections
    [hatched] = [each for each in shapes if isinstance(each, ContourSet) and any(each.hatches)]
    assert hatched.get_paths()[0].contains_point((4.9e5, 3.1e6))


def test_a_thinned_trade_off_keeps_the_worst_point_and_says_so(run, monkeypatch):
    monkeypatch.setattr(tradeoffs, "MOST_POINTS", 5)
    periods = {"start": 0.3, "stop": 0.9, "num": 20}
    results = run(stick(parameters={"T1": periods}, outputs=["max_drift_ratio"]))
    sheet = drawn(results, "pareto")
    drifts = line(sheet.axes[0], "Beaten").get_ydata()
    assert (len(drifts) < 10, max(drifts)) == (True, results.max_drift_ratio.max().item())
    assert "with the extremes" in sheet.notes[-1]


def test_runs_that_are_missing_are_neither_counted_nor_blamed_for_a_failure(run):
    study = stick({"T1": 0.7, "limits": "drift_ratio <= 1/5000"}, {"limits": "drift_ratio <= 1/2"})
    results = run(study | {"records": [NS, "elcentro-1940-ew"]}).copy(deep=True).load()
    results.status[..., 1] = 0
    told = " ".join(drawn(results, "storeys").notes)
    assert "(T1 0.7) at 2 of 2 points; drift_ratio <= 1/2 at 4 of 4 points, perhaps for want of runs." in told
    assert "The greatest of 4 runs (and 4 with no value)" in qs.report(results)
    assert "as none has a value" in drawn(results, "history", record="elcentro-1940-ew").notes[0]


def test_a_key_for_one_figure_leaves_the_others_their_querys_keys(run):
    asked = {"output": "max_drift_ratio", "limit": "1/60"}
    results = results_of(
        run(stick(scale={"pgv": [0.2, 0.5, 0.8]}, records=["classic"]) | {"queries": [{"fragility": asked}]})
    )
    assert default_figures(results, {"x": "pgv"})["fragility"] == asked
    assert default_figures(results, {"output": "max_ductility"})["fragility"] == {"output": "max_ductility"}
