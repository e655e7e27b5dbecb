"""The unit in which a value is shown to people: the one that the user typed, or else an engineer's.

Only what is read by eye goes through here. Stores, JSON values and CSV are SI.
"""

import json
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.units import conversion, numeral_and_unit, tidy

TYPED = "typed_units"  # a dataset's attribute: JSON, from a name to the unit typed for it
FRACTION = "1/n"

_ENGINEERS = {
    "N": "kN", "N*m": "kN*m", "J": "kN*m", "N/m": "kN/mm", "N*s/m": "kN*s/m", "N*m^2": "kN*m^2",
    "N*m/rad": "kN*m/rad", "N*m*s/rad": "kN*m*s/rad", "kg": "t", "kg*m^2": "t*m^2", "m/s^2": "gal",
}  # fmt: skip
# Where the SI unit does not say enough: it, a pattern in the name or description, and the engineer's unit.
_BY_MEANING = (
    ("1", r"drift_ratio", FRACTION),
    ("1", r"^\w+_drift ", "%"),
    ("m", r"displacement|deformation|stroke|^(d_|sd )", "mm"),
    ("m/s", r"pgv", "kine"),
    ("m/s", r"velocity|relief|^p?sv ", "cm/s"),
)
_OTHER_FORCES = ("tf", "tonf", "kgf", "kip")  # who types one of these thinks in it throughout
FINE = 7  # digits, from which none is dropped for a whole number or a whole denominator
_COMPARISON = re.compile(r"(\w+)\)?\s*[<>≤≥]=?\s*([^,]+)")


class Numeral(str):
    """A number as text, which a table still aligns as a number."""


@dataclass(frozen=True)
class Shown:
    unit: str = ""  # as it is printed
    factor: float = 1.0  # from SI
    fraction: bool = False  # as 1/120

    def number(self, value: float, digits: int = 4) -> str:
        """Of a value in SI."""
        if not math.isfinite(value):
            return "-"
        if self.fraction and 0 < abs(value) < 0.5:
            return ("-" if value < 0 else "") + _fraction(abs(value), digits)
        scaled = value * self.factor + 0.0
        rounded = float(f"{scaled:.{digits}g}")
        if digits >= FINE and abs(rounded) < 10**digits:
            return f"{rounded:,.{digits}g}"
        return f"{scaled:,.0f}" if 1000 <= abs(rounded) < 1e13 else f"{rounded:g}"

    def text(self, value: float, digits: int = 4) -> str:
        """The number with its unit."""
        gap = "" if self.unit in ("", "%", "°") else " "
        return f"{self.number(value, digits)}{gap}{self.unit}" if math.isfinite(value) else "-"

    def beside(self, value: float, limit: float, digits: int = 4) -> str:
        """With more digits where these would not tell it from its limit."""
        is_alike = value != limit and self.text(value, digits) == self.text(limit, digits)
        return self.text(value, FINE if is_alike else digits)

    def column(self, values: Collection[float], digits: int = 4) -> list[Numeral]:
        """With the same decimals, and no more than some value needs, so that the points line up."""
        sizes = [abs(each * self.factor) for each in values if math.isfinite(each) and each]
        if self.fraction or not sizes or not 1e-3 < max(sizes) < 1e13:
            return [Numeral(self.number(each, digits)) for each in values]
        most = max(digits - 1 - math.floor(math.log10(max(sizes))), 0)
        most = max(most, min(1 - math.floor(math.log10(min(sizes))), most + 2))  # two digits of the least
        decimals = next(
            n for n in range(most + 1) if all(round(each, n) == round(each, most) for each in sizes)
        )
        return [
            Numeral(f"{each * self.factor:,.{decimals}f}" if math.isfinite(each) else "-") for each in values
        ]

    def heading(self, words: str, brackets: str = "()") -> str:
        return f"{words} {brackets[0]}{self.unit}{brackets[1]}" if self.unit else words

    def json(self) -> dict[str, Any]:
        return asdict(self)


def shown(name: str, unit: str, description: str = "", typed: Mapping[str, str] | None = None) -> Shown:
    """For a parameter or output with this SI unit. `typed` holds the units that the user typed, by name."""
    typed, meaning = typed or {}, f"{name} {description}".lower()
    usual = next(
        (each for si, pattern, each in _BY_MEANING if si == unit and re.search(pattern, meaning)),
        _ENGINEERS.get(unit, unit),
    )
    if usual == FRACTION:
        usual = next((each for key, each in typed.items() if "drift_ratio" in key), usual)
    if force := next((each for each in typed.values() if each in _OTHER_FORCES), None):
        usual = usual.replace("kN", force)
    for choice in (typed.get(name.removeprefix("unscaled_"), usual), usual):
        if choice == FRACTION and unit == "1":
            return Shown(fraction=True)
        with suppress(InputError):
            return Shown(_printed(choice), tidy(1 / conversion(choice, unit)))
    return Shown(_printed(unit))


def shown_in(dataset: Any, name: str) -> Shown:
    """For a variable or coordinate of a study's dataset, or of an answer, where it may be `of` another."""
    return shown_like(dataset, name, dataset[name].attrs)


