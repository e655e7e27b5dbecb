"""How often each rule misses 1% at the default step: python -m benchmarks.rule_accuracy [CASE ...].

Rare misses need many runs of one kind. Each case draws sticks of 15 storeys, and shakes them with the first
20 s of four classic records at two intensities.
"""

import sys

import numpy as np

from benchmarks.measuring import print_heading, print_row
from benchmarks.stick_accuracy import PEAK_ACCELERATIONS
from benchmarks.yielding_speed import CONCRETE, CONVERGED_STEP, IMK, OIL, STEEL, THREE_OUTPUTS
from quakesweep_engine.checking.check import check
from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.models.base import Status
from quakesweep_engine.models.rules.registry import RULES
from quakesweep_engine.study.evaluation import assemble

BUILDINGS, SECONDS = 256, 20
DRAWN = {"T1": (1.0, 2.2), "cy": (0.06, 0.18), "r": (0.01, 0.08), "damping": (0.015, 0.05)}
CASES = {name: (IMK if "imk" in name else {}) | {"hysteresis": name} for name in RULES if name != "elastic"}
CASES |= {"concrete": CONCRETE, "damped": OIL}


def peaks(building: dict, dt: float | None) -> list[Floats]:
    """Each output by run and storey, with NaN for a run that did not stand."""
    parameters = STEEL | building | {name: {"uniform": list(ends)} for name, ends in DRAWN.items()}
    study = {"model": "stick", "parameters": parameters, "records": ["classic"], "solver": {"dt": dt}}
    plan, found = check(study | {"sample": {"n": BUILDINGS, "seed": 1}}).plan, []
    for group in assemble(plan, plan.grid.spread(BUILDINGS)):
        for whole in plan.records[::2]:
            record = whole.mapped(lambda values, dt=whole.dt: values[: round(SECONDS / dt)])
            factors = PEAK_ACCELERATIONS / np.abs(record.acceleration).max()
            response = group.buildings.respond(record, factors, THREE_OUTPUTS)
            stood = np.equal(response.status, Status.OK)[..., None]
            found.append(
                [np.where(stood, response.values[name][..., -15:], np.nan) for name in THREE_OUTPUTS]
            )
    return [np.concatenate(each).reshape(-1, 15) for each in zip(*found, strict=True)]


if __name__ == "__main__":
    print_heading("Case", "Runs", *(f"`{name}`: over 1%, over 2%, worst" for name in THREE_OUTPUTS))
    for name in sys.argv[1:] or CASES:
        pairs = zip(peaks(CASES[name], None), peaks(CASES[name], CONVERGED_STEP), strict=True)
        errors = np.array([np.abs(ours / exact - 1).max(axis=1) for ours, exact in pairs])
        errors = errors[:, np.isfinite(errors).all(axis=0)]
        counts = (f"{(each > 0.01).sum()}, {(each > 0.02).sum()}, {each.max():.1%}" for each in errors)
        print_row(name, f"{errors.shape[1]:,}", *counts)
