"""The commonest case at full speed: a chain of masses and bilinear springs, of which only drifts are wanted.

It takes the explicit step of `equations`, with the tridiagonal solve folded into the pass over the springs.
"""

import numpy as np

from quakesweep_engine.arrays import Flags, Floats, Integers
from quakesweep_engine.solvers.jit import inlined, kernel
from quakesweep_engine.solvers.lanes import (
    Lanes,
    any_lane,
    as_lanes,
    maximum,
    spread,
    tiled,
    untiled,
    where,
    zero_tiles,
)
from quakesweep_engine.solvers.nonlinear.program import by_tile, gather, shared_form
from quakesweep_engine.solvers.nonlinear.rules import BILINEAR, HYSTERESIS, dragged
from quakesweep_engine.solvers.nonlinear.schemes import Scheme, Shaking
from quakesweep_engine.solvers.nonlinear.system import Runs, Solution, System, diagonal, differences

# Each link is a spring and the mass above it; the top one comes first. Its coefficients, by form:
STIFFNESS, MASS, PIVOT, COUPLING, DRIFT = range(5)
COEFFICIENTS = 5
# and its values, by run:
REACH, LOSS, INCREMENT, DEFORMATION, SLIP, REDUCED, PEAK, LAST = range(8)
VALUES = 8


def is_chain(system: System) -> Flags:
    """Which forms this kernel can take."""
    springs, dampers = system.springs, system.dampers
    forms, size = system.mass.shape
    links = differences(size)
    simple = springs.in_series is None and springs.tangent_damping is None
    simple &= HYSTERESIS[springs.rule][0] == BILINEAR
    shapes = {springs.deformation.shape[1:], system.drift.shape[1:]}
    viscous = dampers is None or (dampers.compliance is None and dampers.relief_force is None)
    if not (simple and viscous and shapes == {links.shape}):
        return np.zeros(forms, dtype=bool)
    rebuilt = links.T @ (_link_stiffness(system)[..., None] * links)
    conditions = [
        springs.deformation == links,
        system.drift == np.diagonal(system.drift, axis1=1, axis2=2)[..., None] * links,
        np.abs(system.stiffness - rebuilt) <= 1e-13 * np.abs(rebuilt),
        np.tril(system.initial_damping(step=1), -2) == 0,
        system.influence == 1,
    ]
    return np.asarray(np.all([each.reshape(forms, -1).all(axis=1) for each in conditions], axis=0))


def integrate(system: System, runs: Runs, scheme: Scheme, shaking: Shaking) -> Solution:
    h, count, size = shaking.step, len(runs.form), system.mass.shape[1]
    matrix = diagonal(system.mass) + h / 2 * system.initial_damping(h) + scheme.beta * h**2 * system.stiffness
    pivot, coupling = np.diagonal(matrix, axis1=1, axis2=2).copy(), np.zeros_like(system.mass)
    for i in range(size - 1, 0, -1):
        coupling[:, i] = -matrix[:, i, i - 1] / pivot[:, i]
        pivot[:, i - 1] += coupling[:, i] * matrix[:, i, i - 1]
    drift = np.diagonal(system.drift, axis1=1, axis2=2)
    by_form = np.stack([h**2 * _link_stiffness(system), 2 * system.mass, 1 / pivot, coupling, drift], axis=2)
    by_form = np.ascontiguousarray(by_form[:, ::-1]).reshape(len(drift), -1)
    reach, loss = HYSTERESIS[system.springs.rule][1](system.springs.stiffness[runs.form], runs.skeleton)

    peak, last = (zero_tiles(len(forms := by_tile(runs.form)), size) for _ in range(2))
    _step_through(
        -(h**2) / 2 * shaking.start, -(h**2) / 2 * shaking.ground, 2.0 * scheme.beta, by_form, forms,
        tiled(reach[:, ::-1]), tiled(h**2 * loss[:, ::-1]), tiled(runs.factor), tiled(runs.drift_limit),
        zero_tiles(size * COEFFICIENTS), zero_tiles((size + 1) * VALUES), peak, last,
    )  # fmt: skip

    def by_name(tiles: Floats) -> dict[str, Floats]:
        deformation = untiled(tiles, count)[:, ::-1]
        return {"spring_deformation": deformation, "drift": deformation * drift[runs.form]}

    peaks, lasts = by_name(peak), by_name(last)
    converged = np.asarray(np.isfinite(lasts["drift"]).all(axis=1))
    return Solution(peaks, lasts, converged & (peaks["drift"].max(axis=1) > runs.drift_limit), converged)


