"""A study's tables, put in their places among its parameters and cases."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError, located
from quakesweep_engine.common.schema import validated
from quakesweep_engine.models.registry import model_named
from quakesweep_engine.study.loading import words_in
from quakesweep_engine.study.schema import Study
from quakesweep_engine.study.tables.entry import TableEntry
from quakesweep_engine.study.tables.files import as_text
from quakesweep_engine.study.tables.reading import Table, column_kinds, read_table
from quakesweep_engine.study.values import Vocabulary, has_own_value

_AGREEMENT = 1e-3  # between a frame's table and the building: room for g as 9.8

Layer = dict[str, Any]  # `parameters` or a case, by flat names


@dataclass(frozen=True)
class Placed:
    field: str  # such as cases.X.table
    frame: str  # empty for the building's own
    table: Table


def with_tables(study: Study, folder: Path | None) -> tuple[Study, list[Placed], list[str]]:
    """The study with profiles in place of its tables; those tables; and warnings."""
    if "table" in study.parameters:
        raise InputError("parameters: table is a key of the study itself: move it out, beside model")
    with located("model"):
        model = model_named(study.model)
    words, size = Vocabulary(model, study.parameters), 0

    def read(field: str, frame: str, written: object) -> Placed:
        nonlocal size
        with located(field):
            entry = validated(TableEntry, written)
            text = as_text(entry, folder)
        with located(f"{field}: {entry.file}" if entry.file else field):
            limits.TABLE_BYTES.check(size := size + len(text.text or ""))
            return Placed(field, frame, read_table(text, column_kinds(model, bool(frame))))

    shared, common = _apart(words, study.parameters | {"table": study.table}, "parameters", read)
    cases = {
        name: _apart(words, each or {}, f"cases.{name}", read) for name, each in (study.cases or {}).items()
    }
    placed = [*common.values(), *(each for _, own in cases.values() for each in own.values())]
    if not placed:
        return study, [], []
    warnings = [f"{each.field}: {note}" for each in placed for note in each.table.notes]
    if any(own for _, own in cases.values()):  # then no case may inherit from a table that it replaces
        _refuse_overruled(words, shared, [own for _, own in cases.values()])
        warnings += [
            f"{each.field}: every case has a table in its place, so none of its columns is used"
            for frame, each in common.items()
            if all(frame in own for _, own in cases.values())
        ]
        for name, (layer, own) in cases.items():
            warnings += [f"cases.{name}: {each}" for each in _factor_warnings(words, shared, layer)]
            _fill(
                words,
                layer,
                common | own,
                shared,
                [each for each in common.values() if each.frame not in own],
            )
    else:
        _fill(words, shared, common, {}, [])
    uses = [(shared | layer, common | own) for layer, own in cases.values()] or [(shared, common)]
    warnings += dict.fromkeys(_rule_warnings(uses))
    update = {"table": None, "parameters": words.nested(shared, with_every_part=True)}
    update["cases"] = {name: words.nested(layer) for name, (layer, _) in cases.items()} or None
    return study.model_copy(update=update), placed, warnings


def _apart(
    words: Vocabulary, written: Mapping[str, Any], where: str, read: Callable[[str, str, object], Placed]
) -> tuple[Layer, dict[str, Placed]]:
    """The values, and the tables by frame."""
    values, tables = dict(written), {}
    if (own := values.pop("table", None)) is not None:
        tables[""] = read(f"{where}.table".removeprefix("parameters."), "", own)
    for kind in words.parts.keys() & values.keys():
        for frame, each in values[kind].items() if isinstance(values[kind], Mapping) else ():
            if isinstance(each, Mapping) and "table" in each:
                tables[frame] = read(f"{where}.{kind}.{frame}.table", frame, each["table"])
                values[kind] = values[kind] | {frame: {key: each[key] for key in each if key != "table"}}
    return {name: value for name, _, value in words.flattened(values, where)}, tables


def _given_by(words: Vocabulary, placed: Placed) -> Iterator[tuple[str, Any, bool]]:
    """Each flat name and its value, and whether it is the building's though the table is a frame's."""
    yield "storeys", len(placed.table.labels), bool(placed.frame)
    for name, profile in placed.table.profiles.items():
        is_own = not placed.frame or f"{placed.frame}_{name}" in words.parameters
        if name not in words.parameters and not (placed.frame and is_own):
            raise InputError(f"{placed.field}: {name} belongs in the table of a frame")
        yield (f"{placed.frame}_{name}" if placed.frame and is_own else name), profile, not is_own


def _stating(words: Vocabulary, layer: Layer, name: str) -> str | None:
    """The name under which a layer gives this a value of its own: weight, perhaps, for mass."""
    return next((key for key in layer if words.meaning(key) == name and has_own_value(layer[key])), None)


def _fill(
    words: Vocabulary, layer: Layer, tables: Mapping[str, Placed], outer: Layer, inherited: list[Placed]
) -> None:
    """A case's own values overrule the `inherited` tables, as they do the `outer` values."""
    for placed in sorted(tables.values(), key=lambda each: bool(each.frame)):
        is_inherited = any(placed is each for each in inherited)
        for name, value, is_shared in _given_by(words, placed):
            own, above = _stating(words, layer, name), _stating(words, outer, name)
            if is_shared and (key := own or above):
                with located(placed.field):
                    _require_agreement(words, name, value, key, layer[key] if own else outer[key])
            elif key := above if is_inherited else own:
                raise _twice(placed, name, key)
            elif not own:
                layer[name] = value | layer[name] if name in layer and isinstance(value, dict) else value


