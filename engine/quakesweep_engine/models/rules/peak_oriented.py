"""Clough's rule, as OpenSees's Hysteretic without pinching or damage."""

from dataclasses import dataclass
from typing import ClassVar

from quakesweep_engine.models.rules.base import Hysteresis
from quakesweep_engine.solvers.compiler.values import Lanes, maximum, where
from quakesweep_engine.solvers.nonlinear.springs import Branch, Point, Side


@dataclass(frozen=True)
class PeakOriented(Hysteresis):
    name = "peak-oriented"
    memory: ClassVar[tuple[str, ...]] = ("farthest",)

    def unloading_slope(self, at: Point, behind: Side) -> Lanes:
        behind.farthest = maximum(behind.farthest, -at.deformation)
        return self.stiffness

    def branch(self, at: Point, ahead: Side, behind: Side) -> Branch:
        here, slope = at.deformation, self.unloading_slope(at, behind)
        peak = maximum(ahead.farthest, self.elastic_limit)
        unloads = at.force < -self.slight
        # The distance to zero force, or else the slope to the peak: one division serves both.
        rise = where(unloads, -at.force, self.skeleton_force(peak) - at.force)
        quotient = rise / where(unloads, slope, peak - here)
        loading = Branch(quotient, peak).where(here < peak - self.hair, self.along_skeleton(here))
        return Branch(slope, here + quotient, back=here).where(unloads, loading)
