"""One copy of the code for whichever of many like things need it, which keeps a kernel small."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import is_dataclass
from functools import cache, partial, reduce
from itertools import pairwise
from typing import Any, TypeVar, cast

from quakesweep_engine.solvers.compiler.flow import Constant, Index, Place, address, holding, index, only
from quakesweep_engine.solvers.compiler.listing import BITS, FLAGS, LANES, current, splat
from quakesweep_engine.solvers.compiler.values import Mask, Vector, bits_of, broadcast, integer

T = TypeVar("T")

MOST_MARKS = 64
AT_ONCE = 4  # with few registers, one long chain of bits would be spilled at each link


class Marks:
    """A bit for each thing, in each lane: set where one of its margins has a minus sign, even a zero's.

    Sign bits take fewer instructions to gather than comparisons do.
    """

    def __init__(self, margins: Sequence[Vector], lanes: Mask) -> None:
        assert len(margins) <= MOST_MARKS
        bits, self._last = splat("i64 0"), len(margins) - 1
        for first in range(0, len(margins), AT_ONCE):
            some = margins[first : first + AT_ONCE]
            bits = integer("or", integer("shl", bits, len(some)), reduce(_shifted_in, some, splat("i64 0")))
        self._bits = current().emit(f"select {FLAGS} {lanes.flags}, {BITS} {bits}, {BITS} zeroinitializer")

    @property
    def lanes(self) -> Mask:
        """Those that have any."""
        return Mask.of(f"icmp ne {BITS} {self._bits}, zeroinitializer")

    @contextmanager
    def each(self) -> Iterator[str]:
        """A loop over the things that any lane has marked, by position. Cells change only in those lanes."""
        listing, union = current(), f"i64 @llvm.vector.reduce.or.v{LANES}i64"
        listing.declarations |= {f"declare {union}({BITS})", "declare i64 @llvm.cttz.i64(i64, i1)"}
        marked = listing.emit(f"call {union}({BITS} {self._bits})")
        entered_from, inside, after = listing.block, listing.name(), listing.name()
        listing.lines.append(f"br i1 {index('icmp ne', marked, 0)}, label %{inside}, label %{after}")
        listing.begin(inside)
        top, left = len(listing.lines), listing.emit("phi i64")
        lowest = listing.emit(f"call i64 @llvm.cttz.i64(i64 {left}, i1 true)")
        bit = integer("and", self._bits, broadcast(index("shl", 1, lowest), "i64"))
        with only(Mask.of(f"icmp ne {BITS} {bit}, zeroinitializer")):
            yield index("sub", self._last, lowest)
        rest = index("and", left, index("sub", left, 1))
        listing.lines[top] += f" [{marked}, %{entered_from}], [{rest}, %{listing.block}]"
        listing.lines.append(f"br i1 {index('icmp ne', rest, 0)}, label %{inside}, label %{after}")
        listing.begin(after)


def any_negative(margins: Vector) -> Mask:
    """The lanes in which one has a minus sign."""
    return Mask.of(f"icmp slt {BITS} {_signs(margins)}, zeroinitializer")


def _signs(margins: Vector) -> str:
    return reduce(partial(integer, "or"), map(bits_of, margins))


def _shifted_in(bits: str, margins: Vector) -> str:
    """One more bit, which is set if any has a minus sign."""
    function, signs = f"{BITS} @llvm.fshl.v{LANES}i64", _signs(margins)
    current().declarations.add(f"declare {function}({BITS}, {BITS}, {BITS})")
    return current().emit(f"call {function}({BITS} {bits}, {BITS} {signs}, {BITS} {splat('i64 1')})")


def copied(constants: T) -> T:
    """A constant, or a dataclass's, in new cells. Copies that are made in turn can be `chosen` among."""
    if isinstance(constants, Constant):
        return cast(T, Constant(holding(constants).place.slot))
    if not is_dataclass(constants):
        return constants
    one = copy(constants)
    vars(one).update({name: copied(each) for name, each in vars(constants).items()})
    return one


def chosen(things: Sequence[T], position: Index) -> T:
    """The one that the kernel picks as it runs. They differ only in their cells, which are evenly spaced."""

    @cache
    def moved(base: str, stride: int) -> str:
        return address(base, index("mul", position, stride))

    def merged(alike: Sequence[Any]) -> Any:
        first = alike[0]
        if all(each is first for each in alike):
            return first
        if isinstance(first, Place):
            (stride,) = {int(b.slot) - int(a.slot) for a, b in pairwise(alike)}
            return Place(first.slot, moved(first.base, stride))
        if isinstance(first, list | tuple):
            return [merged(each) for each in zip(*alike, strict=True)]
        if isinstance(first, dict):
            return {key: merged([each[key] for each in alike]) for key in first}
        one = copy(first)
        vars(one).update(merged([vars(each) for each in alike]))
        return one

    picked: T = merged(things)
    return picked
