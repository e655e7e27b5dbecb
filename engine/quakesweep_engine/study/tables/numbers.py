"""Numbers as spreadsheets write them: 8,100 and 4.2, or 8.100 and 4,2."""

import re
from collections import ChainMap
from collections.abc import Mapping, Sequence

from quakesweep_engine.common.errors import InputError, brief

_NUMERAL = re.compile(r"[+-]?[.,]?\d(?:[\d.,]|['’\s](?=\d{3}(?!\d)))*")
_MARKS = {"point": ".", "comma": ","}
_FORMS = {
    "point": re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+)(?:\.\d*)?"),
    "comma": re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d*)?"),
}


def is_number(cell: str) -> bool:
    """Whether it is a bare number, a percentage or a fraction."""
    found = _NUMERAL.match(cell)
    return bool(found and re.fullmatch(r"(?:[eE][+-]?\d+)?\s?%?|/\d+", cell[found.end() :]))


def decimal_mark(columns: Sequence[Mapping[str, str]], usual: str | None) -> str:
    """The one that some cell proves, or else the `usual` one. Each column's cells are by their names."""
    proofs, doubts = zip(*map(_evidence, columns or [{}]), strict=True)
    proof = dict(ChainMap(*proofs))
    if len(proof) > 1:
        raise InputError(f"{proof['comma']} has a decimal comma, but {proof['point']} has a decimal point")
    for own, doubt in zip(proofs, doubts, strict=True):
        # Ratios are retyped as 0,22 beside weights that still read 8,100.
        may_be_mixed = "comma" in proof and not own and "," in doubt
        if may_be_mixed or (doubt and not proof and not usual):
            raise InputError(
                f"{doubt} may have a decimal mark or a thousands' separator; "
                "add decimal: point or decimal: comma"
            )
    return next(iter(proof), usual or "point")


def _evidence(cells: Mapping[str, str]) -> tuple[dict[str, str], str]:
    """The first cell that fits each mark alone, and the first whose value depends on the mark."""
    proof: dict[str, str] = {}
    doubt = ""
    for name, cell in cells.items():
        numeral = found[0] if (found := _NUMERAL.match(cell)) else ""
        fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(numeral)]
        if len(fitting) == 1:
            proof.setdefault(fitting[0], f"{name} ({cell})")
        elif fitting and re.search("[.,]", numeral):
            doubt = doubt or f"{name}: {brief(cell)}"
    return proof, doubt


def ungrouped(cell: str, mark: str) -> str:
    """As a study would write it."""
    found = _NUMERAL.match(cell)
    if not cell:
        raise InputError("it is blank, or merged into another: each storey needs its own value")
    if cell.startswith("="):
        raise InputError(
            "it is a formula with no stored value: open the workbook in a spreadsheet, and save it"
        )
    if not found or not _FORMS[mark].fullmatch(found[0]):
        which = f" with a decimal {mark}" if found else ""
        raise InputError(f"expected a number{which}, found {brief(cell)}")
    whole, point, fraction = found[0].partition(_MARKS[mark])
    return re.sub(r"[^\d+-]", "", whole) + "." * bool(point) + fraction + cell[found.end() :]
