"""The command line. Commands import what they need when they run, so that --help is instant."""

import atexit
import gc
import io
import os
import signal
import sys
from typing import Annotated, NoReturn

import typer

from quakesweep.cli import records, results, running
from quakesweep_engine import __version__
from quakesweep_engine.common.errors import InputError, StudyFailed

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)
for command in (
    running.run,
    running.check,
    running.serve,
    results.query,
    results.report,
    results.plot,
    results.history,
    results.export,
    running.examples,
    running.models,
):
    app.command()(command)
app.add_typer(records.app, name="records")


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Parameter studies of the earthquake response of buildings.

    Try: quakesweep run example:torsion-optimum
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack Greek or Japanese
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # the cores are for the workers
        os.environ.setdefault(variable, "1")
    # What the libraries make on import lives to the end. Sweeping it took over a quarter of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="quakesweep")
    except InputError as error:
        _exit(2, f"error: {error}")
    except StudyFailed as error:
        _exit(1, f"The study failed: {error}. What was finished is kept, and the same command resumes it.")
    except OSError as error:
        _exit(2, f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")


def _exit(code: int, message: str) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(code)
