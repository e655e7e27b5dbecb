"""The outputs that are the stick's own."""

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.models.base import Output
from quakesweep_engine.models.parts.base import FLOOR, STOREY
from quakesweep_engine.models.stick.frame import Storeys
from quakesweep_engine.models.yielding.structure import Found, Reading, Structure, greatest, peak_of
from quakesweep_engine.solvers.compiler.inputs import take
from quakesweep_engine.solvers.nonlinear.system import Gauge

FEW_STOREYS = 5


def _by_mode(name: str, unit: str, description: str, lower_is_worse: bool = True) -> Output:
    return Output(name, unit, description, ("mode",), of_building=True, lower_is_worse=lower_is_worse)


TOTAL_SHEAR = Output(
    "total_shear", "N", "Peak sum of the inertia forces above: all that the storey carries", STOREY
)
DISPLACEMENT = Output(
    "displacement", "m", "Peak displacement from the ground, sway and rocking included", FLOOR
)
ACCELERATION = Output("acceleration", "m/s^2", "Peak absolute acceleration", FLOOR)
OUTPUTS = (
    Output("shear_coefficient", "1", "Peak shear over the weight above", STOREY),
    Output("overturning_moment", "N*m", "Peak of Σ shear × height from the storey up", STOREY),
    TOTAL_SHEAR,
    Output("total_overturning_moment", "N*m", "Peak moment of those inertia forces about the storey's foot",
           STOREY),
    DISPLACEMENT,
    ACCELERATION,
    Output("drift_concentration", "1", "Peak drift ratio over the roof's"),
    Output("min_eigenvalue", "N/m", "Least eigenvalue of the bare frame's fixed-base tangent stiffness at "
           "any step, with P-Δ if it is on", on_request=True, lower_is_worse=True),
    _by_mode("period", "s", "Undamped period on the soil and any isolator's rubber, without P-Δ or dampers",
             lower_is_worse=False),
    _by_mode("fixed_base_period", "s", "Undamped period on a fixed base, without P-Δ or dampers",
             lower_is_worse=False),
    _by_mode("damping_ratio", "1", "Damping ratio from the complex eigenvalues, with soil and dampers"),
    Output("mode_shape", "1", "Shape of the undamped mode, with 1 where it is greatest", ("mode", "floor"),
           of_building=True, on_request=True),
    _by_mode("stiffness_eigenvalue", "N/m", "Eigenvalue of the fixed-base stiffness, with P-Δ if it is on"),
    _by_mode("mechanism_eigenvalue", "N/m", "Eigenvalue of that stiffness without the first storey's spring"),
)  # fmt: skip


def watch_floors(structure: Structure, levels: Floats) -> None:
    """`levels` are the floors' displacements, from floor 0."""
    is_ground = np.asarray(~levels.any(axis=2, keepdims=True), np.float64)
    structure.watch(DISPLACEMENT, Gauge({"displacement": levels}))
    structure.watch(ACCELERATION, Gauge({"acceleration": levels, "ground": is_ground}))
    lowest = 0 if "layer" in structure.system.rows else 1  # an isolated slab is above the ground
    structure.readings["max_acceleration"] = Reading(
        ("acceleration",), lambda found: greatest(found.solution.peak["acceleration"][:, lowest:])
    )


def watch_shears(structure: Structure, storeys: Storeys, masses: Floats) -> None:
    """`masses` are those at each floor, as rows over the unknowns."""
    height, readings = storeys.height, structure.readings
    # A dashpot's force is falling as its storey yields, so their sum peaks just there. Height blunts that.
    sharp = structure.has_dampers or structure.storeys <= FEW_STOREYS
    structure.watch(TOTAL_SHEAR, Gauge({"acceleration": -masses}, adds_row=1, sharp=sharp))
    for total in ("", "total_"):
        structure.gauges[f"{total}overturning_moment"] = Gauge({f"{total}shear": height}, adds_row=1)
        readings[f"{total}overturning_moment"] = peak_of(f"{total}shear", f"{total}overturning_moment")
    readings["shear_coefficient"] = peak_of("shear", over=storeys.weight_above)
    drift_ratio = readings["drift_ratio"].value

    def concentration(found: Found) -> Floats:
        roof = found.solution.peak["roof"][:, 0] / found.of_form(np.cumsum(height, axis=1)[:, -1])
        with np.errstate(invalid="ignore"):  # a building left at rest has no concentration
            return greatest(drift_ratio(found)) / roof

    structure.gauges["roof"] = Gauge({"drift": np.ones((1, 1, structure.storeys))})
    readings["drift_concentration"] = Reading(("roof",), concentration)


def least_eigenvalues(storeys: Storeys, form: int, tangents: Floats) -> Floats:
    """Of the tangent stiffness at each step, found only where the springs' tangents change."""
    own, tangents = take(storeys, [form]), np.nan_to_num(tangents)
    changes = np.append(True, (tangents[1:] != tangents[:-1]).any(axis=1))[: len(tangents)]
    pieces = np.array_split(
        tangents[changes], 1 + changes.sum() // 500
    )  # a matrix for each must fit in memory
    least = np.concatenate([own.eigenvalues(piece)[:, 0] for piece in pieces])
    return np.asarray(least[np.cumsum(changes) - 1])
