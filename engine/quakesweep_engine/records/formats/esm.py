"""The Engineering Strong Motion database and ITACA (DYNA): `KEY: value` lines, then one value a line."""

import re

from quakesweep_engine.records.formats.base import Component, File, not_acceleration
from quakesweep_engine.records.formats.labels import is_vertical
from quakesweep_engine.records.formats.numbers import NUMBER, number, series
from quakesweep_engine.records.formats.statements import kind_in, unit_in

NAME = "ESM"
_STEP = re.compile(rf"^SAMPLING_INTERVAL_S: *({NUMBER})[\s,]*$")
_COUNT = re.compile(r"^NDATA: *(\d{1,12})[\s,]*$")
_UNIT = re.compile(r"^UNITS:(.*)")
_KIND = re.compile(r"^DATA_TYPE:(.*)")
_STREAM = re.compile(r"^(?:STREAM|COMPONENT): *(\w+)")
_KEY = re.compile(r"^[A-Z][A-Z0-9_/^]+:")


def detect(file: File) -> bool:
    return "SAMPLING_INTERVAL_S:" in file.head and "NDATA:" in file.head


def read(file: File) -> list[Component]:
    whole = range(len(file.lines))
    if (kind := file.find(_KIND, whole)) and re.search("VEL|DIS|SPECTR", kind[1][1], re.IGNORECASE):
        raise not_acceleration(kind[0], kind[1][1].strip().lower())
    index, unit = file.require(_UNIT, whole, "UNITS")
    if other := kind_in(f"({unit[1].strip()})"):
        raise not_acceleration(index, other)
    first = 1 + max([index, *(at for at in whole[:200] if _KEY.match(file.lines[at][:200]))])
    count = int(file.require(_COUNT, whole, "NDATA")[1][1])
    stream = file.find(_STREAM, whole)
    label = stream[1][1] if stream else ""
    return [
        Component(
            values=series(file.lines[first:], first, count),
            dt=number(file.require(_STEP, whole, "SAMPLING_INTERVAL_S")[1][1]),
            unit=unit_in(unit[1]),
            label=label,
            vertical=is_vertical(label),
        )
    ]
