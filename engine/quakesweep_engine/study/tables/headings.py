"""What a column holds, and in which unit, from its headings and the study's `columns` and `units`."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from quakesweep_engine.common.cells import column_letter, folded, heading_parts
from quakesweep_engine.common.errors import InputError, brief, located, unknown
from quakesweep_engine.common.units import conversion, is_unit, respelled
from quakesweep_engine.study.tables.numbers import is_number

LABEL = "storey"
_SYMBOLS = ("K2", "K3", "K2/K1", "K3/K1", "Q1", "Q2")
_ALIASES = {
    LABEL: "story floor level storeys stories floors fl storeyno storyno floorno "
    "階 層 階名 層名 階数 層番号 階層",
    "weight": "w storeyweight storyweight floorweight seismicweight "
    "重量 層重量 階重量 各階重量 質点重量 地震用重量",
    "mass": "storeymass storymass floormass 質量 層質量",
    "height": "h storeyheight storyheight floorheight 階高 階高さ 層高",
    "stiffness": "k k1 initialstiffness storeystiffness storystiffness lateralstiffness elasticstiffness "
    "剛性 初期剛性 層剛性 せん断剛性 水平剛性",
    "yield_shear": "qy yieldstrength 降伏耐力 降伏せん断力",
    "Q1": "qc",
}
# Words that say nothing against the symbol after them, as Damper would.
_DESCRIBING = re.compile(
    r"(?:initial|first|second|third|crack(?:ing)?|yield|post|storey|story|shear|force|strength|stiffness|ratio"
    r"|第[123一二三]|折れ?点|ひび割れ|降伏後?|初期|層|せん断|力|耐力|荷重|剛性|低下率|比|%)+"
)
# Nor do these, in another row of the same column.
_HARMLESS = re.compile(
    r"frame|skeleton|seismic|lateral|elastic|主?架構|フレーム|復元力特性|スケルトン|mi|vy|k[xy]"
    r"|(?:ns|ew|longitudinal|transverse|桁行|[梁張]間|[長短]辺|南北|東西)(?:direction|方向)?"
)
_SYMBOL = re.compile(r"[whk]|[kq][\dyc]")
_DEVICE = re.compile(
    r"damper|brace(?!d)|^bracing|isolator|[BL]RB(?! ?f)|ダンパ|ブレース|(?<!非)制[振震]|免震", re.IGNORECASE
)
_SUMMED = re.compile(r"[Σ∑](?!\w+ ?=)|cumul|累[積計加]|積算", re.IGNORECASE)  # ΣW = 900 kN is a note
_DIRECTION = re.compile(r"[xy](?:方向|[ -]?dir\.?|[ -]direction)?", re.IGNORECASE)
_MULTIPLE = re.compile(r"[x×*/] ?10|10\^|1,?000|[千万]")  # part of a unit, which is then refused
_SCALING = re.compile(r"(?:[×*]|\bx) ?10.*|10\^.*|(?<!\d)(?<!\d )%$")  # among other words
_DASHES = ("-", "–", "—", "―", "ー")
_NO_UNIT = ("", *_DASHES, "1", "無次元")


@dataclass(frozen=True)
class Column:
    position: int
    heading: str = ""
    name: str = ""  # of what it holds; none if it is left out
    unit: str = ""  # as it is written, and so perhaps no unit at all
    unknown_words: str = ""  # in or above its heading, which might make it something else

    def holding(self, name: str) -> "Column":
        """On the study's word, which leaves no doubt."""
        return replace(self, name=name, unknown_words="")

    def __str__(self) -> str:
        return f"column {column_letter(self.position)}" + (f" ({self.heading[:60]})" if self.heading else "")


