"""Results as CSV, xlsx or netCDF, written a slab at a time."""

import csv
import io
import json
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd
import xarray as xr

from quakesweep_engine.common.errors import InputError, unknown
from quakesweep_engine.exports.pelicun import write_pelicun
from quakesweep_engine.exports.rows import frame, units
from quakesweep_engine.exports.wide import WideTable, heading
from quakesweep_engine.queries.slabs import slabs
from quakesweep_engine.queries.words import own_scale_notes
from quakesweep_engine.results import Results
from quakesweep_engine.study.values import factor_name

EXCEL_ROWS, EXCEL_COLUMNS = 1_048_575, 16_384
EXCEL_CHARACTERS = 32_000  # of the 32,767 in a cell, where Excel counts some twice
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")


def export(results: Results, path: Path, file_format: str | None = None) -> list[str]:
    """The format is by default the suffix's. The file appears whole or not at all. Returns any warnings."""
    file_format = (file_format or path.suffix.removeprefix(".")).lower()
    if file_format not in WRITERS:
        raise unknown("format", file_format, WRITERS)
    partial = path.with_name(f"{path.name}.partial")
    try:
        warnings = WRITERS[file_format](results, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return [each.removeprefix("Warning: ") for each in own_scale_notes(results)] + (warnings or [])


def answer_csv(answer: xr.Dataset) -> str:
    """The JSON's columns, in SI. Then `partial` if it is, and `NAME_unit` for each that has a unit."""
    table = frame(answer)
    more: dict[str, Any] = {"partial": True} if answer.attrs["partial"] else {}
    more |= {f"{name}_unit": unit for name, unit in units(answer, table.columns).items() if unit != "1"}
    return _marked(_csv_text(table.assign(**more)))


def history_csv(history: xr.Dataset) -> str:
    text = io.StringIO(newline="")
    _write_table(WideTable(history, ["time"]), text)
    return _marked(text.getvalue())


def _marked(text: str) -> str:
    """Excel needs the mark to read UTF-8, and scripts are better off without it."""
    return text if text.isascii() else "\ufeff" + text


def _guarded(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe, and so stays text."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _csv_text(table: pd.DataFrame) -> str:
    words = {name: table[name].map(_guarded) for name in table if table[name].dtype.kind not in "fib"}
    return str(table.assign(**words).to_csv(index=False, lineterminator="\r\n"))


def _write_table(table: WideTable, file: TextIO) -> None:
    writer = csv.writer(file)
    writer.writerow(map(_guarded, table.headings))
    for rows in table.pieces():
        words = [column for column, value in enumerate(rows[0]) if isinstance(value, str)]
        rows[:, words] = np.frompyfunc(_guarded, 1, 1)(rows[:, words])
        writer.writerows(rows.tolist())


def _write_csv(results: Results, path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:  # Excel needs the mark to read UTF-8
        _write_table(_runs(results), file)


def _write_xlsx(results: Results, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    dataset, table = results.dataset, _runs(results)
    headings = table.headings
    if dataset["status"].size > EXCEL_ROWS or len(headings) > EXCEL_COLUMNS:
        raise InputError(
            f"{dataset['status'].size:,} runs of {len(headings):,} values do not fit a sheet: "
            "select fewer, or use CSV or netCDF"
        )
    book = Workbook(write_only=True)
    runs, about = book.create_sheet("runs"), book.create_sheet("study")
    runs.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return None if isinstance(value, float) and not math.isfinite(value) else value
        text = WriteOnlyCell(runs, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", value))
        text.data_type = "s"  # never a formula
        return text

    runs.append(list(map(cell, headings)))
    try:
        for rows in table.pieces():
            for row in rows.tolist():
                runs.append(list(map(cell, row)))
    except BaseException:
        runs.close()
        runs._writer.cleanup()  # openpyxl would keep its temporary file until this process ends
        raise
    facts = [(key, dataset.attrs.get(key, "")) for key in ("name", "model", "quakesweep_version", "created")]
    facts += [("warning", each) for each in dataset.attrs.get("warnings", ())]
    facts += [(heading(each), each.item()) for each in dataset.coords.values() if not each.dims]
    for key, value in [*facts, ("study", dataset.attrs.get("study", ""))]:
        parts = re.findall(f"(?s).{{1,{EXCEL_CHARACTERS}}}", value) if isinstance(value, str) else [value]
        about.append(list(map(cell, [key, *parts])))
    book.save(path)


def _write_netcdf(results: Results, path: Path) -> None:
    import h5netcdf

    dataset = results.dataset
    attributes = {
        key: json.dumps(each, ensure_ascii=False) if isinstance(each, list | dict | bool) else each
        for key, each in dataset.attrs.items()
    }
    labels = {
        name: (each.dims, each.values if each.dtype.kind in "fib" else each.values.astype(object), each.attrs)
        for name, each in dataset.coords.items()
    }
    xr.Dataset(coords=labels, attrs=attributes).to_netcdf(path, engine="h5netcdf")
    with h5netcdf.File(path, "a") as file:
        for name, source in dataset.data_vars.items():
            fill = {} if name == "status" else {"fillvalue": np.nan}
            target = file.create_variable(name, source.dims, source.dtype, **fill)
            target.attrs.update(source.attrs)
            for window, slab in slabs(source.to_dataset()):
                target[tuple(window[str(dim)] for dim in source.dims)] = slab[name].values


def _runs(results: Results) -> WideTable:
    dataset = results.dataset[["status", *results.outputs]]
    wanted = {"group", *(["scale_factor"] if results.own_scaled else [])}
    wanted |= {factor_name(str(name)) for name in dataset.variables if results.is_factored(str(name))} - {
        *dataset.dims
    }
    beside = [str(name) for name, each in dataset.coords.items() if name in wanted or each.dims == ("case",)]
    return WideTable(dataset, results.run_dims, beside)


WRITERS: dict[str, Callable[[Results, Path], list[str] | None]] = {
    "csv": _write_csv,
    "xlsx": _write_xlsx,
    "nc": _write_netcdf,
    "netcdf": _write_netcdf,
    "pelicun": write_pelicun,
}
