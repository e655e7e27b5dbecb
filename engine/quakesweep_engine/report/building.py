"""The sections on the building and its modes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakesweep_engine.checking.buildings import MOST_CASES, describe_building
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.shown import Numeral, Shown, shown_like
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.figures.governing import Building, at
from quakesweep_engine.figures.labels import Labels
from quakesweep_engine.report import parameters
from quakesweep_engine.report.parts import Section, Table, cut_note, picture
from quakesweep_engine.results import Results, replay

MOST_STOREY_TABLES, MOST_COLUMNS, MOST_MODES = 6, 8, 6


@dataclass(frozen=True)
class _Case:
    """The building that stands for a case: its factors are nearest 1, and in all else it governs."""

    name: str
    building: Building
    note: str

    @classmethod
    def at(cls, results: Results, position: int) -> "_Case":
        dataset, factors = results.dataset, {f"{name}_factor" for name in results.outline.grid.declared}
        dims = [dim for dim in results.building_dims if dim in factors and dataset.sizes[dim] > 1]
        nominal = {dim: int(np.abs(results.numbers(dim).values - 1).argmin()) for dim in dims}
        case = {"case": position} if "case" in dataset.dims else {}
        building = Building.governing(at(results, nominal | case))
        note = f"At {Labels(dataset).caption(nominal)}. " * bool(nominal) + building.note
        return cls(str(dataset["case"].values[position]) if case else "", building, note.strip())

    @property
    def of(self) -> str:
        return f" of the case {self.name}" if self.name else ""


def building(results: Results) -> Section:
    section, described = Section("The building"), []
    count = results.dataset.sizes.get("case", 1) if "storeys" in results.outline.grid.declared else 0
    for case in (_Case.at(results, position) for position in range(min(count, MOST_CASES))):
        try:
            group = replay.assembled(results.plan, case.building.results.dataset)
        except InputError as error:
            section.parts.append(f"The building{case.of} cannot be shown: {error}.")
        else:
            described.append((case, describe_building(results.plan, group)))
    if described:
        section.parts.append(_totals(results, described, cut_note(MOST_CASES, count, "cases")))
    by_storey = parameters.by_storey(results) if described else set()
    telling = parameters.telling_cases(results, [case.name for case, _ in described])
    tabulated = [(case, one) for case, one in described if case.name in telling]
    for case, one in tabulated[:MOST_STOREY_TABLES]:
        profiles = {name: each["values"] for name, each in one["profiles"].items() if name in by_storey}
        section.parts.extend(_storeys(results, case, profiles))
    if cut := ", ".join(telling[MOST_STOREY_TABLES:]):
        section.parts.append(f"The storeys of {cut} are left out: for those, report one case at a time.")
    section.parts.extend(parameters.tables(results, by_storey))
    return section


def modes(results: Results) -> Section:
    """Of the first case, which is the nominal one as a rule."""
    section, names = Section("Periods and modes"), ["period", "damping_ratio"]
    if not results.could_compute("period"):
        return section
    case = _Case.at(results, 0)
    try:
        found = case.building.outputs(names).isel(mode=slice(MOST_MODES))
    except InputError as error:
        return Section(section.heading, [f"They cannot be shown: {error}."])
    rows = [
        ["Period (s)", *(Numeral(f"{each:.3f}") for each in found["period"].values)],
        ["Damping ratio (%)", *Shown(factor=100).column(found["damping_ratio"].values, 3)],
    ]
    notes = [*(f"{found[name].attrs['long_name']}." for name in names), case.note]
    section.parts.append(Table(f"Modes{case.of}", ["Mode", *map(str, found["mode"].values)], rows, notes))
    if found.sizes["mode"] > 1:
        section.parts.extend(picture(case.building.results, "modes", f"Mode shapes{case.of}"))
    return section


def _totals(results: Results, described: list[tuple[_Case, dict[str, Any]]], notes: list[str]) -> Table:
    weight, has_cases = shown_like(results.dataset, "weight", {"units": "N"}), bool(described[0][0].name)
    rows = []
    for case, one in described:
        strength = one["base_shear_coefficient"]
        by_axis = strength if isinstance(strength, dict) else {"": strength}
        cells = [
            Shown().number(one["height"]),
            weight.number(one["weight"]),
            ", ".join(f"{each:.3f}" for each in one["periods"]),
            ", ".join(f"{axis} {each:.3f}".strip() for axis, each in by_axis.items() if each) or "-",
        ]
        rows.append([*[case.name] * has_cases, one["storeys"], *map(Numeral, cells)])
    is_alike = len({case.note for case, _ in described}) == 1
    which = [case.note if is_alike else f"{case.name}: {case.note}" for case, _ in described]
    headings = ["Storeys", "Height (m)", weight.heading("Weight"), "Periods (s)", "Yield base shear ÷ weight"]
    return Table("In brief", ["Case"] * has_cases + headings, rows, [*dict.fromkeys(which), *notes])


def _storeys(results: Results, case: _Case, profiles: Mapping[str, list[Any]]) -> list[Table]:
    """Top first, in as many tables as the width needs."""
    columns, tables = [], []
    weights = [GRAVITY * each for each in profiles["mass"]]
    for name, values in {"weight": weights, "mass": profiles["mass"], **profiles}.items():
        shown = parameters.shown_for(results, name)
        cells = values if isinstance(values[0], str) else shown.column(values, 5)
        columns.append([shown.heading(name.replace("_", " ")), *cells])
    storeys = ["storey", *range(1, len(profiles["mass"]) + 1)]
    has_factors = any(name.endswith("_factor") for name in results.outline.grid.declared)
    notes = [case.note, "These values already include any factor (×)." * has_factors]
    for start in range(0, len(columns), MOST_COLUMNS):
        headings, *rows = zip(storeys, *columns[start : start + MOST_COLUMNS], strict=True)
        caption = f"Storeys{case.of}{', continued' * bool(start)}"
        tables.append(Table(caption, headings, rows[::-1], notes))
    return tables
