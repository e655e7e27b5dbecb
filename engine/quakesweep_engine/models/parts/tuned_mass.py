"""A tuned mass on the roof. Its weight is in neither P-Δ nor `cy`."""

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.models.base import Batch, Output
from quakesweep_engine.models.parameters import USUAL_SHARE, Number, Usual
from quakesweep_engine.models.parts.base import Part, optional
from quakesweep_engine.models.yielding.structure import Structure, Trace
from quakesweep_engine.solvers.nonlinear.system import Gauge, Link

LEAST = 1e-12  # of the roof's mass: one of no mass still has a stroke, and does nothing

STROKE = Output("tmd_stroke", "m", "Peak stroke of the tuned mass", of_device=("tmd_mass",))
PART = Part(
    "Tuned mass",
    (
        optional("tmd_mass", "A tuned mass on the roof", "kg", usual=Usual(1e3, meant="t"),
                 typical=(2e4, 3e5)),
        Number("tmd_period", "Period of the tuned mass", unit="s", at_least=1e-2, at_most=1000),
        Number("tmd_damping", "Damping ratio of the tuned mass", at_least=0, at_most=10,
               usual=USUAL_SHARE, typical=(0.05, 0.2)),
    ),
    (STROKE,),
    needs=(
        ("tmd_mass", "tmd_period"), ("tmd_mass", "tmd_damping"), ("tmd_period", "tmd_mass"),
        ("tmd_damping", "tmd_mass"),
    ),
)  # fmt: skip


def mass_of(batch: Batch, roof: Floats) -> Floats:
    """(forms, 1), or (forms, 0) if there is none."""
    if "tmd_mass" not in batch:
        return np.zeros((batch.size, 0))
    return np.asarray(np.maximum(batch["tmd_mass"], LEAST * roof)[:, None])


def add(structure: Structure, batch: Batch, row: Floats) -> None:
    """The mass is the last unknown, and `row` its stroke."""
    system, frequency = structure.system, 2 * np.pi / batch["tmd_period"][:, None]
    mass = system.mass[:, -1:]
    system.rows["stroke"] = row
    damping = 2 * batch["tmd_damping"][:, None] * mass * frequency
    system.links["tmd"] = Link("stroke", mass * frequency**2, damping)
    structure.fitted.append("tmd")
    structure.device_unknowns = 1
    structure.watch(STROKE, Gauge({"stroke": None}))
    structure.gauges["tmd_force"] = Gauge({"tmd.force": None, "stroke.speed": damping})
    structure.traces["", "tmd_force"] = Trace("tmd_force", (), "N", "Force on the tuned mass's supports")
