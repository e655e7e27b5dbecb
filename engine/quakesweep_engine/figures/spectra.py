"""The records: one by time with its spectra, and a study's as they were scaled."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import Schema
from quakesweep_engine.common.shown import Shown, shown, shown_like
from quakesweep_engine.figures.base import COLOURS, ENVELOPE, LIMIT, Plot, Sheet, place_of
from quakesweep_engine.figures.governing import by_group
from quakesweep_engine.figures.histories import has_records, thinned
from quakesweep_engine.figures.labels import Labels, counted, plain, sentence, tick
from quakesweep_engine.queries.floor_spectra import FloorSpectraKeys, floor_spectra, has_floors
from quakesweep_engine.records import measures
from quakesweep_engine.results import Results, replay
from quakesweep_engine.solvers.linear.spectra import response_spectra
from quakesweep_engine.study.scaling import pseudo_acceleration

PERIODS = np.geomspace(0.02, 10, 136)
MOST_GROUPS, MOST_REPLAYS, DAMPING = 4, 50, 0.05
_UNITS = {"Sa": "m/s^2", "Sv": "m/s", "Sd": "m"}


def record_figure(sheet: Sheet, record: Record, damping: float = 0.05) -> None:
    sheet.set_size_inches(8, 5)
    axes = sheet.subplot_mosaic([["wave"] * 3, ["Sa", "Sv", "Sd"]], height_ratios=(1, 1.25))
    gal, kine = shown("pga", "m/s^2"), shown("pgv", "m/s")
    axes["wave"].plot(*thinned(record.time, record.acceleration), linewidth=0.6)
    axes["wave"].set(xlabel="Time (s)", ylabel=gal.heading("Acceleration"), xmargin=0)
    tick(axes["wave"].yaxis, gal)
    spectra = response_spectra(record, PERIODS, damping)
    for name, unit in _UNITS.items():
        axes[name].plot(PERIODS, spectra[name], label="True")
        if f"p{name}" in spectra:
            axes[name].plot(PERIODS, spectra[f"p{name}"], "--", linewidth=1, label="Pseudo")
        _period_axes(axes[name], name, shown(name, unit))
    axes["Sa"].legend(title=f"h = {damping:g}")
    peaks = f"PGA {gal.text(measures.pga(record), 3)}, PGV {kine.text(measures.pgv(record), 3)}"
    sheet.suptitle(f"{_title(record)}: {peaks}, dt {record.dt:g} s")


def study_spectra(sheet: Sheet, results: Results, keys: Schema) -> None:
    """A row for each group, at the strongest level that is selected."""
    plan, dataset, groups = results.plan, results.dataset, by_group(results)
    if len(groups) > MOST_GROUPS:
        sheet.note(f"Warning: this pools {len(groups)} groups. Select one to see it alone.")
        groups = {"": results}
    chosen = [plan.records[each] for each in replay.positions(plan, dataset, "record")]
    fitted_at = {each.damping for each in map(plan.scale_of, chosen) if each and each.spectrum}
    damping = fitted_at.pop() if len(fitted_at) == 1 else DAMPING
    levels = replay.positions(plan, dataset, plan.scale_key) if plan.scale_sizes else [0]
    level, is_found = plan.level_values[levels].max(), bool(plan.finding and plan.finding.is_level)
    axes = sheet.panels(2 * len(groups), 2, size=(3.8, 2.5))
    acceleration = shown_like(dataset, "sa", {"units": "m/s^2"})
    names = dict.fromkeys(map(_title, chosen))
    colours = dict(zip(names, COLOURS, strict=False)) if len(names) <= len(COLOURS) else {}
    for number, (name, part) in enumerate(groups.items()):
        positions = replay.positions(plan, part.dataset, "record")
        factors = np.ones(len(positions)) if is_found else replay.factor_ranges(plan, part.dataset)[:, 1]
        records = [
            plan.records[each].scaled(factor)
            for each, factor in zip(positions, factors.tolist(), strict=True)
        ]
        spectra = np.array([pseudo_acceleration(record, PERIODS, damping) for record in records])
        by_sa, by_sv = axes[2 * number : 2 * number + 2]
        for ax, factor in ((by_sa, 1.0), (by_sv, PERIODS / (2 * np.pi))):
            _suite(ax, records, spectra * factor, colours)
            for label, target, span in () if is_found else _targets(results, records, level, damping):
                ax.plot(PERIODS, target * factor, label=label, zorder=4, **LIMIT)
                if span:
                    ax.axvspan(*span, color="0.93", zorder=0, label="Periods fitted")
        by_sa.set_title(name, loc="left")
        _period_axes(by_sa, "pSa", acceleration)
        _period_axes(by_sv, "pSv", shown("pSv", "m/s"))
    sheet.legend_above()
    scaling = "before scaling, as each run has a level of its own" if is_found else "as scaled"
    drawn = counted(dataset.sizes["record"], "record")
    sheet.note(f"Pseudo spectra of {drawn} at {100 * damping:g}% damping, {scaling}.")
    if plan.scale_sizes:
        sheet.note(
            f"Drawn at {plan.scale_key} = {Labels(dataset).shown(dataset[plan.scale_key]).text(level)}."
        )
    if any(record.second is not None for record in plan.records):
        sheet.note("A pair's is the geometric mean of its components'.")


def of_floors(sheet: Sheet, results: Results, keys: FloorSpectraKeys) -> None:
    """A curve for each group, floor and building."""
    labels, groups = Labels(results.dataset), by_group(results)
    (ax,) = sheet.panels(1, size=(6.4, 3.2))
    for group, part in groups.items():
        answer = floor_spectra(part, keys).sortby("period")
        spectra = answer["pSa"].where(answer["period"] > 0)
        spectra = spectra.squeeze(
            [dim for dim in spectra.dims if dim != "period" and spectra.sizes[dim] == 1]
        )
        peaks = spectra.fillna(0).max("period")
        highest = place_of(peaks, peaks.values.argmax())
        for place in sheet.spread(spectra, peaks.dims, max(len(COLOURS) // len(groups), 1), highest):
            label = ", ".join(filter(None, [group, labels.caption(place, answer)]))
            ax.plot(answer["period"], spectra.isel(place), linewidth=1.1, label=label)
        if sheet.omitted:
            ax.plot(
                answer["period"], spectra.max(peaks.dims), zorder=1.9, label="Envelope of all", **ENVELOPE
            )
            sheet.note(f"The highest is at {labels.caption(highest, answer)}.")
        sheet.note(*answer.attrs["notes"], sentence(answer.attrs["combined"]))
        sheet.note(
            "Where the statistic is a collapse, there is no curve."
            * bool((answer["reason"] == "collapsed").any())
        )
    _period_axes(ax, "pSa", labels.shown(answer["pSa"]))
    if (periods := answer["period"].values[answer["period"].values > 0]).size > 1:
        ax.set_xlim(periods[0], periods[-1])
    sheet.legend_above()


def _has_floor_spectra(results: Results) -> bool:
    """Each run is computed again, so a large study has this figure only if it asks."""
    is_asked = any(name == "floor-spectra" for name, _ in results.outline.study.questions)
    return has_floors(results) and (is_asked or results.dataset["status"].size <= MOST_REPLAYS)


def _suite(ax: Axes, records: Sequence[Record], spectra: Floats, colours: Mapping[str, str]) -> None:
    if colours:
        for record, each in zip(records, spectra, strict=True):
            ax.plot(PERIODS, each, linewidth=0.9, color=colours[_title(record)], label=_title(record))
    else:
        curves = np.stack(np.broadcast_arrays(PERIODS, spectra), axis=-1)
        ax.add_collection(LineCollection(list(curves), colors="0.72", linewidths=0.6))
        ax.plot([], [], color="0.72", linewidth=0.8, label="Each record")
    if len(records) > 1:
        ax.plot(PERIODS, spectra.mean(axis=0), label="Mean", **ENVELOPE)


def _targets(
    results: Results, records: Sequence[Record], level: float, damping: float
) -> list[tuple[str, Floats, Sequence[float]]]:
    """The design spectra that these records were scaled to, each with its label and periods."""
    found = {}
    for record in records:
        scale = results.plan.scale_of(record)
        if scale and scale.spectrum:
            share = level if record.factor is None else scale.share
            label = "Target" if share == 1 else f"{100 * share:g}% of the target"
            found[repr(scale)] = label, share * scale.spectrum.sa(PERIODS, damping), scale.periods or ()
    return list(found.values())


def _title(record: Record) -> str:
    """The same in every group."""
    name = plain(record.name.removesuffix(f"@{record.group}"))
    return name + (" (synthetic)" if record.synthetic and "synthetic" not in name else "")


def _period_axes(ax: Axes, name: str, unit: Shown) -> None:
    ax.autoscale_view()
    ax.set(
        xscale="log", xlim=PERIODS[[0, -1]], ylim=(0, None), xlabel="Period (s)", ylabel=unit.heading(name)
    )
    tick(ax.xaxis, Shown())
    tick(ax.yaxis, unit)


FIGURES = (
    Plot(
        "spectra",
        "The records' spectra as scaled, with their mean and target",
        Schema,
        study_spectra,
        has_records,
        of_runs=False,
    ),
    Plot(
        "floor-spectra",
        "The response spectra of floors",
        FloorSpectraKeys,
        of_floors,
        _has_floor_spectra,
        knows_groups=True,
    ),
)
