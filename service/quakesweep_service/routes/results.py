"""A study's data: what it holds, one run's history, files to download, and the store itself."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from starlette.types import Receive, Scope, Send

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import brief, located
from quakesweep_engine.common.shown import shown_in
from quakesweep_engine.exports.files import export, history_csv
from quakesweep_engine.exports.rows import dataset_json, json_values
from quakesweep_service.routes.answers import warned, written_keys
from quakesweep_service.state import TheJob, TheService

router = APIRouter(prefix="/v1/studies/{id}", tags=["results"])

MOST_LABELS = 1000
_EXPORTS = {
    "csv": ("csv", "text/csv"),
    "xlsx": ("xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "netcdf": ("nc", "application/x-netcdf"),
    "nc": ("nc", "application/x-netcdf"),
    "pelicun": ("csv", "text/csv"),
}


@router.get("/contents")
def get_contents(job: TheJob) -> dict[str, Any]:
    """The dimensions with their first thousand labels, the outputs, and the queries that the study names."""
    results = job.store.results()
    dataset = results.dataset

    def described(name: str) -> dict[str, Any]:
        attrs = dataset[name].attrs
        return {
            "name": name,
            "unit": attrs["units"],
            "shown": shown_in(dataset, name).json(),
            "description": attrs["long_name"],
            "dims": dataset[name].dims,
        }

    groups = list(filter(None, dict.fromkeys(dataset["group"].values.tolist()))) if "group" in dataset else []
    return {
        "groups": described("group") | {"size": len(groups), "labels": groups} if groups else None,
        "dimensions": [
            described(dim)
            | {
                "size": dataset.sizes[dim],
                "labels": json_values(dataset[dim].values[:MOST_LABELS]),
                "of_run": dim in results.run_dims,
            }
            for dim in dict.fromkeys([*results.run_dims, *map(str, dataset.dims)])
        ],
        "drawn": [described(name) for name in results.outline.grid.drawn],
        "outputs": [described(name) for name in results.outputs],
        "main_outputs": results.main_outputs,
        "fingerprint": dataset.attrs["fingerprint"],
        "queries": [{"name": name, "keys": keys} for name, keys in results.outline.study.questions],
    }


@router.get("/history", responses={200: {"content": {"text/csv": {}}}})
async def get_history(
    request: Request, job: TheJob, service: TheService, format: Literal["json", "csv"] = "json"
) -> Response:
    """One run again, by time. Give each dimension a value, such as `T0=0.6&record=elcentro-1940-ns`."""

    def respond() -> Response:
        history = job.store.results().history(written_keys(request))
        if format == "json":
            return JSONResponse(dataset_json(history))
        status = history.attrs.get("status", "ok")
        notes = [f"The run ends early: it is {status.replace('_', ' ')}."] * (status != "ok")
        return warned(Response(history_csv(history), media_type="text/csv"), notes)

    return await service.in_turn("results", respond)


@router.get(
    "/export",
    response_class=FileResponse,
    responses={200: {"content": {kind: {} for _, kind in _EXPORTS.values()}}},
)
async def get_export(
    request: Request,
    job: TheJob,
    service: TheService,
    format: Literal["csv", "xlsx", "netcdf", "nc", "pelicun"] = "csv",
) -> Response:
    """Every run, or those selected by dimension."""
    suffix, media_type = _EXPORTS[format]

    def write(path: Path) -> list[str]:
        results = job.store.results().select(written_keys(request))
        with located("select fewer runs, or read the zarr store"):
            limits.ANSWER_VALUES.check(sum(each.size for each in results.dataset.values()))
        return export(results, path, format)

    with ExitStack() as until_sent:
        folder = until_sent.enter_context(tempfile.TemporaryDirectory(prefix="quakesweep-"))
        path = Path(folder, f"{job.id}.{suffix}")
        warnings = await service.in_turn("results", lambda: write(path))
        return warned(_Download(path, media_type, until_sent.pop_all()), warnings)


class _Download(FileResponse):
    """A file made for this request. The next one's bytes may differ, so it is only ever sent whole."""

    def __init__(self, path: Path, media_type: str, cleanup: ExitStack) -> None:
        super().__init__(path, headers={"Accept-Ranges": "none"}, media_type=media_type, filename=path.name)
        self._cleanup = cleanup

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = [(name, value) for name, value in scope["headers"] if name != b"range"]
        with self._cleanup:
            await super().__call__({**scope, "headers": headers}, receive, send)


@router.head("/zarr/{key:path}", include_in_schema=False)
@router.get(
    "/zarr/{key:path}",
    response_class=Response,
    responses={200: {"content": {"application/octet-stream": {}}}},
)
def get_zarr_key(key: str, job: TheJob) -> Response:
    """Read-only, so that `xarray.open_zarr(".../zarr")` works from anywhere."""
    data = job.store.served(key)
    if data is None:
        raise HTTPException(404, f"the store has no key {brief(key)}")
    return Response(data, media_type="application/octet-stream")
