"""The peak-oriented rule with a pinched start to each reloading, as OpenSees's IMKPinching."""

from dataclasses import dataclass

from quakesweep_engine.models.rules.base import rule_parameter
from quakesweep_engine.models.rules.imk_peak_oriented import ImkPeakOriented
from quakesweep_engine.solvers.compiler.flow import when
from quakesweep_engine.solvers.compiler.values import Lanes, Mask
from quakesweep_engine.solvers.nonlinear.springs import Branch, Point, Side

PINCHING = rule_parameter("pinching", "IMK: the pinched slope over the peak-oriented one (κ)",
                          default=0.5, above=0, at_most=1, typical=(0.25, 0.75))  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class ImkPinching(ImkPeakOriented):
    name = "imk-pinching"
    parameters = (*ImkPeakOriented.parameters, PINCHING)
    memory = (*ImkPeakOriented.memory, "pinch_end", "pinch_slope")
    refinement = 2

    pinching: Lanes

    def reloading(self, at: Point, crosses: Mask, ahead: Side, direct: Branch) -> Branch:
        with when(crosses):
            peak_force = direct.slope * (direct.end - at.deformation)
            permanent = direct.end - peak_force / self.unloading_stiffness(ahead)
            ahead.pinch_end, ahead.pinch_slope = (1 - self.pinching) * permanent, self.pinching * direct.slope
        pinched = Branch(ahead.pinch_slope, ahead.pinch_end)
        return pinched.where(
            at.deformation < ahead.pinch_end - self.hair, self.by_last_turn(at, ahead, direct)
        )
