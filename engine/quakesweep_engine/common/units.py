"""Quantities as engineers write them: `2000 kN/m`, `246 gal`, `25 kine`, `2%`, `1/200`.

General unit libraries read gal as a gallon, g as a gram and ton as a short ton, so this is our own.
"""

import math
import re
from numbers import Real

from quakesweep_engine.common.cells import folded
from quakesweep_engine.common.errors import InputError, brief, unknown

GRAVITY = 9.80665  # m/s²

_KIP = 4448.2216152605  # N

Dimension = tuple[int, ...]  # powers of mass, length and time

_SIZES: dict[Dimension, dict[str, float]] = {
    (0, 0, 0): {"1": 1, "%": 0.01, "rad": 1},
    (1, 0, 0): {"kg": 1, "t": 1e3, "ton": 1e3, "tonne": 1e3},
    (0, 1, 0): {"m": 1, "cm": 1e-2, "mm": 1e-3, "km": 1e3, "in": 0.0254, "ft": 0.3048},
    (0, 0, 1): {"s": 1, "sec": 1, "ms": 1e-3},
    (0, 0, -1): {"Hz": 1},
    (0, 1, -1): {"kine": 1e-2, "Kine": 1e-2},
    (0, 1, -2): {"gal": 1e-2, "Gal": 1e-2, "g": GRAVITY, "G": GRAVITY},
    (1, 1, -2): {
        "N": 1, "kN": 1e3, "MN": 1e6, "GN": 1e9,
        "kgf": GRAVITY, "tf": 1e3 * GRAVITY, "tonf": 1e3 * GRAVITY, "kip": _KIP, "kips": _KIP,
        "lbf": _KIP / 1e3, "lb": _KIP / 1e3, "lbs": _KIP / 1e3,
    },
    (1, 2, -2): {"J": 1, "kJ": 1e3, "Nm": 1, "kNm": 1e3, "MNm": 1e6},
    (1, 1, -1): {"Ns": 1, "kNs": 1e3, "MNs": 1e6},
}  # fmt: skip
_UNITS = {name: (size, dimension) for dimension, sizes in _SIZES.items() for name, size in sizes.items()}
_BY_LOWER_CASE = {name.lower(): name for name in reversed(_UNITS)}
_DEGREES = {"deg": 1.0, "degree": 1.0, "degrees": 1.0, "°": 1.0, "rad": 180 / math.pi}

_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})(?:\s*/\s*({_NUMBER}))?\s*(.*)", re.DOTALL)
_FACTOR = re.compile(r"(1$|[A-Za-z%]+)\^?(-?\d)?")  # or 10 would be 1 to the power of 0


def quantity(value: object, unit: str) -> float:
    """A finite number in `unit`, from a bare number (already in that unit) or a string."""
    if isinstance(value, str):
        number = _from_text(value, unit)
    elif isinstance(value, Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:  # an integer of hundreds of digits
            number = math.inf
    else:
        raise InputError(f"expected a number, found {brief(value)}")
    if not math.isfinite(number):
        raise InputError(f"expected a finite number, found {'NaN' if math.isnan(number) else 'infinity'}")
    return number


def numeral_and_unit(value: object) -> tuple[float, str]:
    """The two parts of a valid quantity. A bare number's unit is empty."""
    match = _QUANTITY.fullmatch(folded(value)) if isinstance(value, str) else None
    unit = match[3] if match else ""
    return quantity(match[0].removesuffix(unit) if match else value, "1"), unit


def conversion(source: str, target: str) -> float:
    """What a number in the unit `source` is multiplied by to be in `target`."""
    if target == "degree":
        if source not in _DEGREES:
            raise unknown("unit of angle", source, _DEGREES)
        return _DEGREES[source]
    if target == "rad" and source in _DEGREES:
        return _DEGREES[source] / _DEGREES["rad"]
    (source_size, source_dimension), (target_size, target_dimension) = _parse(source), _parse(target)
    if source_dimension != target_dimension or (target == "Hz" and "rad" in source):
        wanted = "a plain number or ratio" if target == "1" else target
        is_weight = "N" in target and re.match(r"(t|ton|kg)\b", source)
        hint = "; as a force, write tf or kgf" if is_weight else ""
        raise InputError(f"the unit '{source}' cannot be converted to {wanted}{hint}")
    return source_size / target_size


def respelled(unit: str) -> str:
    """In its proper letter case, for a heading such as KN/MM. No two units differ in case alone."""
    return re.sub("[A-Za-z]+", lambda word: _BY_LOWER_CASE.get(word[0].lower(), word[0]), folded(unit))


def is_unit(text: str) -> bool:
    """In any letter case."""
    words = re.findall(r"[^\W\d]+|%", folded(text))
    if not words or any(word.lower() not in _BY_LOWER_CASE for word in words):
        return False  # at once, as the error below would look for the nearest name
    try:
        return bool(_parse(respelled(text)))
    except (InputError, OverflowError):
        return False


def tidy(number: float) -> float:
    """Drop the noise of arithmetic, so that 0.02 + 3 × 0.04 is the 0.14 that one types."""
    return float(f"{number:.12g}")


def _from_text(text: str, unit: str) -> float:
    match = _QUANTITY.fullmatch(folded(text)) if len(text) <= 100 else None
    if not match or match[3].startswith((",", ".", "^")):
        hint = "; write it with no comma" * bool(re.search(r"\d,\d", text[:100]))
        raise InputError(
            f"expected a finite number, with or without a unit, found {brief(text.strip())}{hint}"
        )
    number, divisor = (float(part.lower().replace("d", "e")) for part in (match[1], match[2] or "1"))
    if divisor == 0:
        raise InputError(f"{brief(text)} divides by zero")
    return tidy(number / divisor * conversion(match[3], unit)) if match[3] else number / divisor


def _parse(unit: str) -> tuple[float, Dimension]:
    """Size and dimension of a product of units. Everything after a slash divides, up to a closing bracket."""
    size = 1.0
    dimension: Dimension = (0, 0, 0)
    sign, of_brackets = 1, [1]
    text = re.sub("(?<=[A-Za-z]{2})-(?=[A-Za-z])", "*", folded(unit).replace("**", "^"))  # kip-s, but not N-S
    if re.search(r"(^|[/(])[\s*·・⋅.]*([/)]|$)", text):  # nothing where a unit should be
        raise unknown("unit", unit, list(_UNITS)[1:])
    if re.search(r"\)\s*\^", text):
        raise InputError(
            f"the unit {brief(unit)} has a bracket with a power, which is not read. A power-law damper's "
            "coefficient is its force at 1 m/s, so write one in kN*(s/m)^α as the same number of kN*s/m"
        )
    for token in re.findall(r"[()/]|[^\s*·・⋅.()/]+", text):
        if token == "(":
            of_brackets.append(sign)
        elif token == ")":
            sign = of_brackets.pop() if len(of_brackets) > 1 else sign
        elif token == "/":
            sign = -of_brackets[-1]
        elif (match := _FACTOR.fullmatch(token)) and match[1] in _UNITS:
            power = int(match[2] or 1) * sign
            factor_size, factor_dimension = _UNITS[match[1]]
            size *= factor_size**power
            dimension = tuple(a + power * b for a, b in zip(dimension, factor_dimension, strict=True))
        else:
            raise unknown("unit", token, list(_UNITS)[1:])
    return size, dimension
