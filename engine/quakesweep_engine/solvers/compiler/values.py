"""Arithmetic on symbols. A plain number stands for itself in every lane, and is folded where it can be."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from quakesweep_engine.solvers.compiler.listing import (
    BITS,
    FLAGS,
    HAS_MASK_REGISTERS,
    LANES,
    MASK,
    NUMBERS,
    current,
    literal,
    splat,
)

Lanes: TypeAlias = Any  # a Value or a plain number; outside a kernel, a rule's constants are arrays
Vector: TypeAlias = Sequence[Lanes]


class Mask:
    """True or false in each lane, combined with & | ~."""

    def __init__(self, instruction: str) -> None:
        self.name = current().emit(instruction)

    @classmethod
    def of(cls, comparison: str) -> "Mask":
        if HAS_MASK_REGISTERS:
            return cls(comparison)
        return cls(f"sext {FLAGS} {current().emit(comparison)} to {MASK}")

    @property
    def flags(self) -> str:
        """Its name as one bit a lane."""
        if HAS_MASK_REGISTERS:
            return self.name
        return current().emit(f"icmp slt {MASK} {self.name}, zeroinitializer")

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(f"and {MASK} {self.name}, {other.name}")

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(f"or {MASK} {self.name}, {other.name}")

    def __invert__(self) -> "Mask":
        return Mask(f"xor {MASK} {self.name}, {splat('i1 true' if HAS_MASK_REGISTERS else 'i64 -1')}")

    def __bool__(self) -> bool:
        raise TypeError("lanes differ, so `if` cannot choose: use `where` or `when`")


class Value:
    """A float64 in each lane."""

    __array_ufunc__ = None

    def __init__(self, instruction: str) -> None:
        self._name = current().emit(instruction)

    @property
    def name(self) -> str:
        return self._name

    def __add__(self, other: Lanes) -> Lanes:
        return self if is_zero(other) else _binary("fadd", self, other)

    def __sub__(self, other: Lanes) -> Lanes:
        return self if is_zero(other) else _binary("fsub", self, other)

    def __rsub__(self, other: Lanes) -> Lanes:
        return -self if is_zero(other) else _binary("fsub", other, self)

    def __mul__(self, other: Lanes) -> Lanes:
        if isinstance(other, Value) or other not in (0, 1, -1):
            return _binary("fmul", self, other)
        return 0.0 if other == 0 else self if other == 1 else -self

    def __truediv__(self, other: Lanes) -> Lanes:
        return _binary("fdiv", self, other)

    def __rtruediv__(self, other: Lanes) -> Lanes:
        return _binary("fdiv", other, self)

    def __neg__(self) -> Lanes:
        return Value(f"fneg {NUMBERS} {self.name}")

    def __abs__(self) -> Lanes:
        return _call("fabs", self)

    def __lt__(self, other: Lanes) -> Mask:
        return _compare("olt", self, other)

    def __le__(self, other: Lanes) -> Mask:
        return _compare("ole", self, other)

    def __gt__(self, other: Lanes) -> Mask:
        return _compare("ogt", self, other)

    def __ge__(self, other: Lanes) -> Mask:
        return _compare("oge", self, other)

    __radd__, __rmul__ = __add__, __mul__


def text(value: Lanes) -> str:
    return value.name if isinstance(value, Value) else literal(value)


def _is(value: Lanes, number: float) -> bool:
    return not isinstance(value, Value) and bool(value == number)


def is_zero(value: Lanes) -> bool:
    """Whatever the run."""
    return _is(value, 0)


def _binary(operation: str, a: Lanes, b: Lanes) -> Value:
    return Value(f"{operation} {NUMBERS} {text(a)}, {text(b)}")


def _compare(relation: str, a: Lanes, b: Lanes) -> Mask:
    return Mask.of(f"fcmp {relation} {NUMBERS} {text(a)}, {text(b)}")


def _call(intrinsic: str, *arguments: Lanes) -> Value:
    function = f"{NUMBERS} @llvm.{intrinsic}.v{LANES}f64"
    current().declarations.add(f"declare {function}({', '.join([NUMBERS] * len(arguments))})")
    return Value(f"call {function}({', '.join(f'{NUMBERS} {text(each)}' for each in arguments)})")


def broadcast(scalar: str, element: str) -> str:
    """The name of a vector that holds the scalar in every lane."""
    emit, vector = current().emit, f"<{LANES} x {element}>"
    first = emit(f"insertelement {vector} undef, {element} {scalar}, i32 0")
    return emit(f"shufflevector {vector} {first}, {vector} undef, <{LANES} x i32> zeroinitializer")


def everywhere() -> Mask:
    return _compare("true", 0.0, 0.0)


def where(mask: Mask, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return Value(f"select {FLAGS} {mask.flags}, {NUMBERS} {text(chosen)}, {NUMBERS} {text(otherwise)}")


def blended(mask: Mask, new: Lanes, old: Lanes) -> Lanes:
    """`where`, for a store. LLVM would make a masked store of it, which is slower."""
    return _call("arithmetic.fence", where(mask, new, old))


def _pick(relation: str, a: Lanes, b: Lanes) -> Lanes:
    first, second = text(a), text(b)  # read once, so that LLVM sees a maximum or a minimum
    test = current().emit(f"fcmp {relation} {NUMBERS} {first}, {second}")
    return Value(f"select {FLAGS} {test}, {NUMBERS} {first}, {NUMBERS} {second}")


def maximum(a: Lanes, b: Lanes) -> Lanes:
    """`b` where either is NaN."""
    return _pick("ogt", a, b)


def minimum(a: Lanes, b: Lanes) -> Lanes:
    """`b` where either is NaN."""
    return _pick("olt", a, b)


def clip(value: Lanes, least: Lanes, most: Lanes) -> Lanes:
    return minimum(maximum(value, least), most)


def sqrt(value: Lanes) -> Lanes:
    return _call("sqrt", value)


def with_sign(size: Lanes, of: Lanes) -> Lanes:
    return _call("copysign", size, of)


def fused(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """a × b + c, rounded once. Nothing else is fused, so a term of zero never changes a sum."""
    if is_zero(c) or any(_is(factor, plain) for factor in (a, b) for plain in (0, 1, -1)):
        return c - b if _is(a, -1) else c + a * b
    return _call("fmuladd", a, b, c)


def dot(coefficients: Iterable[Lanes], values: Iterable[Lanes], start: Lanes = 0.0) -> Lanes:
    for coefficient, value in zip(coefficients, values, strict=True):
        if not is_zero(coefficient):
            start = fused(coefficient, value, start)
    return start


def _polynomial(x: Lanes, coefficients: list[float]) -> Lanes:
    """Even and odd terms apart, which halves the wait for the result."""
    square, sums = x * x, [0.0, 0.0]
    for degree in reversed(range(len(coefficients))):
        sums[degree % 2] = fused(sums[degree % 2], square, coefficients[degree])
    return fused(sums[1], x, sums[0])


def integer(operation: str, a: str, b: str | int) -> str:
    return current().emit(f"{operation} {BITS} {a}, {b if isinstance(b, str) else splat(f'i64 {b}')}")


def bits_of(value: Lanes) -> str:
    return current().emit(f"bitcast {NUMBERS} {text(value)} to {BITS}")


def _number(bits: str) -> Value:
    return Value(f"bitcast {BITS} {bits} to {NUMBERS}")


def power(base: Lanes, exponent: Lanes, digits: int = 10) -> Lanes:
    """For a base of zero or more, to so many digits. A result under 2⁻¹⁰⁰⁰ comes out as that."""
    root_half, two_52 = 0x3FE6A09E667F3BCD, 0x4330000000000000  # the bits of √½ and of 2⁵²
    shifted = integer("add", bits_of(base), (1023 << 52) - root_half)
    whole = _number(integer("or", integer("lshr", shifted, 52), two_52)) - (2.0**52 + 1023)
    mantissa = _number(integer("add", integer("and", shifted, (1 << 52) - 1), root_half))
    ratio = (mantissa - 1) / (mantissa + 1)
    artanh = _polynomial(ratio * ratio, [2 / math.log(2) / (2 * k + 1) for k in range(digits // 2 + 1)])
    logarithm = clip(exponent * fused(ratio, artanh, whole), -1000, 1000)
    rounder = 1.5 * 2.0**52 + 1023
    rounded = logarithm + rounder  # its last bits are now the result's exponent
    series = [math.log(2) ** k / math.factorial(k) for k in range(digits)]
    of_whole = _number(integer("shl", bits_of(rounded), 52))
    return _polynomial(logarithm - (rounded - rounder), series) * of_whole
