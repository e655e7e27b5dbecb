"""Inside a kernel: all that can be read at the end of a step. What nothing reads is never compiled."""

from functools import cached_property

from quakesweep_engine.solvers.compiler.values import Lanes, Vector, dot
from quakesweep_engine.solvers.nonlinear.matrices import in_full
from quakesweep_engine.solvers.nonlinear.motion import ByRows, Motion, State
from quakesweep_engine.solvers.nonlinear.system import Gauge


class Signals:
    """By the names that `Gauge` lists."""

    def __init__(self, motion: Motion, state: State, ground: Vector) -> None:
        self.motion, self.state = motion, state
        self._known = {
            "displacement": state.displacement,
            "acceleration": state.acceleration,
            "ground": ground,
        }
        self._known |= state.deformation
        self._known |= {f"{name}.force": force for name, force in state.link_force.items()}
        for name, response in state.responses.items():
            self._known |= {f"{name}.force": response.force, f"{name}.deformation": response.deformation}

    def __getitem__(self, signal: str) -> Vector:
        if signal not in self._known:
            self._known[signal] = self._derived(*signal.rpartition(".")[::2])
        return self._known[signal]

    def measure(self, name: str, gauge: Gauge) -> Vector:
        terms = [(in_full(matrix, len(self[signal])), self[signal]) for signal, matrix in gauge.terms.items()]
        rows: list[Lanes] = [0.0] * len(terms[0][0])
        for row in reversed(range(len(rows))):
            total = rows[row + gauge.adds_row] if row + gauge.adds_row < len(rows) else 0.0
            for matrix, values in terms:
                total = dot(matrix[row], values, total)
            rows[row] = total
        self._known.setdefault(name, rows)
        return rows

    @cached_property
    def travel(self) -> ByRows:
        """h times the speed."""
        return self.motion.on_rows(self.state.travel)

    def _derived(self, owner: str, quantity: str) -> Vector:
        if quantity == "speed":
            rate = 1 / self.motion.equations.step
            return [rate * each for each in self.travel[owner]]
        assert quantity == "tangent"
        return [spring.slope.value for spring in self.motion.springs[owner]]
