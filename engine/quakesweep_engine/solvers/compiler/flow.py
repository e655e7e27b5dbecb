"""Memory, branches and loops inside a kernel.

A value that is made inside a branch or a loop does not outlive it: put it in a cell, or use `instead`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from quakesweep_engine.solvers.compiler.listing import FLAGS, LANES, MASK, NUMBERS, current
from quakesweep_engine.solvers.compiler.values import (
    Lanes,
    Mask,
    Value,
    Vector,
    blended,
    broadcast,
    text,
    where,
)

Index = int | str  # a whole number, or the name of one that the kernel works out


def index(operation: str, a: Index, b: Index) -> str:
    return current().emit(f"{operation} i64 {a}, {b}")


def address(array: str, position: Index, element: str = NUMBERS) -> str:
    return current().emit(f"getelementptr inbounds {element}, ptr {array}, i64 {position}")


@dataclass(frozen=True)
class Place:
    """In the workspace, so many slots on from a base."""

    slot: Index
    base: str = "%work"

    def __str__(self) -> str:
        return f"ptr {address(self.base, self.slot)}, align {8 * LANES}"


class Constant(Value):
    """One of a run's inputs. It is read afresh at each use, which costs less than holding a register."""

    def __init__(self, slot: Index) -> None:
        self.place = Place(slot)

    @property
    def name(self) -> str:
        return current().emit(f"load {NUMBERS}, {self.place}")


class Uniform(Value):
    """An input that is the same for all runs. It takes less of the processor's cache than a Constant."""

    def __init__(self, position: int) -> None:
        self._position = position

    @property
    def name(self) -> str:
        return text(shared("%uniform", self._position))


class Cell:
    """A number that a run remembers. It starts at zero."""

    def __init__(self, slot: Index | None = None, base: str = "%work") -> None:
        self.place = Place(current().reserve(1) if slot is None else slot, base)

    @property
    def value(self) -> Lanes:
        return Value(f"load {NUMBERS}, {self.place}")

    @value.setter
    def value(self, new: Lanes) -> None:
        listing = current()
        stored = text(new if listing.active is None else blended(listing.active, new, self.value))
        listing.lines.append(f"store {NUMBERS} {stored}, {self.place}")


def cells(count: int) -> list[Cell]:
    return [Cell() for _ in range(count)]


def holding(value: Lanes) -> Cell:
    cell = Cell()
    cell.value = value
    return cell


def read(stored: Sequence[Cell]) -> list[Lanes]:
    return [cell.value for cell in stored]


def write(stored: Sequence[Cell], values: Sequence[Lanes]) -> None:
    for cell, value in zip(stored, values, strict=True):
        cell.value = value


class Table:
    """Rows of cells from the slot `first`, of which the kernel chooses one as it runs."""

    def __init__(self, first: Index, width: int) -> None:
        self._first, self._width = first, width

    @classmethod
    def of(cls, rows: int, width: int) -> "Table":
        return cls(current().reserve(rows * width), width)

    def __getitem__(self, row: Index) -> list[Cell]:
        if isinstance(row, int) and isinstance(self._first, int):
            return [Cell(self._first + row * self._width + column) for column in range(self._width)]
        start = index("add", index("mul", row, self._width), self._first)
        return [Cell(index("add", start, column)) for column in range(self._width)]


class Ring:
    """Cells for the last few rounds of a loop. They take turns, so that nothing is copied."""

    def __init__(self, depth: int) -> None:
        self._bases = [f"%ring{current().name()}" for _ in range(depth)]

    def cells(self) -> list[Cell]:
        """This round's first. They exist only within the loop."""
        first = current().reserve(len(self._bases))
        return [Cell(first, base) for base in self._bases]

    def turn(self, round_: Index) -> None:
        """At the start of each round."""
        depth = len(self._bases)
        for age, base in enumerate(self._bases):
            slot = index("urem", index("add", round_, depth - age), depth)
            current().lines.append(f"{base} = getelementptr inbounds {NUMBERS}, ptr %work, i64 {slot}")


def whole(value: Lanes) -> str:
    """As an index, a whole number that is the same in every lane."""
    emit = current().emit
    return emit(f"fptosi double {emit(f'extractelement {NUMBERS} {text(value)}, i32 0')} to i64")


class Position(Cell):
    """Holds one index for all lanes."""

    @property
    def index(self) -> Index:
        return current().emit(f"load i64, {self.place}")

    @index.setter
    def index(self, new: Index) -> None:
        current().lines.append(f"store i64 {new}, {self.place}")


@contextmanager
def remembered() -> Iterator[list[Cell]]:
    """Afterwards, the list holds every cell that was made inside."""
    made: list[Cell] = []
    first = current().slots
    yield made
    made += map(Cell, range(first, current().slots))


