"""However a study lists its values, each result is stored under those that gave it."""

from itertools import permutations, product
from unittest.mock import patch

import pytest
from numpy.testing import assert_allclose

import quakesweep as qs
from quakesweep_engine.common.errors import StudyFailed
from quakesweep_engine.study.values import Vocabulary
from tests.building.support import FRAMES, PLAN

TABLE = "Storey,W (kN),H (m),K (kN/mm)\n2,1000,3,100\n1,2000,4,200"
OUTPUTS = ["period", "damping_ratio"]
SOFTER = {"east": FRAMES["east"] | {"stiffness": [1e8, 2e8]}}


def values_of(dataset):
    return [*dataset.period.values.ravel(), *dataset.damping_ratio.values.ravel()]


def plan(**first):
    rest = {name: each for name, each in PLAN.items() if name not in first}
    return {"model": "building", "parameters": first | rest, "outputs": OUTPUTS}


@pytest.mark.parametrize("order", [*permutations(["mass", "frames", "west_stiffness"])], ids=", ".join)
def test_sweeps_around_the_frames(run, order):
    west = {name: each for name, each in FRAMES["west"].items() if name != "stiffness"}
    swept = {
        "mass": [2e5, 6e5],
        "frames": FRAMES | SOFTER | {"west": west},
        "west_stiffness": [2e8, 3e8, 4e8],
    }
    results = run(plan(**{name: swept[name] for name in order}))
    east = FRAMES["east"] | {"stiffness": 1e8}
    alone = run(plan(mass=6e5, frames=FRAMES | {"east": east, "west": west | {"stiffness": 3e8}}))
    assert_allclose(
        values_of(results.sel(mass=6e5, east_stiffness=1e8, west_stiffness=3e8)), values_of(alone)
    )


@pytest.mark.parametrize("tables", [{"table": {"text": TABLE}}, {"cases": {"X": {"table": {"text": TABLE}}}}])
def test_a_factor_on_a_table_before_another_sweep(run, tables):
    def study(factor, damping):
        parameters = {"weight": {"times": factor}, "damping": damping}
        return {"model": "stick", "parameters": parameters, "outputs": OUTPUTS} | tables

    results = run(study([1, 2], [0.02, 0.05]))
    for factor, damping in product([1, 2], [0.02, 0.05]):
        one = results.sel(weight_factor=factor, damping=damping)
        assert_allclose(values_of(one), values_of(run(study(factor, damping))))


def test_sobol_indices_keep_their_parameters(run):
    frames = FRAMES | {"east": FRAMES["east"] | {"stiffness": {"uniform": [1e8, 1.001e8]}}}
    study = plan(mass={"uniform": [2e5, 6e5]}, frames=frames) | {"sample": {"method": "saltelli", "n": 64}}
    shares = qs.query(run(study), "sensitivity", output="period", mode=1).total
    assert shares.sel(parameter="mass") > 0.9
    assert shares.sel(parameter="east_stiffness") < 0.01


def test_a_store_whose_arrays_follow_another_order_is_refused_until_it_is_overwritten(tmp_path):
    study, store = plan(mass=[2e5, 6e5], frames=FRAMES | SOFTER), tmp_path / "mixed.zarr"
    as_typed = patch.object(Vocabulary, "in_written_order", lambda _, stated: stated.sweeps)
    with as_typed, pytest.raises(StudyFailed, match="a fault mixed up"):
        qs.run(study, out=store)
    for again in (lambda: qs.query(store, "summary"), lambda: qs.run(study, out=store)):
        with pytest.raises(qs.InputError, match="mixed up east_stiffness and mass"):
            again()
    assert qs.run(study, out=store, overwrite=True).period.notnull().all()


def test_a_factor_that_a_case_replaces_takes_its_storeys_with_it(run):
    low = {"storeys": 2, "stiffness": {"profile": [3e8, 2e8]}}
    tall = {"storeys": 3, "stiffness": {"profile": [3e8, 2e8, 1e8], "times": 0.8, "storeys": [3]}}
    study = {"model": "stick", "parameters": {"mass": 1e5, "height": 3}, "outputs": ["period"]}
    both = run(study | {"parameters": study["parameters"] | tall, "cases": {"tall": {}, "low": low}})
    alone = run(study | {"parameters": study["parameters"] | low})
    assert_allclose(both.period.sel(case="low", mode=1), alone.period.sel(mode=1))
