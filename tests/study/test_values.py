"""What reaches a model of weights, factors, cases and frames."""

import json

import numpy as np
import pytest

import quakesweep as qs
from quakesweep_engine.checking.check import check
from quakesweep_engine.common.schema import validated
from quakesweep_engine.models.base import Impossible, Model, Output
from quakesweep_engine.models.catalogue import describe_model, parameter_table
from quakesweep_engine.models.parameters import Count, Number, Parts, Word
from quakesweep_engine.models.stick import STICK
from quakesweep_engine.study.grid import Grid, Points
from quakesweep_engine.study.loading import load
from quakesweep_engine.study.schema import Study

K = Number("k", "Stiffness", unit="N/m", above=0, by_storey=True)
RULE = Word("rule", "Rule", choices=("a", "b"), default="a", by_storey=True)
ALONG = Word("along", "Direction", choices=("x", "y"), required=True)
TOY = Model(
    name="toy",
    description="",
    parameters=(
        Count("storeys", "Storeys", required=True, at_most=9),
        Number("mass", "Mass", unit="kg", above=0, by_storey=True, required=True),
        Number("weight", "Weight", unit="N", above=0, by_storey=True, stands_for=("mass", 0.1)),
        K,
        RULE,
        Number("r", "Ratio", at_least=0, at_most=1, default=0.5, by_storey=True),
        Number("soil_k", "Soil"),
        Parts("frames", "Frames", parameters=(ALONG, K, RULE), at_most=2),
    ),
    outputs=(Output("peak_k", "1", ""),),
    assemble=None,
    coordinates=lambda values: values,
)
FRAMES = {"west": {"along": "y", "k": {"profile": [2, 1], "times": [1, 3]}}, "east": {"along": "x"}}


def grid_of(cases=None, sample=None, **parameters):
    parameters = {"storeys": 2} | ({} if "weight" in parameters else {"mass": 1}) | parameters
    study = {"model": "toy", "parameters": parameters, "cases": cases, "sample": sample}
    grid = Grid(TOY, validated(Study, study))
    stored = json.loads(json.dumps(grid.written))
    assert Grid(TOY, validated(Study, study | stored)).written == stored
    return grid


def batches(grid):
    points = grid.spread(100)
    return [grid.batch(points[rows]) for rows in grid.groups(points)]


def test_a_model_sees_a_weight_as_a_mass():
    (batch,) = batches(grid_of(weight={"profile": [3, "2000 N"], "unit": "kN", "times": [1, 2]}))
    assert batch["mass"].tolist() == [[300, 200], [600, 400]]
    assert batch.given == {"storeys", "mass"}
    assert set(batch.values) == {"storeys", "mass", "rule", "r"}


def test_a_factor_is_a_dimension_or_a_draw_and_keeps_to_its_storeys():
    grid = grid_of(k={"profile": [4, 2], "times": {"start": 0.5, "stop": 1, "num": 2}, "storeys": [2]})
    assert grid.sizes == {"k_factor": 2}
    assert batches(grid)[0]["k"].tolist() == [[4, 1], [4, 2]]
    grid = grid_of(k={"profile": [4, 2], "times": {"uniform": [0.9, 1.1]}}, sample={"n": 5})
    assert batches(grid)[0]["k"] == pytest.approx(np.outer(grid.draws["k_factor"], [4, 2]))


def test_a_factor_or_a_weight_can_be_overridden_for_each_building():
    grid = grid_of(weight=10, k={"profile": [4, 2], "times": 1})
    batch = grid.batch(Points(2, {}, {"k_factor": np.array([2.0, 3]), "weight": np.array([20.0, 30])}))
    assert (batch["k"].tolist(), batch["mass"].tolist()) == ([[8, 4], [12, 6]], [2, 3])


def test_a_factor_that_leaves_the_bounds_makes_that_building_impossible():
    with pytest.raises(Impossible, match="r times its factor is not at least 0 and at most 1") as raised:
        batches(grid_of(r={"profile": [0.1, 0.6], "times": [1, 2]}))
    assert raised.value.possible.tolist() == [True, False]


def test_cases_that_differ_only_in_numbers_share_a_batch():
    cases = {"nominal": None, "hard": {"k": {"times": 2}}, "soft first": {"k": {"times": 0.5, "storeys": 1}}}
    grid = grid_of(cases | {"other": {"k": 7}}, k=4)
    (batch,) = batches(grid)
    assert batch["k"].tolist() == [[4, 4], [8, 8], [2, 4], [7, 7]]
    assert grid.labels["k_factor"] == (("case",), [1, 2, 0.5, 1])
    assert "k" not in grid.labels


