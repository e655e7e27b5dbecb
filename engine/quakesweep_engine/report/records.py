"""The section on the records."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from quakesweep_engine.common.record import Record
from quakesweep_engine.common.shown import Numeral, shown_like
from quakesweep_engine.records import measures
from quakesweep_engine.report.parameters import words
from quakesweep_engine.report.parts import MOST_ROWS, Section, Table, cut_note, picture
from quakesweep_engine.results import Results, replay
from quakesweep_engine.study.entries import Scale
from quakesweep_engine.study.scaling import MEASURES, scale_levels


def records(results: Results) -> Section:
    if "record" not in results.run_dims:
        return Section("The records")
    plan, dataset = results.plan, results.dataset
    positions, has_groups = replay.positions(plan, dataset, "record"), any(plan.groups)
    factors = replay.factor_ranges(plan, dataset)
    pga = shown_like(dataset, "pga", {"units": "m/s^2"})
    pgv = shown_like(dataset, "pgv", {"units": "m/s"})
    shown = [plan.records[each] for each in positions[:MOST_ROWS]]
    cutoffs = [scale.pgv_filter if (scale := plan.scale_of(each)) else 0.1 for each in shown]
    rows: list[list[Any]] = []
    for record, cutoff, (least, greatest) in zip(shown, cutoffs, factors, strict=False):
        cells = [
            f"{record.duration:.1f}",
            f"{record.dt:g}",
            " to ".join(dict.fromkeys(_factor(each) for each in (least, greatest) if np.isfinite(each)))
            or "-",
            ", ".join(pga.number(greatest * measures.pga(each), 3) for each in record.components),
            ", ".join(pgv.number(greatest * measures.pgv(each, cutoff), 3) for each in record.components),
        ]
        rows.append([record.name, *[record.group] * has_groups, *map(Numeral, cells)])
    headings = ["Length (s)", "Step (s)", "Factor", pga.heading("PGA"), pgv.heading("PGV")]
    by_pgv = [each for each in shown if (scale := plan.scale_of(each)) and scale.is_by_pgv]
    stated = [f"{each.name} ({pgv.text(each.stated_pgv)})" for each in by_pgv if each.stated_pgv]
    notes = [
        f"The peaks are as scaled{', by the greatest factor' * bool((factors[:, 0] < factors[:, 1]).any())}.",
        "A PGV that is measured after a high-pass filter may be under that of the motion that was run."
        * any(cutoffs),
        "A pair has those of both components." * any(each.second is not None for each in plan.records),
        *cut_note(len(rows), len(positions), "records"),
        *_scales(results, shown),
        f"That holds for all {len(results.cut_suite)} records together, not for these alone."
        * bool(results.cut_suite),
        *[f"The PGV of {', '.join(stated)} is taken as stated, before scaling."] * bool(stated),
        *_credits(shown),
    ]
    table = Table("Records", ["Record", *["Group"] * has_groups, *headings], rows, notes)
    return Section("The records", [table, *picture(results, "spectra", "Response spectra")])


def _factor(value: float) -> str:
    return f"{value:.3f}" if value >= 0.1 else f"{value:.3g}"


def _scales(results: Results, records: Sequence[Record]) -> list[str]:
    """Each rule of scaling, with the records or groups that follow it."""
    by_rule: dict[str, list[str]] = {}
    for record in records:
        if scale := results.plan.scale_of(record):
            by_rule.setdefault(_rule(results, scale), []).append(record.name)
    return [
        f"Scaling{'' if len(names) == len(records) else ' of ' + ', '.join(names)}: {rule}."
        for rule, names in by_rule.items()
    ]


def _rule(results: Results, scale: Scale) -> str:
    shown = shown_like(results.dataset, scale.key, {"units": MEASURES[scale.key].unit})
    levels = words(scale_levels(scale).written, shown)
    level, damped = f"{scale.key} {levels}", f"{100 * scale.damping:g}% damping"
    if scale.spectrum and scale.periods:
        band = f"from {scale.periods[0]:g} to {scale.periods[1]:g} s at {damped}"
        return f"each is fitted to {scale.spectrum.described} {band}, and their mean touches it × {levels}"
    if scale.key == "sa":
        level += f" at {scale.period:g} s and {damped}"
    if scale.together:
        level = f"all to one PGV, and then their geometric mean to {level}"
    if scale.is_by_pgv:
        level += f"; a measured PGV is high-passed at {scale.pgv_filter:g} Hz" * bool(scale.pgv_filter)
    return level


def _credits(records: Iterable[Record]) -> list[str]:
    """A source is a file's name and its credit, as a rule, so each credit is given once."""
    files: dict[str, dict[str, None]] = {}
    for record in records:
        is_two_files = record.second is not None and record.source.count("; ") == 1
        for source in record.source.split("; ") if is_two_files else [record.source]:
            file, colon, credit = source.partition(": ")
            if record.synthetic or not colon:
                is_told = record.synthetic or record.component.casefold() in record.name.casefold()
                file, credit = record.name + f" ({record.component})" * (not is_told), source
            elif not file.startswith(name := record.name.removesuffix(f"@{record.group}")):
                file = f"{name} ({file})"
            files.setdefault(credit.rstrip("."), {})[file] = None
    return [f"Source of {'; '.join(names)}: {credit}." for credit, names in files.items() if credit]
