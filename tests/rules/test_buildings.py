"""Whole buildings on the flag and the IMK rules, against OpenSeesPy."""

import numpy as np
import pytest

from benchmarks.opensees_materials import IMK, material
from quakesweep_engine.common.units import GRAVITY
from tests.stick.support import record, run
from tests.support.comparing import assert_agree

STOREYS = 3
OUTPUTS = "drift_ratio", "shear", "acceleration"


def random_building(rule, seed):
    """Weak and brittle enough to pass its cap."""
    uniform = np.random.default_rng(seed).uniform
    shape = np.array([1, 0.85, 0.55])
    building = {"storeys": STOREYS, "mass": 3e5, "height": uniform(3, 4.5), "hysteresis": rule}
    building |= {"stiffness": uniform(1.5e8, 4e8) * shape, "yield_shear": uniform(1.8e6, 2.4e6) * shape}
    building |= {"r": uniform(0.02, 0.08), "damping_model": "mass", "damping": 0.04, "p_delta": True}
    if rule == "flag":
        return building | {"flag_ratio": uniform(0.3, 0.9)}
    building |= {"plastic_drift": uniform(0.001, 0.002), "post_cap_drift": uniform(0.04, 0.1)}
    building |= {"residual_strength": uniform(0.1, 0.4), "ultimate_drift": 0.2}
    building |= {"cyclic_capacity": uniform(0.4, 1.5)}
    return building | ({"pinching": uniform(0.3, 0.7)} if rule == "imk-pinching" else {})


def opensees(building, motion, factor, step):
    ops, mass, height = pytest.importorskip("openseespy.opensees"), building["mass"], building["height"]
    floors = range(1, STOREYS + 1)
    own = {name: each for name, each in building.items() if name not in ("stiffness", "height")}
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for floor, stiffness, strength in zip(
        floors, building["stiffness"], building["yield_shear"], strict=True
    ):
        ops.node(floor, 0.0, "-mass", mass)
        kind, numbers = material(building["hysteresis"], stiffness, strength, height, **own)
        ops.uniaxialMaterial(kind, floor, *map(float, numbers))
        ops.element("zeroLength", floor, floor - 1, floor, "-mat", floor, "-dir", 1)
    first = np.sqrt(ops.eigen(1)[0])
    for floor in floors:
        ops.uniaxialMaterial("Elastic", 100 + floor, -(STOREYS + 1 - floor) * mass * GRAVITY / height)
        ops.element("zeroLength", 100 + floor, floor - 1, floor, "-mat", 100 + floor, "-dir", 1)
    ops.wipeAnalysis()
    ops.rayleigh(2 * building["damping"] * first, 0.0, 0.0, 0.0)
    ops.timeSeries("Path", 1, "-dt", motion.dt, "-values", *motion.acceleration.tolist(), "-factor", factor)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-10, 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    rows = []
    for _ in range(round(motion.dt * (motion.npts - 1) / step)):
        assert ops.analyze(1, step) == 0
        ground = ops.getLoadFactor(1)
        drifts = [ops.basicDeformation(floor)[0] / height for floor in floors]
        shears = [ops.basicForce(floor)[0] for floor in floors]
        rows.append([drifts, shears, [ops.nodeAccel(floor, 1) + ground for floor in floors]])
    return dict(zip(OUTPUTS, np.abs(rows).max(axis=0), strict=True))


def compare(building, step, tolerance, factor=1.6):
    motion = record(seconds=6)
    found, expected = run(building, motion, OUTPUTS, factor), opensees(building, motion, factor, step)
    found["acceleration"] = found["acceleration"][1:]
    yields_at = building["yield_shear"] / building["stiffness"] / building["height"]
    assert (found["drift_ratio"] > 1.3 * (yields_at + building.get("plastic_drift", 0))).any()
    assert_agree(found, expected, tolerance)
    return found


@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 6))])
@pytest.mark.parametrize("rule", IMK)
def test_peaks_agree_at_the_default_step_past_the_cap(rule, seed):
    compare(random_building(rule, seed), 5e-4, 0.03)


@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in range(1, 6))])
def test_peaks_agree_on_imk_bilinear_at_its_residual_strength(seed):
    building = random_building("imk-bilinear", seed) | {"post_cap_drift": 0.015, "residual_strength": 0.6}
    assert compare(building | {"collapse_drift": 0.2}, 5e-4, 0.03, 2.0)["drift_ratio"].max() > 0.015


@pytest.mark.slow
def test_peaks_agree_on_the_flag():
    """OpenSees errs at each flag's foot in proportion to its step: here by 4% at 0.0005 s."""
    compare(random_building("flag", 0), 2.5e-5, 0.01)
