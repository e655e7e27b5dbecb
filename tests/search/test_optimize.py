"""`optimize`, against an exact solution, closed forms and brute force."""

import numpy as np
import pytest
import xarray as xr

import quakesweep as qs
from quakesweep.studies import find_study
from quakesweep_engine.checking.check import check
from quakesweep_engine.common.errors import InputError

PLACEMENT = find_study("example:damper-placement").data
LEAST_SUM = 2.2497e8  # by SLSQP on the exact linear solution
RECORDS = ["elcentro-1940-ns", "corralitos-1989-000"]
SMALL = {
    "model": "stick",
    "parameters": {"storeys": 3, "mass": 4e5, "height": 3.6, "T1": 0.6, "cy": 0.3},
    "records": RECORDS,
    "scale": {"pgv": 0.5},
    "outputs": ["max_drift_ratio", "drift_ratio", "period"],
}


def study(parameters, base=SMALL, **optimize):
    aim = {"minimize": "sum(damper_c)", "subject_to": ["max_drift_ratio <= 1/200"], "budget": 1200}
    return base | {"parameters": base["parameters"] | parameters, "optimize": aim | optimize}


def dampers(most=5e7):
    return {"damper_c": {"between": [0, most], "by_storey": True}}


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3, 4, 5))])
def test_the_least_dampers_of_the_exact_solution(run, seed):
    results = run(PLACEMENT | {"optimize": PLACEMENT["optimize"] | {"seed": seed}})
    design = qs.query(results, "design")
    assert design.objective == pytest.approx(LEAST_SUM, rel=0.02)
    assert design.objective == pytest.approx(design.damper_c.sum())
    assert design.feasible
    assert design.max_drift_ratio == results.max_drift_ratio.max() <= 1 / 200


def test_with_yielding_storeys_it_beats_every_uniform_design_and_runs_again_alike(run):
    results = run(study(dampers()))
    grid = run(SMALL | {"parameters": SMALL["parameters"] | {"damper_c": np.linspace(0, 5e7, 201)}})
    uniform = grid.damper_c[grid.max_drift_ratio.max("record") <= 1 / 200].min()
    assert results.feasible == 1
    assert results.objective < 0.95 * 3 * uniform
    assert results.trials <= 1200

    again = run(
        SMALL | {"parameters": SMALL["parameters"] | {"damper_c": {"profile": results.damper_c.values}}}
    )
    assert again.drift_ratio.values == pytest.approx(results.drift_ratio.values, rel=1e-9)
    peak = abs(qs.history(results, record=RECORDS[0]).drift_ratio).max()
    assert peak == pytest.approx(results.max_drift_ratio[0].item(), rel=0.005)


def test_each_swept_point_has_its_own_design_over_records_and_draws(run):
    parameters = dampers() | {"storeys": [1, 2], "damping": {"uniform": [0.01, 0.05]}}
    written = study(parameters, statistic="mean", budget=800) | {
        "sample": {"n": 2},
        "scale": {"pgv": [0.4, 0.5]},
    }
    results = run(written)
    assert results.damper_c.dims == ("storeys", "pgv", "storey")
    assert results.damper_c.isnull().sum(["pgv", "storey"]).values.tolist() == [2, 0]
    mean = results.max_drift_ratio.mean(["sample", "record"])
    assert mean.values == pytest.approx(0.00498, abs=2e-5)
    assert qs.query(results, "design").max_drift_ratio.values == pytest.approx(mean.values)


def test_a_design_that_cannot_be_had_is_said_to_be_the_nearest(run):
    design = qs.query(run(study(dampers(1e6), budget=400)), "design")
    assert (design.feasible.item(), design.reason.item()) == (False, "infeasible")
    assert design.max_drift_ratio > 1 / 200
    assert design.damper_c.max() == 1e6
    assert any("nearest" in note for note in design.attrs["notes"])


@pytest.mark.parametrize(("most", "feasible"), [(0.01, False), (1, True)])
def test_a_collapse_is_never_feasible_whatever_the_statistic(run, most, feasible):
    weak = {"cy": {"between": [0.005, most]}, "p_delta": True, "r": 0}
    results = run(study(weak, minimize="cy", subject_to=[], statistic="min", budget=400))
    design = qs.query(results, "design")
    assert (design.feasible.item(), design.reason.item()) == (feasible, "" if feasible else "collapsed")
    assert (results.status == 1).all() == feasible


def test_the_worst_period_of_a_linear_model_is_a_fine_grids(run):
    spectrum = {"model": "sdof", "records": RECORDS[:1], "outputs": ["Sa"]}
    grid = run(spectrum | {"parameters": {"period": np.linspace(0.1, 2, 1000)}})
    found = run(spectrum | {"parameters": {"period": {"between": [0.1, 2]}}, "optimize": {"maximize": "Sa"}})
    assert found.objective == pytest.approx(grid.Sa.max().item(), rel=0.002)


def test_a_factor_by_storey_is_optimised_for_the_sum_that_it_multiplies(run):
    """With equal floors, the stiffness for a uniform drift in the first mode is also the least in all."""
    stiffness = {"profile": [1e8, 1e8], "times": {"between": [0.1, 10], "by_storey": True}}
    building = {"storeys": 2, "mass": 1e5, "height": 3, "hysteresis": "elastic", "stiffness": stiffness}
    aim = {"minimize": "sum(stiffness)", "subject_to": ["period <= 0.3"]}
    results = run({"model": "stick", "parameters": building, "outputs": ["period"], "optimize": aim})
    assert results.objective == pytest.approx((3 + 2) * 1e5 * (2 * np.pi / 0.3) ** 2, rel=0.002)


