"""Real files, which may not be redistributed. These tests skip where they are absent."""

import json

import pytest

from quakesweep_engine.records import measures
from tests.records.writers import records
from tests.support.studies import REAL_RECORDS

MANIFEST = json.loads((REAL_RECORDS / "manifest.json").read_text("utf-8")) if REAL_RECORDS.is_dir() else {}
pytestmark = pytest.mark.skipif(not MANIFEST, reason="the real record files are absent")


def read(name):
    path, options = REAL_RECORDS / name, dict(MANIFEST[name]["options"])
    if "inventory" in options:
        pytest.importorskip("obspy")
        options["inventory"] = (path.parent / options["inventory"]).read_bytes()
    return records(path.read_bytes(), name, **options)


@pytest.mark.parametrize("name", [name for name, entry in MANIFEST.items() if entry["components"]])
def test_points_step_and_peak(name):
    for record, expected in zip(read(name), MANIFEST[name]["components"], strict=True):
        assert (record.npts, record.dt) == (expected["npts"], expected["dt"])
        assert measures.pga(record) == pytest.approx(expected["pga"], rel=1e-4)


def test_only_the_drifting_record_draws_a_warning():
    assert read("formats/drifting_baseline.csv")[0].warnings[0].startswith("drifting baseline")
    assert not [name for name in MANIFEST if name.startswith("paper/") and read(name)[0].warnings]


@pytest.mark.parametrize(
    ("name", "plain", "filtered"),
    [("paper/El_centro_NS.csv", 38.1, 34.4), ("paper/elcentro_EW.dat", 48.8, 37.0)],
)
def test_peak_velocity_of_el_centro(name, plain, filtered):
    [record] = read(name)
    assert [100 * measures.pgv(record, 0), 100 * measures.pgv(record)] == pytest.approx(
        [plain, filtered], abs=0.05
    )
