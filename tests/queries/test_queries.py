"""Queries on made-up results, whose answers are known."""

import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

import quakesweep as qs
from quakesweep_engine.queries import slabs
from tests.support.studies import SMALL

PENDING, OK, COLLAPSED, NOT_CONVERGED, INVALID = range(5)
ISHIGAMI = {"first_order": [0.3139, 0.4424, 0], "total": [0.5576, 0.4424, 0.2437]}


def results(values, status=OK, **coords):
    values = np.asarray(values, float)
    status = np.broadcast_to(np.asarray(status, np.int8), values.shape)
    values = np.where(np.isin(status, (OK, COLLAPSED)), values, np.nan)
    return xr.Dataset(
        {"drift": (list(coords), values, {"units": "1"}), "status": (list(coords), status)}, coords
    )


def ishigami(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [
        ("mean", np.mean),
        ("median", np.median),
        ("max", np.max),
        ("min", np.min),
        ("p84", lambda x: np.percentile(x, 84)),
        ("std", stats.tstd),
    ],
)
def test_statistics_are_numpys(statistic, expected):
    values = np.random.default_rng(0).random(9)
    assert qs.query(results(values, record=range(9)), "summary", statistic=statistic).drift == pytest.approx(
        expected(values)
    )


def test_a_collapse_is_never_averaged_and_missing_runs_are_counted():
    study = results([1, 2, 3, 0.5, 9, 9], [OK, OK, OK, COLLAPSED, NOT_CONVERGED, PENDING], record=range(6))
    mean = qs.query(study, "summary")
    assert np.isnan(mean.drift)
    assert (mean.reason, mean.drift_standing, mean.n, mean.collapsed, mean.excluded) == (
        "collapsed",
        2,
        4,
        1,
        2,
    )
    assert qs.query(study, "summary", statistic="median").drift == 2.5
    assert mean.attrs["partial"]
    assert mean.attrs["left_out"] == {"pending": 1, "not_converged": 1, "invalid": 0}
    study.drift.attrs["worse"] = "lower"
    assert qs.query(study, "summary", statistic="median").drift == 1.5


@pytest.mark.parametrize(
    ("values", "status", "value", "reason"),
    [
        ([4, 3, 1, 0], OK, 15, ""),
        ([0, 1, 3, 4], OK, 15, ""),
        ([2, 1, 1, 0], OK, 0, ""),
        ([9, 9, 1, 0], [COLLAPSED, COLLAPSED, OK, OK], 20, ""),
        ([0, 1, 1, 1], [OK, OK, COLLAPSED, COLLAPSED], 10, ""),
        ([4, 3, 1, 0], [INVALID, OK, OK, PENDING], 15, ""),
        ([4, 3, 1, 0], [OK, NOT_CONVERGED, OK, OK], np.nan, "missing_runs"),
        ([9, 8, 7, 6], OK, np.nan, "always_above"),
        ([1, 1, 0, 0], OK, np.nan, "always_below"),
        ([1, 1, 0, 0], INVALID, np.nan, "no_value"),
    ],
)
def test_crossing(values, status, value, reason):
    shuffled = results(values, status, c=[0.0, 10, 20, 30]).isel(c=[2, 0, 3, 1])
    answer = qs.query(shuffled, "crossing", output="drift", over="c", equals=2)
    assert (answer.c.item(), answer.reason.item()) == (pytest.approx(value, nan_ok=True), reason)


def test_a_second_crossing_is_reported():
    answer = qs.query(results([3, 1, 3, 1], c=range(4)), "crossing", output="drift", over="c", equals="200%")
    assert (answer.c, answer.crossings) == (0.5, 3)
    assert "more than once" in answer.attrs["notes"][0]


def test_crossing_another_output_is_the_optimum_h3(torsion):
    answer = qs.query(torsion, "crossing", output="d_flexible", over="h3", equals="d_stiff")
    assert answer.h3.values == pytest.approx(qs.query(torsion, "optimum-h3").h3_opt.values)


