"""The building's parts, put together. The unknowns are each floor's x, y and θ, bottom first."""

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.models.base import Batch
from quakesweep_engine.models.building.outputs import watch_floors
from quakesweep_engine.models.building.plan import FloorPlan
from quakesweep_engine.models.parts import braces, dampers, damping, springs
from quakesweep_engine.models.parts.base import by_storey, frame_of, from_both_ends, from_top
from quakesweep_engine.models.parts.floors import POINTS, mass_and_height
from quakesweep_engine.models.yielding.structure import Structure
from quakesweep_engine.solvers.nonlinear.matrices import compact, differences
from quakesweep_engine.solvers.nonlinear.system import UNSHAKEN, Link, Springs, System


def structure_of(batch: Batch, plan: FloorPlan) -> Structure:
    count, (mass, height) = batch["storeys"], mass_and_height(batch)
    uniform = mass * ((batch["lx"] ** 2 + batch["ly"] ** 2) / 12)[:, None]
    inertia = by_storey(batch, "inertia") if "inertia" in batch else uniform
    order = tuple(3 * floor + axis for floor in from_both_ends(count) for axis in range(3))
    system = System(_by_unknown(mass, mass, inertia), (0, 1, UNSHAKEN) * count, order)
    labels = {"frame": list(batch["frames"]), "point": list(POINTS), "component": ["x", "y"]}
    structure = Structure(system, count, tuple(plan.frames), labels)

    each_row = np.eye(3 * count)
    system.rows["floors"] = each_row[None]
    system.rows["storey"] = np.asarray(np.kron(differences(count), np.eye(3)), np.float64)[None]
    for name, frame in plan.frames.items():
        along = each_row[frame.axis :: 3] + compact(frame.arm)[:, None, None] * each_row[2::3]
        system.derive(f"{name}drift", along, "storey")
        system.heights[f"{name}drift"] = height
    if batch["p_delta"]:
        leaning = (GRAVITY * from_top(each) / height for each in (mass, mass, inertia))
        system.links["p_delta"] = Link("storey", -_by_unknown(*leaning))

    stiffness = system.assembled([(frame.stiffness, f"{name}drift") for name, frame in plan.frames.items()])
    frequencies = damping.frequencies_of(stiffness, system.mass)
    second = frequencies[:, 0] / batch["rayleigh_period_ratio"]
    own = damping.add(structure, batch, stiffness, system.mass, frequencies, second)
    for name, frame in plan.frames.items():
        system.links.update(own.link(f"{name}drift", frame.stiffness))
        springs.add(
            structure, name, frame_of(batch, name), Springs(f"{name}drift", frame.stiffness, own.on_tangent)
        )
        dampers.add(structure, name, frame_of(batch, name), plan.total(frame.axis))
        braces.add(structure, name, frame_of(batch, name), plan.total(frame.axis))
    watch_floors(structure, compact(np.column_stack([batch["lx"], batch["ly"]])))
    if batch["p_delta"]:
        structure.require_bearing_its_weight()
    return structure


def _by_unknown(x: Floats, y: Floats, twist: Floats) -> Floats:
    return np.stack([x, y, twist], axis=2).reshape(len(x), -1)
