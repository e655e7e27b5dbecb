"""Things die in mid-study, and nothing is lost."""

import errno
import os
import signal
from contextlib import ExitStack

import httpx
import numpy as np
import pytest
import xarray as xr

import quakesweep as qs
from quakesweep_storage.store import Store
from tests.support.processes import (
    QUAKESWEEP,
    Process,
    cli,
    free_port,
    scheduler,
    service,
    service_within,
    until,
    worker,
)
from tests.support.studies import ENDLESS, LONG, SMALL, assert_same_results, finished, written


def in_mid_study(store):
    until(lambda: len(finished(store)) >= 2, "the first blocks")


def unfinished(store):
    """The blocks that are finished so far, which must not be all."""
    assert (xr.open_zarr(store, chunks=None).status == 0).any(), "the study ended before it was disturbed"
    return finished(store)


def assert_recovered(store, before, undisturbed):
    assert_same_results(store, undisturbed)
    assert before.items() < finished(store).items()


def store_of(study, folder):
    return folder / "data" / "studies" / study.id / "results.zarr"


def test_a_killed_run_is_resumed_by_the_same_command(tmp_path, undisturbed):
    words, store = ["run", written(tmp_path, LONG), "--workers", 1], tmp_path / "study.zarr"
    with Process([*QUAKESWEEP, *words], cwd=tmp_path):
        in_mid_study(store)
    before = unfinished(store)
    assert qs.query(store, "optimum-h3").attrs["partial"]
    assert cli(*words, cwd=tmp_path).returncode == 0
    assert_recovered(store, before, undisturbed)


@pytest.mark.slow
def test_a_killed_service_resumes_by_itself(tmp_path, undisturbed):
    with service(tmp_path, "--workers", 1) as first:
        study = qs.Client(first.url).submit(LONG)
        in_mid_study(store := store_of(study, tmp_path))
    before = unfinished(store)
    with service_within(tmp_path / "data") as url:
        qs.Client(url).study(study.id).wait(180)
    assert_recovered(store, before, undisturbed)


@pytest.mark.slow
def test_a_killed_worker_and_one_that_joins(tmp_path, undisturbed):
    store = tmp_path / "study.zarr"
    with scheduler(free_port()) as head, worker(head.address) as first:
        until(lambda: "Registered to" in first.output, "the worker")
        command = [*QUAKESWEEP, "run", written(tmp_path, LONG), "--scheduler", head.address]
        with Process(command, cwd=tmp_path) as running:
            in_mid_study(store)
            first.stop()
            before = unfinished(store)
            with worker(head.address):
                assert running.wait(180) == 0
    assert_recovered(store, before, undisturbed)


@pytest.mark.slow
def test_the_service_outlives_its_scheduler(tmp_path, undisturbed):
    port = free_port()
    with ExitStack() as processes:
        head = processes.enter_context(scheduler(port))
        first = processes.enter_context(worker(head.address))
        api = processes.enter_context(service(tmp_path, "--scheduler", head.address))
        study = qs.Client(api.url).submit(LONG)
        in_mid_study(store := store_of(study, tmp_path))
        head.stop()
        first.wait(180)  # a worker ends with its scheduler
        before = unfinished(store)
        until(lambda: httpx.get(f"{api.url}/health").json()["status"] == "degraded")
        assert study.status()["state"] == "running"
        processes.enter_context(scheduler(port))
        processes.enter_context(worker(head.address))
        study.wait(180)
    assert_recovered(store, before, undisturbed)


def test_a_store_in_use_is_refused_and_ctrl_c_keeps_what_is_finished(tmp_path):
    words, store = ["run", written(tmp_path, ENDLESS), "--workers", 1], tmp_path / "study.zarr"
    with Process([*QUAKESWEEP, *words], cwd=tmp_path, preexec_fn=_heed_ctrl_c) as running:
        in_mid_study(store)
        for overwrite in (False, True):
            with pytest.raises(qs.InputError, match="in use by another"):
                qs.run(ENDLESS, out=store, overwrite=overwrite)
        before = finished(store)
        running.send_signal(signal.SIGINT)
        assert running.wait(180) == 130
        assert "the same command resumes it" in running.output
        assert "Traceback" not in running.output
    assert before.items() <= finished(store).items()


def _heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell starts background jobs with it ignored


def test_a_worker_of_another_version_is_refused(tmp_path):
    preload = tmp_path / "older.py"
    preload.write_text("import quakesweep_engine\nquakesweep_engine.__version__ = '0.0.1'\n")
    with scheduler(free_port()) as head, worker(head.address, None, "--preload", preload) as older:
        until(lambda: "Registered to" in older.output, "the worker")
        with pytest.raises(qs.StudyFailed, match=r"a worker has quakesweep 0\.0\.1"):
            qs.run(SMALL, out=tmp_path / "study.zarr", scheduler=head.address)
    assert not finished(tmp_path / "study.zarr")


def test_a_block_that_keeps_failing_fails_the_study_and_keeps_the_rest(
    tmp_path, run, undisturbed, monkeypatch
):
    store, write = tmp_path / "study.zarr", Store.write_block

    def write_all_but_one(self, number, values):
        if number == 1:
            raise np.linalg.LinAlgError("singular")
        write(self, number, values)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "write_block", write_all_but_one)
        with pytest.raises(qs.StudyFailed, match="block 1 failed 3 times: LinAlgError: singular"):
            run(LONG, out=store)
    before = unfinished(store)
    run(store)
    assert len(finished(store)) == len(before) + 1
    assert_recovered(store, before, undisturbed)


@pytest.mark.slow
def test_a_full_disk_gives_a_failed_study_that_resumes(tmp_path, run, undisturbed, monkeypatch):
    store, sync = tmp_path / "study.zarr", os.fsync

    def sync_until_full(descriptor):
        if len(finished(store)) >= 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync_until_full)
        with pytest.raises(qs.StudyFailed, match="the disk is full"):
            run(LONG, out=store)
    before = unfinished(store)
    assert not list(store.rglob("*.partial"))
    run(store)
    assert_recovered(store, before, undisturbed)


def test_a_folder_of_something_else_is_never_touched(tmp_path, run):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(qs.InputError, match="not a quakesweep store"):
        run(SMALL, out=tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
