"""A study's `optimize`, read against its model: the objective, the constraints and the budget."""

import re
from dataclasses import dataclass, replace

from quakesweep_engine.common.comparisons import NAME, comparison
from quakesweep_engine.common.errors import InputError, brief, located, unknown
from quakesweep_engine.common.statistics import lower_tail
from quakesweep_engine.common.units import quantity
from quakesweep_engine.models.base import Output
from quakesweep_engine.models.parameters import Parameter
from quakesweep_engine.study.grid import Grid
from quakesweep_engine.study.schema import Optimize
from quakesweep_engine.study.unknowns import Between
from quakesweep_engine.study.values import factor_name

LEAST_DESIGNS = 8
_PERIODS = ("period", "fixed_base_period")  # a limit on these is on the first mode's, the greatest


@dataclass(frozen=True)
class Term:
    """The objective, or what a constraint limits."""

    text: str
    sources: tuple[Output | Parameter, ...]
    is_sum: bool  # of every storey of every source, as against the worst storey of one
    statistic: str
    sign: int = 1  # 1 if less is wanted, and -1 if more
    worst: int = 1  # 1 if the greatest storey counts, and -1 if the least
    relation: str = ""
    limit: float = 0.0
    written: str = ""  # the limit, with any unit

    @property
    def unit(self) -> str:
        return self.sources[0].unit


class Goal:
    def __init__(self, written: Optimize, grid: Grid) -> None:
        self._grid, self._written, self.seed = grid, written, written.seed
        self.unknowns = {name: each for name, each in grid.unknowns.items() if isinstance(each, Between)}
        if not self.unknowns:
            raise InputError("no parameter is left to it: give one {between: [low, high]}")
        with located("minimize" if written.minimize else "maximize"):
            aim = self._term(written.minimize or written.maximize or "")
            aim = replace(aim, sign=1 if written.minimize else -1)
            is_low = getattr(aim.sources[0], "lower_is_worse", False)
            self.objective = replace(aim, worst=-1, statistic=lower_tail(aim.statistic)) if is_low else aim
        with located("subject_to"):
            self.constraints = [self._constraint(each) for each in written.subject_to]
        self.terms = [self.objective, *self.constraints]

    @property
    def outputs(self) -> list[Output]:
        sources = (each for term in self.terms for each in term.sources)
        return list(dict.fromkeys(each for each in sources if isinstance(each, Output)))

    def most_designs(self, runs_a_design: int) -> int:
        """For each optimisation, the one that is reported among them."""
        if self._written.budget is None:
            storeys = len(self._grid.own_coordinates.get("storey", ()))
            return 1000 + 300 * sum(storeys if each.by_storey else 1 for each in self.unknowns.values())
        if self._written.budget < LEAST_DESIGNS * runs_a_design:
            raise InputError(
                f"optimize.budget: a design takes {runs_a_design:,} runs, "
                f"so give at least {LEAST_DESIGNS * runs_a_design:,}"
            )
        return self._written.budget // runs_a_design

    def variables(self, dims: tuple[str, ...]) -> dict[str, tuple[tuple[str, ...], dict[str, str]]]:
        """The dimensions and attributes of what is stored for each optimisation."""
        found = {
            name: (
                (*dims, *["storey"] * each.by_storey),
                {"units": each.parameter.unit, "long_name": each.parameter.description, "optimized": "value"},
            )
            for name, each in self.unknowns.items()
        }
        for name, term in zip(self.term_names, self.terms, strict=True):
            attrs = {"units": term.unit, "long_name": term.text, "of": term.sources[0].name}
            found[name] = dims, attrs | {"optimized": "outcome"}
        outcomes = {
            "feasible": "Whether every run stands and the constraints are met",
            "settled": "Whether the search ended by itself, within its budget",
            "trials": "Runs that the search took",
        }
        return found | {
            name: (dims, {"units": "1", "long_name": words, "optimized": "outcome"})
            for name, words in outcomes.items()
        }

    @property
    def term_names(self) -> list[str]:
        return ["objective", *(f"constraint_{n}" for n in range(1, len(self.terms)))]

    def _constraint(self, written: str) -> Term:
        match = re.match(r"\s*(sum\(.*\))(.*)", written[:300])
        text, relation, limit = comparison(f"sum{match[2]}" if match else written)
        term, sign = self._term(match[1] if match else text), 1 if relation[0] == "<" else -1
        with located(term.text):
            value = quantity(limit, term.unit)
        statistic = term.statistic if sign > 0 else lower_tail(term.statistic)
        worst = 1 if term.sources[0].name in _PERIODS else sign
        return replace(
            term, sign=sign, worst=worst, statistic=statistic, relation=relation, limit=value, written=limit
        )

    def _term(self, written: str) -> Term:
        text = re.sub(r"\s+", "", written[:300])
        is_sum = bool(re.fullmatch(rf"sum\({NAME}(([,+]|\)\+sum\(){NAME})*\)", text))
        if not is_sum and not re.fullmatch(NAME, text):
            raise InputError(f"expected a name, sum(name) or sum(name, name); found {brief(written)}")
        sources = tuple(map(self._source, re.findall(NAME, text.replace("sum(", ""))))
        if len({each.unit for each in sources}) > 1:
            raise InputError(f"{text} adds values that have different units")
        return Term(text, sources, is_sum, self._written.statistic)

    def _source(self, name: str) -> Output | Parameter:
        outputs = {each.name: each for each in self._grid.model.outputs}
        varied = [each for each in self._grid.declared if {each, factor_name(each)} & self.unknowns.keys()]
        if name in varied:
            return self._grid.declared[name]
        if name in outputs:
            return outputs[name]
        if name in self._grid.declared:
            raise InputError(f"{name} is the same in every design: give it {{between: [low, high]}}")
        raise unknown("output or optimised parameter", name, [*varied, *outputs])
