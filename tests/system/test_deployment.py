"""The compose file, Dask over TLS, and S3, all on loopback."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress

import httpx
import pytest
import xarray as xr
import yaml

import quakesweep as qs
from quakesweep_storage.folders import folder_at
from tests.support.processes import (
    BIN,
    QUAKESWEEP,
    Process,
    cli,
    free_port,
    scheduler,
    service,
    until,
    wait_for_health,
    worker,
)
from tests.support.studies import LONG, ROOT, SMALL, wave_csv, written

COMPOSE = ROOT / "docker-compose.yml"


def test_the_compose_file_passes_its_schema_and_publishes_only_the_api():
    subprocess.run([BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE], check=True)
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    published = {name: each["ports"] for name, each in services.items() if "ports" in each}
    assert published == {"api": ["127.0.0.1:8000:8000"]}


def test_the_compose_commands_run_a_study(tmp_path, run):
    """Only what Docker would provide is replaced: host names, ports and the volume."""
    api_port, text = free_port(), COMPOSE.read_text()
    local = {"0.0.0.0": "127.0.0.1", "//scheduler": "//127.0.0.1", "8786": free_port(), "8000": api_port}
    local |= {"--data /data": f"--data {tmp_path}", "${QUAKESWEEP_TOKEN:-}": '""'}
    text = re.sub("|".join(map(re.escape, local)), lambda found: str(local[found[0]]), text)
    url = f"http://127.0.0.1:{api_port}"
    with ExitStack() as processes:
        services = yaml.safe_load(text)["services"]
        for each in services.values():
            for _ in range(each.get("deploy", {}).get("replicas", 1)):
                last = processes.enter_context(Process(shlex.split(each["command"]), each.get("environment")))
        wait_for_health(last, url)
        until(lambda: httpx.get(f"{url}/health").json()["workers"] == 2, "two workers")
        xr.testing.assert_equal(qs.Client(url).submit(SMALL).wait(180).open(), run(SMALL))
        subprocess.run([sys.executable, *services["api"]["healthcheck"]["test"][2:]], check=True)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl, which makes the certificate, is missing")
def test_a_cluster_over_tls(tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "cert.pem"
    making = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=quakesweep"
    subprocess.run([*making.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    prefix = "DASK_DISTRIBUTED__COMM__"
    tls = {f"{prefix}REQUIRE_ENCRYPTION": "True", f"{prefix}TLS__CA_FILE": str(certificate)}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        tls |= {f"{prefix}TLS__{role}__CERT": str(certificate), f"{prefix}TLS__{role}__KEY": str(key)}
    with scheduler(free_port(), tls, "tls") as head, worker(head.address, tls) as one:
        until(lambda: "Registered to" in one.output, "the worker")
        words = ["run", written(tmp_path, SMALL), "--scheduler", head.address]
        refused = cli(*words, cwd=tmp_path)
        assert refused.returncode == 2
        assert not (tmp_path / "study.zarr").exists()
        assert "12 ok" in cli(*words, cwd=tmp_path, env=tls).stdout


@pytest.fixture
def bucket(monkeypatch):
    s3fs = pytest.importorskip("s3fs")
    port = free_port()
    settings = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)

    def answers():
        with suppress(httpx.TransportError):
            return httpx.put(f"{settings['AWS_ENDPOINT_URL']}/bucket").is_success

    with Process([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]):
        until(answers, "the S3 server")
        yield "s3://bucket"
    s3fs.S3FileSystem.clear_instance_cache()


def test_a_study_on_s3_runs_resumes_and_is_queried(bucket, tmp_path, undisturbed):
    store = f"{bucket}/study.zarr"
    words = ["run", written(tmp_path, LONG), "--out", store, "--workers", 1]
    with Process([*QUAKESWEEP, *words]):
        until(lambda: len(folder_at(store).names("status")) > 2, "the first blocks")
    assert qs.query(store, "summary", output="d_stiff").attrs["partial"]
    done = cli(*words)
    assert done.returncode == 0, done.stderr
    assert "in the store already" in done.stdout
    xr.testing.assert_equal(xr.open_zarr(store, chunks=None), undisturbed)
    xr.testing.assert_equal(qs.query(store, "best-fit-alpha"), qs.query(undisturbed, "best-fit-alpha"))


def test_a_service_on_s3_keeps_studies_and_records_across_a_restart(bucket, tmp_path, run):
    study = SMALL | {"records": [{"file": str(wave_csv(tmp_path / "wave.csv"))}]}
    with service(f"{bucket}/data", "--workers", 1) as first:
        name = qs.Client(first.url).submit(study).wait(180).id
        first.terminate()
        first.wait(180)
    with service(f"{bucket}/data", "--workers", 1) as second:
        client = qs.Client(second.url)
        xr.testing.assert_equal(client.study(name).open(), run(study))
        client.submit(SMALL | {"records": ["wave"]}).wait(180)
        client.study(name).delete()
    assert name not in folder_at(f"{bucket}/data").names("studies")
