"""PEER AT2."""

import re

import numpy as np

from quakesweep_engine.records.formats.base import Component, File

NAME = "PEER AT2"


def detect(file: File) -> bool:
    return "NPTS" in file.head


def read(file: File) -> list[Component]:
    at = next(index for index, line in enumerate(file.lines) if "NPTS" in line)
    count, dt = re.findall(r"[\d.]+", file.lines[at])[:2]
    return [Component(np.array(" ".join(file.lines[at + 1 :]).split()[: int(count)], float), float(dt), "g")]
