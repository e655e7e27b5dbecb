"""An answer as a page of text in engineers' units."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import xarray as xr

from quakesweep_engine.common.errors import unknown
from quakesweep_engine.common.shown import Shown, shown_columns
from quakesweep_engine.exports.rows import frame, json_values

PAGE = 50


def column(name: str, title: str, unit: str = "", hint: str = "", numeric: bool = False) -> dict[str, Any]:
    return {
        "name": name,
        "title": title,
        "unit": unit,
        "hint": hint,
        "numeric": numeric,
    }


def answer_page(answer: xr.Dataset, order: str = "", offset: int = 0) -> dict[str, Any]:
    """`order` is a column's name, after a minus for the greatest first."""
    whole = _sorted(frame(answer), order)
    offset = min(offset, max(len(whole) - 1, 0) // PAGE * PAGE)
    return shown_rows(answer, whole.iloc[offset : offset + PAGE], _telling(whole)) | {
        "row_count": len(whole),
        "offset": offset,
        "page_size": PAGE,
        "notes": [*_reasons(answer), *answer.attrs["notes"]],
    }


def shown_rows(answer: xr.Dataset, rows: pd.DataFrame, names: Sequence[str]) -> dict[str, Any]:
    """`columns` and `rows`, for these rows and columns of an answer's frame."""
    ways = shown_columns(answer, rows)
    reasons = rows["reason"].tolist() if "reason" in rows else [""] * len(rows)
    limits = rows["limit"].tolist() if "limit" in rows else [float("nan")] * len(rows)

    def cells(name: str) -> list[Any]:
        values, way = json_values(rows[name].to_numpy()), ways.get(name)
        if way is None:
            return [_word(each) if name == "reason" else _plain(each) for each in values]
        return [
            ("collapsed" if reason == "collapsed" else None) if value is None
            else Shown(**way[row]).beside(value, limits[row]) if isinstance(way, list)
            else Shown(**way).number(value)
            for row, (value, reason) in enumerate(zip(values, reasons, strict=True))
        ]  # fmt: skip

    def described(name: str) -> dict[str, Any]:
        unit = ways[name]["unit"] if isinstance(ways.get(name), dict) else ""
        hint = answer[name].attrs.get("long_name", name)
        is_symbol = name in answer.coords or len(name.rpartition("_")[2]) < 3
        return column(name, name if is_symbol else _word(name), unit, hint, answer[name].dtype.kind in "fi")

    return {"columns": list(map(described, names)), "rows": list(zip(*map(cells, names), strict=True))}


def _reasons(answer: xr.Dataset) -> list[str]:
    return [f"{_word(code).capitalize()}: {sentence}" for code, sentence in answer.attrs["reasons"].items()]


def _word(code: str | None) -> str:
    return (code or "").replace("_", " ")


def _plain(value: Any) -> Any:
    return f"{value:,}" if isinstance(value, int) and not isinstance(value, bool) else value


def _sorted(table: pd.DataFrame, order: str) -> pd.DataFrame:
    """A missing value ranks beyond the rest, as it is often a collapse."""
    if not order:
        return table
    name, is_rising = order.removeprefix("-"), not order.startswith("-")
    if name not in table:
        raise unknown("column to sort by", name, list(table))
    return table.sort_values(
        name, ascending=is_rising, kind="stable", na_position="last" if is_rising else "first"
    )


def _telling(table: pd.DataFrame) -> list[str]:
    """The columns but those that say nothing: no reasons, no runs left out, or what each value carries."""
    blank = {
        name
        for name in ("reason", "excluded", "collapsed")
        if name in table and not table[name].astype(bool).any()
    }
    carried = {"output", "unit"} if "unit" in table else set()
    return [name for name in table if name not in blank | carried]
