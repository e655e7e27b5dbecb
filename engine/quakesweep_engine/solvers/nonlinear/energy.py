"""Inside a kernel: the energy balance of a run, in motion relative to the ground."""

from quakesweep_engine.solvers.compiler.flow import cells, when
from quakesweep_engine.solvers.compiler.values import Lanes, Vector, dot, fused, maximum
from quakesweep_engine.solvers.nonlinear.matrices import applied
from quakesweep_engine.solvers.nonlinear.motion import ByRows, Motion, State, add, plus
from quakesweep_engine.solvers.nonlinear.signals import Signals

STEPS_A_BALANCE = 13


class Ledger:
    """The springs' work is exact. What the ground supplies and damping takes follow the trapezoidal rule."""

    def __init__(self) -> None:
        self._supplied, self._lost, self._kept, self._due = cells(4)
        self.most_supplied, self.most_imbalance = cells(2)

    def account(self, signals: Signals) -> None:
        state, equations = signals.state, signals.motion.equations
        dissipating: ByRows = {}
        for link in equations.links.values():
            if link.damping is not None:
                add(dissipating, link.rows, signals.travel[link.rows], link.damping)
        for name, response in state.responses.items():
            rows = equations.elements[name].rows
            if equations.elements[name].dampers:
                add(dissipating, rows, response.force)
            elif response.withheld:
                add(dissipating, rows, [-each for each in response.withheld])
        pairs: list[tuple[Vector, Vector]] = [(applied(equations.damping, state.travel), state.travel)]
        pairs += [(forces, signals.travel[rows]) for rows, forces in dissipating.items()]
        loss = sum(dot(*pair) for pair in pairs)
        momenta: dict[Lanes, Lanes] = {}  # by the shaking, which all unknowns along an axis share
        for shaking, mass, travel in zip(state.shaking, equations.mass, state.travel, strict=True):
            momenta[shaking] = fused(mass, travel, momenta.get(shaking, 0.0))
        supply = -dot(momenta, momenta.values())
        supplied, lost = fused(0.5, supply, self._supplied.value), fused(0.5, loss, self._lost.value)
        self._supplied.value += supply
        self._lost.value += loss
        self.most_supplied.value = maximum(abs(supplied), self.most_supplied.value)
        self._kept.value = supplied - lost

    def balance(self, signals: Signals, time: Lanes) -> None:
        with when(time >= self._due.value):
            self._due.value = time + STEPS_A_BALANCE
            imbalance = self._kept.value - _stored(signals.motion, signals.motion.recalled(signals.state))
            self.most_imbalance.value = maximum(abs(imbalance), self.most_imbalance.value)


def _stored(motion: Motion, state: State) -> Lanes:
    """The kinetic energy, and the work done on all that is not a damper."""
    equations, work, twice_elastic = motion.equations, 0.0, 0.0
    twice_kinetic = dot(applied(equations.mass, state.travel), state.travel) / equations.step / equations.step
    for name, force in state.link_force.items():
        twice_elastic = dot(force, state.deformation[equations.links[name].rows], twice_elastic)
    for name, response in state.responses.items():
        for spring, deformation in zip(motion.springs.get(name, ()), response.deformation, strict=False):
            work = work + spring.work(deformation)
        if equations.elements[name].series:
            bent = plus(-1, response.deformation, state.deformation[equations.elements[name].rows])
            twice_elastic = dot(response.force, bent, twice_elastic)
    return fused(0.5, twice_kinetic + twice_elastic, work)
