"""A single linear oscillator, so that response spectra are a study like any other."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.record import Record
from quakesweep_engine.models.base import Batch, Effort, Model, Output, Response, require
from quakesweep_engine.models.linear import at_levels, linear_history, peak_effort
from quakesweep_engine.models.parameters import USUAL_SHARE, Number
from quakesweep_engine.solvers.linear.spectra import ONE, oscillators, response_spectra

if TYPE_CHECKING:
    import xarray as xr

PERIOD = Number(
    "period", "Natural period; 0 gives the PGA", unit="s", required=True, at_least=0, at_most=1000,
    part="Oscillator", typical=(0.05, 5), burdens=True,
)  # fmt: skip
DAMPING = Number(
    "damping", "Damping ratio", default=0.05, at_least=0, at_most=1000, usual=USUAL_SHARE,
    part="Oscillator", typical=(0.02, 0.2),
)  # fmt: skip


class Oscillators:
    def __init__(self, batch: Batch) -> None:
        self._periods, self._damping = batch["period"], batch["damping"]
        require((self._periods == 0) | (self._periods >= 1e-4), "period must be 0, or at least 0.0001 s")
        self._system = oscillators(self._periods, self._damping)

    def properties(self, outputs: Collection[str]) -> Mapping[str, Floats]:
        return {}

    def respond(self, record: Record, factors: Floats, outputs: Collection[str]) -> Response:
        spectra = response_spectra(record, self._periods, self._damping, outputs)
        return Response({name: at_levels(peaks, factors) for name, peaks in spectra.items()})

    def history(self, record: Record, factor: float) -> "xr.Dataset":
        system = self._system
        signals = {
            "displacement": ((), system.displacement(ONE)[0, 0], "m", "Relative displacement"),
            "velocity": ((), system.velocity(ONE)[0, 0], "m/s", "Relative velocity"),
            "acceleration": ((), system.absolute_acceleration(ONE)[0, 0], "m/s^2", "Absolute acceleration"),
        }
        history = linear_history(system, ONE[0], record.scaled(factor), signals)
        if self._periods[0] == 0:
            for name in signals:
                history[name][:] = history["ground_acceleration"] if name == "acceleration" else 0
        return history

    def effort(self, record: Record, levels: int, outputs: Collection[str]) -> Effort:
        return peak_effort(self._system, record, len(outputs))


SDOF = Model(
    name="sdof",
    description="A single linear oscillator: response spectra",
    parameters=(PERIOD, DAMPING),
    outputs=(
        Output("Sd", "m", "Peak relative displacement"),
        Output("Sv", "m/s", "Peak relative velocity"),
        Output("Sa", "m/s^2", "Peak absolute acceleration"),
        Output("pSv", "m/s", "Pseudo-velocity"),
        Output("pSa", "m/s^2", "Pseudo-acceleration"),
    ),
    assemble=lambda batch, solver: Oscillators(batch),
    coordinates=lambda values: {},
    assembly_seconds=lambda batch: 2e-6,
    exact=True,
)
