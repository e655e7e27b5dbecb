"""The kinds of parameter that a model can declare, and how one value of each is read."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

from quakesweep_engine.common.errors import InputError, brief, located, unknown
from quakesweep_engine.common.units import conversion, numeral_and_unit, quantity


@dataclass(frozen=True)
class Parameter(ABC):
    name: str
    description: str
    _: KW_ONLY
    unit: str = "1"
    default: Any = None
    required: bool = False
    by_storey: bool = False  # a number or word that also takes {profile: [...]}, bottom first
    part: str = ""  # of the building, by which forms and the manual group parameters
    typical: tuple[float, float] | None = None  # the usual range, as a hint
    stands_for: tuple[str, float] | None = None  # another parameter, and the factor that converts to it
    in_place_of: tuple[str, ...] = ()  # others that say the same thing another way, for a form to clear
    needs: tuple[tuple[str, ...], ...] = ()  # of each set, one other must be given too

    @abstractmethod
    def parse(self, value: object) -> Any:
        """One value, checked, in SI and in the plain form that a study would write."""

    @property
    @abstractmethod
    def accepts(self) -> str:
        """What one value may be, in words."""

    def is_one_value(self, written: list[Any]) -> bool:
        """Whether this list is a single value, rather than a dimension."""
        return False

    def _profile(self, value: Mapping[str, Any], read: Callable[[Any], Any], *options: str) -> Any:
        if not self.by_storey:
            raise InputError("this cannot differ by storey, so it takes no profile")
        for key in value:
            if key not in ("profile", *options):
                raise unknown("key beside profile", key, options)
        if not isinstance(value["profile"], list) or not value["profile"]:
            raise InputError("a profile is a list with one value a storey, bottom first")
        with located("profile"):
            return {"profile": [read(each) for each in value["profile"]]}


class Usual(NamedTuple):
    """Bare numbers outside this range are warned of, as they were nearly always meant in another unit."""

    least: float = 0
    most: float = math.inf
    meant: str = "%"
    meant_below: str = ""  # if a number that is too small was meant in yet another


USUAL_SHARE, USUAL_MASS = Usual(most=0.99), Usual(5e3, meant="t")


@dataclass(frozen=True, kw_only=True)
class Number(Parameter):
    above: float = -math.inf
    at_least: float = -math.inf
    below: float = math.inf
    at_most: float = math.inf
    shares_work: bool = False  # a sweep over it costs little when it stays in one batch
    usual: Usual | None = None
    burdens: bool = False  # more of it is worse as a rule, unlike a strength or a damper

    def parse(self, value: object) -> Any:
        if not (isinstance(value, Mapping) and "profile" in value):
            return self._number(value)
        if unit := str(value.get("unit", "")):
            with located("unit"):
                conversion(unit, self.unit)

        def read(each: object) -> float:
            return self._number(f"{each} {unit}" if unit and not numeral_and_unit(each)[1] else each)

        return self._profile(value, read, "unit", "times")

    @property
    def accepts(self) -> str:
        return (self.bounds or "any number") + (", or a profile" if self.by_storey else "")

    @property
    def bounds(self) -> str:
        bounds = {"above": self.above, "at least": self.at_least, "below": self.below}
        bounds["at most"] = self.at_most
        return " and ".join(f"{word} {bound:g}" for word, bound in bounds.items() if math.isfinite(bound))

    def admits(self, number: Any) -> Any:
        """Whether a number, or each of an array, is within bounds."""
        within_least = (number > self.above) & (number >= self.at_least)
        return within_least & (number < self.below) & (number <= self.at_most)

    def _number(self, value: object) -> float:
        number = quantity(value, self.unit)
        if not self.admits(number):
            raise InputError(f"must be {self.bounds}, found {brief(value)}")
        return number


@dataclass(frozen=True, kw_only=True)
class Count(Parameter):
    at_most: int

    def parse(self, value: object) -> int:
        number = quantity(value, "1")
        if not (number.is_integer() and 1 <= number <= self.at_most):
            raise InputError(f"must be {self.accepts}, found {brief(value)}")
        return int(number)

    @property
    def accepts(self) -> str:
        return f"a whole number from 1 to {self.at_most}"


@dataclass(frozen=True, kw_only=True)
class Word(Parameter):
    choices: tuple[str, ...]

    def parse(self, value: object) -> Any:
        if isinstance(value, Mapping) and "profile" in value:
            return self._profile(value, self._word)
        return self._word(value)

    @property
    def accepts(self) -> str:
        return ", ".join(self.choices) + (", or a profile" if self.by_storey else "")

    def _word(self, value: object) -> str:
        if not isinstance(value, str) or value not in self.choices:
            raise unknown("value", value, self.choices)
        return value


@dataclass(frozen=True)
class Flag(Parameter):
    def parse(self, value: object) -> bool:
        words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
        if str(value).lower() not in words:
            raise InputError(f"must be {self.accepts}, found {brief(value)}")
        return words[str(value).lower()]

    @property
    def accepts(self) -> str:
        return "true or false"


@dataclass(frozen=True)
class Matrix(Parameter):
    def parse(self, value: object) -> list[list[float]]:
        rows = value if isinstance(value, list) else []
        if not rows or any(not isinstance(row, list) or len(row) != len(rows) for row in rows):
            raise InputError(f"must be {self.accepts}")
        return [[quantity(each, self.unit) for each in row] for row in rows]

    @property
    def accepts(self) -> str:
        return "a square matrix, as a list of rows (sweep it with cases)"

    def is_one_value(self, written: list[Any]) -> bool:
        return True


@dataclass(frozen=True, kw_only=True)
class Parts(Parameter):
    """Named things of one kind, such as frames. Its value is their names; theirs are named PART_NAME."""

    parameters: tuple[Parameter, ...]  # of each one
    at_most: int

    def parse(self, value: object) -> tuple[str, ...]:
        if not isinstance(value, Mapping) or not value:
            raise InputError(f"must be {self.accepts}, found {brief(value)}")
        if len(value) > self.at_most:
            raise InputError(f"too many {self.name}: {len(value)}, and the limit is {self.at_most}")
        for name, values in value.items():
            if not re.fullmatch(r"[^\W_][\w-]{0,39}", name):
                raise InputError(f"{brief(name)} cannot be a name: use up to 40 letters, digits, - and _")
            if not isinstance(values, Mapping):
                raise InputError(f"{name}: expected keys and values, found {brief(values)}")
        return tuple(value)

    @property
    def accepts(self) -> str:
        return f"1 to {self.at_most} names, each with its own values"

    def of(self, part: str) -> list[Parameter]:
        return [
            replace(
                each,
                name=f"{part}_{each.name}",
                description=f"{each.description} ({part})",
                stands_for=each.stands_for and (f"{part}_{each.stands_for[0]}", each.stands_for[1]),
                in_place_of=tuple(f"{part}_{rival}" for rival in each.in_place_of),
            )
            for each in self.parameters
        ]
