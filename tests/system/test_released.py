"""What earlier releases stored still opens, answers and resumes."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr

import quakesweep as qs
from tests.support.processes import cli, service
from tests.support.studies import ROOT, SMALL, finished


@pytest.fixture(params=sorted((ROOT / "tests" / "released").glob("format-*")), ids=lambda path: path.name)
def specimen(request, tmp_path):
    """A copy of its data folder, and by study an output's name and values."""
    whole = json.loads((request.param / "finished.json").read_text())
    shutil.copytree(request.param / "data", tmp_path / "data")
    return tmp_path, {study: next(iter(outputs.items())) for study, outputs in whole.items()}


def test_its_stores_open_answer_and_resume(specimen, run):
    folder, studies = specimen
    for study, (output, expected) in studies.items():
        store = folder / "data" / "studies" / study / "results.zarr"
        stored, before = xr.open_zarr(store)[output].values.ravel(), finished(store)
        done = ~np.isnan(stored)
        assert 0 < done.sum() < len(expected)
        assert stored[done] == pytest.approx(np.array(expected)[done], rel=1e-7)
        assert qs.query(store, "summary", output=output).attrs["partial"]

        results = run(store)
        assert results[output].values.ravel() == pytest.approx(expected, rel=1e-3)
        assert before.items() < finished(store).items()
        assert not qs.query(store, "summary", output=output).attrs["partial"]
        assert qs.history(results.isel(dict.fromkeys(results.status.dims, 0))).sizes["time"] > 300


def test_a_service_takes_over_its_studies_and_records(specimen):
    folder, studies = specimen
    with service(folder, "--workers", 1) as server:
        client = qs.Client(server.url)
        for study, (output, expected) in studies.items():
            assert client.study(study).status()["state"] == "cancelled"
            results = client.study(study).resume().wait(180).open()
            assert results[output].values.ravel() == pytest.approx(expected, rel=1e-3)
        assert (client.submit(SMALL | {"records": ["現場"]}).wait(180).open().status == 1).all()


def test_resuming_with_another_version_is_warned_of(tmp_path, run):
    run(SMALL, out=tmp_path)
    root = json.loads((tmp_path / "zarr.json").read_text())
    root["attributes"]["quakesweep_version"] = "0.0.1"
    (tmp_path / "zarr.json").write_text(json.dumps(root))
    next((tmp_path / "status").glob("c*")).unlink()
    done = cli("run", tmp_path)
    assert done.returncode == 0
    assert "quakesweep 0.0.1 began this study" in done.stderr


def test_a_later_format_is_refused_by_name(tmp_path, run):
    run(SMALL, out=tmp_path)
    root = json.loads((tmp_path / "zarr.json").read_text())
    root["attributes"]["format_version"] = 99
    (tmp_path / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(qs.InputError, match="format 99"):
        qs.query(tmp_path, "summary")
