"""Warnings of what is stated for a case in vain, so that it is not the building that its name promises."""

from collections.abc import Collection, Iterator, Sequence

from quakesweep_engine.common.errors import InputError
from quakesweep_engine.models.parameters import Number
from quakesweep_engine.study.cases import Case
from quakesweep_engine.study.grid import Grid
from quakesweep_engine.study.tables.placing import Placed
from quakesweep_engine.study.values import Stated, factor_name


def case_warnings(grid: Grid, tables: Sequence[Placed]) -> list[str]:
    # Tables are written into the cases, which so state what the study's author did not.
    columns = {f"{each.frame}_{name}".lstrip("_") for each in tables for name in each.table.profiles}
    return [
        f"cases.{label}: {words}"
        for label, (own, case) in grid.cases.items()
        for words in (
            *_idle_nulls(grid, own, case, columns),
            *_skipped_factors(grid, case),
            *_idle_values(grid, case, {*own.sweeps, *own.factored} - columns),
        )
    ]


def _rival(grid: Grid, name: str, among: Collection[str]) -> str | None:
    return next((each for each in grid.declared[name].in_place_of if grid.meaning(each) in among), None)


def _idle_nulls(grid: Grid, own: Stated, case: Case, columns: Collection[str]) -> Iterator[str]:
    shared = set(map(grid.meaning, grid.sweeps))
    for name in (name for name in own.unset if grid.meaning(name) not in {*shared, *columns}):
        if rival := _rival(grid, name, shared & case.given - own.sweeps.keys()):
            yield f"{name} is null, but the case keeps {rival}: make that null, to leave it out"
        elif grid.meaning(name) not in grid.given:
            yield f"{name} is null, but the study has no {name} to leave out"


def _skipped_factors(grid: Grid, case: Case) -> Iterator[str]:
    for name in case.factored:
        if case.fixed.get(factor_name(name)) != 1 and (rival := _rival(grid, name, case.given)):
            yield f"it has {rival} in place of {name}, so the times on {name} changes nothing in it"


def _idle_values(grid: Grid, case: Case, stated: Collection[str]) -> Iterator[str]:
    """The model refuses a value that no building of a study uses. Here it sees one case's own alone."""
    values = grid.taken([case])
    for name in values.keys() - stated:
        if isinstance(declared := grid.declared.get(name), Number):
            values[name] = [] if declared.default is None else [declared.default]
    try:
        grid.model.coordinates(values)
    except InputError as error:
        yield str(error)