def shared(array: str, position: Index) -> Lanes:
    """One number of an array that all runs share, in every lane."""
    number = current().emit(f"load double, ptr {address(array, position, 'double')}")
    return Value(f"bitcast {NUMBERS} {broadcast(number, 'double')} to {NUMBERS}")


def _any(mask: Mask) -> str:
    emit = current().emit
    return emit(f"icmp ne i{LANES} {emit(f'bitcast {FLAGS} {mask.flags} to i{LANES}')}, 0")


def _within_active(mask: Mask) -> Mask:
    return mask if current().active is None else mask & current().active


@contextmanager
def only(mask: Mask) -> Iterator[None]:
    """Inside, cells change in these lanes alone."""
    listing = current()
    before, listing.active = listing.active, _within_active(mask)
    yield
    listing.active = before


@contextmanager
def when(mask: Mask) -> Iterator[None]:
    """As `only`, but skipped unless some lane needs it. It is laid out as the rare case."""
    listing = current()
    inside, after = listing.name(), listing.name()
    before, listing.active = listing.active, _within_active(mask)
    listing.lines.append(f"br i1 {_any(listing.active)}, label %{inside}, label %{after}, !prof !0")
    listing.begin(inside)
    yield
    listing.active = before
    listing.lines.append(f"br label %{after}")
    listing.begin(after)


def instead(mask: Mask, chosen: Callable[[], Vector], otherwise: Vector) -> list[Lanes]:
    """As `where`, but those that are chosen are worked out only `when` some lane needs them."""
    return afresh(
        mask, lambda: [where(mask, *each) for each in zip(chosen(), otherwise, strict=True)], otherwise
    )


def afresh(mask: Mask, anew: Callable[[], Vector], values: Vector) -> list[Lanes]:
    """The values, or else `when` some lane needs it, those worked out anew in every lane."""
    listing = current()
    usual, skipping = list(map(text, values)), listing.block
    with when(mask):
        new, working = list(map(text, anew())), listing.block
    pairs = zip(usual, new, strict=True)
    return [Value(f"phi {NUMBERS} [{a}, %{skipping}], [{b}, %{working}]") for a, b in pairs]


@contextmanager
def if_any(mask: Mask) -> Iterator[None]:
    """Skipped unless some lane needs it, and then done in all. It must do no harm in the others."""
    listing = current()
    inside, after = listing.name(), listing.name()
    listing.lines.append(f"br i1 {_any(mask)}, label %{inside}, label %{after}")
    listing.begin(inside)
    yield
    listing.lines.append(f"br label %{after}")
    listing.begin(after)


@dataclass
class Loop:
    index: str
    lanes: Mask | None  # those that are still in it
    carried: Vector  # set this to the next round's. Each round would wait longer for a cell
    again: Mask | None = None  # set this to the lanes that need another round


@contextmanager
def loop(most: Index, lanes: Mask | None = None, carried: Vector = ()) -> Iterator[Loop]:
    """At least one round, and at most so many. With `lanes`, it ends once none asks to go `again`."""
    listing = current()
    entered_from, inside, after = listing.block, listing.name(), listing.name()
    firsts = list(map(text, carried))
    listing.lines.append(f"br label %{inside}")
    listing.begin(inside)
    top = len(listing.lines)
    values = [Value(f"phi {NUMBERS}") for _ in carried]
    rounds = Loop(listing.emit("phi i64"), None if lanes is None else Mask(f"phi {MASK}"), values)
    yield rounds
    for first, later in zip(firsts, map(text, rounds.carried), strict=True):
        listing.lines[top] += f" [{first}, %{entered_from}], [{later}, %{listing.block}]"
        top += 1
    following = index("add", rounds.index, 1)
    goes_on = index("icmp slt", following, most)
    listing.lines[top] += f" [0, %{entered_from}], [{following}, %{listing.block}]"
    if lanes is not None:
        assert rounds.again is not None
        assert rounds.lanes is not None
        remaining = rounds.again & rounds.lanes
        goes_on = listing.emit(f"and i1 {goes_on}, {_any(remaining)}")
        listing.lines[top + 1] += f" [{lanes.name}, %{entered_from}], [{remaining.name}, %{listing.block}]"
    listing.lines.append(f"br i1 {goes_on}, label %{inside}, label %{after}")
    listing.begin(after)


@contextmanager
def repeated(most: int, lanes: Mask, carried: Vector = ()) -> Iterator[Loop]:
    """A loop in which cells change only in the lanes that are still in it."""
    listing = current()
    with loop(most, _within_active(lanes), carried) as rounds:
        before, listing.active = listing.active, rounds.lanes
        yield rounds
        listing.active = before
