"""The Python functions."""

import atexit
import logging
import os
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from quakesweep.datasets import ResultsLike, dataset_of, results_of
from quakesweep.studies import StudyLike, refuse_if_an_input
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.paths import expanded
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import validated
from quakesweep_engine.queries.registry import ask
from quakesweep_engine.records.options import ReadOptions
from quakesweep_engine.study.sources import read_file

if TYPE_CHECKING:
    from distributed import Client as DaskClient


def run(
    study: StudyLike,
    out: str | os.PathLike[str] | None = None,
    *,
    client: "DaskClient | None" = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> xr.Dataset:
    """Runs a study, or what is left of it, and returns its results.

    `study` is a file, a dict, "example:NAME", or a store to resume. `out` is a path or an s3:// address;
    with none, the store is temporary and lasts as long as this process. The work goes to the Dask
    `client`, or the `scheduler` at an address, or else `workers` embedded ones (by default, one a core).
    """
    from quakesweep.local import claimed, workers_of
    from quakesweep_workers.driver import drive

    if client is not None and not hasattr(client, "scheduler_info"):
        raise InputError(
            "client must be a dask.distributed Client; for a service, use Client(url).submit(study)"
        )
    with (
        workers_of(workers, scheduler, client) as pool,
        claimed(study, out, _temporary, pool, overwrite) as store,
    ):
        drive(store, pool)
    return dataset_of(store)


def query(results: ResultsLike, name: str, /, **keys: Any) -> xr.Dataset:
    """Answers a query, such as "optimum-h3". A dimension's name as a key selects on it.

    The answer's attributes say whether it is `partial`, and which runs were `left_out`.
    """
    return ask(results_of(results), name, keys)


def history(results: ResultsLike, /, **run: Any) -> xr.Dataset:
    """Runs one point of a study again, and returns it by time. Give each dimension a value."""
    return results_of(results).history(run)


def export(
    results: ResultsLike, path: str | os.PathLike[str], /, format: str | None = None, **selection: Any
) -> None:
    """Writes results as csv, xlsx or nc, by the suffix, or as "pelicun". A dimension's name selects on it."""
    from quakesweep_engine.exports import files

    refuse_if_an_input(file := expanded(path))
    for warning in files.export(results_of(results).select(selection), file, format):
        logging.getLogger(__name__).warning(warning)


def report(results: ResultsLike, path: str | os.PathLike[str] | None = None, /, **selection: Any) -> str:
    """The report as HTML that needs no other file, also written to any `path`. A dimension's name selects."""
    from quakesweep_engine.report import page

    html = page.report(results_of(results), selection).html
    if path is not None:
        expanded(path).write_text(html, "utf-8")
    return html


def read_records(
    path: str | os.PathLike[str], *, inventory: str | os.PathLike[str] | None = None, **options: Any
) -> list[Record]:
    """A file's components, in its order and in m/s². `options` are a study's: unit, dt, name, trim, ..."""
    chosen = validated(ReadOptions, options)
    return read_file(expanded(path), chosen, Path(inventory) if inventory else None)


def _temporary(stem: str) -> str:
    folder = tempfile.mkdtemp(prefix="quakesweep-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return os.path.join(folder, f"{stem}.zarr")
