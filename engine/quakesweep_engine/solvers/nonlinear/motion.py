"""Inside a kernel: what every way of taking a step has in common."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from operator import itemgetter
from typing import ClassVar

from quakesweep_engine.solvers.compiler.flow import Cell, when
from quakesweep_engine.solvers.compiler.inputs import mapped
from quakesweep_engine.solvers.compiler.listing import in_every_lane
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, Vector, dot, fused
from quakesweep_engine.solvers.nonlinear.dampers import Stroking
from quakesweep_engine.solvers.nonlinear.equations import Equations
from quakesweep_engine.solvers.nonlinear.matrices import applied
from quakesweep_engine.solvers.nonlinear.springs import Rule, Spring
from quakesweep_engine.solvers.nonlinear.system import UNSHAKEN, Rules

ByRows = dict[str, Vector]


@dataclass(frozen=True)
class Response:
    """Of a group of springs or dampers."""

    deformation: Vector
    force: Vector
    withheld: Vector = ()  # what the springs' softening takes from terms that hold their initial stiffness


@dataclass(frozen=True)
class State:
    """At the end of a step."""

    displacement: Vector
    deformation: ByRows
    link_force: dict[str, Vector]  # without damping
    responses: dict[str, Response]
    travel: Vector = ()  # h u̇
    acceleration: Vector = ()  # absolute
    shaking: Vector = ()  # ι a_g
    unsettled: Mask | None = None


def plus(factor: Lanes, a: Vector, b: Vector) -> list[Lanes]:
    return [fused(factor, first, second) for first, second in zip(a, b, strict=True)]


def add(forces: ByRows, rows: str, values: Vector, matrix: Lanes = None) -> None:
    forces[rows] = applied(matrix, values, forces.get(rows))


class Motion(ABC):
    takes_long_steps: ClassVar[bool] = False  # so long that even a smooth peak is missed

    def __init__(self, equations: Equations, rules: Mapping[str, Rules]) -> None:
        self.equations, self._last_stirred = equations, Cell()
        self.dampers = {
            name: Stroking(each.dampers) for name, each in equations.elements.items() if each.dampers
        }
        kinds: dict[str, dict[tuple[int, str], Rule]] = defaultdict(dict)
        for name, own in rules.items():
            for rows, rule in own:
                kind = repr((mapped(rule, lambda _: 0), equations.elements[name].tangent_damping is None))
                kinds[kind] |= {(row, name): mapped(rule, itemgetter(i)) for i, row in enumerate(rows)}
        # The rows and groups of springs that can share their code. They lie in memory in this order.
        self.alike = [sorted(kind) for kind in kinds.values()]
        placed = {
            (row, name): Spring(kind[row, name], equations.elements[name].tangent_damping)
            for kind in kinds.values()
            for row, name in sorted(kind)
        }
        self.springs = {name: [placed[key] for key in sorted(placed) if key[1] == name] for name in rules}

    @abstractmethod
    def step(self, ground: Sequence[Vector], time: Lanes, running: Mask) -> State:
        """`ground` is a row of `ground_motion`, each by axis."""

    @abstractmethod
    def recalled(self, state: State) -> State:
        """The state's displacements, speeds and forces again, from memory, for a rare branch after its step.

        To keep a value for that would cost every step a register.
        """

    @abstractmethod
    def felt(self, corner: Lanes) -> Lanes:
        """For how much of a step the speeds at its end have felt a jump of force at that share of it."""

    @contextmanager
    def when_stirred(self, time: Lanes) -> Iterator[None]:
        """For work that does nothing in a step that left every spring calm."""
        with (
            nullcontext() if self.equations.iterates else when(self._last_stirred.value >= time),
            in_every_lane(),
        ):
            yield

    def on_rows(self, unknowns: Vector) -> ByRows:
        found: ByRows = {}
        for name, rows in self.equations.rows.items():
            if name in self.equations.stages:
                base, matrix = self.equations.stages[name]
                found[name] = applied(matrix, found[base])
            else:
                found[name] = applied(rows, unknowns)
        return found

    def on_unknowns(self, forces: ByRows, onto: Vector | None = None) -> Vector | None:
        forces = dict(forces)
        for name, (base, matrix) in self.equations.stages.items():
            if name in forces:
                add(forces, base, forces.pop(name), matrix.T)
        for name, each in forces.items():
            onto = applied(self.equations.rows[name].T, each, onto)
        return onto

    def _shaking(self, by_axis: Vector) -> Vector:
        return [0.0 if axis == UNSHAKEN else by_axis[axis] for axis in self.equations.axes]

    def _solve(self, forces: Vector) -> list[Lanes]:
        """The change of acceleration, times h², from the forces that oppose it."""
        order, lower = self.equations.order, self.equations.lower
        values = [forces[unknown] for unknown in order]
        for i in range(len(order)):
            values[i] = dot(lower[i, :i], values[:i], values[i])
        for i in reversed(range(len(order))):
            values[i] = dot(lower[:i:-1, i], values[:i:-1], self.equations.pivots[i] * values[i])
        return [value for _, value in sorted(zip(order, values, strict=True))]

    def _move_dampers(self, displacement: Callable[[], Vector]) -> None:
        for name, dampers in self.dampers.items():
            dampers.move(applied(self.equations.rows[self.equations.elements[name].rows], displacement()))

    def _at(self, displacement: Vector) -> State:
        """With the elements as they were last moved."""
        deformation, links, responses = self.on_rows(displacement), self.equations.links, {}
        for name, elements in self.equations.elements.items():
            own = deformation[elements.rows]
            if name in self.dampers:
                responses[name] = Response(own, [force.value for force in self.dampers[name].forces])
            else:
                responses[name] = Response(own, list(map(Spring.force, self.springs[name], own)))
        elastic = {name: link for name, link in links.items() if link.stiffness is not None}
        forces: ByRows = {
            name: applied(each.stiffness, deformation[each.rows]) for name, each in elastic.items()
        }
        return State(displacement, deformation, forces, responses)

    def _resisting(self, at: State, forces: Mapping[str, Vector], travel: Vector, stretch: ByRows) -> Vector:
        """On the unknowns: these forces of the elements, and the links'. `stretch` is `travel` by rows."""
        by_rows: ByRows = {}
        for name, each in forces.items():
            add(by_rows, self.equations.elements[name].rows, each)
        for name, link in self.equations.links.items():
            if link.stiffness is not None:
                add(by_rows, link.rows, at.link_force[name])
            if link.damping is not None:
                add(by_rows, link.rows, stretch[link.rows], link.damping)
        return applied(self.equations.damping, travel, self.on_unknowns(by_rows))
