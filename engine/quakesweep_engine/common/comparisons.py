"""Limits as they are written, such as `max_drift_ratio <= 1/100`."""

import operator
import re
from typing import Any

from quakesweep_engine.common.errors import InputError, brief

RELATIONS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}
_SIGNS = str.maketrans({"≤": "<=", "≦": "<=", "≥": ">=", "≧": ">=", "＜": "<", "＞": ">", "＝": "="})
NAME = r"\w[\w-]*"  # a frame's may hold a hyphen
BETWEEN_COMPARISONS = r",(?=[^,]*[<>≤≦≥≧＜＞])"  # and not the comma of 5,000


def holds(values: Any, relation: str, limit: float) -> Any:
    """A value that differs by rounding alone equals the limit, as a period does its T1."""
    rounding = 1e-12 * abs(limit) * (1 if relation in ("<=", ">") else -1)
    return RELATIONS[relation](values, limit + rounding)


def comparison(written: str) -> tuple[str, str, str]:
    """The name, which may be as `sum(name)`, one of `RELATIONS`, and the quantity."""
    match = re.fullmatch(rf"\s*({NAME}(?:\({NAME}\))?)\s*(<=|>=|<|>)(.+)", written[:200].translate(_SIGNS))
    if not match:
        raise InputError(f"expected a name, <= or >=, and a number; found {brief(written)}")
    return match[1], match[2], match[3]
