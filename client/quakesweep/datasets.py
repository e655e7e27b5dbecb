"""The way from a store to the dataset that a user holds, and back again."""

import logging
import os
import re
from collections import defaultdict

import xarray as xr

from quakesweep_engine.common.errors import Damaged, InputError, brief
from quakesweep_engine.results import Results
from quakesweep_engine.study.plan import Plan
from quakesweep_storage.fixed import is_saved_dataset
from quakesweep_storage.folders import Folder, folder_at
from quakesweep_storage.store import Store

ResultsLike = xr.Dataset | str | os.PathLike[str]

LOADED_BYTES = 64e6  # smaller results are read at once, and so outlive their store

# By fingerprint, then address: a dataset forgets its source in most operations.
_origins: defaultdict[str, dict[str, Folder]] = defaultdict(dict)

log = logging.getLogger(__name__)


def dataset_of(store: Store) -> xr.Dataset:
    _origins[store.attributes["fingerprint"]][store.folder.url] = store.folder
    dataset = store.results().dataset
    if dataset.nbytes <= LOADED_BYTES:
        dataset.variables["status"].load()  # first, as the study may still be running
        dataset.load()
    return dataset


def results_of(source: ResultsLike) -> Results:
    if isinstance(source, str | os.PathLike):
        try:
            store = Store(folder := _folder(source))
        except Damaged:
            if not is_saved_dataset(folder):
                raise
            return results_of(xr.open_zarr(folder.url))
        for warning in store.corrections:
            log.warning("%s", warning)
        return store.results()
    if not isinstance(source, xr.Dataset) or "status" not in source:
        raise InputError(
            f"expected a study's dataset, with its status, or a store's path; found {brief(source)}"
        )
    if empty := [dim for dim, size in source.sizes.items() if not size]:
        raise InputError(f"the dataset has no {empty[0]} left: its labels are in SI")
    return Results(_with_whole_status(source), lambda: _plan_of(source))


def _with_whole_status(dataset: xr.Dataset) -> xr.Dataset:
    """xarray's `where` and `mean` make `status` a float, and `where` spreads all along its dimensions."""
    status = dataset["status"]
    if status.dtype.kind == "i":
        return dataset
    is_spread = {"storey", "floor", "mode", "frame", "point", "component"} & set(status.dims) or (
        "trials" in dataset and {"record", "sample"} & set(dataset["trials"].dims)
    )
    if is_spread or "record" not in dataset.coords or not (status == status.round()).all():
        raise InputError(
            "these runs have been masked or combined: select with sel, and let the query combine them"
        )
    return dataset.assign(status=status.astype("int8"))


def _plan_of(dataset: xr.Dataset) -> Plan:
    fingerprint, source = dataset.attrs.get("fingerprint", ""), dataset.encoding.get("source")
    cause = "this needs the study's records, which are in its store: pass the store's path instead"
    for folder in [*([_folder(source)] if source else []), *reversed(_origins[fingerprint].values())]:
        try:
            store = Store(folder)
        except (InputError, OSError) as error:  # another copy may still be there
            if not (isinstance(error, Damaged) and is_saved_dataset(folder)):
                cause = str(error)
        else:
            if store.attributes["fingerprint"] == fingerprint:
                return store.plan
            cause = f"{folder.url} now holds another study than the one this dataset came from"
    raise InputError(cause)


def _folder(location: str | os.PathLike[str]) -> Folder:
    token, is_service = (
        os.environ.get("QUAKESWEEP_TOKEN"),
        re.match(r"https?://.*/v1/studies/\w+/zarr", os.fspath(location)),
    )
    return folder_at(
        location, {"headers": {"Authorization": f"Bearer {token}"}} if token and is_service else None
    )
