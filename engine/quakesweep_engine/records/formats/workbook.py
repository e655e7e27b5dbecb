"""An xlsx sheet, read as the table of text that it would be saved as."""

import re

from quakesweep_engine.common.errors import located
from quakesweep_engine.common.workbook import is_workbook, sheet_text
from quakesweep_engine.records.formats import plain
from quakesweep_engine.records.formats.base import Component, File
from quakesweep_engine.records.formats.statements import unit_in

NAME = "xlsx"
_MOST_FACTS = 100


def detect(file: File) -> bool:
    return is_workbook(file.data)


def read(file: File) -> list[Component]:
    title, text = sheet_text(file.data, file.options.sheet, _has_numbers)
    if "% g" in map(unit_in, re.split("[\t\n]", text[:2000])):  # a cell that shows 35% holds 0.35
        _, shown = sheet_text(file.data, title, _has_numbers, as_shown=True)
        text = re.sub(r"(?<=\d)%(?=\t|$)", "", shown, flags=re.MULTILINE)
    with located(f"sheet '{title}'"):
        return plain.read(File(text.encode(errors="replace"), file.name, file.options))


def _has_numbers(text: str) -> bool:
    """A few numbers after words are a sheet of facts, and many are samples beside a name."""
    lines = text.split("\n")
    leading = sum(line.lstrip("\t-")[:1].isdigit() for line in lines)
    return leading > 1 or sum(bool(re.search(r"\t-?\d", line)) for line in lines) > _MOST_FACTS
