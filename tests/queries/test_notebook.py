"""What xarray, pandas and NumPy make of a study's input and results."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import quakesweep as qs
from quakesweep_engine.checking.check import check
from tests.support.figures import drawn

STICK = {"storeys": 3, "mass": "400 t", "height": 3.5, "T1": 0.5, "cy": 0.4}
STUDY = {
    "model": "stick",
    "parameters": STICK,
    "records": ["elcentro-1940-ns", "elcentro-1940-ew"],
    "scale": {"pgv": [0.25, 0.5]},
    "queries": [{"criteria": {"limits": ["drift_ratio <= 1/65"]}}],
}
WAVE = np.sin(np.arange(500) / 5) * np.exp(-np.arange(500) / 100)


def test_xarray_saves_the_results_as_netcdf(tmp_path):
    results = qs.run(STUDY, tmp_path / "a.zarr")
    for dataset in results, xr.open_zarr(tmp_path / "a.zarr"):
        dataset.to_netcdf(tmp_path / "a.nc")
        np.testing.assert_array_equal(xr.load_dataset(tmp_path / "a.nc").drift_ratio, results.drift_ratio)


def test_a_copy_that_xarray_saved_answers_by_its_path(run, tmp_path):
    results = run(STUDY).sel(pgv=[0.5])
    results.to_zarr(tmp_path / "copy.zarr")
    assert qs.query(tmp_path / "copy.zarr", "summary").equals(qs.query(results, "summary"))


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at")
@pytest.mark.parametrize("edit", [{}, {"name": "Renamed"}])
def test_a_variable_that_was_added_to_a_store_outlasts_a_resume(tmp_path, edit):
    store = tmp_path / "a.zarr"
    results = qs.run(STUDY, store)
    xr.load_dataset(store, engine="zarr").assign(twice=2 * results.drift_ratio.variable).to_zarr(
        store, mode="a"
    )
    qs.run(STUDY | edit, store)
    np.testing.assert_array_equal(xr.open_zarr(store).twice, 2 * results.drift_ratio)


def test_a_selection_of_one_keeps_its_label_and_its_figure(run):
    drawn_cy = STUDY | {"parameters": STICK | {"cy": {"uniform": [0.3, 0.4]}}, "sample": {"n": 2}}
    results = run(drawn_cy).assign_coords(group=("record", [1, 2]))
    assert qs.query(results, "summary", sample=1).sample == 1
    assert drawn(run(STUDY), "response", pgv=0.5, record="elcentro-1940-ns").axes


def test_a_report_on_a_part_says_which(run):
    results = run(STUDY)
    assert "covers only pgv = 0.25, storey = 2, 3." in qs.report(results.sel(pgv=0.25, storey=[2, 3]))
    assert "covers only" not in qs.report(results)
    with pytest.raises(qs.InputError, match="no pgv left"):
        qs.report(results.sel(pgv=slice(25, 50)))


@pytest.mark.parametrize("dim", ["storey", "pgv", "record"])
def test_values_that_were_combined_already_are_warned_of(run, dim):
    def is_warned(dataset):
        notes = qs.query(dataset, "criteria", limits="drift_ratio <= 1/65").attrs["notes"]
        return any(f"lost the study's {dim}" in each for each in notes)

    results = run(STUDY)
    assert (is_warned(results.min(dim, keep_attrs=True)), is_warned(results.isel({dim: 0}))) == (True, False)


def test_a_study_of_the_building_alone_has_lost_no_record(run):
    assert "lost" not in str(qs.query(run(STUDY | {"outputs": ["period"], "queries": []}), "summary").attrs)


@pytest.mark.parametrize("index", [pd.Index([3, 2, 1], name="storey"), pd.Index(["RF", "2F", "1F"])])
def test_a_series_that_runs_from_the_top_is_no_profile(index):
    def study(series):
        return STUDY | {"parameters": STICK | {"damper_c": {"profile": series}}}

    series = pd.Series([2e7, 0, 0], index)
    for labelled in series, series.to_xarray():
        with pytest.raises(qs.InputError, match="bottom storey first"):
            check(study(labelled))
    for turned in series[::-1], series.reset_index(drop=True)[::-1], series.to_xarray()[::-1]:
        assert check(study(turned)).plan.resolved["parameters"]["damper_c"] == {"profile": [0, 0, 2e7]}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"records": [qs.Record("a", 0.01, np.ma.masked_greater(WAVE, 0.9))]}, "finite numbers"),
        ({"records": [qs.Record("a", np.arange(500) / 100, WAVE)]}, "dt must be above 0"),
        ({"records": [qs.Record("a", 0.01, WAVE, scale={"pgv": 0.5})]}, "no scale of its own"),
        ({"parameters": STICK | {"cy": np.ma.masked_greater([0.4, 0.8], 0.5)}}, "cy"),
    ],
)
def test_what_would_be_passed_over_is_refused(change, words):
    with pytest.raises(qs.InputError, match=words):
        check(STUDY | change)


def test_a_record_made_from_a_list_scales_and_has_its_peak_checked():
    record = qs.Record("a", 0.01, WAVE.tolist()).scaled(100)
    np.testing.assert_array_equal(record.acceleration, 100 * WAVE)
    assert "implausible peak" in check(STUDY | {"records": [record]}).warnings[0]
