"""The report, read as a browser would parse it."""

import base64
import json
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.figures.governing import governing_run, leading_output
from quakesweep_engine.figures.maps import MapKeys
from quakesweep_engine.report.judgement import governed_by, judge
from quakesweep_service.page.contour import contour
from quakesweep_service.page.verdict import verdict
from tests.support.processes import cli
from tests.support.studies import SMALL

HOSTILE = '<script>alert("x")</script> & {{ 7 * 7 }}'
SHORT, NS = "sylmar-1994-aftershock-090", "elcentro-1940-ns"
STUDY = {
    "name": HOSTILE,
    "model": "stick",
    "parameters": {
        "storeys": 3,
        "weight": {"profile": [5000, 4500, 4000], "unit": "kN"},
        "height": 3.5,
        "T1": 0.5,
        "cy": 0.3,
    },
    "cases": {"<i>nominal": {}, "weak": {"cy": 0.2}},
    "records": [
        {"record": SHORT, "scale": {"pgv": "10 kine"}, "group": "<u>one"},
        {"record": SHORT, "scale": {"pgv": "50 kine"}, "group": "two"},
    ],
    "outputs": ["max_drift_ratio", "drift_ratio", "ductility"],
    "queries": [
        {"criteria": {"group": "<u>one", "limits": ["max_drift_ratio <= 1/200"]}},
        {"criteria": {"group": "two", "limits": ["max_drift_ratio <= 1/200", "ductility <= 30"]}},
        {"summary": {"group": "two", "statistic": "max"}},
    ],
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts, self.tables, self._tag = set(), [], {}, [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self._tag = tag
        self.tags.add(tag)
        self.links += [value for key, value in attrs if key in ("src", "href")]
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])

    def handle_data(self, data):
        if data.strip():
            self.texts.setdefault(self._tag, []).append(data)
            if self._tag in ("th", "td"):
                self.tables[-1][-1].append(data)

    def table(self, *headings):
        return [rows for rows in self.tables if set(headings) <= set(rows[0])]


@pytest.fixture(scope="module")
def store(run, tmp_path_factory):
    run(STUDY, out=(path := tmp_path_factory.mktemp("report") / "check.zarr"))
    return path


@pytest.fixture(scope="module")
def results(run, store):
    return run(store)


@pytest.fixture(scope="module")
def page(results):
    return Page(qs.report(results))


def test_it_opens_with_the_verdicts(page, results):
    assert page.texts["h2"] == [
        "Verdict", "Warnings", "The building", "Periods and modes", "The records", "The response",
        "Other questions", "Method",
    ]  # fmt: skip
    assert {"The criteria are not met", "They fail in all 2 cases."} <= set(page.texts["p"])
    drift = results["max_drift_ratio"].sel(case="weak").values[1]
    cells = [f"1/{int(1 / drift)}", "≤ 1/200", f"{np.ceil(2e4 * drift) / 100:.2f}", "Fails"]
    assert page.tables[1][3][:6] == ["weak", "Peak drift ratio", *cells]


def test_its_tables_hold_the_building_the_factors_and_envelopes_by_group_and_case(page, results):
    (storeys,) = page.table("weight (kN)")
    assert [row[:2] for row in storeys[1:]] == [["3", "4,000"], ["2", "4,500"], ["1", "5,000"]]
    (records,) = page.table("Factor")
    assert [row[-3::2] for row in records[1:]] == [
        [f"{factor:.3f}", pgv]
        for factor, pgv in zip(results["scale_factor"].values, ["10", "50"], strict=True)
    ]
    envelopes = results["drift_ratio"].transpose("record", "case", "storey").values.reshape(4, -1)
    for table, drifts in zip(page.table("Storey", "Drift ratio"), envelopes, strict=True):
        assert [row[1] for row in table[1:]] == [f"1/{int(1 / each)}" for each in drifts[::-1]]


def test_names_stay_text_and_no_other_file_is_needed(page):
    assert page.texts["h1"] == [HOSTILE]
    assert not page.tags & {"script", "i", "u"}
    assert all(link.startswith("data:") for link in page.links)
    pictures = [ElementTree.fromstring(base64.b64decode(each.split(",")[1])) for each in page.links[1:]]
    words = [set(map(str.strip, each.itertext())) for each in pictures]
    assert ["Limit" in each for each in words] == [False, False, True, True, False]
    assert "<u>one" in words[1]


@pytest.mark.parametrize(
    ("status", "outcome"), [(1, "pass"), (0, "undecided"), (4, "undecided"), (2, "fail")]
)
def test_nothing_passes_on_a_run_that_did_not_stand(results, status, outcome):
    mild = results.map(lambda each: each / 100, keep_attrs=True).assign(status=results["status"].copy())
    mild["status"][0, 0] = status
    assert judge(results_of(mild)).outcome == outcome


