"""The sway-rocking foundation."""

from dataclasses import dataclass

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.models.base import Batch
from quakesweep_engine.models.parameters import USUAL_MASS, Number, Usual
from quakesweep_engine.models.parts.base import DASHPOT, Part, optional, positive

_SOIL = ("vs", "k_sway")
PART = Part(
    "Soil",
    (
        Number("vs", "Shear-wave speed of the soil", unit="m/s", at_least=1, at_most=1e9, typical=(150, 700)),
        Number("soil_density", "Density of the soil", unit="kg/m^3", default=1800.0, at_least=1, at_most=1e5,
               typical=(1600, 2100), usual=Usual(100, meant="t/m^3")),
        Number("poisson", "Poisson's ratio of the soil", default=0.4, at_least=0, at_most=0.5,
               typical=(0.3, 0.48)),
        Number("foundation_radius", "Radius of the foundation as a rigid disc", unit="m",
               at_least=1e-3, at_most=1e4, typical=(8, 25)),
        positive("foundation_mass", "Mass of the foundation, needed on soil", "kg", usual=USUAL_MASS,
                 typical=(5e5, 5e6)),
        positive("foundation_inertia", "Rocking inertia of the foundation, with any of the floors' own; by "
                 "default a thin disc's, mass × radius²/4", "kg*m^2"),
        positive("k_sway", "Sway stiffness, in place of the one from vs", "N/m",
                 usual=Usual(1e7, meant="kN/m")),
        optional("c_sway", "Sway dashpot, in place of the one from vs; with neither, none", "N*s/m",
                 usual=DASHPOT),
        positive("k_rock", "Rocking stiffness, in place of the one from vs", "N*m/rad",
                 usual=Usual(1e9, meant="kN*m/rad")),
        optional("c_rock", "Rocking dashpot, in place of the one from vs; with neither, none", "N*m*s/rad"),
    ),
    needs=(
        ("vs", "foundation_radius"),
        ("vs", "foundation_mass"),
        ("k_sway", "k_rock", "vs"),
        ("k_rock", "k_sway", "vs"),
        ("k_sway", "foundation_mass"),
        ("k_sway", "foundation_inertia", "foundation_radius"),
        *((name, "vs") for name in ("soil_density", "poisson")),
        *((name, *_SOIL) for name in ("c_sway", "c_rock")),
        *((f"foundation_{name}", *_SOIL) for name in ("mass", "inertia", "radius")),
    ),
)  # fmt: skip


@dataclass(frozen=True)
class Foundation:
    """Each array is (buildings, 2), for sway and rocking; or (buildings, 0) on a fixed base."""

    inertia: Floats
    stiffness: Floats
    damping: Floats


def refuse_idle(batch: Batch) -> None:
    given = set(batch.given)
    if given >= {"vs", "k_sway", "c_sway", "k_rock", "c_rock"}:
        raise InputError("vs conflicts with k_sway, c_sway, k_rock and c_rock, which leave it nothing to set")
    if given >= {"foundation_radius", "foundation_inertia"} and "vs" not in given:
        raise InputError("foundation_radius has no effect: foundation_inertia is given, and vs is not")


def foundation_of(batch: Batch) -> Foundation:
    if "foundation_mass" not in batch:
        return Foundation(*np.zeros((3, batch.size, 0)))
    values = (
        _half_space(batch) if "vs" in batch else dict.fromkeys(("c_sway", "c_rock"), np.zeros(batch.size))
    )
    if "foundation_radius" in batch:
        values["foundation_inertia"] = batch["foundation_mass"] * batch["foundation_radius"] ** 2 / 4
    values = {**values, **batch.values}
    pairs = ("foundation_mass", "foundation_inertia"), ("k_sway", "k_rock"), ("c_sway", "c_rock")
    return Foundation(*(np.column_stack([values[sway], values[rock]]) for sway, rock in pairs))


def _half_space(batch: Batch) -> dict[str, Floats]:
    """A rigid disc on an elastic half-space. Kanzaki names no formulas; these are the textbook ones."""
    radius, poisson = batch["foundation_radius"], batch["poisson"]
    impedance = batch["soil_density"] * batch["vs"]
    modulus = impedance * batch["vs"]
    return {
        "k_sway": 8 * modulus * radius / (2 - poisson),
        "k_rock": 8 * modulus * radius**3 / (3 * (1 - poisson)),
        "c_sway": 4.6 * impedance * radius**2 / (2 - poisson),
        "c_rock": 0.4 * impedance * radius**4 / (1 - poisson),
    }
