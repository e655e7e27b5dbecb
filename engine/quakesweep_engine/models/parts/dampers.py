"""Viscous dampers across each storey: a dashpot, and any inerter, behind a spring."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.models.base import Batch, Output, require
from quakesweep_engine.models.parameters import USUAL_MASS, USUAL_SHARE, Number, Usual
from quakesweep_engine.models.parts.base import (
    DASHPOT,
    FORCE,
    SPRING,
    STOREY,
    TINY,
    Part,
    by_storey,
    optional,
)
from quakesweep_engine.models.yielding.structure import Structure
from quakesweep_engine.solvers.nonlinear.dampers import Dampers
from quakesweep_engine.solvers.nonlinear.system import Gauge, Link

# A power law is infinitely steep at rest, so no spring in front of it is stiffer than this times its storey.
STIFFEST_BRACE = 1000

_RELIEF = ("damper_relief_force", "damper_relief_speed")
DAMPER_FORCE = Output("damper_force", "N", "Peak force in a storey's viscous dampers", STOREY)
PART = Part(
    "Viscous dampers",
    (
        optional("damper_c", "Coefficient of a storey's dampers: their force at 1 m/s", "N*s/m",
                 by_storey=True, usual=DASHPOT, typical=(1e6, 5e7)),
        optional("damper_k", "Stiffness in series with the dampers; rigid if absent", "N/m", by_storey=True,
                 usual=SPRING, typical=(1e8, 1e9)),
        Number("damper_relaxation_time", "damper_c over that stiffness, in place of damper_k", unit="s",
               at_least=0, at_most=1e6, by_storey=True, typical=(0.01, 0.2)),
        optional("damper_relief_force", "Force at which the dampers' relief valve opens", "N", by_storey=True,
                 usual=FORCE, typical=(4e5, 4e6)),
        optional("damper_relief_speed", "Speed at which the dampers' relief valve opens",
                 "m/s", by_storey=True, usual=Usual(most=2, meant="cm/s"), typical=(0.02, 0.3)),
        Number("damper_relief_ratio", "Coefficient beyond relief over damper_c; needed with a relief valve",
               at_least=0, at_most=1, by_storey=True, typical=(0.02, 0.07), usual=USUAL_SHARE),
        Number("damper_exponent", "The dashpot's force is damper_c × (speed in m/s) to this power",
               at_least=0.1, at_most=2, by_storey=True, typical=(0.15, 0.6)),
        optional("damper_inertance", "An inerter beside the dashpot, behind the same spring", "kg",
                 by_storey=True, usual=USUAL_MASS, typical=(1e5, 5e6)),
    ),
    (DAMPER_FORCE,),
    exclusive=(("damper_k", "damper_relaxation_time"), (*_RELIEF, "damper_exponent")),
    needs=(
        *((name, "damper_c") for name in ("damper_k", "damper_relaxation_time", "damper_exponent", *_RELIEF)),
        ("damper_inertance", "damper_c"),
        *((name, "damper_relief_ratio") for name in _RELIEF),
        ("damper_relief_ratio", *_RELIEF),
    ),
)  # fmt: skip


def add(structure: Structure, frame: str, batch: Batch, storey_stiffness: Floats) -> None:
    if "damper_c" not in batch:
        return
    name, rows = f"{frame}dampers", f"{frame}drift"
    dampers = _dampers(batch, frame, rows, storey_stiffness)
    if any(each.name in batch for each in PART.declared[1:]):
        structure.system.dampers[name] = replace(dampers, most_held=2 * storey_stiffness)
        structure.watch(DAMPER_FORCE, Gauge({f"{name}.force": None}), frame)
    else:
        structure.system.links[name] = Link(rows, damping=dampers.coefficient)
        structure.watch(DAMPER_FORCE, Gauge({f"{rows}.speed": dampers.coefficient}), frame)
    structure.fitted.append(name)
    # Dampers that are too strong to stroke stiffen the storey, as far as their springs allow.
    locking = (dampers.coefficient * structure.modes.frequencies[:, :1] / storey_stiffness) ** 2
    structure.bracing.append(np.minimum(locking, dampers.locked / storey_stiffness))


def _dampers(batch: Batch, frame: str, rows: str, storey_stiffness: Floats) -> Dampers:
    coefficient, inertance = _unless_tiny(batch, "damper_c"), None
    is_fitted = coefficient > 0
    if "damper_inertance" in batch:
        inertance = _unless_tiny(batch, "damper_inertance")

    def where_fitted(name: str) -> Floats:
        values = by_storey(batch, name)
        cause = f"{frame}{name} must be above 0 wherever damper_c is"
        require(((values >= TINY) | ~is_fitted).all(axis=1), cause)
        return np.maximum(values, TINY)

    compliance = np.zeros_like(coefficient)
    if "damper_k" in batch:
        compliance = 1 / where_fitted("damper_k")
    elif "damper_relaxation_time" in batch:
        compliance = by_storey(batch, "damper_relaxation_time") / np.maximum(coefficient, TINY)
    if "damper_exponent" in batch:
        compliance = np.maximum(compliance, 1 / (STIFFEST_BRACE * storey_stiffness))
        return Dampers(rows, coefficient, compliance, inertance, exponent=by_storey(batch, "damper_exponent"))
    if "damper_relief_ratio" not in batch:
        return Dampers(rows, coefficient, compliance, inertance)
    is_force = "damper_relief_force" in batch
    force = (
        where_fitted("damper_relief_force") if is_force else where_fitted("damper_relief_speed") * coefficient
    )
    return Dampers(rows, coefficient, compliance, inertance, (force, by_storey(batch, "damper_relief_ratio")))


def _unless_tiny(batch: Batch, name: str) -> Floats:
    values = by_storey(batch, name)
    return np.where(values < TINY, 0, values)


def warnings(batch: Batch, outputs: Collection[str]) -> list[str]:
    """Of the model's frames too."""
    return [
        f"{name} with no damper_k or damper_relaxation_time: a power law cannot be quite rigid, so it gets a "
        f"spring {STIFFEST_BRACE:,} times its storey's, and runs take ten times as long. "
        "Give the brace's stiffness"
        for name in sorted(batch.given)
        if name.endswith("damper_exponent")
        and not any(name.removesuffix("exponent") + spring in batch for spring in ("k", "relaxation_time"))
    ]
