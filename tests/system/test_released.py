"""What earlier releases stored still opens, answers and resumes."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
import yaml

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.checking.check import check
from quakesweep_engine.report.judgement import judge
from quakesweep_storage.folders import folder_at
from quakesweep_storage.store import Store
from tests.support.processes import cli, service_within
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
    with service_within(folder / "data") as url:
        client = qs.Client(url)
        for study, (output, expected) in studies.items():
            assert client.study(study).status()["state"] == "cancelled"
            results = client.study(study).resume().wait(180).open()
            assert results[output].values.ravel() == pytest.approx(expected, rel=1e-3)
        assert (client.submit(SMALL | {"records": ["現場"]}).wait(180).open().status == 1).all()


def test_an_unchanged_file_resumes_with_the_outputs_of_its_store(first_release, run):
    study, store = first_release
    before, begun = finished(store), xr.open_zarr(store, chunks=None).load()
    assert (begun.status == 0).any()
    for _ in ("half done", "finished"):
        results = run(study, out=store)
        assert (results.status == 1).all()
        assert set(results.variables) == set(begun.variables)
        assert before.items() < finished(store).items()
    assert any("Do not rely on residual_drift_ratio" in each for each in results.attrs["warnings"])
    assert "Do not rely on damping_ratio" in cli("run", store).stderr
    assert qs.history(results.isel(dict.fromkeys(results.status.dims, 0))).sizes["time"] > 300


@pytest.mark.parametrize("is_old", [True, False])
def test_a_store_takes_edited_criteria_and_runs_nothing(first_release, run, tmp_path, caplog, is_old):
    caplog.set_level("WARNING")  # which the cluster raises, as it silences its own logs
    study, store = (
        yaml.safe_load(first_release[0].read_text()),
        first_release[1] if is_old else tmp_path / "a",
    )
    expected = run(study, out=store).load()
    before = finished(store)
    for limit, verdict in ("1/2", "The criteria are met"), ("1e-9", "The criteria are not met"):
        run(
            study | {"name": limit, "queries": [{"criteria": {"limits": [f"drift_ratio <= {limit}"]}}]},
            out=store,
        )
        assert judge(results_of(store)).headline == verdict
        assert xr.open_zarr(store).attrs["name"] == limit
    xr.testing.assert_equal(run(store), expected)
    assert finished(store) == before
    assert "damaged" not in caplog.text
    if not is_old:  # the spare has them too
        (store / "zarr.json").unlink()
        assert judge(results_of(store)).outcome == "fail"


def test_an_eccentric_store_of_the_first_release_resumes(tmp_path, run):
    """Its outputs have a dimension `point`, as its records' samples do."""
    shutil.unpack_archive(ROOT / "tests" / "released" / "0.1.0-eccentric.tar.gz", tmp_path, filter="data")
    stored = xr.open_zarr(tmp_path / "study.zarr", chunks=None).load()
    xr.testing.assert_equal(run(tmp_path / "study.yaml", out=tmp_path / "study.zarr"), stored)


@pytest.mark.parametrize("kind", ["synthetic", "filtered"])
def test_a_motion_that_rounds_otherwise_is_the_same_study(tmp_path, kind):
    def study(scale):
        synthetic = {"spectrum": "notification", "duration": 20, "dt": 0.02, "scale": scale}
        filtered = {"file": "wave.txt", "unit": "gal", "dt": 0.01, "bandpass": [0.1, 20 * scale]}
        entry = {"synthetic": synthetic} if kind == "synthetic" else filtered
        return check(SMALL | {"records": [entry]}, tmp_path)

    np.savetxt(tmp_path / "wave.txt", np.random.default_rng(0).normal(0, 50, 2000))

    first, rounded = study(1), study(1 + 1e-13).plan
    assert rounded.fingerprint != first.plan.fingerprint
    with Store.claimed(folder_at(tmp_path / "s"), first, first.plan.run_sizes) as store:
        assert store.holds(rounded)
        assert not store.holds(study(1.0001).plan)


def test_a_changed_file_does_not_resume(first_release, run, tmp_path):
    study, store = first_release
    text = study.read_text()
    for changed in (text.replace("T1: 0.4", "T1: 0.5"), text + "outputs: [drift_ratio]"):
        study.write_text(changed)
        with pytest.raises(qs.InputError, match="overwrite"):
            run(study, out=store)
    run(SMALL | {"outputs": ["d_stiff"]}, out=tmp_path / "named")
    with pytest.raises(qs.InputError, match="overwrite"):
        run(SMALL, out=tmp_path / "named")


def test_outputs_that_were_corrected_since_are_warned_of_until_they_are_run_again(first_release, run):
    study, store = first_release

    def warned(query, **keys):
        notes = qs.query(store, query, **keys).attrs["notes"]
        return [note.split()[4] for note in notes if "--overwrite" in note]

    assert warned("summary", output="residual_drift_ratio") == ["residual_drift_ratio"]
    assert warned("summary", output="damping_ratio") == ["damping_ratio"]
    assert warned("optimum", minimize="max_drift_ratio", subject_to="residual_drift_ratio <= 1%") == [
        "residual_drift_ratio"
    ]
    assert warned("summary", output="drift_ratio") == []
    run(study, out=store, overwrite=True)
    assert warned("summary", output="residual_drift_ratio") == []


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
