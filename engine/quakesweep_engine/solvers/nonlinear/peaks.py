"""The gauges' peaks: at the steps, and between them wherever a spring turns a corner.

Forces and accelerations often peak on a corner, which the steps miss by an error of first order. Within a
step, a gauge is the chord between its ends, plus a tent for each spring that turned a corner. Tangent
damping adds a jump. The sum is straight between the corners, so it is enough to look at those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import ge, gt, or_

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler.flow import Cell, cells, index, loop, read, when, write
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, Value, dot, fused, maximum, minimum, where
from quakesweep_engine.solvers.nonlinear.groups import Vector
from quakesweep_engine.solvers.nonlinear.matrices import product, symmetric
from quakesweep_engine.solvers.nonlinear.motion import Motion
from quakesweep_engine.solvers.nonlinear.signals import Signals
from quakesweep_engine.solvers.nonlinear.springs import Spring
from quakesweep_engine.solvers.nonlinear.system import Gauge, System

NEAR = 0.5  # of its peak so far: a row that is lower at both ends of a step is not looked at between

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
            # A sum of gauges, such as a moment, hardly peaks on a corner unless the damping jumps there.
            if springs.tangent_damping is not None and "acceleration" in gauge.terms:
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


@dataclass
class _Row:
    """A row of a gauge, or a pair of them."""

    weights: list[dict[Spring, Lanes]]
    peaks: list[Cell]  # a pair's third is the square of its resultant's
    now: list[Cell]  # these two are kept only if it follows some spring
    last: list[Cell]

    @classmethod
    def following(cls, weights: list[dict[Spring, Lanes]]) -> "_Row":
        kept = len(weights) * any(weights)
        return cls(weights, cells(2 * len(weights) - 1), cells(kept), cells(kept))

    @property
    def springs(self) -> list[Spring]:
        return list(dict.fromkeys(spring for each in self.weights for spring in each))

    def raise_peaks(self, values: Vector) -> None:
        sizes = [abs(each) if isinstance(each, Value) else 0.0 for each in values]
        if len(values) == 2:
            sizes.append(dot(values, values))
        for peak, size in zip(self.peaks, sizes, strict=True):
            if isinstance(size, Value):
                peak.value = maximum(size, peak.value)

    def is_near_peak(self) -> Mask:
        ends = zip(self.now, self.last, self.peaks, strict=False)
        near: Mask = reduce(
            or_, (maximum(abs(a.value), abs(b.value)) > NEAR * peak.value for a, b, peak in ends)
        )
        return near


class Peaks:
    def __init__(
        self,
        motion: Motion,
        gauges: Mapping[str, Gauge],
        weights: Mapping[str, Mapping[str, Lanes]],
        rebound: Lanes,
    ) -> None:
        self._motion, self._gauges, self._rebound = motion, gauges, rebound
        self._rows: dict[str, list[_Row]] = {}
        self.cells: dict[str, list[Cell]] = {}
        kept = _kept_by_springs(motion)
        for name, gauge in gauges.items():
            (signal, matrix), *others = gauge.terms.items()
            if signal in kept and matrix is None and not others:
                self.cells[name] = kept[signal]
            elif weights[name]:
                self._add(name, _by_row(motion, weights[name]))

    def _add(self, name: str, weights: list[dict[Spring, Lanes]]) -> None:
        width = 1 + self._gauges[name].in_pairs
        self._rows[name] = [_Row.following(weights[i : i + width]) for i in range(0, len(weights), width)]
        self.cells[name] = [peak for row in self._rows[name] for peak in row.peaks]

    def remember(self, time: Lanes) -> None:
        """Before `observe`. The last step's values are needed only if a spring has been stirred."""
        with self._motion.when_stirred(time):
            for row in (row for rows in self._rows.values() for row in rows):
                write(row.last, read(row.now))

    def observe(self, signals: Signals, time: Lanes) -> dict[str, Vector]:
        """Raises the peaks, and gives the gauges' present values."""
        values = {name: signals.measure(name, gauge) for name, gauge in self._gauges.items()}
        for name, each in values.items():
            if name not in self.cells:
                self._add(name, [{} for _ in each])
            for number, row in enumerate(self._rows.get(name, ())):
                own = each[number * len(row.weights) : (number + 1) * len(row.weights)]
                row.raise_peaks(own)
                write(row.now, own[: len(row.now)])

        groups = self._motion.groups.values()
        jumping = [spring for group in groups for spring in group.springs if spring.damping is not None]
        with self._motion.when_stirred(time):
            for name, rows in self._rows.items():
                is_damped = not any(signal.endswith(".force") for signal in self._gauges[name].terms)
                for springs, members in _neighbourhoods(rows):
                    among = [
                        jumping.index(each) for each in springs if is_damped and each.damping is not None
                    ]
                    coupling = self._rebound[np.ix_(among, among)] if among else None
                    _look_between(springs, members, time - 1, coupling)
        return values


