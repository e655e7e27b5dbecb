"""A study that is given no cluster runs in threads of its own process."""

import errno
import os
import subprocess
import sys

import pytest
import xarray as xr

import quakesweep as qs
from quakesweep_storage.store import Store
from quakesweep_workers import workers
from tests.support.studies import SMALL, written


def test_threads_give_what_a_dask_cluster_gives(run):
    xr.testing.assert_equal(qs.run(SMALL, workers=2), run(SMALL))


def test_the_command_starts_no_scheduler(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "quakesweep", "run", written(tmp_path, SMALL)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "12 ok" in done.stdout
    assert "quakesweep_workers.threads" in done.stderr
    assert " distributed" not in done.stderr


def test_a_block_that_keeps_failing_names_its_cause_and_the_study_resumes(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Store, "write_block", full)
        with pytest.raises(qs.StudyFailed, match="failed 3 times: the disk is full"):
            qs.run(SMALL, tmp_path / "study.zarr")
    assert (qs.run(tmp_path / "study.zarr").status == 1).all()


@pytest.mark.parametrize(
    ("files", "count"),
    [
        ({}, 16),
        ({"job/cpu.max": "max 100000\n"}, 16),
        ({"job/cpu.max": "250000 100000\n"}, 3),
        ({"job/cpu.max": "6400000 100000\n"}, 16),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
    ],
)
def test_workers_keep_to_a_containers_quota(tmp_path, monkeypatch, files, count):
    for name, text in (files | {"own": "0::/job\n"}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(workers, "CGROUPS", tmp_path)
    monkeypatch.setattr(workers, "OWN_CGROUP", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert workers.embedded_count(None) == count
    assert workers.embedded_count(40) == 40
