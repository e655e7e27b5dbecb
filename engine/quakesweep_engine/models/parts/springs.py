"""The storeys' yielding springs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.models.base import Batch, Output, require
from quakesweep_engine.models.parameters import Word
from quakesweep_engine.models.parts.base import (
    FORCE,
    SPRING,
    STOREY,
    Part,
    by_storey,
    frame_of,
    positive,
)
from quakesweep_engine.models.rules.base import Hysteresis, TwoBreaks
from quakesweep_engine.models.rules.registry import RULES
from quakesweep_engine.models.yielding.structure import Found, Reading, Structure, Trace, peak_of
from quakesweep_engine.solvers.compiler.inputs import take
from quakesweep_engine.solvers.nonlinear.matrices import compact
from quakesweep_engine.solvers.nonlinear.system import Gauge, Rules, Springs

CORNERS = 8  # of a skeleton at most, with the origin

_OF_RULES = {each.name: each for rule in RULES.values() for each in rule.parameters}
SHEAR = Output(
    "shear", "N", "Peak shear in springs, column and flexure, without dampers, damping or P-Δ", STOREY
)
PART = Part(
    "Stiffness and strength",
    (
        positive("stiffness", "Initial stiffness of a storey's shear spring", "N/m", by_storey=True,
                 usual=SPRING, typical=(1e8, 3e9)),
        positive("yield_shear", "Force at which a storey's spring yields", "N", by_storey=True,
                 shares_work=True, usual=FORCE, typical=(1e6, 3e7)),
        Word("hysteresis", "Rule of the springs. Elastic ones never yield: a strength serves ductility alone",
             default="bilinear", choices=tuple(RULES), by_storey=True, part="Hysteresis"),
        *_OF_RULES.values(),
    ),
    (
        Output("drift_ratio", "1", "Peak drift ratio", STOREY, stops_at="collapse_drift"),
        Output("residual_drift_ratio", "1", "Drift ratio at which the building comes to rest, unsigned",
               STOREY, stops_at="collapse_drift"),
        Output("ductility", "1", "Spring's peak deformation over that at yield (NaN with no strength)",
               STOREY),
        SHEAR,
        Output("hysteretic_energy", "J", "Work done on the spring, less force²/(2 × initial stiffness)",
               STOREY),
        Output("skeleton_deformation", "m", "Deformation at each corner of the spring's skeleton",
               ("storey", "corner"), of_building=True, on_request=True),
        Output("skeleton_force", "N", "Force at each corner of the spring's skeleton", ("storey", "corner"),
               of_building=True, on_request=True),
    ),
)  # fmt: skip


def add(
    structure: Structure,
    frame: str,
    batch: Batch,
    springs: Springs,
    strength: Callable[[Batch, Integers], Floats] | None = None,
) -> None:
    """On the rows FRAMEdrift. `strength` gives it by building where the study has no `yield_shear`."""
    name, drift, height = f"{frame}springs", springs.rows, structure.system.heights[springs.rows]
    structure.system.springs[name] = springs
    structure.bare.append(name)
    structure.refinement = max(structure.refinement, *(RULES[each].refinement for each in _rule_names(batch)))

    def rules(whole: Batch, form: Integers) -> Rules:
        own = frame_of(whole, frame)
        values = {"stiffness": take(springs.stiffness, form), "height": take(height, form)}
        values["strength"] = strength(own, form) if strength else _given(own, "yield_shear")
        return _rules(own, frame, values | {each: _given(own, each) for each in _OF_RULES if each in own})

    def ductility(found: Found) -> Floats:
        at_yield = np.empty((len(found.runs.form), height.shape[1]))
        for storeys, rule in found.runs.rules[name]:
            assert isinstance(rule, Hysteresis)
            at_yield[:, storeys] = rule.yield_deformation
        return found.solution.peak[f"{frame}spring_deformation"] / found.of_building(at_yield)

    structure.rules[name] = rules
    for variable, unit, description in ("deformation", "m", "Deformation of"), ("force", "N", "Force in"):
        gauge = f"{frame}spring_{variable}"
        structure.gauges[gauge] = Gauge({f"{name}.{variable}": None})
        structure.traces[frame, f"spring_{variable}"] = Trace(
            gauge, STOREY, unit, f"{description} the spring"
        )
    structure.gauges[f"{frame}tangent"] = Gauge({f"{name}.tangent": None})
    structure.traces[frame, "drift_ratio"] = Trace(drift, STOREY, "1", "Drift ratio", height)
    beside = {"beside.force": None} if "beside" in structure.system.links else {}
    structure.watch(SHEAR, Gauge({f"{name}.force": None, **beside}), frame)
    structure.readings |= {
        f"{frame}drift_ratio": peak_of(drift, over=height),
        f"{frame}ductility": Reading((f"{frame}spring_deformation",), ductility),
        f"{frame}hysteretic_energy": Reading((), lambda found: found.solution.dissipated[name]),
        f"{frame}residual_drift_ratio": Reading(
            (), lambda found: np.abs(found.solution.rest[drift]) / found.of_form(height), rest=True
        ),
    }


def _given(batch: Batch, name: str) -> Floats:
    """By building and storey; or one row, if all buildings have the same."""
    if name not in batch:
        return np.full((1, batch["storeys"]), np.nan)
    return compact(by_storey(batch, name))


def _rule_names(batch: Batch) -> list[str]:
    names = batch["hysteresis"]
    return [names] * batch["storeys"] if isinstance(names, str) else list(names)


def _rules(batch: Batch, frame: str, values: Mapping[str, Floats]) -> Rules:
    names, found = _rule_names(batch), []
    for name in dict.fromkeys(names):
        storeys, kind = tuple(i for i, each in enumerate(names) if each == name), RULES[name]
        for parameter in kind.parameters:
            if parameter.name not in batch and parameter.name not in kind.optional:
                raise InputError(f"hysteresis: {name} needs {frame}{parameter.name} to be given too")
        rule = settled(kind.of({key: each[:, storeys] for key, each in values.items()}))
        for possible, cause in rule.requirements():
            require(np.all(possible, axis=1), f"{frame[:-1]}: {cause}" if frame else cause)
        found.append((storeys, rule))
    return tuple(found)


def settled(rule: Hysteresis) -> Hysteresis:
    """With its constants worked out. A spring of no stiffness has an infinite elastic range."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return take(rule, slice(None))