def shown_like(dataset: Any, name: str, attrs: Mapping[str, Any]) -> Shown:
    """For something with these attributes, which the study's dataset need not hold."""
    typed = typed_in(dataset)
    return shown(attrs.get("of", name), attrs.get("units", "1"), attrs.get("long_name", ""), typed)


def shown_columns(answer: Any, table: Any) -> dict[str, Any]:
    """For the JSON of an answer, whose rows are the frame `table`: how to show each column of numbers.

    Where each row has its own `output` and SI `unit`, a column without a unit has a list, by row.
    """
    numbers = [name for name in table if answer[name].dtype.kind == "f"]
    found: dict[str, Any] = {name: shown_in(answer, name).json() for name in numbers}
    if "output" in table and "unit" in table:
        typed, kinds = typed_in(answer), list(zip(table["output"], table["unit"], strict=True))
        by_kind = {kind: shown(kind[0], kind[1], typed=typed).json() for kind in set(kinds)}
        mixed = [name for name in numbers if "units" not in answer[name].attrs]
        found |= {name: [by_kind[kind] for kind in kinds] for name in mixed}
    return found


def shown_table(
    answer: Mapping[str, Any], most_rows: int | None = None, digits: int = 5
) -> tuple[list[str], list[list[Any]]]:
    """The headings and rows of an answer's JSON, with its numbers as text."""
    rows = answer["rows"][:most_rows]
    # A service of an earlier release sends only the SI units.
    ways = answer.get("shown") or {name: {"unit": _printed(unit)} for name, unit in answer["units"].items()}
    hidden = {"output", "unit"} if any(isinstance(each, list) for each in ways.values()) else set()
    hidden |= set() if any(row.get("reason") for row in rows) else {"reason"}
    names = [name for name in (rows[0] if rows else ()) if name not in hidden]

    def cell(name: str, position: int) -> Any:
        value, way = rows[position][name], ways.get(name)
        if way is None or not isinstance(value, float):
            return value
        if isinstance(way, list):
            other = rows[position].get("value" if name == "limit" else "limit")
            return Numeral(Shown(**way[position]).beside(value, math.nan if other is None else other, digits))
        return Numeral(Shown(**way).number(value, digits))

    headings = [
        Shown(**ways[name]).heading(name, "[]") if isinstance(ways.get(name), dict) else name
        for name in names
    ]
    return headings, [[cell(name, position) for name in names] for position in range(len(rows))]


def typed_units(study: Any) -> str:
    """The first unit that a `Study`, as it was written, gives each parameter, level and limited output."""
    found: dict[str, str] = {}
    for name, text in _named_texts(_as_written(study)):
        with suppress(InputError):
            unit = numeral_and_unit(text)[1]
            if unit or re.match(r"\s*1\s*/", text):
                found.setdefault(name, unit or FRACTION)
    return json.dumps(found)


def _as_written(study: Any) -> dict[str, Any]:
    scales: list[Any] = [getattr(entry, "scale", None) for entry in study.records]
    own = [each.model_dump() if hasattr(each, "model_dump") else each for each in scales]
    return dict(study.model_dump(exclude={"records"}, warnings=False), own_scales=own)


def typed_in(dataset: Any) -> dict[str, str]:
    """The unit typed for each name in a dataset's study."""
    return dict(json.loads(dataset.attrs.get(TYPED, "{}")))


def _named_texts(study: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    values = dict(study.get("parameters") or {})
    frames = values.pop("frames", None)
    named = [values, study.get("scale"), *(study.get("cases") or {}).values()]
    for frame, own in frames.items() if isinstance(frames, Mapping) else ():
        named += [{f"{frame}_{name}": each for name, each in own.items()}, own]
    for group in named + study["own_scales"]:
        for name, written in group.items() if isinstance(group, Mapping) else ():
            yield from ((name, text) for text in _texts(written))
    for text in _texts([study.get(key) for key in ("criteria", "optimize", "queries")]):
        yield from _COMPARISON.findall(text)
    for query in study.get("queries") or ():
        for keys in query.values() if isinstance(query, Mapping) else ():
            if keys and isinstance(keys.get("output"), str):
                yield from (
                    (keys["output"], text) for text in _texts([keys.get("equals"), keys.get("limit")])
                )


def _texts(written: Any) -> Iterator[str]:
    """Those within a value, list, range, profile or distribution that may be in its unit."""
    if isinstance(written, str):
        yield written
    elif isinstance(written, list):
        for each in written:
            yield from _texts(each)
    elif isinstance(written, Mapping):
        for key, each in written.items():
            if key == "unit":
                yield f"1 {each}"
            elif key not in ("times", "sigma", "until", "tolerance", "step"):
                yield from _texts(each)


def _fraction(value: float, digits: int) -> str:
    """The denominator is rounded down, so that a drift just beyond 1/100 never reads as 1/100."""
    if value < 1e-5:
        return "<1/100000"
    if digits >= FINE:
        return f"1/{1 / value:.{digits}g}"
    places = 10 if value > 0.05 else 1
    return f"1/{math.floor(places / value * (1 + 1e-9)) / places:g}"


def _printed(unit: str) -> str:
    if unit in ("1", "degree", "degrees", "deg"):
        return "" if unit == "1" else "°"
    return re.sub(r"\^?([23])\b", lambda power: "²³"[int(power[1]) - 2], unit.replace("**", "^")).replace(
        "*", "·"
    )
