"""The gauges' peaks: at the steps, and between them wherever a spring turns a corner.

Forces and accelerations often peak on a corner, which the steps miss by an error of first order. Within a
step, a gauge is the chord between its ends, plus a tent for each spring that turned a corner. Tangent
damping adds a jump. The sum is straight between the corners, so it is enough to look at those. Over a
long step a parabola takes the chord's place, and the step's thirds are looked at too.
"""

import math
import sys
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import ge, gt, or_

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler.flow import Cell, Ring, cells, holding, read, when, write
from quakesweep_engine.solvers.compiler.marks import Marks, any_negative, chosen
from quakesweep_engine.solvers.compiler.values import (
    Lanes,
    Mask,
    Vector,
    dot,
    fused,
    is_zero,
    maximum,
    minimum,
    where,
)
from quakesweep_engine.solvers.nonlinear.matrices import applied, product, symmetric
from quakesweep_engine.solvers.nonlinear.motion import Motion, State
from quakesweep_engine.solvers.nonlinear.signals import Signals
from quakesweep_engine.solvers.nonlinear.springs import Spring
from quakesweep_engine.solvers.nonlinear.system import Gauge, System

# Of its peak so far: a row that is lower at both ends of a step is not looked at between them.
NEAR, NEAR_A_JUMP = 0.8, 0.5
THIRDS = 1 / 3, 2 / 3

BySpring = Mapping[Spring, Lanes]


def sensitivities(system: System, gauges: Mapping[str, Gauge]) -> dict[str, dict[str, Floats]]:
    """By gauge and group of springs: how each row follows the force of each spring."""
    found: dict[str, dict[str, Floats]] = {name: {} for name in gauges}
    for group, springs in system.springs.items():
        if springs.in_series is not None:  # one corner bends every spring's path, so steps are short instead
            continue
        rows = system.rows[springs.rows]
        through = {
            f"{group}.force": np.eye(rows.shape[1])[None],
            "acceleration": -rows.mT / system.mass[..., None],
        }
        for name, gauge in gauges.items():
            parts = [
                through[signal] if matrix is None else product(matrix, through[signal])
                for signal, matrix in gauge.terms.items()
                if signal in through
            ]
            if not parts:
                continue
            matrix = np.array(reduce(np.add, parts))
            for row in reversed(range(matrix.shape[1] - gauge.adds_row)) if gauge.adds_row else ():
                matrix[:, row] += matrix[:, row + gauge.adds_row]
            found[name][group] = np.where(
                abs(matrix) > 1e-9 * abs(matrix).max(axis=1, keepdims=True), matrix, 0
            )
            # A sum of gauges, such as a moment, peaks on a corner only if sharp, or if the damping jumps.
            if gauge.sharp or (springs.tangent_damping is not None and "acceleration" in gauge.terms):
                through.setdefault(name, found[name][group])
    return found


def rebound(system: System, step: float) -> Floats | None:
    """Among the springs with tangent damping: how a force in one changes each one's stretch in a step."""
    rows = [system.rows[each.rows] for each in system.springs.values() if each.tangent_damping is not None]
    if not rows:
        return None
    joined = np.concatenate(
        [np.broadcast_to(each, (len(system.mass), *each.shape[1:])) for each in rows], axis=1
    )
    return symmetric(-(step**2) * (joined / system.mass[:, None, :]) @ joined.mT)


