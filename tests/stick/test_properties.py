"""What must hold for any building, on seeded random ones."""

import numpy as np
import pytest

from benchmarks.stick_accuracy import random_structure
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.models.base import Status
from quakesweep_engine.models.stick.frame import on_floors, storeys_of
from quakesweep_engine.solvers.linear.peaks import PeakFinder
from quakesweep_engine.solvers.linear.system import LinearSystem
from tests.stick.support import SOIL, THREE_STOREYS, assemble, batch_of, properties, record, run, system_of
from tests.support.comparing import slow_after

OF_SOIL = ("vs", "foundation_radius", "foundation_mass", "k_sway", "k_rock", "c_sway")
PEAKS = ("drift_ratio", "shear", "overturning_moment", "ductility")


def building_from(seed, without=(), storeys=range(1, 13)):
    rng = np.random.default_rng(seed)
    while (building := random_structure(rng))["storeys"] not in storeys:
        pass
    return {name: value for name, value in building.items() if name not in without} | {
        "cy": building["cy"][0]
    }


@pytest.mark.parametrize("seed", slow_after(3, range(12)))
def test_elastic_runs_equal_the_exact_linear_solver(seed):
    without = "damper_k", "damper_relief_force", "damper_relief_ratio"
    building = building_from(seed, without, storeys=[3]) | {"hysteresis": "elastic"}
    motion, system = record(seconds=10), system_of(building)
    floors, drift = np.eye(3, system.mass.shape[1]), system.rows["drift"] / building["height"]
    linear = LinearSystem(system.mass, system.damping, system.stiffness)
    rows = [linear.displacement(drift), linear.displacement(floors), linear.absolute_acceleration(floors)]
    influence = (np.array(system.axes) == 0).astype(float)
    exact = PeakFinder(linear, influence, np.concatenate(rows, axis=1)).under(motion)[0]
    for solver, tolerance in ({}, 0.01), ({"dt": 2e-4}, 0.001):
        found = run(building, motion, ["drift_ratio", "displacement", "acceleration"], **solver)
        peaks = np.r_[found["drift_ratio"], found["displacement"][1:], found["acceleration"][1:]]
        np.testing.assert_allclose(peaks, exact, rtol=tolerance)


@pytest.mark.parametrize("seed", slow_after(2, range(10)))
def test_very_stiff_soil_equals_a_fixed_base(seed):
    fixed, motion = building_from(seed, OF_SOIL), record(seconds=5)
    on_rock = fixed | SOIL | {"vs": 10.0 ** (6 + seed % 4)}
    solver = {"integrator": "average-acceleration", "dt": 0.002}
    expected, found = (run(each, motion, PEAKS, 2.0, **solver) for each in (fixed, on_rock))
    by_default = [run(each, motion, PEAKS, 2.0) for each in (fixed, on_rock)]
    for name in PEAKS:
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-4, err_msg=name)
        np.testing.assert_allclose(*(each[name] for each in by_default), rtol=0.01, err_msg=name)
    for name, values in properties(on_rock, "period", "damping_ratio").items():
        np.testing.assert_allclose(values, properties(fixed, name)[name], rtol=1e-4, err_msg=name)


@pytest.mark.parametrize("seed", slow_after(4, range(16)))
def test_energy_balances(seed):
    integrator = ["auto", "central-difference", "linear-acceleration", "average-acceleration"][seed % 4]
    found = run(building_from(seed), record(seconds=5), ["energy_error"], 2.0, integrator=integrator)
    assert found["status"] == Status.OK
    assert found["energy_error"] < 0.005


def test_energy_error_shows_a_step_that_is_too_long():
    building = THREE_STOREYS | {"T1": 0.15}
    coarse, fine = (run(building, record(seconds=5), ["energy_error"], 2.0, dt=dt) for dt in (0.01, 0.001))
    assert coarse["energy_error"] > 20 * fine["energy_error"] > 0


@pytest.mark.parametrize("rule", ["bilinear", "trilinear", "peak-oriented", "takeda"])
def test_without_damping_the_loops_take_all_that_the_ground_supplies(rule):
    """The balance again, from the history alone and not from the solver's own ledger."""
    building = THREE_STOREYS | {"damping": 0.0, "hysteresis": rule}
    motion = record(seconds=5)
    history, found = (
        assemble(building).history(motion, 2.0),
        run(building, motion, ["hysteretic_energy"], 2.0),
    )
    speed = history["displacement"].differentiate("time", edge_order=2)
    supplied = -1e5 * (history["ground_acceleration"] * speed).integrate("time").sum()
    kinetic = 1e5 * (speed[-1] ** 2).sum() / 2
    stored = (history["spring_force"][-1] ** 2 / storeys_of(batch_of(building)).springs[0]).sum() / 2
    assert found["hysteretic_energy"].sum() == pytest.approx(float(supplied - kinetic - stored), rel=1e-3)


@pytest.mark.parametrize("seed", slow_after(2, range(6)))
def test_the_history_holds_the_peaks(seed):
    building, motion = building_from(seed) | {"damper_c": 1e6}, record(seconds=4)
    names = ["drift_ratio", "shear", "displacement", "acceleration", "damper_force"]
    derived = ["overturning_moment", "shear_coefficient", "drift_concentration"]
    history = assemble(building, dt=0.001).history(motion, -2.0)
    found, peak = run(building, motion, names + derived, -2.0, dt=0.001), abs(history).max("time")
    for name in names:
        np.testing.assert_allclose(found[name], peak[name], rtol=1e-12, err_msg=name)
    storeys, height = building["storeys"], building["height"]
    moments = np.cumsum(history["shear"].values[:, ::-1], axis=1)[:, ::-1] * height
    weights = building["mass"] * GRAVITY * np.arange(storeys, 0, -1)
    roof = abs(history["drift_ratio"].mean("storey")).max()
    expected = [abs(moments).max(axis=0), peak["shear"] / weights, peak["drift_ratio"].max() / roof]
    for name, values in zip(derived, expected, strict=True):
        np.testing.assert_allclose(found[name], values, rtol=1e-9, err_msg=name)


