"""The verdict, against plain xarray."""

import json

import numpy as np
import pytest
import xarray as xr

import quakesweep as qs
from quakesweep_engine.exports.rows import answer_json
from quakesweep_engine.queries import slabs

PENDING, OK, COLLAPSED, NOT_CONVERGED, INVALID = range(5)


@pytest.fixture
def framed():
    """Shaped as a building of frames is."""
    labels = {
        "case": ["soft", "hard"],
        "record": list("abcde"),
        "frame": ["west", "east"],
        "storey": [1, 2, 3],
        "floor": [0, 1, 2, 3],
        "point": ["centre", "ne"],
        "component": ["x", "y"],
    }
    random = np.random.default_rng(1)

    def output(unit, *dims):
        dims = ("case", "record", *dims)
        return dims, random.random([len(labels[dim]) for dim in dims]), {"units": unit}

    dataset = xr.Dataset(
        {
            "ductility": output("1", "frame", "storey"),
            "acceleration": output("m/s^2", "floor", "point", "component"),
            "status": (("case", "record"), np.full((2, 5), OK, np.int8)),
        },
        labels | {"group": ("record", ["one", "two", "one", "two", "two"])},
    )
    return dataset.assign(max_ductility=dataset.ductility.max(["frame", "storey"], keep_attrs=True))


@pytest.mark.parametrize("statistic", ["max", "mean", "median"])
@pytest.mark.parametrize("slab_values", [4e6, 100])
def test_criteria_equal_plain_xarray(framed, statistic, slab_values, monkeypatch):
    monkeypatch.setattr(slabs, "SLAB_VALUES", slab_values)
    limits = {"ductility <= 0.8": ("ductility", 0.8), "acceleration <= 90 gal": ("acceleration", 0.9)}
    answer = qs.query(framed, "criteria", limits=list(limits), statistic=statistic, group="two")
    for written, (name, limit) in limits.items():
        for case in ("soft", "hard"):
            runs = framed[name].sel(case=case, record=["b", "d", "e"])
            by_place = getattr(runs, statistic)("record")
            place, by_run = by_place.isel(by_place.argmax(...)), runs.max(by_place.dims)
            row = answer.sel(case=case, criterion=written)
            expected = [place.item(), limit, place.item() / limit, by_run.max().item()]
            assert [row[key].item() for key in ("value", "limit", "ratio", "worst")] == pytest.approx(
                expected
            )
            assert row.passes == (place <= limit).item()
            assert (row.passing, row.runs) == ((by_run <= limit).sum().item(), 3)
            assert row.governing_record.item() == by_run.idxmax().item()
            for dim in by_place.dims:
                assert row[f"governing_{dim.replace('floor', 'storey')}"].item() == place[dim].item()


def test_a_greatest_value_is_placed_by_the_output_that_it_is_of(framed):
    answer = qs.query(framed, "criteria", limits="ductility <= 2, max_ductility <= 2")
    by_storey, whole = (answer.isel(criterion=at, drop=True) for at in (0, 1))
    xr.testing.assert_equal(by_storey.drop_vars("output"), whole.drop_vars("output"))
    assert json.loads(json.dumps(answer_json(answer)))["rows"][0]["passes"] is True


@pytest.mark.parametrize("statistic", ["max", "median", "min"])
@pytest.mark.parametrize("limit", ["ductility <= 2", "max_ductility >= 0"])
@pytest.mark.parametrize("status", [PENDING, COLLAPSED, NOT_CONVERGED, INVALID])
def test_no_criterion_passes_on_a_run_that_did_not_stand(framed, status, limit, statistic):
    framed["status"][0, 3] = status
    answer = qs.query(framed, "criteria", limits=limit, statistic=statistic).squeeze()
    assert answer.passes.values.tolist() == [False, True]
    assert answer.reason[0] == ("collapsed" if status == COLLAPSED else "missing_runs")
    assert answer.passing.values.tolist() == [4, 5]
    if status == COLLAPSED:
        assert answer.governing_record[0] == "d"


def test_a_lower_limit_is_checked_on_the_least_run(framed):
    answer = qs.query(framed, "criteria", limits="max_ductility >= 0.5").squeeze()
    assert answer.value.values == pytest.approx(framed.max_ductility.min("record").values)
    assert answer.ratio.values == pytest.approx(0.5 / answer.value.values)


def test_a_real_study_with_an_output_of_the_building_alone(run):
    parameters = {"storeys": [2, 3], "mass": "100 t", "height": 4, "T1": 0.36, "cy": 0.4}
    study = run(
        {
            "model": "stick",
            "parameters": parameters,
            "records": ["elcentro-1940-ns", "elcentro-1940-ew"],
            "outputs": ["drift_ratio", "period"],
            "queries": [{"criteria": {"limits": ["drift_ratio <= 1/100", "period <= 0.3 s"]}}],
        }
    )
    answer = qs.query(study, "criteria", limits=["drift_ratio <= 1/100", "period <= 0.3 s"])
    assert answer.value[:, 0].values == pytest.approx(study.drift_ratio.max(["record", "storey"]).values)
    assert answer.passes.values.tolist() == [[True, False]] * 2
    assert answer.attrs["combined"] == "the worst of 2 records"


def test_a_lower_limit_says_which_fractile_it_took(framed):
    answer = qs.query(framed, "criteria", limits="ductility <= 2, ductility >= 0.1", statistic="p84")
    assert answer.attrs["combined"] == "the 84% fractile of 5 records, or the 16% under a lower limit"


@pytest.mark.parametrize("limit", ["acceleration <= 1,000 gal", "ductility <= 1,5"])
def test_a_comma_in_a_number_does_not_end_the_limit(framed, limit):
    with pytest.raises(qs.InputError, match=f"found '{limit.partition('= ')[2]}'; write it with no comma"):
        qs.query(framed, "criteria", limits=f"ductility <= 2,{limit}")


@pytest.mark.parametrize(("limit", "is_warned"), [(">= 2", True), (">= 0.2 g", False), ("<= 2", False)])
def test_a_bare_lower_limit_on_an_acceleration_may_be_in_g(framed, limit, is_warned):
    notes = qs.query(framed, "criteria", limits=f"acceleration {limit}").attrs["notes"]
    assert any("Did you mean '2 g'?" in each for each in notes) == is_warned


def test_a_lower_limit_on_a_period_says_that_it_binds_every_mode(run):
    building = {"storeys": 3, "mass": 4e5, "height": 3.6, "T1": 0.6, "cy": 0.3}
    results = run({"model": "stick", "parameters": building, "outputs": ["period"]})
    every, first = (
        qs.query(results, "criteria", limits="period >= 0.5", **keys) for keys in ({}, {"mode": 1})
    )
    assert (every.passes.item(), first.passes.item()) == (False, True)
    assert ["select mode=1" in " ".join(each.attrs["notes"]) for each in (every, first)] == [True, False]
    swept = run({"model": "stick", "parameters": building | {"T1": [0.4, 0.6]}, "outputs": ["period"]})
    best = qs.query(swept, "optimum", minimize="T1", subject_to="period >= 0.5")
    assert (best.feasible, "select mode=1" in " ".join(best.attrs["notes"])) == (False, True)
