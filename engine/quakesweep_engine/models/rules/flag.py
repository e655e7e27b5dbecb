"""The self-centring flag, as OpenSees's SelfCentering without slip or bearing."""

import math
from dataclasses import dataclass

from quakesweep_engine.models.rules.base import Hysteresis, R, rule_parameter
from quakesweep_engine.solvers.compiler.values import Lanes, where
from quakesweep_engine.solvers.nonlinear.springs import Branch, Point, Side

FLAG_RATIO = rule_parameter("flag_ratio", "Flag: its height over the yield force",
                            default=0.5, at_least=0, at_most=1, typical=(0.3, 0.9))  # fmt: skip


@dataclass(frozen=True)
class Flag(Hysteresis):
    name = "flag"
    parameters = (R, FLAG_RATIO)
    refinement = 2

    flag_ratio: Lanes

    def branch(self, at: Point, ahead: Side, behind: Side) -> Branch:
        """A spring leaves a branch only on an edge of a flag: the outer, where it yields, or the inner."""
        here, yields_at = at.deformation, self.yield_deformation
        width = self.flag_ratio * yields_at
        foot = width - yields_at  # of the flag behind, where its inner edge meets the elastic line
        edge = where(here > self.hair, yields_at, foot)
        on_edge = at.force - self.hardening * (here - edge) > self.stiffness * (edge - self.hair)
        along = Branch(self.hardening, where(here > self.hair, math.inf, foot))
        in_flag = along.where(on_edge, Branch(self.stiffness, here + width, back=here))
        centred = (here > foot - self.hair) & (here <= self.hair)
        return Branch(self.stiffness, yields_at, back=-yields_at).where(centred, in_flag)
