"""A study's YAML or JSON as plain Python data."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from os import PathLike, fspath
from typing import Any

import numpy as np
import yaml

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError, brief, located
from quakesweep_engine.common.text import half_width, readings
from quakesweep_engine.study.tables.labels import doubted, rank

_VERBATIM_KEYS = {
    "name",
    "description",
    "file",
    "inventory",
    "sheet",
    "table",
    "text",
    "record",
    "records",
    "group",
    "pair",
    "pairs",
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_INTEGER = re.compile(r"[+-]?(0|[1-9]\d{0,17})")
_GROUPED = re.compile(r"[1-9]\d?,\d{3} ?[A-Za-z][\w*/^]{0,20}")  # 1,200 gal would be two items of a list
_FENCE = re.compile(r"(?:```+|~~~+) *[\w.=\"{} -]*")
_INDENTED = re.compile(r"\s+((- )?\w+:|- \S+\s*$)")  # a key or a list's item, as against prose
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def load(data: bytes) -> Any:
    limits.BODY_BYTES.check(len(data))
    likeliest, *others = readings(data)
    parsed = _parsed(likeliest)
    for other in others:
        with suppress(InputError):
            if _parsed(other) == parsed:  # they differ only in comments
                continue
        lines = enumerate(likeliest.split("\n"), 1)
        line = next((number for number, each in lines if not each.partition("#")[0].isascii()), 1)
        raise InputError(
            f"line {line} is in an old encoding that cannot be told for sure: save the file as UTF-8"
        )
    return parsed


def _unfenced(text: str) -> str:
    """Without the Markdown fence that it was pasted with, or prose around that. Lines keep their numbers."""
    lines = text.split("\n")
    fences = [index for index, line in enumerate(lines) if _FENCE.fullmatch(line[:200])]
    if len(fences) > 2:
        raise InputError(f"line {fences[2] + 1} opens a second Markdown block, and a file holds one study")
    inside = range(fences[0], fences[1]) if len(fences) == 2 else range(len(lines))
    goes_on = _INDENTED.match(next(filter(str.strip, lines[inside.stop + 1 :]), "")[:200])
    outside = (line for index, line in enumerate(lines) if index not in inside)
    if goes_on or any(re.match(r"[a-z_]+ *:", line) for line in outside):
        inside = range(len(lines))  # no key is dropped as prose
    return "\n".join(line if at in inside and at not in fences else "" for at, line in enumerate(lines))


def _parsed(text: str) -> Any:
    text = _unfenced(text)
    try:
        parsed = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError):
        parsed = _Yaml(text).document()
    return plain(parsed)


def plain(value: Any, depth: int = 0) -> Any:
    """Arrays, tuples, ranges and paths as the lists and strings that a file would hold."""
    if isinstance(value, Mapping):
        limits.NESTING.check(depth)
        frame: Any = value.get("table")
        if hasattr(frame, "to_csv"):  # pandas', whose headings an array would lose
            value = {**value, "table": {"text": frame.to_csv(index=any(frame.index.names))}}
        _refuse_unordered(value.get("profile"))
        return {str(key): plain(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        limits.NESTING.check(depth)
        limits.DIMENSION_VALUES.check(len(value))
        return [plain(each, depth + 1) for each in value]
    if hasattr(value, "__array__"):
        return np.asanyarray(value).tolist()  # what is masked becomes None, and is refused
    if isinstance(value, str) and re.search("[\0\ud800-\udfff]", value):
        raise InputError(f"{brief(value)} holds a character that is not text")
    return fspath(value) if isinstance(value, PathLike) else value


def words_in(written: Any) -> Iterator[str]:
    if isinstance(written, str):
        yield written
    elif isinstance(written, dict | list):
        for each in written.values() if isinstance(written, dict) else written:
            yield from words_in(each)


def _refuse_unordered(profile: Any) -> None:
    """A Series or a DataArray, by its labels. Bare numbers with no name only count its rows."""
    index: Any = next(iter(getattr(profile, "indexes", {}).values()), getattr(profile, "index", None))
    if hasattr(index, "dtype") and (index.name or index.dtype.kind not in "iu"):
        labels = list(map(str, index))
        ranks = list(filter(None, map(rank, labels)))
        if ranks != sorted(ranks) or doubted(labels):
            raise InputError(
                "a profile lists the bottom storey first, but this one's index does not seem to: put it in "
                "order, and give its .to_numpy()"
            )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise InputError(f"the key {brief(key)} is given twice")
        mapping[plain(key)] = value
    return mapping


class _Yaml:
    """Builds data from the parser's events, so that nesting and aliases are bounded before they grow.

    It also avoids YAML 1.1's surprises: here 1e5 is a number, and no, 010 and 1:30 are text.
    """

    def __init__(self, text: str) -> None:
        self._text = text
        # Full-width signs and tabs are read as what they look like, one for one, so positions still match.
        self._events = yaml.parse(half_width(text).replace("\t", " "), Loader=_Loader)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = self._aliased = 0

    def document(self) -> Any:
        try:
            documents = [
                self._node(next(self._events), 0, "")
                for event in self._events
                if isinstance(event, yaml.DocumentStartEvent)
            ]
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            cause = getattr(error, "problem", None) or str(error).splitlines()[0]
            if re.search(r"^ *\t", self._text, re.MULTILINE):
                cause += "; some lines are indented with tabs, so use spaces throughout"
            raise InputError(
                f"not YAML or JSON{f' at line {mark.line + 1}' if mark else ''}: {cause}"
            ) from None
        documents = [each for each in documents if each is not None]
        if len(documents) != 1:
            raise InputError("the study is empty" if not documents else "expected one study, found several")
        return documents[0]

    def _node(self, event: Any, depth: int, key: str) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        first = self._values
        self._values += 1
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event, key)
        else:
            limits.NESTING.check(depth)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._sequence(depth + 1, key) if is_list else self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - first
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise InputError(f"line {event.start_mark.line + 1}: there is no anchor {brief(event.anchor)}")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        limits.ALIASED_VALUES.check(self._aliased)
        return value

    def _sequence(self, depth: int, key: str) -> list[Any]:
        items = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event, depth, key))
            if type(items[-1]) is int:
                self._refuse_grouped(event)
        return items

    def _refuse_grouped(self, event: Any) -> None:
        """In a list whose items are otherwise parted by a comma and a space."""
        start = event.start_mark.index
        grouped = _GROUPED.match(self._text, start)
        if grouped and ", " in self._text[max(start - 2, 0) : grouped.end() + 2]:
            raise InputError(f"line {event.start_mark.line + 1}: write {grouped[0]} with no comma")

    def _mapping(self, depth: int) -> dict[str, Any]:
        pairs = []
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                line = event.start_mark.line + 1 if event.start_mark else "?"
                raise InputError(f"line {line}: a key must be a word")
            pairs.append((event.value, self._node(next(self._events), depth, event.value)))
        own = _without_repeats(pairs)
        merged = own.pop("<<") if isinstance(own.get("<<"), dict) else {}
        return merged | own

    def _scalar(self, event: Any, key: str) -> Any:
        text = event.value
        if key in _VERBATIM_KEYS and text:  # file names keep their full-width characters
            source = self._text[event.start_mark.index : event.end_mark.index]
            if key == "text" and event.style == "|":  # and a table its tabs
                lines = zip(source.split("\n")[1:], text.split("\n"), strict=False)
                return "\n".join(own[len(own) - len(read) :] for own, read in lines)
            start = half_width(source).find(text)
            return source[start : start + len(text)] if start >= 0 else text
        if event.style:
            return text
        if _INTEGER.fullmatch(text):
            return int(text)
        if len(text) < 100 and _NUMBER.fullmatch(text) and not text.lstrip("+-").isdigit():
            return float(text)
        return _WORDS.get(text.lower(), text)


def from_text_fields(fields: Mapping[str, str | None], structured: Collection[str]) -> dict[str, Any]:
    """Flags or form fields as a study would write them. A structured one may be a number or a list."""
    written: dict[str, Any] = {}
    for key, text in fields.items():
        if text and key == "sheet":  # a title may hold anything
            written[key] = int(text) if _INTEGER.fullmatch(text) else text
        elif text and key in structured:
            with located(key):
                is_list = "," in text and not {*"[{"} & {*text}
                written[key] = load(f"[{text}]".encode() if is_list else text.encode())
        elif text:
            written[key] = plain(text)
    return written
