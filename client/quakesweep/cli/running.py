"""Commands that check, run and serve studies."""

import gc
import json
import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated, Any

import typer
from typer import Argument, Option

from quakesweep import studies
from quakesweep.cli import display
from quakesweep_engine.common.errors import InputError

PRINTED_ROWS = 60

StudyName = Annotated[str, Argument(metavar="STUDY", help="A YAML or JSON file, or example:NAME.")]
Workers = Annotated[
    int | None, Option(envvar="QUAKESWEEP_WORKERS", help="Embedded workers. [default: one a core]")
]
Scheduler = Annotated[
    str | None,
    Option(envvar="QUAKESWEEP_SCHEDULER", metavar="ADDRESS", help="A Dask scheduler to use instead."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def run(
    study: StudyName,
    out: Annotated[
        str | None,
        Option(metavar="STORE", help="A path or s3:// address. [default: the study's stem, .zarr]"),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    server: Annotated[str | None, Option(metavar="URL", help="Run it on a quakesweep service.")] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the results that are in the store.")
    ] = False,
) -> None:
    """Run a study. The same command again resumes it, and so does giving its store as STUDY."""
    display.start_logging()
    if server:
        if out or overwrite:
            raise InputError(
                "with --server the results stay on the service, so --out and --overwrite do not apply"
            )
        _run_on_service(study, server)
        return
    from quakesweep.local import claimed, workers_of
    from quakesweep_workers.driver import Progress, drive

    with (
        workers_of(workers, scheduler) as pool,
        claimed(study, out, "{}.zarr".format, pool, overwrite) as store,
    ):
        gc.freeze()  # all so far lives to the end
        before, start = Progress.of(store), time.monotonic()
        if before.runs_done:
            print(f"{before.runs_done:,} of {before.runs_total:,} runs are in the store already.")
        try:
            with display.progress_bar(store.study.name or store.study.model) as show:
                drive(store, pool, lambda progress: show(vars(progress)))
        except KeyboardInterrupt:
            print("Stopped. What was finished is kept, and the same command resumes it.", file=sys.stderr)
            raise typer.Exit(130) from None
    outcomes = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in store.outcomes().items())
    print(f"{_done(before.runs_total)}, in {time.monotonic() - start:.1f} s: {outcomes}.")

    def answer(name: str, keys: dict[str, Any]) -> dict[str, Any]:
        from quakesweep_engine.exports.rows import answer_json
        from quakesweep_engine.queries.registry import ask

        return answer_json(ask(store.results(), name, keys), PRINTED_ROWS)

    _print_answers(store.study.questions, answer)
    print(f"Results: {store.folder.url}")


def check(study: StudyName, as_json: AsJson = False) -> None:
    """Validate a study, and print its dimensions, runs, size and building."""
    from rich.filesize import decimal

    from quakesweep.cli.building import print_building
    from quakesweep_engine.common.shown import typed_units

    display.start_logging()
    checked = studies.find_study(study).checked()
    summary = checked.summary()
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    print(f"{summary['name'] or study} is a valid {summary['model']} study.")
    print(
        "Dimensions:",
        " × ".join(f"{dim} ({size:,})" for dim, size in summary["dimensions"].items()) or "none",
    )
    trials = f", from up to {summary['trial_runs']:,} trials" if summary["trial_runs"] else ""
    print(f"Runs:       {summary['runs_total']:,}{trials}")
    print("Outputs:   ", ", ".join(summary["outputs"]))
    seconds = float(f"{summary['core_seconds']:.1g}")
    print(f"Size:       {decimal(summary['result_bytes'])}, and roughly {seconds:,g} s of one core's work")
    print_building(summary, json.loads(typed_units(checked.plan.study)))
    for warning in summary["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)


def serve(
    host: Annotated[str, Option(envvar="QUAKESWEEP_HOST")] = "127.0.0.1",
    port: Annotated[int, Option(envvar="QUAKESWEEP_PORT")] = 8000,
    data: Annotated[
        str,
        Option(envvar="QUAKESWEEP_DATA", metavar="DIR_OR_URL", help="Where studies and records are kept."),
    ] = "quakesweep-data",
    workers: Workers = None,
    scheduler: Scheduler = None,
    allow_no_token: Annotated[
        bool,
        Option(
            "--allow-no-token",
            envvar="QUAKESWEEP_ALLOW_NO_TOKEN",
            help="Listen beyond loopback with no QUAKESWEEP_TOKEN.",
        ),
    ] = False,
    root_path: Annotated[
        str,
        Option(envvar="QUAKESWEEP_ROOT_PATH", metavar="/PREFIX", help="Where a proxy shows the service."),
    ] = "",
) -> None:
    """Start the service and its web page."""
    from quakesweep_service.settings import Settings

    display.start_logging(with_times=True)
    token = os.environ.get("QUAKESWEEP_TOKEN", "").strip()
    allowed_hosts = tuple(os.environ.get("QUAKESWEEP_ALLOWED_HOSTS", "").replace(",", " ").split())
    settings = Settings(
        host,
        port,
        data,
        workers,
        scheduler,
        token,
        allow_no_token,
        allowed_hosts,
        root_path,
        studies.examples(),
    )

    from quakesweep_service import app

    with suppress(KeyboardInterrupt):
        app.serve(settings)


def examples(name: Annotated[str | None, Argument(metavar="[NAME]")] = None) -> None:
    """List the bundled studies, or print one to start from."""
    if name:
        print(studies.example(name.removeprefix("example:")), end="")
        return
    import yaml

    found = {name: yaml.safe_load(text) for name, text in studies.examples().items()}
    display.print_table(
        ["example", "model", "about"], [[name, each["model"], each["name"]] for name, each in found.items()]
    )


def models(name: Annotated[str | None, Argument(metavar="[NAME]")] = None) -> None:
    """List the models, or one's parameters and outputs."""
    from quakesweep_engine.models.catalogue import output_table, parameter_table
    from quakesweep_engine.models.registry import MODEL_NAMES, model_named

    if not name:
        display.print_table(
            ["model", "about"], [[each, model_named(each).description] for each in MODEL_NAMES]
        )
        return
    for headings, *rows in (parameter_table(model_named(name)), output_table(model_named(name))):
        display.print_table(headings, rows)
        print()


def _run_on_service(study: str, url: str) -> None:
    from quakesweep.remote import Client
    from quakesweep_engine.common.schema import validated
    from quakesweep_engine.study.schema import Study

    remote = Client(url).submit(study)
    status = remote.status()
    print(f"Submitted: {remote.url}", flush=True)
    try:
        with display.progress_bar(status["name"] or status["model"]) as show:
            remote.wait(report=show)
    except KeyboardInterrupt:
        print(f"Cancelled. POST {remote.cancel().url}/resume, or the web page, resumes it.", file=sys.stderr)
        raise typer.Exit(130) from None
    print(f"{_done(status['runs_total'])}.")
    _print_answers(
        validated(Study, studies.find_study(study).data).questions,
        lambda name, keys: remote.query(name, **keys),
    )
    print(f"Results: {remote.url}/zarr")


def _done(runs: int) -> str:
    return "1 run is done" if runs == 1 else f"{runs:,} runs are done"


def _print_answers(
    questions: Sequence[tuple[str, dict[str, Any]]], answer: Callable[[str, dict[str, Any]], dict[str, Any]]
) -> None:
    for name, keys in questions:
        print("", " ".join([name, *(f"{key}={value}" for key, value in keys.items())]), sep="\n")
        display.print_answer(answer(name, keys), PRINTED_ROWS)
    if questions:
        print()
