"""The Dask cluster: one embedded in this process, or a connection that outlives its scheduler."""

import logging
import threading
import time
from collections.abc import Collection
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import Self

import dask
from distributed import Client, Future, KilledWorker, LocalCluster
from threadpoolctl import threadpool_limits

from quakesweep_engine.common.errors import InputError, StudyFailed
from quakesweep_workers.task import run_block, running_blocks
from quakesweep_workers.workers import BLOCKS_A_THREAD, DRAIN_SECONDS, Died, Unreachable, embedded_count

TIMEOUT_SECONDS = 5
CENSUS_SECONDS = 1.0
# A cluster that adapts asks for a worker for each 5 s of work that it can see, and a block may take 0.15 s.
BLOCKS_A_THREAD_ELSEWHERE = 64
_ANY_LOOPBACK_PORT = "127.0.0.1:0"  # Dask opens an HTTP port even with no dashboard

# Nothing is kept on workers, so there is nothing to spill, profile or rebalance.
_EMBEDDED_SETTINGS = {
    "distributed.comm.require-encryption": False,  # that setting is meant for clusters beyond loopback
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.work-stealing-interval": "100ms",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


class Cluster:
    """With no `scheduler` and no `client`, it is embedded, and starts when it is first needed.

    Embedded workers are threads. Kernels release the GIL, so they lose nothing by that; they start at
    once and die with their parent.
    """

    def __init__(
        self, workers: int | None = None, scheduler: str | None = None, client: Client | None = None
    ) -> None:
        if workers is not None and (scheduler or client):
            raise InputError(
                "workers sizes the embedded cluster, so it cannot go with a scheduler or a client"
            )
        self.scheduler, self._client = scheduler, client
        self._embedded_workers = 0 if scheduler or client else embedded_count(workers)
        self._is_borrowed = client is not None
        self._connecting = threading.Lock()
        self._resources = ExitStack()
        self._census: tuple[float, dict[str, int]] = (-CENSUS_SECONDS, {})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._connecting:
            self._disconnect()

    def client(self) -> Client:
        with self._connecting:
            if not self.is_connected:
                if self._is_borrowed:
                    is_closed = self._client is not None and self._client.status == "closed"
                    raise (StudyFailed if is_closed else Unreachable)("the Dask client is not connected")
                self._disconnect()
                self._client = self._connect() if self.scheduler else self._embed()
            assert self._client is not None
            return self._client

    @property
    def blocks_a_thread(self) -> int:
        return BLOCKS_A_THREAD if self._embedded_workers else BLOCKS_A_THREAD_ELSEWHERE

    @property
    def is_connected(self) -> bool:
        return self._client is not None and self._client.status == "running"

    @property
    def threads(self) -> int:
        return self._embedded_workers or sum(self.workers().values())

    def workers(self) -> dict[str, int]:
        """Threads by worker, as of a moment ago. It makes no new connection."""
        client = self._client
        if client is None or client.scheduler is None or not self.is_connected:
            return {}
        if time.monotonic() - self._census[0] > CENSUS_SECONDS:
            found: dict[str, int] = {}
            with suppress(Exception):  # a dying connection fails in many ways, and all mean no workers
                found = client.sync(client.scheduler.ncores, callback_timeout=TIMEOUT_SECONDS)
            self._census = time.monotonic(), found
        return self._census[1]

    def submit(self, arguments: tuple[str, str, str, int], priority: int) -> "Future[None]":
        client = self._client
        assert client is not None
        try:
            future: Future[None] = client.submit(run_block, *arguments, pure=False, priority=priority)
        except Exception as error:
            if client.status == "running":
                raise
            raise Unreachable(str(error)) from None
        return future

    def error_of(self, future: "Future[None]") -> BaseException | None:
        error = None
        if future.status == "error":
            with suppress(CancelledError, OSError, RuntimeError):
                error = future.exception(timeout=TIMEOUT_SECONDS)
        if error is None and future.status != "finished":
            return CancelledError()
        return Died() if isinstance(error, KilledWorker) else error

    def drain(self, futures: Collection["Future[None]"], permit: str) -> None:
        client, deadline = self._client, time.monotonic() + DRAIN_SECONDS
        if client is None or not self.is_connected:
            return
        with suppress(Exception):  # the cluster may be dying too; the permit still fences its blocks
            client.cancel([each for each in futures if each.client is client])
            while time.monotonic() < deadline:
                counts = client.run(
                    running_blocks, permit, on_error="ignore", callback_timeout=TIMEOUT_SECONDS
                )
                if not any(counts.values()):
                    break
                time.sleep(0.05)

    def _connect(self) -> Client:
        try:
            client = Client(self.scheduler, timeout=TIMEOUT_SECONDS, set_as_default=False)
        except OSError:
            raise Unreachable(f"no Dask scheduler answers at {self.scheduler}") from None
        except (ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"scheduler {self.scheduler}: {error}") from None
        self._resources.callback(client.close, timeout=TIMEOUT_SECONDS)
        return client

    def _embed(self) -> Client:
        self._resources.enter_context(threadpool_limits(1))
        # It would print a traceback for a connection that ends just after the cluster has closed.
        logging.getLogger("distributed.batched").setLevel(logging.WARNING)
        with dask.config.set(_EMBEDDED_SETTINGS):
            cluster = LocalCluster(
                n_workers=self._embedded_workers,
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                host="127.0.0.1",
                memory_limit=0,
                silence_logs=logging.CRITICAL,
                dashboard_address=_ANY_LOOPBACK_PORT,
                worker_dashboard_address=_ANY_LOOPBACK_PORT,
                scheduler_kwargs={"dashboard": False, "dashboard_address": _ANY_LOOPBACK_PORT},
            )
        self._resources.enter_context(cluster)
        client: Client = self._resources.enter_context(Client(cluster, set_as_default=False))
        return client

    def _disconnect(self) -> None:
        with suppress(OSError):
            self._resources.close()