def skeletons(rules: Rules, far: Floats) -> Floats:
    """Deformation and force, by building, storey and corner: the origin, the first break, yield, ..."""
    curves = np.full((2, *far.shape, CORNERS), np.nan)
    curves[..., 0] = 0
    for storeys, rule in rules:
        assert isinstance(rule, Hysteresis)
        with np.errstate(invalid="ignore"):
            corners = rule.corners(far[:, storeys])
        corners = corners if isinstance(rule, TwoBreaks) else corners[:1] + corners
        for number, (deformation, force) in enumerate(corners, 1):
            curves[0, ..., number][:, storeys], curves[1, ..., number][:, storeys] = deformation, force
    return np.where(np.isfinite(curves[0, ..., 1:2]), curves, np.nan)  # a spring of no stiffness has none


def refuse_no_strength(batch: Batch, frame: str) -> None:
    if set(_rule_names(batch)) != {"elastic"} and "cy" not in batch and "yield_shear" not in batch:
        if frame:
            raise InputError(f"frame {frame[:-1]} has no strength: give yield_shear, or hysteresis: elastic")
        raise InputError("the storeys have no strength: give cy or yield_shear, or hysteresis: elastic")


def refuse_unused_rule_parameters(values: Mapping[str, Sequence[Any]], frame: str = "") -> None:
    """`values` are all that each parameter takes in a study."""
    for name, parameter in _OF_RULES.items():
        users = [rule.name for rule in RULES.values() if name in (each.name for each in rule.parameters)]
        is_set = any(np.any(value != parameter.default) for value in values.get(frame + name, ()))
        if is_set and set(users).isdisjoint(values.get(f"{frame}hysteresis", ())):
            raise InputError(f"{frame}{name} has no effect unless hysteresis is {' or '.join(users)}")
