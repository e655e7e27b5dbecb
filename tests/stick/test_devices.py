"""What must hold of any device: it creates no energy, is nothing at zero size, and is given whole."""

import numpy as np
import pytest

from quakesweep_engine.checking.check import check
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.models.base import Status
from tests.stick.support import THREE_STOREYS, record
from tests.support.comparing import assert_agree, history, of_rules, slow_after, solved, study_of, swept

RUBBER = {"base_mass": 1e5, "isolator_period": 2.5}
BRACES = {"hysteretic_damper_k": 1e8, "hysteretic_damper_yield": 1e5}
TUNED = {"tmd_mass": 1e4, "tmd_period": 0.4, "tmd_damping": 0.1}
DAMPER = {"damper_c": 1e6, "damper_k": 1e8}
# The first parameter of each is its size.
DEVICES = {
    "braces": BRACES,
    "power law": {"damper_c": 2e5, "damper_k": 1e8, "damper_exponent": 0.3},
    "tuned mass": TUNED,
    "braces by strength": dict(reversed(BRACES.items())),
    "rigid damper": {"damper_c": 1e6},
    "relief": {"damper_c": 2e6, "damper_relaxation_time": 0.03, "damper_relief_speed": 0.03,
               "damper_relief_ratio": 0.05},
    "rigid power law": {"damper_c": 2e5, "damper_exponent": 0.3},
    "inerter": {"damper_inertance": 5e4},
    "inerter and power law": {"damper_inertance": 5e4},
    "lead": {"isolator_cy": 0.05},
    "oil": {"isolator_damping": 0.2, "isolator_relief_speed": 0.1, "isolator_relief_ratio": 0.1},
}  # fmt: skip
FITTED_TO = {"inerter": DAMPER, "inerter and power law": DEVICES["power law"], "lead": RUBBER, "oil": RUBBER}
EACH_DEVICE = slow_after(2, DEVICES)
PEAKS = ("drift_ratio", "total_shear", "acceleration", "energy_error")


@pytest.mark.parametrize("name", EACH_DEVICE)
def test_a_device_of_zero_size_changes_nothing_and_any_size_balances_its_energy(name):
    bare, motion = THREE_STOREYS | FITTED_TO.get(name, {}), record(seconds=4)
    size, usual = next(iter(DEVICES[name].items()))
    sizes = (0, usual, *usual * 10 ** np.random.default_rng(0).uniform(-2, 1, 6))
    found = swept(bare | DEVICES[name] | {size: sizes}, motion, PEAKS, 2.0)
    assert (found["status"] == Status.OK).all()
    assert found["energy_error"].max() < 0.005
    nil, without = (
        solved(each, motion, PEAKS, 2.0, dt=0.001) for each in (bare | DEVICES[name] | {size: 0}, bare)
    )
    assert_agree(nil, {key: without[key] for key in PEAKS[:-1]}, 1e-4)
    assert not np.allclose(found["drift_ratio"][1], without["drift_ratio"], rtol=0.01)


@pytest.mark.parametrize("name", [each for each in EACH_DEVICE if each.values[0] != "braces by strength"])
def test_a_device_never_gives_back_more_than_it_took(name):
    """From the history's force and stroke alone, and not from the solver's own ledger."""
    run = history(THREE_STOREYS | FITTED_TO.get(name, {}) | DEVICES[name], record(seconds=4), 2.0)
    if "isolator_force" in run:
        force, stroke = run.isolator_force.values, run.isolator_displacement.values
    elif "tmd_stroke" in run:
        force = 1e5 * run.acceleration.values[:, -1] + run.total_shear.values[:, -1]
        stroke = run.tmd_stroke.values
    else:
        force = run["hysteretic_damper_force" if name == "braces" else "damper_force"].values
        stroke = run.drift_ratio.values * THREE_STOREYS["height"]
    work = np.cumsum((force[1:] + force[:-1]) / 2 * np.diff(stroke, axis=0), axis=0)
    assert (work[-1] > 0).all()
    assert (work.min(axis=0) > -1e-5 * work[-1]).all()


