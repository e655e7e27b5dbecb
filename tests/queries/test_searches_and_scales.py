"""Queries where features meet: own scales under swept levels, found values, cases and elastic storeys."""

import numpy as np
import pytest

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep.studies import find_study
from quakesweep_engine.checking.check import check
from quakesweep_engine.exports.files import export
from quakesweep_engine.models.base import Status

RECORDS = ["sylmar-1994-aftershock-090", "sylmar-1994-aftershock-360"]
ELASTIC = {"storeys": 1, "mass": "100 t", "height": 3, "T1": 0.5, "hysteresis": "elastic"}
STUDY = {"model": "stick", "parameters": ELASTIC, "records": RECORDS}
DRIFTS = STUDY | {"outputs": ["max_drift_ratio", "drift_ratio"]}


def notes(answer):
    return " ".join(answer.attrs["notes"])


@pytest.fixture(scope="module")
def levels(run):
    records = [
        {"record": RECORDS[0], "scale": {"pgv": "1 kine"}, "group": "own"},
        {"record": RECORDS[1], "group": "swept"},
    ]
    return run(DRIFTS | {"records": records, "scale": {"pgv": [0.01, 0.5]}})


@pytest.fixture(scope="module")
def found(run):
    """The stiff building never gets there."""
    pgv = {"find": {"from": 0.01, "to": 1, "until": {"max_drift_ratio": 0.005}}}
    results = run(DRIFTS | {"parameters": ELASTIC | {"T1": [0.05, 0.5]}, "scale": {"pgv": pgv}})
    assert results.status.values.tolist() == [[Status.NOT_REACHED] * 2, [Status.OK] * 2]
    return results


@pytest.mark.parametrize(
    ("query", "keys"),
    [
        ("optimum", {"maximize": "pgv", "subject_to": "max_drift_ratio <= 1/200"}),
        ("crossing", {"output": "max_drift_ratio", "over": "pgv", "equals": "1/200"}),
        ("ida", {"output": "max_drift_ratio"}),
    ],
)
def test_no_level_is_credited_to_a_record_that_was_not_run_at_it(levels, query, keys):
    with pytest.raises(qs.InputError, match="a scale of their own"):
        qs.query(levels, query, group="own", **keys)
    assert np.all(qs.query(levels, query, group="swept", **keys).reason == "")


def test_a_verdict_by_level_says_which_records_ignore_the_level(levels):
    def verdict(group):
        return qs.query(levels, "criteria", limits="max_drift_ratio <= 1/200", pgv=0.5, group=group)

    assert f"the same at every level: {RECORDS[0]}" in notes(verdict("own"))
    assert "of their own" not in notes(verdict("swept"))


def test_a_building_that_never_fails_on_the_way_meets_a_limit_within_it(found):
    assert qs.query(found, "optimum", maximize="T1", subject_to="pgv >= 0.9").T1 == 0.05
    assert qs.query(found, "optimum", maximize="T1", subject_to="pgv >= 1.1").reason == "infeasible"
    assert qs.query(found, "optimum", maximize="pgv").reason == "not_reached"


def test_a_point_is_not_judged_on_those_of_its_runs_that_found_a_value(found):
    cut = found.copy(deep=True).load()
    cut["status"][1, 0], cut["max_drift_ratio"][1, 0] = Status.REACHED_AT_START, np.nan
    keys = {"maximize": "T1", "subject_to": "max_drift_ratio <= 1/100"}
    assert qs.query(found, "optimum", **keys).T1 == 0.5
    assert qs.query(cut, "optimum", **keys).excluded == 2


@pytest.mark.parametrize("query", ["ida", "fragility"])
def test_found_levels_cannot_be_pooled_across_storeys(found, query):
    with pytest.raises(qs.InputError, match="pgv does not vary along storey"):
        qs.query(found, query, across="record,storey")


def test_pelicun_gets_no_demands_of_buildings_that_differ_by_record(run, tmp_path):
    period = {"find": {"from": 0.1, "to": 1, "until": {"max_drift_ratio": 1e-4}}}
    results = run(DRIFTS | {"parameters": ELASTIC | {"T1": period}})
    with pytest.raises(qs.InputError, match="found its own T1"):
        qs.export(results, tmp_path / "demands.csv", format="pelicun")


def test_pelicun_warns_of_the_first_releases_residual_drifts(levels, tmp_path):
    old = levels.rename(drift_ratio="residual_drift_ratio").assign_attrs(quakesweep_version="0.1.0")
    warnings = export(results_of(old).select({"pgv": 0.5, "group": "swept"}), tmp_path / "d.csv", "pelicun")
    assert "Do not rely on residual_drift_ratio" in warnings[0]


def test_an_elastic_building_lacks_no_answer_until_its_ductility_is_asked_for(run):
    results = run(STUDY | {"outputs": ["max_drift_ratio", "max_ductility"]})
    assert qs.query(results, "summary").reason == ""
    assert qs.query(results, "summary", output="max_ductility").reason == "no_value"


