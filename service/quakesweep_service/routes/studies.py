"""Submitting, watching and stopping studies."""

import json
import unicodedata
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json

from quakesweep_engine.checking.check import check
from quakesweep_engine.common.text import decode
from quakesweep_engine.study.loading import load
from quakesweep_service.jobs import Job
from quakesweep_service.notes import State
from quakesweep_service.state import TheJob, TheService, only_keys

router = APIRouter(prefix="/v1/studies", tags=["studies"])

_STUDY = {"schema": {"$ref": "#/components/schemas/Study"}}
_BODY = {
    "requestBody": {"required": True, "content": {"application/json": _STUDY, "application/yaml": _STUDY}}
}


class StudyState(BaseModel):
    id: str
    name: str
    model: str
    created: str
    state: State
    runs_done: int
    runs_total: int
    trial_runs: int = Field(description="Runs so far of the optimisations that are under way")
    eta_seconds: float | None
    waiting_for: str | None = Field(description="The scheduler or workers, while it has none")
    error: str | None
    damaged: bool = Field(description="It has failed because a file is damaged, which `error` names")
    warnings: list[str]
    links: dict[str, str]


class StudySize(BaseModel):
    name: str
    model: str
    dimensions: dict[str, int]
    outputs: list[str]
    records: list[str]
    runs_total: int
    trial_runs: int = Field(description="The most runs that find or optimize takes")
    result_bytes: int
    core_seconds: float = Field(description="A rough forecast of the work")
    tables: list[dict[str, Any]] = Field(description="Each storey table as it was read: in SI, bottom first")
    buildings: list[dict[str, Any]] = Field(description="Each case's weight, periods and profiles, in SI")
    warnings: list[str]


@router.post("", status_code=202, openapi_extra=_BODY)
async def submit_study(request: Request, response: Response, service: TheService) -> StudyState:
    body = await request.body()
    job = await service.in_turn(
        "studies", lambda: service.jobs.submit(check(load(body), None, service.library), decode(body))
    )
    state = _state(job, request)
    response.headers["Location"] = state.links["self"]
    return state


@router.post("/validate", openapi_extra=_BODY)
async def validate_study(request: Request, service: TheService) -> StudySize:
    body = await request.body()
    summary = await service.in_turn("studies", lambda: check(load(body), None, service.library).summary())
    return StudySize(**summary)


@router.post("/parse", openapi_extra=_BODY)
async def parse_study(request: Request, service: TheService) -> Response:
    """A study's YAML as JSON, unchecked, for an editor that has no YAML reader."""
    body = await request.body()
    parsed = await service.in_turn("studies", lambda: to_json(load(body), inf_nan_mode="strings"))
    return Response(parsed, media_type="application/json")


@router.get("", dependencies=only_keys("search", "state", "offset", "limit"))
async def list_studies(
    request: Request,
    response: Response,
    service: TheService,
    search: Annotated[str, Query(description="Words, all in the name, model, id, state or date")] = "",
    state: State | None = None,
    offset: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int | None, Query(ge=0, description="By default, all")] = None,
) -> list[StudyState]:
    """Newest first. The header X-Total-Count says how many match."""
    words = _folded(search).split()

    def matches(job: Job) -> bool:
        text = _folded(
            " ".join([job.id, job.state, *(job.note[key] for key in ("name", "model", "created"))])
        )
        return state in (None, job.state) and all(word in text for word in words)

    found = list(filter(matches, service.jobs.all()))
    response.headers["X-Total-Count"] = str(len(found))
    return [_state(job, request) for job in found[offset:][:limit]]


@router.get("/{id}")
async def get_study(request: Request, job: TheJob) -> StudyState:
    return _state(job, request)


@router.get("/{id}/study")
def get_resolved_study(job: TheJob) -> dict[str, Any]:
    """The study as it is run: in SI, with its records and outputs by name. To run it anew, use /source."""
    resolved: dict[str, Any] = json.loads(job.store.attributes["study"])
    return resolved


@router.get("/{id}/source", response_class=Response, responses={200: {"content": {"application/yaml": {}}}})
def get_source(job: TheJob) -> Response:
    """The study as it was submitted, with its comments, units and options for records."""
    if (source := job.source) is None:
        raise HTTPException(409, "this study's source.yaml is missing or damaged; /study has it as resolved")
    return Response(source, media_type="application/yaml")


@router.post("/{id}/cancel")
def cancel_study(request: Request, job: TheJob) -> StudyState:
    """Answers once its blocks have stopped. A study that has ended stays as it is."""
    job.cancel()
    return _state(job, request)


@router.post("/{id}/resume")
def resume_study(request: Request, job: TheJob) -> StudyState:
    """Carries on with a cancelled or failed study. Of one that is done, what is damaged is run again."""
    job.resume()
    return _state(job, request)


@router.delete("/{id}", status_code=204)
def delete_study(job: TheJob, service: TheService) -> None:
    service.jobs.delete(job)


def _folded(text: str) -> str:
    """Neither case nor the width of Japanese text matters."""
    return unicodedata.normalize("NFKC", text).casefold()


def _state(job: Job, request: Request) -> StudyState:
    note, state, progress = job.note, job.state, job.progress
    own = f"{request.scope['root_path']}{router.prefix}/{job.id}"
    links = {
        name: f"{own}/{name}"
        for name in ("study", "contents", "queries", "figures", "history", "export", "zarr")
    }
    return StudyState.model_validate(
        note | vars(progress) | {"id": job.id, "state": state, "links": {"self": own} | links}
    )
