"""What a storey's rule declares, and the skeletons that several share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self

from quakesweep_engine.common.arrays import Flags, Floats
from quakesweep_engine.models.parameters import USUAL_SHARE, Number
from quakesweep_engine.solvers.compiler.values import Lanes, maximum
from quakesweep_engine.solvers.nonlinear.springs import Branch, Rule


def rule_parameter(name: str, description: str, **more: Any) -> Number:
    """It leaves the matrices alone, so buildings that differ in it are assembled once."""
    return Number(name, description, by_storey=True, shares_work=True, part="Hysteresis", **more)


R = rule_parameter("r", "Post-yield over initial stiffness", default=0.01, at_least=0, at_most=1,
                   typical=(0, 0.1), usual=USUAL_SHARE)  # fmt: skip
CRACK_RATIO = rule_parameter("crack_ratio", "Two breaks: force at the first over that at yield",
                             default=1 / 3, at_least=1e-9, below=1, typical=(0.2, 0.5))  # fmt: skip
YIELD_STIFFNESS_RATIO = rule_parameter(
    "yield_stiffness_ratio", "Two breaks: secant stiffness at yield over the initial stiffness (α_y)",
    default=0.3, at_least=1e-9, at_most=1, typical=(0.2, 0.5),
)  # fmt: skip


@dataclass(frozen=True)
class Hysteresis(Rule):
    """A skeleton of one break. A field is filled from the parameter of its name; `height` is one."""

    name: ClassVar[str]
    parameters: ClassVar[tuple[Number, ...]] = (R,)  # one without a default must be given, unless optional
    optional: ClassVar[tuple[str, ...]] = ()
    # Times the long steps that it needs. Sharp corners that are met at speed set the floors ringing.
    refinement: ClassVar[float] = 1

    r: Lanes

    @classmethod
    def of(cls, values: Mapping[str, Floats]) -> Self:
        return cls(**{each.name: values[each.name] for each in fields(cls) if each.name in values})

    @cached_property
    def yield_deformation(self) -> Lanes:
        return self.strength / self.stiffness

    @cached_property
    def hardening(self) -> Lanes:
        """The slope beyond yield."""
        return self.r * self.stiffness

    def requirements(self) -> Iterator[tuple[Flags, str]]:
        """Where the values make a curve that can exist, each with the cause if they do not."""
        yield from ()

    def corners(self, far: Floats) -> list[tuple[Floats, Floats]]:
        """The skeleton's deformation and force after the origin, up to one at `far` or beyond."""
        beyond = (far - self.yield_deformation).clip(0)
        return [
            (self.yield_deformation, self.strength),
            (self.yield_deformation + beyond, self.strength + self.hardening * beyond),
        ]

    def skeleton_force(self, deformation: Lanes) -> Lanes:
        """For a deformation at the first corner or beyond."""
        return self.strength + self.hardening * (deformation - self.yield_deformation)

    def along_skeleton(self, deformation: Lanes) -> Branch:
        return Branch(self.hardening)


@dataclass(frozen=True)
class TwoBreaks(Hysteresis):
    """A skeleton that cracks, and then yields."""

    parameters: ClassVar[tuple[Number, ...]] = (R, CRACK_RATIO, YIELD_STIFFNESS_RATIO)

    crack_ratio: Lanes
    yield_stiffness_ratio: Lanes

    @cached_property
    def crack_force(self) -> Lanes:
        return self.crack_ratio * self.strength

    @cached_property
    def elastic_limit(self) -> Lanes:
        return self.crack_force / self.stiffness

    @cached_property
    def yield_deformation(self) -> Lanes:
        return self.strength / (self.yield_stiffness_ratio * self.stiffness)

    @cached_property
    def cracked_slope(self) -> Lanes:
        return self.stiffness * (1 - self.crack_ratio) / (1 / self.yield_stiffness_ratio - self.crack_ratio)

    def requirements(self) -> Iterator[tuple[Flags, str]]:
        cause = "r is above the second slope, which crack_ratio and yield_stiffness_ratio set"
        second = (1 - self.crack_ratio) / (1 / self.yield_stiffness_ratio - self.crack_ratio)
        yield self.r <= second * (1 + 1e-9), cause  # a table's equal slopes come here rounded

    def corners(self, far: Floats) -> list[tuple[Floats, Floats]]:
        return [(self.elastic_limit, self.crack_force), *super().corners(far)]

    def skeleton_force(self, deformation: Lanes) -> Lanes:
        short_of_yield = maximum(self.yield_deformation - deformation, 0.0)
        return super().skeleton_force(deformation) - (self.cracked_slope - self.hardening) * short_of_yield

    def along_skeleton(self, deformation: Lanes) -> Branch:
        cracked = Branch(self.cracked_slope, end=self.yield_deformation)
        return cracked.where(deformation < self.yield_deformation - self.hair, Branch(self.hardening))
