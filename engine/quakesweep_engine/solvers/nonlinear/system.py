"""What the solver is given, and what it hands back.

Runs that differ only in strength or in scale share their matrices. Each distinct set of matrices is a
*form*: the arrays of a `System` have a row for each form, or one row that serves all.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from quakesweep_engine.common.arrays import Flags, Floats, Integers
from quakesweep_engine.solvers.compiler.inputs import Derived
from quakesweep_engine.solvers.nonlinear.dampers import Dampers
from quakesweep_engine.solvers.nonlinear.matrices import compact, diagonal, on_unknowns, per_unit_mass
from quakesweep_engine.solvers.nonlinear.springs import Rule

UNSHAKEN = -1


@dataclass(frozen=True)
class Link:
    """Linear springs and dashpots. Each matrix is (forms, rows), or (forms, rows, rows) if it is dense."""

    rows: str
    stiffness: Floats | None = None
    damping: Floats | None = None


@dataclass(frozen=True)
class Springs:
    """Springs that yield. Their rules are in `Runs`."""

    rows: str
    stiffness: Floats  # initial
    # In seconds. A link damps them by this times their initial stiffness; that follows their tangent.
    tangent_damping: Floats | None = None
    in_series: Floats | None = None  # a massless flexibility F, so that they deform by B u − F f
    is_device: bool = False  # a brace or an isolator, which may slip at the least force

    @cached_property
    def share(self) -> Floats:
        """(I + F k)⁻¹, which turns B u into their own deformation while they are elastic."""
        assert self.in_series is not None
        identity = np.eye(self.stiffness.shape[1])
        return np.asarray(np.linalg.inv(identity + self.in_series * self.stiffness[:, None, :]))

    @property
    def elastic(self) -> Floats:
        return self.stiffness if self.in_series is None else self.stiffness[..., None] * self.share


@dataclass(frozen=True)
class System:
    """M ü + Σ Bᵀ (the forces of all that deforms by B u) = −M ι a_g. It is filled in part by part."""

    mass: Floats  # the diagonal of M: (forms, unknowns)
    axes: tuple[int, ...]  # along which the ground shakes each unknown, or UNSHAKEN
    order: tuple[int, ...]  # of elimination, which keeps the factors sparse
    rows: dict[str, Floats] = field(default_factory=dict)  # each B: (forms, rows, unknowns)
    stages: dict[str, tuple[str, Floats]] = field(default_factory=dict)  # see `derive`
    heights: dict[str, Floats] = field(default_factory=dict)  # of the rows that are storeys, and can collapse
    links: dict[str, Link] = field(default_factory=dict)
    springs: dict[str, Springs] = field(default_factory=dict)
    dampers: dict[str, Dampers] = field(default_factory=dict)

    def derive(self, name: str, matrix: Floats, base: str) -> None:
        """Rows that are a matrix times others. A kernel finds those once for all that derive from them."""
        self.rows[name], self.stages[name] = matrix @ self.rows[base], (base, matrix)

    @property
    def has_tangent_damping(self) -> bool:
        return any(each.tangent_damping is not None for each in self.springs.values())

    def stiffness_of(self, names: Collection[str]) -> Floats:
        """The initial stiffness of those links and springs."""
        parts = [(each.stiffness, each.rows) for name, each in self.links.items() if name in names]
        parts += [(each.elastic, each.rows) for name, each in self.springs.items() if name in names]
        return self.assembled(parts)

    def assembled(self, parts: list[tuple[Floats | None, str]]) -> Floats:
        whole = np.zeros((*self.mass.shape, self.mass.shape[1]))
        for matrix, rows in parts:
            if matrix is not None:
                whole += on_unknowns(compact(matrix), self.rows[rows])
        return whole

    @cached_property
    def stiffness(self) -> Floats:
        """Initial, without the dampers."""
        return self.stiffness_of([*self.links, *self.springs])

    @cached_property
    def damping(self) -> Floats:
        """Of the links."""
        return self.assembled([(each.damping, each.rows) for each in self.links.values()])

    @cached_property
    def locked_stiffness(self) -> Floats:
        """With every dashpot locked behind its spring."""
        return self.stiffness + self.assembled([(each.locked, each.rows) for each in self.dampers.values()])

    @cached_property
    def highest_frequency(self) -> Floats:
        """In rad/s. Yielding only lowers it."""
        return self.highest_frequency_of(self.locked_stiffness)

    def highest_frequency_of(self, stiffness: Floats) -> Floats:
        return np.asarray(np.sqrt(np.linalg.eigvalsh(per_unit_mass(stiffness, self.mass))[:, -1]))

    @property
    def fastest_decay(self) -> Floats:
        """In 1/s: Gershgorin's bound on 2ζω."""
        return np.asarray(np.abs(per_unit_mass(self.damping, self.mass)).sum(axis=2).max(axis=1))

    def step_stiffness(self, step: Floats, in_full: bool) -> Floats:
        """For a step by form: with the dampers in full, or as far as Numerov's method can hold them."""
        h = step[:, None]
        slopes = [
            (each.slope(h) if in_full else np.minimum(each.locked, each.most_held), each.rows)
            for each in self.dampers.values()
        ]
        return self.stiffness + self.assembled(list(slopes))

    def is_solvable(self, step: Floats) -> Flags:
        """By form: whether rounding leaves enough of the masses in the equations of a step that long."""
        h = step[:, None, None]
        matrix = (
            diagonal(self.mass) + h / 2 * self.damping + h**2 / 4 * self.step_stiffness(step, in_full=True)
        )
        scale = np.abs(np.diagonal(matrix, axis1=1, axis2=2))
        solvable = np.asarray((self.mass > 1e-6 * scale).all(axis=1))  # the usual case, and quick to see
        solvable[~solvable] = np.linalg.eigvalsh(per_unit_mass(matrix, scale)[~solvable])[:, 0] > 1e-10
        return solvable


