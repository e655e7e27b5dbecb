"""The web page, in headless Chromium, against a real service."""

import os
import re
import shutil

import httpx
import numpy as np
import pytest

from tests.support.processes import service

playwright = pytest.importorskip("playwright.sync_api", reason="the web page's tests need Playwright")
expect = playwright.expect

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="the web page's tests need Chromium on the PATH")

PATIENCE = 120_000  # ms; only a failing test ever waits this long
TIME = np.arange(800) * 0.01
WAVE = 200 * np.sin(6 * TIME + 2 * TIME**2) * np.sin(np.pi * TIME / 8)  # gal
SMALL = {"model": "sdof", "parameters": {"period": [0.5, 1]}, "records": ["elcentro-1940-ns"]}


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=CHROMIUM,
            args=["--disable-background-networking"],
            chromium_sandbox=os.geteuid() != 0,  # as root it starts only with --no-sandbox
        )


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with service(tmp_path_factory.mktemp("web"), "--workers", 1) as process:
        yield process.url


@pytest.fixture
def console():
    return []


@pytest.fixture
def page(browser, console):
    """The browser itself logs every refused request. Any other error fails the test."""
    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: message.type == "error" and console.append(message.text))
        page.on("pageerror", lambda error: console.append(str(error)))
        page.on("dialog", lambda dialog: dialog.accept())
        yield page
    assert [text for text in console if not re.search("with a status of 4(01|22)", text)] == []


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def start_from(page, url, choice):
    page.goto(f"{url}/#/new")
    page.get_by_role("button", name=choice).click()


def submit(url, study, headers=None):
    return httpx.post(f"{url}/v1/studies", json=study, headers=headers, timeout=60).json()["id"]


def parsed(page, url, text):
    return page.request.post(f"{url}/v1/studies/parse", data=text).json()


def drop(page, name, text):
    files = """([name, text]) => {
        const files = new DataTransfer();
        files.items.add(new File([text], name));
        return files;
    }"""
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": page.evaluate_handle(files, [name, text])})


def drawn(page, description):
    image = page.get_by_alt_text(description)
    assert image.evaluate("image => image.naturalWidth") > 400
    return image


def downloaded(within, page, name):
    with page.expect_download() as download:
        press(within, name)
    return download.value.path().read_bytes()


def test_from_an_example_through_an_upload_to_the_optimum_and_a_figure(page, url, console, tmp_path):
    start_from(page, url, "torsion-optimum")
    expect(page.get_by_role("status")).to_contain_text("1,152 runs")
    page.get_by_label("T0", exact=True).fill("0.2, 0.6")
    file = tmp_path / "神戸.csv"
    file.write_text("time (s),acc (gal)\n" + "".join(f"{t:.2f},{a:.3f}\n" for t, a in np.c_[TIME, WAVE]))
    page.get_by_label("Record files").set_input_files(file)
    drawn(page, "Waveform and spectra of 神戸")
    expect(page.get_by_role("status")).to_contain_text("864 runs")  # 2 × 3 × 16 × (8 + 1)
    press(page, "Run the study")

    expect(page.locator(".heading + * .badge")).to_have_text("done")
    drawn(page, "Both edges' peaks")
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    answers = page.get_by_role("region", name="Answers")
    expect(answers.locator("th").nth(2)).to_have_text("h3_opt")
    expect(answers.locator("th").nth(3).locator("small")).to_have_text("m")
    study = f"{url}/v1/studies/{page.url.rpartition('/')[2]}"
    expected = [row["h3_opt"] for row in httpx.get(f"{study}/queries/optimum-h3").json()["rows"]]
    shown = answers.locator("td:nth-child(3)").all_inner_texts()
    assert len(shown) == 6
    assert list(map(float, shown)) == pytest.approx(expected, rel=1e-3)

    answers.get_by_text("Slice").click()
    answers.get_by_role("group", name="T0 (s)").click()
    answers.get_by_role("checkbox", name="0.6", exact=True).check()
    expect(answers.locator("td:nth-child(3)")).to_have_text(shown[3:])

    page.get_by_role("combobox", name="Figure").select_option(label="response: An output against a dimension")
    page.get_by_role("combobox", name="output").select_option("d_twist")
    with page.expect_response(re.compile(r"figures/response\?.*output=d_twist&x=es")):
        page.get_by_role("combobox", name="x", exact=True).select_option("es")
    drawn(page, "An output against a dimension")

    page.get_by_role("tab", name="One run").click()
    page.get_by_role("combobox", name="record").select_option("神戸")
    history = downloaded(page, page, "Download this history as CSV")
    first = {"T0": 0.2, "es": 0.02, "h3": 0.02, "record": "神戸", "format": "csv"}
    assert history == httpx.get(f"{study}/history", params=first, timeout=60).content
    drawn(page, "One run by time")
    assert console == []


