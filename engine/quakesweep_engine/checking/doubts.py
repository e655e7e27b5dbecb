"""Warnings of a building that is valid, but probably not the one that was meant."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.models.base import Batch
from quakesweep_engine.models.parts.base import by_storey
from quakesweep_engine.study.caveats import damper_caveats
from quakesweep_engine.study.outline import Outline
from quakesweep_engine.study.sweeps import Fixed, Listing

Doubt = tuple[str, str]  # a parameter's name, and what to say of it

# Far wider than practice, in SI. A value beyond them is a slip, or a model of something else than a building.
_PRACTICE = {
    "cy": (0.02, np.inf),
    "T1": (0.01, 15),
    "height": (0.2, 200),
    "damping": (0, 0.25),
    "collapse_drift": (0.004, 0.3),
    "vs": (30, np.inf),
    "foundation_mass": (5e3, np.inf),
    "soil_density": (1000, 3500),
    "isolator_cy": (0.003, 0.4),
    "isolator_period": (0.8, 12),
    "isolator_damping": (0, 1),
    "isolator_yield_displacement": (0, 0.2),
    "tmd_period": (0.02, 20),
}
_PER_LENGTH = re.compile(r"/[ (]*(?:mm|cm|kine|in|ft)\b")
_MOST_ALIKE = 12  # warnings of one kind
_OF_A_TABLE = ("mass", "weight", "height", "stiffness", "yield_shear", "EI")
_FALL_WITH_HEIGHT = ("stiffness", "yield_shear", "EI")
_OF_COLLAPSE = ("collapse-margin", "fragility", "risk")


def doubt_warnings(
    outline: Outline, batches: Sequence[tuple[str, Batch]], with_ranges: bool = True
) -> list[str]:
    """`batches` are from all over the study, each of one case. A doubt is told once for a field."""
    checks = [_unstated_flexure, _catalogue_coefficient, _lists_for_profiles, _upside_down, _no_p_delta]
    checks += [_far_edges, _undamped_foundation]
    checks += [_outside_practice, _out_of_proportion] if with_ranges else []
    warnings = []
    for doubts in checks:
        found: dict[str, dict[str, str]] = defaultdict(dict)
        for case, batch in batches:
            for name, words in doubts(outline, batch) if "storeys" in batch else ():
                found[outline.grid.field(name, case)].setdefault(case, words)
        for field, by_case in list(found.items())[:_MOST_ALIKE]:
            case, words = next(iter(by_case.items()))
            is_plain = field.startswith("cases.") or by_case.keys() == {each for each, _ in batches}
            warnings.append(f"{field}: {'' if is_plain else f'in the case {case}, '}{words}")
        if rest := list(found)[_MOST_ALIKE:]:
            warnings.append(f"{rest[0]}: in doubt too. Mend those above to see the other {len(rest):,}")
    return warnings + [f"outputs: {each}" for each in damper_caveats(outline, outline.study.outputs or ())]


def _named(batch: Batch, *own_names: str) -> list[str]:
    """Those of the building and of its frames that the batch has."""
    prefixes = ["", *(f"{frame}_" for frame in batch.get("frames", ()))]
    return [prefix + name for prefix in prefixes for name in own_names if prefix + name in batch]


def _unstated_flexure(outline: Outline, batch: Batch) -> Iterator[Doubt]:
    for name in _named(batch, "EI"):
        if name.removesuffix("EI") + "flexure" not in batch.given:
            words = (
                "flexure is not given, so it is residual: an elastic part stays beside the springs, and a "
                "storey carries more than its strength. Add flexure: series, or flexure: residual if that "
                "is meant"
            )
            yield name, words


def _catalogue_coefficient(outline: Outline, batch: Batch) -> Iterator[Doubt]:
    """A maker's C is in kN/(mm/s)^α or the like, which does not convert as a linear damper's does."""
    for exponent in _named(batch, "damper_exponent"):
        name = exponent.removesuffix("exponent") + "c"
        written = [str(each) for own, _, each in outline.grid.sources if own == name]
        if np.any(batch[exponent] != 1) and any(map(_PER_LENGTH.search, written)):
            words = (
                "with an exponent it is the force at 1 m/s, and its unit converts as a linear damper's. A "
                "maker's C does not: for one in kN/(mm/s)^α, give C × 1000^α in kN*s/m"
            )
            yield name, words


def _lists_for_profiles(outline: Outline, batch: Batch) -> Iterator[Doubt]:
    storeys, grid = batch["storeys"], outline.grid
    lists = {
        name: np.array(each.written, float)
        for name, each in grid.swept.items()
        if isinstance(each, Listing) and isinstance(each.written, list) and each.size == storeys > 1
        if grid.declared[name].by_storey and not isinstance(each.written[0], str)
    }
    frames = ["", *(f"{frame}_" for frame in batch.get("frames", ()))]
    columns = [name for name in lists if name in {each + own for each in frames for own in _OF_A_TABLE}]
    # A lone list that climbs is how a sweep is written, unless its steps are as uneven as a real building's.
    suspects = [
        name
        for name, values in lists.items()
        if (name in columns and (len(columns) > 1 or (storeys > 3 and not _is_regular(values))))
        or (storeys > 2 and (np.diff(values) < 0).any())
    ]
    if suspects and "storeys" not in grid.swept:
        count = storeys ** len(suspects)
        words = (
            f"a list is a sweep, so {', '.join(suspects)} run as {count:,} buildings, each with one value in "
            f"all {storeys} storeys. For one building write {{profile: [...]}}, bottom first. If the sweep "
            "is meant, name its values: {cases: {...}}"
        )
        yield suspects[0], words


def _is_regular(values: Floats) -> bool:
    """In even steps, or in steps too great for neighbouring storeys."""
    steps = np.diff(values)
    return bool(np.allclose(steps, steps[0]) or (values[1:] >= 1.45 * values[:-1]).all())


def _upside_down(outline: Outline, batch: Batch) -> Iterator[Doubt]:
    names = [name for name in _named(batch, *_FALL_WITH_HEIGHT) if _grows_upwards(by_storey(batch, name))]
    # Of two storeys, the first may be the soft one: its strength then shows which way up they are.
    is_upright = batch.get("storeys") == 2 and any(
        _grows_upwards(by_storey(batch, name)[:, ::-1]) for name in _named(batch, "yield_shear")
    )
    if names and not is_upright:
        words = (
            f"the profile of {' and '.join(names)} grows towards the roof, and so looks upside down. A "
            "profile lists the bottom storey first: reverse it, and any others from the same table"
        )
        yield names[0], words


def _grows_upwards(profiles: Floats) -> bool:
    """A soft first storey alone is a real building, so the storeys above it must grow too."""
    logs = np.log(np.maximum(profiles, 1e-300))
    above = logs[:, 1:] if logs.shape[1] > 2 else logs
    half = above.shape[1] // 2
    if not half:
        return False
    growth = np.median(above[:, -half:], axis=1) - np.median(above[:, :half], axis=1)
    return bool(((growth > np.log(1.04)) & (logs[:, -1] - logs[:, 0] > np.log(1.15))).all())


def _no_p_delta(outline: Outline, batch: Batch) -> Iterator[Doubt]:
    """It is off by default, which is the unsafe side."""
    if "p_delta" in batch.given or not outline.study.records:
        return
    mend = "Add p_delta: true, or p_delta: false if that is meant"
    if any(name in _OF_COLLAPSE and "output" not in keys for name, keys in outline.study.questions):
        yield "p_delta", f"it is off, and a building stands far stronger shaking without it. {mend}"
    elif batch["storeys"] > 1 and (period := _period(batch)) is not None:
        # The stability coefficient W/(kH) of an oscillator at two thirds of the height.
        height = by_storey(batch, "height").sum(axis=1)
        stability = GRAVITY * (period / (2 * np.pi)) ** 2 / (2 / 3 * height)
        if 0.1 < stability.min() < 1:
            yield (
                "p_delta",
                f"it is off, yet gravity would take some {stability.min():.0%} of the stiffness. {mend}",
            )


def _far_edges(outline: Outline, batch: Batch) -> Iterator[Doubt]:
    """Drift is measured at the frames, and twist adds to it beyond them."""
    for along, across in ("x", "ly"), ("y", "lx"):
        own = [f"{each}_at" for each in batch.get("frames", ()) if batch[f"{each}_along"] == along]
        if own and not all(each.of_building for each in outline.outputs):
            places = np.array([batch[name] for name in own])
            gap = batch[across] / 2 - np.minimum(places.max(axis=0), -places.min(axis=0))
            if (gap > 0.3 * batch[across]).all():
                words = (
                    f"an edge of the plan lies {gap[0]:g} m beyond the frames along {along}, and may drift "
                    "far more. To see it, give it a frame with stiffness: 0 and hysteresis: elastic"
                )
                yield across, words


def _undamped_foundation(outline: Outline, batch: Batch) -> Iterator[Doubt]:
    if "k_sway" in batch and not {"vs", "c_sway"} & set(batch.given) and outline.study.records:
        words = (
            "with no c_sway, the foundation rings undamped, and peaks can be several percent out. Give the "
            "soil's dashpot, or else c_sway: 0 and check them with a shorter solver.dt"
        )
        yield "k_sway", words


def _outside_practice(outline: Outline, batch: Batch) -> Iterator[Doubt]:
    for own_name, (least, most) in _PRACTICE.items():
        for name in _named(batch, own_name):
            sweep = outline.grid.sweeps.get(name)
            if name not in batch.given or not (sweep is None or isinstance(sweep, Fixed | Listing)):
                values = np.ravel(getattr(sweep, "values", outline.grid.draws.get(name, batch[name])))
                if not _outside(values[values > 0], least, most).all():
                    continue  # a range or a distribution may reach far, as long as it passes through practice
            values = np.ravel(batch[name])
            if len(far := values[_outside(values, least, most) & (values > 0)]):
                unit = outline.grid.declared[name].unit
                bound = f"below {least:g}" if far[0] < least else f"above {most:g}"
                rule = "A bare number is a ratio" if unit == "1" else f"A bare number is in {unit}"
                yield name, f"{far[0]:g} is far outside practice, where it is seldom {bound}. {rule}"


def _out_of_proportion(outline: Outline, batch: Batch) -> Iterator[Doubt]:
    """Stiffness and strength are plausible only beside the mass."""
    period, springs = _period(batch), _named(batch, "stiffness")
    if springs and period is not None and batch["storeys"] > 1:
        height = by_storey(batch, "height").sum(axis=1)
        if ((period > 15) | (period < 0.002 * height)).all():
            words = (
                f"with this mass the period is about {period[0]:.2g} s, which is far outside practice for a "
                f"building {height[0]:g} m tall. Check the units of both"
            )
            yield springs[0], words
    if strengths := _named(batch, "yield_shear"):
        weight = GRAVITY * by_storey(batch, "mass").sum(axis=1)
        coefficient = sum(by_storey(batch, name)[:, 0] for name in strengths) / weight
        is_whole = len(strengths) >= len(springs)  # or else some frames stay elastic, or have a cy
        if _outside(coefficient, _PRACTICE["cy"][0] * is_whole, 10).all():
            words = (
                f"the first storey's strength is {coefficient[0]:.2g} times the weight, which is far outside "
                "practice. Check the units of both"
            )
            yield strengths[0], words


def _period(batch: Batch) -> Floats | None:
    """Rayleigh's estimate for the storeys' springs, under their own weight turned sideways."""
    if "T1" in batch:
        return np.asarray(batch["T1"])
    springs = _named(batch, "stiffness")
    if not springs or len(springs) < len(batch.get("frames", ())):
        return None
    mass, directions = by_storey(batch, "mass"), 2 if "frames" in batch else 1
    stiffness = np.sum([by_storey(batch, name) for name in springs], axis=0) / directions
    with np.errstate(divide="ignore", invalid="ignore"):
        sway = (mass[:, ::-1].cumsum(axis=1)[:, ::-1] / stiffness).cumsum(axis=1)
        return np.asarray(2 * np.pi * np.sqrt((mass * sway**2).sum(axis=1) / (mass * sway).sum(axis=1)))


def _outside(values: Floats, least: float, most: float) -> np.ndarray:
    return (values < least) | (values > most)
