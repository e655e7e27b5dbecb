"""Many storeys that twist and yield: rigid floors on frames that are placed in plan."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.models.base import Batch, Model, SolverOptions
from quakesweep_engine.models.building import plan
from quakesweep_engine.models.building.outputs import COMPONENTS, OUTPUTS
from quakesweep_engine.models.building.structure import structure_of
from quakesweep_engine.models.parameters import Number, Parts
from quakesweep_engine.models.parts import braces, dampers, damping, floors, springs
from quakesweep_engine.models.parts.base import frame_of, outputs_of, parameters_of, refuse_conflicts
from quakesweep_engine.models.parts.floors import POINTS
from quakesweep_engine.models.yielding.buildings import YieldingBuildings
from quakesweep_engine.models.yielding.structure import Structure

MOST_FRAMES = 24

FRAME_PARTS = (plan.PLACE, springs.PART, dampers.PART, braces.PART)
# A frame may have no stiffness in a storey, where it is set back or holds dampers alone.
_OF_FRAME = tuple(
    replace(each, at_least=0, required=True)
    if isinstance(each, Number) and each.name == "stiffness"
    else each
    for each in parameters_of(FRAME_PARTS)
)
PARAMETERS = (
    *parameters_of((floors.PART, plan.PLAN)),
    Parts("frames", "Planar frames, each with a stick's springs and dampers", parameters=_OF_FRAME,
          at_most=MOST_FRAMES, required=True, part="Frames"),
    *parameters_of((damping.PART,)),
    Number("rayleigh_period_ratio", "Rayleigh damping is met at the first period, and at this times it",
           default=0.2, at_least=1e-3, at_most=1, part=damping.PART.title, typical=(0.1, 0.3)),
)  # fmt: skip


class FramedBuildings(YieldingBuildings):
    shares_work = tuple(
        each.name for each in (*PARAMETERS, *_OF_FRAME) if getattr(each, "shares_work", False)
    )
    frame_outputs = tuple(each.name for each in outputs_of(FRAME_PARTS))

    def __init__(self, batch: Batch, solver: SolverOptions) -> None:
        for frame in batch["frames"]:
            with located(f"frames.{frame}"):
                refuse_conflicts(FRAME_PARTS, frame_of(batch, f"{frame}_"))
        super().__init__(batch, solver)

    def structure_of(self, batch: Batch) -> Structure:
        self._plan = plan.plan_of(batch)
        return structure_of(batch, self._plan)

    def directions(self, components: int) -> Floats:
        angle = np.radians(self.batch["angle"] % 360)
        cos, sin = np.round([np.cos(angle), np.sin(angle)], 15)
        return np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)[..., :components]

    def properties(self, outputs: Collection[str]) -> dict[str, Floats]:
        found = self._plan.properties()
        if "mode_shape" in outputs:
            mass, shapes = self.structure.system.mass, self.modes[1].mT
            lengths = shapes * np.sqrt(mass / np.repeat(mass[:, ::3], 3, axis=1))[:, None]  # θ as r θ
            lengths /= np.take_along_axis(lengths, np.abs(lengths).argmax(axis=2)[..., None], axis=2)
            found["mode_shape"] = np.pad(lengths, ((0, 0), (0, 0), (3, 0))).reshape(*shapes.shape[:2], -1, 3)
        return {name: each[self.form] for name, each in found.items()} | super().properties(outputs)


def _coordinates(values: Mapping[str, Sequence[Any]]) -> Mapping[str, Sequence[Any]]:
    for frame in values["frames"]:
        springs.refuse_unused_rule_parameters(values, f"{frame}_")
    is_set = any(np.any(each != 0.2) for each in values["rayleigh_period_ratio"])
    if is_set and "rayleigh" not in values["damping_model"]:
        raise InputError("rayleigh_period_ratio has no effect unless damping_model is rayleigh")
    storeys = max(values["storeys"])
    return {
        "frame": list(values["frames"]),
        "storey": range(1, storeys + 1),
        "floor": range(storeys + 1),
        "mode": range(1, 3 * storeys + 1),
        "point": tuple(POINTS),
        "component": COMPONENTS,
        "axis": ("x", "y", "r_theta"),
        "corner": range(springs.CORNERS),
    }


BUILDING = Model(
    name="building",
    description="Many storeys that twist and yield, on frames in plan, under both components",
    parameters=PARAMETERS,
    outputs=outputs_of(
        (floors.PART,),
        (*(replace(each, dims=("frame", *each.dims)) for each in outputs_of(FRAME_PARTS)), *OUTPUTS),
    ),
    assemble=FramedBuildings,
    coordinates=_coordinates,
    assembly_seconds=FramedBuildings.assembly_seconds,
    warnings=dampers.warnings,
    takes_pairs=True,
)
