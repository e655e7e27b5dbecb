"""Bad input gets a message that names the cause, and no input that is accepted breaks the solver."""

import subprocess
import sys

import numpy as np
import pytest

from quakesweep_engine.checking.check import check
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.models.base import Impossible, Status
from quakesweep_engine.models.parameters import Number
from quakesweep_engine.models.stick import STICK
from quakesweep_engine.study.evaluation import evaluate
from tests.stick.support import NEEDED, RUN_OUTPUTS, SOIL, THREE_STOREYS, assemble, record

MATRIX = {"storeys": 2, "T1": None}


def study(changes, **solver):
    parameters = {name: value for name, value in (THREE_STOREYS | changes).items() if value is not None}
    records = ["sylmar-1994-aftershock-090"]
    return {"model": "stick", "parameters": parameters, "records": records, "solver": solver}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mass": {"profile": [1e5, 1e5]}}, "the profile of mass has 2 values, but storeys is 3"),
        ({"r": {"profile": [0.1]}}, "the profile of r has 1 values, but storeys is 3"),
        ({"stiffness": 1e8}, "stiffness and T1 conflict"),
        ({"yield_shear": 1e5}, "yield_shear and cy conflict"),
        ({"T1": None}, "no stiffness"),
        ({"cy": None}, "no strength"),
        ({"T1": 9, "p_delta": True}, "unstable under its own weight"),
        ({"column_base": "fixed"}, "column_base needs alpha_cc"),
        ({"flexure": "series"}, "flexure needs EI"),
        ({"vs": 200}, "vs needs foundation_radius"),
        ({"k_sway": 1e9, "foundation_mass": 1e5}, "k_sway needs k_rock"),
        ({"damper_k": 1e8}, "damper_k needs damper_c"),
        ({"damper_c": 1e6, "damper_k": 0}, "damper_k must be above 0 wherever damper_c is"),
        ({"crack_ratio": 0.5}, "crack_ratio has no effect unless hysteresis is trilinear or takeda"),
        ({"hysteresis": "takeda", "r": 0.5}, "r is above the second slope"),
        (MATRIX | {"stiffness_matrix": [[1e8]]}, "stiffness_matrix has 1 rows, but storeys is 2"),
        (MATRIX | {"stiffness_matrix": [[2e8, -1e8], [-2e8, 1e8]]}, "not symmetric"),
        (MATRIX | {"stiffness_matrix": [[1e8, -2e8], [-2e8, 1e8]]}, "not positive definite"),
    ],
)
def test_the_message_names_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        check(study(changes))


@pytest.mark.parametrize("integrator", ["central-difference", "linear-acceleration"])
def test_an_unstable_fixed_step_is_refused(integrator):
    with pytest.raises(InputError, match=f"solver.dt of 0.02 s is unstable: {integrator} needs a step below"):
        check(study({"alpha_cc": 1}, integrator=integrator, dt=0.02))


def test_auto_takes_a_stable_scheme_at_any_fixed_step():
    building, motion = THREE_STOREYS | {"alpha_cc": 100.0}, record(seconds=3)
    assert assemble(building, dt=0.01).history(motion, 1.0).attrs["integrator"] == "average-acceleration"


@pytest.mark.parametrize(
    ("changes", "solver"),
    [
        ({"T1": [0.36, 9], "p_delta": True}, {}),
        ({"storeys": [3, 4], "mass": {"profile": [1e5] * 3}}, {}),
        ({"alpha_cc": [0, 10]}, {"integrator": "central-difference", "dt": 0.01}),
    ],
)
def test_an_impossible_corner_of_a_grid_is_invalid(changes, solver):
    checked = check(study(changes, **solver))
    plan = checked.plan
    found = evaluate(plan, plan.grid.spread(2), plan.level_values, [0], plan.outputs)
    assert list(found["status"].ravel()) == [Status.OK, Status.INVALID]
    assert np.isfinite(found["max_drift_ratio"].ravel()).tolist() == [True, False]
    assert "1 of 2 buildings are invalid" in checked.warnings[-1]


