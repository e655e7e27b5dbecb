"""Clough's rule within a skeleton that deteriorates, as OpenSees's IMKPeakOriented."""

from dataclasses import dataclass
from typing import ClassVar

from quakesweep_engine.models.rules.imk import Imk
from quakesweep_engine.solvers.compiler.flow import when
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, maximum, minimum, where
from quakesweep_engine.solvers.nonlinear.springs import Branch, Point, Side


@dataclass(frozen=True)
class ImkPeakOriented(Imk):
    name = "imk-peak-oriented"
    memory: ClassVar[tuple[str, ...]] = (*Imk.memory, "farthest", "turn", "turn_force")
    refinement: ClassVar[float] = 1.5  # the slightest reversal moves the turn that it reloads towards

    def peak(self, side: Side) -> Lanes:
        return maximum(side.farthest, self.yield_deformation)

    def reverse(self, at: Point, behind: Side) -> None:
        is_inner = -at.deformation < self.peak(behind) - self.hair
        behind.turn, behind.turn_force = -at.deformation, where(is_inner, -at.force, 0.0)
        behind.farthest = maximum(behind.farthest, -at.deformation)

    def weaken(self, ahead: Side, share: Lanes) -> None:
        super().weaken(ahead, share)
        ahead.farthest = self.peak(ahead) * (1 + share)

    def cross(self, at: Point, ahead: Side, behind: Side) -> None:
        if self.cyclic_capacity is not None:  # soft unloading may end too near the peak to reach it
            skeleton, farthest = self.skeleton(ahead), ahead.farthest
            with when(skeleton.force(farthest) > self.stiffness * (farthest - at.deformation)):
                ahead.farthest = maximum(farthest, skeleton.meeting(at.deformation, self.stiffness))

    def reloading(self, at: Point, crosses: Mask, ahead: Side, direct: Branch) -> Branch:
        """`direct` runs straight to the peak. The last turn comes first if above it, and below the peak."""
        return self.by_last_turn(at, ahead, direct)

    def by_last_turn(self, at: Point, ahead: Side, direct: Branch) -> Branch:
        run, rise = ahead.turn - at.deformation, ahead.turn_force - at.force
        beyond = (direct.slope * (direct.end - at.deformation) - rise) / (direct.end - ahead.turn)
        above = (run > self.hair) & (rise > direct.slope * run) & (beyond > 0)
        # If the turn is too steep to reach, it joins the line from there to the peak as soon as it can.
        late = maximum((rise - self.stiffness * run) / (self.stiffness - beyond), 0.0)
        return Branch(minimum(rise / run, self.stiffness), ahead.turn + late).where(above, direct)

    def loading(self, at: Point, crosses: Mask, ahead: Side, behind: Side) -> Branch:
        here, peak, skeleton = at.deformation, self.peak(ahead), self.skeleton(ahead)
        direct = Branch((skeleton.force(peak) - at.force) / (peak - here), peak)
        reloading = self.reloading(at, crosses, ahead, direct)
        return reloading.unless(here >= peak - self.hair, lambda: skeleton.onward(at, self.hair))
