"""Stores on S3, with moto on loopback."""

import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import httpx
import pytest
import xarray as xr

import quakesweep as qs
from quakesweep_engine.checking.check import check
from quakesweep_storage import leases
from quakesweep_storage.folders import InUse, folder_at
from quakesweep_storage.remote import RemoteFolder
from quakesweep_storage.store import Store
from tests.support.processes import QUAKESWEEP, Process, free_port, service_within, until
from tests.support.studies import LONG, SMALL, wave_csv, written

s3fs = pytest.importorskip("s3fs")

FEW = SMALL | {"outputs": ["d_stiff"]}


@pytest.fixture(scope="module")
def endpoint():
    port = free_port()
    settings = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "HTTP_PROXY": f"http://127.0.0.1:{free_port()}",  # where nothing listens
        "NO_PROXY": "",
    }

    def answers():
        with suppress(httpx.TransportError):
            return httpx.put(f"{settings['AWS_ENDPOINT_URL']}/bucket", trust_env=False).is_success

    with (
        pytest.MonkeyPatch.context() as patch,
        Process([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]),
    ):
        for name, value in settings.items():
            patch.delenv(name.lower(), raising=False)
            patch.setenv(name, value)
        until(answers, "the S3 server")
        yield
    s3fs.S3FileSystem.clear_instance_cache()


@pytest.fixture
def bucket(endpoint, monkeypatch):
    monkeypatch.setattr(leases, "RENEWAL_SECONDS", 0.2)
    monkeypatch.setattr(leases, "LEASE_SECONDS", 1.5)
    return f"s3://bucket/{uuid.uuid4().hex}"


@pytest.mark.slow
def test_a_study_is_killed_damaged_resumed_and_queried(bucket, tmp_path, run, undisturbed):
    folder = folder_at(bucket)
    with Store.claimed(folder, check(LONG), {"T0": 4, "es": 20, "h3": 60, "record": 8}):
        pass  # ten blocks, however quick the machine
    with Process([*QUAKESWEEP, "run", written(tmp_path, LONG), "--out", bucket, "--workers", 1]):
        until(lambda: len(folder.names("status")) > 1, "the first block")
    assert qs.query(bucket, "summary").attrs["partial"]
    folder.delete("d_stiff")
    run(bucket)
    xr.testing.assert_equal(xr.open_zarr(bucket, chunks=None, storage_options=folder.options), undisturbed)
    xr.testing.assert_equal(qs.query(bucket, "best-fit-alpha"), qs.query(undisturbed, "best-fit-alpha"))


@pytest.mark.slow
def test_a_service_keeps_studies_and_records_across_a_restart(bucket, tmp_path, run):
    """Its client too passes the proxy by."""
    study = FEW | {"records": [{"file": str(wave_csv(tmp_path / "wave.csv"))}]}
    with service_within(bucket) as url:
        name = qs.Client(url).submit(study).wait(180).id
    with service_within(bucket) as url:
        client = qs.Client(url)
        xr.testing.assert_equal(client.study(name).open(), run(study))
        client.submit(FEW | {"records": ["wave"]}).wait(180)
        client.study(name).delete()
    assert name not in folder_at(bucket).names("studies")


@pytest.mark.slow
def test_a_key_that_cannot_be_deleted_fails_an_overwrite(bucket, run, endpoint):
    changed, files = FEW | {"scale": {"factor": 2}}, folder_at(bucket)._files
    old = run(FEW, out=bucket)
    kept = f"arn:aws:s3:::{bucket.removeprefix('s3://')}/status/c.0.0.0"
    rule = f'{{"Effect": "Deny", "Principal": "*", "Action": "s3:DeleteObject", "Resource": "{kept}"}}'
    files.call_s3("put_bucket_policy", Bucket="bucket", Policy=f'{{"Statement": [{rule}]}}')
    try:
        with pytest.raises(OSError, match=r"Denied|Forbidden"):
            run(changed, out=bucket, overwrite=True)
    finally:
        files.call_s3("delete_bucket_policy", Bucket="bucket")
    assert run(changed, out=bucket).d_stiff.values == pytest.approx(2 * old.d_stiff.values)


@pytest.mark.slow
def test_brackets_in_a_path_are_no_pattern(bucket, run):
    neighbour = run(FEW, out=f"{bucket}/run1.zarr")
    run(FEW | {"scale": {"factor": 3}}, out=f"{bucket}/run[1].zarr")
    doubled = run(FEW | {"scale": {"factor": 2}}, out=f"{bucket}/run[1].zarr", overwrite=True)
    assert doubled.d_stiff.values == pytest.approx(2 * neighbour.d_stiff.values)
    assert qs.query(f"{bucket}/run1.zarr", "summary").equals(qs.query(neighbour, "summary"))


def test_of_two_who_find_a_lock_lapsed_one_takes_it(bucket, monkeypatch):
    folder, together, in_turn = folder_at(bucket), threading.Barrier(2), threading.Lock()
    lapsed, replace = leases._lapsed, RemoteFolder.replace
    folder.write("lock", b"left by a kill")

    def both_see_it_lapse(*arguments):
        seen = lapsed(*arguments)
        together.wait()
        return seen

    def one_write_at_a_time(*arguments):  # moto checks a condition and writes in two steps
        with in_turn:
            return replace(*arguments)

    def take(_):
        with suppress(InUse):
            held.enter_context(folder.lock("lock"))
            return True
        return False

    monkeypatch.setattr(leases, "_lapsed", both_see_it_lapse)
    monkeypatch.setattr(RemoteFolder, "replace", one_write_at_a_time)
    with ExitStack() as held, ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(take, "ab")) == [False, True]
    assert folder.read("lock") is None


def test_a_write_loses_to_one_that_comes_between_its_look_and_itself(bucket, monkeypatch):
    folder, read = folder_at(bucket), RemoteFolder.read
    folder.write("lock", b"old")

    def read_and_be_overtaken(self, key):
        seen = read(self, key)
        self.write(key, b"theirs")
        return seen

    monkeypatch.setattr(RemoteFolder, "read", read_and_be_overtaken)
    assert not folder.replace("lock", b"old", b"ours")
    assert not folder.replace("lock", None, b"ours")


def test_a_holder_that_was_taken_over_neither_renews_nor_releases(bucket, monkeypatch):
    folder = folder_at(bucket)
    monkeypatch.setattr(leases, "RENEWAL_SECONDS", 60)
    with folder.lock("lock"):
        folder.write("lock", b"the new holder's")
    assert folder.read("lock") == b"the new holder's"