def test_a_factor_stays_1_in_the_storeys_that_it_leaves_out(run):
    factor = {"profile": [1e7] * 3, "times": {"between": [0, 5], "by_storey": True}, "storeys": [1, 2]}
    design = qs.query(run(study({"damper_c": factor}, subject_to="ductility <= 1.5", budget=400)), "design")
    assert design.damper_c_factor[2] == 1
    assert design.objective == pytest.approx(1e7 * design.damper_c_factor.sum())
    assert 1.45 < design.ductility <= 1.5


def test_the_seed_decides(run):
    first, second = (run(study(dampers(), seed=7, budget=700)) for _ in range(2))
    xr.testing.assert_equal(first, second)
    assert len({check(study(dampers(), seed=seed)).plan.fingerprint for seed in (1, 2)}) == 2


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (SMALL | {"parameters": SMALL["parameters"] | dampers()}, "between needs optimize"),
        (study({}), "no parameter is left"),
        (study({"damper_c": {"between": [2, 1]}}), "low must be below high"),
        (study({"damping": {"between": [0, 0.1], "by_storey": True}}), "cannot differ by storey"),
        (study(dampers(), minimize="cy"), "the same in every design"),
        (study(dampers(), minimize="sum(damper_c, shear)"), "different units"),
        (study(dampers(), subject_to=["drift <= 1%"]), "unknown output"),
        (study(dampers(), subject_to=["max_drift_ratio"]), "expected a name"),
        (study(dampers(), maximize="period"), "minimize or maximize"),
        (study(dampers(), budget=5), "at least 16"),
        (study(dampers(), budget=10**11), "too many runs"),
        (study(dampers()) | {"scale": {"pgv": {"between": [0.1, 1]}}}, "a level cannot be optimised"),
    ],
)
def test_what_is_refused(written, cause):
    with pytest.raises(InputError, match=cause):
        check(written)


@pytest.mark.parametrize(
    ("statistic", "relation", "is_warned"), [("min", "<=", True), ("max", "<=", False), ("max", ">=", False)]
)
def test_a_limit_that_spares_the_worst_run_is_warned_of(run, statistic, relation, is_warned):
    aim = {"subject_to": [f"max_drift_ratio {relation} 1/200"], "statistic": statistic, "budget": 16}
    notes = qs.query(run(study(dampers(), **aim)), "design").attrs["notes"]
    assert any("single runs may break them" in each for each in notes) == is_warned


def test_a_lower_limit_on_the_period_is_on_the_first_modes(run):
    aim = {"minimize": "T1", "subject_to": ["period >= 0.5"], "budget": 400}
    assert (
        pytest.approx(0.5, rel=0.01)
        == qs.query(run(study({"T1": {"between": [0.2, 3]}}, **aim)), "design").T1
    )


@pytest.mark.parametrize("name", ["damper_c", "damper_c_factor"])
def test_a_factor_by_storey_beside_a_case_with_no_such_device(run, name):
    damper = {"profile": [1e7] * 3, "times": {"between": [0.5, 2], "by_storey": True}}
    aim = {"minimize": f"sum({name})", "subject_to": [], "budget": 600}
    cases = {"damped": {}, "bare": {"damper_c": None}}
    design = qs.query(run(study({"damper_c": damper}, **aim) | {"cases": cases}), "design")
    assert design.objective.values == pytest.approx(
        [1.5e7, 0] if name == "damper_c" else [1.5, 1.5], rel=0.02
    )
    assert any("each case has a design of its own" in each for each in design.attrs["notes"])


def test_a_bare_lower_limit_on_an_acceleration_may_be_in_g(run):
    results = run(
        study(dampers(), subject_to=["acceleration >= 2"], budget=40) | {"outputs": ["acceleration"]}
    )
    assert any("Did you mean '2 g'?" in each for each in qs.query(results, "design").attrs["notes"])


def test_a_sum_of_what_a_case_gives_another_way_is_no_free_design(run):
    springs = {"damper_c": 1e7, "damper_k": {"times": {"between": [0.5, 1.5]}}}
    cases = {"optimised": {"damper_k": {"profile": [1e8] * 3}}, "given": {"damper_relaxation_time": 0.1}}
    design = qs.query(run(study(springs, minimize="sum(damper_k)", budget=40) | {"cases": cases}), "design")
    assert design.objective.sel(case="optimised") > 0
    assert np.isnan(design.objective.sel(case="given"))


@pytest.mark.parametrize(("aim", "words"), [("minimize", "favourable angle"), ("maximize", "that collapse")])
def test_a_search_along_the_angle_says_that_it_is_no_worst_case(run, aim, words):
    frame = {"stiffness": 2e7, "yield_shear": 4e5}
    places = {"w": ("y", -12), "e": ("y", 12), "s": ("x", -6), "n": ("x", 6)}
    frames = {name: frame | {"along": along, "at": at} for name, (along, at) in places.items()}
    plan = {"storeys": 1, "mass": 4e5, "height": 3.6, "lx": 24, "ly": 12, "frames": frames}
    written = {"model": "building", "parameters": plan | {"angle": {"between": [0, 90]}}, "records": RECORDS}
    results = run(written | {"optimize": {aim: "max_drift_ratio", "budget": 20}})
    (warning,) = [each for each in qs.query(results, "design").attrs["notes"] if "Warning" in each]
    assert words in warning
