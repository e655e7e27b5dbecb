"""What a study says of its records: where each comes from, its group, and how it is scaled."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from quakesweep_engine.common.errors import InputError, brief, unknown
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import Hertz, Ratio, Schema, Seconds, Velocity
from quakesweep_engine.records.design_spectra import DesignSpectrum
from quakesweep_engine.records.options import Processing, ReadOptions
from quakesweep_engine.records.synthetic import Synthetic

Listed = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Period = Annotated[Seconds, Field(ge=1e-3, le=1000)]
Name = Annotated[str, Field(min_length=1, max_length=200)]

_MEASURES = ("pgv", "pga", "factor", "sa", "spectrum")
APPLIES_WITH = {
    "period": ("sa",),
    "together": ("sa",),
    "damping": ("sa", "spectrum"),
    "periods": ("spectrum",),
    "share": ("spectrum",),
    "pgv_filter": ("pgv", "together"),
}


class Scale(Schema):
    """Every record is scaled to one measure. A list or range of levels is a dimension."""

    pgv: Any = None
    pga: Any = None
    factor: Any = None
    sa: Any = Field(None, description="Pseudo-acceleration at `period`")
    period: Annotated[Seconds, Field(ge=0, le=1000)] | None = None
    damping: Annotated[Ratio, Field(ge=0, lt=1)] = Field(0.05, description="For `sa` and `spectrum`")
    pgv_filter: Annotated[Hertz, Field(ge=0)] = Field(
        0.1, description="High-pass for measuring PGV; 0 is none"
    )
    together: StrictBool = Field(False, description="As FEMA P695: by PGV, then all by one factor to `sa`")
    spectrum: DesignSpectrum | None = Field(None, description="A target for the records' mean spectrum")
    periods: Annotated[list[Period], Field(min_length=2, max_length=2)] | None = Field(
        None, description="The shortest and the longest at which `spectrum` is met"
    )
    share: Any = Field(1.0, description="Of `spectrum`, that the mean touches and never falls under")

    @property
    def key(self) -> str:
        """The field that holds the level."""
        given = [key for key in _MEASURES if getattr(self, key) is not None]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise InputError(f"give one of pgv, pga, factor, sa and spectrum, found {found}")
        return "share" if self.spectrum else given[0]

    @property
    def is_of_a_suite(self) -> bool:
        """Whether a record's factor depends on the other records."""
        return self.together or self.spectrum is not None

    @property
    def is_by_pgv(self) -> bool:
        return self.key == "pgv" or self.together

    @model_validator(mode="after")
    def _options_fit_the_measure(self) -> Self:
        active = {"spectrum" if self.key == "share" else self.key, "together" if self.together else ""}
        for option, keys in APPLIES_WITH.items():
            if option in self.model_fields_set and active.isdisjoint(keys):
                raise InputError(f"{option} applies only with {' or '.join(keys)}")
        if self.key == "sa" and self.period is None:
            raise InputError("sa needs a period")
        if self.period and self.period < 1e-3:
            raise InputError("period must be 0, for the peak ground acceleration, or at least 0.001 s")
        if self.spectrum:
            if self.periods is None or self.periods[0] >= self.periods[1]:
                raise InputError("spectrum needs periods: [shortest, longest]")
            shortest, longest = self.spectrum.span
            if self.periods[0] < shortest or self.periods[1] > longest:
                raise InputError(f"periods: the spectrum's table spans only {shortest:g} to {longest:g} s")
        return self


def _own_scale(written: object) -> Scale | Literal["none"]:
    if isinstance(written, str) and written.lower() == "none":
        return "none"
    if not isinstance(written, dict | Scale):
        raise InputError(
            "expected one level, such as {pgv: 25 kine} or {factor: 1.5}, or the word none; "
            f"found {brief(written)}"
        )
    return Scale.model_validate(written)


class Placed(Schema):
    """What any entry may add."""

    scale: Annotated[
        Scale | Literal["none"] | None, PlainValidator(_own_scale), WithJsonSchema({"type": "object"})
    ] = Field(default=None, description="One level in place of the study's, or none")
    group: Annotated[list[Name], Listed] = Field(default=[], description="A name, or several")

    @field_validator("group")
    @classmethod
    def _each_once(cls, names: list[str]) -> list[str]:
        return list(dict.fromkeys(names))


class FileEntry(ReadOptions, Placed):
    file: str = Field(description="A path or glob, relative to the study's file")
    inventory: str | None = Field(None, description="The StationXML file of a miniSEED or SAC record")


class NamedEntry(Processing, Placed):
    record: str = Field(description="A built-in suite, a built-in record or an uploaded record")


class SyntheticEntry(Placed):
    synthetic: Synthetic


def _entry(written: object) -> Any:
    if isinstance(written, Placed | Record):
        return written
    if isinstance(written, str):
        return NamedEntry(record=written)
    if not isinstance(written, dict):
        raise InputError(f"expected a name, or one of {', '.join(_KINDS)}; found {brief(written)}")
    for key, kind in _KINDS.items():
        if key in written:
            return kind.model_validate(written)
    if strange := [key for key in written if key not in FileEntry.model_fields]:
        raise unknown("kind of entry", strange[0], _KINDS)
    return FileEntry.model_validate(written)  # which says that the file is missing


def _part(written: object) -> Any:
    entry = _entry(written)
    if isinstance(entry, Placed) and (entry.scale or entry.group):
        raise InputError("scale and group belong to the entry around this one")
    return entry


_Part = Annotated[Any, PlainValidator(_part)]


class PairEntry(Placed):
    pair: list[_Part] = Field(min_length=2, max_length=2, description="Two components that act together")
    name: Name | None = None
    pgv: Velocity | None = Field(default=None, gt=0, description="In place of the geometric mean of the two")


class PairsEntry(Placed):
    pairs: Annotated[list[_Part], Listed, Field(min_length=1, description="Paired by event and station")]


class SuiteEntry(Placed):
    records: Annotated[list[_Part], Listed, Field(min_length=1, description="Entries that share a scale")]


_KINDS: dict[str, type[Placed]] = {
    "file": FileEntry,
    "record": NamedEntry,
    "synthetic": SyntheticEntry,
    "pair": PairEntry,
    "pairs": PairsEntry,
    "records": SuiteEntry,
}
Entry = FileEntry | NamedEntry | SyntheticEntry | PairEntry | PairsEntry | SuiteEntry | Record
_ENTRY_SCHEMA = {
    "anyOf": [{"type": "string"}, {"type": "object"}],
    "description": "A suite's or record's name, {record: name, ...options}, {synthetic: {...}}, "
    "{pair: [A, B]}, {pairs: suite} or {records: [...]}. Any may have a `group` and its own `scale`",
}
Entries = Annotated[list[Annotated[Entry, PlainValidator(_entry), WithJsonSchema(_ENTRY_SCHEMA)]], Listed]


def parts(entry: Entry) -> list[Entry]:
    """The entries inside one."""
    return next((getattr(entry, key) for key in ("pair", "pairs", "records") if hasattr(entry, key)), [])
