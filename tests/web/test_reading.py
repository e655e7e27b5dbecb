"""Watching studies, and reading their results."""

import json
import re
import shutil

import httpx
import pytest

from tests.support.processes import service
from tests.web.driving import (
    SMALL,
    Mouse,
    api_of,
    button,
    downloaded,
    drawn,
    finished,
    labelled,
    region,
    serious_faults,
    settled,
    submit,
    unfold,
)

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

COLLAPSING = {
    "model": "stick",
    "parameters": {"storeys": 2, "mass": "100 t", "height": 4, "T1": 0.5, "cy": 0.1},
    "records": ["pacoima-1971-164"],
    "scale": {"factor": [0.5, 1, 50]},
    "outputs": ["max_drift_ratio"],
    "queries": ["summary", {"fragility": {"output": "max_drift_ratio", "limit": "1/50"}}],
}


def column(page, number):
    return region(page, "Answers").locator(f"td:nth-child({number})")


def test_a_table_is_in_engineers_units_and_the_address_holds_its_order_and_slice(page, url):
    study = SMALL | {"parameters": {"period": [0.5, 1, 2], "damping": [0.02, 0.05]}, "outputs": ["Sd"]}
    page.goto(f"{url}/#/studies/{finished(url, study | {'records': ['classic']})}")
    answers = region(page, "Answers")
    expect(answers).to_contain_text("the mean of 8 records")
    answers.get_by_text("Slice").click()
    answers.get_by_role("group", name="damping").click()
    answers.get_by_role("checkbox", name="0.05").check()
    page.keyboard.press("Escape")
    expect(column(page, 1)).to_have_count(3)
    for order in ("ascending", "descending"):
        button(answers, "Sd mm").click()
        expect(answers.locator(f"th[aria-sort={order}]")).to_be_visible()
    rows = httpx.get(f"{api_of(page, url)}/queries/summary?damping=0.05").json()["rows"]
    expected = [f"{1000 * each:.4g}" for each in sorted((row["Sd"] for row in rows), reverse=True)]
    expect(column(page, 3)).to_have_text(expected)

    page.get_by_role("tab", name="One run").click()
    labelled(region(page, "The run"), "record").select_option("pacoima-1971-254")
    page.reload()
    expect(labelled(region(page, "The run"), "record")).to_have_value("pacoima-1971-254")
    run = {"period": 2, "damping": 0.02, "record": "pacoima-1971-254", "format": "csv"}
    labelled(region(page, "The run"), "period (s)").select_option("2")
    labelled(region(page, "The run"), "damping").select_option("0.02")
    history = httpx.get(f"{api_of(page, url)}/history", params=run, timeout=60).content
    assert downloaded(page, "Download this history as CSV") == history
    page.get_by_role("tab", name="Results").click()
    expect(column(page, 3)).to_have_text(expected)


def test_the_figure_follows_the_question_and_a_collapse_shows_with_what_to_do(page, url):
    page.goto(f"{url}/#/studies/{finished(url, COLLAPSING)}")
    expect(column(page, 2)).to_have_text([re.compile(r"^1/[\d.]+$")] * 2 + ["collapsed"])
    expect(region(page, "Answers")).to_contain_text("Strengthen the building")
    labelled(page, "Figure").select_option("history")
    with page.expect_response(re.compile(r"figures/fragility\?.*limit=1%2F50")):
        labelled(page, "Query").select_option(index=1)


def test_two_studies_are_found_and_laid_side_by_side(page, url):
    for name, damping in {"twin bare": "2%", "twin damped": "20%"}.items():
        criteria = [{"criteria": {"limits": ["Sd <= 80 mm"]}}]
        finished(
            url, SMALL | {"name": name, "parameters": {"period": 1, "damping": damping}, "queries": criteria}
        )
    page.goto(url)
    labelled(page, "Search the studies").fill("twin")
    page.wait_for_url("**search=twin")
    expect(page.locator(".study")).to_have_count(2)
    labelled(page, "Compare twin bare").check()
    labelled(page, "Compare twin damped").check()
    page.get_by_role("link", name="Compare the two").click()
    expect(region(page, "Verdict").get_by_role("heading")).to_have_text(
        ["The criteria are not met", "The criteria are met"]
    )
    expect(region(page, "What differs").locator("td")).to_have_text(["damping", "2%", "20%"])
    expect(region(page, "Answers").locator("table")).to_have_count(2)
    assert serious_faults(page) == []


