"""The constants of one time step, of length h, for a kernel to use."""

from dataclasses import dataclass, replace

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler.values import Lanes
from quakesweep_engine.solvers.nonlinear.dampers import DamperStep
from quakesweep_engine.solvers.nonlinear.matrices import diagonal, symmetric
from quakesweep_engine.solvers.nonlinear.schemes import AVERAGE_ACCELERATION, COWELL, NUMEROV, Scheme
from quakesweep_engine.solvers.nonlinear.system import Link, System


@dataclass(frozen=True)
class Elements:
    """A group of springs or of dampers."""

    rows: str
    slope: Lanes  # what K holds for them; None unless they are iterated
    dampers: DamperStep | None = None
    tangent_damping: Lanes = None  # in steps
    series: tuple[Lanes, Lanes] | None = None  # their deformation from B u, and from their shortfall
    correction: Lanes = None  # the weight of Numerov's term in `Withholding`


@dataclass(frozen=True)
class Equations:
    mass: Lanes
    inverse_mass: Lanes
    axes: tuple[int, ...]
    order: tuple[int, ...]
    rows: dict[str, Lanes]
    stages: dict[str, tuple[str, Lanes]]
    heights: dict[str, Lanes]
    links: dict[str, Link]  # their damping is divided by h, and is here only on rows that elements share
    damping: Lanes  # the rest of C/h
    elements: dict[str, Elements]
    step: Lanes
    iterates: bool
    lower: Lanes  # with the left side as L D Lᵀ in the order of elimination, I − L
    pivots: Lanes  # −h²/D, or a twelfth of that for Cowell's method
    inertia: Lanes  # M ü from Newmark's Δ, which in an explicit scheme is a mean over two steps. Else None
    lag: float  # Newmark's u − x, in units of Δ
    falling: Lanes  # −ü at rest, for a unit of the ground's along each axis; None unless inerters share in it


def equations(system: System, scheme: Scheme, step: float, highest_frequency: Floats) -> Equations:
    steps, order = np.full(1, step), np.array(system.order)
    held = scheme.beta * step**2 * system.step_stiffness(steps, in_full=scheme.implicit or scheme is COWELL)
    matrix = diagonal(system.mass) + scheme.gamma * step * system.damping + held
    cholesky = np.linalg.cholesky(matrix[:, order[:, None], order])
    root = np.diagonal(cholesky, axis1=1, axis2=2)
    iterates = scheme.implicit or any(each.in_series is not None for each in system.springs.values())
    correction = (
        _correction(system, scheme.beta, step, highest_frequency)
        if scheme is NUMEROV and not iterates
        else None
    )
    elements = {}
    for name, springs in system.springs.items():
        damping = None if springs.tangent_damping is None else springs.tangent_damping / step
        series = None if springs.in_series is None else (springs.share, springs.share @ springs.in_series)
        slope = springs.stiffness if iterates else None
        elements[name] = Elements(springs.rows, slope, None, damping, series, correction)
    for name, dampers in system.dampers.items():
        slope = dampers.slope(steps[:, None]) if iterates else None
        elements[name] = Elements(dampers.rows, slope, dampers.at_step(step))
    shared = {each.rows for each in elements.values()}
    links = {
        name: replace(
            link, damping=link.damping / step if link.damping is not None and link.rows in shared else None
        )
        for name, link in system.links.items()
    }
    apart = system.assembled(
        [(link.damping, link.rows) for link in system.links.values() if link.rows not in shared]
    )
    unit = 1 / 12 if scheme is COWELL else 1
    inertia = diagonal(system.mass) + (0 if scheme.implicit else symmetric(held))
    return Equations(
        system.mass, 1 / system.mass, system.axes, system.order, system.rows, system.stages, system.heights,
        links, symmetric(apart) / step, elements, steps, iterates,
        lower=-np.tril(cholesky / root[:, None, :], -1), pivots=-unit * (step / root) ** 2,
        inertia=None if scheme is COWELL else inertia / step**2, lag=scheme.beta * scheme.implicit,
        falling=_falling(system, elements) if scheme is AVERAGE_ACCELERATION else None,
    )  # fmt: skip


def _falling(system: System, elements: dict[str, Elements]) -> Floats | None:
    rigid = [
        (step.rigid * each.inertance, each.rows)
        for name, each in system.dampers.items()
        if (step := elements[name].dampers) and step.rigid is not None
    ]
    if not rigid:
        return None
    shaken = np.equal.outer(system.axes, range(max(system.axes) + 1)) * system.mass[..., None]
    return np.asarray(np.linalg.solve(diagonal(system.mass) + system.assembled(rigid), shaken))


def _correction(system: System, beta: float, step: float, highest_frequency: Floats) -> Floats:
    """β, or less: by coming a step late it feeds the fastest modes, and their damping must outweigh that."""
    springs, damping = (
        np.diagonal(each, axis1=1, axis2=2) for each in (system.stiffness_of(system.springs), system.damping)
    )
    feeding = step**3 * highest_frequency[:, None] ** 2 * springs
    return np.asarray(
        np.minimum(
            beta,
            np.where(springs > 0, np.minimum(damping, feeding) / np.maximum(2 * feeding, 1e-300), 1).min(
                axis=1
            ),
        )
    )
