"""What the free text above a table says of its unit, step, length and kind."""

import re
from dataclasses import dataclass

from quakesweep_engine.common.cells import folded
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.units import tidy
from quakesweep_engine.records.formats.base import not_acceleration
from quakesweep_engine.records.formats.numbers import NUMBER, VALUE, number

_START, _END = r"(?<![a-z])", r"(?![a-z0-9])"
_LENGTH = r"(?P<length>mm|cms?|m|in|inch|inches|ft)"
_SECOND = r"s(?:ec(?:ond)?s?|eg)?"
_PER_SECOND_SQUARED = (
    rf"(?:\s?(?:/|_per_|_|p)\s?\(?{_SECOND}\s?(?:(?:\^|\*\*?)?\s?2|[/*]\s?{_SECOND}|s)|[ .*·]?s\^?-2)"
)
_UNIT = re.compile(rf"{_START}(?:{_LENGTH}{_PER_SECOND_SQUARED}|(?P<word>gal|%\s?g|mg|g))(?:'?s)?{_END}")
_GRAVITIES = {"g": "g", "%g": "% g", "mg": "g mm/m", "gal": "gal"}
# A lone g is a unit only where one is announced: a_g is the ground's acceleration, in any unit.
_ANNOUNCED = re.compile(
    r"(?:[(\[{<]|units?(?: of| are| is| in)?|単位|单位|單位|단위|\bin|acc[a-z.]*_?|加速度)[\s:=,;\"]*$"
)
_MULTIPLIED_BEFORE = re.compile(
    r"(?:(?<![\w.-])(?:\d*\.\d+|10+|1e-?\d+)|10\^?\(?-\d\)?|milli|micro|μ)[\s*x×-]*$"
)
_MULTIPLIED_IN_BRACKETS = re.compile(r"[(\[][\d.,e*x×^/+\s-]*\d[\s*x×]*$")
_MULTIPLIED_AFTER = re.compile(r"[)\]]?[\s,]*[*x×/÷]\s*[\d.]|\se[+-]?\d")
_TIMES_TEN = re.compile(r"(?<!\d)(?<!\d )(?:× ?|(?<=[ (])x ?)10+[2-6]?(?![\d.%]| ?hz)")  # but not 3×10^2
_CONVERSION = re.compile(r"to convert|multiply|divide")  # whose unit may be either side's
_CONVERTED_BEFORE = re.compile(r"\b(?:convert\w*|conversion)\b.*\bfrom\W*$")
_ARROW = re.compile(r"[)\]]?\s?(?:-+>|=>|→|⇒|から)")
_CELL_BEFORE, _CELL_AFTER = re.compile(r'[,;\t][ "]*$'), re.compile(r'[ "]*(?:[,;\t]|$)')
_AFTER_A_NUMBER = re.compile(r"(?<![\w.])[\d.]*\d\s?$")  # 280 gal is some quantity, not the values' unit
_A_VELOCITY = re.compile(r"(?:速度)?[\d.]{1,12}\s?(?:kine|[cm]?m/s(?:ec)?)(?![a-z/^*\d])")
_A_LEVEL = re.compile(r"(?:[1-9]\d{1,2}(?:kine|cm/s(?:ec)?)|(?<=[ (_-])[1-9]\d{1,2} kine)(?![a-z/^*\d])")
_FACTOR = re.compile(
    rf"(?:scal(?:e|ing)(?:[ _]?factor)?|factor|multipl\w+(?: by)?|倍率)([\s:=,;\"]*)({VALUE.pattern})"
)
# The unit of a peak or of gravity says nothing of the unit of the values.
_ASIDE = re.compile(
    rf"(?:peak|max|min(?![a-z])|pg[avd]|rms|initial|wave vel|vs30|scaled to|最大|最小|峰值|{_START}g\s?=)"
    rf"[^\d\n]{{0,40}}{NUMBER}(?:,\d+)?\s?[(\[]?(?!unit|dt)[a-z%/^*]*2?[)\]]?"
    r"|gravity ?[(\[][a-z/^*2]{3,12}[)\]](?=[\s,;:=]+(?:9\.8|98[01]|32\.[12]|386))"
)

ACCELERATION = re.compile(rf"{_START}acc|加速度")
_KINDS = {
    "velocity": re.compile(
        rf"{_START}(?:vel(?:oc|ocity|ocities)?|kine|(?:[cm]?m|in)/s(?:ec)?)(?![a-z/^*?\d])|(?<!加)速度"
    ),
    "displacement": re.compile(
        rf"{_START}(?:disp?|displ|displacements?)(?![a-z])|変位|位移|[(\[](?:[cm]?m|in)[)\]]"
    ),
    "a spectrum": re.compile(r"^\W*(?:periods?|freq(?:uency)?|周期|振動数|频率)\s?(?:[(\[]\w+[)\]])?\W*$"),
}

