"""Each rule against something that we did not write, or that is worked by hand."""

import json

import numpy as np
import pytest

from benchmarks.opensees_materials import IMK, material
from tests.rules import asva_forces
from tests.rules.asva_forces import between
from tests.rules.support import forces, irregular

STIFFNESS, STRENGTH, HEIGHT = 4e8, 4e6, 4.0  # it yields at 10 mm, a drift of 0.25%
CAPPED = {"r": 0.05, "plastic_drift": 0.01, "post_cap_drift": 0.04, "ultimate_drift": 0.1, "pinching": 0.4}
CAPPED |= {"residual_strength": 0.2}


def opensees(rule, path, **parameters):
    ops = pytest.importorskip("openseespy.opensees")
    kind, numbers = material(rule, STIFFNESS, STRENGTH, HEIGHT, **parameters)
    ops.wipe()
    ops.uniaxialMaterial(kind, 1, *map(float, numbers))
    ops.testUniaxialMaterial(1)
    return np.array([(ops.setStrain(each), ops.getStress())[1] for each in path.tolist()]) / STRENGTH


def ours(rule, path, **parameters):
    return forces(rule, path, STIFFNESS, STRENGTH, height=HEIGHT, **parameters) / STRENGTH


@pytest.mark.parametrize(
    ("rule", "parameters"),
    [
        ("bilinear", {"r": 0.04}),
        ("trilinear", {"r": 0.04, "crack_ratio": 0.4, "yield_stiffness_ratio": 0.5}),
        ("peak-oriented", {"r": 0.04}),
        *((rule, CAPPED) for rule in IMK),
        *((rule, CAPPED | {"cyclic_capacity": 0.4}) for rule in IMK),
        *((rule, CAPPED | {"cyclic_capacity": 0.1, "residual_strength": 0}) for rule in IMK),
    ],
)
def test_a_rule_follows_opensees_through_inner_loops(rule, parameters):
    for seed, reach in enumerate([0.03, 0.08, 0.13] * 2):
        path = irregular(seed, reach, turns=30, points=200)
        expected = opensees(rule, path, **parameters)  # it sums energy by trapezoids, so is not exact
        np.testing.assert_allclose(ours(rule, path, **parameters), expected, rtol=0, atol=1e-3)


@pytest.mark.parametrize("parameters", [{"r": 0.1, "flag_ratio": 0.6}, {"r": 0.02, "flag_ratio": 1}])
def test_the_flag_follows_opensees_through_inner_loops(parameters):
    """OpenSees can turn the corner at a flag's foot up to a step early, so the steps are short."""
    path = irregular(0, 0.04, turns=30, points=4000)
    expected = opensees("flag", path, **parameters)
    np.testing.assert_allclose(ours("flag", path, **parameters), expected, rtol=0, atol=2e-3)


@pytest.mark.parametrize("rule", IMK)
def test_an_imk_spring_follows_opensees_to_its_ultimate_drift_and_stays_broken(rule):
    push = between([0, 0.43], 1000)
    np.testing.assert_allclose(ours(rule, push, **CAPPED), opensees(rule, push, **CAPPED), atol=1e-9)
    assert ours(rule, np.array([0.39, 0.41, 0.2, -0.2, 0.1]), **CAPPED) == pytest.approx([0.2, 0, 0, 0, 0])


@pytest.mark.parametrize("rule", IMK)
@pytest.mark.parametrize("more", [{}, {"cyclic_capacity": 0.4}])
def test_an_imk_spring_follows_opensees_back_from_its_residual_strength(rule, more):
    path = between([0, 0.1, 0, 0.17, 0.1, 0.25, 0.249, 0.26, 0.1, -0.02, 0.02, -0.01, 0], 600)
    expected = opensees(rule, path, **CAPPED | more)
    np.testing.assert_allclose(ours(rule, path, **CAPPED | more), expected, rtol=0, atol=1e-3)


@pytest.mark.parametrize("rule", IMK)
def test_an_imk_spring_breaks_once_its_energy_is_spent(rule):
    path, parameters = between([0, 0.02, -0.05, 0.02], 400), CAPPED | {"cyclic_capacity": 0.02}
    found = ours(rule, path, **parameters)
    assert abs(found[:400]).max() > 1
    assert not found[-400:].any()
    np.testing.assert_allclose(found, opensees(rule, path, **parameters), rtol=0, atol=1e-3)


@pytest.mark.parametrize("case", json.loads(asva_forces.FILE.read_text()))
def test_takeda_1970_follows_asva(case):
    path = between(case["turns"], asva_forces.KEPT)
    found = forces("takeda-1970", path, 1, 1, **case["parameters"])
    np.testing.assert_allclose(found, case["forces"], rtol=0, atol=1e-4)


def test_origin_oriented_by_hand():
    """It cracks at (1, 100) and yields at (4, 200); then the slope is 10."""
    expected = [
        (0.5, 50), (2.5, 150), (1, 60), (-0.5, -50), (2, 120), (6, 220), (3, 110), (4.5, 165), (-1, -100),
        (-4, -200), (-2, -100), (3, 110), (8, 240), (-1, -50), (-5, -210), (4, 120), (0, 0),
    ]  # fmt: skip
    path, by_hand = np.transpose(expected)
    found = forces("origin-oriented", path, 100, 200, r=0.1, crack_ratio=0.5, yield_stiffness_ratio=0.5)
    np.testing.assert_allclose(found, by_hand, atol=1e-9)
