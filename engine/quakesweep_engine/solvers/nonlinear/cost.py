"""A rough forecast of the kernels' speed, from counts of their work."""

import numpy as np

from quakesweep_engine.arrays import Floats
from quakesweep_engine.solvers.nonlinear.schemes import SCHEMES, Plan
from quakesweep_engine.solvers.nonlinear.system import System

# Seconds a step of one run, in a full tile.
_LINK, _UNKNOWN, _ENTRY, _GAUGE_ROW, _PEAK_ORIENTED = 5e-10, 2e-9, 1e-10, 5e-10, 2e-9


def seconds_a_step(system: System, plan: Plan, gauges: float) -> Floats:
    """By form, with that many gauges of a row for each unknown."""
    springs, dampers, unknowns = system.springs, system.dampers, system.mass.shape[1]
    entries = np.count_nonzero(system.stiffness, axis=(1, 2))
    passes = np.array([3.0 if scheme.implicit else 1.0 for scheme in SCHEMES])[plan.scheme]
    if springs.in_series is not None or (dampers is not None and dampers.relief_force is not None):
        passes += 6
    is_bilinear = springs.rule in ("elastic", "bilinear")
    elements = unknowns * (_UNKNOWN + _PEAK_ORIENTED * (not is_bilinear))
    general = passes * (elements + _ENTRY * entries) + gauges * unknowns * _GAUGE_ROW
    chained = is_bilinear & (gauges == 0) & (passes == 1) & (entries < 3 * unknowns)
    return np.where(chained, _LINK * unknowns, general)
