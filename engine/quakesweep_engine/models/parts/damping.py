"""The structure's own damping, which is built from the bare frame on a fixed base."""

from dataclasses import dataclass

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.models.base import Batch, require
from quakesweep_engine.models.parameters import USUAL_SHARE, Number, Word
from quakesweep_engine.models.parts.base import Part
from quakesweep_engine.models.yielding.structure import Modes, Structure
from quakesweep_engine.solvers.nonlinear.matrices import compact, per_unit_mass, symmetric
from quakesweep_engine.solvers.nonlinear.system import Link

PART = Part(
    "Damping",
    (
        Number("damping", "Damping ratio of the bare elastic frame on a fixed base", default=0.02,
               at_least=0, at_most=1, usual=USUAL_SHARE, typical=(0.02, 0.05)),
        Word("damping_model", "Rayleigh on two periods; on mode 1, proportional to the initial stiffness, "
             "the mass or the tangent stiffness; or the same ratio in every mode", default="rayleigh",
             choices=("rayleigh", "stiffness", "mass", "tangent", "modal")),
    ),
)  # fmt: skip


@dataclass(frozen=True)
class Damping:
    """How it acts on the frame's stiffness, in seconds. Either may be None."""

    on_stiffness: Floats | None
    on_tangent: Floats | None

    def link(self, rows: str, stiffness: Floats) -> dict[str, Link]:
        if self.on_stiffness is None:
            return {}
        factor = self.on_stiffness.reshape(-1, *[1] * (stiffness.ndim - 1))
        return {f"{rows}_damping": Link(rows, damping=factor * stiffness)}


def frequencies_of(stiffness: Floats, mass: Floats) -> Floats:
    squares = np.linalg.eigvalsh(per_unit_mass(compact(stiffness), compact(mass)))
    squares = np.broadcast_to(squares, mass.shape)
    cause = "the storeys' stiffness and mass differ too widely to compute with: the periods span over 10^6"
    require(squares[:, 0] > 1e-12 * squares[:, -1], cause)
    return np.asarray(np.sqrt(squares))


def add(
    structure: Structure, batch: Batch, stiffness: Floats, mass: Floats, frequencies: Floats, second: Floats
) -> Damping:
    """The frame's matrices are on the rows `floors`. `second` is the other frequency of Rayleigh's."""
    model, first, twice_ratio = batch["damping_model"], frequencies[:, 0], 2 * batch["damping"]
    on_mass, on_stiffness = np.zeros((2, batch.size))
    if model == "rayleigh":
        on_mass, on_stiffness = (
            twice_ratio * first * second / (first + second),
            twice_ratio / (first + second),
        )
    elif model == "mass":
        on_mass = twice_ratio * first
    elif model != "modal":
        on_stiffness = twice_ratio / first
    ratios = (on_mass[:, None] / frequencies + on_stiffness[:, None] * frequencies) / 2

    if model == "modal":
        shapes = np.linalg.eigh(per_unit_mass(stiffness, mass))[1] * np.sqrt(mass)[..., None]  # M φ
        matrix = shapes @ ((twice_ratio[:, None] * frequencies)[..., None] * shapes.mT)
        structure.system.links["floors_damping"] = Link("floors", damping=symmetric(matrix))
        ratios = ratios + batch["damping"][:, None]
    elif model in ("rayleigh", "mass"):
        structure.system.links["floors_damping"] = Link("floors", damping=on_mass[:, None] * mass)
    structure.modes = Modes(frequencies, ratios)
    return Damping(
        None if model in ("mass", "modal") else on_stiffness, on_stiffness if model == "tangent" else None
    )
