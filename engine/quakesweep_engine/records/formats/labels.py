"""The names above a table's columns, and what they tell."""

import re
from dataclasses import dataclass

from quakesweep_engine.common.cells import SEPARATORS
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.records.formats.statements import ACCELERATION, kind_in, plain, unit_in, without_levels

_BRACKETS = re.compile(r"[(\[{<].*")
_TIME = re.compile(
    r"(?:t|times?|secs?|seconds?|elapsed(?:[ _]time)?|(?:経過)?時[間刻]|时间|秒)(?:[ _/]*m?s(?:ec)?)?"
)
_TIME_UNITS = {
    1e-3: re.compile(r"(?<![a-z])(?:ms|msec|millisec[a-z]*)(?![a-z])|ミリ秒"),
    60.0: re.compile(r"minute|(?<=[^a-z])mins?(?![a-z])|(?<![^\W_])分"),  # not Min or 成分
}
# Normal to a fault or to a bridge's axis is horizontal, and so is what a vertical array records.
_UPRIGHT = (
    r"(?:上下|鉛直|(?<![断斷][層层]|[^z][軸轴]|走向|[層軸][とに])垂直|[竖豎][向直])"
    r"(?!アレ|入射|台阵|[断斷]|[于於](?!地|水平))"
)
_ELSEWHERE = re.compile(
    r"(?:no|without|excluding) vertical|不含[竖豎]向|(?:上下|鉛直)(?:動|成分)(?:は|なし|無し)"
    r"|(?:vertical|ud)(?: ground)?(?: motions?| components?)?(?: is| are)? "
    r"(?:not (?:included|available|considered|recorded)|omitted|excluded|in (?:another|a separate))"
)
_Z_AXIS = r"^z(?:方向|成分| [a-z]+)$"  # which gives way to any other word, as in Z方向 (EW)
_VERTICAL = re.compile(
    r"(?<![a-z])(?:u[-/_]?d|d[-/]u|up[-/ ]?down|vert|vertical[ei]?|vertikal|vrt)(?![a-z])"
    rf"|{_UPRIGHT}|수직|верт|{_Z_AXIS}"
    r"|(?<![a-z])(?:ver|v|u(?:\d\d?|[._-]*)|az[._-]?(?:0?[1-9])?|^v\d"  # AZ90 is an azimuth
    r"|(?:up|down|dwn?|dn|z|accz|[a-z][hnlgp]z)(?:[._-]?\d\d?|[._-]*))"
    r"(?: ?\([+-]\)|; ?[+-]|\+)?$"
)
_HORIZONTAL = re.compile(
    r"(?<![a-z])(?:n[-/]?s|e[-/]?w|north|south|east|west|horizontal|longitudinal|transverse)(?![a-z])|南北|東西|东西|水平"
    r"|(?<![a-z])(?:a?[xy]|acc[xy]|[neh]|[a-z][hnlg][ne]|[ns]\d+[ew])(?:[._-]?\d\d?)?$"
)
_STATED_DIRECTION = re.compile(
    r"(?:(?<![a-z])(?:orientation|componente?|comp|direction|channel)\.?[\s:=,;\"]+|(?:方向|分量|成分)[\s:=,;\"]*)"
    r"([\w/-]{1,12})(?:\.? ?\([\w ]*positive\))?[\s,;\")]*$"
    r"|^timeseries \w*_([a-z]{3})_"  # as IRIS's SLIST names a channel
)
_DELIMITERS = [re.escape(each) for each in SEPARATORS if each != " "]
_WIDE_SPACES, _SPACES = r"\s{2,}(?![\s(\[])", r"\s+(?![\s(\[])"  # a unit in brackets stays with its name
_NO_MOTION = re.compile(r"(?<![a-z])(?:strain|stress|arias|pressure)(?![a-z])|ひずみ|応力|水圧")
_ITS_UNIT = re.compile(r"[(\[](?:%|[km]?pa|[kp]s[fi]|k?n/m+\^?2)[)\]]|[ _]ratio|[力圧]比")
_SYMBOLS = {"v": "velocity", "d": "displacement", "u": "displacement", "x": "displacement"}


@dataclass(frozen=True)
class Label:
    text: str = ""
    is_transverse: bool = False  # a T that its values show to be no time

    @property
    def name(self) -> str:
        return _BRACKETS.sub("", self.text).strip()[:60]

    @property
    def is_time(self) -> bool:
        is_transverse = self.is_transverse or (plain(self.name) == "t" and self.is_acceleration)
        return bool(_TIME.fullmatch(plain(self.name))) and not is_transverse

    @property
    def seconds(self) -> float:
        """The size of a time column's unit."""
        return next((size for size, unit in _TIME_UNITS.items() if unit.search(plain(self.text))), 1.0)

    @property
    def direction(self) -> str:
        """Its name, unless only a later word tells the direction, as in acc (UD) (gal)."""
        words = [self.name, *(each for each in re.findall(r"[\w-]+", self.text[:200]) if len(each) > 1)]
        words.sort(key=lambda word: bool(re.match(_Z_AXIS, plain(word))))
        return next((word for word in words if is_vertical(word) is not None), self.name)

    @property
    def unit(self) -> str | None:
        return unit_in(self.text)

    @property
    def is_acceleration(self) -> bool:
        return bool(self.unit or ACCELERATION.search(plain(self.text)))

    @property
    def is_known(self) -> bool:
        """Whether it names what columns hold, and is not just a word of a title."""
        named = ACCELERATION.search(plain(self.text)) or kind_in(self.text)
        return bool(named or self.is_time or self.name in ("", "s") or is_vertical(self.name) is not None)

    def is_no_motion(self, row: list["Label"]) -> bool:
        """As site-response programs write. Alone, Total stress may be the analysis that gave a motion."""
        text = plain(re.sub("(?<=[a-z])(?=[A-Z][a-z]{3})", " ", self.text))  # ShearStrain, but not kPa
        if self.is_acceleration or not _NO_MOTION.search(text):
            return False
        return bool(_ITS_UNIT.search(text)) or any(each.is_acceleration for each in row)

    def other_kind(self, row: list["Label"]) -> str | None:
        """Velocity or displacement. Single letters mean those only beside an `a`, and not in its unit."""
        if any(plain(each.name) == "a" for each in row) and plain(self.name) in _SYMBOLS and not self.unit:
            return _SYMBOLS[plain(self.name)]
        return kind_in(without_levels(self.text, bool(self.unit)))


