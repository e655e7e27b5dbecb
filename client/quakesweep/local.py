"""Getting a study's store ready to be driven from this process."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from quakesweep.studies import StudyLike, find_study
from quakesweep_engine.common.errors import InputError
from quakesweep_storage.folders import folder_at
from quakesweep_storage.store import Store
from quakesweep_workers.blocks import block_shape
from quakesweep_workers.threads import Threads
from quakesweep_workers.workers import Workers

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger(__name__)


def workers_of(count: int | None, scheduler: str | None, client: "Client | None" = None) -> Workers:
    if not scheduler and client is None:
        return Threads(count)
    from quakesweep_workers.cluster import Cluster

    return Cluster(count, scheduler, client)


@contextmanager
def claimed(
    study: StudyLike,
    out: str | os.PathLike[str] | None,
    default_out: Callable[[str], str],
    workers: Workers,
    overwrite: bool,
) -> Iterator[Store]:
    """The store, locked. It may stand for its own study.

    `default_out` makes a place from the stem of the study's file.
    """
    if isinstance(study, str | os.PathLike) and ("://" in os.fspath(study) or os.path.isdir(study)):
        if out is not None or overwrite:
            raise InputError(
                f"{study} is a store: it is resumed where it is, so it takes no out or overwrite"
            )
        claim = Store(folder_at(study)).locked()
    else:
        found = find_study(study)
        checked = found.checked()
        if workers.scheduler:
            workers.client()  # a wrong address leaves no store behind
        folder = folder_at(default_out(found.stem) if out is None else out)
        claim = Store.claimed(folder, checked, block_shape(checked, workers.threads), overwrite)
    with claim as store:
        for warning in store.warnings:
            log.warning("%s", warning)
        yield store
