"""The energy balance of a run, in motion relative to the ground."""

from typing import NamedTuple

from quakesweep_engine.solvers.jit import inlined
from quakesweep_engine.solvers.lanes import Lanes, spread


class Ledger(NamedTuple):
    """Where each signal starts. `Equations` defines them."""

    displacement: int
    y: int
    force: int
    last_force: int
    strain_term: int
    kinetic_term: int
    supply_term: int
    loss_term: int
    slip_term: int
    totals: int  # of the work supplied and lost, each half a step ahead
    dissipated: int
    supplied: int
    imbalance: int


@inlined
def _dot(a: Lanes, b: Lanes, length: int) -> Lanes:
    total = spread(0.0)
    for i in range(length):
        total += a[i] * b[i]
    return total


@inlined
def account(z: Lanes, at: Ledger, unknowns: int, springs: int) -> None:
    """Add a step's work, by the trapezoidal rule."""
    y, totals = z[at.y :], z[at.totals :]
    stored = _dot(z[at.displacement :], z[at.strain_term :], unknowns) + _dot(
        y, z[at.kinetic_term :], unknowns
    )
    supply, loss = _dot(y, z[at.supply_term :], unknowns), _dot(y, z[at.loss_term :], unknowns)
    totals[0] += supply
    totals[1] += loss
    z[at.supplied] = totals[0] - 0.5 * supply
    z[at.imbalance] = z[at.supplied] - (totals[1] - 0.5 * loss) - stored

    force, last_force, slip, dissipated = (
        z[at.force :],
        z[at.last_force :],
        z[at.slip_term :],
        z[at.dissipated :],
    )
    for i in range(springs):
        dissipated[i] += 0.5 * (force[i] + last_force[i]) * slip[i]
        last_force[i] = force[i]
