"""Reading a storey table, for an editor."""

from typing import Any

from fastapi import APIRouter, Request
from starlette.datastructures import UploadFile

from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.schema import validated
from quakesweep_engine.models.registry import model_named
from quakesweep_engine.study.loading import from_text_fields
from quakesweep_engine.study.tables.cells import cells_of
from quakesweep_engine.study.tables.entry import TableEntry
from quakesweep_engine.study.tables.files import table_text
from quakesweep_engine.study.tables.headings import Headings
from quakesweep_engine.study.tables.reading import column_kinds, read_table
from quakesweep_service.state import TheService

router = APIRouter(prefix="/v1", tags=["studies"])

_OPTIONS = {name: each.description for name, each in TableEntry.model_fields.items() if name != "text"}
_FORM = {
    "type": "object",
    "required": ["file"],
    "properties": {name: {"type": "string", "description": each} for name, each in _OPTIONS.items()}
    | {"file": {"type": "string", "format": "binary"}, "model": {"type": "string", "default": "stick"}},
}
_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}}


@router.post("/tables", openapi_extra=_BODY)
async def parse_table(request: Request, service: TheService) -> dict[str, Any]:
    """A file's `text`, for a study's `table`; its `cells`; and what it gives, or else the `error`.

    Nothing is kept.
    """
    if request.query_params:
        raise InputError(f"{min(request.query_params)}: send it as a field of the form, not in the address")
    async with request.form(max_files=1, max_fields=len(_OPTIONS) + 1) as form:
        if not isinstance(file := form.get("file"), UploadFile):
            raise InputError("file: send one table, in a multipart form under the name 'file'")
        fields = {key: value for key, value in form.items() if isinstance(value, str)}
        return await service.in_turn("studies", lambda: _parsed(file.file.read(), fields))


def _parsed(data: bytes, fields: dict[str, str]) -> dict[str, Any]:
    with located("model"):
        kinds = column_kinds(model_named(fields.pop("model", "stick")), of_frames=True)
    entry = validated(TableEntry, from_text_fields(fields, ("columns", "units")) | {"file": "sent"})
    text = table_text(data, entry.sheet)
    separator, cells = cells_of(text, Headings(kinds))
    answer = {"text": text, "cells": cells, "separator": separator, "error": None}
    try:
        table = read_table(entry.model_copy(update={"text": text}), kinds)
    except InputError as error:
        return answer | {"error": str(error)}
    parameters = {"storeys": len(table.labels), **table.profiles}
    return answer | table.json() | {"parameters": parameters, "breaks": table.breaks}
