"""`building` reduces to the simpler models, turns with its shaking, and refuses a plan that cannot stand."""

from dataclasses import replace

import numpy as np
import pytest

import quakesweep as qs
from quakesweep_engine.checking.check import check
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.models.base import Status
from tests.building.support import FRAMES, PLAN, changed
from tests.stick.support import record
from tests.support.comparing import assert_agree, of_rules, pair, solved, study_of, swept

ONE_STOREY = {"storeys": 1, "mass": 4e5, "height": 3.6, "lx": 24.0, "ly": 12.0}
OUTPUTS = ("drift_ratio", "shear", "damper_force", "twist", "acceleration", "total_shear")


def elastic(along, at, stiffness, **more):
    return {"along": along, "at": at, "stiffness": stiffness, "hysteresis": "elastic"} | more


def test_one_elastic_storey_is_the_model_torsion():
    torsion = {"T0": 0.5, "es": 0.08, "eta": 0.8, "eta_p": 0.6, "beta": 0.5}
    torsion |= {"h1": 0.02, "h2": 0.03, "h3": 0.2, "h4": 0.04}
    frequency, mass, motion = 2 * np.pi / 0.5, ONE_STOREY["mass"], record(seconds=6)
    elements = [
        ("y", -12, 0.48, 0.02),
        ("y", 0, 0.2, 0.03),
        ("y", 12, 0.32, 0.2),
        ("x", -6, 0.3, 0.04),
        ("x", 6, 0.3, 0.04),
    ]
    frames = {
        name: elastic(along, at, mass * frequency**2 * share, damper_c=2 * mass * frequency * h * share)
        for name, (along, at, share, h) in zip("abcde", elements, strict=True)
    }
    building = ONE_STOREY | {"frames": frames, "damping": 0, "angle": 90}
    ours = solved(building, motion, ["drift_ratio", "twist", "acceleration", "damping_ratio"])
    found = dict(zip(("d_stiff", "d_centre", "d_flexible"), ours["drift_ratio"][:3, 0] * 3.6, strict=True))
    found |= {"d_twist": 12 * ours["twist"][1], "a_flexible": ours["acceleration"][1, 1, 1]}
    found |= {"a_stiff": ours["acceleration"][1, 2, 1]}
    theirs = solved(torsion, motion, [*found, "damping_ratio"], model="torsion")
    assert_agree(found, {name: theirs[name] for name in found}, 0.005)
    assert np.isclose(ours["damping_ratio"][:, None], theirs["damping_ratio"]).any(axis=0).all()


def test_one_elastic_storey_is_the_model_eccentric():
    frames = {name: elastic(own["along"], own["at"], own["stiffness"]) for name, own in FRAMES.items()}
    floor = {"mass": 4e5, "lx": 24.0, "ly": 12.0, "damping": 0.05, "angle": 25, "k_theta": 0}
    for along, across in "xy", "yx":
        at, stiffness = np.transpose(
            [(own["at"], own["stiffness"]) for own in frames.values() if own["along"] == along]
        )
        centre = np.average(at, weights=stiffness)
        floor |= {f"k{along}": stiffness.sum(), f"e{across}": centre}
        floor["k_theta"] += stiffness @ (at - centre) ** 2
    outputs, motion = (
        ["displacement", "period", "damping_ratio", "eccentricity_ratio_x", "eccentricity_ratio_y"],
        record(seconds=6),
    )
    theirs = solved(floor, motion, outputs, model="eccentric")
    damping = {"damping": 0.05, "rayleigh_period_ratio": theirs["period"][1] / theirs["period"][0]}
    ours = solved(ONE_STOREY | damping | {"frames": frames, "angle": 25}, motion, outputs)
    ours |= {"displacement": ours["displacement"][1]} | {name: abs(ours[name][0]) for name in outputs[3:]}
    assert_agree(
        ours,
        {name: abs(each) for name, each in theirs.items()} | {"displacement": theirs["displacement"][..., 0]},
        0.005,
    )


