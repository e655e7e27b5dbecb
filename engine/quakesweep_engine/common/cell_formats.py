"""What a workbook's cell shows beyond the value that it stores."""

import operator
import re
from typing import Any

from quakesweep_engine.common.cells import folded
from quakesweep_engine.common.comparisons import RELATIONS
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.units import is_unit

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')
_CONDITION = re.compile(r"\[([<>]=?|=|<>)(-?\d+\.?\d*)]")
_TESTS = RELATIONS | {"=": operator.eq, "<>": operator.ne}
# Quoted or escaped text; padding, a colour or a locale; the digits; and any other character.
_PART = re.compile(r'(?i)"([^"]*)"|\\(.)|[_*].|\[[^]]*]|(General|[\d#?.][\d#?.,]*(?:E[+-]\d+)?)|(.)')
_MULTIPLIER = re.compile(r"[x×*]\s?10|[千万]")
_LIKE_A_UNIT = re.compile(r"(?i)(?!fl?$|[階層层楼樓층])[^\W\d]|['\"′]")
_TELLING_PREFIX = re.compile(r"(?i)b|地下|ph?|塔屋|1/")


def shown(cell: Any) -> str:
    """Of a cell that is not empty. No digit is rounded away."""
    value = cell.value
    runs = [(str(run), getattr(run, "font", None)) for run in value] if isinstance(value, list) else []
    if any(font and font.strike for font in [font for _, font in runs] or [cell.font]) and str(value).strip():
        raise InputError(
            f"cell {cell.coordinate} is struck out: delete it, or take off the line if it counts"
        )
    if runs and str(value)[:1].isdigit():  # a footnote's mark is no last digit
        return "".join(text.translate(_RAISED) if font and font.vertAlign else text for text, font in runs)
    with located(f"cell {cell.coordinate}"):
        return _number(value, cell.number_format) if type(value) in (int, float) else str(value)


def _number(value: float, number_format: str) -> str:
    """With the words of its format that change its meaning, as in 530 tf or B1F."""
    words, has_digits, thousands = ["", ""], False, 0
    for quoted, escaped, digits, other in _PART.findall(_section(value, number_format)):
        if digits and not has_digits:
            has_digits, thousands = True, len(digits) - len(digits.rstrip(","))
        value *= 100 if other == "%" else 1  # 28% holds 0.28, where 28"%" holds 28
        words[has_digits] += quoted + escaped + other
    before, after = (folded(each).strip(" ()[]") if has_digits else "" for each in words)
    has_unit = bool(after) and is_unit(after)
    if not (thousands or has_unit) and _MULTIPLIER.match(after):
        raise InputError(f"it holds {value:.15g} but shows it with {after}: give it a plain number format")
    if thousands and not after:
        raise InputError(
            f"it holds {value:.15g} but shows {value / 1000**thousands:.15g}, and a heading's unit could be "
            "that of either: give it a plain number format"
        )
    if has_unit:  # any other word, such as ×10³ or 千, makes up for the division
        value /= 1000**thousands
    text = f"{value:.15g}"
    is_like_thousands = len(text.partition(".")[2]) == 3 and "e" not in text
    may_be_unit = has_unit or (not thousands and bool(_LIKE_A_UNIT.match(after)))  # if unknown, it is refused
    unit = "%" if "%" in after else f" {after}" * may_be_unit
    return before * bool(_TELLING_PREFIX.fullmatch(before)) + text + "0" * is_like_thousands + unit


def _section(value: float, number_format: str) -> str:
    """The first that has no condition, or whose condition holds."""
    for section in _SECTION.findall(number_format):
        condition = _CONDITION.search(section)
        if not condition or _TESTS[condition[1]](value, float(condition[2])):
            return str(section)
    return ""