def test_a_lost_chunk_shows_as_damage_and_resume_mends_it(page, url, home):
    study = finished(url, SMALL | {"queries": [{"criteria": {"limits": ["Sd <= 200 mm"]}}]})
    [chunk] = (home / "data" / "studies" / study / "results.zarr" / "Sd").glob("c*")
    chunk.unlink()
    page.goto(f"{url}/#/studies/{study}")
    expect(page.locator(".progress .badge")).to_have_text("damaged")
    expect(page.get_by_role("alert").first).to_contain_text(chunk.name)
    button(page, "Resume").click()
    expect(region(page, "Verdict")).to_contain_text("The criteria are met")
    expect(region(page, "Answers").locator("tbody tr")).to_have_count(2)


def test_cancel_resume_and_delete(page, url):
    periods = {"start": 0.5, "stop": 3, "num": 20000}
    building = {"storeys": 30, "mass": "400 t", "height": 3.8, "cy": 0.2, "T1": periods}
    long = {"model": "stick", "parameters": building, "records": ["classic"], "outputs": ["max_drift_ratio"]}
    study = submit(url, long | {"solver": {"dt": 0.0004}})  # minutes of work
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"{url}/#/studies/{study}")
    expect(region(page, "Answers")).to_contain_text("This answer is partial")
    button(page, "Cancel").click()
    expect(page.locator(".progress .badge")).to_have_text("cancelled")
    stopped = httpx.get(f"{url}/v1/studies/{study}").json()
    assert stopped["state"] == "cancelled"
    bar = page.get_by_role("progressbar")
    expect(bar).to_have_attribute("value", str(stopped["runs_done"]))
    button(page, "Resume").click()
    expect(bar).not_to_have_attribute("value", str(stopped["runs_done"]))
    button(page, "Delete").click()
    expect(page.locator("h1")).to_have_text("Studies")
    assert httpx.get(f"{url}/v1/studies/{study}").status_code == 404


def test_under_a_prefix_a_token_is_asked_for_once_and_reaches_figures_and_downloads(page, tmp_path):
    token = "a-token-for-this-test-only"
    with service(tmp_path, "--workers", 1, env={"QUAKESWEEP_TOKEN": token}) as process:
        prefix = f"{process.url}/tools/quakesweep"

        def proxy(route):
            address = route.request.url
            route.continue_(url=address.replace(prefix, process.url)) if address.startswith(
                prefix
            ) else route.abort()

        page.route(f"{process.url}/**", proxy)
        study = submit(process.url, SMALL, {"Authorization": f"Bearer {token}"})
        page.goto(f"{prefix}/#/studies/{study}")
        labelled(page, "Token").fill("wrong")
        button(page, "Continue").click()
        expect(page.get_by_text("That token was refused")).to_be_visible()
        labelled(page, "Token").fill(token)
        button(page, "Continue").click()
        expect(page.locator(".progress .badge")).to_have_text("done")
        page.reload()
        drawn(page, "An output against a dimension")
        expect(page.get_by_role("dialog")).to_be_hidden()
        page.get_by_role("tab", name="Download").click()
        assert downloaded(page, "Excel").startswith(b"PK")
        assert b"<html" in downloaded(page, "Save the report")
        page.close()  # before the service, which it would miss


def test_no_page_fetches_more_than_it_shows_among_500_studies_and_a_million_runs(page, tmp_path):
    million = {
        "name": "a million",
        "model": "sdof",
        "parameters": {
            "period": {"start": 0.1, "stop": 5, "num": 2000},
            "damping": {"start": 0, "stop": 0.3, "num": 250},
        },
        "records": [{"record": name, "trim": [2, 3]} for name in ("elcentro-1940-ns", "elcentro-1940-ew")],
        "outputs": ["Sd"],
        "queries": [{"criteria": {"limits": ["Sd <= 50 mm"]}}],
    }
    with service(tmp_path, "--workers", 2) as process:
        small, large = finished(process.url, SMALL), finished(process.url, million)
    studies = tmp_path / "data" / "studies"
    for number in range(498):
        shutil.copytree(studies / small, studies / f"{number:012x}")

    with service(tmp_path, "--workers", 1) as process:
        answers = []
        page.on(
            "response",
            lambda each: "/v1/" in each.url and "/figures/" not in each.url and answers.append(each),
        )

        def fetched():
            """Bytes of data, since it was last asked."""
            settled(page)
            size = sum(len(each.body()) for each in answers)
            answers.clear()
            return size

        page.goto(process.url)
        expect(page.get_by_text("1 to 20 of 500 studies")).to_be_visible()
        assert len(json.loads(answers[0].body())) == page.locator(".study").count() == 20
        button(page, "Next").click()
        expect(page.get_by_text("21 to 40 of 500 studies")).to_be_visible()
        assert fetched() < 50e3
        page.goto(f"{process.url}/#/studies/{large}")
        expect(page.get_by_text("1 to 50 of 500,000 rows")).to_be_visible()
        assert fetched() < 100e3
        for tab, sign in {
            "Map": "64 of the 2,000 values",
            "One run": "the worst of 1,000,000 runs",
            "Download": "netCDF",
        }.items():
            page.get_by_role("tab", name=tab).click()
            expect(page.locator("main")).to_contain_text(sign)
            assert fetched() < 100e3
        page.close()


