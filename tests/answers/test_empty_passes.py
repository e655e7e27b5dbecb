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
        (stick(), "damper_force", "has no damper_c"),
        (stick(), "tmd_stroke", "has no tmd_mass"),
        (stick(cases={"on rubber": ISOLATED, "fixed": {}}), "isolator_shear_coefficient", "case fixed"),
        (stick(cases={"bare": {}, "damped": {"damper_c": 1e6}}), "damper_force", ""),
    ],
)
def test_a_device_that_is_absent(run, study, output, words):
    told = warnings(
        run(study | {"outputs": output}), "criteria", limits=f"{output} <= 1{' kN' * ('force' in output)}"
    )
    assert words in told
    assert bool(told) == bool(words)


def test_only_the_cases_that_are_selected_count(run):
    results = run(stick(cases={"on rubber": ISOLATED, "fixed": {}}))
    limits = "isolator_shear_coefficient <= 1, isolator_displacement <= 1"
    assert not warnings(results, "criteria", limits=limits, case="on rubber")
    assert "isolator_displacement is 0" in warnings(results, "criteria", limits=limits, case="fixed")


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


@pytest.mark.parametrize("damping", [0.2, 0.6])
def test_nor_that_of_a_heavy_mass_that_is_tuned_far_too_stiff(run, damping):
    m, k, own, frequency = 4e5, 1.75e8, 1.2e5, 2 * np.pi / 0.1
    storey = {"storeys": 1, "mass": m, "height": 3.5, "stiffness": k, "hysteresis": "elastic"}
    tuned = {"tmd_mass": own, "tmd_period": 0.1, "tmd_damping": damping}
    results = run({"model": "stick", "parameters": storey | tuned, "outputs": "damping_ratio"})
    link = own * np.array([2 * damping * frequency, frequency**2])
    both = np.polymul(np.polyadd([m, 0.04 * np.sqrt(k * m), k], link), [own, *link])
    root = min(np.roots(np.polysub(both, np.polymul(link, link))), key=abs)
    assert results["damping_ratio"].item() == pytest.approx(-root.real / abs(root), rel=1e-6)


def capacities(run, to, period=0.6, **find):
    way = {"from": "0.1 g", "to": to, "until": "collapse", **find}
    building = {"storeys": 1, "r": 0, "cy": [0.1, 0.2, 0.4]}
    scale = {"sa": {"find": way}, "period": period, "together": True}
    return run(stick(building, records=["classic"], scale=scale, outputs="max_drift_ratio"))


def test_a_capacity_that_was_not_reached_is_not_taken_as_infinite(run):
    whole = capacities(run, "30 g")
    mean, greatest = (whole["sa"].sel(cy=0.2).mean().item(), whole["sa"].sel(cy=0.2).max().item())
    keys = {"output": "sa", "over": "cy", "equals": 1.05 * mean}
    assert qs.query(whole, "crossing", **keys)["lower"].item() == 0.2
    assert qs.query(capacities(run, 0.95 * greatest), "crossing", **keys)["reason"].item() == "missing_runs"


def test_what_a_collapse_margin_or_a_risk_rests_on(run):
    keys = {"ductility": 4, "category": "Dmax", "quality": "B"}
    usual, stale = capacities(run, "30 g"), capacities(run, "30 g", period=0.25, tolerance="5%")
    told = warnings(usual, "collapse-margin", **keys)
    assert "median is of 8 of" in told
    assert not any(words in told for words in ("T = ", "tolerance", "as one set"))
    told = warnings(stale, "collapse-margin", record="elcentro-1940-ns", **keys)
    assert all(words in told for words in ("period is 0.6", "its tolerance, 5%", "all 8 records as one set"))
    assert "bulges" in warnings(usual, "risk", hazard=[["0.02 g", 0.1], ["30 g", 1e-8]])
    hazard = [[f"{0.02 * 3**n} g", 10.0 ** (-1 - n)] for n in range(8)]
    assert not warnings(usual, "risk", hazard=hazard)
    assert "rests on 2 of" in warnings(usual.isel(record=[0, 1]), "risk", hazard=hazard)


def test_a_record_counts_once_whatever_its_groups_and_its_name(run):
    records = [
        {"record": f"elcentro-1940-{way}", "name": f"site@{way}", "group": ["a", "b"]} for way in ("ns", "ew")
    ]
    scale = {"sa": [5, 50], "period": 0.6, "together": True}
    results = run(stick(records=records, scale=scale, outputs="max_drift_ratio"))
    keys = {"ductility": 4, "category": "Dmax", "quality": "B"}
    assert "median is of 2 of" in warnings(results, "collapse-margin", **keys)
    assert "as one set" not in warnings(results, "collapse-margin", group="a", **keys)
    assert "all 2 records" in warnings(results, "collapse-margin", record="site@ns@a", **keys)


def test_an_offset_has_a_sign(run):
    frames = {
        name: {"along": along, "at": at, "stiffness": stiffness, "hysteresis": "elastic"}
        for name, along, at, stiffness in [("w", "y", -8, 3e8), ("e", "y", 8, 1e8), ("c", "x", 0, 4e8)]
    }
    building = {"storeys": 1, "mass": 4e5, "height": 3.6, "lx": 16, "ly": 10, "frames": frames}
    results = run({"model": "building", "parameters": building, "outputs": ["centre_of_stiffness"]})
    assert "also ask for centre_of_stiffness >= -1" in warnings(
        results, "criteria", limits="centre_of_stiffness <= 1"
    )


@pytest.mark.parametrize(("r", "is_warned"), [(1, True), ("100%", False), ([0.1, 1], False)])
def test_a_bare_one_is_no_post_yield_stiffness_of_one_percent(run, r, is_warned):
    assert ("did you mean '1 %'" in str(run(stick({"r": r})).attrs["warnings"])) == is_warned
