"""Commands that read a store."""

import json
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from quakesweep.cli import display
from quakesweep.cli.running import AsJson
from quakesweep.studies import refuse_if_an_input
from quakesweep_engine.common.errors import InputError, brief

if TYPE_CHECKING:
    from quakesweep_engine.results import Results

StoreName = Annotated[
    str, Argument(metavar="STORE", help="A path, an s3:// address, or a service's .../zarr URL.")
]
Keys = Annotated[
    list[str] | None, Argument(metavar="[KEY=VALUE]...", help="A dimension's name as a key selects on it.")
]


def query(
    store: StoreName,
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="With none, those that apply to the study are listed.")
    ] = None,
    keys: Keys = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Answer a question about a study's results."""
    from quakesweep_engine.exports.files import answer_csv
    from quakesweep_engine.exports.rows import answer_json
    from quakesweep_engine.queries.registry import applicable, ask

    if name is None:
        offers = [[each.name, each.description] for each in applicable(_opened(store))]
        if as_json:
            print(json.dumps([{"name": name, "description": about} for name, about in offers]))
        else:
            display.print_table(["query", "answers"], offers)
        return
    answer = ask(_opened(store), name, _pairs(keys))
    if as_json:
        print(json.dumps(answer_json(answer)))
    elif as_csv:
        sys.stdout.buffer.write(answer_csv(answer).encode())
        sys.stderr.writelines(
            f"{note}\n" for note in [*answer.attrs["notes"], *answer.attrs["reasons"].values()]
        )
    else:
        display.print_answer(answer_json(answer))


def plot(
    store: StoreName,
    words: Annotated[
        list[str] | None,
        Argument(
            metavar="[FIGURE]... [KEY=VALUE]...",
            help="By default, every figure that applies. Keys are a figure's own, or select.",
        ),
    ] = None,
    out: Annotated[Path | None, Option(metavar="FOLDER", help="[default: STORE-figures]")] = None,
    image_format: Annotated[str, Option("--format", help="png, svg or pdf.")] = "png",
) -> None:
    """Draw a study's figures."""
    from quakesweep_engine.figures.registry import FIGURES, default_figures, image

    results = _opened(store)
    keys = _pairs([word for word in words or () if "=" in word])
    named = [word for word in words or () if "=" not in word]
    stem = store.rstrip("/\\").removesuffix("/zarr").removesuffix(".zarr")
    folder = out or Path(f"{stem.rpartition('/')[2] if '://' in stem else stem}-figures")
    defaults = default_figures(results, keys, named)
    wanted = {name: defaults.get(name, {}) | keys for name in named} or defaults
    drawn = set()
    for name, written in wanted.items():
        try:
            picture = image(results, name, written, image_format)
        except InputError as error:
            if named or name == next(iter(wanted)):
                raise
            print(f"warning: {error}", file=sys.stderr)
            continue
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{name}.{image_format}"
        path.write_bytes(picture)
        print(f"Figure: {path.absolute()}")
        drawn.add(path)
    others = {path for path in folder.glob(f"*.{image_format}") if path.stem in FIGURES} - drawn
    if others and not named:
        names = ", ".join(sorted(path.name for path in others))
        print(f"warning: not drawn now, so perhaps of other results: {names}", file=sys.stderr)


def export(
    store: StoreName,
    file: Annotated[Path, Argument(metavar="FILE", help="Its suffix is the format: .csv, .xlsx or .nc.")],
    keys: Keys = None,
    file_format: Annotated[
        str | None, Option("--format", help="pelicun, for the demands that it loads. [default: the suffix's]")
    ] = None,
) -> None:
    """Write a study's results as CSV, xlsx or netCDF, or as pelicun's demands."""
    from quakesweep_engine.exports import files as exporting
    from quakesweep_engine.queries.slabs import count_outcomes

    if file.is_dir() or (re.match(r"\w+=", str(file)) and not file.suffix[1:].isalpha()):
        raise InputError(f"FILE must name the file to write, found {brief(str(file))}")
    refuse_if_an_input(file)
    results = _opened(store).select(_pairs(keys))
    runs, pending = results.dataset["status"].size, count_outcomes(results.dataset)["pending"]
    for warning in exporting.export(results, file, file_format):
        print(f"warning: {warning}", file=sys.stderr)
    print(
        f"Wrote {runs:,} runs to {file}" + (f"; {pending:,} of them are still pending." if pending else ".")
    )


def report(
    store: StoreName,
    file: Annotated[Path, Argument(metavar="FILE.html", help="Print it from a browser for a PDF.")],
    keys: Keys = None,
) -> None:
    """Write a study's report: the verdict, the building, the records and the response."""
    from quakesweep_engine.report import page

    _require_suffix(file, ".html", ".htm")
    written = page.report(_opened(store), _pairs(keys))
    file.write_text(written.html, "utf-8")
    judged = written.judgement
    lines = f"{judged.headline}.", judged.detail, *judged.notes, *judged.warnings
    print(*filter(None, lines), f"Report: {file.absolute()}", sep="\n")


def history(store: StoreName, file: Annotated[Path, Argument(metavar="FILE.csv")], keys: Keys = None) -> None:
    """Write one run by time, in SI. Give each dimension a value."""
    from quakesweep_engine.exports.files import history_csv

    _require_suffix(file, ".csv")
    refuse_if_an_input(file)
    run = _opened(store).history(_pairs(keys))
    file.write_bytes(history_csv(run).encode())
    print(f"Wrote {run.sizes['time']:,} steps to {file}.")
    if (outcome := run.attrs.get("status", "ok")) != "ok":
        ending = f"at {run['time'].values[-1]:g} s, as {outcome.replace('_', ' ')}"
        print(f"warning: the run ends {ending}", file=sys.stderr)


def _require_suffix(file: Path, *suffixes: str) -> None:
    """Which also catches a FILE that was left out, and spares a study's own file."""
    if file.suffix.lower() not in suffixes:
        raise InputError(f"FILE must end in {suffixes[0]}, found {brief(str(file))}")


def _opened(store: str) -> "Results":
    from quakesweep.datasets import results_of

    display.start_logging()
    return results_of(store)


def _pairs(words: list[str] | None) -> dict[str, Any]:
    """A key that is repeated is a list."""
    values: dict[str, list[str]] = {}
    for word in words or ():
        key, sign, value = word.partition("=")
        if not (key and sign):
            raise InputError(f"expected KEY=VALUE, found {brief(word)}")
        values.setdefault(key, []).append(value)
    return {key: each if len(each) > 1 else each[0] for key, each in values.items()}
