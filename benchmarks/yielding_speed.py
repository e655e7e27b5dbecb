"""The speed studies of yielding buildings, and OpenSeesPy's fastest set-up for each.

python -m benchmarks.yielding_speed [CASE ...] looks again for those set-ups.
"""

import math
import sys
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from benchmarks.building_opensees import Building
from benchmarks.opensees_model import Setup
from benchmarks.stick_opensees import Frame
from quakesweep_engine.checking.check import check
from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.study.evaluation import assemble, evaluate

FACTOR, CONVERGED_STEP = 2.0, 2e-4
THREE_OUTPUTS = ("drift_ratio", "shear", "acceleration")
SAMPLED = 5  # values of each swept parameter: errors are over that square, from corner to corner of the study

ONCE = ("Linear", "-factorOnce")
EXPLICIT = Setup(0, ("NewmarkExplicit", 0.5), ONCE, "ProfileSPD")
# With the acceleration as its unknown, one solve a step is enough. Of β from 0.02 to 1/4, these do best.
NUMEROV, SIXTEENTH = (replace(EXPLICIT, integrator=("Newmark", 0.5, 1 / n, "-form", "A")) for n in (12, 16))
CENTRAL = replace(EXPLICIT, integrator=("CentralDifference",))
# Operator splitting needs one factorisation too, and unlike those it allows massless rotations.
SPLITTING = Setup(0, ("AlphaOS", 1.0), ONCE, "ProfileSPD", lumped_damping=True)
ON_SOIL = replace(SPLITTING, lumped_damping=False)  # lumped, the drifts are 2% out
NEWTON = Setup(0, tolerance=1e-6, system="ProfileSPD")
# Errors rise and fall with the step, so many are tried.
_ROUND = 0.02, 0.018, 0.016, 0.015, 0.014, 0.013, 0.01, 0.005, 0.0025, 0.002, 0.00125, 0.001
STEPS = sorted({*_ROUND, *(float(f"{each:.2g}") for each in np.geomspace(0.012, 5e-4, 80))}, reverse=True)


@dataclass(frozen=True)
class Peer:
    setup: Setup
    seconds: float  # a run, on one core
    error: float  # the worst over the sampled buildings