def test_a_symmetric_plan_is_the_stick():
    half = {"stiffness": [1.2e8, 9e7], "yield_shear": [8e5, 6e5], "hysteretic_damper_k": 5e7}
    half |= {"hysteretic_damper_yield": 1e5, "damper_c": 3e5, "damper_k": 6e7}
    same = {"hysteresis": "takeda", "damper_exponent": 0.5}
    storeys = {
        "storeys": 2,
        "mass": [4e5, 3e5],
        "height": [4.2, 3.6],
        "damping_model": "stiffness",
        "p_delta": True,
    }
    frames = {name: half | same | {"along": "x", "at": at} for name, at in (("south", -6), ("north", 6))}
    frames |= {name: elastic("y", at, 4e8) for name, at in (("west", -12), ("east", 12))}
    shared = ["drift_ratio", "ductility", "residual_drift_ratio"]
    halved = [
        "shear",
        "damper_force",
        "hysteretic_damper_force",
        "hysteretic_energy",
        "hysteretic_damper_energy",
    ]
    outputs, motion = [*shared, *halved, "acceleration", "total_shear", "max_acceleration"], record(seconds=5)
    theirs = solved(
        storeys | same | {name: np.dot(2, each).tolist() for name, each in half.items()}, motion, outputs, 2.0
    )
    ours = solved(PLAN | storeys | {"frames": frames}, motion, [*outputs, "twist"], 2.0)
    ours |= {name: ours[name][0] for name in shared} | {name: 2 * ours[name][1] for name in halved}
    ours |= {"acceleration": ours["acceleration"][:, 3, 0], "total_shear": ours["total_shear"][:, 0]}
    assert theirs["ductility"].max() > 1.5
    assert ours["twist"].max() < 1e-12
    assert_agree(ours, theirs, 0.005)


def test_turning_the_plan_and_the_shaking_together_changes_nothing():
    frames = {
        name: own | ({"along": "y", "at": -own["at"]} if own["along"] == "x" else {"along": "x"})
        for name, own in FRAMES.items()
    }
    before = solved(PLAN | {"angle": 20}, pair(4), OUTPUTS, 2.0)
    after = solved(PLAN | {"angle": 110, "lx": 12.0, "ly": 24.0, "frames": frames}, pair(4), OUTPUTS, 2.0)
    after["acceleration"] = after["acceleration"][:, [0, 2, 3, 4, 1]][..., [1, 0, 2]]  # ne goes to nw
    after["total_shear"] = after["total_shear"][:, [1, 0, 2]]
    assert_agree(after, before, 1e-9)


def test_a_run_is_bit_identical_in_any_batch():
    choices = {"angle": (20, 65, 140), "at": (12.0, 7.0), "damper_c": (2e6, 9e6), "yield_shear": (1e6, 6e5)}

    def plan(angle, **east):
        return changed(east=east) | {"angle": angle}

    together = swept(plan(**choices), pair(3), OUTPUTS, 2.0)
    assert len(np.unique(together["drift_ratio"], axis=0)) == 24
    for end in 0, -1:
        alone = solved(plan(**{name: each[end] for name, each in choices.items()}), pair(3), OUTPUTS, 2.0)
        for name in OUTPUTS:
            np.testing.assert_array_equal(together[name][end], alone[name], name)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (changed(south=None, north=None), "cannot resist x"),
        (changed(west=None, east=None), "cannot resist y"),
        (changed(west=None, south=None), "cannot resist twist"),
        (changed(west={"at": 12.0}, south={"at": 5.0}), "cannot resist twist"),
        (changed(west={"stiffness": [1e8, 0]}, east={"stiffness": [1e8, 0]}), "resist y.* in storey 2"),
        (changed(north={"at": 6.5}), "frame north is outside the plan"),
        (changed(west={"yield_shear": None}), "frame west has no strength"),
        (changed(west={"along": None}), "west.*along"),
        (changed(west={"stiffness": [1e8]}), "west.stiffness has 1 values, but storeys is 2"),
        (changed(west={"hysteresis": ["takeda"]}), "west.hysteresis has 1 values, but storeys is 2"),
        (changed(west={"damper_k": 1e8}), "west.*damper_k needs damper_c"),
        (changed(west={"flag_ratio": 0.3}), "west_flag_ratio has no effect"),
        (changed(**{f"f{i}": FRAMES["west"] for i in range(21)}), "frames.*24"),
        (changed(east_residual=FRAMES["east"]), "rename 'east_residual': its drift_ratio would be"),
        (changed(total=FRAMES["east"]), "rename 'total': its shear would be called total_shear"),
        (PLAN | {"frames": {}}, "frames"),
        (PLAN | {"mass": 4e8, "p_delta": True}, "unstable under its own weight"),
        (PLAN | {"damping_model": "mass", "rayleigh_period_ratio": 0.3}, "period_ratio has no effect"),
    ],
)  # fmt: skip
def test_a_plan_is_refused_with_its_cause(plan, message):
    with pytest.raises(InputError, match=message):
        check(study_of(plan, pair(1)))


