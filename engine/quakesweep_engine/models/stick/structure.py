"""The stick's parts, put together.

The unknowns are the floors' displacements from the ground, bottom first; then any isolated slab's, the
foundation's sway and rocking, and a tuned mass's. Kanzaki's eq. ① leaves rocking out of the floors'
unknowns; keeping it in makes M diagonal.
"""

import numpy as np

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.models.base import Batch
from quakesweep_engine.models.parts import braces, dampers, damping, isolation, springs, tuned_mass
from quakesweep_engine.models.parts.base import STOREY, from_both_ends
from quakesweep_engine.models.parts.soil import foundation_of
from quakesweep_engine.models.stick.frame import Storeys, on_floors
from quakesweep_engine.models.stick.outputs import watch_floors, watch_shears
from quakesweep_engine.models.yielding.structure import Structure, Trace
from quakesweep_engine.solvers.compiler.inputs import take
from quakesweep_engine.solvers.nonlinear.matrices import symmetric
from quakesweep_engine.solvers.nonlinear.system import UNSHAKEN, Link, Springs, System


def structure_of(batch: Batch, storeys: Storeys) -> Structure:
    count, foundation = batch["storeys"], foundation_of(batch)
    slab = batch["base_mass"][:, None] if "base_mass" in batch else np.zeros((batch.size, 0))
    masses = storeys.mass, slab, foundation.inertia, tuned_mass.mass_of(batch, storeys.mass[:, -1])
    mass = np.concatenate(masses, axis=1)
    ends = np.cumsum([each.shape[1] for each in masses])
    of_floors, of_slab, of_soil, of_tuned = np.split(np.eye(mass.shape[1]), ends[:-1])
    soil = tuple(range(ends[1], ends[2]))
    axes = tuple(UNSHAKEN if unknown in soil[1:] else 0 for unknown in range(ends[-1]))
    order = (*range(ends[2], ends[3]), *from_both_ends(count), *range(count, ends[2]))
    system = System(mass, axes, order)
    structure = Structure(system, count, soil_unknowns=soil)

    sway = of_soil[:1].sum(axis=0, keepdims=True)
    levels = np.concatenate([of_slab if len(of_slab) else sway, of_floors])[None]  # from floor 0
    chord, bent = np.diff(levels, axis=1), levels[:, 1:] - levels[:, :1]
    system.rows["drift"], system.rows["floors"], system.heights["drift"] = chord, bent, storeys.height
    if soil:
        system.rows["drift"] = chord - storeys.height[..., None] * of_soil[1]
        system.rows["floors"] = bent - np.cumsum(storeys.height, axis=1)[..., None] * of_soil[1]
        system.rows["soil"] = of_soil[None]
        system.links["soil"] = Link("soil", foundation.stiffness, foundation.damping)
        structure.bare.append("soil")
    if batch["p_delta"]:  # gravity leans on a storey's whole tilt, rocking included
        tilt = "chord" if soil else "drift"
        system.rows[tilt], system.links["p_delta"] = chord, Link(tilt, -storeys.p_delta)

    _add_frame(structure, batch, storeys)
    frame_stiffness = np.diagonal(storeys.frame(storeys.springs), axis1=1, axis2=2)
    dampers.add(structure, "", batch, frame_stiffness)
    braces.add(structure, "", batch, frame_stiffness)
    if len(of_slab):
        isolation.add(structure, batch, (of_slab - sway)[None], storeys.mass.sum(axis=1))
    if len(of_tuned):
        tuned_mass.add(structure, batch, (of_tuned - of_floors[-1])[None])

    carried = of_floors.copy()  # the masses at each floor
    carried[-1] += of_tuned.sum(axis=0)
    watch_floors(structure, levels)
    watch_shears(structure, storeys, carried * mass[:, None, :])
    if soil or len(of_slab):  # otherwise its periods have shown that the bare frame stands
        cause = "the soil or the isolators' rubber is too soft beside the storeys to compute with"
        advice = "; a flat slider can take isolator_period: 1000" * len(of_slab)
        structure.require_standing(structure.bare, cause + advice)
    if batch["p_delta"]:
        structure.require_bearing_its_weight()
    return structure


def _add_frame(structure: Structure, batch: Batch, storeys: Storeys) -> None:
    """A single storey's one mode stands for both of Rayleigh's."""
    links, frequencies = structure.system.links, storeys.frequencies
    own = damping.add(
        structure, batch, on_floors(storeys.elastic), storeys.mass, frequencies, frequencies[:, :2][:, -1]
    )
    has_beside = (
        "alpha_cc" in batch.given
        or "stiffness_matrix" in batch
        or ("EI" in batch and storeys.in_series is None)
    )
    is_chain = not has_beside and storeys.in_series is None
    links.update(own.link("drift", storeys.springs if is_chain else symmetric(storeys.elastic)))
    if has_beside:
        links["beside"] = Link("drift", storeys.beside)
        structure.bare.append("beside")

    def strength(batch: Batch, form: Integers) -> Floats:
        return np.asarray(batch["cy"][:, None] * take(storeys.weight_above[:, :1] * storeys.load, form))

    frame = Springs("drift", storeys.springs, own.on_tangent, storeys.in_series)
    springs.add(structure, "", batch, frame, strength if "cy" in batch.given else None)
    structure.traces["", "tangent"] = Trace("tangent", STOREY, "N/m", "Tangent stiffness of the spring")
