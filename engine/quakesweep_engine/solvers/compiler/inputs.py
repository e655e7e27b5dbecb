"""A kernel's inputs: any tree of dataclasses, mappings and tuples, whose arrays have a row for each run.

The numbers in the arrays are read at run time. All else is the tree's *shape*, for which the kernel is
compiled; so is where a matrix holds 0, 1 or −1 in every row, and whether it is symmetric.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, cached_property
from itertools import count
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from quakesweep_engine.common.arrays import Floats, Integers
from quakesweep_engine.solvers.compiler.flow import Constant, Uniform
from quakesweep_engine.solvers.compiler.listing import current

T = TypeVar("T")

_VARIES, _MIRRORS = 2, 3  # in a matrix's pattern, beside 0, 1 and −1


class Derived:
    """A dataclass whose cached properties are worked out by NumPy, and are then inputs like its fields."""


@dataclass(frozen=True)
class Shared:
    """A tree whose rows serve several runs each. In the kernel, the tree stands in its place."""

    tree: Any
    rows: Integers | None  # by run. None if it has one row, which the kernel then holds once for all lanes

    @cached_property
    def packing(self) -> "_Packing":
        """Kept, so that running the same one again costs less."""
        return _Packing(self.tree)

    def serving(self, rows: Integers) -> "Shared":
        """The same tree for other runs, packed once."""
        other = Shared(self.tree, rows)
        vars(other)["packing"] = self.packing
        return other


def mapped(tree: T, change: Callable[[NDArray[Any]], Any]) -> T:
    """The same tree, with every array changed."""
    if isinstance(tree, np.ndarray):
        return cast(T, change(tree))
    if isinstance(tree, Mapping):
        return cast(T, {name: mapped(each, change) for name, each in tree.items()})
    if isinstance(tree, tuple):
        return cast(T, tuple(mapped(each, change) for each in tree))
    if is_dataclass(tree) and not isinstance(tree, type):
        copy = object.__new__(type(tree))
        vars(copy).update({name: mapped(getattr(tree, name), change) for name in _members(type(tree))})
        return cast(T, copy)
    return tree


def take(tree: T, rows: Any) -> T:
    """Those rows of every array. An array of one row serves all."""
    return mapped(tree, lambda array: array if len(array) == 1 else array[rows])


@cache
def _members(kind: type) -> list[str]:
    derived = [name for name in dir(kind) if isinstance(getattr(kind, name, None), cached_property)]
    return [each.name for each in fields(kind)] + derived * issubclass(kind, Derived)


class _Packing:
    """A tree's shape, and a table of its numbers with a row for each of its own."""

    def __init__(self, tree: Any) -> None:
        self.patterns: list[NDArray[np.int8]] = []
        columns: list[Floats] = [np.empty((1, 0))]
        layout = repr(mapped(tree, lambda array: self._add(array, columns)))
        self.shape = (layout, *(each.tobytes() for each in self.patterns))
        rows = max(map(len, columns))
        self.table = np.hstack([np.broadcast_to(column, (rows, column.shape[1])) for column in columns])

    def _add(self, array: Floats, columns: list[Floats]) -> tuple[int, ...]:
        pattern = np.full(array.shape[1:], _VARIES, np.int8)
        if array.ndim == 3:
            least, most = array.min(axis=0), array.max(axis=0)
            plain = (least == most) & ((most == 0) | (np.abs(most) == 1))
            pattern[plain] = most[plain]
            if array.shape[1] == array.shape[2] and np.array_equal(array, array.mT):
                pattern[~plain & np.tri(len(pattern), k=-1, dtype=bool)] = _MIRRORS
        self.patterns.append(pattern)
        flat = array.reshape(len(array), -1)
        columns.append(flat[:, pattern.ravel() == _VARIES] if array.ndim == 3 else flat)
        return pattern.shape


class Inputs:
    def __init__(self, *trees: Shared) -> None:
        self._trees = trees
        self.shape: Hashable = tuple((each.packing.shape, each.rows is None) for each in trees)
        self._by_run = [(each.packing.table, each.rows) for each in trees if each.rows is not None]
        self.runs, self.slots = len(self._by_run[0][1]), sum(table.shape[1] for table, _ in self._by_run)
        self.uniform = np.hstack([[], *(each.packing.table[0] for each in trees if each.rows is None)])

    def symbols(self) -> list[Any]:
        """The trees, as the kernel sees them: an array's row is a symbol, or an array of them."""
        uniforms, constants = map(Uniform, count()), (Constant(current().reserve(1)) for _ in count())
        return [_symbolic(each, uniforms if each.rows is None else constants) for each in self._trees]

    def fill(self, tiles: Floats, runs: Integers) -> None:
        """`tiles` is (tiles, slots, LANES), and `runs` (tiles, LANES)."""
        start = 0
        for table, rows in self._by_run:
            stop = start + table.shape[1]
            tiles[:, start:stop] = table[rows[runs]].mT if len(table) > 1 else table.T
            start = stop


def _symbolic(shared: Shared, numbers: Iterator[Any]) -> Any:
    patterns = iter(shared.packing.patterns)

    def symbolic(_: Floats) -> Any:
        pattern = next(patterns)
        symbols = pattern.astype(np.float64).astype(object)
        for place in map(tuple, np.argwhere(pattern == _VARIES)):
            symbols[place] = next(numbers)
        for row, column in np.argwhere(pattern == _MIRRORS) if pattern.ndim == 2 else ():
            symbols[row, column] = symbols[column, row]
        return symbols if pattern.ndim else symbols.item()

    return mapped(shared.tree, symbolic)
