"""A table's file as text, which is all that a service is sent."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError, brief, located
from quakesweep_engine.common.paths import expanded
from quakesweep_engine.common.schema import validated
from quakesweep_engine.common.text import decode
from quakesweep_engine.common.units import is_unit
from quakesweep_engine.common.workbook import is_workbook, sheet_text
from quakesweep_engine.study.sources import file_bytes
from quakesweep_engine.study.tables.entry import TableEntry


def as_text(entry: TableEntry, folder: Path | None) -> TableEntry:
    """The same table, needing no file. Files are looked for in `folder`; with none, they are refused."""
    if entry.file is None:
        return entry
    if folder is None:
        raise InputError(
            f"the service opens no file that a request names, such as {brief(entry.file)}: give the table as "
            "{text: ...}, or use `quakesweep run --server`, which does that for you"
        )
    data = file_bytes(folder / expanded(entry.file.replace("\\", "/")), limits.TABLE_BYTES)
    with located(entry.file):
        return entry.model_copy(update={"text": table_text(data, entry.sheet), "file": None, "sheet": None})


def table_text(data: bytes, sheet: int | str | None = None) -> str:
    """A workbook's cells keep their rows and columns, so that a message can name them."""
    limits.TABLE_BYTES.check(len(data))
    if not is_workbook(data):
        if sheet is not None:
            raise InputError("sheet applies only to an xlsx workbook")
        return decode(data)
    text = sheet_text(data, sheet, _holds_numbers, as_shown=True)[1]
    # A quotation mark in a cell would be read as the start of a quoted one.
    lines = ("" if line == '""' else line.replace('"', "”").rstrip("\t") for line in text.split("\n"))
    return "\n".join(lines).rstrip("\n")


def without_files(study: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A study as it is written, with the tables of its building, its cases and their frames as text."""

    def inlined(values: Any, where: str) -> Any:
        if not isinstance(values, Mapping):
            return values
        values = dict(values)
        if values.get("table") is not None:
            with located(f"{where}table"):
                entry = as_text(validated(TableEntry, values["table"]), folder)
            values["table"] = entry.model_dump(exclude_defaults=True)
        for key in ("frames", "cases"):
            if isinstance(values.get(key), Mapping):
                values[key] = {
                    name: inlined(each, f"{where}{key}.{name}.") for name, each in values[key].items()
                }
        if "parameters" in values:
            values["parameters"] = inlined(values["parameters"], "parameters.")
        return values

    return dict(inlined(study, ""))


def _holds_numbers(text: str) -> bool:
    """A sheet of notes has numbers with units too, but seldom three in a row."""
    for line in text.split("\n"):
        units = re.findall(r"(?<![^\t])\d[\d.,]* ?([^\t]{0,20})(?![^\t])", line)
        if units.count("") > 1 or units.count("") + sum(map(is_unit, units)) > 2:
            return True
    return False