class Headings:
    def __init__(self, parameters: Collection[str]) -> None:
        """`parameters` are those that can differ by storey."""
        self.known = list(dict.fromkeys([LABEL, *parameters, *_SYMBOLS]))
        self._names = {alias: name for name in self.known for alias in _ALIASES.get(name, "").split()}
        self._names |= {_key(name): name for name in self.known}
        self._names |= {f"{key}i": name for key, name in self._names.items() if _SYMBOL.fullmatch(key)}

    def name(self, words: str) -> str:
        """Of `W`, `Wi`, `層重量 W` or `Second stiffness K2`; empty if it is not known."""
        key = _key(words[:80])
        if key in self._names:
            return "" if words == "R" else self._names[key]  # which is the drift angle
        for start in range(max(len(key) - 6, 1), len(key)):
            before, symbol = key[:start], key[start:]
            name = self._names.get(symbol, "")
            if name and (
                self._names.get(before) == name or (symbol[0] in "kq" and _DESCRIBING.fullmatch(before))
            ):
                return name
        return ""

    def read(self, cell: str) -> tuple[str, str, bool]:
        """The name and the unit in one heading, and whether it has words that are not known."""
        words, bracketed = heading_parts(cell[:100])
        units = [each for each in bracketed if not self._is_symbol(each) and not _DIRECTION.fullmatch(each)]
        names = [self.name(each) for each in (words, *(each for each in bracketed if each not in units))]
        if words.lower() in ("m", "mi") and units:  # with a unit of its own, it is not the metre
            names[0] = self.name("mass")
        if words and not names[0]:
            if is_unit(words) or words in _NO_UNIT or _MULTIPLE.match(words):
                words, units = "", [words, *units]
            for gap in islice(re.finditer(r"\s+in\s+|[\s,_/:]+", words), 5):  # as in `Weight, kN`
                if (name := self.name(words[: gap.start()])) and is_unit(words[gap.end() :]):
                    names[0], units = name, [words[gap.end() :], *units]
                    break
        if not names[0]:
            units += _SCALING.findall(words)
        if words and not names[0] and not _DESCRIBING.fullmatch(_key(words)):
            names = []
        name = next((each for each in reversed(names) if each), "")
        return name, " ".join(each for each in units if each not in _NO_UNIT), bool(words and not name)

    def count(self, cells: Sequence[str]) -> int:
        """Of the different known names among them."""
        return len({self.read(cell)[0] for cell in cells if cell and not is_number(cell)} - {""})

    def is_strange(self, cell: str) -> bool:
        """Whether its words might say that a column is not the storey's own."""
        words = _key(heading_parts(cell[:100])[0])
        return self.read(cell)[2] and not any(
            each.fullmatch(words) for each in (_DESCRIBING, _HARMLESS, _DIRECTION)
        )

    def columns(self, rows: Sequence[Sequence[str]], width: int) -> list[Column]:
        """`rows` are those of the headings. A merged cell is filled in its first column alone."""
        columns: list[Column] = []
        spanning, group_unit = [""] * len(rows), ""
        for position in range(width):
            cells = [row[position] for row in rows]
            read = [self.read(cell) for cell in cells]
            worded = [row for row, (name, _, strange) in enumerate(read) if name or strange]
            name = next((name for name, _, _ in reversed(read) if name), "")
            units = list(dict.fromkeys(unit for _, unit, _ in read if unit))
            if "/" in name and not units and any(cell.rstrip(")]").endswith(_DASHES) for cell in cells):
                units = ["1"]  # and not the % of a heading above
            own = next((row for row, cell in enumerate(cells) if cell), len(rows))
            spanning = [*spanning[:own], *cells[own:]]
            unknown_words = "" if _DEVICE.search(name) else " ".join(filter(self.is_strange, spanning))
            if _DEVICE.search(unknown_words):
                name = ""  # K under Damper is not the storey's
            if name in ("weight", "mass", "height") and _SUMMED.search(" ".join(cells)):
                name = ""  # nor is ΣW under Weight
            if len(worded) > 1:
                top, low = worded[0], worded[-1]
                spans = position + 1 < width and not rows[top][position + 1] and rows[low][position + 1]
                group_unit = read[top][1] if spans else ""
                if spans and not read[low][0]:  # Weight, above Dead and Live
                    name = ""
            elif not worded or worded[0] == 0:
                group_unit = ""
            elif not units and group_unit and ("/" not in name or group_unit == "%"):
                units = [group_unit]
            if len(units) > 1:  # a group's is overruled by the column's own
                units = units[-1:] if len(worded) > 1 and all(map(is_unit, units)) else [" or ".join(units)]
            if name == LABEL and units and is_unit(units[0]):  # Level (m)
                name = ""
            heading = " ".join(filter(None, cells))
            columns.append(Column(position, heading, name, "".join(units), unknown_words))
        return _without_qy_beside_qx(columns, rows)

    def named(
        self, columns: list[Column], stated: Mapping[str, str | None] | Sequence[str | None]
    ) -> list[Column]:
        """With what the study's `columns` say, which overrules the headings."""
        if not isinstance(stated, Mapping):
            if len(stated) > len(columns):
                raise InputError(f"{len(stated)} are listed, but the table has {len(columns)}")
            names = [*stated, *[None] * (len(columns) - len(stated))]
            return [
                replace(each.holding(self._meant(name)), unit=self.read(folded(name or ""))[1] or each.unit)
                for each, name in zip(columns, names, strict=True)
            ]
        chosen: dict[int, str] = {}
        for key, value in stated.items():
            fits = value and (_positions(columns, value, or_letter=True) or not self.name(value))
            heading, name = (
                (value or "", key) if fits and self.name(key) else (key, value)
            )  # either may come first
            found = _positions(columns, heading, or_letter=True)
            if len(found) > 1:
                raise InputError(f"several are headed {brief(heading)}: give the letter of one, such as D")
            if not found:
                raise unknown("heading", heading, [each.heading for each in columns if each.heading])
            chosen[found[0]] = self._meant(name)
        displaced = {each.position: "" for each in columns if each.name in chosen.values()}
        chosen = displaced | chosen
        return [each.holding(chosen[each.position]) if each.position in chosen else each for each in columns]

    def with_units(self, columns: list[Column], units: Mapping[str, str]) -> list[Column]:
        columns = list(columns)
        for key, unit in units.items():
            name = self.name(folded(key))
            found = [each.position for each in columns if name and each.name == name] or _positions(
                columns, key
            )
            if not found:
                raise unknown("column", key, [each.name for each in columns if each.name])
            for column in (columns[position] for position in found):
                with located(str(column)):
                    if (
                        is_unit(column.unit)
                        and abs(conversion(respelled(unit), respelled(column.unit)) - 1) > 1e-9
                    ):
                        raise InputError(f"the table says {column.unit}, and the study {unit}")
                columns[column.position] = replace(column, unit=unit)
        return columns

    def _meant(self, written: str | None) -> str:
        if not written or written in ("-", "skip"):
            return ""
        if not (name := self.read(folded(written))[0]):
            raise unknown("column", written, self.known)
        return name

    def _is_symbol(self, text: str) -> bool:
        return bool(self.name(text)) and not is_unit(text)


