"""The elastic design spectra of ASCE 7 and Eurocode 8."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import Acceleration, Schema, Seconds
from quakesweep_engine.common.units import numeral_and_unit

_Level = Annotated[Acceleration, Field(ge=1e-3, le=100)]
# ASCE 7's damping coefficient B, by damping ratio.
_ASCE_DAMPING = {0.02: 0.8, 0.05: 1.0, 0.1: 1.2, 0.2: 1.5, 0.3: 1.7, 0.4: 1.9, 0.5: 2.0}
# S, TB, TC and TD, by type and ground: the recommended values of EN 1998-1:2004.
_EUROCODE_SHAPES = {
    1: {
        "A": (1.0, 0.15, 0.4, 2.0),
        "B": (1.2, 0.15, 0.5, 2.0),
        "C": (1.15, 0.2, 0.6, 2.0),
        "D": (1.35, 0.2, 0.8, 2.0),
        "E": (1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "A": (1.0, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.5, 0.1, 0.25, 1.2),
        "D": (1.8, 0.1, 0.3, 1.2),
        "E": (1.6, 0.05, 0.25, 1.2),
    },
}
_LEAST_USUAL = {"sds": 2.5, "sd1": 1.5, "ag": 0.7}  # m/s²; a smaller bare number looks like one in g
_RARE_PEAK = 1.6  # m/s², that of Japan's rare earthquake: weak, and yet in SI


class Asce7(Schema):
    """The two-period spectrum."""

    sds: _Level = Field(description="At short periods, such as 1.0 g")
    sd1: _Level = Field(description="At 1 s, such as 0.6 g")
    tl: Annotated[Seconds, Field(gt=0, le=1000)] = Field(description="The long-period transition, in s")

    @model_validator(mode="after")
    def _has_a_plateau(self) -> "Asce7":
        if self.sd1 / self.sds > self.tl:
            raise InputError(f"sd1 ÷ sds is {self.sd1 / self.sds:.3g} s, beyond tl: check their units")
        return self

    @property
    def corners(self) -> tuple[float, float, float]:
        return 0.2 * self.sd1 / self.sds, self.sd1 / self.sds, self.tl

    def sa(self, periods: Floats, damping: Floats | float) -> Floats:
        coefficient = np.interp(damping, list(_ASCE_DAMPING), list(_ASCE_DAMPING.values()))
        return _branches(periods, 0.4 * self.sds, self.sds / coefficient, self.corners)


class Eurocode8(Schema):
    """The horizontal elastic spectrum of 2004. Its last branch, which the code ends at 4 s, is continued."""

    ag: _Level = Field(description="The design ground acceleration on ground A, such as 0.25 g")
    ground: Annotated[Literal["A", "B", "C", "D", "E"], BeforeValidator(lambda name: str(name).upper())]
    type: Annotated[Literal[1, 2], BeforeValidator(lambda kind: {"1": 1, "2": 2}.get(str(kind), kind))]

    @property
    def corners(self) -> tuple[float, float, float]:
        return _EUROCODE_SHAPES[self.type][self.ground][1:]

    def sa(self, periods: Floats, damping: Floats | float) -> Floats:
        peak = self.ag * _EUROCODE_SHAPES[self.type][self.ground][0]
        correction = np.maximum(np.sqrt(10 / (5 + 100 * np.asarray(damping))), 0.55)
        return _branches(periods, peak, 2.5 * peak * correction, self.corners)


CODES: dict[str, type[Asce7 | Eurocode8]] = {"asce7": Asce7, "eurocode8": Eurocode8}


def unit_slips(written: object) -> Iterator[str]:
    """Warnings of a valid study's bare design accelerations that were probably meant in g."""
    if isinstance(written, list):
        for each in written:
            yield from unit_slips(each)
    elif isinstance(written, Mapping):
        for name, inner in written.items():
            if name in CODES and isinstance(inner, Mapping) and inner.keys() & _LEAST_USUAL.keys():
                for key in (key for key in _LEAST_USUAL if key in inner):
                    number, unit = numeral_and_unit(inner[key])
                    if not unit and number < _LEAST_USUAL[key]:
                        yield f"{name}.{key}: a bare number is in m/s^2; did you mean '{number:g} g'?"
            elif (
                name == "spectrum"
                and (most := _bare_peak(inner)) < _LEAST_USUAL["sds"]
                and most != _RARE_PEAK
            ):
                yield f"spectrum: its peak, {most:g} with no unit, is in m/s^2; did you mean '{most:g} g'?"
            else:
                yield from unit_slips(inner)


def _bare_peak(spectrum: object) -> float:
    """Of a table's values that state no unit; infinite if there are none."""
    rows = spectrum if isinstance(spectrum, list) else []  # or the names of several spectra
    values = [row[1] for row in rows if isinstance(row, list)]
    if isinstance(spectrum, Mapping) and not spectrum.get("unit"):
        values = spectrum.get("sa", [])
    return max(
        (number for number, unit in map(numeral_and_unit, values) if number and not unit), default=np.inf
    )


def _branches(periods: Floats, ground: float, plateau: Floats | float, corners: tuple[float, ...]) -> Floats:
    """A straight rise from the ground's peak to a plateau, then a fall as 1/T, and then as 1/T²."""
    first, second, third = corners
    rise = ground + (plateau - ground) * periods / first
    fall = plateau * second / np.maximum(periods, second) * third / np.maximum(periods, third)
    return np.where(periods < first, rise, fall)