Rules = tuple[tuple[tuple[int, ...], Rule], ...]  # each rule, after the springs of the group that follow it


@dataclass(frozen=True)
class Runs:
    """A run is a building under a record times a factor."""

    form: Integers  # by building, as are the next two
    rules: Mapping[str, Rules]
    drift_limit: Floats
    building: Integers  # by run, as is the next
    factors: Floats  # (runs, axes, components of the record)


@dataclass(frozen=True)
class Gauge(Derived):
    """Quantities to watch: a sum of matrices times signals, written {signal: matrix}. None is the identity.

    The signals are `displacement` and `acceleration` (absolute) by unknown; `ground` by axis; any rows by
    name, and NAME.speed; a link's NAME.force, without its damping; a damper's NAME.force; a spring's
    NAME.force, NAME.deformation and NAME.tangent; and any earlier gauge.
    """

    terms: Mapping[str, Floats | None]
    adds_row: int = 0  # each row has the one so many later added to it, which sums from the top down
    # (forms, pairs × 2, n). Each n rows in turn give these pairs of x and y, which are watched in their
    # place. Each pair's resultant is watched too, and follows it.
    pairs: Floats | None = None
    sharp: bool = False  # even a sum of its rows, in a later gauge, may peak where a spring turns a corner

    @cached_property
    def reach(self) -> Floats | None:
        """The greatest weight of each of the n rows, in any x and in any y."""
        if self.pairs is None:
            return None
        return np.asarray(np.abs(self.pairs).reshape(len(self.pairs), -1, 2, self.pairs.shape[2]).max(axis=1))


@dataclass(frozen=True)
class Wanted:
    gauges: Mapping[str, Gauge]  # the storeys' rows are watched in any case, under their own names
    energy: bool = False
    rest: bool = False


@dataclass(frozen=True)
class Solution:
    """By run, up to the end of the record or the collapse."""

    peak: dict[str, Floats]  # of each gauge's magnitude
    dissipated: dict[str, Floats]  # by each group of springs, in J
    imbalance: Floats | None  # the greatest of energy, over the greatest input
    rest: dict[str, Floats]  # where each of the storeys' rows comes to rest
    collapsed: Flags
    converged: Flags
