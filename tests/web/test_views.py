"""What the service works out for the page, against plain computations. It needs no browser."""

import httpx
import numpy as np
import pytest
import xarray as xr

from quakesweep_engine.results import Results
from quakesweep_service.page.run import one_run
from tests.support.figures import covers
from tests.web.driving import SMALL, finished

BUILDING = {"storeys": 2, "mass": "100 t", "height": 4, "T1": 0.5}
TWO = ["elcentro-1940-ns", "pacoima-1971-164"]


@pytest.fixture(scope="module")
def api(url):
    with httpx.Client(base_url=f"{url}/v1", timeout=120) as client:
        yield client


@pytest.fixture(scope="module")
def collapsing(url):
    study = {
        "model": "stick",
        "parameters": BUILDING | {"cy": [0.4, 0.05, 0.1, 0.2]},
        "records": TWO,
        "scale": {"factor": [0.1, 0.3, 1, 3, 6]},
        "outputs": ["drift_ratio"],
        "queries": [{"criteria": {"limits": ["drift_ratio <= 1/100"]}}],
    }
    path = f"studies/{finished(url, study)}"
    return path, xr.open_zarr(f"{url}/v1/{path}/zarr").load().sortby("cy")


def test_each_point_of_the_map_lies_in_the_region_of_its_worst_run(api, collapsing):
    path, runs = collapsing
    keys = {"output": "drift_ratio", "x": "cy", "y": "factor", "limit": "1/100"}
    found = api.get(f"{path}/views/map", params=keys).json()
    worst = runs.drift_ratio.max(["record", "storey"]).transpose("factor", "cy").values
    fell = (runs.status == 2).any("record").transpose("factor", "cy").values
    assert fell.any()
    assert (worst < 0.01).any()
    for row, column in np.ndindex(worst.shape):
        place = found["x"]["at"][column], found["y"]["at"][row]
        assert covers(found["collapsed"], *place) == fell[row, column]
        [band] = [each for each in found["bands"] if covers(each["rings"], *place)]
        assert band["beyond"] == (worst[row, column] > 0.01)
        text = found["values"][row][column]
        assert (
            text == "Collapsed"
            if fell[row, column]
            else float(text[2:]) == pytest.approx(1 / worst[row, column], abs=1)
        )
    assert found["notes"][-1] == "The answer rests on the greatest of 2 records, at the worst storey."


def test_the_verdict_counts_what_passes_and_names_a_collapse(api, collapsing):
    path, runs = collapsing
    passing = int(((runs.drift_ratio.max("storey") <= 0.01) & (runs.status == 1)).all("record").sum())
    found = api.get(f"{path}/views/verdict").json()
    assert found["outcome"] == "fail"
    assert f"not met in {20 - passing} of 20 combinations" in found["headline"]
    assert found["detail"] == "No design meets them for every factor."
    assert {"collapsed", False, f"{passing} of 20"} <= set(found["tables"][0]["rows"][0])


def test_a_verdict_needs_every_group_to_pass(api, url):
    records = [{"record": TWO[0], "group": f"level-{n}", "scale": {"factor": n}} for n in (1, 2)]
    queries = [{"criteria": {"limits": ["Sd <= 150 mm"], "group": f"level-{n}"}} for n in (1, 2)]
    study = finished(url, SMALL | {"parameters": {"period": 1}, "records": records, "queries": queries})
    found = api.get(f"studies/{study}/views/verdict").json()
    assert found["outcome"] == "fail"
    assert [(row[0], row[4]) for row in found["tables"][0]["rows"]] == [("level-1", True), ("level-2", False)]


def test_sorting_ranks_a_collapse_beyond_every_value(api, collapsing):
    found = api.get(f"{collapsing[0]}/views/answers/summary", params={"_sort": "-drift_ratio"}).json()
    place = [each["name"] for each in found["columns"]].index("drift_ratio")
    cells = [row[place] for row in found["rows"]]
    fell = cells.count("collapsed")
    assert fell
    denominators = [float(each[2:]) for each in cells[fell:]]
    assert denominators == sorted(denominators)


