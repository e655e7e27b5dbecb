"""The stick's bare frame, with its flexure and column. A stiffness here turns drifts into shears."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.models.base import Batch, require
from quakesweep_engine.models.parameters import Matrix, Number, Usual, Word
from quakesweep_engine.models.parts.base import Part, by_storey, from_top, positive
from quakesweep_engine.models.parts.damping import frequencies_of
from quakesweep_engine.models.parts.floors import mass_and_height
from quakesweep_engine.models.stick.beams import cantilever_flexibility, column_stiffness
from quakesweep_engine.solvers.nonlinear.matrices import (
    compact,
    diagonal,
    differences,
    per_unit_mass,
    symmetric,
)

ROUNDING = 0.005  # of a typed stiffness matrix, relative to the stiffness of its storeys

_STIFFNESS = ("stiffness", "T1", "stiffness_matrix")
SIZING = Part(
    "Stiffness and strength",
    (
        Number("T1", "First period of the shear springs alone, in place of stiffness: they are sized for a "
               "uniform drift ratio under load_shape", unit="s", at_least=1e-3, at_most=1000,
               typical=(0.3, 4), burdens=True),
        positive("cy", "Base shear at yield over the weight, in place of yield_shear: distributed as the "
                 "storey shears of load_shape", shares_work=True, usual=Usual(most=4), typical=(0.1, 0.5)),
        Word("load_shape", "Lateral load that distributes T1's stiffness and cy's strength, and splits the "
             "residual form of flexure", default="triangular", choices=("triangular", "ai")),
    ),
    exclusive=(_STIFFNESS, ("yield_shear", "cy")),
    needs=(("load_shape", "T1", "cy", "EI", "stiffness_matrix"),),
)  # fmt: skip
COLUMN = Part(
    "Continuous column",
    (
        Number("alpha_cc", "Stiffness of the continuous column, (EI/H³)/k of the first storey; 0 is no "
               "column", default=0.0, at_least=0, at_most=1e6, typical=(0.01, 1)),
        Word("column_base", "Support of the continuous column", default="pinned",
             choices=("pinned", "fixed")),
        Number("column_phi", "Shear flexibility of the column, 12EI/(κGA·H²) of the first storey; 0 is "
               "Euler-Bernoulli, above 0 Timoshenko", default=0.0, at_least=0, at_most=1e6, typical=(0, 1)),
    ),
    needs=(("column_base", "alpha_cc"), ("column_phi", "alpha_cc")),
)  # fmt: skip
FLEXURE = Part(
    "Flexure",
    (
        positive("EI", "Bending stiffness of the building as a cantilever", "N*m^2", by_storey=True,
                 usual=Usual(1e10, meant="kN*m^2"), typical=(1e12, 1e14)),
        Word("flexure", "How bending joins the springs: as an elastic residual beside them (Kanzaki), or in "
             "series", default="residual", choices=("residual", "series")),
        Matrix("stiffness_matrix", "A frame's lateral stiffness, condensed to its floors, lowest first; in "
               "place of stiffness, T1 and EI, and taken in the residual form", unit="N/m"),
    ),
    exclusive=(("EI", "stiffness_matrix"), _STIFFNESS),
    needs=(("flexure", "EI", "stiffness_matrix"),),
)  # fmt: skip


@dataclass(frozen=True)
class Storeys:
    """Each array has a row for each building, and its storeys bottom first."""

    mass: Floats
    height: Floats
    load: Floats  # the storey shears of load_shape, for a unit base shear
    springs: Floats  # initial stiffness of the part that yields
    in_series: Floats | None  # a cantilever's flexibility
    beside: Floats  # what stays elastic: the column, and the residual of flexure
    p_delta: Floats  # W/H, or zero

    @property
    def weight_above(self) -> Floats:
        return GRAVITY * from_top(self.mass)

    def frame(self, springs: Floats) -> Floats:
        """The stiffness of springs with that tangent, behind any flexure in series."""
        stiffness = diagonal(springs)
        if self.in_series is None:
            return stiffness
        softened = np.eye(springs.shape[-1]) + springs[..., None] * self.in_series
        return np.asarray(np.linalg.solve(softened, stiffness))

    def eigenvalues(self, springs: Floats) -> Floats:
        """Of the floors' stiffness matrix with P-Δ: Tagawa's measure of stability."""
        stiffness = self.frame(springs) + self.beside - diagonal(self.p_delta)
        return np.asarray(np.linalg.eigvalsh(on_floors(stiffness)))

    @cached_property
    def elastic(self) -> Floats:
        """Springs, column and flexure, without P-Δ."""
        return self.frame(self.springs) + self.beside

    @cached_property
    def frequencies(self) -> Floats:
        """On a fixed base, in rad/s."""
        return _frequencies(self.elastic, self.mass)


def refuse_impossible_frame(batch: Batch) -> None:
    if not any(name in batch for name in _STIFFNESS):
        raise InputError("the storeys have no stiffness: give stiffness, T1 or stiffness_matrix")
    if "stiffness_matrix" in batch and batch["flexure"] == "series":
        raise InputError("flexure: series conflicts with stiffness_matrix, which takes the residual form")


def on_floors(stiffness: Floats) -> Floats:
    drifts = differences(stiffness.shape[-1])
    return drifts.T @ stiffness @ drifts


def storeys_of(batch: Batch) -> Storeys:
    mass, height = mass_and_height(batch)
    shear_part, load = _shear_stiffness(batch, mass, height)
    springs = np.diagonal(shear_part, axis1=1, axis2=2).copy()
    bending = cantilever_flexibility(height, by_storey(batch, "EI")) if "EI" in batch else None

    in_series, beside, first_storey = None, np.zeros_like(shear_part), springs[:, 0]
    if "stiffness_matrix" in batch:
        springs, beside = _residual_form(np.asarray(np.linalg.inv(shear_part)), load)
        least = np.linalg.eigvalsh(per_unit_mass(beside, springs))[:, 0]
        require(least > -ROUNDING, "stiffness_matrix has no residual form: K − K_S has a negative eigenvalue")
        first_storey = springs[:, 0]
    elif bending is not None and batch["flexure"] == "residual":
        springs, beside = _residual_form(diagonal(1 / springs) + bending, load)
    else:
        in_series = bending
        softening = springs[..., None] * (np.zeros(1) if bending is None else bending)
        require(softening.max(axis=(1, 2)) < 1e12, "EI is too small beside the springs to compute with")

    if batch["alpha_cc"].any():
        column = column_stiffness(height, batch["column_phi"], batch["column_base"])
        beside = beside + (batch["alpha_cc"] * first_storey)[:, None, None] * column
    p_delta = batch["p_delta"] * GRAVITY * from_top(mass) / height
    return Storeys(mass, height, load, springs, in_series, symmetric(beside), p_delta)


def _shear_stiffness(batch: Batch, mass: Floats, height: Floats) -> tuple[Floats, Floats]:
    """The stiffness as given, before any bending by EI; and the load, which may depend on its period."""
    if "T1" in batch:
        load = _load(batch["load_shape"], mass, height, batch["T1"])
        uniform_drift = diagonal(load / height)
        scale = 2 * np.pi / batch["T1"] / _frequencies(uniform_drift, mass)[:, 0]
        return scale[:, None, None] ** 2 * uniform_drift, load
    if "stiffness" in batch:
        stiffness = diagonal(by_storey(batch, "stiffness"))
    else:
        stiffness = np.repeat(_given_matrix(batch)[None], batch.size, axis=0)
    period = 2 * np.pi / _frequencies(stiffness, mass)[:, 0]
    return stiffness, _load(batch["load_shape"], mass, height, period)


def _given_matrix(batch: Batch) -> Floats:
    matrix = np.array(batch["stiffness_matrix"], dtype=np.float64)
    require(
        np.abs(matrix - matrix.T).max() <= 1e-4 * np.abs(matrix).max(), "stiffness_matrix is not symmetric"
    )
    matrix = (matrix + matrix.T) / 2
    eigenvalues = np.linalg.eigvalsh(matrix)
    require(eigenvalues[0] > 1e-12 * eigenvalues[-1], "stiffness_matrix is not positive definite")
    floors = np.tri(len(matrix))  # their displacements, from the drifts
    return np.asarray(floors.T @ matrix @ floors)


def _load(shape: str, mass: Floats, height: Floats, period: Floats) -> Floats:
    if shape == "triangular":
        shear = from_top(mass * np.cumsum(height, axis=1))
    else:
        share = from_top(mass) / from_top(mass)[:, :1]
        ai = 1 + (1 / np.sqrt(share) - share) * (2 * period / (1 + 3 * period))[:, None]
        shear = share * ai
    return shear / shear[:, :1]


def _residual_form(flexibility: Floats, load: Floats) -> tuple[Floats, Floats]:
    """Kanzaki's eq. ②, K = K_M + K_S: the springs of K_S are shear ÷ total drift, and K_M is the rest."""
    drift = (flexibility @ load[..., None])[..., 0]
    require(
        (drift > 0).all(axis=1), "stiffness_matrix has a storey that drifts against the load of load_shape"
    )
    springs = load / drift
    return springs, np.linalg.inv(flexibility) - diagonal(springs)


def _frequencies(stiffness: Floats, mass: Floats) -> Floats:
    return frequencies_of(on_floors(compact(stiffness)), mass)
