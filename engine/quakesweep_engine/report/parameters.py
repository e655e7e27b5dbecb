"""A study's parameters and cases, in words and in engineers' units."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from quakesweep_engine.common.shown import Numeral, Shown, shown_like
from quakesweep_engine.models.rules.registry import RULES
from quakesweep_engine.report.parts import MOST_ROWS, Table, cut_note
from quakesweep_engine.results import Results
from quakesweep_engine.results.selection import require_coordinate
from quakesweep_engine.study.values import has_own_value

MOST_VALUES, MOST_ROWS_OF_A_MATRIX = 8, 12
_PLAIN = ("times", "storeys", "sigma", "until", "step", "tolerance")  # keys whose values have no unit


def tables(results: Results, in_storey_table: Collection[str]) -> list[Table]:
    grid, rows = results.outline.grid, []
    stated = _flat(grid.written["parameters"])
    layers = list(_cases(results).values()) or [{}]
    defaults = {
        name: each.default
        for name, each in grid.declared.items()
        if each.default is not None
        and name not in stated
        and any(name not in layer for layer in layers)
        and _is_in_use(results, name)
    }
    for name, value in (stated | defaults).items():
        is_fixed = isinstance(value, float) or (isinstance(value, dict) and set(value) == {"profile"})
        if name in grid.declared and not (is_fixed and name in in_storey_table):
            text = words(value, shown_for(results, name)) + " (default)" * (name in defaults)
            rows.append([name, text, grid.declared[name].description])
    found = [Table("Parameters", ["Name", "Value", "Meaning"], rows)] if rows else []
    changes = [
        [
            case,
            "; ".join(f"{name}: {_change(results, name, each)}" for name, each in own.items()) or "Nothing",
        ]
        for case, own in _cases(results).items()
    ]
    if changes:
        found.append(
            Table(
                "Cases", ["Case", "What it changes"], changes[:MOST_ROWS], cut_note(MOST_ROWS, len(changes))
            )
        )
    return [*found, *_matrices(results, {"": stated} | _cases(results))]


def _matrices(results: Results, layers: Mapping[str, Mapping[str, Any]]) -> Iterator[Table]:
    for case, layer in layers.items():
        written = layer.get("stiffness_matrix")
        for label, matrix in (written["cases"] if isinstance(written, dict) else {case: written}).items():
            if matrix and len(matrix) <= MOST_ROWS_OF_A_MATRIX:
                shown = shown_for(results, "stiffness_matrix")
                rows = [[n, *(Numeral(shown.number(k)) for k in row)] for n, row in enumerate(matrix, 1)]
                caption = shown.heading("stiffness_matrix") + f": {label}" * bool(label)
                yield Table(caption, ["floor", *(str(row[0]) for row in rows)], rows)


def _change(results: Results, name: str, written: Any) -> str:
    default = results.outline.grid.declared[name].default
    if written is None and default is not None:
        return f"{words(default, shown_for(results, name))} (default)"
    return words(written, shown_for(results, name))


def shown_for(results: Results, name: str) -> Shown:
    parameter = results.outline.grid.declared[name]
    return shown_like(results.dataset, name, {"units": parameter.unit, "long_name": parameter.description})


def by_storey(results: Results) -> set[str]:
    """The parameters that differ by storey or are a storey's own size, and so belong in its table."""
    layers = [_flat(results.outline.grid.written["parameters"]), *_cases(results).values()]
    return {
        "mass",
        "height",
        *(name for layer in layers for name, each in layer.items() if _is_by_storey(each)),
    }


def telling_cases(results: Results, cases: Sequence[str]) -> list[str]:
    """The first, and any with a storey's value that those before it do not show."""
    meaning, shared = results.outline.grid.meaning, _flat(results.outline.grid.written["parameters"])
    unseen = set(map(meaning, by_storey(results))) & set(map(meaning, shared))
    telling: list[str] = []
    for case in cases:
        own = _cases(results).get(case, {})
        replaced = {meaning(name) for name, each in own.items() if has_own_value(each)}
        if unseen - replaced or not telling or any(map(_is_by_storey, own.values())):
            telling.append(case)
        unseen &= set(map(meaning, own))  # a factor hides the values too
    return telling


