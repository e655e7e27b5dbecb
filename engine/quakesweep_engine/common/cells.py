"""Text as the cells of a spreadsheet, and a heading as its name and what stands in brackets."""

import csv
import io
import re
import unicodedata
from string import ascii_uppercase

from quakesweep_engine.common.errors import InputError

SEPARATORS = ("\t", ";", ",", "|", "、", " ")

_SPACES = re.compile(r"[ \t]+(?![ \t(\[])")  # a unit in brackets stays with its name
_MARK = "[₀-₉¼-¾⅐-⅟①-⒛⓪㉑-㉟㊱-㊿]"
_MARK_BY_A_DIGIT = re.compile(rf"((?<=[\d.]){_MARK}|{_MARK}(?=\d))")  # 900① is not 9001
# Not the divisor of kN/(cm/s).
_BRACKETED = re.compile(r"(?<![Nfp]/)[(\[{<【〔]((?:[^()\[\]{}<>【】〔〕]|\([^()]*\))*)[)\]}>】〕]")


def split(text: str, separator: str) -> list[list[str]]:
    """Rows of cells, without their quotes and padding. Any run of spaces is one separator."""
    if separator == " ":
        return [_SPACES.split(line.strip()) for line in text.split("\n")]
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise InputError("a cell is too long, or a quotation mark is never closed") from None
    return [[" ".join(cell.split()) for cell in row] for row in rows]


def folded(text: str) -> str:
    """With full-width characters and subscripts as plain ones, and no invisible ones."""
    text = re.sub("[⁺⁻⁰¹²³⁴-⁹]+", r"^\g<0>", text)  # or else 10⁶ would become 106
    parts = _MARK_BY_A_DIGIT.split(text)
    parts[::2] = [unicodedata.normalize("NFKC", each) for each in parts[::2]]
    return re.sub("[\u200b-\u200f\ufeff]", "", "".join(parts)).replace("−", "-").strip()


def heading_parts(text: str) -> tuple[str, list[str]]:
    """`Weight (W) [kN]` is Weight, with W and kN."""
    words = " ".join(_BRACKETED.sub(" ", text).split()).removesuffix("/")
    return words, [each.strip() for each in _BRACKETED.findall(text)]


def column_letter(position: int) -> str:
    """A for 0, and AA for 26."""
    above, letter = divmod(position, 26)
    return (column_letter(above - 1) if above else "") + ascii_uppercase[letter]
