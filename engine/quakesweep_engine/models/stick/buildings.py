"""A batch of sticks, assembled once for each distinct structure, and its outputs."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from quakesweep_engine.arrays import Floats, Integers
from quakesweep_engine.errors import InputError
from quakesweep_engine.models.base import Batch, Effort, Impossible, Response, SolverOptions, Status, require
from quakesweep_engine.models.parameters import Number
from quakesweep_engine.models.stick import gauges
from quakesweep_engine.models.stick.conflicts import TWO_BREAKS, refuse_conflicts, require_whole_profiles
from quakesweep_engine.models.stick.declarations import PARAMETERS
from quakesweep_engine.models.stick.modes import modal_outputs
from quakesweep_engine.models.stick.steps import plans
from quakesweep_engine.models.stick.structure import structure_of
from quakesweep_engine.records.record import Record
from quakesweep_engine.solvers.nonlinear.cost import seconds_a_step
from quakesweep_engine.solvers.nonlinear.system import STRETCH, Runs, Skeleton, Solution, take

if TYPE_CHECKING:
    import xarray as xr

_STRUCTURAL = [each.name for each in PARAMETERS if isinstance(each, Number) and not each.shares_work]
_ENERGIES = ("hysteretic_energy", "energy_error")


class StickBuildings:
    def __init__(self, batch: Batch, solver: SolverOptions) -> None:
        refuse_conflicts(batch)
        require_whole_profiles(batch)
        self._batch = batch
        distinct, self._form = _distinct_structures(batch)
        try:
            self._structure = structure_of(distinct)
            self._plan, self._acceleration_plan = plans(distinct, self._structure, solver)
        except Impossible as error:
            raise Impossible(np.broadcast_to(error.possible, distinct.size)[self._form], str(error)) from None
        self._skeleton = self._skeleton_of(batch)

    def properties(self, outputs: Collection[str]) -> Mapping[str, Floats]:
        return take(modal_outputs(self._structure, outputs), self._form)

    def respond(self, record: Record, factors: Floats, outputs: Collection[str]) -> Response:
        from quakesweep_engine.solvers.nonlinear.solve import solve

        structure, runs = self._structure, self._runs(factors)
        watched = gauges.gauges_for(structure, outputs)
        energies = any(name in outputs for name in _ENERGIES)
        accelerations = {"floor_acceleration": gauges.gauge(structure, "floor_acceleration")}
        in_one_pass = "acceleration" in outputs and self._acceleration_plan is self._plan
        solution = solve(structure.system, runs, self._plan, record, watched | (accelerations if in_one_pass else {}), energies)
        values, converged = self._outputs(solution, runs), solution.converged
        if "acceleration" in outputs:
            finer = solution if in_one_pass else solve(structure.system, runs, self._acceleration_plan, record, accelerations)
            values["acceleration"], converged = finer.peak["floor_acceleration"], converged & finer.converged
            if not structure.on_soil:
                values["acceleration"][:, 0] = np.abs(runs.factor) * np.abs(record.acceleration).max()
        if "min_eigenvalue" in outputs:
            values["min_eigenvalue"] = self._least_eigenvalue(record, runs)

        shape = self._batch.size, len(factors)
        status = np.select([~converged, solution.collapsed], [Status.NOT_CONVERGED, Status.COLLAPSED], Status.OK)
        return Response({name: values[name].reshape(*shape, *values[name].shape[1:]) for name in outputs}, status.reshape(shape))

    def history(self, record: Record, factor: float) -> "xr.Dataset":
        from quakesweep_engine.models.stick.history import history_of

        return history_of(self._structure, take(self._runs(np.array([factor])), [0]), self._plan, record)

    def effort(self, record: Record, levels: int, outputs: Collection[str]) -> Effort:
        self._refuse_missing_strength()
        system, count = self._structure.system, self._batch["storeys"]
        watched = len(gauges.gauges_for(self._structure, outputs)) + 3 * any(name in outputs for name in _ENERGIES)
        passes = [(self._plan, watched)]
        if "acceleration" in outputs:
            passes.append((self._acceleration_plan, 1))
        if "min_eigenvalue" in outputs:
            passes.append((self._plan, 6 * count))  # the eigenvalues dwarf the steps
        steps = [plan.steps(record) for plan, _ in passes]
        seconds = sum(
            (each * seconds_a_step(system, plan, watched))[self._form].mean()
            for each, (plan, watched) in zip(steps, passes, strict=True)
        )
        return Effort(steps=float(np.max(steps)), seconds=levels * float(seconds))

    def _skeleton_of(self, batch: Batch) -> Skeleton:
        def column(name: str) -> Floats:
            return np.asarray(batch[name]).reshape(batch.size, -1)

        storeys = self._structure.storeys
        if "cy" in batch:
            strength = column("cy") * (storeys.weight_above[:, :1] * storeys.load)[self._form]
        else:
            strength = column("yield_shear") if "yield_shear" in batch else np.full((batch.size, 1), np.nan)
        hardening, crack, secant = column("r"), column("crack_ratio"), column("yield_stiffness_ratio")
        if batch["hysteresis"] in TWO_BREAKS:
            cause = "r is above the second slope, which crack_ratio and yield_stiffness_ratio set"
            require((hardening <= (1 - crack) / (1 / secant - crack)).all(axis=1), cause)
        else:
            crack = secant = np.ones((batch.size, 1))
        return Skeleton(strength, hardening, crack, secant, column("unloading_exponent"))

    def _refuse_missing_strength(self) -> None:
        """Periods and eigenvalues need none, so this waits until a record is in sight."""
        batch = self._batch
        if batch["hysteresis"] != "elastic" and "cy" not in batch and "yield_shear" not in batch:
            raise InputError("the storeys have no strength: give cy or yield_shear, or hysteresis: elastic")

    def _runs(self, factors: Floats) -> Runs:
        """By building, then by factor."""
        self._refuse_missing_strength()
        building = np.repeat(np.arange(self._batch.size), len(factors))
        factor = np.tile(np.asarray(factors, dtype=np.float64), self._batch.size)
        return Runs(self._form[building], factor, self._batch["collapse_drift"][building], take(self._skeleton, building))

    def _outputs(self, solution: Solution, runs: Runs) -> dict[str, Floats]:
        """All that the solution's gauges allow."""
        storeys, peak, skeleton = self._structure.storeys, solution.peak, runs.skeleton
        at_yield = skeleton.strength / (skeleton.secant_ratio * storeys.springs[runs.form])
        found = {
            "drift_ratio": peak["drift"],
            "max_drift_ratio": peak["drift"].max(axis=1),
            "residual_drift_ratio": np.abs(solution.last["drift"]),
            "damper_force": peak.get("dampers", np.zeros_like(at_yield)),
        }
        if STRETCH in peak:
            found["ductility"] = peak[STRETCH] / at_yield
        if "shear" in peak:
            found |= {"shear": peak["shear"], "shear_coefficient": peak["shear"] / storeys.weight_above[runs.form]}
        if "overturning_moment" in peak:
            found["overturning_moment"] = peak["overturning_moment"]
        if "floor_displacement" in peak:
            found["displacement"] = peak["floor_displacement"]
        with np.errstate(invalid="ignore"):  # a building left at rest has no concentration
            if "roof_drift" in peak:
                found["drift_concentration"] = found["max_drift_ratio"] / peak["roof_drift"][:, 0]
            if "dissipated" in peak:
                found["hysteretic_energy"] = np.maximum(solution.last["dissipated"], 0)
                found["energy_error"] = (peak["imbalance"] / np.maximum(peak["supplied"], 1e-300))[:, 0]
        return found

    def _least_eigenvalue(self, record: Record, runs: Runs) -> Floats:
        from quakesweep_engine.solvers.nonlinear.solve import histories

        structure, least = self._structure, np.full(len(runs.form), np.nan)
        softening = {"spring_softening": gauges.gauge(structure, "spring_softening")}
        for each in histories(structure.system, runs, self._plan, record, softening):
            if each.converged:
                by_step = gauges.least_eigenvalues(structure.storeys, runs.form[each.run], each.gauges["spring_softening"])
                least[each.run] = by_step.min()
        return least


def assembly_seconds(batch: Batch) -> float:
    storeys, distinct_share = batch["storeys"], _distinct_structures(batch)[0].size / batch.size
    return float(1e-6 + 2e-8 * storeys + distinct_share * (1e-5 + 6e-7 * storeys**2))


def _distinct_structures(batch: Batch) -> tuple[Batch, Integers]:
    """One building of each distinct structure, and which of them each building is."""
    numbers = {name: batch[name] for name in _STRUCTURAL if name in batch}
    varying = [values.reshape(batch.size, -1) for values in numbers.values() if (values != values[0]).any()]
    first, form = np.zeros(1, dtype=np.int64), np.zeros(batch.size, dtype=np.int64)
    if varying:
        _, first, form = np.unique(np.hstack(varying), axis=0, return_index=True, return_inverse=True)
    words = {name: value for name, value in batch.values.items() if not isinstance(value, np.ndarray) or name == "stiffness_matrix"}
    return Batch(len(first), words | take(numbers, first), batch.given), form.ravel()
