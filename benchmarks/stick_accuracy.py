"""How far `auto` lies from the converged answer, over a seeded population of buildings and records.

    python -m benchmarks.stick_accuracy [--structures 300] [--seed 0] [--damping 0]

Each structure is run at four strengths and two intensities, under the first 15 s of a classic record.
The converged answer takes a twelfth of the step.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.models.base import Batch, Impossible, SolverOptions, Status
from quakesweep_engine.models.parameters import Number
from quakesweep_engine.models.stick import STICK
from quakesweep_engine.records.suites import builtin

PEAKS = (
    "max_drift_ratio", "drift_ratio", "ductility", "shear", "overturning_moment", "displacement",
    "acceleration", "total_shear", "total_overturning_moment", "damper_force", "drift_concentration",
)  # fmt: skip
OUTPUTS = (*PEAKS, "residual_drift_ratio", "hysteretic_energy")
# The damping jumps at each corner of a loop, so the peaks are spikes.
JUMPING = "acceleration, with tangent damping", "the same, where the study gets a warning"
PEAK_ACCELERATIONS = np.array([2.5, 6.0])  # m/s²
STRENGTHS = np.array([0.12, 0.18, 0.27, 0.4])  # cy, up to a period of 0.6 s; beyond, it falls as 1/T
REFINEMENT, SECONDS = 12, 15


def random_structure(rng: np.random.Generator) -> dict[str, Any]:
    def pick(*choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    storeys, mass, height = pick(1, 2, 3, 5, 8, 12, 15, 20, 30), 8e5, 3.6
    period = 0.05 + 0.1 * storeys * rng.uniform(0.6, 1.4)
    shear = np.cumsum(np.arange(storeys, 0, -1.0))[::-1]
    stiffness = (2 * np.pi / period) ** 2 * mass * shear * rng.lognormal(0, pick(0, 0.15), storeys)
    stiffness[0] *= pick(1, 1, 1, 0.5, 2)
    structure = {
        "storeys": storeys, "mass": mass, "height": height, "stiffness": stiffness,
        "cy": STRENGTHS * 0.6 / max(period, 0.6), "load_shape": pick("triangular", "ai"),
        "hysteresis": pick("elastic", *["bilinear"] * 3, "trilinear", "peak-oriented", "takeda"),
        "r": pick(0.001, 0.01, 0.05, 0.1), "p_delta": pick(False, True),
        "damping": pick(0.01, 0.02, 0.03, 0.05),
        "damping_model": pick("rayleigh", "rayleigh", "stiffness", "mass", "tangent"),
    }  # fmt: skip
    if rng.random() < 0.3:
        structure |= {"alpha_cc": 10 ** rng.uniform(-2, 1), "column_base": pick("pinned", "fixed")}
        structure["column_phi"] = pick(0, 0.35)
    if rng.random() < 0.3:
        bending = stiffness[0] * (storeys * height) ** 2 * height * rng.uniform(0.2, 2)
        structure |= {"EI": bending, "flexure": pick("residual", "series")}
    if rng.random() < 0.3:
        structure |= {"foundation_radius": 15, "foundation_mass": 2e6}
        sway = stiffness[0] * 10 ** rng.uniform(-0.3, 1.5)
        springs = {
            "k_sway": sway,
            "k_rock": sway * (storeys * height) ** 2,
            "c_sway": 0.2 * np.sqrt(sway * 2e6),
        }
        structure |= springs if rng.random() < 0.25 else {"vs": rng.uniform(150, 800)}
    if rng.random() < 0.3:
        structure["damper_c"] = stiffness * period / np.pi * 10 ** rng.uniform(-1.5, 0.3)
        if rng.random() < 0.6:
            structure["damper_k"] = stiffness * 10 ** rng.uniform(-0.3, 1.3)
        if rng.random() < 0.5:
            force = 0.2 * structure["cy"][1] * GRAVITY * mass * storeys * shear / shear[0]
            structure |= {"damper_relief_force": force, "damper_relief_ratio": pick(0.02, 0.07)}
    return structure


def with_devices(structure: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    """One in two gets a device or one of the other rules."""
    stiffness, mass = structure["stiffness"], structure["mass"]
    strength = structure["cy"][1] * GRAVITY * mass * structure["storeys"] * stiffness / stiffness[0]
    period = 0.05 + 0.1 * structure["storeys"]
    choices = [
        {"hysteretic_damper_k": stiffness * rng.uniform(0.3, 3), "hysteretic_damper_yield": 0.2 * strength},
        {"damper_c": 0.5 * strength, "damper_k": stiffness * rng.uniform(0.5, 5),
         "damper_exponent": rng.uniform(0.15, 0.7)},
        {"damper_c": stiffness * period * 10 ** rng.uniform(-3, -1),
         "damper_k": stiffness * 10 ** rng.uniform(-1.3, 1),
         "damper_inertance": stiffness * (period / 2 / np.pi) ** 2 * 10 ** rng.uniform(-1.7, -0.5)},
        {"base_mass": 1.5 * mass, "isolator_period": max(3, 2 * period), "isolator_cy": 0.04,
         "isolator_yield_displacement": 10 ** rng.uniform(-3.3, -1.7), "isolator_damping": 0.05},
        {"tmd_mass": 0.02 * mass * structure["storeys"], "tmd_period": period, "tmd_damping": 0.1},
        {"hysteresis": rng.choice(["imk-bilinear", "imk-peak-oriented"]), "plastic_drift": 0.01,
         "post_cap_drift": 0.1, "residual_strength": 0.2, "cyclic_capacity": 1.0},
        {"hysteresis": rng.choice(["flag", "origin-oriented", "takeda-1970"])},
    ]  # fmt: skip
    chosen = (choices + [{}] * len(choices))[rng.integers(2 * len(choices))]
    replaced = [name for name in structure if name.startswith("damper_") and "damper_c" in chosen]
    return {name: value for name, value in structure.items() if name not in replaced} | chosen


def batch_of(structure: dict[str, Any]) -> Batch:
    values = {each.name: each.default for each in STICK.parameters if each.default is not None} | structure
    for each in STICK.parameters:
        if isinstance(each, Number) and each.name in values and each.name != "cy":
            values[each.name] = np.repeat(
                [np.asarray(values[each.name], dtype=float)], len(STRENGTHS), axis=0
            )
    return Batch(len(STRENGTHS), values, set(structure))


def errors(structure: dict[str, Any], record: Record) -> dict[str, Floats]:
    """Each output's greatest error at any storey, by standing run; and the runs whose status differs."""
    batch, factors = batch_of(structure), PEAK_ACCELERATIONS / np.abs(record.acceleration).max()
    auto = STICK.assemble(batch, SolverOptions())
    step = record.duration / auto.effort(record, 1, ()).steps
    found = auto.respond(record, factors, OUTPUTS)
    exact = STICK.assemble(batch, SolverOptions(dt=step / REFINEMENT)).respond(record, factors, OUTPUTS)
    standing = (np.asarray(found.status) == Status.OK) & (np.asarray(exact.status) == Status.OK)
    # What is not a peak can be near zero, so it is set against the storey's peak or the greatest storey's.
    scales = {name: exact.values[name] for name in PEAKS}
    scales["residual_drift_ratio"] = exact.values["drift_ratio"]
    elastic_energy = exact.values["shear"] ** 2 / structure["stiffness"] / 2
    scales["hysteretic_energy"] = (exact.values["hysteretic_energy"] + elastic_energy).max(
        axis=2, keepdims=True
    )
    result = {"status": np.not_equal(found.status, exact.status).ravel().astype(float)}
    result["not converged"] = np.equal(found.status, Status.NOT_CONVERGED).ravel().astype(float)
    for name, scale in scales.items():
        if scale.any():
            error = np.abs(found.values[name] - exact.values[name]) / np.where(scale > 0, scale, 1)
            result[name] = error.reshape(*standing.shape, -1).max(axis=2)[standing]
    if structure["damping_model"] == "tangent" and structure["hysteresis"] != "elastic":
        is_warned = any("tangent" in each for each in STICK.warnings(batch, OUTPUTS))
        result[JUMPING[is_warned]] = result.pop("acceleration")
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--structures", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--damping", type=float, help="one ratio for all, in place of 1 to 5%%")
    options = parser.parse_args()
    rng, records, found = np.random.default_rng(options.seed), builtin("classic"), defaultdict(list)
    for _ in range(options.structures):
        structure, record = with_devices(random_structure(rng), rng), records[rng.integers(len(records))]
        record = replace(record, acceleration=record.acceleration[: round(SECONDS / record.dt)])
        if options.damping is not None:
            structure["damping"] = options.damping
        try:
            for name, error in errors(structure, record).items():
                found[name].extend(error)
        except Impossible:
            continue
    differing, failed = found["status"], sum(found["not converged"])
    print(f"{len(differing):,} runs; {failed:.0f} not converged; the status differs in {sum(differing):.0f}")
    print("\n| Output | Runs | Median | 99th percentile | Worst | Over 1% |\n|---|--:|--:|--:|--:|--:|")
    for name in filter(found.get, (*OUTPUTS, *JUMPING)):
        figures = " | ".join(f"{each:.2%}" for each in np.percentile(found[name], [50, 99, 100]))
        print(f"| {name} | {len(found[name]):,} | {figures} | {sum(each > 0.01 for each in found[name])} |")


if __name__ == "__main__":
    main()
