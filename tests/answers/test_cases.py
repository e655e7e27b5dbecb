"""Studies whose answers once misled. Each file's comment gives the right value."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.checking.check import check
from quakesweep_engine.exports.files import answer_csv
from quakesweep_engine.queries.registry import applicable

CASES = Path(__file__).parent / "cases"
OK, COLLAPSED, NOT_CONVERGED = 1, 2, 3


def case(name):
    return yaml.safe_load((CASES / f"{name}.yaml").read_text("utf-8"))


def answers(study, results):
    return [qs.query(results, name, **keys) for query in study["queries"] for name, keys in query.items()]


def notes(answer):
    return " ".join(answer.attrs["notes"])


@pytest.fixture(scope="module")
def drawn(run):
    return run(case("lucky-draw"))


@pytest.fixture(scope="module")
def damped(run):
    return run(case("mean-passes"))


@pytest.mark.parametrize(
    ("name", "mend"),
    [
        (
            "list-for-profile",
            "run as 64 buildings, each with one value in all 4 storeys. For one building write",
        ),
        ("upside-down", "stiffness and yield_shear grows towards the roof"),
        ("unstated-flexure", "Add flexure: series"),
        ("rescaled-design-wave", "synthetic-rare-1, synthetic-very-rare-1. Add scale: none"),
        ("damper-shear", "ask for total_shear and total_overturning_moment"),
    ],
)
def test_a_case_gets_its_warning(name, mend):
    (warning,) = check(case(name)).warnings
    assert mend in warning


def test_the_luckiest_draw_is_chosen_only_when_asked_for(drawn):
    (answer,) = answers(case("lucky-draw"), drawn)
    assert (answer.damper_c, answer.attrs["combined"]) == (8e6, "the greatest of 3 records × 64 draws")
    keys = case("lucky-draw")["queries"][0]["optimum"]
    assert qs.query(drawn, "optimum", **keys, across="record").damper_c == 8e6
    lucky = qs.query(drawn, "optimum", **keys, over="damper_c,sample")
    assert lucky.damper_c == 0
    assert "chooses the sample too" in notes(lucky)


def test_every_query_combines_draws_unless_nothing_else_is_swept(drawn):
    worst = drawn.max_drift_ratio.max(["record", "sample"]).values
    keys = {"output": "max_drift_ratio", "statistic": "max"}
    assert qs.query(drawn, "summary", **keys).max_drift_ratio.values == pytest.approx(worst)
    assert qs.query(drawn, "criteria", limits="max_drift_ratio <= 1%").value.values[:, 0] == pytest.approx(
        worst
    )
    assert 6e6 < qs.query(drawn, "crossing", **keys, over="damper_c", equals="1%").damper_c.item() < 8e6
    assert qs.query(drawn, "sensitivity", **keys, over="damper_c").total.dims == ("parameter",)
    assert "sample" not in qs.query(drawn, "pareto", minimize="damper_c,max_drift_ratio")
    by_level = (
        drawn.drop_vars("scale_factor").rename(damper_c="pga").assign_coords(pga=np.arange(11.0, 0, -1))
    )
    assert qs.query(by_level, "ida", output="max_drift_ratio").p50.dims == ("pga",)
    assert qs.query(by_level, "fragility", output="max_drift_ratio", limit="1%").n == 11 * 3 * 64
    assert qs.query(drawn.sel(damper_c=0), "summary").max_drift_ratio.dims == ("sample",)
    assert "sample" in qs.query(drawn, "summary", across="record").dims


def test_the_optimum_h3_is_that_of_all_draws(run):
    parameters = {"T0": {"uniform": [0.3, 0.8]}, "es": 0.06, "h3": {"start": 0.02, "stop": 0.3, "num": 57}}
    records = ["elcentro-1940-ns", "elcentro-1940-ew"]
    study = run({"model": "torsion", "parameters": parameters, "sample": {"n": 3}, "records": records})
    excess = (study.d_flexible - study.d_stiff).mean(["sample", "record"])
    expected = np.interp(0, -excess.values, study.h3.values)
    answer = qs.query(study, "optimum-h3")
    assert answer.h3_opt.item() == pytest.approx(expected)
    assert answer.h3_low < answer.h3_opt < answer.h3_high
    assert qs.query(study, "optimum-h3", refine=True).h3_opt.item() == pytest.approx(expected, abs=2e-4)


def test_a_mean_that_passes_tells_of_the_worst_run(damped):
    mean, of_storeys = answers(case("mean-passes"), damped)
    there = damped.max_drift_ratio.sel(damper_c=3e6)
    assert (mean.damper_c, mean.attrs["combined"]) == (3e6, "the mean of 8 records")
    assert 1 / mean.max_drift_ratio_worst.item() == pytest.approx(83, abs=1)
    assert mean.max_drift_ratio_passing == (there <= 0.01).sum() < 8
    assert f"and {(there <= 0.01).sum().item()} of 8 runs pass" in notes(mean)
    assert (of_storeys.damper_c, of_storeys.drift_ratio_passing) == (0, 0)
    assert "so a storey may break it unseen" in notes(of_storeys)
    worst = qs.query(damped, "optimum", **case("mean-passes")["queries"][0]["optimum"], statistic="max")
    assert (worst.damper_c, "runs pass" in notes(worst)) == (1e7, False)


def test_a_crossing_of_the_mean_tells_of_the_worst_run(damped):
    answer = qs.query(damped, "crossing", output="max_drift_ratio", over="damper_c", equals="1/100")
    there = damped.max_drift_ratio.interp(damper_c=answer.damper_c.item())
    assert [answer.worst.item(), answer.passing.item()] == pytest.approx(
        [there.values.max(), (there.values <= 0.01).sum()]
    )


def test_an_answer_about_shear_says_that_dampers_are_left_out(damped):
    answer = qs.query(damped, "summary", output="shear", storey=1)
    assert "total_shear" in notes(answer)
    assert "total_shear" not in notes(qs.query(damped, "summary", output="ductility"))
    table = pd.read_csv(io.StringIO(answer_csv(answer)))
    assert table.shear.values == pytest.approx(answer.shear.values)
    assert (table.shear_unit[0], table.damper_c_unit[0]) == ("N", "N*s/m")


def test_only_the_queries_that_apply_are_offered(damped, torsion):
    offered = {query.name for query in applicable(results_of(damped))}
    assert offered >= {"criteria", "summary", "crossing", "optimum", "pareto"}
    assert not offered & {"optimum-h3", "modal-error", "ida", "fragility", "risk", "collapse-margin"}
    assert "optimum-h3" in {query.name for query in applicable(results_of(torsion))}
    assert "crossing" not in {query.name for query in applicable(results_of(damped.sel(damper_c=0)))}


def test_the_strongest_level_is_the_last_before_a_collapse(run):
    study = case("past-a-collapse")
    results = run(study)
    assert answers(study, results)[0].pgv == 0.6
    assert qs.query(results.isel(pgv=slice(None, None, -1)), "optimum", maximize="pgv").pgv == 0.6


def made_up(drift, status=OK, **labels):
    dims, drift = list(labels), np.array(drift, float)
    status = np.broadcast_to(np.int8(status), drift.shape)
    return xr.Dataset({"drift": (dims, drift), "status": (dims, status)}, labels)


def test_each_building_ends_at_its_own_first_failure_or_gap():
    status = [[OK] * 4, [OK, OK, NOT_CONVERGED, OK], [OK] * 4]
    study = made_up([[1, 3, 1, 1], [1, 1, 1, 1], [3, 1, 1, 1]], status, c=[0, 1, 2], pgv=[1.0, 2, 3, 4])
    keys = {"maximize": "pgv", "subject_to": "drift <= 2"}
    each = qs.query(study, "optimum", **keys, over="pgv")
    assert each.pgv.values == pytest.approx([1, 2, np.nan], nan_ok=True)
    assert "Widen the sweep" in each.attrs["reasons"]["infeasible"]
    best = qs.query(study, "optimum", **keys)
    assert (best.c, best.pgv) == (1, 2)


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        ([OK] * 5, (25, 20, 30, "falls", "")),
        ([OK, OK, OK, COLLAPSED, OK], (40, 30, 40, "falls", "")),
        ([NOT_CONVERGED, OK, OK, OK, OK], (25, 20, 30, "falls", "")),
        ([OK, OK, OK, OK, NOT_CONVERGED], (np.nan, np.nan, np.nan, "", "missing_runs")),
    ],
)
def test_the_last_crossing(status, expected):
    study = made_up([3, 1, 3, 1, 1], status, c=[0.0, 10, 20, 30, 40])
    answer = qs.query(study, "crossing", output="drift", over="c", equals=2, which="last")
    found = tuple(answer[name].item() for name in ("c", "lower", "upper", "direction", "reason"))
    assert found == pytest.approx(expected, nan_ok=True)


def test_the_most_favourable_case_is_not_chosen_in_silence():
    study = made_up([[1, 1], [3, 1]], case=["soft", "hard"], c=[0, 1])
    keys = {"minimize": "c", "subject_to": "drift <= 2"}
    assert qs.query(study, "optimum", **keys).c.values.tolist() == [0, 1]
    assert "most favourable vs" in notes(qs.query(study.rename(case="vs"), "optimum", **keys))


def test_two_limits_on_one_output_each_bind_every_storey():
    study = made_up([[0.1, 1.5], [1.2, 1.5]], c=[0, 1], storey=[1, 2])
    study["status"] = study.status.isel(storey=0, drop=True)
    assert qs.query(study, "optimum", minimize="c", subject_to="drift <= 2, drift >= 1").c == 1


def test_a_statistic_across_groups_and_a_limit_in_the_wrong_unit_are_warned_of(run):
    records = [{"record": "elcentro-1940-ns", "scale": {"pgv": v}, "group": f"v{v}"} for v in (0.25, 0.5)]
    study = run({"model": "sdof", "parameters": {"period": [0, 0.5]}, "records": records})
    assert "pools the groups v0.25, v0.5" in notes(qs.query(study, "summary"))
    assert "pools" not in notes(qs.query(study, "summary", group="v0.5"))
    assert qs.query(study, "summary", record="elcentro-1940-ns").n.values.tolist() == [2, 2]
    assert "Did you mean '300 gal'" in notes(qs.query(study, "criteria", limits="Sa <= 300"))


def test_a_case_that_leaves_out_h1_has_h_in_its_damping_eccentricity(run):
    study = {
        "model": "torsion",
        "parameters": {"T0": 0.6, "es": 0.04, "h": [0.02, 0.03], "h3": [0.02, 0.1, 0.3, 0.6]},
        "cases": {"plain": {}, "own": {"h1": 0.01}},
        "records": ["elcentro-1940-ns"],
    }
    found = qs.query(run(study), "optimum-h3").transpose("case", "h")
    h, h3 = found["h"].values, found["h3_opt"].values
    h1 = np.array([h, [0.01, 0.01]])
    assert found["damping_eccentricity"].values == pytest.approx((h3 - h1) / (2 * (h1 + h + h3)))


@pytest.mark.parametrize(
    ("query", "keys", "is_warned"),
    [
        ("pareto", {"minimize": "c,drift"}, True),
        ("optimum", {"minimize": "drift"}, True),
        ("optimum", {"maximize": "drift"}, False),
        ("optimum", {"minimize": "drift", "over": "angle"}, False),
        ("optimum", {"minimize": "drift", "over": "angle", "subject_to": "drift <= 2"}, True),
        ("pareto", {"minimize": "c,drift", "across": "angle", "statistic": "max"}, False),
    ],
)
def test_the_mildest_angle_is_not_chosen_in_silence(query, keys, is_warned):
    answer = qs.query(made_up([[4, 1], [3, 2]], angle=[0, 90], c=[0, 1]), query, **keys)
    assert ("most favourable angle" in notes(answer)) == is_warned


def test_each_limit_on_an_output_has_its_own_worst_run():
    study = made_up([[5, 9], [2, 5]], c=[0, 1], record=["a", "b"])
    answer = qs.query(study, "optimum", minimize="c", subject_to="drift <= 4, drift >= 1")
    assert (answer.drift_worst, answer.drift_passing) == (5, 1)
    assert (answer.drift_2_worst, answer.drift_2_passing) == (2, 2)


@pytest.mark.parametrize("step", [1, -1])
def test_a_front_climbs_past_no_failure(step):
    study = made_up([[1, 9, 2, 9], [1, 2, 9, 2]], c=[0, 1], pgv=[1, 2, 3, 4]).isel(
        pgv=slice(None, None, step)
    )
    answer = qs.query(study, "pareto", minimize="c", maximize="pgv", subject_to="drift <= 3")
    assert (answer.c.values.tolist(), answer.pgv.values.tolist()) == ([0, 1], [1, 2])


@pytest.mark.parametrize(
    ("dim", "statistic", "reason"),
    [("case", "mean", "missing_runs"), ("sample", "max", "missing_runs"), ("sample", "mean", "")],
)
def test_a_crossing_does_not_pass_over_a_building_that_cannot_stand(dim, statistic, reason):
    study = made_up([[4, np.nan], [2, np.nan]], c=[0, 1], **{dim: [0, 1]})
    study["status"] = study.status.where(study.drift.notnull(), 4)
    keys = {"output": "drift", "over": "c", "equals": 3, "across": dim, "statistic": statistic}
    assert qs.query(study, "crossing", **keys).reason == reason
    assert (
        qs.query(study.assign(rival=6 - study.drift), "crossing", **keys | {"equals": "rival"}).reason
        == reason
    )


def test_but_a_sweep_may_begin_where_one_cannot():
    study = made_up([[4, np.nan], [1, 2]], c=[0, 1], case=[0, 1])
    study["status"] = study.status.where(study.drift.notnull(), 4)
    assert qs.query(study, "crossing", output="drift", over="c", equals=3, across="case").c == 1
