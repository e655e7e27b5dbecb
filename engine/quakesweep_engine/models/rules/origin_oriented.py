"""Unloading and reloading on the secant through the origin, as of a wall that fails in shear."""

from dataclasses import dataclass

from quakesweep_engine.models.rules.base import TwoBreaks
from quakesweep_engine.solvers.compiler.values import maximum, where
from quakesweep_engine.solvers.nonlinear.springs import Branch, Point, Side


@dataclass(frozen=True)
class OriginOriented(TwoBreaks):
    name = "origin-oriented"
    memory = ("farthest",)
    refinement = 1.5

    def branch(self, at: Point, ahead: Side, behind: Side) -> Branch:
        here = at.deformation
        behind.farthest = maximum(behind.farthest, -here)
        unloads = here < -self.hair
        peak = maximum(where(unloads, behind.farthest, ahead.farthest), self.elastic_limit)
        secant = Branch(self.skeleton_force(peak) / peak, where(unloads, 0.0, peak), back=here)
        return secant.where(here < where(unloads, 0.0, peak - self.hair), self.along_skeleton(here))