def test_the_figure_follows_the_question_and_a_collapse_shows_in_its_cell(page, url):
    study = {
        "model": "stick",
        "parameters": {"storeys": 2, "mass": "100 t", "height": 4, "T1": 0.5, "cy": 0.1},
        "records": ["pacoima-1971-164"],
        "scale": {"factor": [0.5, 1, 50]},
        "outputs": ["max_drift_ratio"],
        "queries": ["summary", {"fragility": {"output": "max_drift_ratio", "limit": "1/50"}}],
    }
    page.goto(f"{url}/#/studies/{submit(url, study)}")
    expect(page.locator(".heading + * .badge")).to_have_text("done")
    expect(page.get_by_role("region", name="Answers").locator("td:nth-child(2)").last).to_have_text(
        "collapsed"
    )
    page.get_by_role("combobox", name="Figure").select_option(label="history: One run by time")
    with page.expect_response(re.compile(r"figures/fragility\?.*limit=1%2F50")):
        page.get_by_role("combobox", name="Question").select_option(index=1)


def test_a_parameter_table_shows_mistakes_before_submitting(page, url):
    start_from(page, url, "A single linear oscillator")
    status, run = page.get_by_role("status"), page.get_by_role("button", name="Run the study")
    expect(status).to_contain_text("Give a value for period")
    page.get_by_label("period", exact=True).first.fill("3 kg")
    expect(status.get_by_role("alert")).to_contain_text("period")
    expect(run).to_be_disabled()

    page.get_by_role("tab", name="YAML").click()
    text = page.get_by_label("The study as YAML")
    text.fill(text.input_value().replace("3 kg", "[1, 2, 3]"))
    expect(status).to_contain_text("24 runs")
    expect(run).to_be_enabled()
    page.get_by_role("tab", name="Form").click()
    expect(page.get_by_label("period", exact=True).first).to_have_value("[1, 2, 3]")


def test_the_form_gives_back_every_example_unchanged(page, url):
    start_from(page, url, "torsion-optimum")
    page.get_by_role("tab", name="YAML").click()
    for example in httpx.get(f"{url}/v1/examples").json():
        page.get_by_label("The study as YAML").fill(example["text"])
        page.get_by_role("tab", name="Form").click()
        page.get_by_label("Name", exact=True).fill("renamed")
        page.get_by_role("tab", name="YAML").click()
        texts = example["text"], page.get_by_label("The study as YAML").input_value()
        before, after = (parsed(page, url, text) for text in texts)
        assert after == before | {"name": "renamed"}
        assert list(after["parameters"]) == list(before["parameters"])


