"""An edited study on its old store: the store takes what decides no result, and names what does."""

import json

import pytest
import xarray as xr

import quakesweep as qs
from tests.support.studies import finished, wave_csv

TABLE = "Storey,Weight (kN),Height (m),K1 (kN/mm),Qy (kN)\n2F,4000,3.5,300,1200\n1F,4000,3.5,300,1500\n"


@pytest.fixture
def study(tmp_path):
    record = {"file": str(wave_csv(tmp_path / "draft.csv", 100)), "name": "L2"}
    return {"model": "stick", "table": {"text": TABLE}, "records": [record], "outputs": ["drift_ratio"]}


def test_the_store_takes_new_warnings_and_sources_and_drops_the_old(study, run, tmp_path):
    store = tmp_path / "a.zarr"
    first = run(study, out=store).attrs["warnings"]
    before = finished(store)
    loaded = TABLE.replace("\n", ",3000\n").replace("(kN),3000", "(kN),Added load (kN)")
    record = {"file": str(wave_csv(tmp_path / "approved.csv", 100)), "name": "L2"}
    run(study | {"table": {"text": loaded}, "records": [record]}, out=store)
    page = qs.report(store)
    assert "left out: column F" in page
    assert "approved.csv" in page
    assert "draft.csv" not in page
    assert "approved.csv" in json.dumps(xr.open_zarr(store, group="inputs", consolidated=False).attrs)
    assert run(study, out=store).attrs["warnings"] == first
    assert finished(store) == before


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        ({"table": {"text": TABLE.replace("1500", "1600")}}, "parameters.yield_shear.profile"),
        ({"parameters": {"damping": 0.03}}, "parameters.damping"),
        ({"scale": {"factor": 2}}, "scale"),
        ({"cases": {"X": {}, "Y": {"table": {"text": TABLE}}}}, "cases"),
        ({"outputs": ["shear"]}, "outputs"),
        ({}, "the record L2"),
    ],
)
def test_a_refusal_names_what_has_changed(study, run, tmp_path, edit, named):
    run(study, out=tmp_path / "a.zarr")
    wave_csv(tmp_path / "draft.csv", 100 if edit else 101)
    with pytest.raises(qs.InputError, match=rf"before a change of {named}\. "):
        run(study | edit, out=tmp_path / "a.zarr")