def test_a_stiffness_matrix_equals_the_flexure_that_it_was_condensed_from():
    bent = THREE_STOREYS | {"EI": 3e10}
    matrix = on_floors(storeys_of(batch_of(bent)).elastic)[0].tolist()
    given = {name: value for name, value in THREE_STOREYS.items() if name != "T1"} | {
        "stiffness_matrix": matrix
    }
    expected, found = (run(each, record(seconds=5), PEAKS, 2.0, dt=0.002) for each in (bent, given))
    for name in PEAKS:
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-7)


def test_a_rigid_damper_with_relief_is_the_limit_of_a_stiff_one():
    rigid = THREE_STOREYS | {"damper_c": 4e6, "damper_relief_force": 5e4, "damper_relief_ratio": 0.1}
    outputs, motion = ["drift_ratio", "damper_force"], record(seconds=5)
    expected, found = (run(each, motion, outputs, 2.0) for each in (rigid | {"damper_k": 1e14}, rigid))
    assert found["damper_force"].min() > 5e4
    for name in outputs:
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-3)


def test_ai_distribution():
    storeys = storeys_of(batch_of(THREE_STOREYS | {"storeys": 4, "T1": 0.6, "load_shape": "ai"}))
    assert storeys.load[0, -1] / 0.25 == pytest.approx(1.75)


@pytest.mark.parametrize(
    ("model", "ratios"),
    [("rayleigh", [1, 1]), ("stiffness", [1, 6**0.5]), ("tangent", [1, 6**0.5]), ("mass", [1, 6**-0.5])],
)
def test_achieved_damping(model, ratios):
    """This building's second frequency is √6 times its first, and P-Δ has no part in the damping."""
    building = THREE_STOREYS | {"damping": 0.03, "damping_model": model, "p_delta": True}
    np.testing.assert_allclose(
        properties(building, "damping_ratio")["damping_ratio"][:2], 0.03 * np.array(ratios)
    )


def test_the_period_on_soil_adds_the_flexibilities():
    soil = {"k_sway": 4e7, "k_rock": 9e8, "foundation_mass": 1e-2, "foundation_inertia": 1e-2}
    building = {"storeys": 1, "mass": 1e5, "height": 4.0, "stiffness": 2e7} | soil
    expected = 2 * np.pi * np.sqrt(1e5 * (1 / 2e7 + 1 / 4e7 + 4.0**2 / 9e8))
    assert properties(building, "period")["period"][0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("outputs", [["drift_ratio"], ["drift_ratio", "acceleration"]])
def test_a_collapsed_run_holds_its_peaks_up_to_then(outputs):
    building, motion = THREE_STOREYS | {"collapse_drift": 0.002}, record("pacoima-1971-164")
    found, history = run(building, motion, outputs), assemble(building).history(motion, 1.0)
    assert (found["status"], history.attrs["status"]) == (Status.COLLAPSED, "collapsed")
    assert abs(history["drift_ratio"][:-1]).max() <= 0.002 < found["drift_ratio"].max()
    np.testing.assert_allclose(found["drift_ratio"], abs(history["drift_ratio"]).max("time"), rtol=1e-9)
    if "acceleration" in outputs:
        assert found["acceleration"][0] == pytest.approx(
            abs(history["ground_acceleration"].values).max(), rel=0.01
        )
        assert found["acceleration"][0] < 0.6 * np.abs(motion.acceleration).max()


def test_a_run_that_does_not_converge_says_so_and_leaves_the_rest_alone():
    """A nearly rigid spring behind a soft beam makes the iteration crawl."""
    building = {"storeys": 1, "mass": 1e5, "height": 4.0, "EI": 3e8, "flexure": "series", "cy": 0.05, "r": 0}
    stuck, sound = (building | {"stiffness": each} for each in (1e13, 2e7))
    motion, outputs = record(seconds=4), ["drift_ratio"]
    together = assemble(stuck, sound, dt=0.002).respond(motion, np.ones(1), outputs)
    assert list(together.status[:, 0]) == [Status.NOT_CONVERGED, Status.OK]
    assert together.values["drift_ratio"][1, 0] == run(sound, motion, outputs, dt=0.002)["drift_ratio"]
    assert assemble(stuck, dt=0.002).history(motion, 1.0).attrs["status"] == "not_converged"


def test_dampers_that_lock_behind_stiff_springs_leave_the_modes_lightly_damped():
    """Each storey is then 11 times as stiff, and a dashpot in series gives k/(2cω) of its spring's share."""
    building = {"storeys": 3, "mass": 1e5, "height": 4.0, "stiffness": 1e8, "damping": 0.0}
    found = properties(building | {"damper_c": 1e10, "damper_k": 1e9}, "damping_ratio", "period")
    locked = 11**0.5 * 2 * np.pi / found["period"]
    np.testing.assert_allclose(found["damping_ratio"], 10 / 11 * 1e9 / (2 * 1e10 * locked), rtol=1e-3)