def _by_row(motion: Motion, weights: Mapping[str, Lanes]) -> list[dict[Spring, Lanes]]:
    rows: list[dict[Spring, Lanes]] = [{} for _ in next(iter(weights.values()))]
    for group, matrix in weights.items():
        for (row, column), weight in np.ndenumerate(matrix):
            if isinstance(weight, Value) or weight:
                rows[row][motion.groups[group].springs[column]] = weight
    return rows


def _kept_by_springs(motion: Motion) -> dict[str, list[Cell]]:
    """By signal. In an explicit step springs keep their own peaks, at no cost while they are calm."""
    kept: dict[str, list[Cell]] = {}
    for name, group in motion.groups.items():
        if group.springs and not motion.equations.iterates:
            kept[f"{name}.deformation"] = [spring.peak_deformation for spring in group.springs]
            kept[f"{name}.force"] = [spring.peak_force for spring in group.springs]
            kept.setdefault(group.elements.rows, kept[f"{name}.deformation"])
    return kept


def _neighbourhoods(rows: Sequence[_Row]) -> list[tuple[list[Spring], list[_Row]]]:
    """The rows that follow any spring, in sets that follow the same few."""
    found: list[tuple[list[Spring], list[_Row]]] = []
    for row in sorted((row for row in rows if row.springs), key=lambda row: -len(row.springs)):
        members = next((members for springs, members in found if set(row.springs) <= set(springs)), None)
        if members is None:
            found.append((row.springs, members := []))
        members.append(row)
    return found


def _look_between(springs: Sequence[Spring], rows: Sequence[_Row], start: Lanes, coupling: Lanes) -> None:
    """`coupling` is the rebound among those springs whose tangent damping the rows feel."""
    turned: Mask = reduce(or_, (spring.corner_time.value > start for spring in springs))
    with when(turned), when(reduce(or_, (row.is_near_peak() for row in rows))):
        corners = {spring: spring.corner_time.value - start for spring in springs}
        times = cells(len(springs))
        write(times, list(corners.values()))
        with loop(len(times)) as each:
            now = Cell(index("add", each.index, times[0].place.slot)).value
            with when(now > 0):
                shapes = {spring: maximum(minimum(now, at) - now * at, 0.0) for spring, at in corners.items()}
                tents = {spring: spring.kink.value * shape for spring, shape in shapes.items()}
                sides = [tents] if coupling is None else _around_jumps(now, corners, shapes, tents, coupling)
                for row in rows:
                    ends = zip(read(row.last), read(row.now), strict=True)
                    chords = [fused(now, end - last, last) for last, end in ends]
                    for offsets in sides:
                        row.raise_peaks([
                            dot(weights.values(), [offsets[spring] for spring in weights], chord)
                            for weights, chord in zip(row.weights, chords, strict=True)
                        ])  # fmt: skip


def _around_jumps(
    now: Lanes, corners: BySpring, shapes: BySpring, tents: BySpring, coupling: Lanes
) -> list[BySpring]:
    """How far the springs' forces with their damping lie off the chord, just before now and just after."""
    drops = {s: where(at > 0, s.drop.value, 0.0) for s, at in corners.items() if s.damping is not None}
    # A drop bends the speeds too. The step's end has felt it for (3/2 − corner)/2 of a step.
    felt = [
        drop * (now * fused(-0.5, corners[spring], 0.75) - maximum(now - corners[spring], 0.0))
        for spring, drop in drops.items()
    ]
    smooth = {}
    for (spring, drop), row in zip(drops.items(), coupling, strict=True):
        straight = fused(drop, now, fused(spring.damping_kink.value, shapes[spring], tents[spring]))
        smooth[spring] = fused(spring.damping * maximum(spring.slope.value, 0.0), dot(row, felt), straight)
    return [
        {**tents, **{s: where(is_past(now, corners[s]), smooth[s] - drops[s], smooth[s]) for s in drops}}
        for is_past in (gt, ge)
    ]