def _cases(results: Results) -> dict[str, dict[str, Any]]:
    written = results.outline.grid.written.get("cases", {})
    if written:
        require_coordinate(results.dataset, "case")
    return {case: _flat(own) for case, own in written.items() if case in results.dataset["case"].values}


def _is_by_storey(written: Any) -> bool:
    if not isinstance(written, dict):
        return False
    return (
        "profile" in written
        or bool(written.get("by_storey"))
        or any(map(_is_by_storey, written.get("cases", {}).values()))
    )


def _is_in_use(results: Results, name: str) -> bool:
    """Whether a default matters: its rule is used, or the study states something of its part."""
    grid = results.outline.grid
    frames = grid.written["parameters"].get("frames", ())
    prefix = next((f"{frame}_" for frame in sorted(frames, reverse=True) if name.startswith(f"{frame}_")), "")
    rules = [
        key for key, rule in RULES.items() if any(prefix + each.name == name for each in rule.parameters)
    ]
    if rules:
        layers = [_flat(grid.written["parameters"]), *_cases(results).values()]
        key = f"{prefix}hysteresis"
        used = repr([layers[0].get(key, grid.declared[key].default), *(each.get(key) for each in layers)])
        return any(repr(rule) in used for rule in rules)
    stated = [
        grid.declared[each].part for each in grid.given if each in grid.declared and each.startswith(prefix)
    ]
    return grid.declared[name].part in ("", "Damping", "Hysteresis", *stated)


def _flat(values: Mapping[str, Any]) -> dict[str, Any]:
    """With a frame's values under their dimensions' names."""
    frames = values.get("frames") or {}
    own = {f"{frame}_{name}": each for frame, given in frames.items() for name, each in given.items()}
    return {name: each for name, each in values.items() if name != "frames"} | own


def words(written: Any, shown: Shown) -> str:
    """A value, sweep, distribution or search of the resolved study."""
    match written:
        case None | bool():
            return {None: "none", True: "yes", False: "no"}[written]
        case str():
            return written
        case [list(), *_]:
            return f"a matrix of {len(written)} rows"
        case list():
            more = [f"… {len(written):,} values"] * (len(written) > MOST_VALUES)
            return ", ".join([*(words(each, shown) for each in written[:MOST_VALUES]), *more])
        case {"times": _, **rest} if rest.keys() - {"storeys"}:
            factor = {key: each for key, each in written.items() if key in ("times", "storeys")}
            value = {key: each for key, each in written.items() if key not in factor}
            return f"{words(value, shown)} {words(factor, shown)}"
        case {"start": start, "stop": stop, "num": count}:
            spacing = " in equal ratios" if written.get("log") else ""
            return f"{shown.text(start)} to {shown.text(stop)}, {count:,} values{spacing}"
        case {"between": [low, high]}:
            return (
                f"optimised between {shown.text(low)} and {shown.text(high)}"
                + ", by storey" * _is_by_storey(written)
            )
        case {"cases": cases}:
            return "; ".join(f"{case}: {_whole(each, shown)}" for case, each in cases.items())
        case {"profile": profile}:
            return "by storey" if len(set(profile)) > 1 else words(profile[0], shown)
        case dict():
            parts = ((key, words(each, Shown() if key in _PLAIN else shown)) for key, each in written.items())
            return ", ".join(f"{'×' if key == 'times' else key} {text}" for key, text in parts)
    return shown.text(written)


def _whole(written: Any, shown: Shown) -> str:
    """With a profile's values, as only one of several has a table."""
    if not isinstance(written, dict) or "profile" not in written:
        return words(written, shown)
    return f"{', '.join(words(each, shown) for each in written['profile'])}, from the bottom"
