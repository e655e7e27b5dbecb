"""What unfinished optimisations have worked out, so that they resume where they were."""

import re
from contextlib import suppress

from quakesweep_storage.folders import Folder
from quakesweep_storage.layout import INPUTS
from quakesweep_storage.stamps import Stamp
from quakesweep_storage.zarr_format import packed, unpacked

_NAME = re.compile(r"journal\.(\d+)\.(\d+)")  # the block, and the runs that it stands for


class Journals:
    def __init__(self, folder: Folder, stamp: Stamp) -> None:
        self._folder, self._stamp = folder, stamp

    def runs(self) -> dict[int, int]:
        """By block."""
        return dict(sorted(self._listed()))

    def read(self, block: int) -> bytes | None:
        """Nothing if it is damaged: its block then starts afresh."""
        with suppress(KeyError, ValueError):
            key = _key(block, self.runs()[block])
            return unpacked(self._stamp.checked(key, self._folder.read(key)))
        return None

    def write(self, block: int, runs: int, data: bytes) -> None:
        key = _key(block, runs)
        self._folder.write(key, self._stamp.on(key, packed(data)))
        for each in self._listed():
            if each[0] == block and each[1] < runs:
                self._folder.delete(_key(*each))

    def delete(self, block: int) -> None:
        for each in self._listed():
            if each[0] == block:
                self._folder.delete(_key(*each))

    def _listed(self) -> list[tuple[int, int]]:
        matches = map(_NAME.fullmatch, self._folder.names(INPUTS))
        return [(int(match[1]), int(match[2])) for match in matches if match]


def _key(block: int, runs: int) -> str:
    return f"{INPUTS}/journal.{block}.{runs}"
