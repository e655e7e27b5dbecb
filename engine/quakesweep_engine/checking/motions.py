"""Warnings of ground motions that are probably not used as was meant."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from quakesweep_engine.common.record import Record
from quakesweep_engine.study.plan import Plan

USUAL_FACTORS = (0.02, 10.0)
LAST_SECONDS, QUIET = 1.0, 0.25  # a record has died away if it ends below that share of its peak for so long
_FEW_LEVELS = 3  # more are a sweep, whose ends are meant to be extreme
_NAMED = 5


def motion_warnings(plan: Plan) -> list[str]:
    if not plan.records:
        return []
    vertical = [record.name for record in plan.records if record.vertical]
    warnings = [
        f"records: vertical motion is analysed as if it were horizontal: {_listed(vertical)}. "
        "Leave it out, or choose component: horizontal"
    ] * bool(vertical)
    warnings += _cut_short(plan) + _repeated(plan)
    if plan.finding and plan.finding.is_level:  # its factors are the answer
        return warnings
    is_one_way = plan.model.takes_pairs and all(record.second is None for record in plan.records)
    if is_one_way and "angle" not in plan.grid.given:
        warnings.append(
            "records: single records act along x alone, so the frames along y are barely tried. "
            "Use pairs, or give angle, such as [0, 90]"
        )
    return warnings + _rescaled(plan) + _far_scaled(plan)


def _cut_short(plan: Plan) -> list[str]:
    window, names = LAST_SECONDS - plan.study.solver.tail, []
    for record in plan.records if window > 0 else ():
        sizes = np.abs([each.acceleration for each in record.components])
        if sizes[:, -math.ceil(window / record.dt) :].max() > QUIET * sizes.max():
            names.append(record.name)
    return [
        f"records: the shaking is still strong at the end of {_listed(names)}. A run ends there, and misses "
        "any peak that comes afterwards. Add solver: {tail: 20 s}"
    ] * bool(names)


def _repeated(plan: Plan) -> list[str]:
    """As when two synthetic entries differ in name, and not in seed."""
    waves = Counter((each.checksum, each.group, each.factor) for each in plan.records if each.synthetic)
    names = [
        each.name
        for each in plan.records
        if (waves and waves[each.checksum, each.group, each.factor] > 1)  # a checksum reads every sample
        or _is_one_wave(each)
    ]
    return [
        f"records: the same wave stands twice, in {_listed(names)}. Give each synthetic one its own seed"
    ] * bool(names)


def _is_one_wave(pair: Record) -> bool:
    """Then it shakes along one line, however each component is scaled. Two seeds correlate by about 0.1."""
    if pair.second is None:
        return False
    sizes = np.linalg.norm(pair.acceleration) * np.linalg.norm(pair.second)
    return bool(abs(pair.acceleration @ pair.second) > (0.6 if pair.synthetic else 0.99) * sizes)


def _rescaled(plan: Plan) -> list[str]:
    """A factor on the entry itself, or a sweep of factors, is plainly a multiple of the design level."""
    names = []
    for position, record in enumerate(plan.records):
        if record.factor is None:
            is_meant = plan.scale_key == "factor" and bool(plan.scale_sizes)
        else:
            is_meant = not record.scale or "factor" in record.scale
        if record.synthetic and not is_meant and (abs(plan.factors[:, position] - 1) > 0.01).any():
            names.append(record.name)
    return [
        f"scale: motion that was fitted to a design spectrum is scaled again, and so loses its level: "
        f"{_listed(names)}. Add scale: none beside the entry's synthetic"
    ] * bool(names)


def _far_scaled(plan: Plan) -> list[str]:
    least, most = plan.factors.min(axis=0), plan.factors.max(axis=0)
    if len(plan.factors) > _FEW_LEVELS:
        least, most = most, least
    factors = np.where(most > USUAL_FACTORS[1], most, np.where(least < USUAL_FACTORS[0], least, np.nan))
    named = [
        f"{record.name} × {factor:.3g}"
        for record, factor in zip(plan.records, factors.tolist(), strict=True)
        if factor > 0
    ]
    return [
        f"scale: factors this far from 1 are outside practice: {_listed(named)}. Check the units of the "
        "level and the record, or choose a record nearer the level"
    ] * bool(named)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")
