"""The outputs that are the building's own."""

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.models.base import Output
from quakesweep_engine.models.parts.base import FLOOR, STOREY
from quakesweep_engine.models.parts.floors import POINTS
from quakesweep_engine.models.yielding.structure import Reading, Structure, greatest
from quakesweep_engine.solvers.nonlinear.system import Gauge

COMPONENTS = ("x", "y", "vector")
_IN_PLAN, _BY_DIRECTION = ("floor", "point", "component"), ("storey", "component")

TWIST = Output("twist", "rad", "Peak rotation of a floor", FLOOR)
DISPLACEMENT = Output("displacement", "m", "Peak displacement from the ground", _IN_PLAN)
ACCELERATION = Output("acceleration", "m/s^2", "Peak absolute acceleration", _IN_PLAN)
TOTAL_SHEAR = Output("total_shear", "N", "Peak sum of the inertia forces above: all that the storey carries",
                     _BY_DIRECTION)  # fmt: skip
OUTPUTS = (
    TOTAL_SHEAR,
    TWIST,
    DISPLACEMENT,
    ACCELERATION,
    Output("period", "s", "Undamped period, without P-Δ or dampers", ("mode",), of_building=True),
    Output("damping_ratio", "1", "Damping ratio from the complex eigenvalues, with dampers", ("mode",),
           of_building=True, lower_is_worse=True),
    Output("mode_shape", "1", "Shape of the undamped mode, with 1 where it is greatest; r is the radius of "
           "gyration", ("mode", "floor", "axis"), of_building=True, on_request=True),
    Output("eccentricity_ratio_x", "1", "Code eccentricity ratio for shaking along x", STOREY,
           of_building=True),
    Output("eccentricity_ratio_y", "1", "Code eccentricity ratio for shaking along y", STOREY,
           of_building=True),
    Output("centre_of_stiffness", "m", "Centre of the frames' initial stiffness", _BY_DIRECTION,
           of_building=True, on_request=True),
    Output("centre_of_damping", "m", "Centre of the viscous dampers' coefficients (NaN with none)",
           _BY_DIRECTION, of_building=True, on_request=True),
)  # fmt: skip


def watch_floors(structure: Structure, size: Floats) -> None:
    """`size` is lx and ly."""
    count, mass = structure.storeys, structure.system.mass
    levels = np.eye(3 * count + 3, 3 * count, k=-3).reshape(count + 1, 3, -1)  # from floor 0
    x, y = np.moveaxis(np.array(list(POINTS.values())) * size[:, None] / 2, 2, 0)
    arms = np.stack([-y, x], axis=2).reshape(len(size), -1, 1)  # by form, and by point and component
    points = np.concatenate(
        [np.broadcast_to(np.tile(np.eye(2), (len(POINTS), 1)), (*arms.shape[:2], 2)), arms], axis=2
    )
    floors, ground = levels.reshape(1, -1, 3 * count), np.eye(3 * count + 3, 2)[None]
    inertia = -levels[1:, :2].reshape(2 * count, -1) * mass[:, None, :]

    structure.watch(TWIST, Gauge({"displacement": levels[None, :, 2]}))
    for output, gauge, shape in (
        (DISPLACEMENT, Gauge({"displacement": floors}, pairs=points), (count + 1, len(POINTS))),
        (
            ACCELERATION,
            Gauge({"acceleration": floors, "ground": ground}, pairs=points),
            (count + 1, len(POINTS)),
        ),
        (TOTAL_SHEAR, Gauge({"acceleration": inertia}, adds_row=2, pairs=np.eye(2)[None]), (count,)),
    ):
        structure.watch(output, gauge, shape=(*shape, len(COMPONENTS)))
    by_floor = structure.readings["acceleration"]
    structure.readings["max_acceleration"] = Reading(
        by_floor.gauges, lambda found: greatest(by_floor.value(found)[:, 1:])
    )
