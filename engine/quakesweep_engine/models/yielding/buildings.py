"""A batch of yielding buildings, assembled once for each distinct structure."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.record import Record
from quakesweep_engine.models.base import Batch, Effort, Impossible, Response, SolverOptions, Status
from quakesweep_engine.models.parts import springs
from quakesweep_engine.models.parts.base import frame_of, require_whole_profiles
from quakesweep_engine.models.yielding.steps import seconds_a_step, stepping_of
from quakesweep_engine.models.yielding.structure import Found, Reading, Structure, greatest
from quakesweep_engine.solvers.compiler.inputs import take
from quakesweep_engine.solvers.compiler.listing import LANES
from quakesweep_engine.solvers.nonlinear.modes import damping_ratios, undamped_modes
from quakesweep_engine.solvers.nonlinear.solve import solve
from quakesweep_engine.solvers.nonlinear.system import Runs, Wanted

if TYPE_CHECKING:
    import xarray as xr


class YieldingBuildings(ABC):
    shares_work: ClassVar[tuple[str, ...]]  # parameters, of the model or a frame, that change no matrix
    frame_outputs: ClassVar[Collection[str]]

    def __init__(self, batch: Batch, solver: SolverOptions) -> None:
        require_whole_profiles(batch)
        self.batch = batch
        distinct, self.form = self.distinct_structures(batch)
        try:
            self.structure = self.structure_of(distinct)
            self.stepping = stepping_of(self.structure, solver)
        except Impossible as error:
            possible = np.broadcast_to(error.possible, distinct.size)[self.form]
            raise Impossible(possible, str(error)) from None
        self.rules = {name: rules(batch, self.form) for name, rules in self.structure.rules.items()}

    @abstractmethod
    def structure_of(self, batch: Batch) -> Structure: ...

    @abstractmethod
    def directions(self, components: int) -> Floats:
        """(buildings, axes, components): how each component of a record shakes the ground."""

    @classmethod
    def distinct_structures(cls, batch: Batch) -> tuple[Batch, Integers]:
        """One building of each distinct structure, and which of them each building is."""
        prefixes = ["", *(f"{frame}_" for frame in batch.get("frames", ()))]
        apart = {prefix + name for prefix in prefixes for name in cls.shares_work}
        kept = {name: values for name, values in batch.values.items() if name not in apart}
        numbers = [values for values in kept.values() if isinstance(values, np.ndarray)]
        varying = [values.reshape(batch.size, -1) for values in numbers if (values != values[0]).any()]
        first, form = np.zeros(1, dtype=np.int64), np.zeros(batch.size, dtype=np.int64)
        if varying:
            _, first, form = np.unique(np.hstack(varying), axis=0, return_index=True, return_inverse=True)
        return Batch(len(first), take(kept, first), batch.given), form.ravel()

    @classmethod
    def assembly_seconds(cls, batch: Batch) -> float:
        size = batch["storeys"] * (3 if "frames" in batch else 1)
        distinct_share = cls.distinct_structures(batch)[0].size / batch.size
        return float(1e-6 + 1e-7 * size + distinct_share * (1e-5 + 6e-7 * size**2))

    def properties(self, outputs: Collection[str]) -> dict[str, Floats]:
        structure, found = self.structure, {}
        if "period" in outputs:
            found["period"] = 2 * np.pi / self.modes[0][self.form]
        if "damping_ratio" in outputs:
            found["damping_ratio"] = self._damping_ratios()[self.form]
        if "skeleton_deformation" in outputs or "skeleton_force" in outputs:
            far = [self.batch["collapse_drift"][:, None] * self._heights(each) for each in structure.frames]
            curves = [
                springs.skeletons(self.rules[f"{frame}springs"], reach)
                for frame, reach in zip(structure.frames, far, strict=True)
            ]
            both = curves[0] if structure.frames == ("",) else np.stack(curves, axis=2)
            found |= {"skeleton_deformation": both[0], "skeleton_force": both[1]}
        return found

    @cached_property
    def modes(self) -> tuple[Floats, Floats]:
        """By form: the frequencies, and the shapes over the unknowns."""
        structure, system = self.structure, self.structure.system
        own = system.mass.shape[1] - structure.device_unknowns
        stiffness = system.stiffness_of(structure.bare)[:, :own, :own]
        frequencies, shapes = undamped_modes(
            stiffness, system.mass[:, :own], own - len(structure.soil_unknowns)
        )
        return frequencies, np.pad(shapes, ((0, 0), (0, structure.device_unknowns), (0, 0)))

    def respond(self, record: Record, factors: Floats, outputs: Collection[str]) -> Response:
        runs, shape = self.runs(record, factors), (self.batch.size, factors.shape[-1])
        solution = solve(self.structure.system, runs, record, self.stepping, self._wanted(outputs))
        found, status = Found(runs, solution), np.where(solution.collapsed, Status.COLLAPSED, Status.OK)
        status[~solution.converged] = Status.NOT_CONVERGED
        values = {name: self._reading(name).value(found) for name in outputs}
        by_building = {name: each.reshape(*shape, *each.shape[1:]) for name, each in values.items()}
        return Response(by_building, status.reshape(shape))

    def history(self, record: Record, factor: float) -> "xr.Dataset":
        return self._history(self.structure, record, factor)

    def floor_motions(self, record: Record, factor: float) -> "xr.Dataset":
        """A history of the accelerations alone, which may be far longer."""
        key = "", "acceleration"
        structure = copy(self.structure)
        structure.traces = {key: structure.traces[key]}
        return self._history(structure, record, factor)

    def _history(self, structure: Structure, record: Record, factor: float) -> "xr.Dataset":
        from quakesweep_engine.models.yielding.history import history_of

        runs = self.runs(record, np.array([factor]))
        first = replace(runs, building=runs.building[:1], factors=runs.factors[:1])
        return history_of(structure, first, self.stepping, record)

    def effort(self, record: Record, levels: int, outputs: Collection[str]) -> Effort:
        self._refuse_no_strength()
        steps, runs = self.stepping.steps(record), self.batch.size * levels
        seconds = steps * seconds_a_step(self.structure.system, self.stepping, self._wanted(outputs))
        a_run = float(seconds[self.form].mean()) * (runs + -runs % LANES) / runs
        return Effort(steps=float(steps.max()), seconds=levels * a_run)

    def runs(self, record: Record, factors: Floats) -> Runs:
        """By building, then by factor."""
        self._refuse_no_strength()
        size, levels = self.batch.size, factors.shape[-1]
        building, factor = np.repeat(np.arange(size), levels), np.broadcast_to(factors, (size, levels))
        shaking = factor.reshape(-1, 1, 1) * take(self.directions(len(record.components)), building)
        return Runs(self.form, self.rules, self.batch["collapse_drift"], building, shaking)

    def _reading(self, output: str) -> Reading:
        structure = self.structure
        if output in self.frame_outputs:
            own = [
                structure.readings[name]
                for each in structure.frames
                if (name := each + output) in structure.readings
            ]
            gauges = tuple(gauge for reading in own for gauge in reading.gauges)
            return Reading(
                gauges, lambda found: structure.by_frame(output, found), rest=any(each.rest for each in own)
            )
        if output in ("max_drift_ratio", "max_ductility"):
            each = self._reading(output.removeprefix("max_"))
            return Reading(each.gauges, lambda found: greatest(each.value(found)))
        if output == "energy_error":
            return Reading((), lambda found: np.asarray(found.solution.imbalance), energy=True)
        # The output of a device that the building lacks.
        return structure.readings.get(output) or Reading((), lambda found: np.zeros(len(found.runs.building)))

    def _wanted(self, outputs: Collection[str]) -> Wanted:
        readings, known = [self._reading(name) for name in outputs], self.structure.gauges
        needed = {name for reading in readings for name in reading.gauges}
        gauges = {name: gauge for name, gauge in known.items() if name in needed}
        return Wanted(gauges, any(each.energy for each in readings), any(each.rest for each in readings))

    def _damping_ratios(self) -> Floats:
        structure, system = self.structure, self.structure.system
        is_classical = not (structure.fitted or system.dampers or structure.soil_unknowns)
        if is_classical:
            return structure.modes.damping_ratios
        count = system.mass.shape[1] - structure.device_unknowns - len(structure.soil_unknowns)
        elastic = [*structure.bare, *structure.fitted]
        shapes = self.modes[1] if any(structure.frames) else None
        return damping_ratios(system, elastic, count, structure.device_unknowns, shapes)

    def _heights(self, frame: str) -> Floats:
        return take(self.structure.system.heights[f"{frame}drift"], self.form)

    def _refuse_no_strength(self) -> None:
        """Periods and eigenvalues need none, so this waits until a record is in sight."""
        for frame in self.structure.frames:
            springs.refuse_no_strength(frame_of(self.batch, frame), frame)
