"""The kernels against their plain twins, and their promise that company never changes a run."""

from functools import partial

import numpy as np
import pytest

from quakesweep_engine.models.base import Status
from quakesweep_engine.solvers.nonlinear.equations import equations
from quakesweep_engine.solvers.nonlinear.schemes import NEWMARKS, NUMEROV, ground_motion
from tests.rules.test_twins import RULES
from tests.stick import twin
from tests.stick.support import RUN_OUTPUTS, SOIL, THREE_STOREYS, assemble, record, run, system_of
from tests.support.comparing import slow_after

UNEVEN = {"storeys": 7, "mass": np.linspace(3e5, 1e5, 7), "height": np.linspace(5, 3, 7), "T1": 0.9}
STRUCTURES = {
    "one storey": {"storeys": 1, "mass": 1e5, "height": 4.0, "T1": 0.5},
    "chain": UNEVEN | {"p_delta": True, "damper_c": np.linspace(2e6, 0, 7)},
    "dense": UNEVEN | {"alpha_cc": 0.1, "EI": 3e11, "p_delta": True},
    "bordered": {"storeys": 14, "mass": 8e5, "height": 3.6, "T1": 1.5} | SOIL,
}


def compare_with_twin(structure, rule, scheme):
    more, spring = RULES[rule]
    building = STRUCTURES[structure] | more | {"hysteresis": rule, "yield_shear": 2e5, "r": 0.04}
    motion, solver = record(seconds=3), {"dt": 0.005, "integrator": scheme.name.replace("numerov", "auto")}
    system, ground = system_of(building), ground_motion(motion, scheme, 600)[:602]
    springs = [spring(stiffness, 2e5, 0.04) for stiffness in system.springs["springs"].stiffness[0]]
    integrate = twin.newmark if scheme.implicit else twin.explicit
    if scheme is NUMEROV:
        correction = equations(system, scheme, 0.005, system.highest_frequency).elements["springs"].correction
        integrate = partial(integrate, correction=correction[0])
    drifts = integrate(system, springs, scheme.beta, 0.005, ground) @ system.rows["drift"][0].T
    drifts /= building["height"]
    peaks, tolerance = np.abs(drifts).max(axis=0), 1e-6 if scheme.implicit else 1e-9

    history = assemble(building, **solver).history(motion, 1.0)
    np.testing.assert_allclose(history["drift_ratio"], drifts, rtol=0, atol=tolerance * peaks.max())
    found = run(building, motion, ["drift_ratio", "ductility"], **solver)
    assert found["ductility"].max() > 1.5
    np.testing.assert_allclose(found["drift_ratio"], peaks, rtol=tolerance)


@pytest.mark.parametrize("scheme", NEWMARKS, ids=lambda scheme: scheme.name)
@pytest.mark.parametrize("structure", slow_after(2, STRUCTURES))
def test_schemes_equal_the_twin(structure, scheme):
    compare_with_twin(structure, "bilinear", scheme)


@pytest.mark.parametrize("scheme", [NEWMARKS[1], NEWMARKS[-1]], ids=lambda scheme: scheme.name)
@pytest.mark.parametrize("rule", ["trilinear", "peak-oriented", "takeda"])
def test_rules_equal_the_twin(rule, scheme):
    compare_with_twin("one storey", rule, scheme)


@pytest.mark.parametrize("rule", RULES)
def test_loops_follow_the_rule_through_a_whole_record(rule):
    """With a step of one's own, a spring reverses on a step, and so its history holds its whole path."""
    more, spring = RULES[rule]
    building = STRUCTURES["one storey"] | more | {"hysteresis": rule, "yield_shear": 1e5, "r": 0.04}
    history = assemble(building, dt=0.0025).history(record(seconds=30), 1.0).sel(storey=1)
    plain = spring(1e5 * (2 * np.pi / 0.5) ** 2, 1e5, 0.04)
    forces = [plain.move(each) for each in history["spring_deformation"].values]
    np.testing.assert_allclose(history["spring_force"], forces, rtol=0, atol=1e-4)


def test_takeda_by_hand():
    """The twin itself: k = 100, cracks at (0.04, 4), yields at (0.2, 10), and is then pushed to 0.8."""
    spring = twin.Takeda(100, 10, 0.05, crack=0.4, secant=0.5, exponent=0.5)
    assert spring.move(0.8) == pytest.approx(13)
    unloading = (10 + 4) / (0.2 + 0.04) / 2
    assert spring.move(0.7) == pytest.approx(13 - 0.1 * unloading)
    zero = 0.8 - 13 / unloading
    assert spring.move(0) == pytest.approx(-4 * zero / (zero + 0.04))


OPTIONS = {
    "chain": ({"p_delta": True}, {}),
    "column or none": ({"alpha_cc": 0.3, "column_base": "fixed", "hysteresis": "takeda"}, {}),
    "series flexure": ({"EI": 2e11, "flexure": "series", "damping_model": "tangent"}, {}),
    "soil": (SOIL | {"hysteresis": "trilinear"}, {"integrator": "average-acceleration", "dt": 0.005}),
    "tangent damping": ({"hysteresis": "peak-oriented", "damping_model": "tangent"}, {}),
    "power law": ({"damper_c": 1e6, "damper_k": 2e8, "damper_exponent": 0.3}, {}),
    "relief": (
        {"damper_c": 4e6, "damper_k": 2e8, "damper_relief_force": 1e5, "damper_relief_ratio": 0.05},
        {},
    ),
}


@pytest.mark.parametrize(
    "outputs", [["drift_ratio", "residual_drift_ratio"], RUN_OUTPUTS], ids=["drifts", "all"]
)
@pytest.mark.parametrize("option", slow_after(2, OPTIONS))
def test_a_run_is_bit_identical_in_any_company(option, outputs):
    rng, (more, solver) = np.random.default_rng(1), OPTIONS[option]
    buildings = []
    for i in range(9):
        varied = {
            "T1": rng.choice([0.6, 0.62, 1.0]),
            "cy": rng.uniform(0.05, 0.3),
            "damping": 0.03 * (i % 4 > 0),
        }
        switched = {name: more[name] * (i % 3 > 0) for name in ("alpha_cc", "damper_c") if name in more}
        buildings.append(THREE_STOREYS | {"storeys": 6, "collapse_drift": 0.02} | more | varied | switched)
    motion, factors = record(seconds=2.5), np.array([0.5, 2.0, 9.0])
    together = assemble(*buildings, **solver).respond(motion, factors, outputs)
    assert set(together.status.ravel()) == {Status.OK, Status.COLLAPSED}
    for i, building in enumerate(buildings):
        alone = run(building, motion, outputs, factors[i % 3], **solver)
        assert alone["status"] == together.status[i, i % 3]
        for name in outputs:
            np.testing.assert_array_equal(alone[name], together.values[name][i, i % 3], err_msg=name)
