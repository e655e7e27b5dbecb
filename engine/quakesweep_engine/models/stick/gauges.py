"""What the solver watches for each output."""

from collections.abc import Collection

import numpy as np

from quakesweep_engine.arrays import Floats
from quakesweep_engine.models.stick.storeys import Storeys
from quakesweep_engine.models.stick.structure import Structure
from quakesweep_engine.solvers.nonlinear.system import STRETCH, Gauge, take

# An output's gauges, each after those that it reads.
_NEEDED = {
    "ductility": (STRETCH,),
    "shear": ("shear",),
    "shear_coefficient": ("shear",),
    "overturning_moment": ("shear", "overturning_moment"),
    "damper_force": ("dampers",),
    "displacement": ("floor_displacement",),
    "drift_concentration": ("roof_drift",),
}


def gauge(structure: Structure, name: str) -> Gauge:
    storeys = structure.storeys
    height, ones = storeys.height, np.ones_like(storeys.height)
    storey_above = np.broadcast_to(np.eye(height.shape[1], k=1), storeys.beside.shape)
    total_height = np.cumsum(height, axis=1)[:, -1:]
    return {
        "shear": {"force": ones, "drift": storeys.beside * height[:, None, :]},
        "overturning_moment": {"shear": height, "overturning_moment": storey_above},
        "dampers": {"damper_force": ones},
        "floor_displacement": {"displacement": structure.floors},
        "floor_acceleration": {"acceleration": structure.floors},
        "roof_drift": {"drift": (height / total_height)[:, None, :]},
        STRETCH: {"deformation": ones},
        "spring_force": {"force": ones},
        "spring_softening": {"softening": ones},
    }[name]


def gauges_for(structure: Structure, outputs: Collection[str]) -> dict[str, Gauge]:
    names = [name for output in outputs for name in _NEEDED.get(output, ())]
    has_dampers = structure.system.dampers is not None
    return {name: gauge(structure, name) for name in names if name != "dampers" or has_dampers}


def least_eigenvalues(storeys: Storeys, form: int, softening: Floats) -> Floats:
    """Of the tangent stiffness at each step, found only where the springs' tangents change."""
    own = take(storeys, slice(form, form + 1))
    changes = np.append(True, (softening[1:] != softening[:-1]).any(axis=1))
    tangents = own.springs - softening[changes]
    pieces = np.array_split(tangents, 1 + len(tangents) // 500)  # a matrix for each must fit in memory
    least = np.concatenate([own.eigenvalues(piece)[:, 0] for piece in pieces])
    return np.asarray(least[np.cumsum(changes) - 1])
