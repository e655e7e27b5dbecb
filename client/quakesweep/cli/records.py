"""Commands that look at ground-motion records."""

import json
import re
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from quakesweep.cli import display
from quakesweep.cli.running import AsJson
from quakesweep_engine.common.errors import InputError, located

if TYPE_CHECKING:
    from quakesweep_engine.common.record import Record

app = Typer(help="Look at ground-motion records.", no_args_is_help=True, rich_markup_mode=None)

_COLUMNS = {
    "name": "name",
    "npts": "points",
    "dt": "dt [s]",
    "pga": "PGA [m/s^2]",
    "pgv": "PGV [m/s]",
    "arias_intensity": "Arias [m/s]",
    "significant_duration": "D5-95 [s]",
}
_SPECTRA = {"period": "s", "Sd": "m", "Sv": "m/s", "pSv": "m/s", "Sa": "m/s^2", "pSa": "m/s^2"}


@app.command("list")
def list_records(
    suite: Annotated[str, Argument(metavar="[SUITE]")] = "classic", as_json: AsJson = False
) -> None:
    """List the built-in suites, and the records of one."""
    from quakesweep_engine.common.errors import unknown
    from quakesweep_engine.records.measures import summary
    from quakesweep_engine.records.suites import SUITES

    if suite not in SUITES:
        raise unknown("suite", suite, SUITES)
    summaries = [summary(record) for record in SUITES[suite].load()]
    if as_json:
        print(json.dumps(summaries, indent=2))
        return
    display.print_table(["suite", "about"], [[name, each.description] for name, each in SUITES.items()])
    print(f"\n{suite}: {SUITES[suite].credit}")
    _print_measures(summaries)


@app.command()
def show(
    file: Annotated[str, Argument(metavar="FILE", help="A file, or a built-in record's name.")],
    unit: Annotated[
        str | None, Option(help="Of acceleration, if the file states none: gal, g, m/s^2, ...")
    ] = None,
    dt: Annotated[str | None, Option(help="The time step in s, if the file states none.")] = None,
    name: Annotated[str | None, Option()] = None,
    component: Annotated[
        str | None, Option(help="Labels or positions from 1, or horizontal. [default: all]")
    ] = None,
    sheet: Annotated[str | None, Option(help="Of a workbook.")] = None,
    member: Annotated[str | None, Option(help="The files to read from a zip, such as *.AT2.")] = None,
    layout: Annotated[str | None, Option(help="time, columns or wrapped, if a table leaves it open.")] = None,
    decimal: Annotated[str | None, Option(help="point or comma, if a table leaves it open.")] = None,
    skip_lines: Annotated[str | None, Option(help="Lines at the top of a table that are not values.")] = None,
    trim: Annotated[str | None, Option(metavar="START,END", help="In s.")] = None,
    baseline: Annotated[str | None, Option(help="mean, linear or quadratic.")] = None,
    bandpass: Annotated[str | None, Option(metavar="LOW,HIGH", help="In Hz.")] = None,
    inventory: Annotated[Path | None, Option(help="StationXML, for miniSEED or SAC.")] = None,
    spectra: Annotated[bool, Option("--spectra", help="Add the response spectra.")] = False,
    damping: Annotated[str, Option(help="Of the spectra.")] = "0.05",
    plot: Annotated[
        Path | None, Option(metavar="FOLDER", help="Draw each waveform and its spectra there.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Read a record file, and show each component's measures, in SI."""
    from quakesweep_engine.models.sdof import DAMPING
    from quakesweep_engine.records import measures, processing, suites
    from quakesweep_engine.records.options import Processing
    from quakesweep_engine.records.spectrum_table import spectrum_table
    from quakesweep_engine.study.sources import read_file, typed_options

    display.start_logging()
    fields = {"unit": unit, "dt": dt, "name": name, "component": component, "sheet": sheet, "layout": layout}
    fields |= {
        "member": member,
        "decimal": decimal,
        "skip_lines": skip_lines,
        "trim": trim,
        "baseline": baseline,
        "bandpass": bandpass,
    }
    options = typed_options(fields)
    with located("damping"):
        ratio = DAMPING.parse(damping)
    if ratio >= 1:
        print(f"warning: damping {damping} is {ratio:.0%}. Did you mean {ratio:g}%?", file=sys.stderr)
    builtin = None if Path(file).exists() else suites.builtin(file)
    if builtin and (unit or dt):
        raise InputError(f"{file} is built in, so it takes no unit or dt")
    for key, given in (fields | {"inventory": inventory}).items():
        if builtin and given and key not in Processing.model_fields:
            print(f"warning: --{key.replace('_', '-')} has no effect on a built-in record", file=sys.stderr)
    records = (
        [processing.processed(each, options) for each in builtin]
        if builtin
        else read_file(Path(file), options, inventory)
    )
    summaries = [
        measures.summary(each) | ({"spectra": spectrum_table(each, ratio)} if spectra else {})
        for each in records
    ]
    if as_json:
        print(json.dumps(summaries, indent=2))
    else:
        _print_measures(summaries)
        _print_details(summaries)
    if plot:
        _draw(records, ratio, plot)


def _print_measures(summaries: Sequence[dict[str, Any]]) -> None:
    display.print_table(list(_COLUMNS.values()), [[each[key] for key in _COLUMNS] for each in summaries])


def _print_details(summaries: Sequence[dict[str, Any]]) -> None:
    print("\nFrom", "; ".join(dict.fromkeys(each["source"] for each in summaries)))
    for each in summaries:
        if each["vertical"]:
            print(f"{each['name']} is vertical, so a study leaves it out unless asked.")
        for warning in each["warnings"]:
            print(f"warning: {each['name']}: {warning}", file=sys.stderr)
        if table := each.get("spectra"):
            print(f"\n{each['name']}, damping {table['damping']:g}")
            columns = [table[key] for key in _SPECTRA]
            display.print_table(
                [f"{key} [{unit}]" for key, unit in _SPECTRA.items()], list(zip(*columns, strict=True))
            )


def _draw(records: Sequence["Record"], damping: float, folder: Path) -> None:
    from quakesweep_engine.figures.rendering import rendered
    from quakesweep_engine.figures.spectra import record_figure

    folder.mkdir(parents=True, exist_ok=True)
    for record in records:
        path = folder / (re.sub(r"[^\w.-]", "_", record.name) + ".png")
        path.write_bytes(rendered(partial(record_figure, record=record, damping=damping), "png"))
        print(f"Figure: {path.absolute()}", file=sys.stderr)
