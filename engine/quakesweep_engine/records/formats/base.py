"""What a format's reader is given, and what it gives back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from quakesweep_engine.arrays import Floats
from quakesweep_engine.records.options import ReadOptions
from quakesweep_engine.text import decode, half_width


@dataclass(frozen=True)
class File:
    data: bytes
    name: str
    options: ReadOptions
    inventory: bytes | None = None

    @cached_property
    def lines(self) -> list[str]:
        return half_width(decode(self.data)).split("\n")

    @cached_property
    def head(self) -> str:
        """Enough of the text's start to tell its format."""
        return "\n".join(line[:200] for line in self.lines[:100])


@dataclass(frozen=True)
class Component:
    """A series as the file has it. What the file does not state is None."""

    values: Floats
    dt: float | None
    unit: str | None
    label: str = ""
    vertical: bool | None = None
    dt_tolerance: float = 1e-6  # relative; how far the file's rounding leaves the step open
    name: str = ""  # in place of the file's stem, where that would not tell sister files apart
    warnings: tuple[str, ...] = ()


class Format(Protocol):
    """A module of this package."""

    NAME: str

    def detect(self, file: File) -> bool: ...

    def read(self, file: File) -> list[Component]: ...
