"""Kinematic hardening within a skeleton that deteriorates, as OpenSees's IMKBilin."""

from dataclasses import dataclass, replace

from quakesweep_engine.models.rules.imk import FLAT, Imk, Skeleton
from quakesweep_engine.solvers.compiler.flow import only
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, maximum, where
from quakesweep_engine.solvers.nonlinear.springs import Branch, Point, Side


@dataclass(frozen=True)
class ImkBilinear(Imk):
    """It yields at no less than the residual strength, and from there rises straight to the cap.

    That flatter rise is the side's hardening from the next excursion on. Once it has turned back from the
    residual strength, it unloads at half its initial stiffness.
    """

    name = "imk-bilinear"
    memory = (*Imk.memory, "flattening", "next_flattening")
    shared_memory = (*Imk.shared_memory, "is_spent")

    def reverse(self, at: Point, behind: Side) -> None:
        with only(-at.force <= self.residual + self.slight):
            behind.is_spent = 1.0

    def unloading_stiffness(self, side: Side) -> Lanes:
        return where(side.is_spent > 0, 0.5 * self.stiffness, super().unloading_stiffness(side))

    def rise(self, side: Side) -> Lanes:
        return self.hardening - side.flattening

    def skeleton(self, side: Side) -> Skeleton:
        """Its fall flattens as the yield force nears the residual."""
        share = 1 - side.weakening / (1 - self.residual_strength)
        return replace(super().skeleton(side), fall=maximum(share, FLAT) * self.fall)

    def cross(self, at: Point, ahead: Side, behind: Side) -> None:
        ahead.flattening, behind.flattening = ahead.next_flattening, behind.next_flattening

    def loading(self, at: Point, crosses: Mask, ahead: Side, behind: Side) -> Branch:
        here, slope, skeleton = at.deformation, self.unloading_stiffness(ahead), self.skeleton(ahead)
        end, back = skeleton.meeting(here, slope), -self.skeleton(behind).meeting(-here, slope)
        is_elastic, yielding = crosses & (end > here + self.hair), skeleton.onward(at, self.hair)
        with only(~is_elastic & (at.force > -self.slight) & (yielding.slope > 0)):
            ahead.next_flattening = self.hardening - yielding.slope / (1 - ahead.weakening)
        return Branch(slope, end, back).where(is_elastic, yielding)
