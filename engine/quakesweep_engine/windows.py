"""Cutting a grid into equal boxes, without listing them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Tiling:
    sizes: Mapping[str, int]
    shape: Mapping[str, int]  # of one box

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(-(-size // self.shape[dim]) for dim, size in self.sizes.items())

    def __len__(self) -> int:
        return math.prod(self.counts)

    def __iter__(self) -> Iterator[dict[str, slice]]:
        return map(self.window, range(len(self)))

    def window(self, number: int) -> dict[str, slice]:
        place = np.unravel_index(number, self.counts)
        starts = {dim: int(index) * self.shape[dim] for dim, index in zip(self.sizes, place, strict=True)}
        return {dim: slice(start, min(start + self.shape[dim], self.sizes[dim])) for dim, start in starts.items()}

    def cells(self, number: int) -> int:
        return math.prod(each.stop - each.start for each in self.window(number).values())


def box_shape(sizes: Mapping[str, int], cells: float) -> dict[str, int]:
    """At most so many cells (but one at least), whole along the last dimensions, in even pieces."""
    shape = {}
    for dim in reversed(list(sizes)):
        pieces = math.ceil(sizes[dim] / max(math.floor(cells), 1))
        shape[dim] = math.ceil(sizes[dim] / pieces)
        cells = cells / shape[dim] if pieces == 1 else 1
    return {dim: shape[dim] for dim in sizes}
