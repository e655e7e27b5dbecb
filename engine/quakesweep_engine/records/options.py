"""What a study may say about a record."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictInt, field_validator

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Hertz, Schema, Seconds, Velocity
from quakesweep_engine.common.units import conversion


def _two_ends(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError("expected two values in a list, of which one may be null")
    return value


class Processing(Schema):
    """Applied in the order trim, baseline, band-pass."""

    name: str | None = Field(
        default=None, min_length=1, max_length=200, description="The record's label in results."
    )
    trim: Annotated[tuple[Seconds | None, Seconds | None], BeforeValidator(_two_ends)] | None = Field(
        default=None,
        description="[start, end] of the part to keep, in s from the first sample. One may be null.",
    )
    baseline: Literal["mean", "linear", "quadratic"] | None = Field(
        default=None, description="The least-squares trend to subtract from the acceleration."
    )
    bandpass: Annotated[tuple[Hertz | None, Hertz | None], BeforeValidator(_two_ends)] | None = Field(
        default=None,
        description="[low, high] corners of a zero-phase Butterworth filter, in Hz. One may be null.",
    )
    pgv: Velocity | None = Field(
        default=None,
        gt=0,
        description="The peak velocity that scaling uses in place of the measured one, in m/s.",
    )

    @property
    def steps(self) -> list[str]:
        """What it does to the samples, in words."""

        def span(ends: tuple[float | None, float | None], unit: str) -> str:
            stated = zip(("from", "to"), ends, strict=True)
            return " ".join(f"{word} {end:g} {unit}" for word, end in stated if end is not None)

        steps = [f"kept {span(self.trim, 's')}"] if self.trim and any(self.trim) else []
        steps += [f"less its {self.baseline} baseline"] if self.baseline else []
        return steps + (
            [f"band-passed {span(self.bandpass, 'Hz')}"] if self.bandpass and any(self.bandpass) else []
        )

    @field_validator("trim", "bandpass")
    @classmethod
    def _ascending(cls, ends: tuple[float | None, float | None] | None) -> object:
        if ends is not None:
            low, high = ends
            if (low or 0) < 0 or (high is not None and high <= (low or 0)):
                raise InputError("the first value must be 0 or more, and the second greater than it")
        return ends


class ReadOptions(Processing):
    unit: str | None = Field(
        default=None,
        max_length=40,
        description="Unit of acceleration, if the file states none: gal, g, m/s^2, ...",
    )
    dt: Seconds | None = Field(default=None, gt=0, description="Time step in s, if the file states none.")
    component: StrictInt | str | Annotated[list[StrictInt | str], Field(min_length=1)] | None = Field(
        default=None, description="A label or a position from 1, a list of them, 'all' or 'horizontal'."
    )
    layout: Literal["time", "columns", "wrapped"] | None = Field(
        default=None,
        description="For a table that leaves it open: 'time' first and then components, "
        "'columns' that are all components, or one component 'wrapped' over rows.",
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark, for a table that leaves it open."
    )
    skip_lines: StrictInt | None = Field(
        default=None,
        ge=0,
        le=2000,
        description="Lines at the top of a table that are no values, though numbers.",
    )
    sheet: StrictInt | str | None = Field(
        default=None, description="A workbook's sheet, by name or position from 1."
    )

    member: str | None = Field(
        default=None, max_length=200, description="The files to read from a zip, such as *.AT2."
    )

    @field_validator("unit")
    @classmethod
    def _of_acceleration(cls, unit: str | None) -> str | None:
        if unit is not None:
            conversion(unit, "m/s^2")
        return unit