def test_a_bare_column_asks_for_its_unit_and_step_and_joins_the_study(page, url):
    start_from(page, url, "torsion-optimum")
    expect(page.get_by_role("status")).to_contain_text("1,152 runs")
    page.get_by_role("link", name="Records").click()
    expect(page.get_by_role("heading", name="Uploaded")).to_be_visible()
    drop(page, "bare #1.txt", "\n".join(f"{a:.3f}" for a in WAVE))
    upload = page.get_by_role("group", name="bare #1.txt")
    expect(upload.get_by_role("alert")).to_contain_text("does not state")
    upload.get_by_label("unit", exact=True).fill("gal")
    upload.get_by_label("dt", exact=True).fill("0.02")
    press(upload, "Read it again")
    drawn(page, "Waveform and spectra of bare #1")
    expect(page.get_by_role("row", name="bare #1")).to_contain_text(f"{abs(WAVE).max() / 100:.2f}")
    press(page, "Add to the study")
    expect(page.get_by_role("status")).to_contain_text("1,296 runs")


def test_a_copy_keeps_its_records_and_its_name_stays_text_on_a_phone(page, url):
    name = '<img src=x onerror="alert(1)"><b>免震棟</b>（Ａ案）: ＂#1'
    page.set_viewport_size({"width": 390, "height": 800})
    trimmed = SMALL | {"records": [{"record": "elcentro-1940-ns", "trim": [0, 5]}]}
    page.goto(f"{url}/#/studies/{submit(url, trimmed)}")
    press(page, "Edit a copy")
    page.get_by_label("Name", exact=True).fill(name)
    press(page, "Run the study")
    expect(page.locator("h1")).to_have_text(name)
    source = httpx.get(f"{url}/v1/studies/{page.url.rpartition('/')[2]}/source").content
    assert parsed(page, url, source) == trimmed | {"name": name}
    expect(page.locator("tbody tr")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_role("link", name="Studies").click()
    expect(page.locator(".study strong").first).to_have_text(name)
    assert page.locator("main img, main b").count() == 0


def test_cancel_resume_and_delete(page, url):
    periods = {"start": 0.5, "stop": 3, "num": 1000}
    building = {"storeys": 30, "mass": "400 t", "height": 3.8, "cy": 0.2, "T1": periods}
    long = {"model": "stick", "parameters": building, "records": ["classic"], "outputs": ["max_drift_ratio"]}
    study = submit(url, long | {"solver": {"dt": 0.00004}})  # minutes of work
    page.goto(f"{url}/#/studies/{study}")
    expect(page.get_by_role("region", name="Answers").locator(".note")).to_contain_text(
        "This answer is partial"
    )
    press(page, "Cancel")
    expect(page.locator(".badge")).to_have_text("cancelled")
    stopped = httpx.get(f"{url}/v1/studies/{study}").json()
    assert stopped["state"] == "cancelled"
    bar = page.get_by_role("progressbar")
    expect(bar).to_have_attribute("value", str(stopped["runs_done"]))
    press(page, "Resume")
    expect(bar).not_to_have_attribute("value", str(stopped["runs_done"]))
    press(page, "Delete")
    expect(page.locator("h1")).to_have_text("Studies")
    assert httpx.get(f"{url}/v1/studies/{study}").status_code == 404


def test_a_token_is_asked_for_once_and_reaches_figures_and_downloads(page, tmp_path):
    token = "a-token-for-this-test-only"
    with service(tmp_path, "--workers", 1, env={"QUAKESWEEP_TOKEN": token}) as process:
        study = submit(process.url, SMALL, {"Authorization": f"Bearer {token}"})
        page.goto(f"{process.url}/#/studies/{study}")
        page.get_by_label("Token", exact=True).fill("wrong")
        press(page, "Continue")
        expect(page.get_by_text("That token was refused")).to_be_visible()
        page.get_by_label("Token", exact=True).fill(token)
        press(page, "Continue")
        expect(page.locator(".badge")).to_have_text("done")
        page.reload()
        drawn(page, "An output against a dimension")
        expect(page.get_by_role("dialog")).to_be_hidden()
        page.get_by_role("tab", name="Download").click()
        assert downloaded(page, page, "Excel").startswith(b"PK")
        page.close()  # before the service, which it would miss
