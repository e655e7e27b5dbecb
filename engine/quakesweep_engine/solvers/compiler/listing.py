"""The LLVM text of the kernel that is being written."""

import itertools
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

_EXTENSIONS = str(np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found"))
HAS_MASK_REGISTERS = "AVX512" in _EXTENSIONS or "X86_V4" in _EXTENSIONS
LANES = 8 if HAS_MASK_REGISTERS else 4  # a symbol fills one register
NUMBERS, FLAGS, BITS = (f"<{LANES} x {element}>" for element in ("double", "i1", "i64"))
MASK = FLAGS if HAS_MASK_REGISTERS else BITS  # or else LLVM packs and unpacks the flags at every branch

_current: ContextVar["Listing"] = ContextVar("listing")


class Listing:
    def __init__(self) -> None:
        self.lines = ["entry:"]
        self.block = "entry"
        self.declarations: set[str] = set()
        self.slots = 0  # of the workspace, each LANES numbers
        self.active: Any = None  # the lanes that a store affects; None is all
        self._numbers = itertools.count()

    def name(self) -> str:
        return f"v{next(self._numbers)}"

    def emit(self, instruction: str) -> str:
        """Adds an instruction, and gives the name of its result."""
        result = f"%{self.name()}"
        self.lines.append(f"{result} = {instruction}")
        return result

    def begin(self, block: str) -> None:
        self.lines.append(f"{block}:")
        self.block = block

    def reserve(self, count: int) -> int:
        self.slots += count
        return self.slots - count


def current() -> Listing:
    return _current.get()


@contextmanager
def writing() -> Iterator[Listing]:
    token = _current.set(Listing())
    try:
        yield current()
    finally:
        _current.reset(token)


@contextmanager
def in_every_lane() -> Iterator[None]:
    """Inside a branch, for work that changes nothing in the other lanes: its stores need no mask."""
    listing = current()
    before, listing.active = listing.active, None
    yield
    listing.active = before


def splat(element: str) -> str:
    return f"<{', '.join([element] * LANES)}>"


def literal(number: float) -> str:
    return splat(f"double 0x{struct.pack('>d', number).hex()}")
