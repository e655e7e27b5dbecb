"""A study's `find`, read against its model: which output is watched, and for what."""

from typing import Any

import numpy as np

from quakesweep_engine.common.comparisons import comparison
from quakesweep_engine.common.errors import InputError, brief, located
from quakesweep_engine.common.units import quantity, tidy
from quakesweep_engine.models.base import Model, Output
from quakesweep_engine.study.unknowns import Find

COLLAPSE = "the building collapses"
_FORMS = "collapse, {output: target} or a comparison such as ductility >= 2"


class Finding:
    def __init__(self, find: Find, model: Model, is_level: bool) -> None:
        self.find, self.name, self.is_level = find, find.parameter.name, is_level
        self.is_collapse: bool = find.until == "collapse"
        name, written, rises = (_drift_of(model).name, [], True) if self.is_collapse else _parts(find.until)
        self.watched = model.output(name)
        with located(self.watched.name):
            self.written = written if isinstance(written, list) else [written]
            targets = [tidy(quantity(each, self.watched.unit)) for each in self.written]
            if not self.is_collapse and (not targets or len(set(targets)) < len(targets)):
                raise InputError("list one target at least, and each once")
            if is_level and self.watched.of_building:
                raise InputError("this is the building's own, and does not depend on the shaking")
        self.targets = np.array(targets or [np.inf])
        self.sizes = {"target": len(targets)} if targets and isinstance(written, list) else {}
        # 1 if the output is to get worse, -1 if better, and 0 if only its first value can tell.
        self.worsening = 0
        if rises is not None:
            self.worsening = 1 if rises != self.watched.lower_is_worse else -1
        elif is_level:
            self.worsening = 1 if find.stop > find.start else -1

    @property
    def most_runs(self) -> int:
        """For each run of the results."""
        return -(-self.find.most_runs(len(self.targets)) // len(self.targets)) + 1

    @property
    def event(self) -> str:
        if self.is_collapse:
            return COLLAPSE
        return f"{self.watched.name} reaches {'the target' if self.sizes else f'{self.targets[0]:g}'}"

    @property
    def attrs(self) -> dict[str, str]:
        is_upward = self.find.stop > self.find.start
        capacity = {"worse": "lower"} if self.worsening == (1 if is_upward else -1) else {}
        return {"found": "upward" if is_upward else "downward", "until": self.event} | capacity


def _parts(until: Any) -> tuple[str, Any, bool | None]:
    """The output, its targets, and whether it is to rise to them, if that is said."""
    if isinstance(until, dict) and len(until) == 1:
        ((name, targets),) = until.items()
        return name, targets, None
    if isinstance(until, str) and {*until} & {*"<>≤≥≦≧"}:
        name, relation, target = comparison(until)
        return name, target, relation[0] == ">"
    raise InputError(f"expected {_FORMS}; found {brief(until)}")


def _drift_of(model: Model) -> Output:
    """The output whose growth ends in collapse."""
    drifts = [each for each in model.outputs if each.stops_at]
    if not drifts:
        raise InputError(f"{model.name} is linear, and never collapses: name an output and its target")
    return min(drifts, key=lambda each: len(each.dims))
