"""The normal trilinear rule, which follows Masing's: an elastic spring beside two that slip."""

from dataclasses import dataclass

from quakesweep_engine.models.rules.base import TwoBreaks
from quakesweep_engine.solvers.compiler.values import clip, minimum
from quakesweep_engine.solvers.nonlinear.springs import Branch, Point, Side


@dataclass(frozen=True)
class Trilinear(TwoBreaks):
    name = "trilinear"
    memory = ("crack_slip", "yield_slip")
    refinement = 1.5

    def branch(self, at: Point, ahead: Side, behind: Side) -> Branch:
        here, cracks, yields = at.deformation, self.elastic_limit, self.yield_deformation
        crack_slip = clip(ahead.crack_slip, here - cracks, here + cracks)
        yield_slip = clip(ahead.yield_slip, here - yields, here + yields)
        ahead.crack_slip, behind.crack_slip = crack_slip, -crack_slip
        ahead.yield_slip, behind.yield_slip = yield_slip, -yield_slip

        cracks_at, yields_at = crack_slip + cracks, yield_slip + yields
        elastic = Branch(self.stiffness, minimum(cracks_at, yields_at), back=crack_slip - cracks)
        cracked = Branch(self.cracked_slope, yields_at)
        slipping = cracked.where(here < yields_at - self.hair, Branch(self.hardening))
        return elastic.where(here < cracks_at - self.hair, slipping)