_VALUE = rf"(?P<value>0,\d{{1,12}}|{NUMBER})"
_TIME_UNIT = r"(?:millisec(?:ond)?s?|msec|ms|seconds?|secs?|s|秒|khz|hz)"
_GAP = rf"\s?(?:[(\[_](?P<before>{_TIME_UNIT})[)\]]?)?[\s:=,;\"]{{0,30}}"
_DIVISOR = r"(?:\s?/\s?(?P<divisor>\d{1,6}(?:\.\d{1,6})?))?"
_AFTER = rf"(?![\d.]){_DIVISOR}[\s,;(\[\"]{{0,5}}(?P<after>{_TIME_UNIT}(?![a-z]))?"
_STEP = re.compile(
    rf"{_START}(?:dt|[δ∆⊿]t|delta(?:[ _]?t|(?=\s?[=:]))|time[ _-]?(?:step|increment|interval)"
    r"|(?:step|interval)(?=\s?[=:(])|sampl(?:e|ing)[ _](?:interval|period|time|step)"
    r"|spaced at|spacing of|intervals? of"
    rf"|(?:时间|采样|時間|取樣)(?:间隔|間隔|步长|周期)|步长|時間刻み幅?|刻み(?:時間|幅)?|時間間隔|サンプリング(?:間隔|周期)){_GAP}{_VALUE}{_AFTER}"
)
_RATE = re.compile(
    rf"{_START}(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency|\.)?)|fs(?=\s?[=:(])|sampled at"
    r"|muestreo(?=[\s:=\d.]*(?:muestras ?(?:/|por) ?s|\(?hz))"
    r"|(?:tasa|frecuencia) de muestreo(?=\D{0,12}[1-9]\d[\d.]*\W*(?:sps\W*)?$)"
    rf"|采样频?率|取樣頻?率|サンプリング(?:周波数|レート)){_GAP}{_VALUE}{_AFTER}"
)
# After a step or rate, these show that its number or its unit has not been understood.
_UNREAD = re.compile(r"\s?(?:[x×*]\s?10|[ed][+-]\d|\^|k\s?hz|[uμ]s(?:ec)?\b|(?:micro|nano)s|min(?:ute)?s?$)")
_ONLY_NUMBERS = re.compile(r'[\s,;"\d.]*')
_RESAMPLED = re.compile(r"resampl|decimat|(?:down|up)-?sampl|リサンプ|間引")
_COUNTS = (
    re.compile(r"^\W*(\d{1,12})[\s,]+[\d.e+-]+[\s,]+npts"),
    re.compile(
        rf"(?:{_START}(?:npts|ndata?|n(?=\s?=)"
        r"|(?:number|no\.?) of (?:data points|points|samples|data|values))"
        r"|データ個?数|(?<![質质節节地化])(?<![観观][測测])(?<!fft)(?<!fft )(?:点数|點數))"  # of data
        r"[\s:=,;\"]*(\d{1,3}(?:,\d{3})+(?![\d.])|\d{1,12}(?![\d.]))"
    ),
    re.compile(r"^\W*(\d{1,12}) (?:data )?(?:points|pts|samples)(?! ?(?:per|/|across))"),
)
_BEFORE_NAMES = re.compile(rf"^\W*\d{{1,12}}[\s,]+({NUMBER})[\s,]+npts[\s,]+dt")  # 4096 0.01 NPTS, DT


@dataclass(frozen=True)
class Statements:
    units: frozenset[str | None]  # all that are named; None stands for one with a multiplier
    dt: float | None
    count: int | None
    warnings: tuple[str, ...]
    several_steps: int | None  # a line on which other numbers that could be steps follow the first

    @property
    def unit(self) -> str | None:
        return next(iter(self.units)) if len(self.units) == 1 else None

    def require_one_step(self) -> None:
        """For a file of several records."""
        if self.several_steps:
            raise InputError(
                f"line {self.several_steps} states a step for each column, and they differ: "
                "give each record a time column before it, or a file of its own"
            )


def plain(text: str) -> str:
    """In lower case, with ² and ㎝ spelt out."""
    return folded(text[:1000]).lower()


def unit_in(text: str) -> str | None:
    """The one unit of acceleration that a short text names, if it is not multiplied by something."""
    units = _units(plain(text))
    return units.pop() if len(units) == 1 else None


def kind_in(text: str) -> str | None:
    """What a label names, if that is something other than acceleration."""
    text = plain(text)
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(_UNIT.sub("", text))), None)


def without_levels(text: str, has_unit: bool) -> str:
    """A name such as Taft 50kine tells how a motion was scaled, and not what the values are."""
    return (_A_VELOCITY if has_unit else _A_LEVEL).sub(" ", plain(text))


