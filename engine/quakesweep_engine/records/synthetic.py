"""Seeded motions that fit a design spectrum. They are no records, and say so in their names."""

from typing import Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import Ratio, Schema, Seconds
from quakesweep_engine.records.design_spectra import DesignSpectrum

_MOST_POINTS = 60_001  # fitting holds this many samples for each of some 200 periods


class Synthetic(Schema):
    spectrum: DesignSpectrum = Field(description="The target at 5% damping.")
    count: StrictInt = Field(default=1, ge=1, le=200, description="How many motions.")
    seed: StrictInt = Field(default=0, ge=0, lt=2**63, description="The same seed gives the same motions.")
    duration: Seconds = Field(default=60.0, ge=20, le=600, description="In s.")
    dt: Seconds = Field(default=0.01, ge=0.001, le=0.02, description="Time step in s.")
    scale: Ratio = Field(
        default=1.0, ge=1e-3, le=100, description="Multiplies the target, as a zone factor does."
    )
    name: str | None = Field(
        default=None,
        min_length=1,
        max_length=150,
        description="Labels become synthetic-NAME-1, synthetic-NAME-2, ...",
    )

    @property
    def npts(self) -> int:
        return round(self.duration / self.dt) + 1

    @property
    def band(self) -> tuple[float, float]:
        """The periods to fit: those of the target that the step and the duration can carry."""
        shortest, longest = self.spectrum.span
        return max(shortest, 4 * self.dt, 0.04), min(longest, self.duration / 3, 10.0)

    @model_validator(mode="after")
    def _can_be_made(self) -> Self:
        if self.npts > _MOST_POINTS:
            raise InputError(f"duration ÷ dt makes {self.npts:,} points, and {_MOST_POINTS:,} is the most")
        if self.band[1] < 2 * self.band[0]:
            raise InputError("the spectrum's table must span at least an octave between 0.08 and 6 s")
        return self


def generate(synthetic: Synthetic) -> list[Record]:
    """Each motion depends on the seed and its own number, so a larger count only adds motions."""
    from quakesweep_engine.records.fitting import fitted

    limits.RECORDS.check(synthetic.count)
    limits.RECORD_POINTS.check(synthetic.npts)
    limits.TOTAL_POINTS.check(synthetic.count * synthetic.npts)
    spectrum, band = synthetic.spectrum, synthetic.band
    stem = (synthetic.name or f"{spectrum.name}-seed{synthetic.seed}").removeprefix("synthetic-")
    target = spectrum.described + (f" × {synthetic.scale:g}" if synthetic.scale != 1 else "")
    records = []
    for number in range(1, synthetic.count + 1):
        random = np.random.default_rng([synthetic.seed, number])
        acceleration, fit = fitted(spectrum.sa, band, synthetic.npts, synthetic.dt, random)
        records.append(
            Record(
                name=f"synthetic-{stem}-{number}",
                dt=synthetic.dt,
                acceleration=acceleration * synthetic.scale,
                source=f"synthetic, not a recorded motion: seed {synthetic.seed}, number {number}, fitted to "
                f"{target} from {band[0]:g} to {band[1]:.3g} s ({fit})",
                synthetic=True,
                warnings=() if fit.acceptable else (f"the synthetic motion fits its target poorly: {fit}",),
            )
        )
    return records
