"""A building being put together: its system, what to watch in it, and how each output is read."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.models.base import Batch, Output, require
from quakesweep_engine.solvers.compiler.inputs import take
from quakesweep_engine.solvers.nonlinear.matrices import per_unit_mass
from quakesweep_engine.solvers.nonlinear.system import Gauge, Rules, Runs, Solution, System


@dataclass(frozen=True)
class Found:
    """The runs, and what the solver found."""

    runs: Runs
    solution: Solution

    def of_form(self, values: Floats) -> Floats:
        return take(values, self.runs.form[self.runs.building])

    def of_building(self, values: Floats) -> Floats:
        return take(values, self.runs.building)


@dataclass(frozen=True)
class Reading:
    """How an output of a run is found. It must not hold its structure: a cycle keeps the matrices alive."""

    gauges: tuple[str, ...]  # each after those that it reads
    value: Callable[[Found], Floats]
    energy: bool = False
    rest: bool = False


def peak_of(*gauges: str, over: Floats | None = None) -> Reading:
    """The last gauge's peak, over a divisor by form."""
    if over is None:
        return Reading(gauges, lambda found: found.solution.peak[gauges[-1]])
    return Reading(gauges, lambda found: found.solution.peak[gauges[-1]] / found.of_form(over))


def greatest(values: Floats) -> Floats:
    """By run. NaN stands for a spring with no strength, and counts only where all are so."""
    return np.asarray(np.fmax.reduce(values.reshape(len(values), -1), axis=1))


@dataclass(frozen=True)
class Trace:
    """A variable of a history: a gauge, over a divisor by form."""

    gauge: str
    dims: tuple[str, ...]
    unit: str
    description: str
    over: Floats = field(default_factory=lambda: np.ones((1, 1)))


@dataclass(frozen=True)
class Modes:
    """Of the bare frame on a fixed base, by form and mode."""

    frequencies: Floats  # rad/s
    damping_ratios: Floats


@dataclass
class Structure:
    """Arrays are by form. In a building of frames, the names of a frame's own things start with FRAME_."""

    system: System
    storeys: int
    frames: tuple[str, ...] = ("",)  # the prefixes
    labels: Mapping[str, list[str]] = field(default_factory=dict)  # along a history's own dimensions
    modes: Modes = field(init=False)
    gauges: dict[str, Gauge] = field(default_factory=dict)
    readings: dict[str, Reading] = field(default_factory=dict)
    traces: dict[tuple[str, str], Trace] = field(default_factory=dict)  # by frame, if any, and name
    # The rules of each group of springs, from the whole batch and each building's form.
    rules: dict[str, Callable[[Batch, Integers], Rules]] = field(default_factory=dict)
    bare: list[str] = field(default_factory=list)  # the links and springs that `period` counts
    fitted: list[str] = field(default_factory=list)  # those that `damping_ratio` counts besides
    bracing: list[Floats] = field(default_factory=list)  # by storey: a device's stiffness over the frame's
    refinement: float = 1  # the most that any spring's rule asks for
    soil_unknowns: tuple[int, ...] = ()
    device_unknowns: int = 0  # the last ones

    @property
    def has_dampers(self) -> bool:
        return any(name.endswith("dampers") for name in (*self.system.links, *self.system.dampers))

    def watch(self, output: Output, gauge: Gauge, frame: str = "", shape: tuple[int, ...] = ()) -> None:
        """An output that is the peak of a gauge of the same name, which histories show too."""
        name, description = frame + output.name, output.description.removeprefix("Peak ")
        self.gauges[name], own = gauge, shape or (-1,) * len(output.dims)
        self.readings[name] = Reading(
            (name,), lambda found: found.solution.peak[name].reshape(len(found.runs.building), *own)
        )
        self.traces[frame, output.name] = Trace(
            name, output.dims, output.unit, description[0].upper() + description[1:]
        )

    def by_frame(self, name: str, found: Found) -> Floats:
        """A frame that lacks the device has zeros."""
        zeros = np.zeros((len(found.runs.building), self.storeys))
        own = [self.readings.get(frame + name) for frame in self.frames]
        values = [zeros if reading is None else reading.value(found) for reading in own]
        return values[0] if self.frames == ("",) else np.stack(values, axis=1)

    def require_standing(self, names: Collection[str], otherwise: str) -> None:
        """On these links and springs alone."""
        system, own = self.system, slice(self.system.mass.shape[1] - self.device_unknowns)
        scale = np.diagonal(system.stiffness_of({*names} - {"p_delta"}), axis1=1, axis2=2)[:, own]
        scaled = per_unit_mass(system.stiffness_of(names)[:, own, own], scale)
        require(np.linalg.eigvalsh(scaled)[:, 0] > 1e-13, otherwise)

    def require_bearing_its_weight(self) -> None:
        cause = "the building is unstable under its own weight: p_delta takes away more stiffness than it has"
        self.require_standing([*self.bare, *self.system.springs, "p_delta"], cause)
