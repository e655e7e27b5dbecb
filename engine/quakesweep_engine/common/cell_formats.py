"""What a workbook's cell shows beyond the value that it stores."""

import re
from typing import Any

_STRUCK = "struck-out "  # so that it is refused wherever it would count
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# Quoted or escaped text; padding, a colour or a locale; the digits; and any other character.
_PART = re.compile(
    r'"([^"]*)"|\\(.)|[_*].|\[[^]]*]|(General|[\d#?.][\d#?.,]*(?:E[+-]\d+)?)|(.)', re.IGNORECASE
)


def shown(cell: Any) -> str:
    """Of a cell that is not empty. No digit is rounded away."""
    value = cell.value
    if isinstance(value, list):  # runs, each with its own font
        text = "".join(_in_font(str(run), getattr(run, "font", None)) for run in value)
    else:
        text = _number(value, cell.number_format) if type(value) in (int, float) else str(value)
    return _STRUCK * bool(cell.font.strike and not isinstance(value, list)) + text


def _in_font(text: str, font: Any) -> str:
    if font and font.strike:
        return _STRUCK + text
    return text.translate(_RAISED) if font and font.vertAlign == "superscript" else text


def _number(value: float, number_format: str) -> str:
    """With its format's words, as in 530 tf or B1F, and in the thousands that a last comma stands for."""
    words, has_digits = ["", ""], False
    for quoted, escaped, digits, other in _PART.findall(number_format):
        if other == ";" and has_digits:  # the rest is for negative numbers and zero
            break
        if other == ";":
            words[0], other = "", ""
        if digits and not has_digits:
            value, has_digits = value / 1000 ** (len(digits) - len(digits.rstrip(","))), True
        value *= 100 if other == "%" else 1  # 28% holds 0.28, where 28"%" holds 28
        words[has_digits] += quoted + escaped + other * (other != "@")
    text = f"{value:.15g}"
    is_like_thousands = len(text.partition(".")[2]) == 3 and "e" not in text
    before, after = (each if has_digits and re.search(r"[\w%]", each) else "" for each in words)
    return before + text + "0" * is_like_thousands + after
