"""An xlsx sheet, read as the table of text that it would be saved as."""

import re
from collections import Counter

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
    """Numbers after words are a list of facts, unless the words are one name down the column."""
    lines = text.split("\n")
    leading = sum(line.lstrip("\t-")[:1].isdigit() for line in lines)
    names = Counter(line.split("\t")[0] for line in lines if re.match(r"[^\t]+\t-?\d", line))
    return leading > 1 or max(names.values(), default=0) > _MOST_FACTS
