"""Writing a study in the form, and adding records."""

import io
import json
import re

import httpx
import numpy as np
import pytest
from openpyxl import Workbook

from quakesweep_engine.checking.check import check
from tests.support.studies import wave_csv
from tests.web.driving import (
    SMALL,
    TABLE,
    Mouse,
    api_of,
    button,
    draft,
    drawn,
    drop,
    labelled,
    parsed,
    region,
    serious_faults,
    settled,
    start_from,
    submit,
    unfold,
)

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

TIME = np.arange(800) * 0.01
WAVE = 200 * np.sin(6 * TIME + 2 * TIME**2) * np.sin(np.pi * TIME / 8)  # gal


def field(page, name):
    return unfold(Mouse(page), labelled(page, name))


def test_a_mistake_is_shown_at_its_field_and_the_yaml_is_the_same_study(page, url):
    start_from(page, url, "A single linear oscillator")
    status = page.get_by_role("status")
    expect(status).to_contain_text("parameters.period: this is required")
    labelled(page, "period").fill("3 kg")
    expect(status).to_contain_text("'kg'")
    button(page, "Run the study").click()
    expect(labelled(page, "period")).to_be_focused()

    page.get_by_role("tab", name="YAML").click()
    text = page.get_by_label("The study as YAML")
    text.fill(text.input_value().replace("3 kg", "[1, 2, 3]"))
    expect(status).to_contain_text("24 runs")
    page.get_by_role("tab", name="Form").click()
    expect(labelled(page, "period values")).to_have_value("1, 2, 3")


def test_an_example_replaces_an_edited_draft_only_when_allowed(page, url):
    start_from(page, url, "torsion-optimum")
    expect(labelled(page, "T0 values")).to_be_visible()
    start_from(page, url, "torsion-full")  # nothing was edited, so nothing is asked
    labelled(page, "Name").fill("mine")
    start_from(page, url, "torsion-optimum")  # a question that no one answers is dismissed
    assert draft(page, url)["name"] == "mine"
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="torsion-optimum").click()
    expect(labelled(page, "Name")).to_have_value("Optimum damping of the flexible side")


def test_the_form_gives_back_every_example_unchanged(page, url):
    page.route(
        "**/v1/drafts/{check,building,spectra*}", lambda route: route.fulfill(json={"problem": "skipped"})
    )
    start_from(page, url, "torsion-optimum")
    page.get_by_role("tab", name="YAML").click()
    for example in httpx.get(f"{url}/v1/examples").json():
        page.get_by_label("The study as YAML").fill(example["text"])
        page.get_by_role("tab", name="Form").click()
        labelled(page, "Name").fill("renamed")
        page.get_by_role("tab", name="YAML").click()
        before, after = parsed(url, example["text"]), draft(page, url)
        assert after == before | {"name": "renamed"}
        assert list(after["parameters"]) == list(before["parameters"])


def test_a_dropped_table_takes_the_place_of_typed_values_and_is_edited_in_place(page, url):
    start_from(page, url, "damper-sizing")
    japanese = TABLE.replace("Storey", "階").replace("Weight", "重量").replace("Height", "階高")
    drop(region(page, "Storey table").locator(".drop"), "諸元.txt", japanese.encode("cp932"))
    expect(region(page, "Storey table")).to_contain_text(
        "takes the place of what was given for storeys, mass, height, T1, cy, load_shape."
    )
    expect(region(page, "The building")).to_contain_text("12,100 kN")
    labelled(page, "Table B2").fill("heavy")
    expect(region(page, "Storey table").get_by_role("alert")).to_contain_text("B2")
    Mouse(page).paste(labelled(page, "Table B2"), "5000\t3.0\n5000\t3.0\n")
    expect(region(page, "The building")).to_contain_text("14,000 kN")
    expect(region(page, "The building")).to_contain_text("10.2 m")
    labelled(page, "How stiffness is given").select_option("times")
    expect(page.get_by_role("status")).to_contain_text("stiffness_factor (3)")


def test_a_bare_number_is_in_the_unit_that_its_field_shows(page, url):
    study = {"model": "stick", "parameters": {"storeys": 2, "mass": 4e5, "height": "360 cm", "T1": 0.3}}
    page.goto(f"{url}/#/new")
    drop(page.locator(".drop"), "study.json", httpx.Request("POST", url, json=study).content)
    expect(labelled(page, "mass")).to_have_value("400")
    expect(labelled(page, "height")).to_have_value("360")
    labelled(page, "height").fill("350")
    assert draft(page, url)["parameters"]["height"] == "350 cm"
    labelled(page, "mass").fill("５００")
    labelled(page, "How height is given").select_option("profile")
    labelled(page, "height by storey").fill("4200, 3600 mm")
    given = draft(page, url)["parameters"]
    assert (given["mass"], given["height"]) == ("500 t", {"profile": ["4200 mm", "3600 mm"]})


