"""Naming what keeps a study from resuming on a store."""

from collections.abc import Mapping, Sequence
from typing import Any

from quakesweep_engine.study.plan import Plan

_DECIDING = ("model", "parameters", "cases", "records", "scale", "sample", "solver", "optimize")


def change(stored: Mapping[str, Any], records: Sequence[Mapping[str, Any]], plan: Plan) -> str:
    """Given the store's resolved study, and its descriptions of the records."""
    if list(stored.get("cases", ())) != list(plan.resolved.get("cases", ())):
        return "cases"  # first, as their tables move what is under parameters
    if path := _first_difference(stored, plan.resolved, _DECIDING):
        return path
    for kept, record in zip(records, plan.records, strict=True):
        if kept["checksum"] != record.checksum and not record.synthetic:
            return f"the record {record.name}"
    if set(stored["outputs"]) != set(plan.resolved["outputs"]):
        return "outputs" if plan.study.outputs else "outputs, or of the order of its keys"
    return "its records, or of the order of its keys"


def _first_difference(old: Mapping[str, Any], new: Mapping[str, Any], keys: Sequence[str]) -> str:
    for key in keys:
        before, after = old.get(key, ...), new.get(key, ...)
        if isinstance(before, dict) and isinstance(after, dict):
            if inner := _first_difference(before, after, list(before | after)):
                return f"{key}.{inner}"
        elif before != after:
            return key
    return ""