def test_each_case_has_its_own_values_and_its_own_given():
    cases = {"a": {}, "b": {"weight": 50, "rule": {"profile": ["b", "a"]}, "soil_k": 3}, "c": {"k": None}}
    grid = grid_of(cases, k=4)
    a, b, c = batches(grid)
    assert (a["mass"], a["rule"], a.given) == ([1], "a", {"storeys", "mass", "k"})
    assert (b["mass"], b["rule"], b.given - a.given) == ([5], ("b", "a"), {"rule", "soil_k"})
    assert "k" not in c
    assert "soil_k" not in a
    assert set(grid.own_coordinates["rule"]) == {"a", "b"}


@pytest.mark.parametrize(
    ("shared", "expected"),
    [
        ({"profile": [4, 4], "times": 2}, [[1, 1]]),
        ({"times": 2}, [[2, 2]]),
        ({"profile": [4, 4], "times": [2, 3]}, [[2, 2], [3, 3]]),
    ],
)
def test_a_case_keeps_the_shared_factor_unless_that_is_part_of_one_fixed_value(shared, expected):
    assert batches(grid_of({"a": {"k": {"profile": [1, 1]}}}, k=shared))[0]["k"].tolist() == expected


def test_a_frame_s_values_are_ordinary_parameters():
    grid = grid_of({"a": {}, "b": {"frames": {"east": {"k": 5}}, "west_rule": "b"}}, frames=FRAMES)
    a, b = batches(grid)
    assert grid.sizes == {"case": 2, "west_k_factor": 2}
    assert a["frames"] == grid.own_coordinates["frames"] == ("west", "east")
    assert (a["west_k"].tolist(), a["west_along"], a["east_rule"]) == ([[2, 1], [6, 3]], "y", "a")
    assert (b["east_k"].tolist(), b["west_rule"], "east_k" in a) == ([5, 5], "b", False)
    assert grid.written["parameters"]["frames"] == FRAMES
    assert grid.written["cases"]["b"] == {"frames": {"east": {"k": 5}, "west": {"rule": "b"}}}


def test_the_catalogue_describes_a_frame():
    frames = describe_model(TOY)["parameters"][-1]
    assert [each["name"] for each in frames["parameters"]] == ["along", "k", "rule"]
    assert parameter_table(TOY)[-2][:2] == ["frames.NAME.k", "N/m"]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"mass": "8200 kN"}, "parameters.mass: .*give this as weight"),
        ({"mass": {"profile": [1, 2], "unit": "kN"}}, "give this as weight"),
        ({"weight": "800 t"}, "give this as mass"),
        ({"weight": 1, "mass": 1}, "mass and weight conflict"),
        ({"k": {"profile": [1, 2], "units": "N/m"}}, "did you mean 'unit'"),
        ({"k": {"times": 2}}, "parameters.k: times has nothing to multiply"),
        ({"k": {"profile": [1, 2], "times": -0.1}}, "times: must be at least 0"),
        ({"k": {"profile": [1, 2], "times": 2, "storeys": [0]}}, "the lowest being 1"),
        ({"k": {"profile": [1, 2], "storeys": [1]}}, "storeys goes with times"),
        ({"k": {"profile": [1, 2], "times": 2, "storeys": [3]}}, "above the top one"),
        ({"k": {"cases": {"a": {"profile": [1, 2], "times": 2}}}}, "times cannot stand inside"),
        ({"rule": {"profile": ["a", "c"]}}, "profile: unknown value 'c'"),
        ({"rule": {"profile": ["a"]}}, "the profile of rule has 1 values"),
        ({"cases": {"a": {"k": [1, 2]}}}, "cases.a.k: a case gives one value"),
        ({"cases": {"a": {"k": {"times": 2}}}}, "cases.a.k: times has nothing to multiply"),
        ({"cases": {"a": {"k": 3}}, "k": [1, 2]}, "cases.a: k varies under parameters"),
        ({"cases": {"a": {"mass": None}}}, "mass: this is required .* the case a has none"),
        ({"cases": {"a": {"kk": 1}}}, "cases.a: unknown toy parameter 'kk'"),
        ({"cases": {"a": {"frames": {"north": {}}}}, "frames": FRAMES}, "adds none"),
        ({"frames": {"west": {"k": 1}}}, "parameters.frames.west.along: this is required"),
        ({"frames": {"west": {"along": "x", "mass": 1}}}, "frames.west: unknown key 'mass'"),
        ({"frames": {"soil": {}}}, "rename 'soil': its k would be called soil_k"),
        ({"frames": {"peak": {}}}, "rename 'peak'"),
        ({"frames": {"west": {}, "West": {}}}, "rename 'West'"),
        ({"frames": {"a/b": {}}}, "cannot be a name"),
        ({"frames": {"a": {}, "b": {}, "c": {}}}, "too many frames: 3, and the limit is 2"),
        ({"frames": FRAMES, "west_along": "x"}, "west_along is given twice"),
    ],
)
def test_bad_values_are_refused(written, message):
    with pytest.raises((qs.InputError, Impossible), match=message):
        batches(grid_of(**written))


