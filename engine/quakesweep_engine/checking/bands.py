"""The warning of a building whose period lies beyond those that a synthetic motion was fitted at."""

from collections.abc import Iterator, Sequence

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.models.parts.base import by_storey
from quakesweep_engine.study.entries import Entry, SyntheticEntry, parts
from quakesweep_engine.study.evaluation import Assembled
from quakesweep_engine.study.plan import Plan


def periods_beyond_the_fit(plan: Plan, group: Assembled) -> list[float]:
    if (fitted := _longest_fitted(plan.study.records)) == np.inf:
        return []
    periods = np.hstack(list(_periods(plan, group)))
    return list(periods[periods > 1.001 * fitted])


def band_warnings(plan: Plan, periods: Sequence[float]) -> list[str]:
    if not periods:
        return []
    return [
        f"records: a synthetic motion is fitted up to {_longest_fitted(plan.study.records):.3g} s and too "
        f"weak beyond, but a period is {max(periods):.3g} s. The fit ends with the spectrum's table, at a "
        "third of the duration, or at 10 s"
    ]


def _longest_fitted(entries: Sequence[Entry]) -> float:
    """In every synthetic motion."""
    ends = (
        each.synthetic.band[1] if isinstance(each, SyntheticEntry) else _longest_fitted(parts(each))
        for each in entries
    )
    return min(ends, default=np.inf)


def _periods(plan: Plan, group: Assembled) -> Iterator[Floats]:
    """The first mode's, and that on isolators which have yielded."""
    batch = group.batch
    yield from (batch[name] for name in ("period", "isolator_period") if name in batch)
    if any(each.name == "period" for each in plan.model.outputs):
        yield group.buildings.properties(["period"])["period"][:, 0]
    if "isolator_k" in batch:
        mass = by_storey(batch, "mass").sum(axis=1) + batch["base_mass"]
        yield 2 * np.pi * np.sqrt(mass / batch["isolator_k"])