@dataclass(frozen=True)
class Case:
    """Two parameters are swept between their ends, under El Centro × 2."""

    building: Mapping[str, Any]
    runs: tuple[int, int]
    fastest: tuple[Setup, ...]  # as `search` finds them, or faster; where it is close, all are timed
    outputs: tuple[str, ...] = THREE_OUTPUTS
    swept: tuple[tuple[str, float, float], ...] = (("cy", 0.08, 0.28), ("r", 0.01, 0.1))
    tolerances: tuple[float, float] = (0.01, 0.01)  # of the other outputs, and of accelerations
    centres_alone: bool = False  # the peer is spared a building's corners and resultants

    def study(self, runs: tuple[int, int] | None = None) -> dict[str, Any]:
        ranges = zip(self.swept, runs or self.runs, strict=True)
        values = {name: {"start": start, "stop": stop, "num": num} for (name, start, stop), num in ranges}
        is_framed = "frames" in self.building
        return {
            "model": "building" if is_framed else "stick",
            "parameters": self._with(values),
            "records": [
                {"pair": ["elcentro-1940-ns", "elcentro-1940-ew"]} if is_framed else "elcentro-1940-ns"
            ],
            "scale": {"factor": FACTOR},
            "outputs": list(self.outputs),
        }

    def own_errors(self) -> tuple[float, float]:
        """At default settings: the worst of the other outputs, and of accelerations."""
        found = [self._errors(ours, exact) for ours, exact in zip(self._ours(None), self._exact, strict=True)]
        return tuple(np.max(found, axis=0))

    def peer(self) -> Peer:
        """The faster set-up, over all the sampled buildings."""
        return min(map(self.timed, self.fastest), key=lambda each: each.seconds)

    def timed(self, setup: Setup, stride: int = 1) -> Peer:
        """Its time is the median over those buildings."""
        seconds, errors = zip(*self._peer_runs(setup, stride), strict=True)
        return Peer(setup, float(np.median(seconds)), float(np.max(errors)))

    def search(self) -> Iterator[Peer]:
        """Each method at its longest step that is within the tolerances, unless a faster one is known."""
        methods = (
            [SPLITTING, ON_SOIL, NEWTON]
            if {"alpha_cc", "EI"} & set(self.building)
            else [SIXTEENTH, NUMEROV, EXPLICIT, SPLITTING, NEWTON]
        )
        methods += [CENTRAL] * (len(self.outputs) == 1)  # its accelerations are far out
        best = math.inf
        for method in methods:
            for setup in (replace(method, dt=dt) for dt in STEPS):
                runs = []
                for seconds, errors in self._peer_runs(setup):
                    runs.append((seconds, max(errors)))
                    if seconds > best or not np.less_equal(errors, self.tolerances).all():
                        break
                else:
                    best = runs[-1][0]
                    yield Peer(setup, *np.max(runs, axis=0))
                if runs[-1][0] >= best:
                    break

    def _with(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """FRAME.NAME is a frame's."""
        building = {**self.building, **{name: each for name, each in values.items() if "." not in name}}
        for name in (name for name in values if "." in name):
            frame, own = name.split(".")
            building["frames"] = building["frames"] | {frame: building["frames"][frame] | {own: values[name]}}
        return building

    @cached_property
    def _exact(self) -> list[dict[str, Floats]]:
        return self._ours(CONVERGED_STEP)

    def _ours(self, dt: float | None) -> list[dict[str, Floats]]:
        plan = check(self.study((SAMPLED, SAMPLED)) | {"solver": {"dt": dt}}).plan
        found = evaluate(plan, plan.grid.spread(plan.grid.size), plan.level_values, [0], plan.outputs)
        if "acceleration" in found:  # as the peer records it
            floors = found["acceleration"][:, :, :, 1:]
            found["acceleration"] = floors[..., 0, :2] if self.centres_alone else floors
        return [{name: found[name][row, 0, 0] for name in self.outputs} for row in range(SAMPLED**2)]

    @cached_property
    def _sample(self) -> list[dict[str, Any]]:
        (first, *firsts), (second, *seconds) = self.swept
        pairs = ((a, b) for a in np.linspace(*firsts, SAMPLED) for b in np.linspace(*seconds, SAMPLED))
        return [self._with({first: float(a), second: float(b)}) for a, b in pairs]

    @staticmethod
    def _errors(found: Mapping[str, Floats], exact: Mapping[str, Floats]) -> tuple[float, float]:
        errors = {name: np.abs(found[name] / each - 1).max() for name, each in exact.items() if name in found}
        acceleration = errors.pop("acceleration", 0.0)
        return float(np.max(list(errors.values()))), float(acceleration)

    def _peer_runs(self, setup: Setup, stride: int = 1) -> Iterator[tuple[float, tuple[float, float]]]:
        """The time and errors of each. What the buildings share is prepared once, off the clock."""
        (record,) = check(self.study()).plan.records
        samples = [each.acceleration.tolist() for each in record.components]
        model, motion = (Building, samples) if "frames" in self.building else (Frame, samples[0])
        like = model(self._sample[0])
        known = like.frequency if model is Building else like.frequencies
        spared = (
            {"centres_alone": self.centres_alone}
            if model is Building
            else {"drift_alone": len(self.outputs) == 1}
        )
        for building, exact in zip(self._sample[::stride], self._exact[::stride], strict=True):
            start = time.process_time()
            found = model(building, known).envelopes(record.dt, motion, FACTOR, setup, **spared)
            seconds = time.process_time() - start
            yield seconds, self._errors(found | {"max_drift_ratio": found["drift_ratio"].max()}, exact)


def at(dt: float, *methods: Setup) -> tuple[Setup, ...]:
    return tuple(replace(method, dt=dt) for method in methods)


def framed(storeys: int) -> dict[str, Any]:
    def frame(along: str, place: float, stiffness: float, strength: float) -> dict[str, Any]:
        sized = {"stiffness": stiffness * storeys / 5, "yield_shear": strength * math.sqrt(storeys / 5)}
        return {"along": along, "at": place, "r": 0.03} | sized

    frames = {
        "west": frame("y", -12, 2.4e8, 3.2e6), "east": frame("y", 12, 1.4e8, 2.2e6),
        "south": frame("x", -6, 2.0e8, 2.7e6), "north": frame("x", 6, 1.7e8, 2.7e6),
    }  # fmt: skip
    return {"storeys": storeys, "mass": 4e5, "height": 3.6, "lx": 24, "ly": 12, "angle": 30, "frames": frames}


STEEL = {"storeys": 15, "mass": 8e5, "height": 3.6, "T1": 1.5}
CONCRETE = STEEL | {"hysteresis": "peak-oriented", "damping": 0.03, "damping_model": "tangent"}
OIL = {"damper_c": 4e7, "damper_k": 6e8, "damper_relief_force": 1.5e6, "damper_relief_ratio": 0.05}
POWER_LAW = {"damper_c": 6e6, "damper_k": 6e8, "damper_exponent": 0.4}
ISOLATED = {"base_mass": 1.2e6, "isolator_damping": 0.05, "damping_model": "stiffness", "cy": 0.12}
IMK = {"hysteresis": "imk-peak-oriented", "plastic_drift": 0.02, "post_cap_drift": 0.15,
       "ultimate_drift": 0.3, "residual_strength": 0.2, "cyclic_capacity": 2.0}  # fmt: skip
FLEXURE = STEEL | {"EI": 2e13}
SOIL = FLEXURE | {"vs": 270.0, "foundation_radius": 15.0, "foundation_mass": 2e6, "foundation_inertia": 1.1e8}
STRENGTHS = ("east.yield_shear", 1.6e6, 3.2e6), ("north.yield_shear", 2e6, 3.4e6)

CASES = {
    "steel": Case(STEEL, (240, 200), at(0.0031, EXPLICIT)),
    "concrete": Case(CONCRETE, (120, 100), at(0.001, EXPLICIT), tolerances=(0.01, 0.02)),
    "damped": Case(STEEL | OIL, (160, 150), at(0.0025, EXPLICIT, SPLITTING)),
    "drift alone": Case(STEEL, (400, 250), at(0.015, SIXTEENTH), ("max_drift_ratio",)),
    "column": Case(STEEL | {"alpha_cc": 0.1}, (120, 100), at(0.0028, SPLITTING)),
    "flexure": Case(FLEXURE, (120, 100), at(0.0034, SPLITTING)),
    "soil": Case(SOIL, (120, 100), at(0.0034, ON_SOIL)),
    "isolated": Case(STEEL | ISOLATED, (240, 200), at(0.0028, EXPLICIT),
                     swept=(("isolator_period", 3, 5), ("isolator_cy", 0.02, 0.06))),
    "power law": Case(STEEL | POWER_LAW, (160, 150), at(0.0046, EXPLICIT)),
    "deteriorating": Case(STEEL | IMK, (160, 150), at(0.0032, EXPLICIT),
                          swept=(("cy", 0.12, 0.21), ("r", 0.01, 0.05))),
    "building": Case(framed(5), (160, 150), at(0.0048, SIXTEENTH), swept=STRENGTHS),
    "building, centres": Case(framed(5), (160, 150), at(0.0071, NUMEROV), swept=STRENGTHS,
                              centres_alone=True),
}  # fmt: skip


def variations() -> dict[str, tuple[str, dict[str, Any]]]:
    """Each is a case with one thing changed."""
    steel, concrete = CASES["steel"].study(), CASES["concrete"].study()
    drawn = {"T1": {"uniform": [1.3, 1.7]}, "cy": {"uniform": [0.08, 0.28]}, "r": 0.05}
    sample = {"parameters": STEEL | drawn, "sample": {"n": math.prod(CASES["steel"].runs)}}
    takeda = {"parameters": concrete["parameters"] | {"hysteresis": "takeda", "collapse_drift": 0.5}}
    return {
        "The default outputs": ("steel", {key: each for key, each in steel.items() if key != "outputs"}),
        "`takeda`": ("concrete", concrete | takeda),
        "Every building different": ("steel", steel | sample),
    }


def step_seconds(case: Case) -> float:
    """What a step costs one run, in the kernel alone."""
    plan = check(case.study((8, 16))).plan
    (group,) = assemble(plan, plan.grid.spread(plan.grid.size))
    record, seconds = plan.records[0], []
    for _ in range(3):
        start = time.perf_counter()
        group.buildings.respond(record, np.array([FACTOR]), case.outputs)
        seconds.append(time.perf_counter() - start)
    return min(seconds) / group.buildings.effort(record, 1, case.outputs).steps / plan.runs


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        print(name, flush=True)
        for found in CASES[name].search():
            print(f"  {found.seconds * 1e3:.0f} ms a run, {found.error:.2%}: {found.setup}", flush=True)