def test_a_narrowed_report_does_not_pass_on_criteria_that_it_left_out(results):
    found = judge(results_of(results).select({"group": "<u>one"}))
    assert found.outcome == "undecided"
    assert found.notes[0].startswith("Not checked: criteria: group")
    assert "this report has no" in qs.report(results, group="<u>one")


def test_it_says_why_an_envelope_is_missing(results):
    fallen = results.assign(status=results["status"].copy(data=np.full(results["status"].shape, 2)))
    assert "so there is no envelope by storey" in qs.report(fallen)
    assert "so there is no envelope by storey" not in qs.report(results)


def test_a_governing_label_keeps_its_fraction(results):
    row = {"output": "ductility", "governing_angle": 22.5, "governing_storey": 2.0}
    assert governed_by(results_of(results), row) == "angle 22.5, storey 2"


def test_a_collapse_margin_is_judged_and_its_collapses_are_no_news(run):
    margin = {"smt": "50 g", "ductility": 6, "category": "Dmax", "quality": "B"}
    study = {key: STUDY[key] for key in ("model", "parameters", "outputs")} | {
        "records": [SHORT],
        "scale": {"sa": {"find": {"from": "0.5 g", "to": "40 g", "until": "collapse"}}, "period": 0.5},
        "queries": [{"collapse-margin": margin}],
    }
    results = run(study)
    assert results["status"].item() == 2
    page = Page(qs.report(results))
    assert "The limits of FEMA P695 are not met" in page.texts["p"]
    assert page.table("Storey", "Drift ratio")
    assert "collapse" not in page.texts["td"]


def test_it_names_what_no_criterion_covers(run):
    results = run(SMALL | {"queries": [{"criteria": {"T0": 0.3, "limits": ["d_flexible <= 100 cm"]}}]})
    page = Page(qs.report(results, h3=0.1))
    assert {"The criteria are met", "No criterion covers T0 = 0.6 s."} <= set(page.texts["p"])
    assert page.texts["strong"] == ["This report covers only h3 = 0.1."]


def asking(results, *criteria):
    study = json.loads(results.attrs["study"]) | {"queries": [{"criteria": each} for each in criteria]}
    return results_of(results.assign_attrs(study=json.dumps(study)))


DRIFT, WEAK = {"limits": ["drift_ratio <= 1/20"]}, {"limits": ["period <= 1"], "case": "weak"}


@pytest.mark.parametrize(
    ("criteria", "left"),
    [
        ([DRIFT | {"storey": [2, 3]}], "storey 1"),
        ([DRIFT | {"group": "<u>one"}, WEAK], f"{SHORT}@two"),
        ([DRIFT | {"storey": [2, 3]}, {"limits": ["roof <= 1"]}], "storey 1"),
        ([DRIFT | {"storey": [2, 3]}, {"limits": ["max_roof <= 1"]}], "drift_ratio at storey 1"),
        (
            [
                DRIFT | {"group": "two"},
                DRIFT | {"group": "<u>one", "storey": [2, 3]},
                {"limits": ["max_roof <= 1"]},
            ],
            "drift_ratio at storey 1",
        ),
        ([WEAK], "the response to any record"),
    ],
)
def test_what_a_limit_leaves_uncovered(results, criteria, left):
    with_period = results.assign(period=results["cy"].reset_coords(drop=True).assign_attrs(units="s"))
    with_period["roof"] = with_period["max_roof"] = results["max_drift_ratio"]
    assert judge(asking(with_period, *criteria)).notes == [f"No criterion covers {left}."]


def test_questions_that_each_select_one_case_are_judged_apart(results):
    found = judge(
        asking(results, DRIFT | {"case": "weak"}, {"limits": ["ductility <= 0"], "case": "<i>nominal"})
    )
    assert (found.headline, found.detail) == (
        "The criteria are not met in 1 of 2 cases",
        "Not met at case <i>nominal.",
    )


def test_a_verdict_repeats_that_a_drift_limit_is_beyond_collapse(results):
    (warning,) = judge(asking(results, {"limits": ["max_drift_ratio <= 1"]})).warnings
    assert "beyond collapse_drift" in warning


def test_the_web_pages_verdict_shows_selections_worst_runs_and_open_rows(results):
    unsure = results.assign(status=results["status"].where(results["case"] != "weak", 4))
    (table,) = verdict(asking(unsure, DRIFT | {"storey": [2, 3], "statistic": "mean"}))["tables"]
    row = {each["name"]: cell for each, cell in zip(table["columns"], table["rows"][0], strict=True)}
    assert (row["only"], row["passes"]) == ("storey 2, 3", "undecided")
    (table,) = verdict(asking(results, DRIFT | {"statistic": "mean"}))["tables"]
    assert {f"1/{int(1 / results['drift_ratio'].max())}", "2 of 2"} <= set(table["rows"][0])


