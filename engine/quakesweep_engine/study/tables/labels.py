"""The storeys' labels, and the order that they give."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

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
# P is also parking, piso or parter, R rez-de-chaussée, and a hyphen no minus.
_TWO_WAYS = re.compile(rf"{_WORD}?(?:p[r\d]?{_WORD}?|r)|{_WORD}-\d.*")
_TO = r"(?:[-‐–—ー~〜]|\.\.+|\b(?:to|thru|through)\b|から)"
_BETWEEN = re.compile(rf"(?<=[^bp])(?<!ph)(?:{_TO}|[・,、&]|/(?=\d)|\band\b)")  # B-1 is one storey
_NUMBERED = r"(b?)(?<![\d.+])(\d{1,3})(?!\d|\.\d)"
_RANGE = re.compile(rf"{_NUMBERED} ?{_WORD}? ?(?:{_TO}|\(~) ?{_WORD}? ?{_NUMBERED}")
_OF_STOREYS = re.compile(rf"(?:{_TO}|~) ?b?\d{{1,3}} ?(?:fl?\b|階|層)|(?:floors|levels|stor(?:eys|ies)) b?\d")
_TIMES = re.compile(r"\w+(?: \d+)? ?\(?[x×] ?\d+\)?")
_DITTO = re.compile(r'(?i)^(?:同[上左右下]|[〃"]$|ditto|do\.$|same as|as (?:above|below))|[とに]同じ$')
_DATE = re.compile(
    r"(?i)\d{4}[-/]\d\d?[-/]\d\d?\b|\d\d?月\d|\d\d?-(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)"
)
_NOTE = re.compile(r"(?i)[※*注]|備考|出典|(?:notes?|remarks?|source|ref)\b")
_TOTAL = re.compile(r"(?:grand |sub)?totals?\b.*|sum|[σ∑]\w?|average|mean|[合総小]?\s?計|総重量|総和|平均")

Rank = tuple[int, int]


class _Known(NamedTuple):
    """A row whose label has a rank."""

    place: int  # among all rows, from the lowest
    zone: int
    number: int
    cell: str
    label: str


def rank(label: str) -> Rank | None:
    """Greater for a higher storey; None for what is no label."""
    for zone, form in _FORMS.items():
        if found := re.fullmatch(rf"{_WORD}?(?:{form}){_WORD}{{0,2}}", _bare(label)):
            number = int((found.groups() or [""])[0] or zone in (_BASEMENT, _PENTHOUSE))
            return zone, -number if zone == _BASEMENT else number
    return None


def doubted(labels: Sequence[str]) -> list[str]:
    """Those that can be read two ways, unless two others and the order of the rows bear out their ranks."""
    ranked = [(label, each) for label in labels if (each := rank(label))]
    ranks = [each for _, each in ranked]
    is_buried = [zone for zone, _ in ranks] == [_BASEMENT] * len(labels)  # as no building is
    two_ways = [label for label, _ in ranked if is_buried or _TWO_WAYS.fullmatch(_bare(label))]
    is_borne_out = len(ranked) - len(two_ways) > 1 and sorted(ranks) in (ranks, ranks[::-1])
    return [] if is_borne_out or len(labels) < 2 else two_ways


def sure_ranks(labels: Sequence[str]) -> dict[int, Rank]:
    """By position."""
    unsure = doubted(labels)
    return {row: each for row, label in enumerate(labels) if label not in unsure and (each := rank(label))}


def is_span(label: str) -> bool:
    """Whether it is nothing but two or more floors, as 2F-3F is."""
    ends = _ends(label)
    return len(ends) > 1 and all(map(rank, ends)) and not rank(label)


def is_several(label: str) -> bool:
    """Whether it holds a range of more than one storey, or a count of them."""
    text = label[:80].lower()
    ranges = (  # B1 lies just below 1
        abs((1 - int(low) if below else int(low)) - (1 - int(high) if under else int(high)))
        for below, low, under, high in _RANGE.findall(text)
    )
    is_of_storeys = is_span(label) or _OF_STOREYS.search(text)
    return bool((is_of_storeys and max(ranges, default=0) > 1) or _TIMES.fullmatch(text))


def is_ditto(cell: str) -> bool:
    return bool(_DITTO.search(cell[:80]))


def is_note(cell: str) -> bool:
    return bool(_NOTE.match(cell))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell.lower().rstrip(":")))


def bottom_first(labels: Sequence[tuple[str, str]], order: str | None) -> list[int]:
    """The positions of the rows, from the lowest. `labels` are each one's cell and text."""
    seen: dict[object, str] = {}
    ranks = sure_ranks([label for _, label in labels])
    for row, (cell, label) in enumerate(labels):
        if not label:
            raise InputError(f"{cell}: the storey's label is blank")
        if _DATE.match(label):
            raise InputError(
                f"{cell}: {brief(label)} is a date, which a spreadsheet makes of a label such as 2-9; "
                "give each storey a row of its own, labelled as 2F is"
            )
        if (key := ranks.get(row, label)) in seen:
            raise InputError(f"{cell}: the storey {label} is repeated (it is also in {seen[key]})")
        seen[key] = cell
    _refuse_spans(labels)
    rising = sorted(ranks, key=ranks.__getitem__)
    if len(ranks) < len(labels) and not order:
        cell, label = next(each for row, each in enumerate(labels) if row not in ranks)
        cause = (
            "may lie above the others or below them;"
            if rank(label)
            else "is no storey's label, such as 3, 3F, RF or B1F; remove the row, or if it is a storey,"
        )
        raise InputError(f"{cell}: {brief(label)} {cause} add order: top-first or order: bottom-first")
    known = [*sure_ranks([_ends(label)[0] if is_span(label) else label for _, label in labels]).values()]
    if order and known != sorted(known, reverse=order == "top-first"):
        raise InputError(f"order is {order}, but the labels, from {labels[0][0]} down, say otherwise")
    if len(ranks) < len(labels):
        rising = in_order(len(labels), order)
    if ranks:
        placed = [
            _Known(place, *ranks[row], *labels[row]) for place, row in enumerate(rising) if row in ranks
        ]
        _refuse_gaps(placed, may_have_roof=rising[-1] not in ranks)
    return rising


