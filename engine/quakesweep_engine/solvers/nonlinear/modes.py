"""The modes of a structure while it is elastic."""

from collections.abc import Collection

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler.inputs import take
from quakesweep_engine.solvers.linear.modes import Complexes, paired
from quakesweep_engine.solvers.nonlinear.matrices import per_unit_mass
from quakesweep_engine.solvers.nonlinear.system import System

SHARED = 0.9  # a root is the building's too, if less than this of it lies in the devices
TUNED = 3  # the most times that the frequency of one half of a split mode is the other's


def undamped_modes(stiffness: Floats, mass: Floats, count: int) -> tuple[Floats, Floats]:
    """The lowest, with shapes of unit modal mass. The flexibility keeps them exact on rigid soil."""
    flexibility = np.asarray(np.linalg.inv(stiffness))
    inverse_squares, shapes = np.linalg.eigh(per_unit_mass(flexibility, 1 / mass))
    lowest = slice(None, -count - 1, -1)
    return 1 / np.sqrt(inverse_squares[:, lowest]), shapes[..., lowest] / np.sqrt(mass)[..., None]


def damping_ratios(
    system: System, elastic: Collection[str], count: int, devices: int, shapes: Floats | None = None
) -> Floats:
    """Of the lowest modes, from the complex eigenvalues. The last `devices` unknowns are a device's.

    With `shapes`, they are those of the modes most like them: devices may reorder modes that lie close.
    """
    stiffness, damping, found = system.stiffness_of(elastic), system.damping, []
    for i in range(len(stiffness)):
        matrix = _state_matrix(take(system, [i]), stiffness[i], damping[i])
        ratios, strains = _ratios(*matrix, system.mass.shape[1], devices)
        if shapes is not None:
            from scipy.optimize import linear_sum_assignment

            likeness = _likeness(np.linalg.cholesky(stiffness[i]).T @ shapes[i], strains)
            ratios = ratios[linear_sum_assignment(likeness, maximize=True)[1]]
        found.append(ratios[:count])
    return np.array(found)


def _likeness(first: Floats | Complexes, second: Complexes) -> Floats:
    """Of each column with each: 1 if they have one shape, and 0 if they are orthogonal."""
    sizes = np.outer(np.linalg.norm(first, axis=0), np.linalg.norm(second, axis=0))
    return np.asarray((abs(first.conj().T @ second) / np.maximum(sizes, 1e-300)) ** 2)


def _state_matrix(system: System, stiffness: Floats, damping: Floats) -> tuple[Floats, int, float]:
    """For states whose squares are energies: displacements, velocities, dampers' springs, their inerters.

    With it comes the number of dampers that only relax, each of which adds one real root, and the greatest
    c/b: an inerter that is overdamped adds two, both slower than that.
    """
    size, mass = len(stiffness), np.diag(system.mass[0])
    sprung = []
    for dampers in system.dampers.values():
        inertance = 0 * dampers.coefficient if dampers.inertance is None else dampers.inertance
        each = system.rows[dampers.rows][0], dampers.coefficient[0], inertance[0], dampers.compliance[0]
        for row, c, b, compliance in zip(*each, strict=True):
            if compliance > 0 and c + b > 0:
                sprung.append((row, c, b, compliance))
            else:
                damping, mass = damping + c * np.outer(row, row), mass + b * np.outer(row, row)
    to_velocity = np.linalg.inv(np.linalg.cholesky(mass))
    state, moving = 2 * size, slice(size, 2 * size)
    matrix = np.zeros((state + sum(1 + (b > 0) for _, _, b, _ in sprung),) * 2)
    # The upper triangle holds what passes energy on, and is mirrored; `losses` holds what takes it away.
    losses = matrix.copy()
    matrix[:size, moving] = (to_velocity @ np.linalg.cholesky(stiffness)).T
    losses[moving, moving] = to_velocity @ damping @ to_velocity.T
    for row, c, b, compliance in sprung:
        matrix[moving, state] = -to_velocity @ row / np.sqrt(compliance)
        if b > 0:
            matrix[state, state + 1], losses[state + 1, state + 1] = -1 / np.sqrt(compliance * b), c / b
        else:
            losses[state, state] = 1 / (compliance * c)
        state += 1 + (b > 0)
    rates = [c / b for _, c, b, _ in sprung if b > 0]
    return np.asarray(matrix - matrix.T - losses), len(sprung) - len(rates), max(rates, default=0)


