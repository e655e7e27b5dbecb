"""Driving a study to its end: a few blocks in flight at a time, whatever happens to the cluster."""

import errno
import logging
import math
import queue
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from quakesweep_engine import __version__
from quakesweep_engine.common.errors import InputError, StudyFailed
from quakesweep_storage.store import Store
from quakesweep_workers.task import JOURNAL_SECONDS
from quakesweep_workers.workers import Died, Unreachable, Workers

TRIES = 3
MOST_FAILED_BLOCKS = 8  # with this many, the fault is not the blocks' own
HEAD_START_SECONDS = 30  # of work, in which a study goes before those that have had more

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Progress:
    runs_done: int
    runs_total: int
    eta_seconds: float | None = None
    waiting_for: str | None = None
    trial_runs: int = 0  # so far, of the optimisations that are not finished

    @classmethod
    def of(cls, store: Store) -> "Progress":
        blocks = store.blocks
        return cls(sum(map(blocks.cells, store.finished_blocks())), math.prod(blocks.sizes.values()))


def drive(
    store: Store,
    workers: Workers,
    report: Callable[[Progress], None] = lambda progress: None,
    stop: threading.Event | None = None,
) -> None:
    """Returns when every block is in the store or `stop` is set, with none of its blocks still running.

    The caller holds the store's lock. Raises StudyFailed; what was finished is kept.
    """
    work = _Drive(store, workers, report, stop or threading.Event())
    if work.pending:
        if (began := store.attributes["quakesweep_version"]) != __version__:
            log.warning(
                "quakesweep %s began this study and %s is finishing it, so its runs may differ in method.",
                began,
                __version__,
            )
        permit = ""
        try:
            with store.permit() as permit:
                work.run(permit)
        except OSError as error:
            raise StudyFailed(cause_of(error)) from error
        finally:
            work.drain(permit)


def cause_of(error: BaseException) -> str:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full (no space left on device): make room, then resume the study"
    if isinstance(error, Died):
        return "the workers that ran it died; see their logs, and their memory"
    if isinstance(error, ModuleNotFoundError):
        return f"a worker lacks part of quakesweep {__version__}: {error}"
    return str(error) if isinstance(error, InputError | StudyFailed) else f"{type(error).__name__}: {error}"


class _Drive:
    def __init__(
        self, store: Store, workers: Workers, report: Callable[[Progress], None], stop: threading.Event
    ) -> None:
        self._store, self._workers, self._report, self._stop = store, workers, report, stop
        finished = store.finished_blocks()
        self.pending = deque(number for number in range(len(store.blocks)) if number not in finished)
        self._done = self._done_before = sum(map(store.blocks.cells, finished))
        self._total = math.prod(store.blocks.sizes.values())
        self._in_flight: dict[Any, int] = {}  # each block's number, by its future
        self._returned: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._tries: Counter[int] = Counter()
        self._failed: list[str] = []
        self._recent: deque[tuple[float, int]] = deque(maxlen=200)  # times, and the runs done by then
        self._waiting_for: str | None = None
        self._client: object = None
        self._trial_runs, self._count_trials_at = 0, 0.0 if store.study.optimize else math.inf
        self._tell()

    def run(self, permit: str) -> None:
        while (self.pending or self._in_flight) and not self._stop.is_set():
            try:
                self._submit(permit)
            except Unreachable:
                self._wait_for("the scheduler")
                self._stop.wait(0.5)
            with suppress(queue.Empty):
                self._settle(self._returned.get(timeout=0.2))
            self._count_trials()
        if self._failed and not self._stop.is_set():
            raise StudyFailed(self._failure)

    def drain(self, permit: str) -> None:
        """With the permit withdrawn no block starts, and those that are running soon notice."""
        if self._in_flight:
            self._workers.drain(self._in_flight, permit)

    def _submit(self, permit: str) -> None:
        if (client := self._workers.client()) is not self._client:
            self.pending.extendleft(self._in_flight.values())
            self._in_flight.clear()
            self._client = client
        threads = self._workers.threads
        self._wait_for(None if threads else "workers")
        while self.pending and len(self._in_flight) < self._workers.blocks_a_thread * max(threads, 1):
            given = self._done - self._done_before + len(self._in_flight) * self._store.blocks.cells(0)
            served = given * self._store.attributes["seconds_per_run"]
            arguments = __version__, self._store.folder.url, permit, self.pending[0]
            future = self._workers.submit(arguments, priority=-min(int(served), HEAD_START_SECONDS))
            self._in_flight[future] = self.pending.popleft()
            future.add_done_callback(self._returned.put)

    def _settle(self, future: Any) -> None:
        number = self._in_flight.pop(future, None)
        if number is None:
            return
        error = self._workers.error_of(future)
        if isinstance(error, CancelledError):
            self.pending.appendleft(number)
        elif error is None and self._is_stored(number):
            self._done += self._store.blocks.cells(number)
            self._recent.append((time.monotonic(), self._done))
            self._tell()
        else:
            missing = StudyFailed("the block is not in the store: was that moved or taken over?")
            self._retry(number, error or missing)

    def _is_stored(self, number: int) -> bool:
        """NFS may still miss a file that was deleted as damaged, but it lists a folder afresh."""
        return self._store.is_finished(number) or number in self._store.finished_blocks()

    def _retry(self, number: int, error: BaseException) -> None:
        if isinstance(error, StudyFailed):  # no other block would fare better
            raise error
        self._tries[number] += 1
        log.debug("Block %d of %s failed", number, self._store.folder.url, exc_info=error)
        if self._tries[number] < TRIES:
            self.pending.appendleft(number)
            self._stop.wait(0.1 * self._tries[number])
            return
        self._failed.append(f"block {number} failed {TRIES} times: {cause_of(error)}")
        if len(self._failed) >= MOST_FAILED_BLOCKS:
            raise StudyFailed(self._failure)

    @property
    def _failure(self) -> str:
        others = len(self._failed) - 1
        return self._failed[0] + (f" ({others} more failed too)" if others else "")

    def _count_trials(self) -> None:
        """An optimisation is one block, however long, so its journal tells how it gets on."""
        if time.monotonic() >= self._count_trials_at or (self._trial_runs and self._done == self._total):
            self._trial_runs = sum(self._store.journals.runs().values())
            self._count_trials_at = time.monotonic() + JOURNAL_SECONDS
            self._tell()

    def _wait_for(self, what: str | None) -> None:
        if what != self._waiting_for:
            self._waiting_for = what
            self._recent.clear()
            if what:
                log.warning("Waiting for %s.", what)
            self._tell()

    def _tell(self) -> None:
        eta = None
        if len(self._recent) > 2:
            (then, done_then), (now, done) = self._recent[0], self._recent[-1]
            eta = round((self._total - done) * (now - then) / (done - done_then), 1)
        self._report(Progress(self._done, self._total, eta, self._waiting_for, self._trial_runs))
