"""Uploaded and built-in records."""

from functools import cache
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.datastructures import UploadFile

from quakesweep_engine.common.errors import InputError, brief, located
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import validated
from quakesweep_engine.figures.base import FORMATS
from quakesweep_engine.figures.rendering import rendered
from quakesweep_engine.figures.spectra import record_figure
from quakesweep_engine.records import measures, suites
from quakesweep_engine.records.counting import refuse_if_too_long
from quakesweep_engine.records.options import ReadOptions
from quakesweep_engine.records.provenance import Provenance
from quakesweep_engine.records.reading import read
from quakesweep_engine.records.spectrum_table import spectrum_table
from quakesweep_engine.study.loading import load
from quakesweep_engine.study.sources import typed_options
from quakesweep_service.state import Service, TheService, only_keys


class _AnyName(PathConvertor):
    regex = r"[\s\S]*"  # a path's own stops at a newline


register_url_convertor("record", _AnyName())
router = APIRouter(prefix="/v1", tags=["records"])

Damping = Annotated[float, Query(ge=0, le=1)]
_FILES = ("file", "inventory")
_FORM = {
    "type": "object",
    "required": ["file"],
    "properties": {name: {"type": "string", "format": "binary"} for name in _FILES}
    | {
        name: {"type": "string", "description": field.description}
        for name, field in ReadOptions.model_fields.items()
    },
}
_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}}


@router.post("/records", status_code=201, openapi_extra=_BODY)
async def upload_records(request: Request, service: TheService) -> list[dict[str, Any]]:
    """A record for each component of the file. A name that a different record has is refused with 409."""
    if stray := request.query_params.keys() & ReadOptions.model_fields.keys():
        raise InputError(f"{min(stray)}: send it as a field of the form, not in the address")
    async with request.form(max_files=len(_FILES), max_fields=50) as form:
        files = {key: value for key, value in form.items() if isinstance(value, UploadFile)}
        if "file" not in files or set(files) - set(_FILES) or len(form) != len(form.multi_items()):
            raise InputError("file: send one record file, in a multipart form under the name 'file'")
        fields = {key: value for key, value in form.items() if isinstance(value, str)}
        told, options = fields.pop("provenance", None), typed_options(fields)

        def keep() -> list[dict[str, Any]]:
            with located(files["file"].filename or "record"):
                refuse_if_too_long(files["file"].file, files["file"].size or 0, options)
            inventory = files["inventory"].file.read() if "inventory" in files else None
            records = read(files["file"].file.read(), files["file"].filename or "record", options, inventory)
            if told is None:
                return service.library.add(records)
            with located("provenance"):  # from `Client`, which uploads unasked, and so may change no other's
                provenance = validated(Provenance, load(told.encode()))
            return service.library.add(list(map(provenance.onto, records)), alike_in=Provenance.model_fields)

        return await service.in_turn("records", keep)


@router.get("/records")
def list_records(service: TheService) -> list[dict[str, Any]]:
    """The uploaded records, and then those of the suite `classic`."""
    return [each | {"suite": None} for each in service.library.summaries()] + _classic()


@router.get("/suites")
async def list_suites() -> list[dict[str, str]]:
    return [
        {"name": name, "description": each.description, "credit": each.credit}
        for name, each in suites.SUITES.items()
    ]


@router.get("/records/{name:record}/spectra", dependencies=only_keys("damping"))
async def get_spectra(name: str, service: TheService, damping: Damping = 0.05) -> dict[str, Any]:
    return await service.in_turn("records", lambda: spectrum_table(_named(service, name), damping))


@router.get(
    "/records/{name:record}/figure",
    dependencies=only_keys("damping", "format"),
    response_class=Response,
    responses={200: {"content": {kind: {} for kind in FORMATS.values()}}},
)
async def get_record_figure(
    name: str, service: TheService, damping: Damping = 0.05, format: Literal["png", "svg", "pdf"] = "png"
) -> Response:
    """Its waveform and spectra."""

    def draw() -> bytes:
        record = _named(service, name)
        return rendered(lambda sheet: record_figure(sheet, record, damping), format)

    return Response(await service.in_turn("records", draw), media_type=FORMATS[format])


@router.get("/records/{name:record}")
def get_record(name: str, service: TheService) -> dict[str, Any]:
    return measures.summary(_named(service, name))


@router.delete("/records/{name:record}", status_code=204)
def delete_record(name: str, service: TheService) -> None:
    """Studies keep their own copies."""
    if not service.library.remove(name):
        raise HTTPException(404, f"there is no uploaded record {brief(name)}")


def _named(service: Service, name: str) -> Record:
    builtin = None if name in suites.SUITES else suites.builtin(name)
    record = builtin[0] if builtin else service.library.get(name)
    if record is None:
        raise HTTPException(404, f"there is no record {brief(name)}")
    return record


@cache
def _classic() -> list[dict[str, Any]]:
    return [
        measures.summary(record) | {"suite": "classic", "damaged": False}
        for record in suites.SUITES["classic"].load()
    ]
