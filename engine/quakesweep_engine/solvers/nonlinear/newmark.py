"""Inside a kernel: Newmark's method, which Numerov's is one of.

With the step h, the predictor x and its last increment w, the unknown is Δ = h² ü:

    (M + h C/2 + β h² K) Δ = −h² (M ι a_g + C w/h + the restoring forces at x)

K and C are the initial matrices, factorised once. Then h u̇ = w + Δ/2, and the next step has w ← w + Δ and
x ← x + w. An explicit scheme takes u = x, so that every force is known before Δ. An implicit one takes
u = x + β Δ, and iterates on how far each force falls short of its initial stiffness's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from quakesweep_engine.solvers.compiler.flow import Cell, cells, read, remembered, repeated, when, write
from quakesweep_engine.solvers.compiler.listing import in_every_lane
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, Vector, dot, fused, is_zero, where
from quakesweep_engine.solvers.nonlinear.equations import Equations
from quakesweep_engine.solvers.nonlinear.matrices import applied
from quakesweep_engine.solvers.nonlinear.motion import ByRows, Motion, Response, State, add, plus
from quakesweep_engine.solvers.nonlinear.shortfalls import Trial, Withholding
from quakesweep_engine.solvers.nonlinear.system import Rules

MOST_ITERATIONS = 2000  # a run that uses them all stops there, so it holds up the others but once


class Newmark(Motion):
    def __init__(self, equations: Equations, rules: Mapping[str, Rules], ground: Vector) -> None:
        """It starts from rest, with the ground's acceleration by axis."""
        self._x, self._w, self._change = (cells(len(equations.mass)) for _ in range(3))
        with remembered() as self._memory:
            super().__init__(equations, rules)
            self._withholding = {
                name: [Withholding(spring, equations.elements[name].correction) for spring in springs]
                for name, springs in self.springs.items()
            }
            iterated = equations.elements.items() if equations.iterates else ()
            self._last = {name: cells(len(equations.rows[each.rows])) for name, each in iterated}
        falling = self._shaking(ground) if equations.falling is None else applied(equations.falling, ground)
        for x, w, each in zip(self._x, self._w, falling, strict=True):
            fall = equations.step * equations.step * each
            x.value, w.value = equations.lag * fall, 0.5 * fall

    def step(self, ground: Sequence[Vector], time: Lanes, running: Mask) -> State:
        equations, shaking = self.equations, self._shaking(ground[0])
        if not equations.iterates:
            self._move_elements(time)
        x, w = read(self._x), read(self._w)
        state = self._at(x)
        if equations.iterates:
            known = applied(equations.mass, shaking, self._resisting(state, {}, w, self.on_rows(w)))
            responses, unsettled = self._iterate(x, w, state.deformation, known, time, running)
            change = read(self._change)
            state = self._at(plus(equations.lag, change, x)) if equations.lag else state
            state = replace(state, responses=responses, unsettled=unsettled)
        else:
            responses = dict(state.responses)
            forces = {name: each.force for name, each in responses.items()}
            for name, own in self._withholding.items():
                forces[name] = list(map(Withholding.net_force, own, responses[name].deformation))
                responses[name] = replace(responses[name], withheld=Withholding.of(own))
            resisting = self._resisting(state, forces, w, self.on_rows(w))
            change = self._solve(applied(equations.mass, shaking, resisting))
            state = replace(state, responses=responses)
        travel = plus(0.5, change, w)
        acceleration = applied(equations.inverse_mass, self._inertia_forces(state, change, travel), shaking)
        self._finish(change)
        return replace(state, travel=travel, acceleration=acceleration, shaking=shaking)

    def recalled(self, state: State) -> State:
        if self.equations.iterates:
            return state
        return replace(self._at(plus(-1, read(self._w), read(self._x))), travel=state.travel)

    def felt(self, corner: Lanes) -> Lanes:
        return fused(-0.5, corner, 0.75)

    def _move_elements(self, time: Lanes) -> None:
        """The start of an explicit step. It holds no value across its branches, which would spill."""
        for name, own in self._withholding.items():
            for each, row in zip(own, self.equations.rows[self.equations.elements[name].rows], strict=True):
                deformation = _read(row, self._x)
                with when(each.watch.is_stirred(deformation)), in_every_lane():
                    self._last_stirred.value = time
                    each.advance(deformation, _read(row, self._w), _read(row, self._change), time)
        self._move_dampers(lambda: read(self._x))

    def _finish(self, change: Vector) -> None:
        keeps_change = any(each.tangent_damping is not None for each in self.equations.elements.values())
        for x, w, last, each in zip(self._x, self._w, self._change, change, strict=True):
            w.value = increment = w.value + each
            x.value = x.value + increment
            if keeps_change:
                last.value = each

    def _inertia_forces(self, state: State, change: Vector, travel: Vector) -> Vector:
        """M ü at this instant: that of the step's equation, without the means over the step that it took."""
        forces: ByRows = {}
        for name, response in state.responses.items():
            elements = self.equations.elements[name]
            if response.withheld and not elements.series:
                excess: Vector = [-each for each in response.withheld]
                if elements.tangent_damping is not None:
                    pairs = zip(
                        self.springs[name], applied(self.equations.rows[elements.rows], travel), strict=True
                    )
                    excess = plus(
                        elements.tangent_damping, [each.softening.value * by for each, by in pairs], excess
                    )
                add(forces, elements.rows, excess)
        return applied(self.equations.inertia, change, self.on_unknowns(forces))

    def _iterate(
        self, x: Vector, w: Vector, at_x: ByRows, known: Vector, time: Lanes, running: Mask
    ) -> tuple[dict[str, Response], Mask]:
        """Newton's method on the initial stiffness. Each round starts the elements' step afresh."""
        if self.equations.falling is not None:
            at_w = self.on_rows(w)
            for name, dampers in self.dampers.items():
                rows = self.equations.elements[name].rows
                dampers.follow(at_x[rows], at_w[rows])
        saved, unsettled, is_first = cells(len(self._memory)), Cell(), Cell()
        write(saved, read(self._memory))
        is_first.value = 1.0
        trials = {name: Trial(each, self._last[name]) for name, each in self.equations.elements.items()}
        with repeated(MOST_ITERATIONS, running) as newton:
            write(self._memory, read(saved))
            change, moved = read(self._change), is_first.value > 0
            at_u = self.on_rows(plus(self.equations.lag, change, x))
            travel = self.on_rows(plus(0.5, change, w))
            for name, trial in trials.items():
                deformation, stretch = trial.strain(at_u[trial.elements.rows])
                moved |= trial.keep(
                    self._tried(name, deformation, stretch, travel[trial.elements.rows], time)
                )
            is_first.value, unsettled.value, newton.again = 0.0, where(moved, 1.0, 0.0), moved
            with when(moved):
                forces: ByRows = {}
                for trial in trials.values():
                    add(forces, trial.elements.rows, trial.adopt(at_x[trial.elements.rows]))
                write(self._change, self._solve(self.on_unknowns(forces, known) or ()))
        return {name: trial.response() for name, trial in trials.items()}, unsettled.value > 0

    def _tried(self, name: str, deformation: Vector, stretch: Vector, speed: Vector, time: Lanes) -> Response:
        if name in self.dampers:
            self.dampers[name].move(deformation)
            return Response(deformation, read(self.dampers[name].forces))
        own = self._withholding[name]
        for each, *moved in zip(own, deformation, stretch, speed, strict=True):
            each.attempt(moved[0], moved[1], moved[2], time)
        forces = [spring.force(each) for spring, each in zip(self.springs[name], deformation, strict=True)]
        return Response(deformation, forces, Withholding.of(own))


def _read(row: Lanes, unknowns: Sequence[Cell]) -> Lanes:
    used = [i for i, each in enumerate(row) if not is_zero(each)]
    return dot(row[used], [unknowns[i].value for i in used])