def _link_stiffness(system: System) -> Floats:
    """A link's share of K: its spring, and whatever is elastic beside it."""
    above_first = -np.diagonal(system.stiffness, offset=-1, axis1=1, axis2=2)
    return np.concatenate([system.stiffness[:, 0, :2].sum(axis=1, keepdims=True), above_first], axis=1)


@inlined
def _step(size: int, form: Lanes, z: Lanes, fall: Lanes, lead: float) -> Lanes:
    """Move on by a step, and give the lanes in which some link has passed its peak."""
    carried, increment, rising = spread(0.0), z[INCREMENT], spread(0.0) > 0
    for i in range(size):
        c, at = COEFFICIENTS * i, VALUES * i
        below = z[at + VALUES + INCREMENT]
        stretch = increment - below
        deformation = z[at + DEFORMATION] + stretch
        slip = dragged(z[at + SLIP], deformation, z[at + REACH])
        force = form[c + STIFFNESS] * (deformation - lead * stretch) - z[at + LOSS] * slip
        reduced = form[c + MASS] * (increment + fall) + (carried - force)
        carried = force + form[c + COUPLING] * reduced
        z[at + DEFORMATION], z[at + SLIP], z[at + REDUCED] = deformation, slip, form[c + PIVOT] * reduced
        rising |= abs(deformation) > z[at + PEAK]
        increment = below
    y = spread(0.0)
    for i in range(size):
        link = np.uint64(size - 1 - i)
        c, at = np.uint32(COEFFICIENTS * link), np.uint32(VALUES * link)
        y = z[at + REDUCED] + form[c + COUPLING] * y
        z[at + INCREMENT] = y - z[at + INCREMENT]
    return rising


@inlined
def _raise_peaks(size: int, form: Lanes, z: Lanes, alive: Lanes) -> Lanes:
    """Give the greatest drift."""
    worst = spread(0.0)
    for i in range(size):
        at = VALUES * i
        z[at + PEAK] = where(alive, maximum(z[at + PEAK], abs(z[at + DEFORMATION])), z[at + PEAK])
        worst = maximum(worst, form[COEFFICIENTS * i + DRIFT] * z[at + PEAK])
    return worst


@inlined
def _keep_last(size: int, z: Lanes, lanes: Lanes) -> None:
    for i in range(size):
        z[VALUES * i + LAST] = where(lanes, z[VALUES * i + DEFORMATION], z[VALUES * i + LAST])


@kernel("the solver for chains of bilinear springs")
def _step_through(
    first_fall: float,
    falls: Floats,
    lead: float,
    by_form: Floats,
    forms: Integers,
    reach: Floats,
    loss: Floats,
    factors: Floats,
    limits: Floats,
    coefficients: Floats,
    values: Floats,
    peak: Floats,
    last: Floats,
) -> None:
    """A fall is −h² a_g / 2. Below the last link, `values` has one more that stands for the ground."""
    z, own, size = as_lanes(values), as_lanes(coefficients), reach.shape[1]
    for tile in range(len(forms)):
        factor, limit, form = as_lanes(factors)[tile], as_lanes(limits)[tile], shared_form(forms[tile])
        gather(by_form, forms[tile], coefficients)
        for i in range(len(z)):
            z[i] = spread(0.0)
        for i in range(size):
            z[VALUES * i + REACH], z[VALUES * i + LOSS] = as_lanes(reach)[tile, i], as_lanes(loss)[tile, i]
            z[VALUES * i + INCREMENT] = -first_fall * factor
        z[VALUES * (size - 1) + DEFORMATION] = first_fall * factor  # so that the first step brings it to rest
        alive = spread(1.0) > 0
        for fall in falls:
            if form >= 0:
                rising = _step(size, by_form[form], z, fall * factor, lead)
            else:
                rising = _step(size, own, z, fall * factor, lead)
            if any_lane(rising & alive):
                fallen = alive & (_raise_peaks(size, own, z, alive) > limit)
                if any_lane(fallen):
                    _keep_last(size, z, fallen)
                    alive &= ~fallen
                    if not any_lane(alive):
                        break
        _keep_last(size, z, alive)
        for i in range(size):
            as_lanes(peak)[tile, i], as_lanes(last)[tile, i] = z[VALUES * i + PEAK], z[VALUES * i + LAST]
