"""The storeys' labels, and the order that they give."""

import re
from collections.abc import Sequence
from itertools import pairwise

from quakesweep_engine.common.errors import InputError, brief

_WORD = r"(?:storey|story|floor|level|lvl?|fl|f|l|階|層|st|nd|rd|th|第|目)"
_BASEMENT, _ABOVE, _ROOF, _PENTHOUSE, _PENTHOUSE_ROOF = range(5)
_FORMS = {
    _BASEMENT: r"(?:b|basement|地下|-(?=\d))(\d{0,3})",
    _ABOVE: r"(\d{1,3})|g|ground",
    _ROOF: r"r|roof|屋上|屋根",
    _PENTHOUSE: r"(?:ph?|penthouse|塔屋)(\d?)",
    _PENTHOUSE_ROOF: r"ph?r",
}
_BETWEEN = re.compile(r"(?<=[^bp])(?<!ph)(?:[-‐–—ー~〜・,、&/]|\bto\b|\band\b|から)")  # B-1 is one storey
_TOTAL = re.compile(r"(?:grand |sub)?totals?\b.*|sum|[σ∑]\w?|average|mean|[合総小]?\s?計|総重量|総和|平均")

Rank = tuple[int, int]


def rank(label: str) -> Rank | None:
    """Greater for a higher storey; None for what is no label."""
    text = re.sub(r"\.0+$|(?<=.)\(.*\)|[\s_.]", "", label[:40].lower())
    for zone, form in _FORMS.items():
        if found := re.fullmatch(rf"{_WORD}?(?:{form}){_WORD}{{0,2}}", text):
            number = int((found.groups() or [""])[0] or zone in (_BASEMENT, _PENTHOUSE))
            return zone, -number if zone == _BASEMENT else number
    return None


def span(label: str) -> list[Rank]:
    """The floors that a label such as 2F-9F or 2, 3F names; none if it names fewer than two."""
    ranks = [rank(each) for each in _BETWEEN.split(label[:80].lower())]
    return sorted(filter(None, ranks)) if len(ranks) > 1 and all(ranks) and not rank(label) else []


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell.lower().rstrip(":")))


def bottom_first(labels: Sequence[tuple[str, str]], order: str | None) -> list[int]:
    """The positions of the rows, from the lowest. `labels` are each one's cell and text."""
    seen: dict[object, str] = {}
    for cell, label in labels:
        if not label:
            raise InputError(f"{cell}: the storey's label is blank")
        if (key := rank(label) or label) in seen:
            raise InputError(f"{cell}: the storey {label} is repeated (it is also in {seen[key]})")
        seen[key] = cell
    _refuse_spans(labels)
    ranks = {row: each for row, (_, label) in enumerate(labels) if (each := rank(label))}
    rising = sorted(ranks, key=ranks.__getitem__)
    if len(ranks) < len(labels) and not order:
        cell, label = next(each for row, each in enumerate(labels) if row not in ranks)
        raise InputError(
            f"{cell}: {brief(label)} is no storey's label, such as 3, 3F, RF or B1F; "
            "remove the row, or if it is a storey, add order: top-first or order: bottom-first"
        )
    if order and rising != sorted(rising, reverse=order == "top-first"):
        raise InputError(f"order is {order}, but the labels, from {labels[0][0]} down, say otherwise")
    if len(ranks) < len(labels):
        rising = in_order(len(labels), order)
    if ranks:
        _refuse_gaps([(place, *ranks[row], *labels[row]) for place, row in enumerate(rising) if row in ranks])
    return rising


def in_order(rows: int, order: str | None) -> list[int]:
    if not order and rows > 1:
        raise InputError(
            "no column labels the storeys, so their order is unknown: "
            "add one headed Storey, or order: top-first or order: bottom-first"
        )
    return list(range(rows))[:: -1 if order == "top-first" else 1]


def _refuse_spans(labels: Sequence[tuple[str, str]]) -> None:
    """Unless each storey is named for the two floors that it lies between."""
    spans = [span(label) for _, label in labels]
    is_chain = all(spans) and len({end for each in spans for end in each}) == len(spans) + 1
    for (cell, label), ends in zip(labels, spans, strict=True):
        if ends and (not is_chain or (ends[0][0] == ends[-1][0] and ends[-1][1] - ends[0][1] > 1)):
            raise InputError(f"{cell}: {label} stands for several storeys; give each a row of its own")


def _refuse_gaps(rising: Sequence[tuple[int, int, int, str, str]]) -> None:
    """Each has its place among the rows, of which one with an unknown label may fill a gap."""
    # Rows that are named for the floor above them run from 2F to the roof.
    has_roof = any(zone == _ROOF for _, zone, *_ in rising)
    place, zone, number, cell, label = rising[0]
    if zone == _ABOVE and number > 1 + has_roof + place:
        raise InputError(f"{cell}: the lowest storey is {label}, so the storey {number - 1} is missing")
    for (place, zone, number, _, lower), (next_place, next_zone, next_number, cell, upper) in pairwise(
        rising
    ):
        if zone == next_zone:
            missing = next_number - number - 1
        else:
            missing = (-1 - number) * (zone == _BASEMENT) + max(next_number - 1, 0)
        if missing > next_place - place - 1:
            raise InputError(f"{cell}: a storey is missing between {lower} and {upper}")
