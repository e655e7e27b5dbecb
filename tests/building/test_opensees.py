"""`building` at the default step against OpenSeesPy: stored, and run here on seeded random plans."""

import json

import numpy as np
import pytest

from quakesweep_engine.models.base import Status
from tests.building.support import PLAN
from tests.stick.test_devices_opensees import BY_STOREY
from tests.support.comparing import RULES_OF_OPENSEES, about, assert_agree, of_rules, pair, slow_after, solved
from tests.support.studies import ROOT

DAMPING = ("rayleigh", "modal", "stiffness", "mass")
DEVICES = [each for name, each in BY_STOREY.items() if name != "rigid relief"]


def test_the_stored_case():
    case = json.loads((ROOT / "tests" / "stick" / "devices.json").read_text())["building"]
    ours = solved(case["parameters"], pair(), ["drift_ratio", "period"], 2.0)
    assert_agree(ours, {"drift_ratio": case["drift_ratio"]}, 0.01)
    assert_agree(ours, {"period": case["period"]}, 1e-4)


def random_plan(seed):
    rng = np.random.default_rng(seed)
    storeys, plan = int(rng.integers(2, 4)), about(rng, {"lx": 24, "ly": 14, "damping": 0.03})
    plan |= about(rng, {"mass": 4e5, "height": 3.6} | ({"inertia": 2.5e7} if seed % 3 == 1 else {}), storeys)
    frames = {}
    for name, along, side in [("a", "x", -1), ("b", "x", 1), ("c", "y", -1), ("d", "y", 1), ("e", "y", 0.3)][
        : 4 + seed % 2
    ]:
        at = side * rng.uniform(0.3, 0.5) * plan["ly" if along == "x" else "lx"]
        rules = rng.choice(RULES_OF_OPENSEES, storeys if name == "a" else None).tolist()
        frames[name] = {"along": along, "at": at} | of_rules(rules)
        frames[name] |= about(rng, {"stiffness": 1.6e8, "yield_shear": 9e5, "r": 0.03}, storeys)
        if name in "bc":
            frames[name] |= about(rng, DEVICES[rng.integers(len(DEVICES))], storeys)
    words = {"damping_model": DAMPING[seed % 4], "p_delta": seed % 3 == 0, "collapse_drift": 0.9}
    return plan | words | {"storeys": storeys, "angle": rng.uniform(0, 360), "frames": frames}


def compare(plan, step=5e-4):
    from benchmarks.building_opensees import Building, Setup

    # OpenSees's modal damping goes astray beside rigid links.
    motion, model = pair(4), Building(plan, rigid_links=plan.get("damping_model") != "modal")
    theirs = model.peaks(motion.dt, [motion.acceleration, motion.second], 2.0, Setup(step))
    ours = solved(plan, motion, [*theirs, "max_ductility", "period", "energy_error"], 2.0)
    assert ours["status"] == Status.OK
    assert ours["max_ductility"] > 1.5
    ours |= {name: ours[name][1:, 0, :2] for name in ("displacement", "acceleration")}
    ours |= {"twist": ours["twist"][1:], "total_shear": ours["total_shear"][:, :2]}
    assert_agree(ours, theirs | {"period": model.periods()}, 0.01)
    assert ours["energy_error"] < 0.005


@pytest.mark.parametrize("seed", slow_after(1, range(8)))
def test_random_plans_with_mixed_rules_and_dampers(ops, seed):
    compare(random_plan(seed))


@pytest.mark.slow
@pytest.mark.parametrize(
    "frames",
    [
        {"wing": {"along": "x", "at": 0.0, "stiffness": [1e8, 0.0], "yield_shear": 5e5}},
        {
            "bay": {"along": "y", "at": 6.0, "stiffness": 0.0, "hysteresis": "elastic"}
            | BY_STOREY["power law"]
        },
    ],
    ids=["set back", "dampers alone"],
)
def test_a_frame_with_no_stiffness(ops, frames):
    compare(PLAN | {"frames": PLAN["frames"] | frames})


def test_the_benchmarks_model_equals_the_one_with_rigid_links(ops):
    from benchmarks.building_opensees import Building, Setup

    plan, motion = random_plan(0), pair(3)
    shaking = motion.dt, [motion.acceleration, motion.second], 2.0, Setup(0.005)
    assert_agree(
        Building(plan, rigid_links=True).peaks(*shaking),
        Building(plan).envelopes(*shaking, centres_alone=True),
        1e-4,
    )


@pytest.mark.parametrize("seed", slow_after(1, range(8)))
def test_accelerations_at_the_corners_and_their_resultants(ops, seed):
    from benchmarks.building_opensees import Building, Setup

    plan, motion = random_plan(seed), pair(4)
    theirs = Building(plan).envelopes(motion.dt, [motion.acceleration, motion.second], 2.0, Setup(2e-4))
    ours = solved(plan, motion, list(theirs), 2.0)
    assert_agree(ours | {"acceleration": ours["acceleration"][1:]}, theirs, 0.01)