def in_order(rows: int, order: str | None) -> list[int]:
    if not order and rows > 1:
        raise InputError(
            "no column labels the storeys, so their order is unknown: "
            "add one headed Storey, or order: top-first or order: bottom-first"
        )
    return list(range(rows))[:: -1 if order == "top-first" else 1]


def _bare(label: str) -> str:
    return re.sub(r"\.0+$|(?<=.)\(.*\)|[\s_]|(?<!\d)\.|\.(?!\d)", "", label[:40].lower())


def _ends(label: str) -> list[str]:
    return [each.strip() for each in _BETWEEN.split(label[:80].lower())]


def _refuse_spans(labels: Sequence[tuple[str, str]]) -> None:
    """A storey may be named for the two floors that it lies between, if the next is named for one of them."""
    ends = [{rank(end) or end for end in _ends(label)} for _, label in labels]
    joints = Counter(end for each in ends if len(each) > 1 for end in each)
    for (cell, label), own in zip(labels, ends, strict=True):
        is_loose = len(labels) > 1 and is_span(label) and all(joints[end] == 1 for end in own)
        if is_loose or is_several(label):
            raise InputError(f"{cell}: {label} stands for several storeys; give each a row of its own")
    spans = [(cell, own) for (cell, label), own in zip(labels, ends, strict=True) if is_span(label)]
    if len(loose := [cell for cell, own in spans for end in own if joints[end] == 1]) > 2:
        raise InputError(f"{loose[1]}: a storey is missing beside this one")


def _refuse_gaps(rising: Sequence[_Known], may_have_roof: bool) -> None:
    """A row with an unknown label may fill a gap."""
    # Rows that are named for the floor above them run from 2F to the roof.
    has_roof, lowest = may_have_roof or any(each.zone == _ROOF for each in rising), rising[0]
    if lowest.zone == _ABOVE and lowest.number > 1 + has_roof + lowest.place:
        below = lowest.number - 1
        raise InputError(
            f"{lowest.cell}: the lowest storey is {lowest.label}, so the storey {below} is missing"
        )
    for lower, upper in pairwise(rising):
        if lower.zone == upper.zone:
            missing = upper.number - lower.number - 1
        else:
            missing = (-1 - lower.number) * (lower.zone == _BASEMENT) + max(upper.number - 1, 0)
        if missing > upper.place - lower.place - 1:
            raise InputError(f"{upper.cell}: a storey is missing between {lower.label} and {upper.label}")
