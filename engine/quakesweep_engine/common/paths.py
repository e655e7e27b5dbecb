"""Paths as users write them."""

from os import PathLike
from pathlib import Path


def expanded(written: str | PathLike[str]) -> Path:
    """A name such as ~old.csv stands for nobody's home, and so is a file's."""
    try:
        return Path(written).expanduser()
    except RuntimeError:
        return Path(written)