def stick(**parameters):
    building = {"storeys": 2, "height": 4, "hysteresis": "elastic"} | parameters
    return {"model": "stick", "parameters": building, "outputs": ["period"]}


def test_cases_and_drawn_factors_are_stored_and_resumed(run, tmp_path):
    stiffness = {"profile": [200, 100], "unit": "kN/mm", "times": {"uniform": [0.5, 2]}}
    cases = {"light": {"damping_model": "mass"}, "heavy": {"mass": "400 t"}}
    study = stick(weight="980.665 kN", stiffness=stiffness) | {"cases": cases, "sample": {"n": 3}}
    run(study, out=tmp_path / "a.zarr")
    results = run(tmp_path / "a.zarr")
    nominal = 2 * np.pi / np.sqrt(1e3 * (2 - np.sqrt(2)))
    expected = nominal * np.outer([1, 2], results["stiffness_factor"] ** -0.5)
    assert results["period"].sel(mode=1).values == pytest.approx(expected)
    assert results["damping_model"].values.tolist() == ["mass", "rayleigh"]
    with pytest.raises(qs.InputError, match="another study"):
        run(study | {"cases": cases | {"heavy": {"mass": "401 t"}}}, out=tmp_path / "a.zarr")


def test_slips_are_seen_in_cases_and_factors_but_not_beside_a_unit():
    study = stick(mass={"profile": [100, 100], "unit": "t", "times": [90, 110]}, T1=0.3)
    warnings = check(study | {"cases": {"a": {"height": 400}}}).warnings
    assert [each.split(":")[0] for each in warnings] == ["parameters.mass.times", "cases.a.height"]


@pytest.mark.parametrize(
    ("varied", "sizes"),
    [
        ({"T1": {"start": 8, "stop": 9, "num": 20}}, [8, 8, 4]),
        ({"T1": {"uniform": [8, 9]}}, [8, 8, 4]),
        ({"cy": {"uniform": [0.1, 0.2]}}, [20]),
        ({"cy": [0.1, 0.2], "T1": {"start": 8, "stop": 9, "num": 10}}, [16, 4]),
    ],
)
def test_a_batch_of_tall_buildings_holds_few_sets_of_matrices(varied, sizes):
    parameters = {"storeys": 100, "mass": 8e5, "height": 3.6, "T1": 8, "cy": 0.1} | varied
    sample = {"n": 20} if "uniform" in str(varied) else None
    grid = Grid(STICK, validated(Study, {"model": "stick", "parameters": parameters, "sample": sample}))
    assert [batch.size for batch in batches(grid)] == sizes


@pytest.mark.parametrize("text", ["[400 gal, 1,200 gal]", "[1,200 gal, 400 gal]", "[1,200kN/m, 1,600kN/m]"])
def test_a_thousands_mark_does_not_make_two_items_of_a_list(text):
    with pytest.raises(qs.InputError, match=r"line 2: write 1,200 ?[a-zN/]+ with no comma"):
        load(f"a: 1\nb: {text}".encode())


def test_but_a_list_may_do_without_spaces():
    assert load(b"[[1,200 gal], [2,100 gal], [0,100 kN, 5,100]]") == [
        [1, "200 gal"],
        [2, "100 gal"],
        [0, "100 kN", 5, 100],
    ]


def test_a_factor_is_no_increment():
    study = {"storeys": 1, "mass": {"profile": [1e5], "times": "+10%"}, "height": 3, "T1": 0.3, "cy": 0.3}
    with pytest.raises(qs.InputError, match="write 110%"):
        check({"model": "stick", "parameters": study, "outputs": ["period"]})
