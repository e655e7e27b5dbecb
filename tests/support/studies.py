"""Studies and reference answers that several tests use."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

ROOT = Path(__file__).parents[2]
REAL_RECORDS = ROOT.parent / "shared" / "records"  # they cannot be redistributed, so their tests may skip
TABLES = ROOT / "tests" / "study" / "tables"
SMALL = {
    "model": "torsion",
    "parameters": {"T0": [0.3, 0.6], "es": 0.06, "h3": [0.02, 0.1, 0.3]},
    "records": ["sylmar-1994-aftershock-090", "sylmar-1994-aftershock-360"],
}
# Some twenty blocks, and seconds of work: long enough to be caught in the middle.
LONG = {
    "model": "torsion",
    "parameters": {
        "T0": {"start": 0.2, "stop": 1.0, "num": 40},
        "es": {"start": 0.01, "stop": 0.1, "num": 20},
        "h3": {"start": 0.02, "stop": 0.62, "num": 60},
    },
    "records": ["classic"],
    "outputs": ["d_stiff", "d_flexible", "stiffness_ratio"],
}
ENDLESS = LONG | {"parameters": LONG["parameters"] | {"beta": {"start": 0.5, "stop": 1.5, "num": 1000}}}

THOUSAND = {"start": 0.01, "stop": 0.1, "num": 1000}
ALIAS_BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{level}: &a{level} [{', '.join([f'*a{level - 1}'] * 9)}]\n" for level in range(1, 12)
)
# Requests, by the limit that must refuse each.
VAST = {
    "RUNS": {"json": SMALL | {"parameters": dict.fromkeys(["T0", "es", "h1", "h2", "h3"], THOUSAND)}},
    "DIMENSION_VALUES": {
        "json": SMALL | {"parameters": {"es": 0.1, "T0": {"start": 0.1, "stop": 1, "step": 1e-12}}}
    },
    "STEPS": {"json": SMALL | {"parameters": {"es": 0.1, "T0": 1e-4, "h": 1000}}},
    "RECORD_POINTS": {"json": SMALL | {"solver": {"tail": 1e9}}},
    "ALIASED_VALUES": {"content": ALIAS_BOMB},
    "NESTING": {"content": "a: " + "[" * 50 + "]" * 50},
    "BODY_BYTES": {"content": "#" * 2_000_000},
}

# From dense small-step solutions that agree with OpenSees: h3_opt by T0, then es; and the best-fit α.
OPTIMA = {
    "classic": (
        [0.0843115, 0.171342, 0.260155, 0.0492239, 0.0756287, 0.106794, 0.047815, 0.0934067, 0.125707],
        0.226798,
    ),
    "paper": (
        [0.0920605, 0.162502, 0.249998, 0.0814428, 0.151812, 0.204839, 0.0537113, 0.0782161, 0.0797045],
        0.207082,
    ),
}


def assert_reference_optima(suite, optima, fit):
    h3, alpha = OPTIMA[suite]
    assert [row["h3_opt"] for row in optima] == pytest.approx(h3, abs=0.002)
    assert fit[0]["alpha"] == pytest.approx(alpha, abs=0.003)


def assert_is_the_tables_building(resolved):
    expected = yaml.safe_load((TABLES / "equal.yaml").read_text())["parameters"]
    assert resolved["parameters"].keys() == expected.keys()
    for name, value in expected.items():
        close = {"profile": pytest.approx(value["profile"], rel=1e-9)} if isinstance(value, dict) else value
        assert resolved["parameters"][name] == close, name


def wave_csv(path, amplitude=100.0, header="time (s),acc (gal)"):
    time = 0.02 * np.arange(400)
    values = amplitude * np.sin(9 * time) * np.sin(np.pi * time / time[-1]) ** 2
    path.write_text(
        "\n".join([header, *(f"{t:.2f},{a:.5f}" for t, a in zip(time, values, strict=True))]), "utf-8"
    )
    return path


def finished(store):
    """Each finished block's marker, with what would change if the block were run again."""
    markers = [path for path in Path(store, "status").glob("c*") if path.suffix != ".partial"]
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in markers}


def assert_same_results(store, expected):
    xr.testing.assert_equal(xr.open_zarr(store, chunks=None), expected)


def written(folder, study):
    path = folder / "study.json"
    path.write_text(json.dumps(study))
    return path
