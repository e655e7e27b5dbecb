"""Warnings of scaling that probably does not do what was meant."""

from collections.abc import Sequence

from quakesweep_engine.records.codes import unit_slips
from quakesweep_engine.records.design_spectra import SpectrumTable
from quakesweep_engine.study.entries import Entry, Scale, SyntheticEntry, parts
from quakesweep_engine.study.plan import Plan


def scale_warnings(plan: Plan, written: object) -> list[str]:
    warnings = list(unit_slips(written))
    own = [record for record in plan.records if record.factor is not None]
    if plan.scale_key and len(own) == len(plan.records):
        warnings.append("scale: every entry has a scale of its own, so the study's applies to none")
    elif plan.scale_sizes and own:
        warnings.append(
            f"scale: {len(own)} of the records have a scale of their own, the same at every {plan.scale_key}"
        )
    groups = {record.group for record in plan.records if record.factor is None}
    if plan.study.scale and plan.study.scale.is_of_a_suite and len(groups) > 1:
        warnings.append(
            f"scale: it takes {len(groups)} groups as one suite, so a group by itself may fall short of the "
            "level. To scale each apart, give it an entry {records: [...], group: ..., scale: ...}"
        )
    if not plan.study.scale and _scales_only_the_last(plan.study.records):
        warnings.append(
            "records: only the last is scaled, and those before it run as recorded. To scale all, take "
            "scale out of that entry, to the start of its line. If this is meant, give the others scale: none"
        )
    for position, entry in enumerate(plan.study.records):
        scale = getattr(entry, "scale", None) or plan.study.scale
        if isinstance(scale, Scale) and _corrects_a_table(scale):
            warnings.append(
                "scale: the spectrum's table is taken to be at 5% damping, and is multiplied by "
                "1.5/(1 + 10h). If it is for the scale's damping already, divide it by that"
            )
        if _states_pgv(entry) and not (isinstance(scale, Scale) and scale.is_by_pgv):
            warnings.append(
                f"records[{position}]: pgv states the record's own peak, and scales nothing. To scale the "
                "record, write scale: {pgv: ...} in its place"
            )
    return list(dict.fromkeys(warnings))


def _scales_only_the_last(entries: Sequence[Entry]) -> bool:
    """As the study's scale does, when it is indented by mistake."""
    scales = [getattr(entry, "scale", None) for entry in entries]
    if not scales or any(scales[:-1]) or not isinstance(last := scales[-1], Scale):
        return False
    own = set(getattr(entries[-1], "group", ()))  # a group of its own may well have a level of its own
    recorded = (entry for entry in entries[:-1] if not isinstance(entry, SyntheticEntry))
    if not any(own <= set(getattr(entry, "group", ())) for entry in recorded):
        return False
    return not (isinstance(entries[-1], SyntheticEntry) and last.key == "factor")


def _corrects_a_table(scale: Scale) -> bool:
    return bool(scale.spectrum and isinstance(scale.spectrum.root, SpectrumTable) and scale.damping != 0.05)


def _states_pgv(entry: Entry) -> bool:
    return bool(getattr(entry, "pgv", None)) or any(map(_states_pgv, parts(entry)))
