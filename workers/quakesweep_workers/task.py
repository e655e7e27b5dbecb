"""What a worker runs. Records come from the store and results go to it, never through the scheduler.

A driver of any version calls `run_block` by name, so its first argument stays the driver's version.
"""

import threading
import time
from collections import Counter
from contextlib import suppress
from functools import lru_cache

import numpy as np

from quakesweep_engine import __version__
from quakesweep_engine.common.errors import InputError, StudyFailed
from quakesweep_engine.search import solve_window
from quakesweep_engine.search.journal import Journal
from quakesweep_storage.folders import folder_at
from quakesweep_storage.store import Store

CHECK_SECONDS = 0.5
JOURNAL_SECONDS = 1.0

# Once it has freed so large an array, glibc keeps what one batch frees for the next, and page faults cease.
np.empty(24_000_000, np.uint8)

_running: Counter[str] = Counter()  # blocks in this process, by permit
_counting = threading.Lock()
_opening = threading.Lock()


class Revoked(Exception):
    """The study was cancelled or deleted, or another driver has taken it over."""


def run_block(version: str, url: str, permit: str, number: int) -> None:
    """The driver believes the store, not the task, so a revoked block ends without a word."""
    if version != __version__:
        raise StudyFailed(
            f"a worker has quakesweep {__version__}, but the study is driven by {version}: "
            "install one version everywhere"
        )
    with _counting:
        _running[permit] += 1
    try:
        with suppress(Revoked):
            _run(url, permit, number)
    finally:
        with _counting:
            _running.subtract([permit])
            if not _running[permit]:
                del _running[permit]


def running_blocks(permit: str) -> int:
    return _running[permit]


def _run(url: str, permit: str, number: int) -> None:
    with _opening:
        store = _store(url, permit)
    checked_at = 0.0

    def check_permit(every: float = CHECK_SECONDS) -> None:
        nonlocal checked_at
        if time.monotonic() - checked_at >= every:
            if not store.permits(permit):
                raise Revoked
            checked_at = time.monotonic()

    check_permit(0)
    if not store.is_finished(number):  # it is, if its worker died before telling the scheduler
        journal = Journal(store.journals.read(number) if store.plan.goal else None)
        save_at = time.monotonic() + JOURNAL_SECONDS

        def checkpoint() -> None:
            nonlocal save_at
            check_permit()
            if journal.has_news and (start := time.monotonic()) >= save_at:
                check_permit(0)
                store.journals.write(number, journal.runs, journal.saved())
                save_at = start + max(JOURNAL_SECONDS, 20 * (time.monotonic() - start))

        values = solve_window(store.plan, store.blocks.window(number), checkpoint, journal)
        check_permit(0)
        store.write_block(number, values)
    if store.plan.goal:
        store.journals.delete(number)


@lru_cache(maxsize=4)
def _store(url: str, permit: str) -> Store:
    """The permit is part of the key, as another study may since have taken the same place."""
    try:
        store = Store(folder_at(url))
    except InputError as error:
        raise StudyFailed(
            f"a worker cannot open the store; it needs the same disk or bucket ({error})"
        ) from None
    store.plan.coordinates  # noqa: B018 (worked out once, before threads share the plan)
    return store