def test_the_history_holds_every_devices_peak_and_the_braces_energy():
    building = THREE_STOREYS | BRACES | TUNED | DEVICES["power law"] | RUBBER | {"isolator_cy": 0.3}
    names = ["damper_force", "hysteretic_damper_force", "tmd_stroke", "isolator_displacement", "total_shear"]
    found = solved(
        building, record(seconds=4), [*names, "isolator_shear_coefficient", "hysteretic_damper_energy"], 2.0
    )
    run = history(building, record(seconds=4), 2.0)
    run["isolator_shear_coefficient"] = run.isolator_force / (4e5 * GRAVITY)
    peaks = abs(run).max("time")
    assert_agree(found, {name: peaks[name].values for name in (*names, "isolator_shear_coefficient")}, 1e-9)
    force, drift = run.hysteretic_damper_force.values, run.drift_ratio.values * building["height"]
    lost = np.trapezoid(force, drift, axis=0) - force[-1] ** 2 / (2 * BRACES["hysteretic_damper_k"])
    assert_agree(found, {"hysteretic_damper_energy": lost}, 0.01)


def test_each_storey_follows_its_own_rule():
    building = THREE_STOREYS | {"cy": 0.1} | of_rules(["flag", "elastic", "bilinear"])
    run = history(building, record(seconds=4), 2.0)
    force, deformation = run.spring_force.values[2:].T, run.spring_deformation.values[2:].T  # not 0 / 0
    assert (force[0] * deformation[0]).min() >= 0 > (force[2] * deformation[2]).min()
    flag, elastic, _ = np.ptp(force / deformation, axis=1) / (force / deformation)[:, 0]
    assert elastic < 1e-6 < 0.3 < flag


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hysteretic_damper_k": 1e8}, "hysteretic_damper_k needs hysteretic_damper_yield"),
        ({"hysteretic_damper_yield": 1e5}, "hysteretic_damper_yield needs hysteretic_damper_k"),
        ({"hysteretic_damper_r": 0.02}, "hysteretic_damper_r needs hysteretic_damper_k"),
        ({"damper_exponent": 0.3}, "damper_exponent needs damper_c"),
        ({"damper_inertance": 1e5}, "damper_inertance needs damper_c"),
        ({"damper_relaxation_time": 0.1}, "damper_relaxation_time needs damper_c"),
        (DAMPER | {"damper_relaxation_time": 0.1}, "damper_k and damper_relaxation_time conflict"),
        (DAMPER | {"damper_relief_speed": 0.1}, "damper_relief_speed needs damper_relief_ratio"),
        (DAMPER | {"damper_relief_ratio": 0.1}, "damper_relief_ratio needs damper_relief_force or"),
        (DEVICES["relief"] | {"damper_relief_force": 1e5}, "force and damper_relief_speed conflict"),
        (DEVICES["relief"] | {"damper_exponent": 0.3}, "damper_relief_speed and damper_exponent conflict"),
        ({"tmd_mass": 1e4}, "tmd_mass needs tmd_period"),
        ({"tmd_mass": 1e4, "tmd_period": 1}, "tmd_mass needs tmd_damping"),
        ({"tmd_period": 1}, "tmd_period needs tmd_mass"),
        ({"base_mass": 1e5}, "base_mass needs isolator_k or isolator_period"),
        ({"base_weight": 1e6}, "base_(mass|weight) needs isolator_k or isolator_period"),
        ({"isolator_period": 3}, "isolator_period needs base_mass"),
        ({"isolator_cy": 0.05}, "isolator_cy needs base_mass"),
        (RUBBER | {"base_weight": 1e6}, "base_mass and base_weight|base_weight and base_mass"),
        (RUBBER | {"isolator_k": 1e7}, "isolator_k and isolator_period conflict"),
        (RUBBER | {"isolator_cy": 0.05, "isolator_strength": 1e5}, "strength and isolator_cy conflict"),
        (RUBBER | {"isolator_c": 1e6, "isolator_damping": 0.1}, "isolator_c and isolator_damping conflict"),
        (RUBBER | {"isolator_yield_displacement": 0.02}, "yield_displacement needs isolator_strength"),
        (RUBBER | {"isolator_relief_speed": 0.3}, "isolator_relief_speed needs isolator_c"),
        (RUBBER | {"isolator_c": 1e6, "isolator_relief_speed": 0.3}, "needs isolator_relief_ratio"),
        ({"hysteresis": ["bilinear", "imk-bilinear", "bilinear"]}, "imk-bilinear needs plastic_drift"),
        ({"hysteresis": ["bilinear", "takeda"]}, "profile of hysteresis has 2 values, but storeys is 3"),
    ],
)  # fmt: skip
def test_a_device_given_by_half_or_in_conflict_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        check(study_of(THREE_STOREYS | changes, record(seconds=1)))


def test_a_device_that_cannot_exist_is_invalid_and_the_rest_runs():
    building = THREE_STOREYS | DEVICES["power law"] | {"damper_k": (0, 1e8)}
    assert list(swept(building, record(seconds=1), PEAKS, dt=0.001)["status"]) == [Status.INVALID, Status.OK]