class _Row:
    """A row of a gauge, or those that give some pairs. `weights` are each one's, by spring."""

    def __init__(self, gauge: Gauge, weights: Sequence[BySpring], ring: Ring) -> None:
        self._gauge, self.weights = gauge, weights
        self.springs = list(dict.fromkeys(spring for each in weights for spring in each))
        # Pairs have three: of x, of y, and of the resultant's square.
        self.peaks = cells(1 if gauge.pairs is None else len(gauge.pairs) // 2 * 3)
        # A plain row raises its peak at every step. The others only test whether they pass a gate.
        self.is_plain = not self.springs and gauge.pairs is None
        self.recent = [] if self.is_plain else [ring.cells() for _ in weights]
        self.gates = cells(0 if self.is_plain else min(len(self.peaks), 3))  # squared

    def ago(self, steps: int) -> Vector:
        return [each[steps].value for each in self.recent]

    def raise_peaks(self, values: Vector) -> None:
        for peak, size in zip(self.peaks, self._sizes(self._gauge.pairs, values), strict=True):
            if not is_zero(size):
                peak.value = maximum(size, peak.value)

    def margins(self, values: Vector) -> Vector:
        """One is negative if it passes a gate."""
        return self._margins(values, read(self.gates))

    def may_peak(self, values: Vector) -> Mask:
        passes: Mask = reduce(or_, map(gt, self._sizes(self._gauge.pairs, values), read(self.peaks)))
        return passes

    def set_gates(self, values: Vector, near: float) -> None:
        """While it is near its peak they stay open, for the step in which it leaves."""
        least = [reduce(minimum, read(self.peaks[first::3])) for first in range(len(self.gates))]
        gates = [near**2 * square for square in [each * each for each in least[:2]] + least[2:]]
        if self.springs:
            gates[0] = where(any_negative(self._margins(values, gates)), -1.0, gates[0])
        write(self.gates, gates)

    def _margins(self, values: Vector, gates: Vector) -> Vector:
        if self._gauge.pairs is None:
            return [fused(-values[0], values[0], gates[0])]
        x, y = applied(self._gauge.reach, list(map(abs, values)))
        return [fused(-x, x, gates[0]), fused(-y, y, gates[1]), dot((-x, -y), (x, y), gates[2])]

    @staticmethod
    def _sizes(pairs: Lanes, values: Vector) -> Vector:
        sizes = [abs(each) for each in applied(pairs, values)]
        return sizes if pairs is None else _with_resultants(sizes)


def _with_resultants(pairs: Vector) -> Vector:
    return [
        each for x, y in zip(pairs[::2], pairs[1::2], strict=True) for each in (x, y, dot((x, y), (x, y)))
    ]


class Peaks:
    def __init__(
        self,
        motion: Motion,
        gauges: Mapping[str, Gauge],
        weights: Mapping[str, Mapping[str, Lanes]],
        rebound: Lanes,
        ring: Ring,
    ) -> None:
        self._motion, self._gauges, self._weights = motion, gauges, weights
        self._rebound, self._ring = rebound, ring
        self._rows: dict[str, list[_Row]] = {}
        self._passing: dict[str, Mask] = {}  # by gauge: where any row passes its gate
        self.cells: dict[str, list[Cell]] = {}

    def observe(self, signals: Signals) -> dict[str, Vector]:
        """Gives the gauges' present values."""
        values = {name: signals.measure(name, gauge) for name, gauge in self._gauges.items()}
        kept = _kept_by_springs(self._motion)
        for name, gauge in self._gauges.items():
            (signal, matrix), *others = gauge.terms.items()
            if signal in kept and matrix is None and not others:
                self.cells[name] = kept[signal]
            else:
                self._observe(name, gauge, values[name])
        return values

    def _observe(self, name: str, gauge: Gauge, values: Vector) -> None:
        weights = _by_row(self._motion, self._weights[name], len(values))
        margins: list[Lanes] = []
        width = 1 if gauge.pairs is None else gauge.pairs.shape[1]
        firsts = range(0, len(values), width)
        rows = self._rows[name] = [_Row(gauge, weights[i : i + width], self._ring) for i in firsts]
        self.cells[name] = [peak for row in rows for peak in row.peaks]
        for row, first in zip(rows[::-1], firsts[::-1], strict=True):
            own = values[first : first + width]
            if row.is_plain:
                row.raise_peaks(own)
            else:
                write([each[0] for each in row.recent], own)
                margins += row.margins(own)
        if margins:
            self._passing[name] = any_negative(margins)

    def look_closer(self, time: Lanes) -> None:
        """After `observe`, at the rows that passed their gates."""
        if not self._passing:
            return
        with when(reduce(or_, self._passing.values())):  # or LLVM puts off some tests, and spills their terms
            for name, passing in self._passing.items():
                with when(passing):
                    self._look_at(name, time)

    def _look_at(self, name: str, time: Lanes) -> None:
        jumping = [
            each for group in self._motion.springs.values() for each in group if each.damping is not None
        ]
        is_damped = not any(signal.endswith(".force") for signal in self._gauges[name].terms)
        for row in (row for row in self._rows[name] if not row.is_plain):
            among = [jumping.index(each) for each in row.springs if is_damped and each in jumping]
            with when(any_negative(row.margins(row.ago(0)))):
                row.raise_peaks(row.ago(0))
                if row.springs:
                    self._look_between(row, time - 1, self._rebound[np.ix_(among, among)] if among else None)
                row.set_gates(row.ago(0), NEAR_A_JUMP if among else NEAR if row.springs else 1.0)

    def close(self, state: State) -> None:
        """At the end of a run, when a spring may be on its way to a peak."""
        for name, springs in self._motion.springs.items():
            for spring, deformation in zip(springs, state.responses[name].deformation, strict=True):
                spring.raise_peaks(deformation)
        # A collapsed run would go on setting peaks, and hold up the other lanes.
        for gate in (gate for rows in self._rows.values() for row in rows for gate in row.gates):
            gate.value = math.inf

    def _look_between(self, row: _Row, start: Lanes, coupling: Lanes) -> None:
        """`coupling` is the rebound among those springs whose tangent damping the row feels."""
        now, last = row.ago(0), row.ago(1)
        is_curved = self._motion.takes_long_steps and coupling is None
        bends: Vector = [
            end + first - (middle + middle) for end, middle, first in zip(now, last, row.ago(2), strict=True)
        ]
        since = start - 1 if is_curved else start  # a corner in the step before spoils the bend
        worth: Mask = reduce(or_, (spring.corner_time.value > since for spring in row.springs))
        if is_curved:  # a parabola lies within the triangle of its tangents
            worth |= row.may_peak(
                [fused(-0.25, bend, 0.5 * (a + b)) for a, b, bend in zip(now, last, bends, strict=True)]
            )
        with when(worth):
            corners = {spring: spring.corner_time.value - start for spring in row.springs}
            bends = _without_corners(bends, row.weights, corners, start) if is_curved else [0.0] * len(bends)
            times = [holding(each) for each in (*corners.values(), *(THIRDS if is_curved else ()))]
            margins = [[sys.float_info.min - each.value] for each in times]  # negative for a time above zero
            with Marks(margins, worth).each() as position:
                at = chosen(times, position).value
                shapes = {
                    spring: maximum(minimum(at, corner) - at * corner, 0.0)
                    for spring, corner in corners.items()
                }
                tents = {spring: spring.kink.value * shape for spring, shape in shapes.items()}
                sides = (
                    [tents] if coupling is None else self._around_jumps(at, corners, shapes, tents, coupling)
                )
                ends = zip(row.ago(1), row.ago(0), bends, strict=True)
                curves = [
                    fused(at, fused(fused(0.5, at, -0.5), bend, end - first), first)
                    for first, end, bend in ends
                ]
                for offsets in sides:
                    row.raise_peaks([
                        dot(weights.values(), [offsets[spring] for spring in weights], curve)
                        for weights, curve in zip(row.weights, curves, strict=True)
                    ])  # fmt: skip

    def _around_jumps(
        self, now: Lanes, corners: BySpring, shapes: BySpring, tents: BySpring, coupling: Lanes
    ) -> list[BySpring]:
        """How far the springs' damped forces lie off the chord, just before now and just after."""
        drops = {s: where(at > 0, s.drop.value, 0.0) for s, at in corners.items() if s.damping is not None}
        felt = [  # a drop bends the speeds too
            drop * (now * self._motion.felt(corners[spring]) - maximum(now - corners[spring], 0.0))
            for spring, drop in drops.items()
        ]
        smooth = {}
        for (spring, drop), row in zip(drops.items(), coupling, strict=True):
            straight = fused(drop, now, fused(spring.damping_kink.value, shapes[spring], tents[spring]))
            smooth[spring] = fused(
                spring.damping * maximum(spring.slope.value, 0.0), dot(row, felt), straight
            )
        return [
            {**tents, **{s: where(is_past(now, corners[s]), smooth[s] - drops[s], smooth[s]) for s in drops}}
            for is_past in (gt, ge)
        ]


def _without_corners(bends: Vector, weights: Sequence[BySpring], corners: BySpring, start: Lanes) -> Vector:
    """Second differences, less the corners' share. Zero where a spring has turned more than its last one."""
    shares = {spring: spring.kink.value * maximum(1 - abs(at), 0.0) for spring, at in corners.items()}
    crowded = reduce(or_, (spring.earlier_corner_time.value > start - 1 for spring in corners))
    return [
        where(crowded, 0.0, dot(own.values(), [shares[spring] for spring in own], bend))
        for own, bend in zip(weights, bends, strict=True)
    ]


def _by_row(motion: Motion, weights: Mapping[str, Lanes], count: int) -> list[dict[Spring, Lanes]]:
    rows: list[dict[Spring, Lanes]] = [{} for _ in range(count)]
    for group, matrix in weights.items():
        for (row, column), weight in np.ndenumerate(matrix):
            if not is_zero(weight):
                rows[row][motion.springs[group][column]] = weight
    return rows


def _kept_by_springs(motion: Motion) -> dict[str, list[Cell]]:
    """By signal. In an explicit step springs keep their own peaks, at no cost while they are calm."""
    kept: dict[str, list[Cell]] = {}
    for name, springs in () if motion.equations.iterates else motion.springs.items():
        kept[f"{name}.deformation"] = [spring.peak_deformation for spring in springs]
        kept[f"{name}.force"] = [spring.peak_force for spring in springs]
        kept.setdefault(motion.equations.elements[name].rows, kept[f"{name}.deformation"])
    return kept