def _twice(placed: Placed, name: str, key: str) -> InputError:
    other = "" if key == name else f", as {key}"
    hint = "" if name == "storeys" else f" (to scale the table's, write {key}: {{times: ...}})"
    return InputError(f"{name} is given twice: by {placed.field}, and in the study{other}{hint}")


def _refuse_overruled(words: Vocabulary, shared: Layer, own: list[dict[str, Placed]]) -> None:
    """A value under `parameters` that every case's table replaces would have no effect."""
    gives = [
        {
            name: placed
            for placed in tables.values()
            for name, _, is_shared in _given_by(words, placed)
            if not is_shared
        }
        for tables in own
    ]
    for name, placed in gives[0].items():
        if all(name in each for each in gives) and (key := _stating(words, shared, name)):
            raise _twice(placed, name, key)


def _factor_warnings(words: Vocabulary, shared: Layer, case: Layer) -> Iterator[str]:
    """With one table a case's own value replaces a fixed factor too, so here it would be a surprise."""
    for name, written in shared.items():
        if has_own_value(written) or isinstance(written["times"], list | dict) or written["times"] == 1:
            continue
        own = _stating(words, case, words.meaning(name))
        if own and case[own] is not None and not (isinstance(case[own], dict) and "times" in case[own]):
            yield f"its own {own} is multiplied by the times under parameters too, as every table's is"


def _require_agreement(words: Vocabulary, name: str, value: Any, key: str, written: Any) -> None:
    def in_si(name: str, written: Any) -> Any:
        parameter = words.parameters[name]
        parsed = parameter.parse(written)
        numbers = np.array(parsed["profile"] if isinstance(parsed, dict) else parsed)
        return numbers * (parameter.stands_for[1] if parameter.stands_for else 1)

    if isinstance(written, list) or (isinstance(written, dict) and "profile" not in written):
        raise InputError(f"it gives {name}, so the building's {key} cannot vary but by times")
    with located(key):
        ours, theirs = in_si(name, value), in_si(key, written)
    if name == "storeys" or (theirs.ndim and theirs.shape != ours.shape):
        counts = (ours, theirs) if name == "storeys" else (len(ours), len(theirs))
        if counts[0] != counts[1]:
            raise InputError(f"it has {counts[0]} storeys, but the building has {counts[1]}")
    elif not (close := np.isclose(ours, theirs, _AGREEMENT)).all():
        storey, unit = int(close.argmin()), words.parameters[name].unit
        raise InputError(
            f"its {name} of storey {storey + 1} is {ours[storey]:g} {unit}, but the building's is "
            f"{np.broadcast_to(theirs, ours.shape)[storey]:g} {unit}: they must agree"
        )


def _rule_warnings(uses: list[tuple[Layer, dict[str, Placed]]]) -> Iterator[str]:
    """Of rules that would not follow a table's skeleton. `uses` are each case's values and tables."""
    from quakesweep_engine.models.rules.base import TwoBreaks  # a linear model's study needs no rule
    from quakesweep_engine.models.rules.registry import RULES

    two_breaks = [name for name, rule in RULES.items() if issubclass(rule, TwoBreaks)]
    for layer, tables in uses:
        for placed in tables.values():
            prefix = f"{placed.frame}_" if placed.frame else ""
            rules = set(words_in(layer.get(f"{prefix}hysteresis"))) - {"elastic"}
            others = sorted(rules - set(two_breaks))
            if placed.table.breaks == 2 and layer.get(f"{prefix}hysteresis") is None:
                raise InputError(
                    f"{placed.field}: its skeleton has two breaks, so the study must name a rule that has: "
                    f"hysteresis: {' or '.join(two_breaks)}"
                )
            if placed.table.breaks == 2 and others:
                yield f"{placed.field}: {others[0]} has one break, so it keeps K1 up to Q2, without Q1 and K2"
            if placed.table.breaks == 1 and rules & set(two_breaks) and f"{prefix}crack_ratio" not in layer:
                yield (
                    f"{placed.field}: its skeleton is bilinear, but the rule has two breaks, "
                    "and takes the defaults of crack_ratio and yield_stiffness_ratio"
                )
