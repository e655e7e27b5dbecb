"""What an output leaves out or may miss, in a study where that matters."""

from collections.abc import Collection, Mapping

from quakesweep_engine.study.outline import Outline

_VISCOUS = ("damper_c", "damper_inertance")
_STOREY_DAMPERS = (*_VISCOUS, "hysteretic_damper_k")
_TOTALS = {"shear": "total_shear", "shear_coefficient": "total_shear"}
_TOTALS["overturning_moment"] = "total_overturning_moment"
_SPIKES_STEP = 0.001  # s
_SPIKED = {"acceleration", "max_acceleration", *_TOTALS.values()}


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


def device_caveats(
    outline: Outline, outputs: Collection[str], cases: Mapping[str, Collection[str]]
) -> list[str]:
    """An absent device gives 0, which meets any limit. `cases` holds the parameters given in each."""
    given, caveats = {name for each in cases.values() for name in each}, []

    def has(names: Collection[str], *parameters: str) -> bool:
        return any(name.endswith(parameters) for name in names)  # as a frame's do

    for output in (each for each in outline.model.outputs if each.name in outputs):
        device = _VISCOUS if output.name == "damper_force" else output.of_device
        bare = [label for label, own in cases.items() if not has(own, *device)]
        if output.name == "damper_force" and has(given, "isolator_c", "isolator_damping"):
            caveats.append("damper_force is of the storeys' dampers, and leaves out the isolation layer's")
        elif device and not has(given, *device):
            caveats.append(f"{output.name} is 0, as the building has no {' or '.join(device)}")
        elif bare and output.name == "isolator_shear_coefficient":
            caveats.append(f"{output.name} is 0 in the case {bare[0]}, which has no isolation layer")
        elif output.name.startswith("eccentricity_ratio") and has(given, "hysteretic_damper_k"):
            caveats.append(f"{output.name} leaves out the stiffness of hysteretic dampers, such as braces")
    return caveats


def spike_caveats(outline: Outline, outputs: Collection[str]) -> list[str]:
    """The miss is too rare to warn a whole study of, but an answer that rests on such a peak tells of it."""
    grid, dt = outline.grid, outline.study.solver.dt
    is_tangent = any(name == "damping_model" and "tangent" in str(each) for name, _, each in grid.sources)
    jumps = is_tangent and grid.labels.get("hysteresis") != ((), "elastic")
    if not jumps or (dt and dt <= _SPIKES_STEP) or _SPIKED.isdisjoint(outputs):
        return []
    return [
        "with tangent damping, a yielding building's peak acceleration and total shear are spikes. About one "
        "run in a hundred misses them by over 2%, and a few in a thousand by up to 25%, low as well as high, "
        "or by half where a stiff basement yields. Where one governs, confirm it with "
        f"solver: {{dt: {_SPIKES_STEP}}}, or a tenth of that for such a basement"
    ]
