"""The rules of Takeda, Sozen and Nielsen (1970), in which an inner loop aims at an earlier turn."""

from dataclasses import dataclass
from functools import cached_property

from quakesweep_engine.models.rules.takeda import Takeda
from quakesweep_engine.solvers.compiler.flow import only, when
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, maximum, where
from quakesweep_engine.solvers.nonlinear.springs import Branch, Point, Side


@dataclass(frozen=True)
class Takeda1970(Takeda):
    name = "takeda-1970"
    # A side has a turn while its `turn_force` is above zero. `left_turn` is 1 once the force changes sign.
    memory = (*Takeda.memory, "turn", "turn_force", "left_turn")

    @cached_property
    def slope_from_yield(self) -> Lanes:
        return (self.strength + self.crack_force) / (self.yield_deformation + self.elastic_limit)

    def branch(self, at: Point, ahead: Side, behind: Side) -> Branch:
        here, unloads = at.deformation, at.force < -self.slight
        with when(unloads):
            self._reverse(at, ahead, behind)
        with only(~unloads & (at.force < self.slight)):
            behind.left_turn = 1.0
        with only(~unloads & (ahead.turn_force > 0) & (here > ahead.turn - self.hair)):
            behind.turn_force = where(ahead.left_turn > 0, 0.0, behind.turn_force)  # their loop has closed
            ahead.turn_force = 0.0

        has_turn, has_yielded = ahead.turn_force > 0, self._has_yielded(ahead, behind)
        peak = self._peak(ahead, has_yielded)
        aim, force = where(has_turn, ahead.turn, peak), self.skeleton_force(peak)
        towards = Branch((where(has_turn, ahead.turn_force, force) - at.force) / (aim - here), aim)
        loading = towards.where(here < peak - self.hair, self.along_skeleton(here))

        slope = self.stiffness - behind.softening
        slope = where(has_yielded & (behind.farthest < self.yield_deformation), self.slope_from_yield, slope)
        uncracked = has_yielded & (ahead.farthest <= 0) & ~has_turn & (slope > towards.slope)
        end = here + (where(uncracked, self.crack_force, 0.0) - at.force) / slope
        return Branch(slope, end, back=here).where(unloads, loading)

    def _reverse(self, at: Point, ahead: Side, behind: Side) -> None:
        has_yielded = self._has_yielded(ahead, behind)
        on_skeleton = -at.deformation > self._peak(behind, has_yielded) - self.hair
        with when(on_skeleton):
            self.unloading_slope(at, behind)
            ahead.turn_force = behind.turn_force = 0.0
        with only(~on_skeleton & has_yielded & (behind.turn_force <= 0) & (ahead.farthest > 0)):
            behind.turn, behind.turn_force, behind.left_turn = -at.deformation, -at.force, 0.0

    def _has_yielded(self, ahead: Side, behind: Side) -> Mask:
        return maximum(ahead.farthest, behind.farthest) > self.yield_deformation  # type: ignore[no-any-return]

    def _peak(self, side: Side, has_yielded: Mask) -> Lanes:
        return maximum(side.farthest, where(has_yielded, self.yield_deformation, self.elastic_limit))
