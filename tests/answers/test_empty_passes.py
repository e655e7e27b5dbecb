"""A limit that is met because it checks nothing, or less than it seems to, says so."""

import numpy as np
import pytest

import quakesweep as qs

STICK = {"storeys": 3, "mass": "400 t", "height": 3.6, "T1": 0.6, "cy": 0.3, "p_delta": True}
ISOLATED = {"base_mass": "400 t", "isolator_period": 4, "isolator_damping": 0.2}


def stick(parameters=(), **keys):
    study = {"model": "stick", "records": ["elcentro-1940-ns"], "scale": {"pgv": "50 kine"}}
    return study | {"parameters": STICK | dict(parameters)} | keys


def warnings(results, name, **keys):
    return " ".join(each for each in qs.query(results, name, **keys).attrs["notes"] if "Warning" in each)


@pytest.mark.parametrize(
    ("study", "output", "words"),
    [
        (stick(ISOLATED), "damper_force", "leaves out the isolation layer's"),
        (stick(), "damper_force", "gives no damper_c"),
        (stick(), "tmd_stroke", "gives no tmd_mass"),
        (stick(cases={"on rubber": ISOLATED, "fixed": {}}), "isolator_shear_coefficient", "case fixed"),
        (stick(cases={"bare": {}, "damped": {"damper_c": 1e6}}), "damper_force", ""),
    ],
)
def test_a_device_that_is_absent(run, study, output, words):
    told = warnings(run(study | {"outputs": output}), "criteria", limits=f"{output} <= 1")
    assert words in told
    assert bool(told) == bool(words)


def test_an_eccentricity_that_leaves_out_braces(run):
    places = {"west": ("y", -12), "east": ("y", 12), "south": ("x", -6), "north": ("x", 6)}
    frames = {
        name: {"along": a, "at": at, "stiffness": 2e8, "yield_shear": 2e6} for name, (a, at) in places.items()
    }
    frames["west"] |= {"hysteretic_damper_k": 6e8, "hysteretic_damper_yield": 6e6}
    plan = {"storeys": 1, "mass": "400 t", "height": 3.6, "lx": 24, "ly": 12, "frames": frames}
    results = run({"model": "building", "parameters": plan, "outputs": "eccentricity_ratio_y"})
    assert "such as braces" in warnings(results, "criteria", limits="eccentricity_ratio_y <= 0.15")


def test_a_design_must_stand_though_only_its_period_is_asked_for(run):
    weak = stick({"cy": 0.03}, scale={"pgv": "100 kine"})
    optimize = {"maximize": "T1", "subject_to": ["period <= 1", "period >= 0.4"], "budget": 60}
    free = weak["parameters"] | {"T1": {"between": [0.3, 1.2]}}
    design = qs.query(run(weak | {"parameters": free, "optimize": optimize, "outputs": "period"}), "design")
    assert design["feasible"].item()
    assert "every mode" not in str(design.attrs["notes"])
    grid = run(weak | {"parameters": weak["parameters"] | {"T1": [design["T1"].item(), 0.999]}})
    assert grid["status"].values.ravel().tolist() == [1, 2]
    assert "collapses may be chosen" in warnings(grid, "optimum", maximize="T1", subject_to="period <= 1")
    assert not warnings(grid, "optimum", maximize="T1", subject_to="max_drift_ratio <= 9%")


def test_a_limit_that_binds_one_storey_a_row(run):
    results = run(stick({"cy": [0.1, 0.4]}))
    keys = {"subject_to": "drift_ratio <= 1/55"}
    assert "in that storey alone" in warnings(results, "optimum", minimize="shear", **keys)
    assert not warnings(results, "optimum", minimize="cy", **keys)


def test_isolators_never_collapse(run):
    results = run(stick(ISOLATED, scale={"pgv": [0.5, 5]}))
    assert "isolators never fail" in warnings(results, "fragility")


def test_an_imk_rule_that_never_yields_is_invalid_and_no_collapse(run):
    imk = {"hysteresis": "imk-bilinear", "plastic_drift": 0.02, "post_cap_drift": 0.15, "r": [0.99, 1]}
    assert run(stick(imk))["status"].values.ravel().tolist() == [1, 4]


@pytest.mark.parametrize("brace", [2e9, 2e10, 2e12])
def test_the_damping_ratio_is_not_that_of_an_inerter_ringing_on_a_stiff_brace(run, brace):
    m, k, c, b = 4e5, 1.75e8, 1.7e6, 1.2e5
    storey = {
        "storeys": 1,
        "mass": m,
        "height": 3.5,
        "stiffness": k,
        "hysteresis": "elastic",
        "damping": 0.03,
    }
    damper = {"damper_c": c, "damper_inertance": b, "damper_k": brace}
    results = run({"model": "stick", "parameters": storey | damper, "outputs": "damping_ratio"})
    both = np.polymul([m, 0.06 * np.sqrt(k * m), k + brace], [b, c, brace])
    root = min(np.roots(np.polysub(both, [brace**2])), key=abs)
    assert results["damping_ratio"].item() == pytest.approx(-root.real / abs(root), rel=1e-6)
