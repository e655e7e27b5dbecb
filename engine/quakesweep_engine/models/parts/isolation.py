"""Base isolation: a slab, floor 0, on rubber, lead or friction, and oil dampers, all side by side."""

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.models.base import Batch, Output
from quakesweep_engine.models.parameters import USUAL_MASS, USUAL_SHARE, Number, Usual
from quakesweep_engine.models.parts.base import DASHPOT, FORCE, SPRING, Part, optional, positive
from quakesweep_engine.models.parts.braces import add_bilinear
from quakesweep_engine.models.yielding.structure import Reading, Structure, Trace
from quakesweep_engine.solvers.nonlinear.dampers import Dampers
from quakesweep_engine.solvers.nonlinear.system import Gauge, Link

_RUBBER, _LEAD = ("isolator_k", "isolator_period"), ("isolator_strength", "isolator_cy")
_OIL = ("isolator_c", "isolator_damping")
DISPLACEMENT = Output(
    "isolator_displacement", "m", "Peak displacement across the isolation layer", of_device=_RUBBER
)
PART = Part(
    "Isolation",
    (
        positive("base_mass", "Mass of the slab on the isolation layer", "kg", usual=USUAL_MASS,
                 typical=(2e5, 3e6)),
        positive("base_weight", "Weight of that slab, in place of base_mass", "N", usual=FORCE,
                 stands_for=("base_mass", 1 / GRAVITY), typical=(2e6, 3e7)),
        positive("isolator_k", "Stiffness of the rubber, or of a pendulum's curvature", "N/m", usual=SPRING,
                 typical=(5e6, 5e7)),
        Number("isolator_period", "Period of the whole mass on that stiffness, in place of isolator_k",
               unit="s", at_least=1e-3, at_most=1000, typical=(2.5, 5)),
        optional("isolator_strength", "Force at which the lead or steel yields, or friction slips", "N",
                 usual=FORCE, typical=(5e5, 5e6)),
        optional("isolator_cy", "Isolators' strength over the whole weight, in place of isolator_strength",
                 usual=USUAL_SHARE, typical=(0.02, 0.06)),
        Number("isolator_yield_displacement", "Displacement at which the isolators yield", unit="m",
               default=0.01, at_least=1e-6, at_most=100, usual=Usual(most=0.2, meant="mm"),
               typical=(5e-4, 0.03)),
        optional("isolator_c", "Coefficient of the layer's oil dampers", "N*s/m", usual=DASHPOT,
                 typical=(1e6, 1e7)),
        Number("isolator_damping", "Damping ratio of the layer's oil dampers, in place of isolator_c",
               at_least=0, at_most=100, usual=USUAL_SHARE, typical=(0.05, 0.25)),
        positive("isolator_relief_speed", "Speed at which the layer's relief valves open", "m/s",
                 usual=Usual(most=2, meant="cm/s"), typical=(0.25, 0.35)),
        Number("isolator_relief_ratio", "Coefficient of the layer's oil dampers beyond relief, over before",
               at_least=0, at_most=1, usual=USUAL_SHARE, typical=(0.05, 0.1)),
    ),
    (
        DISPLACEMENT,
        Output("isolator_shear_coefficient", "1", "Peak of the isolation layer's force over the whole weight",
               of_device=_RUBBER),
    ),
    exclusive=(_RUBBER, _LEAD, _OIL),
    needs=(
        ("base_mass", *_RUBBER),
        *((name, "base_mass", "base_weight") for name in (*_RUBBER, *_LEAD, *_OIL)),
        ("isolator_yield_displacement", *_LEAD),
        ("isolator_relief_speed", *_OIL),
        ("isolator_relief_speed", "isolator_relief_ratio"),
        ("isolator_relief_ratio", "isolator_relief_speed"),
    ),
)  # fmt: skip


def add(structure: Structure, batch: Batch, row: Floats, floors_mass: Floats) -> None:
    """`row` is the layer's deformation."""
    system, mass = structure.system, floors_mass + batch["base_mass"]
    system.rows["layer"] = row
    rubber = (
        batch["isolator_k"] if "isolator_k" in batch else mass * (2 * np.pi / batch["isolator_period"]) ** 2
    )
    system.links["rubber"] = Link("layer", rubber[:, None])
    structure.bare.append("rubber")
    force: dict[str, Floats | None] = {"rubber.force": None}

    if any(name in batch for name in _LEAD):
        strength = (
            batch["isolator_cy"] * mass * GRAVITY if "isolator_cy" in batch else batch["isolator_strength"]
        )
        stiffness = strength / batch["isolator_yield_displacement"]
        add_bilinear(structure, "lead", "layer", stiffness[:, None], strength[:, None], np.zeros((1, 1)))
        force["lead.force"] = None
    if any(name in batch for name in _OIL):
        critical = 2 * np.sqrt(rubber * mass)
        oil = (batch["isolator_c"] if "isolator_c" in batch else batch["isolator_damping"] * critical)[
            :, None
        ]
        if "isolator_relief_speed" in batch:
            relief = oil * batch["isolator_relief_speed"][:, None], batch["isolator_relief_ratio"][:, None]
            system.dampers["oil"], force["oil.force"] = Dampers("layer", oil, 0 * oil, relief=relief), None
        else:
            system.links["oil"], force["layer.speed"] = Link("layer", damping=oil), oil
    structure.fitted.append("oil")

    structure.watch(DISPLACEMENT, Gauge({"layer": None}))
    structure.gauges["isolator_force"] = Gauge(force)
    structure.traces["", "isolator_force"] = Trace(
        "isolator_force", (), "N", "Whole force in the isolation layer"
    )
    structure.readings["isolator_shear_coefficient"] = Reading(
        ("isolator_force",),
        lambda found: found.solution.peak["isolator_force"][:, 0] / found.of_form(mass * GRAVITY),
    )
