"""An xlsx sheet as the tab-separated text that it would be saved as."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from quakesweep_engine.common import limits
from quakesweep_engine.common.cell_formats import shown
from quakesweep_engine.common.errors import InputError, located, unknown

_MOST_ROWS, _MOST_SHEETS = 2**20, 200  # the rows are Excel's own
_MOST_MERGES = 2000
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_OTHERS = {
    b"\xd0\xcf\x11\xe0": "this is an old or encrypted Office file: save it as xlsx or CSV",
    b"\x1f\x8b": "this is a gzip archive: unpack it first",
}


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", *_OTHERS))


def sheet_text(
    data: bytes, wanted: str | int | None, holds_numbers: Callable[[str], bool], as_shown: bool = False
) -> tuple[str, str]:
    """The title and text of the `wanted` sheet, or else of the only one whose top `holds_numbers`.

    `as_shown` follows each cell's format, and writes a formula that has no stored value. It is slower.
    """
    for mark, advice in _OTHERS.items():
        if data.startswith(mark):
            raise InputError(advice)
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter
            _check_archive(data)
            sheets = _sheets(data, values=True, rich_text=as_shown)
            sheet = _chosen(sheets, wanted, holds_numbers)
            formulas = _sheets(data, values=False)[sheets.index(sheet)] if as_shown else None
            rows = _shown(sheet, formulas) if formulas else _values(sheet)
            return sheet.title, _text(_uncovered(rows, sheet), _MOST_ROWS)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, zlib and the XML parser raise
        raise InputError(f"the workbook is damaged ({type(error).__name__})") from None


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "META-INF/manifest.xml" in archive.namelist():
            raise InputError("this is an OpenDocument file: save it as xlsx or CSV")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("this is a zip archive, and no xlsx workbook: unpack it, or save it as xlsx")
        with located("unpacked"):
            limits.UPLOAD_BYTES.check(sum(entry.file_size for entry in archive.infolist()))


def _sheets(data: bytes, values: bool, rich_text: bool = False) -> list[Any]:
    from openpyxl import load_workbook

    book = load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False, rich_text=rich_text
    )
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # other programs write wrong ones, which would cut the sheet short
    return list(book.worksheets)


def _chosen(sheets: list[Any], wanted: str | int | None, holds_numbers: Callable[[str], bool]) -> Any:
    by_title = {sheet.title: sheet for sheet in sheets}
    if wanted is not None:
        positions = {str(position): sheet for position, sheet in enumerate(sheets, 1)}
        choices = by_title | positions if isinstance(wanted, int) else positions | by_title
        if str(wanted) not in choices:
            raise unknown("sheet", wanted, by_title)
        chosen = choices[str(wanted)]
        hidden = [sheet for sheet in sheets[: sheets.index(chosen) + 1] if sheet.sheet_state != "visible"]
        if hidden and chosen.title != str(wanted):
            raise InputError(
                f"the sheet '{hidden[0].title}' is hidden, so give 'sheet' a title and no position"
            )
        return chosen
    filled = [sheet for sheet in sheets[:_MOST_SHEETS] if holds_numbers(_text(_values(sheet), 300))]
    visible = [sheet for sheet in filled if sheet.sheet_state == "visible"]
    if filled and not visible:
        raise InputError(
            f"only the hidden sheet '{filled[0].title}' holds numbers: if it is meant, add the option 'sheet'"
        )
    if len(visible) > 1 or len(sheets) > _MOST_SHEETS:
        titles = ", ".join(sheet.title for sheet in visible[:10])
        raise InputError(f"several sheets hold numbers ({titles}): add the option 'sheet'")
    return (visible or sheets)[0]


def _values(sheet: Any) -> Iterator[Any]:
    yield from sheet.iter_rows(values_only=True)


def _shown(sheet: Any, formulas: Any) -> Iterator[list[Any]]:
    def text(cell: Any, formula: Any) -> str | None:
        if cell.value is None:  # a formula that gives an empty text is stored as one
            return "=formula" if formula.data_type == "f" and cell.data_type == "n" else None
        return shown(cell)

    for row, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        yield list(map(text, row, written))


def _uncovered(rows: Iterator[Any], sheet: Any) -> Iterator[Any]:
    """Merged cells show their first, and may keep old values under it. Only a copy of the first stays."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:  # a sheet that is read as a stream does not list them
        merges = _MERGE.findall(source.read())[:_MOST_MERGES]
    starting = defaultdict(list)
    for left, top, right, bottom in (range_boundaries(each.decode()) for each in merges):
        starting[top].append((range(left - 1, right), bottom))
    covers: dict[int, tuple[int, Any]] = {}  # by column: down to which row, and with what
    for number, row in enumerate(rows, 1):
        for columns, bottom in starting.get(number, ()):
            covers |= dict.fromkeys(
                columns, (bottom, row[columns.start] if columns.start < len(row) else None)
            )
        yield [
            None if at in covers and number <= covers[at][0] and cell != covers[at][1] else cell
            for at, cell in enumerate(row)
        ]


def _text(rows: Iterator[Any], most_rows: int) -> str:
    lines, cells = [], 0
    for row in islice(rows, most_rows):
        limits.TOTAL_POINTS.check(cells := cells + len(row))
        line = "\t".join("" if cell is None else " ".join(str(cell).split()) for cell in row)
        lines.append(line if line.strip() else '""')
    return "\n".join(lines)
