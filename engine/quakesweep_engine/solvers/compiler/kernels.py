"""Running a function of one run's inputs and a series of numbers, for many runs."""

import ctypes
import math
import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler import machine
from quakesweep_engine.solvers.compiler.flow import Cell, Index, Table, address, index, loop, shared
from quakesweep_engine.solvers.compiler.inputs import Inputs, Shared
from quakesweep_engine.solvers.compiler.listing import LANES, NUMBERS, current, writing
from quakesweep_engine.solvers.compiler.values import Lanes, text

TILE_BYTES = 4e6  # of inputs laid out at once

Named = Mapping[str, Sequence[Lanes]]
_ARGUMENTS = (
    "ptr noalias %work, ptr %inputs, ptr %uniform, ptr %results, ptr %series, ptr %trace, "
    "i64 %tiles, i64 %length, i64 %traced"
)
_ATTRIBUTES = (
    f'nounwind alignstack=64 "frame-pointer"="all" "min-legal-vector-width"="{64 * LANES}" '
    '"probe-stack"="inline-asm"'
)


class Series:
    """The kernel's view of the numbers that all runs share, such as a record: rows of `width` numbers."""

    length = "%length"

    def __init__(self, width: int) -> None:
        self.width = width
        self.traced: dict[str, int] = {}
        self.spare = 0  # cells for each row

    def __getitem__(self, row: Index) -> list[Lanes]:
        """Beyond the last row, it repeats."""
        last = index("sub", self.length, 1)
        within = current().emit(f"select i1 {index('icmp slt', row, last)}, i64 {row}, i64 {last}")
        start = address("%series", index("mul", within, self.width), "double")
        return [shared(start, column) for column in range(self.width)]

    def number(self, row: Index, column: Index) -> Lanes:
        return shared("%series", index("add", index("mul", row, self.width), column))

    def scratch(self, width: int) -> Table:
        """Cells for each row of the series, which do not start at zero. A kernel may ask once."""
        self.spare = width
        return Table("%slots", width)

    def trace(self, row: Index, values: Named) -> None:
        """Keeps these for each row of the series. A kernel may call it in one place."""
        self.traced = {name: len(each) for name, each in values.items()}
        flat = [value for each in values.values() for value in each]
        first = index("mul", row, len(flat))
        for position, value in enumerate(flat):
            # With fewer runs than lanes, each store's spare lanes are overwritten by the next.
            place = address("%trace", index("mul", index("add", first, position), "%traced"), "double")
            current().lines.append(f"store {NUMBERS} {text(value)}, ptr {place}, align 8")


@dataclass(frozen=True)
class _Compiled:
    call: Callable[..., None]
    slots: int
    spare: int
    results: dict[str, int]
    traced: dict[str, int]


@dataclass(frozen=True)
class Outcome:
    results: dict[str, Floats]  # (runs, values)
    traces: dict[str, Floats]  # (runs, rows of the series, values)


_compiled: dict[Hashable, _Compiled] = {}
_compiling = threading.Lock()


def run(function: Callable[..., Named], label: str, series: Floats, *trees: Shared) -> Outcome:
    """`function` takes a Series and each tree's symbols. If it traces, there may be LANES runs at most."""
    inputs, series = Inputs(*trees), np.ascontiguousarray(series, dtype=np.float64)
    key = function, series.shape[1], inputs.shape
    if key not in _compiled:
        with _compiling:
            if key not in _compiled:
                _compiled[key] = _compile(function, label, inputs, Series(series.shape[1]))
    kernel, count = _compiled[key], inputs.runs
    assert count <= LANES or not kernel.traced

    runs = np.minimum(np.arange(count + -count % LANES), count - 1).reshape(-1, LANES)
    work = _aligned(kernel.slots + kernel.spare * len(series))
    results = _aligned(len(runs), sum(kernel.results.values()))
    traced = len(series), sum(kernel.traced.values()), count
    trace = np.zeros(math.prod(traced) + LANES)
    at_once = min(math.ceil(TILE_BYTES / (8 * LANES * max(inputs.slots, 1))), len(runs))
    tiles = _aligned(at_once, inputs.slots)
    for first in range(0, len(runs), at_once):
        some = runs[first : first + at_once]
        inputs.fill(tiles[: len(some)], some)
        arrays = work, tiles, inputs.uniform, results[first:], series, trace
        kernel.call(*(each.ctypes.data for each in arrays), len(some), len(series), count)
    by_run = results.mT.reshape(runs.size, -1)[:count]
    by_row = np.moveaxis(trace[:-LANES].reshape(traced), 2, 0)
    return Outcome(_by_name(by_run, kernel.results), _by_name(by_row, kernel.traced))


def _compile(function: Callable[..., Named], label: str, inputs: Inputs, series: Series) -> _Compiled:
    with writing() as listing:
        with loop("%tiles") as tile:
            own = address("%inputs", index("mul", tile.index, inputs.slots))
            with loop("%slots") as slot:
                Cell(slot.index).value = 0.0
            with loop(inputs.slots) as slot:
                copied = listing.emit(f"load {NUMBERS}, ptr {address(own, slot.index)}")
                listing.lines.append(f"store {NUMBERS} {copied}, ptr {address('%work', slot.index)}")
            results = function(series, *inputs.symbols())
            flat = [value for each in results.values() for value in each]
            own = address("%results", index("mul", tile.index, len(flat)))
            for position, value in enumerate(flat):
                listing.lines.append(f"store {NUMBERS} {text(value)}, ptr {address(own, position)}")
        listing.lines.insert(1, f"%slots = add i64 0, {listing.slots}")
    source = "\n".join([
        f"define void @kernel({_ARGUMENTS}) #0 {{", *listing.lines, "ret void", "}",
        *sorted(listing.declarations),
        f"attributes #0 = {{ {_ATTRIBUTES} }}",
        '!0 = !{!"branch_weights", i32 1, i32 30}',
    ])  # fmt: skip
    call = machine.compiled(source, label, [ctypes.c_void_p] * 6 + [ctypes.c_int64] * 3)
    counts = {name: len(each) for name, each in results.items()}
    return _Compiled(call, listing.slots, series.spare, counts, series.traced)


def _aligned(*shape: int) -> Floats:
    """Of shape (*shape, LANES), starting on a cache line."""
    size = math.prod(shape) * LANES
    memory = np.zeros(size + 16)
    start = -memory.ctypes.data % 128 // 8
    return memory[start : start + size].reshape(*shape, LANES)


def _by_name(values: Floats, counts: Mapping[str, int]) -> dict[str, Floats]:
    ends = np.cumsum(list(counts.values()), dtype=np.int64)
    return dict(zip(counts, np.split(values, ends[:-1], axis=-1), strict=False))
