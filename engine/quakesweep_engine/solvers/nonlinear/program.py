"""Linear algebra as a list of sparse rows over one vector of signals: z[target] = Σ coefficient · z[column].

Products and triangular solves both take this form. Only the entries that some form needs are kept, so the
cost follows the structure, be it tridiagonal, banded, bordered or dense. An entry that is zero for a run adds
exactly nothing to its sum, so the other forms of a batch cannot change its result.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from quakesweep_engine.arrays import Floats, Integers
from quakesweep_engine.solvers.jit import inlined
from quakesweep_engine.solvers.lanes import LANES, Lanes, spread

Indices = NDArray[np.uint32]  # unsigned, so that numba does not test for counting from the end
Span = tuple[int, int]


class Program:
    def __init__(self, forms: int) -> None:
        self.forms = forms
        self.signals: dict[str, Span] = {}
        self.size = 0
        self._targets: list[Integers] = []
        self._lengths: list[Integers] = []
        self._columns: list[Integers] = []
        self._coefficients: list[Floats] = []
        self._rows_staged = 0

    def declare(self, **sizes: int) -> None:
        """Make room for signals. They start at zero."""
        for name, size in sizes.items():
            assert name not in self.signals, name
            self.signals[name] = (self.size, self.size + size)
            self.size += size

    def assign(self, target: str, terms: Mapping[str, Floats | float], backwards: bool = False) -> None:
        """target = Σ matrix · signal, a row at a time. A 2-D array or a number stands for a diagonal."""
        if target not in self.signals:
            self.declare(**{target: next(np.shape(term)[1] for term in terms.values() if np.ndim(term))})
        start, stop = self.signals[target]
        direction = -1 if backwards else 1
        rows, columns, values = [], [], []
        for source, term in terms.items():
            row, column, value = self._entries(term, stop - start)
            # In a triangular solve this puts last the entry that has to wait for the row before.
            rows.append(row[::direction])
            columns.append(column[::direction] + self.signals[source][0])
            values.append(value[:, ::direction])
        row = np.concatenate(rows)
        order = np.argsort(direction * row, kind="stable")
        self._targets.append(np.arange(start, stop)[::direction])
        self._lengths.append(np.bincount(row, minlength=stop - start)[::direction])
        self._columns.append(np.concatenate(columns)[order])
        self._coefficients.append(np.concatenate(values, axis=1)[:, order])

    def stage(self) -> Span:
        """The rows assigned since the last call."""
        start, self._rows_staged = self._rows_staged, sum(map(len, self._targets))
        return start, self._rows_staged

    def packed(self) -> tuple[Indices, Indices, Floats]:
        """Each row's target, first entry and end; each entry's column; and the entries by form."""
        lengths = np.concatenate(self._lengths)
        ends = np.cumsum(lengths)
        rows = np.column_stack([np.concatenate(self._targets), ends - lengths, ends])
        coefficients = np.ascontiguousarray(np.concatenate(self._coefficients, axis=1))
        return rows.astype(np.uint32), np.concatenate(self._columns).astype(np.uint32), coefficients

    def _entries(self, term: Floats | float, size: int) -> tuple[Integers, Integers, Floats]:
        if np.ndim(term) == 3:
            row, column = np.nonzero(np.any(term, axis=0))
            values = np.asarray(term)[:, row, column]
            return row, column, np.broadcast_to(values, (self.forms, len(row)))
        values = np.broadcast_to(term, (self.forms, size))
        row = np.flatnonzero(values.any(axis=0))
        return row, row, values[:, row]


@inlined
def execute(rows: Indices, columns: Indices, coefficients: Lanes, z: Lanes) -> None:
    """`coefficients` are lanes, or plain numbers where all lanes share a form."""
    for row in range(len(rows)):
        total = spread(0.0)
        for entry in range(np.uint64(rows[row, 1]), np.uint64(rows[row, 2])):
            total += coefficients[entry] * z[columns[entry]]
        z[rows[row, 0]] = total


@inlined
def gather(table: Floats, rows: Integers, tile: Floats) -> None:
    """Load one row of the table into each lane of a tile."""
    for lane in range(LANES):
        for column in range(table.shape[1]):
            tile[column, lane] = table[rows[lane], column]


@inlined
def shared_form(forms: Integers) -> int:
    """The form that all lanes have, or −1."""
    for form in forms:
        if form != forms[0]:
            return -1
    return int(forms[0])


def by_tile(indices: Integers) -> Integers:
    """(tiles, LANES). The last index fills the spare lanes."""
    return np.pad(indices, (0, -len(indices) % LANES), mode="edge").reshape(-1, LANES)
