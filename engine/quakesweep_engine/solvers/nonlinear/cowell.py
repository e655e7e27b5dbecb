"""Inside a kernel: Cowell's method, which keeps to the fourth order through the corners of springs.

Time is in steps, and accelerations are absolute and in twelfths: A = h² a/12. From the last two, A₁ and A₂:

    w ← w + 12 A₁        y ← y + w        P = 2 A₁ − A₂        x = y + P        v = w + A₁ + 5 P

less the ground's share of w and y, which is exact. The elements move to x, and one solve corrects P:

    (12 M + 5 C + K) (A − P) = −(12 M P + the forces at x and v)

K and C are the initial matrices. So an elastic building gets Numerov's method, with Adams and Moulton's for
its damping. Both need a smooth past, which a corner breaks. There the past is rewritten, as if the spring had
always been on its new branch, and x and v get what the change has done since.
"""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import or_

from quakesweep_engine.solvers.compiler.flow import (
    Cell,
    Position,
    Ring,
    afresh,
    cells,
    holding,
    read,
    when,
    write,
)
from quakesweep_engine.solvers.compiler.listing import HAS_MASK_REGISTERS, in_every_lane
from quakesweep_engine.solvers.compiler.marks import MOST_MARKS, Marks, chosen, copied
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, Vector, dot, fused, is_zero
from quakesweep_engine.solvers.nonlinear.equations import Equations
from quakesweep_engine.solvers.nonlinear.motion import ByRows, Motion, State, add, plus
from quakesweep_engine.solvers.nonlinear.springs import Corner
from quakesweep_engine.solvers.nonlinear.system import Rules
from quakesweep_engine.solvers.nonlinear.watches import Watch


@dataclass(frozen=True)
class _Unknown:
    a: list[Cell]  # this step's, and the last two
    give: Cell  # h²/m
    inertia: Cell  # 12 m/h²
    y: Cell
    w: Cell
    v: Cell
    guess: Cell  # P

    @property
    def x(self) -> Lanes:
        return self.y.value + self.guess.value


@dataclass(frozen=True)
class _Joined:
    """A spring and its row of B, kept where a kernel can look them up by number."""

    watch: Watch
    limit: Cell
    unknowns: list[Position]
    weights: list[Cell]
    shaken: list[Cell]  # B ι, by axis
    path: list[Cell]  # its deformation, speed and bend