def _ratios(
    matrix: Floats, relaxing: int, fastest: float, size: int, devices: int
) -> tuple[Floats, Complexes]:
    """By frequency, with each mode's first `size` states.

    A mode is a pair of roots with ω² = λ₁λ₂ and 2hω = −(λ₁ + λ₂): conjugate, or real if overdamped.
    """
    inverses, vectors = np.linalg.eig(np.linalg.inv(matrix))  # the inverse keeps the slow roots exact
    roots = 1 / np.where(inverses == 0, -1e-150, inverses).astype(complex)
    state = np.arange(len(matrix))
    is_device = (state >= 2 * size) | (state % size >= size - devices)
    kept, spare = roots.imag >= 0, int(is_device.sum())
    ratios, shared = np.abs(roots.real / roots), []
    if spare:  # the devices' own roots go
        participation = np.abs(vectors * np.linalg.pinv(vectors).T)
        share = participation[is_device].sum(axis=0) / np.maximum(participation.sum(axis=0), 1e-300)
        by_share = np.argsort(-share)
        # A locked damper's spring holds most of a mode's energy, yet the mode is the building's.
        relaxations = by_share[roots[by_share].imag == 0][:relaxing]
        kept[relaxations], spare = False, spare - len(relaxations)
        # Likewise an overdamped inerter's real roots go before any that swings and may be a mode.
        is_slow = kept & (roots.imag == 0) & (abs(roots) < fastest)
        creeping = np.isin(state, by_share[is_slow[by_share]][: len(matrix) - 2 * size - relaxing])
        for root in np.lexsort((-share, -np.maximum(share, SHARED * creeping))):
            takes = 1 + (roots[root].imag > 0)
            is_last_real = takes == 1 and spare % 2 == 0 and (kept & (roots.imag == 0)).sum() == 1
            if kept[root] and takes <= spare and not is_last_real:
                kept[root], spare = False, spare - takes
                shared += [root] * bool(takes == 2 and share[root] < SHARED)
    real = np.flatnonzero(kept & (roots.imag == 0))
    real = np.array(paired(list(real[np.argsort(np.abs(roots[real]))]), vectors[size : 2 * size].T), int)
    swinging, half = np.flatnonzero(kept & (roots.imag > 0)), len(real) // 2
    modes = np.r_[swinging, real[:half]]
    first, second = roots[modes], np.r_[roots[swinging].conj(), roots[real[::-1][:half]]]
    frequency = np.sqrt(np.abs(first)) * np.sqrt(np.abs(second))
    found = np.abs((first + second).real) / (2 * frequency)
    for root in shared:  # a tuned device splits a mode in two, and the less damped stands for both
        (likeness,) = _likeness(vectors[: size - devices, [root]], vectors[: size - devices, modes])
        distance = np.abs(np.log(frequency / abs(roots[root])))
        nearest = np.where(likeness >= 1e-9 * likeness.max(), distance, np.inf).argmin()  # not the other axis
        if abs(roots[root]) > TUNED * frequency[nearest]:  # a device that rings on its own spring
            continue
        twins = np.isclose(first, first[nearest], rtol=1e-6, atol=0)  # a square plan has each root twice
        found[twins] = np.minimum(found[twins], ratios[root])
    order = np.argsort(frequency)
    return found[order], vectors[:size, modes[order]].astype(complex)
