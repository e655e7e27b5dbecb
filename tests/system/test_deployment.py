"""The compose file, Dask over TLS, and an adaptive cluster, all on loopback."""

import re
import shlex
import shutil
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import httpx
import pytest
import xarray as xr
import yaml
from distributed import Client, LocalCluster

import quakesweep as qs
from quakesweep_engine.checking.check import check
from quakesweep_storage.folders import folder_at
from quakesweep_storage.store import Store
from quakesweep_workers.cluster import Cluster
from quakesweep_workers.driver import drive
from tests.support.processes import (
    BIN,
    Process,
    cli,
    free_port,
    scheduler,
    until,
    wait_for_health,
    worker,
)
from tests.support.studies import ROOT, SMALL, THOUSAND, written

COMPOSE = ROOT / "docker-compose.yml"


def test_the_compose_file_passes_its_schema_and_publishes_only_the_api():
    subprocess.run([BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE], check=True)
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    published = {name: each["ports"] for name, each in services.items() if "ports" in each}
    assert published == {"api": ["127.0.0.1:8000:8000"]}


@pytest.mark.slow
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
@pytest.mark.slow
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


def test_an_adaptive_cluster_grows(tmp_path, run, monkeypatch):
    """Each block is one run, made to last a quarter of a second however busy the machine."""
    run(SMALL)  # compiles
    write = Store.write_block
    monkeypatch.setattr(Store, "write_block", lambda *arguments: time.sleep(0.25) or write(*arguments))
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "worker_dashboard_address": "127.0.0.1:0"}
    loopback |= {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    stop, sizes = threading.Event(), set()
    checked = check(SMALL | {"parameters": SMALL["parameters"] | {"es": THOUSAND}})
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **loopback) as pool,
        Client(pool, set_as_default=False) as client,
        Store.claimed(folder_at(tmp_path), checked, dict.fromkeys(checked.plan.run_sizes, 1)) as store,
    ):

        def watch(progress):
            sizes.add(len(pool.workers))
            if 3 in sizes or len(store.finished_blocks()) > 40:
                stop.set()

        pool.adapt(minimum=0, maximum=3, interval="100ms")
        drive(store, Cluster(client=client), watch, stop)
    assert 3 in sizes
