"""Plain text."""

import numpy as np

from quakesweep_engine.records.formats.base import Component, File
from quakesweep_engine.units import tidy

NAME = "text"


def detect(file: File) -> bool:
    return True


def read(file: File) -> list[Component]:
    rows = [line.replace(",", " ") for line in file.lines if line.strip() and not line[0].isalpha()]
    time, values = np.loadtxt(rows, unpack=True)
    return [Component(values, tidy(time[1] - time[0]), "g" if "(g)" in file.head else None)]