def test_cases_draws_groups_and_design_motions_need_no_yaml(page, url):
    start_from(page, url, "A single linear oscillator")
    labelled(page, "period").fill("1")
    field(page, "How damping is given").select_option("drawn")
    labelled(page, "damping median").fill("2%")
    unfold(Mouse(page), page.get_by_text("Add a case")).click()
    labelled(page, "A parameter to set in case1").select_option("period")
    button(page, "Set it").click()
    labelled(page, "case1 period").fill("2")
    field(page, "Group of classic").fill("level-1")
    labelled(page, "Scale of classic").select_option("pgv")
    labelled(page, "Scale of classic pgv").fill("25")
    labelled(page, "A suite or record to add").select_option(label="Motions fitted to a design spectrum")
    button(page, "Add it").click()
    labelled(page, "Motions spectrum").select_option("eurocode8")
    labelled(page, "Motions spectrum ag").fill("0.25 g")
    labelled(page, "Motions spectrum ground").select_option("C")
    labelled(page, "Motions spectrum type").select_option("1")
    expect(region(page, "The shaking")).to_contain_text("the target of the fitted motions")
    assert draft(page, url) == {
        "model": "sdof",
        "parameters": {"period": "1 s", "damping": {"lognormal": {"median": "2%", "sigma": 0.2}}},
        "sample": {"n": 100},
        "cases": {"case1": {"period": "2 s"}},
        "records": [
            {"record": "classic", "group": "level-1", "scale": {"pgv": "25 kine"}},
            {"synthetic": {"spectrum": {"eurocode8": {"ag": "0.25 g", "ground": "C", "type": 1}}}},
        ],
    }


def test_frames_are_added_placed_and_given_tables(page, url):
    start_from(page, url, re.compile(r" building$"))
    for name, text in {"storeys": "3", "mass": "400", "height": "3.6", "lx": "24", "ly": "12"}.items():
        labelled(page, name).fill(text)
    frames = {"west": ("y", "-12"), "east": ("y", "12"), "south": ("x", "-6")}
    for number, (name, (along, at)) in enumerate(frames.items(), 1):
        button(page, "Add a frame").click()
        page.keyboard.press("Control+A")
        page.keyboard.type(name)
        labelled(page, f"{name} along").select_option(along)
        labelled(page, f"{name} at").fill(at)
        labelled(page, f"{name} yield_shear").fill("2000")
        if number < 3:
            labelled(page, f"{name} stiffness").fill("200")
    expect(page.get_by_role("status")).to_contain_text("frames.south.stiffness: this is required")
    Mouse(page).paste(field(page, "Paste the south table"), "Storey\tK1 (kN/mm)\n3\t300\n2\t400\n1\t500\n")
    expect(page.get_by_role("img", name="A plan of 24 by 12 m, with 3 frames")).to_be_visible()
    expect(page.get_by_role("status")).to_contain_text("4 runs")
    assert serious_faults(page) == []
    button(page, "Run the study").click()
    expect(page.locator(".progress .badge")).to_have_text("done")
    run = httpx.get(f"{api_of(page, url)}/study").json()["parameters"]["frames"]
    assert run["east"] == {"along": "y", "at": 12, "stiffness": 2e8, "yield_shear": 2e6}
    assert run["south"]["stiffness"] == {"profile": [5e8, 4e8, 3e8]}


def test_a_value_is_left_to_a_search(page, url):
    start_from(page, url, "A single linear oscillator")
    labelled(page, "period").fill("1")
    labelled(page, "How damping is given").select_option("optimise")
    labelled(page, "damping least").fill("2%")
    labelled(page, "damping most").fill("50%")
    labelled(page, "What to optimise").last.select_option("damping")
    button(page, "Add a limit to the optimum").click()
    labelled(page, "the optimum limit 1").fill("150")
    expect(page.get_by_role("status")).to_contain_text("trials")
    assert draft(page, url)["optimize"] == {"minimize": "damping", "subject_to": ["Sd <= 150 mm"]}

    labelled(page, "How damping is given").select_option("find")
    labelled(page, "damping from").fill("50%")
    labelled(page, "damping to").fill("2%")
    labelled(page, "damping until").select_option("Sd")
    labelled(page, "damping target").fill("50, 100")
    expect(page.get_by_role("status")).to_contain_text("target (2)")
    assert "optimize" not in draft(page, url)


