"""The devices and rules in whole buildings at the default step, against OpenSeesPy: stored, and run here."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from quakesweep_engine.models.base import Status
from tests.stick.support import record
from tests.support.comparing import (
    RULES_OF_OPENSEES,
    about,
    assert_agree,
    history,
    of_rules,
    slow_after,
    solved,
    swept,
)

STORED = json.loads(Path(__file__).with_name("devices.json").read_text())["stick"]["cases"]
NAMES = (
    "isolation",
    "braces",
    "power law",
    "tuned mass",
    "imk-bilinear",
    "imk-peak-oriented",
    "imk-pinching",
)
STEP = 5e-4  # OpenSees's

BUILDING = {"storeys": 3, "mass": 3e5, "height": 3.6, "T1": 0.6, "cy": 0.2, "r": 0.03}
BY_STOREY = {
    "braces": {"hysteretic_damper_k": 1.5e8, "hysteretic_damper_yield": 3e5, "hysteretic_damper_r": 0.02},
    "rigid": {"damper_c": 2e6},
    "Maxwell": {"damper_c": 4e6, "damper_relaxation_time": 0.04},
    "relief": {"damper_c": 6e6, "damper_k": 2e8, "damper_relief_speed": 0.04, "damper_relief_ratio": 0.05},
    "rigid relief": {"damper_c": 4e6, "damper_relief_force": 2e5, "damper_relief_ratio": 0.1},
    "power law": {"damper_c": 8e5, "damper_k": 2e8, "damper_exponent": 0.4},
}
RUBBER = {"base_mass": 4e5, "isolator_period": 3.0}
WHOLE = {
    "lead": RUBBER | {"isolator_cy": 0.06, "isolator_yield_displacement": 0.01},
    "oil": RUBBER | {"isolator_damping": 0.2, "isolator_relief_speed": 0.2, "isolator_relief_ratio": 0.08},
    "all isolators": {"base_mass": 4e5, "isolator_k": 8e6, "isolator_strength": 6e5, "isolator_c": 6e5},
    "tuned mass": {"tmd_mass": 3e4, "tmd_period": 0.65, "tmd_damping": 0.1},
    "soil": {"vs": 150.0, "foundation_radius": 5.0, "foundation_mass": 3e5, "foundation_inertia": 2e6},
    "flexure": {"EI": 4e10},
    "series": {"EI": 4e10},
    "column": {"alpha_cc": 0.15},
}
WORDS = {"P-delta": {"p_delta": True}, "flexure": {"flexure": "residual"}, "series": {"flexure": "series"}}
WORDS |= {each: {"damping_model": each} for each in ("modal", "mass", "stiffness", "tangent")}
COMBINED = (
    "braces, rigid, modal",
    "lead, power law, P-delta",
    "rigid, soil",
    "Maxwell, soil, tuned mass",
    "rigid, flag",
    "Maxwell, trilinear, stiffness",
    "oil, braces, stiffness",
    "all isolators, tuned mass, modal",
    "lead, soil, column, P-delta",
    "all isolators, flexure, relief",
    "oil, series, mass",
    "braces, power law, column, P-delta, peak-oriented",
    "braces, series, modal, Maxwell",
    "braces, soil, flexure, P-delta",
    "power law, soil, modal, P-delta",
    "tuned mass, flexure, P-delta, flag",
    "tuned mass, column, rigid relief",
    "rigid relief, braces",
    "braces, rigid, tangent",
    "mixed, braces, P-delta",
    "mixed, relief, modal",
    "mixed, tuned mass, soil",
    "imk-bilinear, column, P-delta, rigid",
    "imk-peak-oriented, braces, flexure",
    "imk-pinching, power law, soil, P-delta",
)


def random_building(parts, rng):
    storeys = int(rng.integers(2, 5))
    building = {"storeys": storeys, "damping": rng.uniform(0.02, 0.04)} | about(rng, {"T1": 0.6, "cy": 0.16})
    building |= about(rng, {"mass": 3e5, "height": 3.6, "r": 0.03}, storeys)
    for part in parts:
        building |= about(rng, BY_STOREY.get(part, {}), storeys) | about(rng, WHOLE.get(part, {}))
        building |= WORDS.get(part, {}) | (of_rules(part) if part in RULES_OF_OPENSEES else {})
    if "mixed" in parts:
        building |= of_rules(rng.permutation(RULES_OF_OPENSEES)[:storeys].tolist())
    return building


def in_opensees(building, motion, factor, step=STEP):
    from benchmarks.stick_opensees import Frame, Setup

    return Frame(building).histories(motion.dt, list(motion.acceleration), factor, Setup(step))


def at_rest_in_opensees(building, motion, factor, seconds, step=0.002):
    """The drifts over the last 3 s of so much free vibration."""
    still = replace(motion, acceleration=np.append(motion.acceleration, np.zeros(round(seconds / motion.dt))))
    return np.abs(in_opensees(building, still, factor, step)["drift_ratio"][-round(3 / step) :].mean(axis=0))


def compare(building, motion, factor, step=STEP):
    theirs = {
        name: np.abs(each).max(axis=0) for name, each in in_opensees(building, motion, factor, step).items()
    }
    ours = solved(building, motion, [*theirs, "ductility", "energy_error"], factor)
    assert ours["status"] == Status.OK
    assert_agree(ours, theirs, 0.01)
    assert ours["energy_error"] < 0.005
    return ours


@pytest.mark.parametrize("name", NAMES)
def test_stored_cases(name):
    theirs = dict(STORED[NAMES.index(name)])
    ours = solved(theirs.pop("parameters"), record(), theirs, 2.0)
    assert_agree(ours | {"acceleration": ours["acceleration"][1:]}, theirs, 0.03 if "imk" in name else 0.01)


@pytest.mark.parametrize("parts", slow_after(3, COMBINED))
def test_random_buildings_with_parts_combined(ops, parts):
    building = random_building(parts.split(", "), np.random.default_rng(COMBINED.index(parts)))
    ours = compare(building, record(seconds=4), 2.0, 1e-4 if "tangent" in parts else STEP)
    assert "base_mass" in building or ours["ductility"].max() > 1.2


HARD = {
    "friction": RUBBER | {"isolator_cy": 0.06, "isolator_yield_displacement": 5e-4},
    "exponent 0.15": {"damper_c": 6e5, "damper_k": 3e8, "damper_exponent": 0.15},
    "exponent 0.15, rigid": {"damper_c": 6e5, "damper_exponent": 0.15},
    "friction dampers": {"hysteretic_damper_k": 1e9, "hysteretic_damper_yield": 5e5},
}


@pytest.mark.parametrize("case", slow_after(2, HARD))
def test_hard_cases(ops, case):
    compare(BUILDING | HARD[case], record(seconds=4), 2.0, 1e-4 if "rigid" in case else 2.5e-4)


@pytest.mark.parametrize("rule", slow_after(1, ["imk-peak-oriented", "imk-bilinear", "imk-pinching"]))
def test_a_storey_past_its_cap(ops, rule):
    building = BUILDING | of_rules(rule) | {"plastic_drift": 0.004, "p_delta": True}
    ours = compare(building, record(seconds=6), 2.0)
    beyond_yield = ours["drift_ratio"] * (1 - 1 / ours["ductility"])
    assert beyond_yield.max() > 2 * building["plastic_drift"]


def test_braces_hold_up_a_frame_that_could_not_bear_its_weight_alone(ops):
    frame = {"storeys": 3, "mass": 4e5, "height": 3.6, "stiffness": 2e6, "yield_shear": 2e5, "p_delta": True}
    braces = {"hysteretic_damper_k": 3e8, "hysteretic_damper_yield": 4e6, "hysteretic_damper_r": 0.03}
    compare(frame | braces, record(seconds=6), 1.0, 2e-4)
    sizes = swept(frame | braces | {"hysteretic_damper_k": (0, 3e8)}, record(seconds=6))
    assert sizes["status"].tolist() == [Status.INVALID, Status.OK]


LEFT_LEANING = {rule: of_rules(rule) for rule in RULES_OF_OPENSEES} | {
    "braces and P-delta": BY_STOREY["braces"] | {"p_delta": True},
    "Maxwell dampers": BY_STOREY["Maxwell"],
    "column": WHOLE["column"],
    "isolation": WHOLE["lead"] | {"cy": 0.08},
}


@pytest.mark.parametrize(
    "case", slow_after(1, [*(f"{each}, 5 s" for each in LEFT_LEANING), *RULES_OF_OPENSEES])
)
def test_residual_drift_is_what_a_long_free_vibration_leaves(ops, case):
    """A record that is cut short leaves the building yielding still."""
    name, _, cut = case.partition(", ")
    building, motion = BUILDING | LEFT_LEANING[name], record(seconds=5 if cut else None)
    step = STEP if case == "imk-pinching, 5 s" else 0.002  # OpenSees has not converged there at the longer
    theirs = at_rest_in_opensees(building, motion, 1.5, 30, step)
    ours = solved(building, motion, ["residual_drift_ratio", "ductility"], 1.5)
    print(ours["residual_drift_ratio"], theirs)
    assert ours["ductility"].max() > 1.1
    assert ours["residual_drift_ratio"] == pytest.approx(theirs, rel=0.05, abs=1e-4)


@pytest.mark.parametrize(
    ("stiffness", "times", "slip"), [(8e7, 100, 3600), (8e7, 1000, 3600), (2e7, 300, 1200)]
)
def test_a_frame_comes_to_rest_on_stiff_friction_dampers_that_slip_at_once(stiffness, times, slip):
    building = {"storeys": 3, "mass": 4e5, "height": 3.6, "stiffness": stiffness, "cy": 0.3, "r": 0.02}
    building |= {"hysteretic_damper_k": times * stiffness, "hysteretic_damper_yield": slip}
    ours = solved(building, record(seconds=8), ["residual_drift_ratio"], 1.0)["residual_drift_ratio"]
    at_last = history(building, record(seconds=8), 1.0, tail=150)["drift_ratio"][-1]
    assert ours == pytest.approx(abs(at_last.values), abs=5e-5)


def test_a_storey_that_has_failed_stays_where_it_stopped(ops):
    building = BUILDING | {"mass": 5e5, "damping": 0.03, "hysteresis": "imk-peak-oriented", "r": 0.03}
    building |= {"plastic_drift": 0.004, "post_cap_drift": 0.05, "residual_strength": 0.2}
    building |= {"ultimate_drift": 0.015, "collapse_drift": 0.5}
    ours = solved(building, record(), ["residual_drift_ratio"], 2.6)["residual_drift_ratio"]
    assert ours.max() > building["ultimate_drift"]
    assert ours == pytest.approx(at_rest_in_opensees(building, record(), 2.6, 30, STEP), rel=0.02, abs=1e-4)


def test_a_column_pulls_back_a_storey_that_has_failed():
    building = BUILDING | of_rules("imk-peak-oriented") | {"ultimate_drift": 0.004, "damper_c": 2e7}
    building |= {"alpha_cc": 0.002, "column_base": "fixed"}
    motion, outputs = record("pacoima-1971-164"), ["residual_drift_ratio", "drift_ratio"]
    ours, at_last = solved(building, motion, outputs, 2.0), history(building, motion, 2.0, tail=1800)
    assert ours["drift_ratio"].min() > building["ultimate_drift"]
    assert ours["residual_drift_ratio"] == pytest.approx(abs(at_last["drift_ratio"][-1].values), abs=1e-5)


def test_a_storey_that_is_slowly_falling_is_not_put_at_its_unstable_balance():
    building = BUILDING | of_rules("imk-peak-oriented") | {"storeys": 1, "p_delta": True}
    building |= {"damper_c": 4e7, "collapse_drift": 0.3, "ultimate_drift": 0.005}
    motion = record("pacoima-1971-164")
    at_the_end = abs(history(building, motion, 4.0)["drift_ratio"][-1].item())
    assert (
        1e-4
        < at_the_end
        < solved(building, motion, ["residual_drift_ratio"], 4.0)["residual_drift_ratio"]
        < 0.3
    )


def test_residual_drift_takes_in_the_creep_that_a_power_law_damper_holds_back(ops):
    building = {"storeys": 1, "mass": 5e5, "height": 3.6, "T1": 0.8, "cy": 0.15, "r": 0.001, "p_delta": True}
    building |= {"hysteresis": "peak-oriented", "damper_c": 1e6, "damper_k": 1e8, "damper_exponent": 0.3}
    motion = record("pacoima-1971-164")
    soon, later = (at_rest_in_opensees(building, motion, 0.96, seconds, 0.005) for seconds in (20, 600))
    ours = [solved(building, motion, ["residual_drift_ratio"], 0.96, tail=tail) for tail in (0, 600)]
    assert ours[0]["residual_drift_ratio"] == pytest.approx(ours[1]["residual_drift_ratio"], rel=1e-3)
    assert 1.02 * soon < later < ours[0]["residual_drift_ratio"] < 1.1 * later
