"""Hysteretic dampers beside each storey's spring: buckling-restrained braces, steel or friction dampers."""

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.models.base import Batch, Output
from quakesweep_engine.models.parameters import USUAL_SHARE, Number
from quakesweep_engine.models.parts.base import FORCE, SPRING, STOREY, TINY, Part, by_storey, optional
from quakesweep_engine.models.parts.springs import settled
from quakesweep_engine.models.rules.bilinear import Bilinear
from quakesweep_engine.models.yielding.structure import Reading, Structure
from quakesweep_engine.solvers.compiler.inputs import take
from quakesweep_engine.solvers.nonlinear.system import Gauge, Springs

_GIVEN = ("hysteretic_damper_k",)
BRACE_FORCE = Output(
    "hysteretic_damper_force", "N", "Peak force in the hysteretic dampers", STOREY, of_device=_GIVEN
)
PART = Part(
    "Hysteretic dampers",
    (
        optional("hysteretic_damper_k", "Initial stiffness of a storey's braces, steel or friction dampers",
                 "N/m", by_storey=True, usual=SPRING, typical=(1e8, 1e9)),
        optional("hysteretic_damper_yield", "Force at which the hysteretic dampers yield or slip", "N",
                 by_storey=True, usual=FORCE, typical=(3e5, 5e6)),
        Number("hysteretic_damper_r", "Hysteretic dampers' post-yield over initial stiffness", default=0.0,
               at_least=0, at_most=1, by_storey=True, typical=(0, 0.03), usual=USUAL_SHARE),
    ),
    (
        BRACE_FORCE,
        Output("hysteretic_damper_energy", "J", "Energy that the hysteretic dampers dissipate", STOREY,
               of_device=_GIVEN),
    ),
    needs=(
        ("hysteretic_damper_k", "hysteretic_damper_yield"),
        ("hysteretic_damper_yield", "hysteretic_damper_k"),
        ("hysteretic_damper_r", "hysteretic_damper_k"),
    ),
)  # fmt: skip


def add(structure: Structure, frame: str, batch: Batch, storey_stiffness: Floats) -> None:
    if "hysteretic_damper_k" not in batch:
        return
    name = f"{frame}braces"
    stiffness, strength, r = (by_storey(batch, each.name) for each in PART.declared)
    add_bilinear(structure, name, f"{frame}drift", stiffness, strength, r)
    structure.fitted.append(name)
    structure.bracing.append(structure.system.springs[name].stiffness / storey_stiffness)
    structure.watch(BRACE_FORCE, Gauge({f"{name}.force": None}), frame)
    structure.readings[f"{frame}hysteretic_damper_energy"] = Reading(
        (), lambda found: found.solution.dissipated[name]
    )


def add_bilinear(
    structure: Structure, name: str, rows: str, stiffness: Floats, strength: Floats, r: Floats
) -> None:
    """One with no stiffness or no strength is absent."""
    stiffness = np.where((stiffness < TINY) | (strength < TINY), 0, stiffness)
    rule = settled(Bilinear(stiffness, np.maximum(strength, TINY), r))
    structure.system.springs[name] = Springs(rows, stiffness, is_device=True)
    structure.rules[name] = lambda batch, form: ((tuple(range(stiffness.shape[1])), take(rule, form)),)
