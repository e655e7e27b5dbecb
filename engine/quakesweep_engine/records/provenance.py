"""What is known of a record beyond its samples. A client that read the file sends it with them."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import BeforeValidator, Field

from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import Schema, Velocity, validated

_Text = Annotated[str, BeforeValidator(lambda text: str(text or "")), Field(max_length=10_000)]


class Provenance(Schema):
    component: _Text = ""
    vertical: bool = False
    source: _Text = ""
    synthetic: bool = False
    warnings: tuple[_Text, ...] = Field((), max_length=100)
    origin: _Text = ""
    p695_pgv: Velocity | None = Field(None, gt=0)

    @classmethod
    def of(cls, record: Record) -> Self:
        return validated(cls, {name: getattr(record, name) for name in cls.model_fields})

    def onto(self, record: Record) -> Record:
        return replace(record, **dict(self))
