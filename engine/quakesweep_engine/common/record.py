"""Ground acceleration: one component, or a horizontal pair."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from quakesweep_engine.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Record:
    """Ground acceleration in m/s², linear between samples `dt` seconds apart, the first at time zero."""

    name: str
    dt: float
    acceleration: Floats = field(repr=False)
    component: str = ""  # as the file labels it
    vertical: bool = False
    source: str = ""  # where it came from, with the credit that is due
    synthetic: bool = False
    stated_pgv: float | None = None  # m/s; scaling uses it in place of the measured one
    warnings: tuple[str, ...] = ()
    second: Floats | None = field(default=None, repr=False)  # a pair's, 90° further on and as long
    origin: str = ""  # equal for the components of one event at one station; empty if unknown
    p695_pgv: float | None = None  # m/s; the published one that FEMA P695 normalises it by
    # The rest is from its entry in a study.
    group: str = ""
    scale: Mapping[str, Any] | None = None  # its own, in SI; empty for `none`
    factor: float | None = None  # which that gives, in place of the study's

    @property
    def npts(self) -> int:
        return len(self.acceleration)

    @property
    def duration(self) -> float:
        return self.dt * (self.npts - 1)

    @property
    def time(self) -> Floats:
        return self.dt * np.arange(self.npts, dtype=np.float64)

    @property
    def components(self) -> tuple["Record", ...]:
        """Itself, or a pair's two."""
        if self.second is None:
            return (self,)
        return replace(self, second=None), replace(self, acceleration=self.second, second=None)

    @property
    def samples(self) -> Floats:
        """Its components end to end."""
        return self.acceleration if self.second is None else np.append(self.acceleration, self.second)

    @property
    def checksum(self) -> str:
        """SHA-256 of the step followed by the samples, as little-endian doubles. A pair's step is negated."""
        step = self.dt if self.second is None else -self.dt
        return hashlib.sha256(np.append(step, self.samples).astype("<f8").tobytes()).hexdigest()

    def mapped(self, change: Callable[[Floats], Floats]) -> "Record":
        """With the same change to each component's samples."""
        second = None if self.second is None else change(self.second)
        return replace(self, acceleration=change(self.acceleration), second=second)

    def scaled(self, factor: float) -> "Record":
        stated, published = (each and each * abs(factor) for each in (self.stated_pgv, self.p695_pgv))
        return replace(
            self.mapped(lambda values: np.multiply(values, factor)), stated_pgv=stated, p695_pgv=published
        )
