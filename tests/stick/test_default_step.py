"""The method and the step that `auto` chooses, against a far shorter step of another method."""

import numpy as np
import pytest

from quakesweep_engine.common.record import Record
from quakesweep_engine.models.base import Status
from quakesweep_engine.solvers.linear.spectra import response_spectra
from tests.rules.test_twins import RULES
from tests.stick.support import FIFTEEN_STOREYS, THREE_STOREYS, assemble, record, run
from tests.stick.test_devices_opensees import BUILDING, BY_STOREY
from tests.support.comparing import of_rules, slow_after

PEAKS = ("drift_ratio", "shear", "acceleration")
FIVE_STOREYS = {"storeys": 5, "mass": 8e5, "height": 3.6, "T1": 0.8, "cy": 0.15, "r": 0.05}
VALVES = {"damper_c": 3e7, "damper_relief_force": 8e5, "damper_relief_ratio": 0.02}
SLIDING = {"base_mass": 1.2e6, "isolator_period": 4, "isolator_cy": 0.04, "isolator_yield_displacement": 7e-4}
PARTS = {
    "bare": {},
    "tangent damping": {"hysteresis": "peak-oriented", "damping": 0.03, "damping_model": "tangent"},
    "valves": VALVES | {"damper_k": 2e8},
    "valves on stiff springs": VALVES | {"damper_k": 2e9},
    "power law": {"damper_c": 3e6, "damper_k": 4e8, "damper_exponent": 0.3},
    "sliding": SLIDING,
    "a ringing inerter": {"damper_c": 1e5, "damper_k": 8e8, "damper_inertance": 8e4},
    "little damping": {"damping": 0.005},
}


def errors(building, motion, outputs=PEAKS, exact_dt=1e-4, **solver):
    found, exact = (run(building, motion, outputs, 2.0, **each) for each in (solver, {"dt": exact_dt}))
    assert found["status"] == exact["status"] == Status.OK
    return {name: np.abs(found[name] / exact[name] - 1).max() for name in outputs}


@pytest.mark.parametrize("part", PARTS)
def test_peaks_are_within_one_percent(part):
    found = errors(FIVE_STOREYS | PARTS[part], record(seconds=10))
    assert max(found.values()) < 0.01, found


@pytest.mark.parametrize("case", slow_after(1, ["rigid bilinear", "Maxwell flag", "rigid origin-oriented"]))
def test_peaks_that_dampers_put_between_long_steps_are_found(case):
    kind, rule = case.split()
    for period in np.linspace(0.7, 1.5, 9):
        building = BUILDING | BY_STOREY[kind] | of_rules(rule) | {"T1": period, "cy": 0.09 / period}
        found = errors(building, record(seconds=4), ["damper_force", "total_overturning_moment"], 2.5e-4)
        assert max(found.values()) < 0.01, found


@pytest.mark.parametrize("spring", [2e10, 6e10])
def test_a_long_period_does_not_hide_the_ringing_of_floors_on_their_dampers_stiff_braces(spring):
    building = FIVE_STOREYS | {"storeys": 8, "T1": 2.7, "cy": 0.25}
    building |= {"damper_c": 5e6, "damper_k": spring, "damper_exponent": 0.4}
    found = errors(building, record(seconds=10).scaled(0.2), exact_dt=5e-5)
    assert max(found.values()) < 0.01, found


@pytest.mark.slow
def test_floors_that_ring_undamped_on_their_inerters_are_resolved():
    building = BUILDING | {"storeys": 20, "mass": 8e5, "T1": 2.0, "cy": 0.05, "damping_model": "mass"}
    building |= {"damper_c": 1e7, "damper_k": 5e9, "damper_inertance": 5e6}
    found = errors(building, record(seconds=15), ["acceleration", "damper_force"], 5e-5)
    assert max(found.values()) < 0.01, found


@pytest.mark.parametrize("vs", slow_after(1, [150, 250, 400]))
def test_the_spikes_of_tangent_damping_on_soil_are_within_two_percent(vs):
    soil = {"vs": vs, "foundation_radius": 15, "foundation_mass": 2e6}
    building = FIVE_STOREYS | soil | {"storeys": 15, "T1": 1.5, "damping": 0.05, "damping_model": "tangent"}
    for cy in np.linspace(0.06, 0.2, 8):
        assert errors(building | {"cy": cy}, record(seconds=6), exact_dt=5e-5)["acceleration"] < 0.02


LOW = {"storeys": 3, "mass": 5e5, "height": 4.0, "hysteresis": "elastic", "damping_model": "stiffness"}
PILES = {"foundation_mass": 2e5, "foundation_inertia": 3e7, "k_rock": 5e11, "k_sway": 1e10, "c_sway": 1e6}


@pytest.mark.parametrize(
    ("building", "output"),
    [
        ({"stiffness": [2e9, 1e8, 1e8]}, "displacement"),
        ({"stiffness": [4e9, 1e8, 1e8]}, "total_overturning_moment"),
        ({"storeys": 10, "T1": 3.0, "damping": 0.05}, "acceleration"),
        ({"storeys": 30, "T1": 7.5, "damping": 0.05}, "acceleration"),
        ({"T1": 0.7} | PILES, "acceleration"),
        ({"T1": 3.0, "damper_c": 2e5, "damper_relaxation_time": 1e-3}, "damper_force"),
    ],
)
def test_what_the_ground_drives_directly_is_resolved(building, output):
    for seed in range(8):
        noise = np.r_[0, np.random.default_rng(seed).normal(size=100)]
        found, exact = (
            run(LOW | building, Record("", 0.02, noise), [output], **each) for each in ({}, {"dt": 1e-4})
        )
        assert found[output] == pytest.approx(exact[output], rel=0.01)