def is_vertical(name: str) -> bool | None:
    """None if the name does not say."""
    name = plain(name).strip()
    vertical, horizontal = bool(_VERTICAL.search(name)), bool(_HORIZONTAL.search(name))
    return vertical if vertical != horizontal else None


def titled_vertical(header: list[str]) -> bool | None:
    """Titles hold many words, so only the plainest count."""
    if stated := stated_direction(header):
        return is_vertical(stated)
    text = "\n".join(_ELSEWHERE.sub(" ", plain(line)) for line in header)
    plainest = rf"(?<![a-z])(?:u-?d|vertical (?:comp|acc|motion|ground)[a-z]*)(?![a-z])|{_UPRIGHT}"
    return True if re.search(plainest, text) and is_vertical(text) else None


def stated_direction(header: list[str]) -> str:
    """From a line such as `Orientation: UP`."""
    stated = (match[1] or match[2] for line in header if (match := _STATED_DIRECTION.search(plain(line))))
    return next((word.upper() for word in stated if is_vertical(word) is not None), "")


def spectrum_heading(header: list[str]) -> int | None:
    """The index of a row of headings that begins with a period or a frequency."""
    for index in [index for index, line in enumerate(header) if line.strip()][-3:]:
        first, *others = re.split(r"[\t,;]|\s{2,}", header[index][:1000].strip())
        is_statement = others and re.match(r"\W*\d", others[0])
        if kind_in(first) == "a spectrum" and not is_statement:
            return index
    return None


def column_labels(header: list[str], width: int) -> tuple[int, list[Label]] | None:
    """The last header row with a cell for each column, and its index. A row of units beside it joins it."""
    filled = [index for index, line in enumerate(header) if any(map(str.isalnum, line))]
    found = [(index, cells) for index in filled[-4:] if (cells := _cells(header[index], width))]
    if not found:
        _refuse_surplus_names(header, filled, width)
        return None
    index, cells = found[-1]
    in_seconds = plain(cells[0]).strip("()[]") in ("s", "sec", "ms", "msec", "秒")
    if len(found) > 1 and (in_seconds or all(map(is_unit_cell, cells[width > 1 :]))):
        index, names = found[-2]
        cells = [f"{name} ({unit.strip('()[]')})" for name, unit in zip(names, cells, strict=True)]
    elif above := [row for _, row in found[:-1] if width > 1 and _is_unit_row(row)]:
        cells = [
            f"{name} ({unit.strip('()[]')})" if is_unit_cell(unit) and not unit_in(name) else name
            for name, unit in zip(cells, above[-1], strict=True)
        ]
    return index, [Label(name) for name in cells]


def _refuse_surplus_names(header: list[str], filled: list[int], width: int) -> None:
    """An empty column leaves it open which of the names the others have."""
    for index in filled[-1:]:
        labels = [Label(cell.strip(' "')) for cell in re.split("[,;\t]", header[index][:1000])]
        known = sum(label.is_known for label in labels if label.name)
        if labels[0].is_time and known > width:
            raise InputError(f"line {index + 1} names {known} columns, but the rows have {width} values")


def is_unit_cell(cell: str) -> bool:
    cell = cell.strip("()[]")
    return " " not in cell and not _BRACKETS.search(cell) and bool(unit_in(cell) or kind_in(f"({cell})"))


def _is_unit_row(cells: list[str]) -> bool:
    is_headed = is_unit_cell(cells[0]) or re.fullmatch(r"\W*(?:units?|単位|单位|s|sec)?\W*", plain(cells[0]))
    return bool(is_headed) and all(map(is_unit_cell, cells[1:]))


def _cells(line: str, width: int) -> list[str] | None:
    line = line[:20_000].lstrip("#%!/* ").replace('"', "")
    if "=" in line:
        return None
    if width == 1:
        return [line.strip(",; \t")]
    for separator in (*_DELIMITERS, _WIDE_SPACES, _SPACES):
        cells = [cell.strip() for cell in re.split(separator, re.sub(" {3,}", "  ", line))]
        named = [cell for cell in cells if cell]
        if len(named) == width and (separator != _SPACES or any(Label(cell).is_known for cell in named)):
            return named
        if len(cells) > 1 and named and separator in _DELIMITERS:
            if len(named) == width - 1 and not cells[0]:
                return ["", *named]  # over an index
            if len(named) > 1:
                return None
    return None
