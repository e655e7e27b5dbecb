"""Timing whole commands, and describing the machine. Linux only."""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

WORKERS = len(os.sched_getaffinity(0))
REPEATS = 2  # the fastest counts: noise only ever adds time


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float  # the peak of resident memory
    output: str


def usage(*command: object) -> Usage:
    """A bare interpreter starts the command, as a child's peak memory begins at its parent's."""
    launcher = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    words = [sys.executable, "-c", launcher, *map(str, command)]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    output, _, last = done.stdout.rstrip().rpartition("\n")
    seconds, kibibytes = map(float, last.split())
    return Usage(seconds, kibibytes * 1024 / 1e6, output)


def quakesweep(*words: object) -> Usage:
    return usage(sys.executable, "-m", "quakesweep", *words)


def whole_command(study: dict, workers: int = WORKERS, store: Path | None = None) -> Usage:
    """`quakesweep run`, from the start of Python to its exit. Every run must have ended as ok."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.json")
        path.write_text(json.dumps(study))
        found = quakesweep("run", path, "--out", store or Path(folder, "study.zarr"), "--workers", workers)
    if not re.match(r"([\d,]+) runs are done, in [\d.]+ s: \1 ok\.", found.output):
        raise RuntimeError(found.output)
    return found


def peak_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def least_seconds(work, repeats: int = REPEATS) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def machine() -> str:
    info = Path("/proc/cpuinfo").read_text()
    found = dict(re.findall(r"^(.*?)\s*: (.*)", info, re.MULTILINE))
    vectors = " with AVX-512" * ("avx512f" in info)
    processor = (
        "{model name} (family {cpu family})".format_map(found)
        if "cpu family" in found
        else platform.machine()
    )
    return f"{processor}{vectors}, {WORKERS} cores, Python {platform.python_version()}"


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def run_parts(parts: dict) -> None:
    """Those named on the command line, or all, each in an empty folder."""
    print(machine())
    for chosen in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[chosen](Path(scratch))