def test_optimum_is_the_best_feasible_point(torsion):
    mean = torsion[["a_stiff", "d_flexible"]].mean("record")
    allowed = mean.a_stiff.where((mean.d_flexible <= 0.03) & (mean.h3 < 0.5))
    answer = qs.query(
        torsion, "optimum", minimize="a_stiff", over="es,h3", subject_to=["d_flexible <= 3 cm", "h3 < 50%"]
    )
    for T0 in (0.2, 0.6):
        best = allowed.sel(T0=T0).isel(allowed.sel(T0=T0).argmin(...))
        row = answer.sel(T0=T0)
        assert [row.es, row.h3, row.a_stiff.item()] == [best.es, best.h3, pytest.approx(best.item())]
    assert (answer.feasible == allowed.count(["es", "h3"])).all()
    hopeless = qs.query(torsion, "optimum", minimize="h3", subject_to="d_stiff <= 1 mm")
    assert (hopeless.reason, hopeless.h3.isnull()) == ("infeasible", True)


@pytest.mark.parametrize("constraint", ["drift<=2", "drift>=0.5"])
def test_optimum_passes_no_point_that_collapsed_or_lacks_runs(constraint):
    status = [[OK, COLLAPSED], [OK, NOT_CONVERGED], [OK, OK], [OK, OK]]
    answer = qs.query(
        results(np.ones((4, 2)), status, c=range(4), record=range(2)),
        "optimum",
        minimize="c",
        subject_to=constraint,
    )
    assert (answer.c, answer.feasible, answer.excluded) == (2, 2, 1)


def test_a_constraint_by_storey_binds_every_storey():
    study = results([[1, 3], [1, 2], [1, 1]], c=range(3), storey=[1, 2])
    study["status"] = study.status.isel(storey=0, drop=True)
    assert qs.query(study, "optimum", minimize="c", subject_to="drift <= 2").c == 1


def test_sensitivity_on_a_grid_gives_ishigamis_indices():
    x = (np.arange(100) + 0.5) / 100 * 2 * np.pi - np.pi
    answer = qs.query(results(ishigami(*np.ix_(x, x, x)), a=x, b=x, c=x), "sensitivity", output="drift")
    for name, expected in ISHIGAMI.items():
        assert answer[name].values == pytest.approx(expected, abs=1e-3)


def test_one_drawn_parameter_has_all_the_variance(run):
    study = {
        "model": "torsion",
        "parameters": {"T0": {"uniform": [0.5, 1]}, "es": 0.1},
        "outputs": ["period"],
    }
    answer = qs.query(
        run(study | {"sample": {"method": "saltelli", "n": 256}}), "sensitivity", output="period"
    )
    np.testing.assert_allclose([answer["first_order"], answer["total"]], 1, atol=0.02)


def test_sensitivity_on_a_saltelli_sample_gives_ishigamis_indices(run):
    drawn = {name: {"uniform": [0.5, 1.5]} for name in ("T0", "beta", "h3")}
    sample = {"method": "saltelli", "n": 4096, "seed": 3}
    study = run(
        {
            "model": "torsion",
            "parameters": drawn | {"es": 0.1},
            "sample": sample,
            "outputs": ["stiffness_ratio"],
        }
    )
    study["stiffness_ratio"] = ishigami(*((study[name] - 1) * 2 * np.pi for name in drawn))
    answer = qs.query(study, "sensitivity", output="stiffness_ratio")
    assert answer.parameter.values.tolist() == list(drawn)
    for name, expected in ISHIGAMI.items():
        assert answer[name].values == pytest.approx(expected, abs=0.01)
        assert ((answer[f"{name}_low"] < expected) & (expected < answer[f"{name}_high"])).all()
        assert (answer[f"{name}_high"] - answer[f"{name}_low"] < 0.15).all()


@pytest.mark.parametrize(
    ("status", "reason"), [(COLLAPSED, "collapsed"), (INVALID, "missing_runs"), (OK, "no_variance")]
)
def test_sensitivity_gives_a_reason_in_place_of_biased_shares(status, reason):
    answer = qs.query(
        results(np.ones((2, 2)), [[OK, OK], [OK, status]], a=[0, 1], b=[0, 1]), "sensitivity", output="drift"
    )
    assert (answer.reason == reason).all()
    assert answer.total.isnull().all()


