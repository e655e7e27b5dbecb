"""The table of docs/performance.md: python -m benchmarks.speed [CASE ...]. Run nothing beside it."""

import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from unittest.mock import patch

import openseespy.opensees as ops

from benchmarks import linear_speed, yielding_speed
from benchmarks.measuring import (
    REPEATS,
    WORKERS,
    Usage,
    machine,
    print_heading,
    print_row,
    quakesweep,
    usage,
    whole_command,
)

IMPORTS = "import llvmlite.binding, numcodecs, numpy, pydantic, typer, yaml"

TURNS = 5  # the machine's speed drifts, so the two sides of a ratio are timed in turn, and the median counts


def torsion() -> None:
    peer, error, setup = linear_speed.opensees_torsion(ops)
    found = _fastest(linear_speed.torsion_study(100, 50, 100))
    _ours("torsion", found, 4_000_000, peer, linear_speed.own_torsion_error())
    _peer(f"OpenSeesPy: {setup}", peer, error, peer)
    _xara(peer)
    _peer("`scipy.signal.lsim`", *linear_speed.lsim_torsion(), peer)
    _peer("Batched NumPy", *linear_speed.numpy_torsion(), peer)


def eccentric() -> None:
    peer, error, own_error = linear_speed.opensees_eccentric(ops)
    _ours("eccentric, 36 angles", _fastest(linear_speed.eccentric_study(25, 36)), 180_000, peer, own_error)
    _ours("eccentric, one angle", _fastest(linear_speed.eccentric_study(150, 1)), 180_000, peer, own_error)
    _peer("OpenSeesPy: Newmark, ProfileSPD", peer, error, peer)


def yielding(name: str) -> None:
    case = yielding_speed.CASES[name]
    runs, best = math.prod(case.runs), case.peer()
    diagonal = partial(case.timed, best.setup, yielding_speed.SAMPLED + 1)
    (peer, found), (least, most) = _in_turn(diagonal, partial(whole_command, case.study()), runs / WORKERS)
    _ours(name, found, runs, peer.seconds, *case.own_errors(), spread=f" ({least:,.0f} to {most:,.0f})")
    _peer(f"OpenSeesPy: {peer.setup}", peer.seconds, best.error, peer.seconds)


def variations() -> None:
    print_heading("Study", "Cost a run", "Times the nearest", "Memory")
    for title, (name, study) in yielding_speed.variations().items():
        case = yielding_speed.CASES[name]
        whole_command(study)  # compiles its kernels, as `_in_turn` does the nearest's
        (found, nearest), (least, most) = _in_turn(
            partial(whole_command, study), partial(whole_command, case.study())
        )
        cost = found.seconds * WORKERS / math.prod(case.runs)
        ratio = f"{found.seconds / nearest.seconds:.2f} × {name} ({least:.2f} to {most:.2f})"
        print_row(title, _time(cost), ratio, f"{found.megabytes:.0f} MB")


def growth() -> None:
    print_heading("Kernel", "A step of one run", "A spring")
    for name, springs, heights in ("steel", 1, (5, 15, 50)), ("building", 4, (5, 25, 50)):
        for storeys in heights:
            stick = yielding_speed.STEEL | {"storeys": storeys, "T1": storeys / 10}
            building = yielding_speed.framed(storeys) if name == "building" else stick
            seconds = yielding_speed.step_seconds(replace(yielding_speed.CASES[name], building=building))
            print_row(
                f"{name}, {storeys} storeys", *(f"{seconds * 1e9 / n:.2f} ns" for n in (1, storeys * springs))
            )


def starting() -> None:
    commands = {
        "`quakesweep --help`": lambda: quakesweep("--help"),
        "`quakesweep run example:torsion-optimum`": _first_example,
        "A damped stick with its default outputs, compiling included": _from_a_cold_cache,
        f"`{IMPORTS}`": lambda: usage(sys.executable, "-c", IMPORTS),
    }
    print_heading("Command", "Seconds")
    for name, command in commands.items():
        print_row(name, f"{min(command().seconds for _ in range(REPEATS)):.2f}")


def _first_example():
    with tempfile.TemporaryDirectory() as folder:
        return quakesweep("run", "example:torsion-optimum", "--out", f"{folder}/study.zarr")


def _from_a_cold_cache() -> Usage:
    study = yielding_speed.CASES["damped"].study((2, 4))
    del study["outputs"]
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, QUAKESWEEP_CACHE=folder):
        return whole_command(study)


def _in_turn(first, second, factor: float = 1.0) -> tuple[tuple, tuple[float, float]]:
    """The turn with the median ratio of their seconds; and the least and greatest ratio, times the factor."""
    second()  # compiles its kernels, unless they are in the cache
    turns = sorted(
        ((first(), second()) for _ in range(TURNS)), key=lambda turn: turn[0].seconds / turn[1].seconds
    )
    least, most = (factor * a.seconds / b.seconds for a, b in (turns[0], turns[-1]))
    return turns[TURNS // 2], (least, most)


def _fastest(study: dict) -> Usage:
    """The first compiles the kernels, unless they are in the cache."""
    return min((whole_command(study) for _ in range(REPEATS)), key=lambda each: each.seconds)


def _ours(name: str, found: Usage, runs: int, peer: float, *errors: float, spread: str = "") -> None:
    assert found.output.startswith(f"{runs:,} runs")
    cost = found.seconds * WORKERS / runs
    about = f"**quakesweep** × {WORKERS}: {runs:,} runs in {found.seconds:.1f} s, {found.megabytes:.0f} MB"
    print_row(
        name,
        about,
        _time(cost),
        f"**{peer / cost:,.0f}**{spread}",
        ", ".join(f"{100 * each:.2g}%" for each in errors if each),
    )


def _peer(name: str, seconds: float, error: float, opensees: float) -> None:
    print_row("", name, _time(seconds), f"{opensees / seconds:.3g}", f"{100 * error:.2g}%")


def _xara(opensees: float) -> None:
    done = subprocess.run([sys.executable, "-m", "benchmarks.xara"], capture_output=True, text=True)
    if done.returncode:
        print_row("", "xara does not run this", "", "", "")
        print(done.stderr[-300:], file=sys.stderr)
    else:
        seconds, error, setup = json.loads(done.stdout.splitlines()[-1])
        _peer(f"xara {version('opensees')}: {setup}", seconds, error, opensees)


def _time(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.3g} µs"


CASES = {
    **{name: partial(yielding, name) for name in yielding_speed.CASES},
    "torsion": torsion,
    "eccentric": eccentric,
    "variations": variations,
    "growth": growth,
    "starting": starting,
}

if __name__ == "__main__":
    print(f"{machine()}, OpenSeesPy {version('openseespy')}")
    print_heading("Study", "Program", "Cost a run", "Times OpenSeesPy's speed", "Worst error")
    for chosen in sys.argv[1:] or CASES:
        CASES[chosen]()