@pytest.mark.parametrize(("damper_c", "is_warned"), [(0, False), (1e6, True)])
def test_shear_is_said_to_leave_out_dampers_that_one_case_adds(damper_c, is_warned):
    study = STUDY | {"parameters": ELASTIC | {"damper_c": 0}, "outputs": ["shear"]}
    warnings = check(study | {"cases": {"bare": {}, "damped": {"damper_c": damper_c}}}).warnings
    assert any("forces are left out of shear" in each for each in warnings) == is_warned


def test_a_cases_factor_does_not_undo_a_weak_storey():
    stiffness = {"profile": [2e8, 2e8], "times": 0.7, "storeys": [1]}
    parameters = {key: each for key, each in ELASTIC.items() if key != "T1"} | {"storeys": 2}
    study = STUDY | {"parameters": parameters | {"stiffness": stiffness}}
    with pytest.raises(qs.InputError, match="which is on other storeys"):
        check(study | {"cases": {"hard": {"stiffness": {"times": 1.1}}}})
    check(study | {"cases": {"hard": {"stiffness": {"profile": [2e8, 2e8], "times": 1.1}}}})


def test_a_floor_spectrum_says_why_a_lower_building_has_none(run):
    results = run(DRIFTS | {"parameters": ELASTIC | {"storeys": [1, 2]}, "records": RECORDS[:1]})
    assert "A lower building" in notes(qs.query(results, "floor-spectra", periods=[0.5]))
    assert "A lower building" not in notes(qs.query(results, "floor-spectra", periods=[0.5], storeys=1))


@pytest.mark.parametrize(("groups", "is_warned"), [("ab", True), ("aa", False)])
def test_groups_that_are_scaled_as_one_suite_are_warned_of(groups, is_warned):
    records = [{"record": name, "group": group} for name, group in zip(RECORDS, groups, strict=True)]
    study = DRIFTS | {"records": records, "scale": {"sa": "0.1 g", "period": 0.5, "together": True}}
    assert any("as one suite" in each for each in check(study).warnings) == is_warned


def test_a_suite_that_is_split_is_another_study(run, tmp_path):
    scale = {"sa": "1 g", "period": 0.5, "together": True}
    run(DRIFTS | {"records": [{"records": RECORDS, "scale": scale}]}, out=tmp_path / "a")
    with pytest.raises(qs.InputError, match="before a change"):
        run(
            DRIFTS | {"records": [{"records": [each], "scale": scale} for each in RECORDS]},
            out=tmp_path / "a",
        )


@pytest.mark.parametrize(("seed", "is_warned"), [(0, True), (1, False)])
def test_a_synthetic_motion_that_stands_twice_is_warned_of(seed, is_warned):
    motion = {"spectrum": "notification", "duration": 20}
    records = [{"synthetic": motion | {"name": "x"}}, {"synthetic": motion | {"name": "y", "seed": seed}}]
    assert any("stands twice" in each for each in check(STUDY | {"records": records}).warnings) == is_warned


@pytest.mark.parametrize(
    ("spectrum", "is_warned"),
    [
        ([[0.1, 1], [4, 0.125]], True),
        ({"periods": [0.1, 4], "sa": [1, 0.125]}, True),
        ({"periods": [0.1, 4], "sa": [1, 0.125], "unit": "g"}, False),
        ([[0.1, 1.6], [4, 0.25]], False),
    ],
)
def test_a_spectrums_table_may_be_in_g(spectrum, is_warned):
    warnings = check(STUDY | {"scale": {"spectrum": spectrum, "periods": [0.2, 1]}}).warnings
    assert any("did you mean '1 g'?" in each for each in warnings) == is_warned


@pytest.mark.parametrize("statistic", ["min", "max"])
def test_a_collapse_meets_no_lower_limit(run, statistic):
    building = {
        "storeys": 3,
        "mass": 4e5,
        "height": 3.6,
        "T1": 0.9,
        "p_delta": True,
        "r": 0,
        "cy": [0.1, 0.4],
    }
    study = {"model": "stick", "parameters": building, "records": ["classic"], "outputs": ["max_ductility"]}
    results = run(study | {"scale": {"sa": "0.6 g", "period": 0.9}})
    assert (results.status == Status.COLLAPSED).any("record").values.tolist() == [True, False]
    best = qs.query(results, "optimum", minimize="cy", subject_to="max_ductility >= 1", statistic=statistic)
    assert best.cy == 0.4
    assert list(best)[:5] == ["cy", "max_ductility", "feasible", "excluded", "reason"]


def test_alpha_can_be_fitted_to_each_draw(run):
    parameters = {"T0": {"normal": {"mean": 0.6, "std": 0.1}}, "es": 0.06, "h3": [0.02, 0.1, 0.3, 0.6]}
    study = {
        "model": "torsion",
        "parameters": parameters,
        "sample": {"n": 4},
        "records": ["elcentro-1940-ns"],
    }
    results = run(study)
    each = qs.query(results, "best-fit-alpha", by="sample", refine=True).alpha
    assert each.values == pytest.approx(
        [qs.query(results, "best-fit-alpha", sample=n, refine=True).alpha.item() for n in range(4)]
    )


def test_several_design_spectra_by_name():
    study = find_study("example:modal-vs-history").data
    spectra = {"spectrum": ["notification", "notification-rare"]}
    several = study | {"parameters": study["parameters"] | spectra}
    assert check(several).plan.runs == 2 * check(study).plan.runs
