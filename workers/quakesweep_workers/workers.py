"""What a driver asks of those who run its blocks."""

import math
import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol, Self

from quakesweep_engine.common.errors import InputError

DRAIN_SECONDS = 10
BLOCKS_A_THREAD = 3  # in flight, where the workers are this process's own
CGROUPS, OWN_CGROUP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


class Unreachable(ConnectionError):
    """The scheduler does not answer."""


class Died(Exception):
    """A block took its workers with it."""


class Workers(Protocol):
    """A future has `add_done_callback`. All else about it is for the workers who gave it to say."""

    scheduler: str | None  # its address, if they are ours to connect to

    @property
    def threads(self) -> int:
        """How many blocks can run at once."""

    @property
    def blocks_a_thread(self) -> int:
        """To keep in flight."""

    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None: ...

    def client(self) -> object:
        """Another one than before, once all that was in flight is lost. May raise Unreachable."""

    def submit(self, arguments: tuple[str, str, str, int], priority: int) -> Any:
        """The future of `run_block`. May raise Unreachable."""

    def error_of(self, future: Any) -> BaseException | None:
        """Once it is done. A CancelledError if it was lost, through no fault of its own."""

    def drain(self, futures: Collection[Any], permit: str) -> None:
        """Drops those that have not started, and waits a while for the others."""


def embedded_count(workers: int | None) -> int:
    """By default one for each core that this process may use, within its container's quota."""
    if workers is not None:
        if not 1 <= workers <= 1024:
            raise InputError(f"workers must be from 1 to 1024, found {workers}")
        return workers
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in _quota_files():
        with suppress(OSError, ValueError):  # no such files, or a quota of "max"
            quota, period = map(int, " ".join((CGROUPS / name).read_text() for name in files).split())
            cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


def _quota_files() -> Iterator[list[str]]:
    """Of cgroups 1 and 2. Dask reads them too, but takes long to import."""
    yield ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]
    with suppress(OSError):
        yield [f".{OWN_CGROUP.read_text().strip().rpartition(':')[2]}/cpu.max"]
