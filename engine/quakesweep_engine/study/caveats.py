"""What an output leaves out or may miss, in a study where that matters."""

from collections.abc import Collection

from quakesweep_engine.study.outline import Outline

_STOREY_DAMPERS = ("damper_c", "damper_inertance", "hysteretic_damper_k")
_TOTALS = {"shear": "total_shear", "shear_coefficient": "total_shear"}
_TOTALS["overturning_moment"] = "total_overturning_moment"
_SPIKES_STEP = 0.001  # s


def damper_caveats(outline: Outline, outputs: Collection[str]) -> list[str]:
    """For outputs that are asked for together."""
    partial = [name for name, total in _TOTALS.items() if name in outputs and total not in outputs]
    grid = outline.grid
    dampers = [name for name in grid.given if name.endswith(_STOREY_DAMPERS)]
    if not partial or all(grid.labels.get(name) == ((), 0) for name in dampers):
        return []
    totals = dict.fromkeys(_TOTALS[name] for name in partial)
    return [
        f"the dampers' forces are left out of {' and '.join(partial)}. For what the columns and the "
        f"foundation carry, ask for {' and '.join(totals)}"
    ]


def spike_caveats(outline: Outline, outputs: Collection[str]) -> list[str]:
    """The miss is too rare to warn a whole study of, but an answer that rests on such a peak tells of it."""
    grid, dt = outline.grid, outline.study.solver.dt
    is_tangent = any(name == "damping_model" and "tangent" in str(each) for name, _, each in grid.sources)
    jumps = is_tangent and grid.labels.get("hysteresis") != ((), "elastic")
    if not jumps or (dt and dt <= _SPIKES_STEP) or not {"acceleration", "max_acceleration"} & set(outputs):
        return []
    return [
        "with tangent damping, a yielding building's peak acceleration is a spike. About one run in a "
        "hundred misses it by over 2%, and a few in a thousand by up to 25%, low as well as high. Where it "
        f"governs, confirm it with solver: {{dt: {_SPIKES_STEP}}}"
    ]
