"""Workers for one study on one machine. They need no scheduler, whose start would outlast a small study."""

from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Self

from threadpoolctl import threadpool_limits

from quakesweep_workers.task import run_block
from quakesweep_workers.workers import BLOCKS_A_THREAD, DRAIN_SECONDS, embedded_count


class Threads:
    scheduler: str | None = None
    blocks_a_thread = BLOCKS_A_THREAD

    def __init__(self, workers: int | None = None) -> None:
        self.threads = embedded_count(workers)
        self._pool = ThreadPoolExecutor(self.threads, "quakesweep-worker")

    def __enter__(self) -> Self:
        self._limits = threadpool_limits(1)
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._limits.restore_original_limits()

    def client(self) -> object:
        return self._pool

    def submit(self, arguments: tuple[str, str, str, int], priority: int) -> Future[None]:
        return self._pool.submit(run_block, *arguments)

    def error_of(self, future: Future[None]) -> BaseException | None:
        return future.exception()

    def drain(self, futures: Collection[Future[None]], permit: str) -> None:
        wait([each for each in futures if not each.cancel()], DRAIN_SECONDS)
