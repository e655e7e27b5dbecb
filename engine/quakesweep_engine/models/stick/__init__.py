"""A planar yielding building of many storeys (Kanzaki, Kyoya, Wang and Koga; Tagawa)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.record import Record
from quakesweep_engine.models.base import Batch, Effort, Model, Response, SolverOptions
from quakesweep_engine.models.parts import (
    braces,
    dampers,
    damping,
    floors,
    isolation,
    soil,
    springs,
    tuned_mass,
)
from quakesweep_engine.models.parts.base import outputs_of, parameters_of, refuse_conflicts
from quakesweep_engine.models.stick import frame
from quakesweep_engine.models.stick.outputs import OUTPUTS, least_eigenvalues
from quakesweep_engine.models.stick.structure import structure_of
from quakesweep_engine.models.yielding.buildings import YieldingBuildings
from quakesweep_engine.models.yielding.structure import Structure
from quakesweep_engine.solvers.nonlinear.solve import histories
from quakesweep_engine.solvers.nonlinear.system import Wanted

if TYPE_CHECKING:
    import xarray as xr

PARTS = (
    floors.PART, frame.SIZING, springs.PART, damping.PART, dampers.PART, braces.PART, isolation.PART,
    tuned_mass.PART, frame.COLUMN, frame.FLEXURE, soil.PART,
)  # fmt: skip
PARAMETERS = parameters_of(PARTS)
# A study's fingerprint holds its outputs in this order, so those that are released keep theirs.
_ORDER = (
    "drift_ratio", "residual_drift_ratio", "ductility", "shear", "shear_coefficient", "overturning_moment",
    "total_shear", "total_overturning_moment", "hysteretic_energy", "damper_force", "hysteretic_damper_force",
    "hysteretic_damper_energy", "displacement", "acceleration", "max_drift_ratio", "max_ductility",
    "max_acceleration", "isolator_displacement", "isolator_shear_coefficient", "tmd_stroke",
    "drift_concentration", "energy_error", "min_eigenvalue", "period", "fixed_base_period", "damping_ratio",
    "stiffness_eigenvalue", "mechanism_eigenvalue",
)  # fmt: skip


class StickBuildings(YieldingBuildings):
    shares_work = tuple(each.name for each in PARAMETERS if getattr(each, "shares_work", False))
    frame_outputs = tuple(each.name for each in outputs_of((springs.PART, dampers.PART, braces.PART)))

    def __init__(self, batch: Batch, solver: SolverOptions) -> None:
        refuse_conflicts(PARTS, batch)
        frame.refuse_impossible_frame(batch)
        soil.refuse_idle(batch)
        super().__init__(batch, solver)

    def structure_of(self, batch: Batch) -> Structure:
        self._storeys = frame.storeys_of(batch)
        return structure_of(batch, self._storeys)

    def directions(self, components: int) -> Floats:
        return np.ones((1, 1, 1))

    def properties(self, outputs: Collection[str]) -> dict[str, Floats]:
        storeys = self._storeys
        found = {"fixed_base_period": 2 * np.pi / storeys.frequencies}
        if "mode_shape" in outputs:
            levels = self.structure.gauges["displacement"].terms["displacement"]
            shapes = (np.asarray(levels) @ self.modes[1]).mT
            found["mode_shape"] = shapes / np.take_along_axis(shapes, np.abs(shapes).argmax(2)[..., None], 2)
        if "stiffness_eigenvalue" in outputs:
            found["stiffness_eigenvalue"] = storeys.eigenvalues(storeys.springs)
        if "mechanism_eigenvalue" in outputs:
            above_first = np.arange(storeys.springs.shape[1]) > 0
            found["mechanism_eigenvalue"] = storeys.eigenvalues(storeys.springs * above_first)
        return {name: each[self.form] for name, each in found.items()} | super().properties(outputs)

    def respond(self, record: Record, factors: Floats, outputs: Collection[str]) -> Response:
        response = super().respond(record, factors, outputs)
        if "min_eigenvalue" in outputs:
            runs, wanted = self.runs(record, factors), Wanted({"tangent": self.structure.gauges["tangent"]})
            for each in histories(self.structure.system, runs, record, self.stepping, wanted):
                form = runs.form[runs.building[each.run]]
                least = least_eigenvalues(self._storeys, form, each.gauges["tangent"])
                response.values["min_eigenvalue"].flat[each.run] = least.min(initial=np.inf)
        return response

    def history(self, record: Record, factor: float) -> "xr.Dataset":
        history = super().history(record, factor)
        least = least_eigenvalues(self._storeys, self.form[0], history["tangent"].values)
        about = {"units": "N/m", "long_name": "Least eigenvalue of the tangent stiffness"}
        return history.drop_vars("tangent").assign(min_eigenvalue=("time", least, about))

    def effort(self, record: Record, levels: int, outputs: Collection[str]) -> Effort:
        effort, storeys = super().effort(record, levels, outputs), self.batch["storeys"]
        a_step = 2e-8 * storeys + min(1, storeys / 60) * 8e-8 * storeys**2
        return replace(
            effort, seconds=effort.seconds + levels * effort.steps * a_step * ("min_eigenvalue" in outputs)
        )


def _warnings(batch: Batch, outputs: Collection[str]) -> list[str]:
    found = dampers.warnings(batch, outputs)
    ringing = ("EI", "stiffness_matrix", "vs", "k_sway", "tmd_mass")  # fast modes, which the jumps excite
    rings = batch["alpha_cc"].any() or any(name in batch for name in ringing)
    jumps = batch["damping_model"] == "tangent" and batch["hysteresis"] != "elastic"
    spiky = {"acceleration", "max_acceleration", "total_shear", "total_overturning_moment"}
    if rings and jumps and spiky & set(outputs):
        found.append(
            "with tangent damping beside a column, flexure, soil or a tuned mass, a yielding building's peak "
            "acceleration, and the total shear and moment that follow from it, is a spike that converges "
            "slowly, and can be off by 10% or much more: check it with a shorter solver.dt"
        )
    return found


def _coordinates(values: Mapping[str, Sequence[Any]]) -> Mapping[str, Sequence[Any]]:
    springs.refuse_unused_rule_parameters(values)  # here, as no batch knows of a study's other rules
    storeys = max(values["storeys"])
    modes = storeys + ("base_mass" in values or "base_weight" in values)
    return {
        "storey": range(1, storeys + 1),
        "floor": list(range(storeys + 1)),
        "mode": range(1, modes + 1),
        "corner": range(springs.CORNERS),
    }


STICK = Model(
    name="stick",
    description="Many yielding storeys, with dampers, isolation, flexure, soil, a continuous column and P-Δ",
    parameters=PARAMETERS,
    outputs=sorted(outputs_of(PARTS, OUTPUTS), key=lambda each: (*_ORDER, each.name).index(each.name)),
    assemble=StickBuildings,
    coordinates=_coordinates,
    assembly_seconds=StickBuildings.assembly_seconds,
    warnings=_warnings,
)