def test_the_map_and_the_figure_follow_a_slice_to_its_own_criteria(page, url):
    building = {"storeys": 2, "mass": "100 t", "height": 4, "T1": [0.3, 0.5, 0.7], "cy": [0.2, 0.3, 0.4]}
    records = [{"record": name, "group": ["L1", "L2"]} for name in ("elcentro-1940-ns", "elcentro-1940-ew")]
    queries = [
        {"criteria": {"group": "L2", "limits": ["max_drift_ratio <= 1/100"], "statistic": "mean"}},
        {"criteria": {"group": "L1", "limits": ["max_drift_ratio <= 1/200"]}},
    ]
    study = finished(url, {"model": "stick", "parameters": building, "records": records, "queries": queries})
    page.goto(f"{url}/#/studies/{study}/map")
    card = region(page, "Map")
    expect(card).to_contain_text("The limit, 1/100")
    expect(card).to_contain_text("the mean of 2 records")
    for group in ("L1", "L2"):
        unfold(Mouse(page), labelled(card, group)).click()
    expect(card).to_contain_text("The limit, 1/200")
    expect(card).to_contain_text("the greatest of 2 records")

    page.get_by_role("tab", name="Results").click()
    labelled(page, "Query").select_option("criteria-2")
    expect(region(page, "Figures")).to_contain_text("Slice: group L1")


def test_a_question_that_combines_nothing_has_a_row_for_each_record(page, url):
    study = SMALL | {"parameters": {"period": 1}, "outputs": ["Sd"], "records": ["classic"]}
    page.goto(f"{url}/#/studies/{finished(url, study | {'queries': [{'summary': {'across': []}}]})}")
    expect(column(page, 1)).to_have_count(8)
    expect(region(page, "Answers")).to_contain_text("none combined")


def test_the_map_opens_on_the_strictest_criterion_and_a_range_is_asked_as_written(page, url):
    periods = {"floor-spectra": {"periods": {"start": 0.1, "stop": 1, "num": 3}}}
    criteria = [{"criteria": {"limits": [f"max_drift_ratio <= 1/{n}"]}} for n in (50, 200)]
    parameters = COLLAPSING["parameters"] | {"T1": [0.4, 0.5], "cy": [0.3, 0.6]}
    study = COLLAPSING | {"parameters": parameters, "scale": {"factor": 0.2}, "queries": [periods, *criteria]}
    page.goto(f"{url}/#/studies/{finished(url, study)}")
    expect(column(page, 1)).to_have_count(12)
    page.get_by_role("tab", name="Map").click()
    expect(region(page, "Map")).to_contain_text("The limit, 1/200")


def test_a_download_is_of_the_keys_that_were_just_typed(page, url):
    study = finished(url, SMALL | {"queries": [{"criteria": {"limits": ["Sd <= 200 mm"]}}]})
    page.goto(f"{url}/#/studies/{study}")
    expect(button(page, "CSV, in SI")).to_be_visible()
    settled(page)
    labelled(page, "Limits").fill("Sd <= 1 mm")
    assert b"Sd <= 1 mm" in downloaded(page, "CSV, in SI")


def test_studies_that_are_written_alike_but_ran_otherwise_are_told_apart(page, url):
    cases = {"light": {"damping": 0.02}, "heavy": {"damping": 0.2}}
    ids = [finished(url, SMALL | {"cases": dict(order(cases.items()))}) for order in (iter, reversed)]
    page.goto(f"{url}/#/compare/{'/'.join(ids)}")
    expect(region(page, "What differs")).to_contain_text("either their order or a record's data differ")