def test_the_sketch_has_the_modes_of_a_uniform_chain(api):
    parameters = {
        "storeys": 4,
        "mass": 1e5,
        "height": 3,
        "stiffness": 1e8,
        "damper_c": {"profile": [1e6, 0, 0, 0]},
    }
    found = api.post("drafts/building", json={"model": "stick", "parameters": parameters}).json()
    angles = np.array([1, 3, 5]) * np.pi / 9
    assert found["periods"] == pytest.approx(np.pi / np.sqrt(1e3) / np.sin(angles / 2))
    shape = np.sin(angles[0] * np.arange(5))
    assert found["modes"][0]["shape"] == pytest.approx(shape / shape[-1], abs=1e-4)
    assert [each["has"] for each in found["storeys"]] == [["dampers"], [], [], []]


def test_the_spectra_are_scaled_and_are_sent_once(api):
    study = SMALL | {"records": TWO, "scale": {"sa": ["200 gal", "500 gal"], "period": 10}}
    found = api.post("drafts/spectra", json=study).json()
    assert [each["values"][-1] for each in found["curves"]] == pytest.approx([500, 500])
    again = api.post("drafts/spectra", json=study | {"name": "edited"}, params={"known": found["digest"]})
    assert again.json() == {"digest": found["digest"]}


def test_every_example_has_a_task_and_a_sketch(api):
    examples = [each for task in api.get("tasks").json() for each in task["examples"]]
    assert sorted(each["name"] for each in examples) == sorted(
        each["name"] for each in api.get("examples").json()
    )
    for each in examples:
        found = api.post("drafts/building", content=each["text"]).json()
        assert found.get("periods") or "model: sdof" in each["text"], (each["name"], found)


@pytest.mark.parametrize(
    ("keys", "status", "cause"),
    [
        ({"unit": "g"}, 422, "give both"),
        ({"read_as": "gal", "unit": "kN"}, 422, "cannot be converted"),
        ({"dt": "0"}, 422, "a step is between"),
        ({"name": "elcentro-1940-ns", "dt": "0.02"}, 404, "no uploaded record"),
    ],
)
def test_a_wrong_correction_leaves_the_record_alone(api, keys, status, cause):
    text = "\n".join(f"{100 * np.sin(step / 9):.3f}" for step in range(500))
    [kept] = api.post(
        "records", files={"file": ("kept.txt", text)}, data={"unit": "gal", "dt": "0.01"}
    ).json()
    refusal = api.post("corrections", params={"name": "kept"} | keys)
    assert (refusal.status_code, cause in refusal.json()["detail"]) == (status, True)
    assert kept | {"suite": None} in api.get("records").json()


def test_the_map_colours_what_is_under_a_lower_limit_as_beyond_it(api, url):
    study = {
        "model": "stick",
        "parameters": BUILDING | {"storeys": 1, "T1": [0.3, 0.5, 0.7], "cy": [0.2, 0.3, 0.4]},
        "records": TWO,
        "outputs": ["period", "drift_ratio"],
        "queries": [{"criteria": {"limits": ["period >= 0.4 s", "drift_ratio >= 1/200"]}}],
    }
    path = f"studies/{finished(url, study)}/views/map"
    found = api.get(path, params={"output": "period", "x": "T1", "y": "cy"}).json()
    bands = [[each for each in found["bands"] if covers(each["rings"], x, 0.5)] for x in found["x"]["at"]]
    assert [{each["beyond"] for each in own} for own in bands] == [{True}, {False}, {False}]
    assert "the least of 2 records" in api.get(path, params={"output": "drift_ratio"}).json()["notes"][-1]


def test_the_worst_run_of_an_unfinished_study_is_the_worst_so_far(collapsing):
    runs = collapsing[1].copy(deep=True)
    runs.status[1:] = 0
    basis = one_run(Results(runs, lambda: None), {}, "", with_signals=False)["basis"]
    assert basis == (
        "This is the worst of 10 runs (and 30 with no value), by drift_ratio. "
        "This answer is partial: 30 of 40 runs are still pending. "
        f"{int((runs.status == 2).sum())} of 40 runs collapsed. They rank beyond all others."
    )
    runs.status[1:] = 3
    basis = one_run(Results(runs, lambda: None), {}, "", with_signals=False)["basis"]
    assert "30 not converged. Warning: unconverged runs are often the worst" in basis
