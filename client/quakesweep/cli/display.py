"""Tables, progress and logs in a terminal."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from quakesweep_engine.common.errors import unknown
from quakesweep_engine.common.shown import Numeral, shown_table

_PACKAGES = (
    "quakesweep",
    "quakesweep_engine",
    "quakesweep_service",
    "quakesweep_storage",
    "quakesweep_workers",
)
_LEVELS = ("debug", "info", "warning", "error")


class _ToStderr(logging.Handler):
    """Looks the stream up each time, so that a line goes above a progress bar and not through it."""

    def emit(self, record: logging.LogRecord) -> None:
        is_bare = self.formatter is None and record.levelno >= logging.WARNING
        print("warning: " * is_bare + self.format(record), file=sys.stderr, flush=True)


def start_logging(with_times: bool = False) -> None:
    level = os.environ.get("QUAKESWEEP_LOG_LEVEL", "").lower() or "info"
    if level not in _LEVELS:
        raise unknown("QUAKESWEEP_LOG_LEVEL", level, _LEVELS)
    handler = _ToStderr()
    if with_times:
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logging.getLogger().addHandler(handler)
    for package in _PACKAGES:
        logging.getLogger(package).setLevel(level.upper())
    if level != "debug":  # we report the cluster's troubles ourselves, once and in plain words
        os.environ.setdefault("DASK_LOGGING", "{'distributed': 'critical', 'distributed.client': 'critical'}")


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    """Yields a function of a study's progress. Off a terminal, it prints a line now and then."""
    if not sys.stderr.isatty():
        printed = time.monotonic()

        def print_line(state: Mapping[str, Any]) -> None:
            nonlocal printed
            if time.monotonic() - printed > 10:
                print(f"{label}: {_counts(state)}", file=sys.stderr, flush=True)
                printed = time.monotonic()

        yield print_line
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[counts]}"),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task(label[:40], total=0, counts="")
        yield lambda state: bar.update(
            task, completed=state["runs_done"], total=state["runs_total"], counts=_counts(state)
        )


def _counts(state: Mapping[str, Any]) -> str:
    trials = f", and {state['trial_runs']:,} trials" if state.get("trial_runs") else ""
    return f"{state['runs_done']:,} of {state['runs_total']:,} runs{trials}"


def print_answer(answer: Mapping[str, Any], most_rows: int | None = None) -> None:
    rows = answer["rows"]
    print_table(*shown_table(answer, most_rows))
    if more := answer["row_count"] - len(rows[:most_rows]):
        print(f"... and {more:,} more rows, which `quakesweep query` prints.")
    for note in [
        *(f"{code}: {words}" for code, words in answer.get("reasons", {}).items()),
        *answer["notes"],
    ]:
        print(note)


def print_table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Never wrapped or cut, so that no digit is lost in a narrow terminal."""
    from rich.cells import cell_len

    lines = [[_as_printed(_text(value)) for value in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    is_text = [any(_is_words(row[column]) for row in rows) for column in range(len(headings))]
    for line in [lines[0], ["-" * width for width in widths], *lines[1:]]:
        gaps = [" " * (width - cell_len(text)) for text, width in zip(line, widths, strict=True)]
        print(
            "  ".join(
                text + gap if left else gap + text
                for text, gap, left in zip(line, gaps, is_text, strict=True)
            ).rstrip()
        )


def _as_printed(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _is_words(value: Any) -> bool:
    return isinstance(value, str) and not isinstance(value, Numeral)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.5g}"
    return "-" if value is None else str(value)