def stripes(records):
    """Each record fails beyond its own capacity, which is lognormal with median 0.8 and dispersion 0.4."""
    levels, capacity = (
        np.linspace(0.2, 2, 10),
        0.8 * np.exp(0.4 * np.random.default_rng(2).normal(size=records)),
    )
    drift = 0.02 * levels[:, None] / capacity
    return results(
        np.where(drift > 0.04, 0.001, drift),
        np.where(drift > 0.04, COLLAPSED, OK),
        pgv=levels,
        record=range(records),
    )


def test_fragility_recovers_a_known_curve_and_counts_collapse_as_exceedance():
    answer = qs.query(stripes(20_000), "fragility", output="drift", limit="1/50")
    assert [answer["median"], answer.dispersion] == pytest.approx([0.8, 0.4], rel=0.015)
    assert qs.query(stripes(20_000), "fragility")["median"].item() == pytest.approx(1.6, rel=0.015)


def test_fragility_agrees_with_an_independent_probit_fit():
    study = stripes(30)
    failed = ((study.drift > 0.02) | (study.status == COLLAPSED)).sum("record").values

    def surprise(guess):
        return -stats.binom.logpmf(
            failed, 30, stats.lognorm.cdf(study.pgv.values, guess[1], scale=guess[0])
        ).sum()

    expected = optimize.minimize(
        surprise, [1, 0.5], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12}
    ).x
    answer = qs.query(study, "fragility", output="drift", limit=0.02)
    assert [answer["median"], answer.dispersion] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([[0, 0], [0, 0], [0, 0]], "none_exceed"),
        ([[2, 2], [2, 2], [2, 2]], "all_exceed"),
        ([[0, 0], [0, 2], [2, 2]], "separated"),
        ([[2, 2], [0, 2], [0, 0]], "not_increasing"),
    ],
)
def test_fragility_gives_a_reason_and_no_number(values, reason):
    answer = qs.query(results(values, pgv=[1.0, 2, 3], record=range(2)), "fragility", output="drift", limit=1)
    assert (answer.reason, np.isnan(answer["median"]), np.isnan(answer.dispersion)) == (reason, True, True)


def test_fragility_does_not_say_that_none_fail_where_a_level_has_no_runs():
    values, status = [[0, 0], [0, 0], [np.nan] * 2], [[OK, OK], [OK, OK], [PENDING] * 2]
    study = results(values, status, pgv=[1.0, 2, 3], record=range(2))
    assert qs.query(study, "fragility", output="drift", limit=1).reason == "missing_runs"


def test_ida_fractiles_end_where_collapses_reach_them():
    study = stripes(400)
    answer = qs.query(study, "ida", output="drift")
    assert [answer[name][0] for name in ("p16", "p50", "p84")] == pytest.approx(
        np.percentile(study.drift[0], [16, 50, 84])
    )
    assert (answer.p16.notnull()[-1], answer.p50.isnull()[-1], answer.reason[-1]) == (True, True, "collapsed")


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("summary", {"statistic": "p84"}),
        ("summary", {"output": "period"}),
        ("optimum-h3", {}),
        ("best-fit-alpha", {"by": "es"}),
        ("crossing", {"output": "d_flexible", "over": "h3", "equals": "4 cm"}),
        ("optimum", {"minimize": "a_stiff", "over": "es,h3", "subject_to": "d_flexible < 4 cm"}),
        ("sensitivity", {"output": "d_stiff"}),
    ],
)
def test_an_answer_does_not_depend_on_the_size_of_slabs(torsion_store, monkeypatch, name, keys):
    whole = qs.query(torsion_store, name, **keys)
    monkeypatch.setattr(slabs, "SLAB_VALUES", 500)
    xr.testing.assert_allclose(qs.query(torsion_store, name, **keys), whole, rtol=1e-9)


def test_a_selection_is_by_label_with_units_and_by_case(run):
    study = run(
        SMALL | {"parameters": SMALL["parameters"] | {"es": {"cases": {"small": 0.02, "large": 0.1}}}}
    )
    answer = qs.query(study, "optimum-h3", T0="600 ms", es="large")
    assert answer.alpha.item() == pytest.approx(0.1 / answer.damping_eccentricity.item())
    with pytest.raises(qs.InputError, match="unknown key 'statistc'; did you mean 'statistic'"):
        qs.query(study, "summary", statistc="max")
    with pytest.raises(qs.InputError, match="query of the eccentric model"):
        qs.query(study, "modal-error")