class Cowell(Motion):
    takes_long_steps = True

    def __init__(
        self, equations: Equations, rules: Mapping[str, Rules], limits: Mapping[str, list[Cell]], ring: Ring
    ) -> None:
        """`limits` are the deformations of some rows at which a run ends."""
        super().__init__(equations, rules)
        squared = equations.step * equations.step
        self._unknowns = [
            _Unknown(ring.cells(), holding(squared / mass), holding(12 * mass / squared), *cells(4))
            for mass in equations.mass
        ]
        self._to_acceleration = holding(12 / squared)
        # Most steps stir no spring, so it pays to find the forces at once, while the predictor is in
        # registers, and again if one is. Not with few registers, nor with a dense stiffness to repeat.
        stiffnesses = (each.stiffness for each in equations.links.values())
        is_dense = any(each is not None and each.ndim == 2 for each in stiffnesses)
        self._looks_ahead = HAS_MASK_REGISTERS and not is_dense
        self._gangs = [  # each is served by one copy of its rule's code
            (some, self._joined(some, limits))
            for alike in self.alike
            for some in (alike[first : first + MOST_MARKS] for first in range(0, len(alike), MOST_MARKS))
        ]

    def step(self, ground: Sequence[Vector], time: Lanes, running: Mask) -> State:
        acceleration, _, push, moment = ground
        predicted, guesses = self._predict(push, moment)
        speeds = self.on_rows(predicted.travel)
        marks = self._marks(predicted.deformation, speeds, running)
        stirred = reduce(or_, (each.lanes for each in marks))

        def once_moved() -> Vector:
            self._move_springs(marks, push, time)
            now = self._now()
            return self._opposing(now, self.on_rows(now.travel), self._guesses())

        forces = None
        if self._looks_ahead:
            forces = afresh(stirred, once_moved, self._opposing(predicted, speeds, guesses))
        else:
            with when(stirred):
                self._move_springs(marks, push, time)
        self._move_dampers(lambda: [each.x for each in self._unknowns])
        state, scale = self._now(), self._to_acceleration.value
        speeds, responses = self.on_rows(state.travel), dict(state.responses)
        errors = self._solve(self._with_dampers(forces or self._opposing(state, speeds, self._guesses())))
        write([each.a[0] for each in self._unknowns], found := plus(1, errors, self._guesses()))
        for name in self.springs:
            responses[name] = replace(responses[name], withheld=self._withheld(name, speeds))
        absolute, shaking = [scale * each for each in found], self._shaking(acceleration)
        return replace(state, responses=responses, acceleration=absolute, shaking=shaking)

    def recalled(self, state: State) -> State:
        return self._now()

    def felt(self, corner: Lanes) -> Lanes:
        return 1 - corner

    def _now(self) -> State:
        state = self._at([each.x for each in self._unknowns])
        return replace(state, travel=[each.v.value for each in self._unknowns])

    def _guesses(self) -> Vector:
        return [each.guess.value for each in self._unknowns]

    def _predict(self, push: Vector, moment: Vector) -> tuple[State, Vector]:
        x, v, guesses = [], [], []
        for unknown, pushed, turned in zip(
            self._unknowns, self._shaking(push), self._shaking(moment), strict=True
        ):
            last = unknown.a[1].value
            guess = fused(2, last, -unknown.a[2].value)
            w = fused(12, last, unknown.w.value - pushed)
            y = unknown.y.value + turned + w
            x.append(y + guess)
            guesses.append(guess)
            v.append(fused(5, guess, w + last))
            write([unknown.y, unknown.w, unknown.v, unknown.guess], [y, w, v[-1], guess])
        return replace(self._at(x), travel=v), guesses

    def _marks(self, deformation: ByRows, speeds: ByRows, running: Mask) -> list[Marks]:
        """By gang: the springs that are stirred."""
        marks = []
        for some, joined in self._gangs:
            places = [(self.equations.elements[name].rows, row) for row, name in some]
            margins = [
                each.watch.margins(deformation[rows][row], speeds[rows][row])
                for each, (rows, row) in zip(joined, places, strict=True)
            ]
            marks.append(Marks(margins, running))
        return marks

    def _opposing(self, at: State, speeds: ByRows, guesses: Vector) -> Vector:
        """12 M P, and all the forces but the dampers'."""
        forces = {name: at.responses[name].force for name in self.springs}
        for name, force in forces.items():
            if withheld := self._withheld(name, speeds):
                forces[name] = plus(-1, withheld, force)
        inertias = [each.inertia.value for each in self._unknowns]
        return list(map(fused, inertias, guesses, self._resisting(at, forces, at.travel, speeds)))

    def _with_dampers(self, forces: Vector) -> Vector:
        by_rows: ByRows = {}
        for name, dampers in self.dampers.items():
            add(by_rows, self.equations.elements[name].rows, read(dampers.forces))
        return self.on_unknowns(by_rows, forces) or ()

    def _withheld(self, name: str, speeds: ByRows) -> Vector:
        elements = self.equations.elements[name]
        if elements.tangent_damping is None:
            return ()
        pairs = zip(self.springs[name], speeds[elements.rows], strict=True)
        return [elements.tangent_damping * (each.softening.value * speed) for each, speed in pairs]

    def _move_springs(self, marks: list[Marks], push: Vector, time: Lanes) -> None:
        # All paths are read before any past is rewritten, so the springs' order does not matter.
        with in_every_lane():
            for work in (partial(self._read_path, push), partial(self._move, time)):
                for (_, joined), own in zip(self._gangs, marks, strict=True):
                    with own.each() as position:
                        work(chosen(joined, position))

    def _read_path(self, push: Vector, joined: _Joined) -> None:
        weights, ends = read(joined.weights), self._ends(joined)
        deformation = dot(weights, [end.x for end in ends])
        speed = dot(weights, [end.v.value for end in ends])
        sums = [end.a[1].value + end.guess.value for end in ends]
        bend = 6 * dot(weights, sums) - dot(read(joined.shaken), push)  # in the middle of the last step
        with in_every_lane():
            write(joined.path, [deformation, speed, bend])

    def _move(self, time: Lanes, joined: _Joined) -> None:
        deformation, speed, bend = read(joined.path)
        joined.watch.spring.move(deformation, speed, time, bend, partial(self._rewrite, joined))
        joined.watch.coast(deformation, speed, joined.limit.value)
        self._last_stirred.value = time

    def _rewrite(self, joined: _Joined, corner: Corner) -> None:
        drop, kink, since = corner.drop, corner.kink, 1 - corner.share
        x = 0.5 * since * since * fused(since * (1 / 3), kink, drop)
        v, now = since * fused(0.5 * since, kink, drop), fused(kink, since, drop)
        guess, last = now * (1 / 12), (now - kink) * (1 / 12)
        owed = [x - guess, fused(-5, guess, v - last), v, guess, last]  # for a unit of `give`
        for end, weight in zip(self._ends(joined), joined.weights, strict=True):
            past = [end.y, end.w, end.v, end.guess, end.a[1]]
            write(past, plus(weight.value * end.give.value, owed, read(past)))

    def _ends(self, joined: _Joined) -> list[_Unknown]:
        return [chosen(self._unknowns, each.index) for each in joined.unknowns]

    def _joined(self, some: Sequence[tuple[int, str]], limits: Mapping[str, list[Cell]]) -> list[_Joined]:
        axes, rows = self.equations.axes, [self.equations.elements[name].rows for _, name in some]
        weights = [self.equations.rows[own][row] for own, (row, _) in zip(rows, some, strict=True)]
        used = [[place for place, each in enumerate(own) if not is_zero(each)] for own in weights]
        width, found = max(map(len, used)), []
        for i, (row, name) in enumerate(some):
            spring = copy(self.springs[name][row])
            spring.rule, spring.damping = copied(spring.rule), copied(spring.damping)
            limit = holding(limits[rows[i]][row].value if rows[i] in limits else math.inf)
            joined = _Joined(
                Watch(spring),
                limit,
                [Position() for _ in range(width)],
                cells(width),
                cells(max(axes) + 1),
                cells(3),
            )
            for place, unknown, weight in zip(used[i], joined.unknowns, joined.weights, strict=False):
                unknown.index, weight.value = place, weights[i][place]
            for axis, shaken in enumerate(joined.shaken):
                shaken.value = sum(weights[i][place] for place in used[i] if axes[place] == axis)
            found.append(joined)
        return found