def _key(words: str) -> str:
    return re.sub(r"[\s_.*#-]", "", words.lower())


def _without_qy_beside_qx(columns: list[Column], rows: Sequence[Sequence[str]]) -> list[Column]:
    """There the y is a direction, and not yield."""
    words = [{_key(heading_parts(row[each.position])[0]) for row in rows} for each in columns]
    if not any("qx" in each for each in words):
        return columns
    return [replace(each, name="") if "qy" in words[each.position] else each for each in columns]


def _keys_of(column: Column) -> set[str]:
    """Its heading: whole, without its brackets, and without the unit in the row under it."""
    whole = column.heading
    return set(map(_key, (whole, heading_parts(whole)[0], whole.removesuffix(column.unit))))


def _positions(columns: Sequence[Column], heading: str, or_letter: bool = False) -> list[int]:
    wanted = _key(folded(heading))
    found = [each.position for each in columns if wanted and wanted in _keys_of(each)]
    lettered = [each.position for each in columns if or_letter and column_letter(each.position) == heading]
    if found and lettered and lettered != found and columns[found[0]].heading != heading:
        raise InputError(
            f"{heading} may be {columns[lettered[0]]} or {columns[found[0]]}: give its whole heading, or "
            "list all the columns"
        )
    return found or lettered
