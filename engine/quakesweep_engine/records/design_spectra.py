"""Design spectra: Japan's Notification 1461 (2000) at engineering bedrock, another code's, or a table."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, RootModel, model_serializer, model_validator

from quakesweep_engine.common.arrays import Flags, Floats
from quakesweep_engine.common.errors import InputError, brief, located, unknown
from quakesweep_engine.common.schema import Acceleration, Schema, Seconds, validated
from quakesweep_engine.common.units import conversion, quantity, tidy
from quakesweep_engine.records.codes import CODES, Asce7, Eurocode8

Name = Literal["notification", "notification-very-rare", "notification-rare"]
LEVELS = {"notification": 1.0, "notification-very-rare": 1.0, "notification-rare": 0.2}
_LARGEST_SA = 100.0  # m/s²; a table that passes it is in gal, with the unit left out
_MOST_TOLD = 20  # rows of a table


class SpectrumTable(Schema):
    periods: list[Annotated[Seconds, Field(ge=0, le=1000)]] = Field(
        min_length=2, max_length=10_000, description="Ascending, in s."
    )
    sa: list[Annotated[Acceleration, Field(ge=1e-9)]] = Field(
        description="At 5% damping, in m/s^2 or `unit`."
    )
    unit: str | None = Field(default=None, max_length=40, description="The unit of the bare numbers in `sa`.")

    @model_validator(mode="before")
    @classmethod
    def _in_si(cls, table: object) -> object:
        if not isinstance(table, Mapping):
            return table
        unit, values = table.get("unit"), table.get("sa")
        if not isinstance(unit, str) or not isinstance(values, list | tuple):
            return table
        with located("unit"):
            size = conversion(unit, "m/s^2")
        with located("sa"):
            return {**table, "sa": [tidy(quantity(each, unit) * size) for each in values], "unit": None}

    @model_validator(mode="after")
    def _is_a_spectrum(self) -> Self:
        if len(self.sa) != len(self.periods):
            raise InputError(f"there are {len(self.periods)} periods but {len(self.sa)} values of sa")
        if not (np.diff(self.periods) > 0).all():
            raise InputError("periods must ascend")
        if max(self.sa) > _LARGEST_SA:
            raise InputError(
                f"an sa of {max(self.sa):g} m/s^2 is beyond any design; if in gal, add unit: gal"
            )
        return self


class DesignSpectrum(RootModel[Name | SpectrumTable | Asce7 | Eurocode8]):
    """A spectrum's name, {asce7: ...}, {eurocode8: ...}, {periods: ..., sa: ...}, or rows of [period, sa]."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _name_or_table(cls, written: object) -> object:
        if isinstance(written, str):
            if written in CODES:
                raise InputError(
                    f"write {{{written}: {{{', '.join(CODES[written].model_fields)}}}}}, with values"
                )
            if written not in LEVELS:
                raise unknown("spectrum", written, [*LEVELS, *CODES])
            return written
        if isinstance(written, list | tuple):
            if not all(isinstance(row, list | tuple) and len(row) == 2 for row in written):
                raise InputError(f"expected rows of [period, sa], found {brief(written)}")
            written = {"periods": [row[0] for row in written], "sa": [row[1] for row in written]}
        elif isinstance(written, Mapping) and len(written) == 1 and not written.keys() & {"periods", "sa"}:
            [(code, values)] = written.items()
            if code not in CODES:
                raise unknown("spectrum", code, CODES)
            with located(code):
                return validated(CODES[code], values)
        return validated(SpectrumTable, written)

    @property
    def name(self) -> str:
        if isinstance(self.root, str):
            return self.root
        return next((name for name, code in CODES.items() if isinstance(self.root, code)), "table")

    @property
    def described(self) -> str:
        """With the values that define it."""
        if isinstance(self.root, str):
            return f"the {self.name} spectrum"
        values = self.root.model_dump(exclude={"unit"})
        listed = ", ".join(f"{key} {_figures(each)}" for key, each in values.items() if each is not None)
        return f"the {self.name} spectrum ({listed}, in SI)"

    @property
    def corners(self) -> tuple[float, ...]:
        """The periods at which it bends."""
        if isinstance(self.root, str):
            return 0.16, 0.64
        return tuple(self.root.periods) if isinstance(self.root, SpectrumTable) else self.root.corners

    @property
    def span(self) -> tuple[float, float]:
        """The shortest and the longest period that it is defined for."""
        return (self.corners[0], self.corners[-1]) if self.name == "table" else (0.0, np.inf)

    def covers(self, periods: Floats) -> Flags:
        return (periods >= self.span[0]) & (periods <= self.span[1])

    def sa(self, periods: Floats, damping: Floats | float = 0.05) -> Floats:
        """In m/s², and NaN beyond a table. Damping enters by the code's rule; for a table, by Japan's."""
        periods = np.asarray(periods, dtype=np.float64)
        if isinstance(self.root, str):
            very_rare = np.minimum(3.2 + 30 * periods, 5.12 / np.maximum(periods, 0.64))
            at_five_percent = LEVELS[self.root] * very_rare
        elif isinstance(self.root, SpectrumTable):
            at_five_percent = _interpolated(self.root, periods)
        else:
            return self.root.sa(periods, damping)
        return np.asarray(at_five_percent * 1.5 / (1 + 10 * damping))

    @model_serializer
    def written(self) -> str | dict[str, Any]:
        """As a study would give it, in SI."""
        if isinstance(self.root, str):
            return self.root
        values = self.root.model_dump(exclude={"unit"})
        return values if self.name == "table" else {self.name: values}


def _figures(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_figures, value[:_MOST_TOLD])) + " ..." * (len(value) > _MOST_TOLD)
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _interpolated(table: SpectrumTable, periods: Floats) -> Floats:
    """Straight on log-log axes, so that two rows give a 1/T branch; but linear from a period of zero."""
    known, values = np.array(table.periods), np.array(table.sa)
    positive = known > 0
    with np.errstate(divide="ignore"):
        curved = np.exp(np.interp(np.log(periods), np.log(known[positive]), np.log(values[positive])))
    straight = np.interp(periods, known, values, left=np.nan, right=np.nan)
    return np.asarray(np.where((periods >= known[positive][0]) & (periods <= known[-1]), curved, straight))
