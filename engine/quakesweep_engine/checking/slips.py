"""Warnings of bare numbers that were probably meant in another unit. Writing the unit silences them."""

import math
import re
from collections.abc import Iterator
from typing import Any

from quakesweep_engine.common.units import numeral_and_unit, quantity
from quakesweep_engine.models.parameters import Number, Usual
from quakesweep_engine.models.parts.base import FORCE
from quakesweep_engine.study.entries import Scale
from quakesweep_engine.study.outline import Outline
from quakesweep_engine.study.scaling import MEASURES

_UNITLESS_KEYS = ("num", "log", "sigma", "by_storey")
_GROUPED = re.compile(r"[1-9]\d?,\d{3} ?[A-Za-z].*")
_USUAL_TARGETS = {"m": Usual(most=5, meant="mm"), "m/s^2": MEASURES["pga"].usual, "N": FORCE}


def slip_warnings(outline: Outline) -> list[str]:
    study = outline.study
    fields: list[tuple[str, Any, Any]] = [
        (field, outline.grid.declared[name], each) for name, field, each in outline.grid.sources
    ]
    scales = {f"records[{at}].scale": getattr(entry, "scale", None) for at, entry in enumerate(study.records)}
    for field, scale in ({"scale": study.scale} | scales).items():
        if isinstance(scale, Scale):
            fields.append((f"{field}.{scale.key}", MEASURES[scale.key], getattr(scale, scale.key)))
    if finding := outline.finding:
        watched = finding.watched
        usual = Usual(most=0.3) if watched.stops_at else _USUAL_TARGETS.get(watched.unit)
        target = Number(watched.name, watched.description, unit=watched.unit, usual=usual)
        fields.append((f"{finding.name}: find: until", target, finding.written))
    for term in outline.goal.constraints if outline.goal else ():
        if not (term.is_sum and term.unit == "1"):  # a sum of ratios has no usual range
            fields.append((f"optimize.subject_to: {term.text}", term.sources[0], term.written))
    return [
        f"{field}: {slip}"
        for field, parameter, written in fields
        if isinstance(parameter, Number) and (slip := _slip(parameter, written))
    ]


def _slip(parameter: Number, written: Any) -> str | None:
    read = [(*numeral_and_unit(each), quantity(each, parameter.unit)) for each in _quantities(written)]
    starts_at_nought = any(size == 0 for *_, size in read)
    read = [(abs(numeral), unit, abs(size)) for numeral, unit, size in read if size]
    rule = "A bare number is a ratio" if parameter.unit == "1" else f"A bare number is in {parameter.unit}"
    if stated := max((each for each in read if each[1]), default=None):
        numeral, unit, size = stated
        is_too_like = unit == "g"  # to m/s²: most numbers are plausible in both
        for bare in (each[0] for each in read if not each[1]):
            is_nearer = abs(math.log(bare) - math.log(numeral)) < abs(math.log(bare) - math.log(size))
            starts_within = not read[0][1] and 2 * max(size, 1) < bare < numeral  # from 5 to 100 kine
            if is_nearer or starts_within or is_too_like:
                return f"{bare:g} has no unit, but others do. {rule}; did you mean '{bare:g} {unit}'?"
        if isinstance(written, list) and _GROUPED.fullmatch(text := ",".join(map(str, written))):
            return f"{text} is a list of two values. If one number is meant, write it with no comma"
    elif read and parameter.usual:
        greatest, (least, most, meant, meant_below) = max(read)[0], parameter.usual
        # As a sweep of a share does.
        ends_at_whole = meant == "%" and greatest == 1 and (starts_at_nought or min(read)[0] <= 0.25)
        if not (least <= greatest <= most or ends_at_whole):
            meant = meant_below if meant_below and greatest < least else meant
            return f"{greatest:g} is implausible. {rule}; did you mean '{greatest:g} {meant}'?"
        until = written.get("find", {}).get("until") if isinstance(written, dict) else None
        is_ladder = meant_below and until in (None, "collapse")  # any other target may well lie low
        if is_ladder and min(read)[0] <= least / 4 and greatest < 3.2 * least:  # as levels in g run
            return f"the levels are all weak. {rule}; did you mean '{greatest:g} {meant_below}'?"
    return None


def _quantities(written: Any) -> Iterator[Any]:
    if isinstance(written, dict) and "unit" in written:
        return
    if isinstance(written, dict) and "find" in written:
        written = [written["find"]["from"], written["find"]["to"]]
    if isinstance(written, dict):
        cases = written.get("cases", {})
        others = [each for key, each in written.items() if key not in ("cases", *_UNITLESS_KEYS)]
        written = [*cases.values(), *others]
    if isinstance(written, list):
        for each in written:
            yield from _quantities(each)
    elif written is not None:
        yield written