@pytest.mark.parametrize(("second", "message"), [({"dt": 0.005}, "step"), ({"vertical": True}, "vertical")])
def test_a_pair_is_refused_with_its_cause(second, message):
    components = [record(seconds=2), replace(record("elcentro-1940-ew", 2), **second)]
    with pytest.raises(InputError, match=message):
        check(study_of(PLAN, {"pair": components}))


def test_a_corner_with_a_frame_outside_is_invalid_and_the_rest_runs():
    found = swept(changed(east={"at": (13.0, 12.0)}), pair(1), OUTPUTS)
    assert list(found["status"]) == [Status.INVALID, Status.OK]


@pytest.mark.parametrize("rule", ["bilinear", "imk-pinching"])
def test_a_set_back_frame_is_the_limit_of_a_slight_one_and_is_reported(run, rule):
    def plan(stiffness, strength):
        sizes = {"stiffness": [1e8, stiffness], "yield_shear": [5e5, strength]}
        return changed(wing={"along": "x", "at": 0.0} | sizes | of_rules(rule))

    results = run(study_of(plan(0, 5e5), pair(4), ["drift_ratio", "ductility"]))
    assert_agree(
        {"drift_ratio": results["drift_ratio"].values[0]},
        {"drift_ratio": solved(plan(1e-2, 1e-4), pair(4))["drift_ratio"]},
        1e-6,
    )
    assert "skeleton curve" in qs.report(results)


def test_a_frame_with_a_hyphen_can_be_optimised_and_limited(run):
    frames = changed(**{"Y-2": FRAMES["east"] | {"damper_c": {"between": (0, 1e7)}}})
    aim = {"minimize": "sum(Y-2_damper_c)", "subject_to": ["Y-2_damper_c >= 2e6"], "budget": 200}
    results = run(study_of(frames, pair(1)) | {"optimize": aim})
    assert qs.query(results, "design")["Y-2_damper_c"] == pytest.approx(2e6, rel=0.05)
    assert qs.query(results, "criteria", limits="Y-2_damper_c >= 1e6").passes


def test_each_damping_ratio_is_that_of_the_mode_of_its_period():
    """Braced dampers along y alone lift those modes past the ones along x, which keep their 2%."""
    braced = {"damper_c": 1e7, "damper_k": 1.5e8}
    frames = {"west": elastic("y", -12, 1.8e8, **braced), "east": elastic("y", 12, 1.8e8, **braced)}
    frames |= {"south": elastic("x", -6, 2e8), "north": elastic("x", 6, 2e8)}
    found = solved(PLAN | {"frames": frames, "damping_model": "modal"}, pair(1), ["period", "damping_ratio"])
    along_x = 2 * np.pi / np.sqrt(1e3 * np.array([3 - np.sqrt(5), 3 + np.sqrt(5)]) / 2)
    is_along_x = np.isclose(found["period"][:, None], along_x).any(axis=1)
    assert found["damping_ratio"][is_along_x] == pytest.approx([0.02, 0.02])


@pytest.mark.parametrize("inertance", [1e4, 3e4, 1e5])
def test_twin_modes_have_one_damping_ratio_beside_tuned_inerters(inertance):
    tuned = {"damper_inertance": inertance, "damper_k": 450 * inertance, "damper_c": 8 * inertance}
    places = {"west": ("y", -12), "east": ("y", 12), "south": ("x", -12), "north": ("x", 12)}
    frames = {name: elastic(*place, 2e8, **tuned) for name, place in places.items()}
    found = solved(PLAN | {"ly": 24.0, "frames": frames}, pair(1), ["period", "damping_ratio"])
    assert found["period"][0] == pytest.approx(found["period"][1])
    assert found["damping_ratio"][0] == pytest.approx(found["damping_ratio"][1], rel=1e-6)
