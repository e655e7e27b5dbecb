"""Everything that a running service holds, and how routes get at it."""

import logging
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

from anyio import to_thread
from fastapi import Depends, HTTPException, Request

from quakesweep_engine.common.errors import Damaged, InputError, brief, unknown
from quakesweep_service.jobs import Job, Jobs
from quakesweep_service.settings import Settings
from quakesweep_service.turns import Turns
from quakesweep_storage.folders import folder_at
from quakesweep_storage.library import RecordLibrary
from quakesweep_workers.cluster import Cluster
from quakesweep_workers.workers import Unreachable

T = TypeVar("T")

_request: ContextVar[Request] = ContextVar("request")

log = logging.getLogger(__name__)


@dataclass
class Service:
    settings: Settings
    cluster: Cluster
    jobs: Jobs
    library: RecordLibrary
    workers: dict[str, int] = field(default_factory=dict)  # threads by worker, kept fresh by `_watch`
    _turns: Turns = field(default_factory=Turns)

    async def in_turn(self, kind: str, work: Callable[[], T]) -> T:
        """For the request that is being answered, whose body must have been read."""
        return await self._turns.take(kind, work, _request.get().receive)


@contextmanager
def opened(settings: Settings) -> Iterator[Service]:
    """Takes the data folder, and carries on with the studies that were left unfinished in it."""
    data = folder_at(settings.data)
    with ExitStack() as resources:
        cluster = resources.enter_context(Cluster(settings.workers, settings.scheduler))
        data.make([""])
        resources.enter_context(data.lock("lock"))
        service = Service(
            settings, cluster, Jobs(data.child("studies"), cluster), RecordLibrary(data.child("records"))
        )
        if not settings.scheduler:
            _take_census(service)
        closing = threading.Event()
        watcher = threading.Thread(target=_watch, args=(service, closing), name="cluster-watch", daemon=True)
        watcher.start()
        resources.callback(watcher.join)
        resources.callback(service.jobs.stop)
        resources.callback(closing.set)
        service.jobs.start()
        yield service


def _watch(service: Service, closing: threading.Event) -> None:
    while not closing.is_set():
        _take_census(service)
        closing.wait(0.5)


def _take_census(service: Service) -> None:
    before = len(service.workers)
    try:
        service.workers = service.cluster.workers()  # empty at once if the connection is lost
        service.cluster.client()
        service.workers = service.cluster.workers()
    except (Unreachable, ValueError) as error:
        log.debug("%s", error)
    if len(service.workers) != before:
        log.info("The cluster has %d workers.", len(service.workers))


async def _service(request: Request) -> Service:
    _request.set(request)
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]


async def _job(id: str, service: TheService) -> AsyncIterator[Job]:
    job = service.jobs.get(id)
    if job is None:
        raise HTTPException(404, f"there is no study {brief(id)}")
    try:
        yield job
    except Damaged as error:
        await to_thread.run_sync(job.found_damaged, error)
        raise


TheJob = Annotated[Job, Depends(_job)]


def only_keys(*known: str) -> list[Any]:
    """A route's dependencies, if it would answer another question when a key is misspelt or repeated."""

    async def require(request: Request) -> None:
        for key in request.query_params:
            if key not in known and not key.startswith("_"):  # as clients add, to get past a cache
                raise unknown("key", key, known)
            if len(set(request.query_params.getlist(key))) > 1:
                raise InputError(f"{key} is given twice, and takes one value")

    return [Depends(require)]
