"""Queries and figures: a typed route for each."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BaseModel

from quakesweep_engine.common.errors import InputError, unknown
from quakesweep_engine.common.shown import Shown
from quakesweep_engine.exports.files import answer_csv
from quakesweep_engine.exports.rows import answer_json
from quakesweep_engine.figures.base import FORMATS, Plot
from quakesweep_engine.figures.registry import FIGURES, applicable, image
from quakesweep_engine.queries import registry as queries
from quakesweep_engine.queries.base import Query
from quakesweep_engine.queries.registry import QUERIES, ask
from quakesweep_engine.report.page import POLICY, report
from quakesweep_engine.study.loading import load
from quakesweep_service.state import TheJob, TheService

router = APIRouter(prefix="/v1/studies/{id}")

_SELECTING = "A dimension's name as a key selects on it, such as `T0=0.6` or `es=0.02,0.06`."


class Answer(BaseModel):
    rows: list[dict[str, float | int | bool | str | None]]
    row_count: int
    units: dict[str, str]
    shown: dict[str, Shown | list[Shown]]  # for people: by column, and by row where the units differ
    descriptions: dict[str, str]
    partial: bool
    left_out: dict[str, int]
    collapsed: int
    combined: str
    reasons: dict[str, str]
    notes: list[str]


class Offer(BaseModel):
    name: str
    description: str
    keys: dict[str, Any]  # a JSON schema


def written_keys(request: Request) -> dict[str, Any]:
    """The query string. A key that is repeated is a list."""
    values = {key: request.query_params.getlist(key) for key in request.query_params if key != "format"}
    return {key: each if len(each) > 1 else each[0] for key, each in values.items()}


def _all_keys(request: Request, body: bytes) -> dict[str, Any]:
    """With those sent as JSON, which holds what an address cannot: an empty list, a null, a range."""
    keys = load(body) if body else {}
    if not isinstance(keys, dict):
        raise InputError("the body must be the query's keys and their values")
    if twice := keys.keys() & request.query_params.keys():
        raise InputError(f"{min(twice)} is given twice: in the address, and in the body")
    return written_keys(request) | keys


def warned(file: Response, notes: Sequence[str]) -> Response:
    """A file has no place for notes, so they go in a header, which is short and in ASCII."""
    if notes:
        text = " ".join(notes).replace("×", "x").encode("unicode_escape").decode()
        file.headers["Quakesweep-Warnings"] = textwrap.shorten(text, 2000)
    return file


@router.get("/queries", tags=["queries"])
def list_queries(job: TheJob) -> list[Offer]:
    """Those that apply to this study."""
    return [_offer(query) for query in queries.applicable(job.store.results())]


@router.get("/figures", tags=["figures"])
def list_figures(job: TheJob) -> list[Offer]:
    """Those that this study's results can give."""
    return [_offer(plot) for plot in applicable(job.store.results())]


@router.get("/report", tags=["results"], response_class=HTMLResponse, description=_SELECTING)
async def get_report(request: Request, job: TheJob, service: TheService) -> Response:
    written = await service.in_turn("results", lambda: report(job.store.results(), written_keys(request)))
    return HTMLResponse(
        written.html, headers={"Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'"}
    )


def _add_query(query: Query[Any]) -> None:
    async def route(
        request: Request, job: TheJob, service: TheService, format: Literal["json", "csv"] = "json"
    ) -> Response:
        body = await request.body()

        def respond() -> Response:
            answer = ask(job.store.results(), query.name, _all_keys(request, body))
            if answer.attrs["partial"]:
                job.found_partial()
            if format == "json":
                return JSONResponse(answer_json(answer))
            return warned(Response(answer_csv(answer), media_type="text/csv"), answer.attrs["notes"])

        return await service.in_turn("results", respond)

    responses = {200: {"model": Answer, "content": {"text/csv": {}}}}
    router.get(f"/queries/{query.name}", tags=["queries"], **_documented(query, responses))(route)
    router.post(f"/queries/{query.name}", include_in_schema=False)(route)


def _add_figure(plot: Plot[Any]) -> None:
    async def route(
        request: Request, job: TheJob, service: TheService, format: Literal["png", "svg", "pdf"] = "png"
    ) -> Response:
        drawn = await service.in_turn(
            "results", lambda: image(job.store.results(), plot.name, written_keys(request), format)
        )
        return Response(drawn, media_type=FORMATS[format])

    responses: dict[int, Any] = {200: {"content": {media_type: {} for media_type in FORMATS.values()}}}
    router.get(
        f"/figures/{plot.name}", tags=["figures"], response_class=Response, **_documented(plot, responses)
    )(route)


def _documented(declared: Query[Any] | Plot[Any], responses: Mapping[int, Any]) -> dict[str, Any]:
    schema = declared.keys.model_json_schema()
    parameters = [
        {"name": key, "in": "query", "required": key in schema.get("required", ()), "schema": each}
        for key, each in schema["properties"].items()
    ]
    return {
        "name": declared.name,
        "summary": declared.description,
        "description": _SELECTING,
        "responses": responses,
        "openapi_extra": {"parameters": parameters},
    }


def _offer(declared: Query[Any] | Plot[Any]) -> Offer:
    return Offer(name=declared.name, description=declared.description, keys=declared.keys.model_json_schema())


for _query in QUERIES.values():
    _add_query(_query)
for _plot in FIGURES.values():
    _add_figure(_plot)


@router.api_route("/queries/{name}", methods=["GET", "POST"], include_in_schema=False)
async def unknown_query(name: str, job: TheJob) -> None:
    raise HTTPException(404, str(unknown("query", name, QUERIES)))


@router.get("/figures/{name}", include_in_schema=False)
async def unknown_figure(name: str, job: TheJob) -> None:
    raise HTTPException(404, str(unknown("figure", name, FIGURES)))