def test_the_moment_of_one_storey_is_its_total_shear_times_its_height():
    weak = {"storeys": 1, "mass": 5e5, "height": 5.0, "T1": 1.5, "damping": 0.05, "p_delta": True}
    buildings = assemble(*(weak | {"cy": each} for each in np.linspace(0.05, 0.1, 8)))
    found = buildings.respond(record(seconds=8), np.array([2.0]), ["total_shear", "total_overturning_moment"])
    np.testing.assert_allclose(
        found.values["total_overturning_moment"], 5 * found.values["total_shear"], 1e-9
    )


ELASTIC = {"storeys": 1, "mass": 1e5, "height": 4.0, "T1": 0.73, "hysteresis": "elastic"}


def test_peaks_of_drift_and_shear_are_found_between_the_steps():
    """The exact linear solver is the reference. The steps alone would be up to 0.1% low."""
    motion, periods = record(seconds=8), np.linspace(0.7, 1.0, 16)
    found = assemble(*(ELASTIC | {"T1": each} for each in periods)).respond(motion, np.ones(1), PEAKS[:2])
    exact = response_spectra(motion, periods, 0.02, ["Sd"])["Sd"]
    np.testing.assert_allclose(4.0 * found.values["drift_ratio"].ravel(), exact, rtol=1e-4)
    stiffness = 1e5 * (2 * np.pi / periods) ** 2
    np.testing.assert_allclose(found.values["shear"].ravel(), stiffness * exact, rtol=1e-4)


def test_a_corner_that_is_grazed_between_two_steps_is_turned():
    motion = record(seconds=8)
    for period in np.linspace(0.7, 1.0, 8):
        elastic = run(ELASTIC | {"T1": period}, motion, ["drift_ratio", "shear"])
        strength = elastic["shear"][0] * (1 - 1e-4)  # for most, more than the force at any step
        building = ELASTIC | {"T1": period, "hysteresis": "bilinear", "yield_shear": strength, "r": 0}
        slip = 1e-4 * 4.0 * elastic["drift_ratio"][0]
        energy = run(building, motion, ["hysteretic_energy"])["hysteretic_energy"][0]
        assert energy == pytest.approx(strength * slip, rel=0.05)


@pytest.mark.parametrize("rule", ["elastic", "bilinear"])
def test_a_record_that_ends_on_the_way_to_a_peak_leaves_that_as_the_peak(rule):
    building = FIVE_STOREYS | {"hysteresis": rule, "cy": 0.05, "r": 0.01}
    for seconds in np.linspace(1.5, 2.4, 10):
        assert max(errors(building, record(seconds=seconds), PEAKS[:2]).values()) < 0.003


@pytest.mark.parametrize("rule", slow_after(1, ["flag", "origin-oriented", "trilinear"]))
def test_rules_that_set_a_tall_building_ringing_keep_accelerations_within_one_percent(rule):
    for cy in np.linspace(0.06, 0.16, 6):
        building = FIFTEEN_STOREYS | of_rules(rule) | {"cy": cy}
        assert errors(building, record(seconds=8), exact_dt=2e-4)["acceleration"] < 0.01


def test_cowells_method_is_closer_than_numerovs_at_the_same_step():
    motion = record(seconds=15)
    history = assemble(FIFTEEN_STOREYS).history(motion, 2.0)
    assert (history.integrator, history.attrs["dt"]) == ("cowell", pytest.approx(0.01))
    cowell, numerov = errors(FIFTEEN_STOREYS, motion), errors(FIFTEEN_STOREYS, motion, dt=0.01)
    assert cowell["drift_ratio"] < numerov["drift_ratio"] / 2


@pytest.mark.parametrize("rule", RULES)
def test_a_reversal_between_two_steps_is_all_that_a_loop_lacks(rule):
    """The history leaves out the last hair of each swing, which a plain spring then lacks too."""
    more, spring = RULES[rule]
    building = {"storeys": 1, "mass": 1e5, "height": 4.0, "T1": 0.5, "yield_shear": 1e5, "r": 0.04}
    history = assemble(building | more | {"hysteresis": rule}).history(record(seconds=30), 1.0).sel(storey=1)
    plain = spring(1e5 * (2 * np.pi / 0.5) ** 2, 1e5, 0.04)
    forces = [plain.move(each) for each in history["spring_deformation"].values]
    assert history.integrator == "cowell"
    np.testing.assert_allclose(history["spring_force"], forces, rtol=0, atol=0.002 * 1e5)


@pytest.mark.parametrize("part", ["bare", "tangent damping", "valves"])
def test_no_mode_grows_in_a_long_and_strong_record(part):
    """Weak springs are soft for most of it, where the one solve lags the most."""
    rng = np.random.default_rng(0)
    drawn = zip(10 ** rng.uniform(-0.7, 0.5, 64), 10 ** rng.uniform(-2.5, -0.7, 64), strict=True)
    weak = THREE_STOREYS | PARTS[part] | {"mass": 8e5, "cy": 0.03, "r": 0.01, "collapse_drift": 0.9}
    buildings = assemble(*(weak | {"T1": period, "damping": ratio} for period, ratio in drawn))
    found = buildings.respond(record(), np.array([2.0]), ["energy_error"])
    assert (found.status == Status.OK).all()
    assert found.values["energy_error"].max() < 0.005