def test_an_upload_joins_the_study_but_for_its_vertical_component(page, url, tmp_path):
    start_from(page, url, "torsion-optimum")
    expect(page.get_by_role("status")).to_contain_text("1,152 runs")
    file = tmp_path / "神戸.csv"
    rows = "".join(f"{t:.2f},{a:.3f},{-a:.3f},{a / 2:.3f}\n" for t, a in np.c_[TIME, WAVE])
    file.write_text("time (s),NS (gal),EW (gal),UD (gal)\n" + rows)
    page.get_by_label("Record files").set_input_files(file)
    drawn(page, "Waveform and spectra of 神戸")
    expect(region(page, "Records")).to_contain_text("神戸-UD is a vertical component, so it was not added")
    assert draft(page, url)["records"] == ["classic", "神戸-NS", "神戸-EW"]


def test_a_bare_column_asks_for_its_unit_and_step_which_can_be_corrected(page, url):
    start_from(page, url, "torsion-optimum")
    expect(page.get_by_role("status")).to_contain_text("1,152 runs")
    page.get_by_role("link", name="Records").click()
    drop(
        region(page, "Uploaded").locator(".drop"), "bare #1.txt", "\n".join(f"{a:.3f}" for a in WAVE).encode()
    )
    upload = page.get_by_role("group", name="bare #1.txt")
    expect(upload.get_by_role("alert")).to_contain_text("does not state")
    labelled(upload, "unit").fill("mm/s^2")
    labelled(upload, "dt").fill("0.02")
    button(upload, "Read it again").click()
    drawn(page, "Waveform and spectra of bare #1")
    cells, peak = page.get_by_role("row", name="bare #1").locator("td.number"), abs(WAVE).max()
    expect(cells.first).to_have_text(f"{peak / 10:.1f}")

    field(page, "It was read as").select_option("mm/s^2")
    labelled(page, "It is really in").select_option("gal")
    labelled(page, "Its step is really (s)").fill("0.01")
    assert serious_faults(page) == []
    button(page, "Correct it").click()
    expect(cells.first).to_have_text(f"{peak:.1f}")
    expect(cells.last).to_have_text("0.01")
    settled(page)
    button(page, "Add to the study").click()
    expect(page.get_by_role("status")).to_contain_text("1,296 runs")