def refuse_other_kinds(header: list[str]) -> None:
    """A header that speaks of velocity or displacement, and nowhere of acceleration."""
    lines = [_A_VELOCITY.sub(" ", _ASIDE.sub(" ", plain(line))) for line in header]
    if not any(ACCELERATION.search(line) or _units(line) for line in lines):
        for index, line in enumerate(lines):
            if kind := kind_in(re.sub(r"(?:depth|elev|alti|height|dist)\w*\W*\w+\W", " ", line)):
                raise not_acceleration(index, kind)


def statements(header: list[str]) -> Statements:
    lines = [plain(line) for line in header]
    units = [_units(_ASIDE.sub(" ", line)) for line in lines]
    warnings = [
        f"line {index + 1} may state a multiplier, which is not applied: {header[index].strip()[:80]}"
        for index, line in enumerate(lines)
        if None in units[index] or _TIMES_TEN.search(line) or any(factor != 1 for factor in _factors(line))
    ]
    patterns = [_STEP] if any(map(_RESAMPLED.search, lines)) else [_STEP, _RATE]  # a rate may be the old one
    found = [(index, *each) for index, line in enumerate(lines) for each in _steps(line, index, patterns)]
    steps = {step: index for index, step, _ in found}
    if len(steps) > 1:
        (one, here), (other, there) = list(steps.items())[:2]
        raise InputError(
            f"line {here + 1} states a step of {one:g} s, but line {there + 1} one of {other:g} s"
        )
    counts = [match[1] for pattern in _COUNTS for line in lines if (match := pattern.search(line))]
    return Statements(
        units=frozenset().union(*units),
        dt=next(iter(steps), None),
        count=int(counts[0].replace(",", "")[:15]) if counts else None,
        warnings=tuple(warnings[:3]),
        several_steps=next((index + 1 for index, _, has_others in found if has_others), None),
    )


def _factors(line: str) -> list[float]:
    """A comma is a decimal mark, unless one parts the cells."""
    found = _FACTOR.findall(line)
    return [
        number(text.split(",")[0] if gap.endswith(",") else text.replace(",", ".")) for gap, text in found
    ]


def _units(text: str) -> set[str | None]:
    """None stands for a unit that comes with a multiplier."""
    units: set[str | None] = set()
    for match in _UNIT.finditer(text):
        before, after = text[max(match.start() - 30, 0) : match.start()], text[match.end() :]
        word = (match["word"] or "").replace(" ", "")
        is_multiplied = _MULTIPLIED_BEFORE.search(before) or _MULTIPLIED_IN_BRACKETS.search(before)
        is_former = _CONVERTED_BEFORE.search(text[: match.start()])
        is_either = _CONVERSION.search(text) or (_ARROW.match(after) and _UNIT.search(after))
        is_listed = units and _CELL_BEFORE.search(before) and _CELL_AFTER.match(after)  # as in gal,g
        if is_multiplied or _MULTIPLIED_AFTER.match(after) or is_either:
            units.add(None)
        elif is_former or (_AFTER_A_NUMBER.search(before) and not is_listed):
            continue
        elif (
            word not in ("g", "mg") or _ANNOUNCED.search(before) or is_listed or text.strip(" .") == match[0]
        ):
            unit = _GRAVITIES[word] if word else f"{match['length'][:2]}/s^2"
            units.add("gal" if unit == "cm/s^2" else unit)
    return units


def _steps(line: str, index: int, patterns: list[re.Pattern[str]]) -> list[tuple[float, bool]]:
    """Each with whether others are listed after it."""
    steps = [(number(match), False) for match in _BEFORE_NAMES.findall(line)]
    for pattern in patterns:
        for match in pattern.finditer(line):
            rest = line[match.end("value") :]
            has_comma = match["value"].isdigit() and re.match(r",\d", rest)  # 62,5 or 2,000
            if has_comma or _UNREAD.match(rest) or "original" in line[: match.start()]:
                continue
            value = number(match["value"].replace(",", "."))
            is_listed = _ONLY_NUMBERS.fullmatch(rest.replace(match["after"] or " ", " "))
            others = map(number, re.findall(NUMBER, rest)) if is_listed else ()
            # A number of quite another size is a count.
            has_others = any(value / 25 < other < 25 * value and other != value for other in others)
            divisor = float(match["divisor"] or 1)
            if not 0 < value < 1e30 or not divisor:
                raise InputError(f"line {index + 1}: a step or rate of {match['value']} is impossible")
            value /= divisor
            unit = match["after"] or match["before"] or ("hz" if pattern is _RATE else "s")
            if unit.endswith("hz"):
                step = 1 / value / (1000 if unit == "khz" else 1)
            else:
                step = value / (1000 if unit.startswith("m") else 1)
            steps.append((step, has_others))
    return [(tidy(step), has_others) for step, has_others in steps]