def test_the_command_names_a_combination_that_no_criterion_covers(run, tmp_path):
    limits = {"limits": ["d_flexible <= 100"]}
    queries = [{"criteria": limits | {"T0": 0.3}}, {"criteria": limits | {"h3": [0.1, 0.3]}}]
    run(SMALL | {"queries": queries}, out=tmp_path / "a.zarr")
    assert cli("report", "a.zarr", "a.html", cwd=tmp_path).stdout.splitlines()[:4] == [
        "The criteria are met.",
        "In all 5 combinations of T0 and h3 that they cover.",
        "No criterion covers T0 = 0.6 s, h3 = 0.02.",
        "Warning: the limit on d_flexible is 100 m, as a bare number is SI. Did you mean '100 mm'?",
    ]
    assert Page((tmp_path / "a.html").read_text("utf-8")).texts["li"][0].startswith("The limit on d_flexible")


@pytest.mark.parametrize(("second", "outcome"), [(1, "some"), (2, "fail"), (4, "undecided")])
def test_a_design_that_may_yet_pass_leaves_the_verdict_undecided(run, second, outcome):
    results = run(SMALL | {"queries": [{"criteria": {"h3": 0.1, "limits": ["d_flexible <= 1 m"]}}]}).load()
    results["status"][0], results["status"][1] = 2, second
    assert judge(results_of(results)).outcome == outcome


@pytest.mark.parametrize(
    "study",
    [
        {"model": "sdof", "parameters": {"period": [0, 0.5]}, "records": [SHORT]},
        {
            "model": "stick",
            "parameters": {"storeys": 2, "mass": 1e5, "height": 3, "T1": 0.3},
            "outputs": ["period"],
        },
        {
            "model": "eccentric",
            "parameters": {
                "mass": 1e5,
                "inertia": 5e5,
                "kx": 2e6,
                "ky": 3e6,
                "k_theta": 4e7,
                "lx": 6,
                "ly": 6,
            },
            "records": [SHORT],
        },
    ],
    ids=["sdof", "no records", "eccentric"],
)
def test_other_models_and_no_criteria(run, study):
    page = Page(qs.report(run(study)))
    assert "No verdict: the study states no criteria" in page.texts["p"]
    assert page.table("Name", "Value")
    assert ("The response" in page.texts["h2"]) == ("records" in study)


def test_the_history_command_writes_one_run(store, results, tmp_path):
    def history(*words):
        command = [sys.executable, "-m", "quakesweep", "history", store, tmp_path / "run.csv", *words]
        return subprocess.run(command, capture_output=True, text=True)

    assert "choose case" in history().stderr
    assert not (tmp_path / "run.csv").exists()
    assert history("case=weak", "group=two").returncode == 0
    table = pd.read_csv(tmp_path / "run.csv")
    peak = table.filter(like="drift_ratio").abs().max().max()
    assert peak == pytest.approx(results["max_drift_ratio"].sel(case="weak").values[1], rel=0.01)


def test_the_web_pages_map_draws_a_lower_limit_that_the_study_states(run):
    building = {"storeys": 1, "mass": 4e5, "height": 3.5, "T1": [0.4, 0.8], "cy": 0.3, "damper_c": [0, 2e6]}
    asked = [{"criteria": {"limits": ["damping_ratio >= 5%"]}}]
    results = run({"model": "stick", "parameters": building, "outputs": ["damping_ratio"], "queries": asked})
    drawn = contour(results_of(results), MapKeys(output="damping_ratio", x="T1", y="damper_c"))
    assert drawn["limit"]["lines"]


def test_the_drift_picks_the_run_that_governs_where_a_case_has_no_isolators(run):
    building = {"storeys": 3, "mass": "400 t", "height": 3.6, "T1": 0.5, "cy": [0.6, 0.15]}
    cases = {"fixed": {}, "isolated": {"base_mass": "400 t", "isolator_period": 3, "isolator_cy": 0.04}}
    study = {"model": "stick", "parameters": building, "cases": cases, "records": ["corralitos-1989-000"]}
    whole = results_of(run(study))
    fixed, isolated = (whole.select({"case": name}) for name in cases)
    assert governing_run(fixed)["cy"] == fixed.dataset.max_drift_ratio.values.argmax() == 1
    assert [leading_output(each) for each in (whole, isolated)] == ["drift_ratio", "isolator_displacement"]


def test_a_record_that_xarray_chose_is_reported_as_one_chosen_by_key(run):
    parameters = {"storeys": 2, "mass": 4e5, "height": 3.5, "T1": 0.5, "cy": [0.3, 0.1]}
    cases = {"only": {"damping": 0.05}}
    results = run({"model": "stick", "parameters": parameters, "cases": cases, "records": [SHORT, NS]})
    html = qs.report(results.sel(record=NS))
    assert "the one that governs: cy = 0.1" in html
    assert "The records" in html
    assert "0.05 (default)" not in html