def test_a_copy_keeps_its_records_and_its_name_stays_text_on_a_phone(page, url):
    name = '<img src=x onerror="alert(1)"><b>免震棟</b>（Ａ案）: ＂#1'
    page.set_viewport_size({"width": 390, "height": 800})
    trimmed = SMALL | {"records": [{"record": "elcentro-1940-ns", "trim": [0, 5]}]}
    page.goto(f"{url}/#/studies/{submit(url, trimmed)}")
    button(page, "Edit a copy").click()
    labelled(page, "Name").fill(name)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    button(page, "Run the study").click()
    expect(page.locator("h1")).to_have_text(name)
    assert parsed(url, httpx.get(f"{api_of(page, url)}/source").content) == trimmed | {"name": name}
    expect(page.locator("tbody tr")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_role("link", name="Studies").click()
    expect(page.locator(".study strong").first).to_have_text(name)
    assert page.locator("main img, main b").count() == 0


STICK = {"storeys": 2, "mass": "400 t", "height": 3.6, "stiffness": "300 kN/mm", "yield_shear": "3000 kN"}


def opened(page, url, parameters, **keys):
    study = {"model": "stick", "parameters": parameters, "records": ["elcentro-1940-ns"]} | keys
    page.goto(f"{url}/#/new")
    drop(page.locator(".drop"), "study.json", json.dumps(study).encode())
    labelled(page, "Name").wait_for()


def test_numbers_are_written_as_they_were_meant(page, url):
    opened(page, url, STICK | {"stiffness": {"profile": [300, 200], "unit": "kN/mm"}, "damper_c": [0, 1]})
    expect(labelled(page, "stiffness by storey")).to_have_value("300, 200")
    labelled(page, "stiffness by storey").fill("1,050 kN/mm, 810")
    expect(page.get_by_role("status")).to_contain_text("comma")
    labelled(page, "stiffness by storey").fill("1050, 810")
    field(page, "collapse_drift").fill("1/20")
    labelled(page, "damper_c values").fill("0, 5e3, 1e4")
    given = draft(page, url)["parameters"]
    assert given["stiffness"] == {"profile": ["1050 kN/mm", "810 kN/mm"]}
    assert given["collapse_drift"] == "1/20"
    assert given["damper_c"] == [f"{each} kN*s/m" for each in ("0", "5e3", "1e4")]
    page.reload()
    expect(field(page, "collapse_drift")).to_have_value("1/20")


def test_a_case_shows_what_it_takes_from_the_study_and_what_it_leaves_out(page, url):
    opened(page, url, STICK | {"p_delta": True, "damper_c": 1e6}, cases={"a": {}, "bare": {"damper_c": None}})
    expect(labelled(page, "How bare damper_c is given")).to_have_value("without")
    for name in ("damper_c", "p_delta"):
        labelled(page, "A parameter to set in bare").select_option(name)
        button(labelled(page, "Case bare"), "Set it").click()
    expect(labelled(page, "bare p_delta").locator("option:checked")).to_have_text("as in the study")
    labelled(page, "bare p_delta").select_option("false")
    assert draft(page, url)["cases"]["bare"] == {"damper_c": None, "p_delta": False}


def test_a_limit_on_a_sum_keeps_its_terms_and_its_unit(page, url):
    aim = {"minimize": "max_drift_ratio", "subject_to": ["sum(damper_c, damper_c) <= 30000 kN*s/m"]}
    opened(page, url, STICK | {"damper_c": {"between": [0, 1e8]}}, optimize=aim)
    labelled(page, "the optimum limit 1").fill("20000")
    assert draft(page, url)["optimize"]["subject_to"] == ["sum(damper_c, damper_c) <= 20000 kN*s/m"]


def test_looking_at_other_ways_and_retyping_a_draw_lose_nothing(page, url):
    drawn_mass = {"profile": [4e5, 4e5], "times": {"lognormal": {"median": 1, "sigma": 0.1}}}
    given = STICK | {"stiffness": {"profile": [3e8, 2e8]}, "mass": drawn_mass}
    opened(page, url, given, sample={"n": 16, "seed": 7})
    for way in ("drawn", "find", "optimise", "profile"):
        labelled(page, "How stiffness is given").select_option(way)
    text = labelled(page, "mass").input_value()
    for retyped in ("", text):
        labelled(page, "mass").fill(retyped)
    study = draft(page, url)
    assert (study["parameters"], study["sample"]) == (given, {"n": 16, "seed": 7})
    assert "optimize" not in study


def test_the_yaml_waits_for_a_dropped_table_which_keeps_its_options(page, url):
    options = {"columns": {"stiffness": "Ky"}}
    opened(page, url, {}, table={"file": "storeys.txt"} | options)
    held = []
    page.route("**/v1/tables", lambda route: held.append(route))
    drop(region(page, "Storey table").locator(".drop"), "storeys.txt", TABLE.replace("K1", "Ky").encode())
    page.get_by_role("tab", name="YAML").click()
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    expect(page.get_by_label("The study as YAML")).to_have_value(re.compile("3F"))
    assert draft(page, url)["table"].items() >= options.items()
    expect(page.get_by_role("status")).to_contain_text("1 run")


def test_run_waits_for_a_record_that_is_being_uploaded(page, url, tmp_path):
    opened(page, url, STICK)
    held = []
    page.route(
        "**/v1/records",
        lambda route: held.append(route) if route.request.method == "POST" else route.continue_(),
    )
    page.get_by_label("Record files").set_input_files(wave_csv(tmp_path / "late.csv"))
    while not held:
        page.wait_for_timeout(20)
    button(page, "Run the study").click()
    held[0].continue_()
    expect(page.locator(".progress .badge")).to_have_text("done")
    assert parsed(url, httpx.get(f"{api_of(page, url)}/source").content)["records"] == [
        "elcentro-1940-ns",
        "late",
    ]


def test_another_sheet_of_a_dropped_workbook_can_be_named_afterwards(page, url):
    book, data = Workbook(), io.BytesIO()
    for title, stiffness in {"X": 700, "Y": 400}.items():
        sheet = book.create_sheet(title)
        for row in [
            ("Storey", "Weight (kN)", "Height (m)", "K1 (kN/mm)"),
            *((n, 4000, 3.6, stiffness) for n in (2, 1)),
        ]:
            sheet.append(row)
    book.save(data)
    opened(page, url, {"hysteresis": "elastic"})
    card = region(page, "Storey table")
    drop(card.locator(".drop"), "storeys.xlsx", data.getvalue())
    for title, stiffness in {"X": "700", "Y": "400"}.items():
        sheet = unfold(Mouse(page), card.get_by_label("Workbook's sheet"))
        sheet.fill(title)
        sheet.blur()
        expect(labelled(page, "Table D2")).to_have_value(stiffness)


@pytest.mark.parametrize(
    ("name", "written", "edit", "meant"),
    [
        ("yield_shear", ["2000 kN", "300 tf"], ("300", "310"), [2e6, 310 * 9806.65]),
        ("damping", [0.02, "5%"], ("5", "4"), [0.02, 0.04]),
        ("r", [0, "5%"], ("0.05", "0.5, 5%"), [0, 0.005, 0.05]),
        ("damper_c", [0, "20 kN*s/mm"], ("0 kN*s/m,", "0, 10,"), [0, 1e7, 2e7]),
        ("damper_c", [3e6, "2000 kN*s/m", "1 kN*s/mm"], ("2000", "2100"), [3e6, 2.1e6, 1e6]),
    ],
)
def test_editing_one_of_several_units_leaves_the_others(page, url, name, written, edit, meant):
    opened(page, url, STICK | {"hysteresis": "takeda", name: written})
    values = field(page, f"{name} values")
    values.fill(values.input_value().replace(*edit))
    assert check(draft(page, url)).plan.resolved["parameters"][name] == pytest.approx(meant)


def test_a_unit_that_is_shared_is_shown_on_each(page, url):
    opened(page, url, STICK | {"height": [3, 4]})
    labelled(page, "height values").fill("300, 400 cm")
    labelled(page, "Name").focus()
    expect(labelled(page, "height values")).to_have_value("300 cm, 400 cm")


def test_a_flag_is_what_it_shows_however_it_was_written(page, url):
    opened(
        page, url, STICK | {"p_delta": ["no", "Yes"], "damper_c": {"between": [0, 1e7], "by_storey": "no"}}
    )
    expect(field(page, "damper_c storeys")).to_have_value("")
    field(page, "p_delta values").locator("summary").click()
    page.get_by_role("checkbox", name="no", exact=True).uncheck()
    assert draft(page, url)["parameters"]["p_delta"] == [True]


def test_editing_a_table_keeps_a_typed_factor_and_what_its_letters_mean(page, url):
    text = "Storey,W (kN),H (m),Note,x (kN/mm),y (kN/mm)\n1,4800,4,a,900,600"
    given = {"hysteresis": "elastic", "stiffness": {"times": {"start": 0.5, "stop": 1, "num": 2}}}
    opened(page, url, given, table={"text": text, "columns": {"K1": "E"}})
    labelled(page, "Table D2").wait_for()
    labelled(page, "stiffness").fill("times: [0.7, 1]")
    labelled(page, "Table D2").click()
    button(page, "Delete the column").click()
    settled(page)
    stiffness = check(draft(page, url)).plan.resolved["parameters"]["stiffness"]
    assert stiffness == {"profile": [9e8], "times": [0.7, 1]}


def test_the_form_shows_what_will_run_and_adds_nothing(page, url):
    given = STICK | {"damper_c": {"cases": {"uniform": 2e6, "none": 0}}}
    records = [{"record": "elcentro-1940-ns", "trim": [0, 15]}]
    opened(page, url, given, table=None, records=records, cases={"weak": {"height": 5}})
    expect(region(page, "Records")).to_contain_text("trim: [0, 15]")
    field(page, "How damping is given").select_option("written")
    labelled(page, "damping").fill("0.04")
    labelled(page, "How damping is given").select_option("one")
    study = draft(page, url)
    assert (study["parameters"], study.keys() & {"sample", "table"}) == (given | {"damping": 0.04}, set())
    Mouse(page).paste(field(page, "Paste the weak table"), TABLE)
    expect(labelled(page, "weak height")).to_have_value("")


def test_looking_at_other_choices_loses_no_constraint_or_scale(page, url):
    given = STICK | {"damper_c": {"between": [0, 1e7]}, "yield_shear": {"between": [1e6, 5e6]}}
    aim = {"minimize": "sum(damper_c)", "subject_to": ["drift_ratio <= 1/300"], "statistic": "mean"}
    opened(page, url, given, optimize=aim, scale={"sa": 3, "period": 0.4})
    for way in ("one", "optimise"):
        for name in ("damper_c", "yield_shear"):
            field(page, f"How {name} is given").select_option(way)
    for measure in ("pga", "sa"):
        labelled(page, "Scale").select_option(measure)
    study = draft(page, url)
    assert (study["optimize"], study["scale"]) == (aim, {"sa": 3, "period": 0.4})


def test_criteria_show_their_selection_and_keep_their_signs(page, url):
    criteria = {"storey": 2, "limits": ["period ≧ 0.1, ductility ≦ 2"]}
    opened(page, url, STICK, queries=[{"criteria": criteria}])
    expect(region(page, "Criteria")).to_contain_text("Only at storey: 2")
    labelled(page, "Criteria 1 limit 2").fill("3")
    assert draft(page, url)["queries"][0]["criteria"]["limits"] == ["period >= 0.1", "ductility <= 3"]


def test_an_aim_on_a_factor_outlasts_an_edit_of_that_factor(page, url):
    mass = {"profile": [4e5] * STICK["storeys"], "times": {"between": [0.2, 2]}}
    aim = {"maximize": "mass_factor", "subject_to": ["drift_ratio <= 1/300"]}
    opened(page, url, STICK | {"mass": mass}, optimize=aim)
    for text in ("", json.dumps(mass)):
        field(page, "mass").fill(text)
    assert draft(page, url)["optimize"] == aim


def test_cases_can_swap_names_and_none_runs_under_a_name_that_was_refused(page, url):
    opened(page, url, STICK, cases={"X": {"damping": 0.02}, "Y": {"damping": 0.04}})
    first, second = (field(page, f"Name of the case {name}").element_handle() for name in "XY")
    first.fill("Y")
    button(page, "Run the study").click()
    expect(labelled(page, "Name of the case X")).to_be_focused()
    second.fill("X")
    assert draft(page, url)["cases"] == {"Y": {"damping": 0.02}, "X": {"damping": 0.04}}


def test_a_limit_on_a_further_output_keeps_those_of_a_tables_devices(page, url):
    text = "Storey,hysteretic_damper_k (kN/mm),hysteretic_damper_yield (kN)\n1F,200,500\n"
    criteria = [{"criteria": {"limits": ["ductility <= 2"]}}]
    opened(page, url, STICK | {"storeys": 1}, table={"text": text}, queries=criteria)
    labelled(page, "Criteria 1 limit 1 output").select_option("min_eigenvalue")
    assert {"min_eigenvalue", "hysteretic_damper_force"} <= set(draft(page, url)["outputs"])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# K1_kN/mm Qy_kN Qu_kN\n620 2700 3000\n810 4300 4800\n", {"order": "top-first"}),
        ('K1 (kN/mm),Qy (kN),Storey\n620,"2,700",2F\n810,"4,300",1F\n', {}),
    ],
)
def test_an_edit_of_one_cell_changes_nothing_else(page, url, text, options):
    given = {"mass": "400 t", "height": 3.6, "stiffness": {"times": [1, 2]}}
    opened(page, url, given, table={"text": text} | options)
    labelled(page, "Table A2").fill("621")
    settled(page)
    parameters = check(draft(page, url)).plan.resolved["parameters"]
    assert parameters["stiffness"] == {"profile": [810e6, 621e6], "times": [1, 2]}
    assert parameters["yield_shear"] == {"profile": [4300e3, 2700e3]}


def test_an_edit_of_a_cell_keeps_a_factor_on_weight_and_a_cases_null(page, url):
    own = {"table": {"text": TABLE}, "T1": None, "weight": {"times": 1.2}}
    opened(page, url, {"storeys": 3, "weight": 4e6, "height": 4, "T1": 0.5}, cases={"a": {}, "b": own})
    field(page, "b table D3").fill("291")
    settled(page)
    assert draft(page, url)["cases"]["b"] | {"table": own["table"]} == own


def test_run_stops_at_a_refusal_that_it_waited_for(page, url):
    opened(page, url, {}, table={"text": TABLE})
    settled(page)
    held = []
    page.route("**/v1/tables", lambda route: held.append(route))
    with page.expect_request("**/v1/tables"):
        field(page, "Table file").set_input_files({"name": "a.xlsx", "mimeType": "", "buffer": b"PK\x03\x04"})
    button(page, "Run the study").click()
    held[0].continue_()
    expect(button(page, "Run the study")).to_be_enabled()
    assert page.url.endswith("#/edit")
    expect(region(page, "Storey table").get_by_role("alert")).to_be_visible()
