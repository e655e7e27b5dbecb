"""Warnings of slips of the pen that leave a study valid, and make it another."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from quakesweep_engine.common.units import is_unit, numeral_and_unit
from quakesweep_engine.study.loading import words_in
from quakesweep_engine.study.plan import Plan
from quakesweep_engine.study.schema import Study
from quakesweep_engine.study.tables.reading import FAR_APART, STRUCTURAL

# Prose goes on in words after its colon, where a key's value opens a bracket or begins on the next line.
_KEY = re.compile(rf"^ *({'|'.join(Study.model_fields)}): *(?:[\[{{]|$)", re.MULTILINE)


def writing_warnings(plan: Plan, written: Any) -> list[str]:
    warnings = [*_joined_groups(plan.groups), *_american_tons(plan.study)]
    for path, value in _values(written, ()):
        if path[-1] in ("description", "text") and (keys := {*_KEY.findall(str(value))} - {*written}):
            warnings.append(
                f"{'.'.join(path)}: the line of {min(keys)} is indented, and so is only text. If it is a "
                "key of the study, move it to the start of its line"
            )
        if path[-1] == "profile" and {*path} & {*STRUCTURAL} and (ends := _far_apart(value)):
            warnings.append(
                f"{'.'.join(path[:-1])}: {ends[0]:g} is far less than {ends[1]:g} in the same profile: is a "
                "decimal mark or a unit wrong?"
            )
    return warnings


def _joined_groups(groups: Collection[str]) -> Iterator[str]:
    for name in groups:
        parts = re.split(" *[,、，] *", name)
        if other := next((each for each in parts if each and each != name and each in groups), None):
            yield (
                f"records: '{name}' is the name of one group, which is not {other}. For several groups, "
                f"write group: [{', '.join(parts)}]"
            )


def _american_tons(study: Study) -> Iterator[str]:
    texts = words_in(study.model_dump(include={"parameters", "cases"}))
    units = " ".join(unit for each in texts if is_unit(unit := re.sub(r"^[\d\s.,/eE+-]+", "", each)))
    if re.search(r"\btonf?\b", units) and re.search(r"\b(?:in|ft|kips?|lb[fs]?)\b", units):
        yield (
            "parameters: a ton is read as 1,000 kg, though other units are American. For short tons, give a "
            "weight in kip, at 2 to the ton. If it is metric, write t or tf"
        )


def _values(written: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each that is no mapping, with the keys that lead to it."""
    if isinstance(written, Mapping):
        for key, each in written.items():
            yield from _values(each, (*path, key))
    else:
        yield path, written


def _far_apart(profile: Any) -> tuple[float, float] | None:
    """Its least and greatest, as are 1.050 and 980 where the point was meant for thousands."""
    read = list(map(numeral_and_unit, profile)) if isinstance(profile, list) else []
    sizes = [numeral for numeral, _ in read if numeral > 0]
    if len(sizes) < 2 or len({unit for _, unit in read}) > 1:
        return None
    least, most = min(sizes), max(sizes[1:])  # the lowest storey may be a basement that is made rigid
    return (least, most) if least % 1 and FAR_APART * least < most else None