def test_checking_a_study_does_not_load_the_compiler():
    code = f"import sys, {check.__module__} as c; c.check({study({})}); sys.exit('llvmlite' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def extreme_building(rng):
    """A plausible building, with some numbers moved as far as their bounds allow."""
    groups = [
        {"alpha_cc": 0.1, "column_phi": 0.3, "column_base": rng.choice(["pinned", "fixed"])},
        {"EI": 1e11, "flexure": rng.choice(["residual", "series"])},
        SOIL | {"soil_density": 1800, "poisson": 0.4},
        {"k_sway": 1e9, "k_rock": 1e11, "c_sway": 1e6, "c_rock": 1e6,
         "foundation_mass": 1e5, "foundation_inertia": 1e6},
        {"damper_c": 1e6},
        {"damper_c": 1e6, "damper_k": 1e8},
        {"damper_c": 1e6, "damper_relief_force": 1e4, "damper_relief_ratio": 0.1},
        {"crack_ratio": 0.3, "yield_stiffness_ratio": 0.3, "unloading_exponent": 0.4},
        {"damper_c": 1e6, "damper_k": 1e8, "damper_exponent": 0.4},
        {"damper_c": 1e6, "damper_k": 1e8, "damper_inertance": 1e4},
        {"hysteretic_damper_k": 1e8, "hysteretic_damper_yield": 1e4},
        {"base_mass": 1e5, "isolator_period": 3, "isolator_cy": 0.04, "isolator_damping": 0.1},
        {"tmd_mass": 1e3, "tmd_period": 0.4, "tmd_damping": 0.1},
    ]  # fmt: skip
    stiffness = [{"T1": 0.4}, {"stiffness": 1e8}][rng.integers(2)]
    building = {"storeys": rng.integers(1, 8), "mass": 1e5, "height": 4, "cy": 0.1, "r": 0.01} | stiffness
    building |= {"damping": 0.02, "collapse_drift": 0.1, "p_delta": rng.random() < 0.3}
    for group in groups:
        building |= group if rng.random() < 0.15 else {}
    declared = {each.name: each for each in STICK.parameters}
    building |= {
        name: rng.choice(declared[name].choices) for name in ("hysteresis", "damping_model", "load_shape")
    }
    building |= NEEDED.get(building["hysteresis"], {})
    numbers = [name for name in building if isinstance(declared[name], Number)]
    for name in rng.choice(numbers, rng.integers(1, 5)):
        each = declared[name]
        least, most = (
            max(each.at_least, np.nextafter(each.above, 1)),
            min(each.at_most, np.nextafter(each.below, 0)),
        )
        size = building["storeys"] if each.by_storey else None
        wild = rng.choice([5e-324, 1e-200, 1e-9, 1e-3, 1e3, 1e9, 1e18, 1e300, 0], size)
        building[name] = np.clip(wild, least, most)
    return building


@pytest.mark.slow  # each building needs a kernel of its own
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_extreme_values_end_in_a_message_a_status_or_finite_numbers(seed):
    rng, motion, answered = np.random.default_rng(seed), record(seconds=0.2), 0
    outputs = [name for name in RUN_OUTPUTS if name != "drift_concentration"]  # 0/0 for one left at rest
    for _ in range(100):
        building = extreme_building(rng)
        try:
            buildings = assemble(building, dt=rng.choice([None, 0.005]))
            found = buildings.properties(
                [each.name for each in STICK.outputs if each.of_building and "corner" not in each.dims]
            )
            assert all(np.isfinite(each).all() for each in found.values()), building
            if buildings.effort(motion, 1, outputs).steps > 2000:
                continue
        except (InputError, Impossible):
            continue
        response = buildings.respond(motion, np.array([100.0]), outputs)
        if response.status != Status.NOT_CONVERGED:
            answered += 1
            assert all(np.isfinite(each).all() for each in response.values.values()), building
    assert answered > 30


@pytest.mark.parametrize(
    "part", [{"alpha_cc": 0.3}, SOIL, {"tmd_mass": 6e3, "tmd_period": 0.4, "tmd_damping": 0.1}]
)
def test_accelerations_under_tangent_damping_beside_fast_modes_come_with_a_warning(part):
    plain, with_part = (study({"damping_model": "tangent"} | more) for more in ({}, part))
    for output in ("acceleration", "total_shear"):
        assert "converges slowly" in check(with_part | {"outputs": [output]}).warnings[0]
    assert check(with_part | {"outputs": ["drift_ratio"]}).warnings == check(plain).warnings == []
