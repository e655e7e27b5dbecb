"""The part of a store that blocks write.

A block of runs owns one chunk of each variable. Its `status` chunk, written last, marks it done. So a
chunk that is absent is pending if that one is too, and is otherwise lost.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from quakesweep_engine.common.pausing import checkpoint
from quakesweep_engine.common.tiling import Tiling
from quakesweep_storage import layout, zarr_format
from quakesweep_storage.fixed import FixedPart, damaged

Place = Mapping[str, int]  # how many chunks come before, by dimension; none along those left out


class Chunks:
    def __init__(self, fixed: FixedPart) -> None:
        self._folder, self._fixed = fixed.folder, fixed
        self.nodes = {name: fixed.members[name] for name in fixed.variables}
        status = self.nodes["status"]
        sizes = dict(zip(status["dimension_names"], status["shape"], strict=True))
        self.blocks = Tiling(sizes, zarr_format.chunk_shape(status))

    def finished(self) -> set[int]:
        places = (self.place_of("status", name) for name in self._folder.names("status"))
        return {self.blocks.number(list(place.values())) for place in places if place is not None}

    def is_finished(self, place: Place) -> bool:
        return self._folder.read(self.key("status", place)) is not None

    def write(self, number: int, values: Mapping[str, NDArray[Any]]) -> None:
        place = self.blocks.place(number)
        keys = {name: self.key(name, place) for name in values}
        files = {key: self._fixed.encoded(name, key, values[name]) for name, key in keys.items()}
        status = files.pop(keys["status"])
        self._folder.write_all(files)
        self._folder.write(keys["status"], status)

    def read(self, name: str, place: Place) -> NDArray[Any] | None:
        """With its padding; nothing while its block is pending."""
        values = self._sound(name, place)
        if values is None and self.is_finished(place):
            values = self._sound(name, place)  # its block may only just have ended
            if values is None:
                raise damaged(self._folder, self.key(name, place))
        return values

    def mend(self) -> list[str]:
        """Makes pending again each block that has a damaged chunk, and returns the keys of those."""
        for name in (*self.nodes, layout.INPUTS):
            for left_by_a_kill in self._folder.names(name):
                if left_by_a_kill.endswith(".partial"):
                    self._folder.delete(f"{name}/{left_by_a_kill}")
        found: list[str] = []
        places = [self.blocks.place(number) for number in sorted(self.finished())]
        for place, keys in zip(places, self._folder.map(self._damaged_keys, places), strict=True):
            checkpoint()
            for key in keys and [self.key("status", place), *keys]:
                self._folder.delete(key)
            found += keys
        return found

    def key(self, name: str, place: Place) -> str:
        node = self.nodes[name]
        return zarr_format.chunk_key(name, node, [place.get(dim, 0) for dim in node["dimension_names"]])

    def place_of(self, name: str, file: str) -> Place | None:
        """Nothing for a stranger, such as a sync tool's copy."""
        dims, counts = self.nodes[name]["dimension_names"], self._counts(name)
        along = [int(each) for each in re.findall(r"[0-9]{1,9}", file)][: len(dims)]
        place = dict(zip(dims, along, strict=False))
        is_within = all(each < count for each, count in zip(along, counts, strict=False))
        return place if is_within and self.key(name, place) == f"{name}/{file}" else None

    def _counts(self, name: str) -> Sequence[int]:
        node = self.nodes[name]
        chunk = zarr_format.chunk_shape(node).values()
        return [-(-size // each) for size, each in zip(node["shape"], chunk, strict=True)]

    def _damaged_keys(self, place: Place) -> list[str]:
        """A variable that lacks a dimension, as the building's own do, goes with the first block along it."""
        beyond_first = {dim for dim, position in place.items() if position}
        owned = [name for name, node in self.nodes.items() if beyond_first <= set(node["dimension_names"])]
        return [self.key(name, place) for name in owned if self._sound(name, place) is None]

    def _sound(self, name: str, place: Place) -> NDArray[Any] | None:
        key = self.key(name, place)
        return self._fixed.decoded(name, key, self._folder.read(key))
