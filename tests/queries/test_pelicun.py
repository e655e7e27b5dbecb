"""Demands for the loss tool pelicun."""

import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.exports.files import export
from tests.building.support import changed

# pelicun holds demands in SI, whatever unit their file has.
LOAD = """
import json, sys
from pelicun.assessment import Assessment
demand = Assessment({"PrintLog": False}).demand
demand.load_sample(sys.argv[1])
print(json.dumps({"-".join(name): each.tolist() for name, each in demand.sample.items()}))
"""


@pytest.fixture(scope="module")
def study(run):
    return run(
        {
            "model": "stick",
            "parameters": {"storeys": [2, 3], "mass": "100 t", "height": 4, "T1": 0.36, "cy": 0.2},
            "records": ["elcentro-1940-ns", "elcentro-1940-ew"],
            "outputs": ["drift_ratio", "residual_drift_ratio", "acceleration", "displacement"],
        }
    )


@pytest.mark.slow
@pytest.mark.skipif("PELICUN_PYTHON" not in os.environ, reason="make test-slow gives pelicun an environment")
def test_pelicun_loads_the_demands_in_the_right_units(study, tmp_path):
    qs.export(study, tmp_path / "demands.csv", format="pelicun", storeys=2)
    command = [os.environ["PELICUN_PYTHON"], "-I", "-c", LOAD, tmp_path / "demands.csv"]
    loaded = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    one = study.sel(storeys=2)
    expected = {f"PID-{n}-1": one.drift_ratio.sel(storey=n) for n in (1, 2)}
    expected |= {f"RID-{n}-1": one.residual_drift_ratio.sel(storey=n) for n in (1, 2)}
    expected |= {f"PFA-{n}-1": one.acceleration.sel(floor=n) for n in (0, 1, 2)}
    expected |= {f"PFD-{n}-1": one.displacement.sel(floor=n) for n in (1, 2)}
    assert loaded == {name: pytest.approx(each.values.tolist()) for name, each in expected.items()}


def test_demands_are_of_one_building_with_every_run_known(study, tmp_path):
    path, changed = tmp_path / "demands.csv", study.copy(deep=True)
    with pytest.raises(qs.InputError, match="one building at one level: choose storeys, from 2, 3"):
        qs.export(study, path, format="pelicun")
    changed.status[0] = [1, 3]
    with pytest.raises(qs.InputError, match="1 of 2 runs have no result"):
        qs.export(changed, path, format="pelicun", storeys=2)
    assert not path.exists()
    changed.status[0] = [1, 2]
    assert "1 of 2 runs collapsed" in export(results_of(changed.sel(storeys=2)), path, "pelicun")[0]
    assert pd.read_csv(path, index_col=0).index.tolist() == ["Units", "0", "1"]


def test_demands_converted_to_other_units_are_written_as_their_heading_says(study, tmp_path):
    converted = study.assign(
        acceleration=(100 * study.acceleration).assign_attrs(units="gal"),
        drift_ratio=(100 * study.drift_ratio).assign_attrs(units="%"),
    )
    for name, each in {"si.csv": study, "other.csv": converted}.items():
        qs.export(each, tmp_path / name, format="pelicun", storeys=2)
    si, other = (pd.read_csv(tmp_path / name, index_col=0, skiprows=[1]) for name in ("si.csv", "other.csv"))
    pd.testing.assert_frame_equal(other, si)


def test_a_direction_takes_its_worst_frame_and_point(tmp_path):
    labels = {"record": ["a"], "frame": ["w", "s", "e"], "storey": [1], "floor": [1], "component": ["x", "y"]}
    dataset = xr.Dataset(
        {
            "drift_ratio": (("record", "frame", "storey"), [[[0.1], [0.2], [0.3]]]),
            "acceleration": (("record", "floor", "point", "component"), [[[[1.0, 4], [3, 2]]]]),
            "status": ("record", np.ones(1, np.int8)),
        },
        labels | {"w_along": "y", "s_along": "x", "e_along": "y"},
    )
    qs.export(dataset, tmp_path / "demands.csv", format="pelicun")
    assert (tmp_path / "demands.csv").read_text().split() == [
        ",1-PID-1-1,1-PID-1-2,1-PFA-1-1,1-PFA-1-2",
        "Units,rad,rad,mps2,mps2",
        "0,0.2,0.3,3.0,4.0",
    ]
    qs.export(dataset.sel(frame="w", storey=1, component="y"), tmp_path / "demands.csv", format="pelicun")
    assert (tmp_path / "demands.csv").read_text().split()[::2] == [",1-PID-1-2,1-PFA-1-2", "0,0.1,4.0"]
    with pytest.raises(qs.InputError, match="along x or y"):
        qs.export(dataset.assign_coords(component=["vector", "z"]), tmp_path / "no.csv", format="pelicun")


@pytest.mark.parametrize(("least", "is_warned"), [(1e-19, True), (1e-5, False)])
def test_a_residual_drift_that_no_lognormal_fits_is_warned_of(study, tmp_path, least, is_warned):
    one = study.sel(storeys=2).copy(deep=True)
    one.residual_drift_ratio[:] = 1e-3
    one.residual_drift_ratio[0, 0] = least
    assert (
        any("empirical" in each for each in export(results_of(one), tmp_path / "d.csv", "pelicun"))
        == is_warned
    )


def test_a_frame_whose_direction_has_a_name_counts_in_that_direction(run, tmp_path):
    east = {"along": {"cases": {"across": "y", "lengthwise": "x"}}, "at": 6, "stiffness": 2e7}
    study = {
        "model": "building",
        "parameters": changed(east=east) | {"angle": 90},
        "outputs": ["drift_ratio"],
    }
    results = run(study | {"records": ["elcentro-1940-ns"]}).sel(east_along="across")
    qs.export(results, tmp_path / "demands.csv", format="pelicun")
    drifts = results.drift_ratio.sel(storey=1).squeeze()
    assert drifts.sel(frame="east") > 2 * drifts.sel(frame="west")
    exported = pd.read_csv(tmp_path / "demands.csv")["1-PID-1-2"]
    assert float(exported.iloc[-1]) == pytest.approx(drifts.sel(frame="east"))


@pytest.mark.parametrize(
    ("stiffness", "words"), [(1, "of direction 1 alone"), (2, "the other's demands are of twist")]
)
def test_a_direction_that_is_not_shaken_gives_no_rounding_for_demands(run, tmp_path, stiffness, words):
    places = {"west": ("y", -12), "east": ("y", 12), "south": ("x", -6), "north": ("x", 6)}
    frames = {
        name: {"along": a, "at": at, "stiffness": 2e8, "yield_shear": 1e6} for name, (a, at) in places.items()
    }
    frames["north"]["stiffness"] *= stiffness
    plan = {"storeys": 2, "mass": "400 t", "height": 3.6, "lx": 24, "ly": 12, "frames": frames}
    results = run({"model": "building", "parameters": plan, "records": ["elcentro-1940-ns"]})
    assert words in export(results_of(results), tmp_path / "demands.csv", "pelicun")[-1]
    demands = pd.read_csv(tmp_path / "demands.csv", index_col=0, skiprows=[1])
    assert (demands.filter(regex="PID|PF") > 1e-6).all(axis=None)
    assert ("1-RID-1-2" in demands) == (stiffness == 2)
