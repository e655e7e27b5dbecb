"""Storey tables as people save them. `tables/equal.yaml` is the building, converted independently."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

import quakesweep as qs
from quakesweep.studies import example
from quakesweep_engine.checking.check import check
from quakesweep_engine.common.cell_formats import shown
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.schema import validated
from quakesweep_engine.models.registry import model_named
from quakesweep_engine.study.loading import from_text_fields, load
from quakesweep_engine.study.schema import Study
from quakesweep_engine.study.tables.entry import TableEntry
from quakesweep_engine.study.tables.files import table_text, without_files
from quakesweep_engine.study.tables.reading import column_kinds, read_table
from tests.support.studies import TABLES, assert_is_the_tables_building

ENGLISH = (TABLES / "bottom-first.csv").read_text()
JAPANESE = (TABLES / "top-first-shift-jis.csv").read_text("cp932")
HEADINGS, *ROWS = ENGLISH.splitlines()
UNLABELLED = "\n".join(line.partition(",")[2] for line in [HEADINGS, *ROWS[::-1]])
BOTTOM_FIRST = {"order": "bottom-first"}
SMALL = "Storey,W (kN),H (m),K (kN/mm),Qy (kN)\n2,980.665,3,100,500\n1,1961.33,4,200,900"


def study_of(table, cases=None, **parameters):
    return {"model": "stick", "table": table, "parameters": parameters, "cases": cases, "outputs": ["period"]}


def checked(text, **options):
    return check(study_of({"text": text, **options}, hysteresis="takeda"))


def joined(text, separator):
    return "\n".join(map(separator.join, csv.reader(io.StringIO(text))))


def relabelled(*labels):
    return "\n".join([HEADINGS, *(label + row[1:] for label, row in zip(labels, ROWS, strict=True))])


def headed(*headings):
    return "\n".join([*headings, *ROWS])


def workbook(path, change=lambda sheet: None):
    book = Workbook()
    book.active.append(["Cover sheet", 2024])
    sheet = book.create_sheet("X")
    for row in csv.reader(io.StringIO(JAPANESE)):
        sheet.append([float(each.replace(",", "")) if each[:1].isdigit() and "F" not in each else each or None
                      for each in row])  # fmt: skip
    sheet.merge_cells("A1:I1")
    sheet.merge_cells("A3:A4")
    change(sheet)
    book.save(path)
    return path


FORMS = {
    "a title block": "Units:,Weight: kN,Height: m\nJob no.,2417\nRev,2\n\n" + ENGLISH,
    "titles in pairs": "Plan,30 x 10 m (Tokyo)\nSystem,Steel frame with dampers\n" + ENGLISH,
    "tabs": joined(JAPANESE, "\t"),
    "decimal commas": joined(ENGLISH, ";").replace(".", ","),
    "grouped with points": joined(JAPANESE, ";").translate(str.maketrans(",.", ".,")),
    "spaces": joined(ENGLISH, "   "),
    "markdown": "|" + joined(headed(HEADINGS, "--," * 8), "|").replace("\n", "|\n|"),
    "upper case": JAPANESE.upper(),
    "lower case": ENGLISH.lower(),
    "full width": JAPANESE.translate({code: code + 0xFEE0 for code in b"0123456789()FKQ/."}),
    "title, gaps and a footnote": "Height and weight, rev. 2\n\n"
    + ENGLISH.replace("\n", "\n,,\n")
    + "\n* by hand",
    "footnotes like dittos": ENGLISH + "Note,Same as the 2019 model\n,※Y方向はX方向と同じ\n1F-5F are steel",
    "footnotes with ranges": ENGLISH + "ASCE 7-16,Table 12.2-1\nNote: 1-3F are SRC,see drawing",
    "shifted right": "\n".join(f",,{line}" for line in JAPANESE.splitlines()),
    "merged headings": headed(
        "Storey,Weight,Height,Stiffness,Strength (kN),,Stiffness ratio,",
        ",[kN],[m],K1 [kN/mm],Q1,Q2,K2/K1,K3/K1",
    ),
    "names, symbols and units": headed(
        "層,重量,階高,初期剛性,第1折点,第2折点,剛性比,",
        ",Wi,Hi,K1,Q1,Q2,K2/K1,K3/K1",
        ",kN,m,kN/mm,kN,kN,-,-",
    ),
    "units without brackets": headed(
        "story,weight_kN,Storey height in m,初期剛性K1 kN/mm,Qc/kN,Qy kN,k2/k1,K₃/K₁"
    ),
    "floors": relabelled("2F", "3F", "4F", "5F", "6F", "RF"),
    "basement to penthouse": relabelled("B1F", "1階", "Level 2", "3rd (office)", "R階", "PH"),
    "rows out of order": "\n".join([HEADINGS, *ROWS[3:], *ROWS[:3]]),
    "labels with no heading": JAPANESE.replace("階,階高", ",階高"),
    "percentages": ENGLISH.replace("0.28", "28%"),
    "a bare total": ENGLISH + "\n,43500,20.9",
    "headings by spaces over rows by tabs": HEADINGS.replace(",", " ") + "\n" + joined("\n".join(ROWS), "\t"),
    "some headings by spaces": joined(ENGLISH, "\t").replace(")\t", ")  ", 2),
    "a comma in the title of spaces": "Tower A, X direction\n"
    + joined(ENGLISH, "  ").replace("8100", "8,100"),
}


@pytest.mark.parametrize("name", ["bottom-first.csv", "top-first-shift-jis.csv"])
def test_a_file_gives_the_building(name):
    resolved = check(study_of(name, hysteresis="takeda"), TABLES).plan.resolved
    assert_is_the_tables_building(resolved)
    assert "table" not in resolved


@pytest.mark.parametrize("form", FORMS)
def test_so_does_each_way_of_writing_it(form):
    assert_is_the_tables_building(checked(FORMS[form]).plan.resolved)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (UNLABELLED, {"order": "top-first"}),
        (UNLABELLED + "\n43500,20.9,6550,12750,38400,1.52,0.062", {"order": "top-first"}),
        (relabelled("1", "M2", "2", "3", "4", "5"), {"order": "bottom-first"}),
        (ENGLISH.replace("Weight (kN)", "Load (kN)"), {"columns": {"weight": "Load"}}),
        (ENGLISH.replace("Weight (kN)", "Load (kN)"), {"columns": {"Load": "weight"}}),
        (ENGLISH.replace("Height (m)", "K1 (m)"), {"columns": {"height": "C"}}),
        (ENGLISH.replace("(kN/mm)", ""), {"units": {"K1": "kN/mm", "weight": "kN"}}),
        ("\n".join(ROWS), {"columns": HEADINGS.split(",")}),
    ],
)
def test_options_say_what_the_table_does_not(text, options):
    assert_is_the_tables_building(checked(text, **options).plan.resolved)


def test_a_table_in_the_yaml_keeps_its_tabs():
    lines = "".join(f"    {line}\n" for line in FORMS["tabs"].splitlines())
    text = f"model: stick\ntable:\n  text: |\n{lines}parameters: {{hysteresis: takeda}}\noutputs: period"
    assert_is_the_tables_building(check(load(text.encode())).plan.resolved)


@pytest.mark.parametrize("index", [None, "Storey"])
def test_a_data_frame_is_a_table(index):
    frame = pd.read_csv(TABLES / "bottom-first.csv", index_col=index)
    assert_is_the_tables_building(check(study_of(frame, hysteresis="takeda")).plan.resolved)


def test_the_example_is_short_and_only_its_weak_case_fails(run):
    assert len(example("design-check").splitlines()) <= 25
    results = run("example:design-check")
    failing = {}
    for name, keys in validated(Study, json.loads(results.attrs["study"])).questions:
        passes = qs.query(results, name, **keys)["passes"].squeeze().all("criterion")
        failing[keys["group"]] = passes["case"][~passes].values.tolist()
    assert failing == {"level-1": [], "level-2": ["-10%"]}


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    def as_percentages(sheet):
        sheet["G4"] = "(%)"
        for (cell,) in sheet["G5:G10"]:
            cell.number_format = "0.0%"

    workbook(tmp_path / "a.xlsx", as_percentages)
    for table in ("a.xlsx", {"file": "a.xlsx", "sheet": "X"}, {"file": "a.xlsx", "sheet": 2}):
        sent = without_files(study_of(table, hysteresis="takeda"), tmp_path)
        assert_is_the_tables_building(check(sent).plan.resolved)


def test_a_formula_with_no_stored_value_is_refused(tmp_path):
    workbook(tmp_path / "a.xlsx", lambda sheet: sheet.cell(6, 3, "=C5-1300"))
    with pytest.raises(qs.InputError, match=r"a\.xlsx: cell C6 .*a formula with no stored value"):
        check(study_of("a.xlsx", hysteresis="takeda"), tmp_path)


def test_slopes_give_what_their_ratios_do_and_one_break_is_bilinear():
    text = "階,W (t),H (m),K1 (kN/mm),K2 (kN/cm),K3 (kN/m),Q1 (kN),Q2 (kN)\n1,100,3,100,250,1000,100,300"
    found = checked(text).plan.resolved["parameters"]
    names = ("mass", "yield_shear", "r", "crack_ratio", "yield_stiffness_ratio")
    # It yields at 1 mm + 200/25 mm.
    assert [found[name]["profile"][0] for name in names] == pytest.approx([1e5, 3e5, 0.01, 1 / 3, 300 / 900])
    text = "階,W (t),H (m),K1 (kN/mm),Q1 (kN),K2/K1 (%),damper_c (kN·s/mm)\n1,100,3,100,200,5,2"
    found = check(study_of({"text": text})).plan.resolved["parameters"]
    assert [found[name]["profile"] for name in ("yield_shear", "r", "damper_c")] == [[2e5], [0.05], [2e6]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ENGLISH.replace(ROWS[2], ""), {}, "cell A5: a storey is missing between 2 and 4"),
        (ENGLISH.replace(ROWS[0], ""), {}, "cell A3: the lowest storey is 2"),
        (relabelled("1", "2", "2F", "3", "4", "5"), {}, "cell A4: the storey 2F is repeated"),
        (relabelled("1", "2", "", "3", "4", "5"), {}, "cell A4: the storey's label is blank"),
        (relabelled("1", "M2", "2", "3", "4", "5"), {}, "cell A3: 'M2' is no storey's label"),
        (relabelled("1", "M2", "2", "3", "5", "6"), BOTTOM_FIRST, "missing between 3 and 5"),
        (relabelled("1", "2", "3", "4", "基準階", "10"), BOTTOM_FIRST, "missing between 4 and 10"),
        (relabelled("1", "2", "3", "4", "5", "6F～RF"), BOTTOM_FIRST, "cell A7: 6F~RF stands for several"),
        (relabelled("1-2", "3-4", "5-6", "7-8", "9-10", "11-12"), BOTTOM_FIRST, "stands for several"),
        (relabelled("1", "2", "3", "4", "Floors 5-9", "RF"), BOTTOM_FIRST, "cell A6: Floors 5-9 stands for"),
        (relabelled("1", "2", "3", "4", "5", "6F (6F-9F)"), {}, "stands for several"),
        (relabelled("1", "2", "3", "4", "5", "6F (x7)"), {}, "stands for several"),
        (
            relabelled("B3F-1F", "1F-2F", "2F-3F", "3F-4F", "4F-5F", "5F-RF"),
            BOTTOM_FIRST,
            "B3F-1F stands for",
        ),
        (relabelled("1-2", "2-3", "3-4", "4-5", "5-6", "6-R"), {"order": "top-first"}, "say otherwise"),
        (relabelled("1", "2", "3", "4", "5", "6F/7F"), BOTTOM_FIRST, "6F/7F stands for several"),
        (relabelled("1-2", "2-3", "3-4", "5-6", "6-7", "7-R"), BOTTOM_FIRST, "cell A4: a storey is missing"),
        (ENGLISH + "Attic,same as typical", BOTTOM_FIRST, "cell B8 .*expected a number"),
        (ENGLISH + "7 to 10,see 6", {}, "cell A8: 7 to 10 stands for several"),
        (ENGLISH + "Upper floors,same as 6", {}, "cell A8: 'Upper floors' is no storey's label"),
        (ENGLISH.replace("7000", "7000①"), {}, "cell B4 .*expected a number, found '7000①'"),
        (ENGLISH.replace("7000", "②7000"), {}, "cell B4 .*found '②7000'"),
        (ENGLISH.replace("7000", ""), {}, r"cell B4 \(Weight \(kN\)\): it is blank"),
        (ENGLISH.replace(ROWS[5], "6"), {}, "cell B7 .*blank"),
        (JAPANESE.replace('"7,000"', "同上"), {}, "cell C8 .*expected a number, found '同上'"),
        (UNLABELLED.replace("8100", "tbd"), {"order": "top-first"}, "cell A2 .*found 'tbd'"),
        (ENGLISH.replace("7000", "-7000"), {}, "cell B4 .*must be at least"),
        (ENGLISH.replace("0.28", "28"), {}, "cell G2 .*at most 1"),
        (ENGLISH.replace("9400", "3000"), {}, r"cell F2 \(3000\): Q2 must be above Q1"),
        (ENGLISH.replace("0.008", "0.8"), {}, r"cell H7 \(0.8\): K3 is above K2"),
        (ENGLISH.replace(" (kN/mm)", ""), {}, r"cell D2 \(K1\): it has no unit"),
        (ENGLISH.replace("kN/mm", "kN"), {}, "column D .*cannot be converted to N/m"),
        (ENGLISH.replace("kN/mm", "×10³ kN/m"), {}, "column D .*unknown unit"),
        (ENGLISH.replace("Weight", "Mass"), {}, "a force is headed Weight"),
        (ENGLISH.replace("Weight", "Load"), {}, r"mass: this is required.*left out: column B \(Load"),
        (ENGLISH.replace("K3/K1", "K2/K1"), {}, "column G .* and column H .* both give K2/K1"),
        (ENGLISH.replace("K3/K1", "other"), {}, "the table has only Q1, Q2, K2/K1"),
        (ENGLISH.replace("7600", "7,600"), {}, "row 2 has 9 cells"),
        (ENGLISH + ENGLISH, {}, "cell A8: 'Storey' is no storey's label|cell A9.*repeated"),
        (joined(ENGLISH, ";").replace("4.2", "4,2"), {}, "cell C2 .* has a decimal comma, but"),
        ("Storey\tW (kN)\tH (m)\n1\t7.600\t4", {}, "cell B2: '7.600' may have a decimal mark or"),
        ("Storey,Weight (kN),,H (m)\n,Dead,Live,\n1,500,100,3", {}, "mass: this is required"),
        (headed(HEADINGS, ",×1000"), {}, "column B .*unknown unit"),
        (joined(JAPANESE, ";").replace("0.", "0,"), {}, "cell C5: '8,100' may have a decimal mark or"),
        (ENGLISH.replace("7000", "7000*"), {}, r"cell B4 .*expected a number, found '7000\*'"),
        ("Storey,m (t),H (m),Damper,\n,,,Qy (kN),K (kN/mm)\n1,90,3,200,100", {}, "no stiffness.*left out"),
        (UNLABELLED, {}, "order is unknown"),
        (ENGLISH, {"order": "top-first"}, "the labels, from cell A2 down, say otherwise"),
        (ENGLISH, {"units": {"height": "cm"}}, "the table says m, and the study cm"),
        (ENGLISH, {"columns": {"weight": "Wieght"}}, "unknown heading 'Wieght'"),
        ("\n".join(ROWS), {}, "no row has a known heading"),
        (HEADINGS, {}, "no storey follows"),
        ("", {}, "the table is empty"),
        pytest.param("1," * 200_000, {}, "QUAKESWEEP_MAX_TABLE_CELLS", id="vast"),
    ],
)
def test_a_bad_table_is_refused_by_its_cell_and_cause(text, options, message):
    with pytest.raises(qs.InputError, match=message):
        checked(text, **options)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (study_of({"text": ENGLISH}), "two breaks, so the study must name a rule"),
        (study_of({"text": ENGLISH}, {"a": {"hysteresis": "takeda"}, "b": {}}), "must name a rule"),
        (study_of({"text": SMALL}, height=3), "height is given twice"),
        (study_of({"text": SMALL}, weight="900 kN"), "mass is given twice: .* as weight"),
        (study_of(None, {"a": {"table": {"text": SMALL}, "height": 3}}), "twice: by cases.a.table"),
        (study_of(None, {"a": {"table": {"text": SMALL}}}, height=3), "twice: by cases.a.table"),
        (study_of("storeys.csv"), "the service opens no file"),
        (study_of(None, {"a": {"table": "storeys.csv"}}), "cases.a.table: the service opens no file"),
        (study_of({"text": SMALL}) | {"model": "sdof"}, "sdof has no profiles"),
    ],
)
def test_a_table_must_fit_its_study(study, message):
    with pytest.raises(qs.InputError, match=message):
        check(study)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (JAPANESE, "left out: column I (備考)"),
        ("\n".join(line for line in JAPANESE.splitlines() if "6F" not in line), "is a storey missing?"),
        (ENGLISH.replace("Weight (kN)", "Weight (N)"), "column B (Weight (N)) is implausible"),
        (headed(HEADINGS + ",R").replace("0.008", "0.008,1/200"), "left out: column I (R)"),
        (SMALL + "\n3,900,3,50,1.050", "(1.050) is read as far less than"),
        (SMALL + "\n3,900,3,90000,300", "far less than cell D4 (90000)"),
        (FORMS["floors"], "2F is 1, and RF is 6"),
        (SMALL.replace(",3,", ",7,"), "looks like heights above the ground"),
        (SMALL.replace(",4,", ",8,").replace(",3,", ",11,") + "\n3,900,14,50,300", "above the ground"),
        (SMALL.replace(",3,", ",7,") + "\n3,900,10,50,300", "looks like heights above the ground"),
        (
            SMALL.replace("Qy (kN)", "Qy (kN),K2/K1").replace("00\n", "00,0.1\n") + ",0.1",
            "skeleton is bilinear",
        ),
    ],
)
def test_what_may_be_a_slip_is_said(text, warning):
    assert any(warning in each for each in checked(text).warnings)


def test_the_check_shows_the_building():
    summary = checked(JAPANESE).summary()
    (table,), (building,) = summary["tables"], summary["buildings"]
    assert table["labels"] == ["1F", "2F", "3F", "4F", "5F", "6F"]
    assert table["columns"][0]["values"] == [4.2, 3.3, 3.3, 3.3, 3.3, 3.5]
    assert (building["weight"], building["base_shear_coefficient"]) == pytest.approx((43.5e6, 9400 / 43500))
    mass, k = (np.array(building["profiles"][name]["values"]) for name in ("mass", "stiffness"))
    drift = np.eye(6) - np.eye(6, k=-1)
    squares = np.sort(np.linalg.eigvals(drift.T * k @ drift / mass[:, None]))
    assert building["periods"] == pytest.approx(2 * np.pi / np.sqrt(squares[:3]))


def test_cases_have_their_own_tables_and_factors_apply_to_each():
    other = "Storey,Mass (t),H (m),K (kN/mm)\n1,50,5,10"
    cases = {"X": {}, "low": {"height": 2, "weight": {"times": 2}}, "Y": {"table": {"text": other}}}
    study = study_of({"text": SMALL}, cases, stiffness={"times": 0.5}, hysteresis="elastic")
    found = [
        {name: each["values"] for name, each in building["profiles"].items() if name != "hysteresis"}
        for building in check(study).summary()["buildings"]
    ]
    x = {"mass": [2e5, 1e5], "height": [4, 3], "stiffness": [1e8, 5e7], "yield_shear": [9e5, 5e5]}
    assert found == [
        x,
        x | {"mass": [4e5, 2e5], "height": [2, 2]},
        {"mass": [5e4], "height": [5], "stiffness": [5e6]},
    ]


def framed(second=SMALL, **parameters):
    frames = {
        "west": {"along": "y", "at": -5, "table": {"text": SMALL}, "stiffness": {"times": [1, 2]}},
        "east": {"along": "y", "at": 5, "table": {"text": second}},
        "south": {"along": "x", "at": 0, "table": {"text": SMALL}},
    }
    return check(study_of(None, lx=10, ly=10, frames=frames, **parameters) | {"model": "building"})


def test_a_frame_s_table_gives_the_building_what_it_lacks():
    study = framed(
        "Storey,K (kN/mm),Qy (kN)\n1,7,570\n2,5,300", weight={"profile": [1960, 980], "unit": "kN"}
    )
    found = study.plan.resolved["parameters"]
    assert (found["storeys"], found["height"], "mass" in found) == (2, {"profile": [4, 3]}, False)
    assert found["frames"]["west"]["stiffness"] == {"profile": [2e8, 1e8], "times": [1, 2]}
    assert found["frames"]["east"]["stiffness"] == {"profile": [7e6, 5e6]}
    (building,) = study.summary()["buildings"]
    assert building["base_shear_coefficient"] == pytest.approx({"x": 900 / 2940, "y": 0.5})


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"height": 4}, "west.table: its height of storey 2 is 3 m, but the building's is 4 m"),
        ({"storeys": 3}, "it has 2 storeys, but the building has 3"),
        ({"second": SMALL.replace("1961.33", "2100")}, "east.table: its mass of storey 1"),
        ({"mass": ["100 t", "200 t"]}, "cannot vary but by times"),
    ],
)
def test_and_must_agree_with_what_it_has(written, message):
    with pytest.raises(qs.InputError, match=message):
        framed(**written)


@pytest.mark.parametrize(
    "labels",
    [
        "1-2 2-3 3-4 4-5 5-6 6-R",
        "B-2 B-1 1 2 3 PH-1",
        "1 M2 3 4 5 6",
        "1 1.5 2 3 4 5",
        "1F(0-4m) 2F(600x600) 3F(3FL-100) 4 5 6",
        "T1-L1 T1-L2 T1-L3 T1-L4 T1-L5 T1-L6",
        "2F 3F 4F 5F 6F Terrace",
        "B1F-1F 1F-M2F M2F-2F 2F-3F 3F-RF PH",
        "B1F(-4500) 1F/GL 2F 3F 4F 5F/RF",
    ],
)
def test_labels_that_only_look_like_several_storeys_or_a_gap(labels):
    assert_is_the_tables_building(checked(relabelled(*labels.split()), **BOTTOM_FIRST).plan.resolved)


@pytest.mark.parametrize(
    "labels",
    [
        "P1 L1 L2 L3 L4 L5",  # parking
        "P2 P1 1 2 3 PH1",
        "P1 P2 P3 P4 P5 Roof",  # piso
        "P 1 2 3 4 5",  # parter
        "R 1 2 3 4 5",  # rez-de-chaussée
        "Story-1 Story-2 Story-3 Story-4 Story-5 Story-6",
        "G L-1 L-2 L-3 L-4 Roof",
        "B1 B2 B3 B4 B5 B6",
    ],
)
def test_labels_that_can_be_read_two_ways_need_the_order(labels):
    heading, *rows = relabelled(*labels.split()).splitlines()
    for order, own in {"bottom-first": rows, "top-first": rows[::-1]}.items():
        with pytest.raises(InputError, match="may lie above the others or below them; add order"):
            checked(text := "\n".join([heading, *own]))
        assert_is_the_tables_building(checked(text, order=order).plan.resolved)
    with pytest.raises(InputError, match="lists the bottom storey first"):
        check(study_of(None, mass={"profile": pd.Series(1e5, labels.split()[::-1])}))


@pytest.mark.parametrize("labels", ["2 3 4 5 R P1", "L-2 L-1 L0 L1 L2 L3", "1F 2F 3F RF P1F PRF"])
def test_unless_the_rows_bear_them_out(labels):
    heading, *rows = relabelled(*labels.split()).splitlines()
    assert_is_the_tables_building(checked("\n".join([heading, *rows[::-1]])).plan.resolved)
    with pytest.raises(InputError, match="say otherwise"):
        checked("\n".join([heading, *rows]), order="top-first")


def test_basements_among_unknown_labels_still_check_the_order():
    with pytest.raises(InputError, match="say otherwise"):
        checked(relabelled("B2", "B1", "Lobby", "Shops", "Offices", "Flats"), order="top-first")


@pytest.mark.parametrize(
    ("heading", "name", "size"),
    [
        ("K (t/cm)", "stiffness", 980665),
        ("K (t/s2)", "stiffness", 1000),
        ("Qy (tonnes)", "yield_shear", 9806.65),
        ("K (Ton/m)", "stiffness", 9806.65),
        ("K (kg/cm)", "stiffness", 980.665),
        ("K (lb/in)", "stiffness", 175.126835),
        ("Qy (tonne)", "yield_shear", 9806.65),
        ("Mass (lb-s²/ft)", "mass", 14.593903),
        ("Mass (t)", "mass", 1000),
    ],
)
def test_a_unit_of_weight_is_a_force_where_one_is_wanted(heading, name, size):
    entry = TableEntry(text=f"Storey,{heading}\n1,1")
    (column,) = read_table(entry, column_kinds(model_named("stick"), False)).columns
    assert (column["name"], column["values"]) == (name, pytest.approx([size]))


@pytest.mark.parametrize(
    ("weight", "height", "is_warned"), [("ton", "ft", True), ("t", "ft", False), ("ton", "m", False)]
)
def test_a_ton_beside_american_units_is_warned_of(weight, height, is_warned):
    table = {"text": f"Storey,W ({weight}),K (kN/mm)\n1,100,100"}
    for study in (
        study_of(table, height=f"12 {height}"),
        study_of(None, storeys=1, mass=f"100 {weight}", height=f"12 {height}", T1=0.3),
    ):
        assert any("short tons" in each for each in check(study).warnings) == is_warned


@pytest.mark.parametrize("number_format", ['#,##0"トン"', '0" k"', '0.0"\'"'])
def test_an_unknown_unit_in_a_cells_format_is_refused(tmp_path, number_format):
    small_workbook(tmp_path / "t.xlsx", {"E": number_format})
    with pytest.raises(InputError, match=r"cell E3 .*expected a number, found .900 "):
        check(study_of("t.xlsx"), tmp_path)


@pytest.mark.parametrize("name", ["mass", "weight"])
def test_a_cases_own_weights_replace_the_factor_on_the_tables(name):
    def study(case):
        return study_of({"text": SMALL}, {"a": {}, "b": case}, **{name: {"times": 4}})

    periods = [
        each["periods"][0] for each in check(study({"mass": {"profile": [2e5, 1e5]}})).summary()["buildings"]
    ]
    assert periods[0] == pytest.approx(2 * periods[1])
    with pytest.raises(qs.InputError, match=f"put its times on {name}"):
        check(study({"weight" if name == "mass" else "mass": {"times": 2}}))


def small_workbook(path, formats=(), rows=SMALL):
    book = Workbook()
    for row in csv.reader(io.StringIO(rows)):
        book.active.append([float(each) if each[:1].isdigit() else each for each in row])
    for column, number_format in dict(formats).items():
        for cell in book.active[column][1:]:
            cell.number_format = number_format
    book.save(path)
    return book


@pytest.mark.parametrize(
    ("number_format", "stored", "text"),
    [
        ('0.0"%"', 0.5, "0.5%"),
        ("0.0\\%", 0.5, "0.5%"),
        ("0.0%", 0.02, "2%"),
        ('[=0]"-";0.0%', 0.02, "2%"),
        ("0.000_%", 0.25, "0.25"),
        ('#,##0," kN"', 800400, "800.4 kN"),
        ('General" tf"', 530, "530 tf"),
        ('"B"0"F"', 1, "B1"),
        ('"No."0"层"', 1, "1"),
        ('0" [kN]"', 530, "530 kN"),
        ('0.0,"×10³"', 5200, "5200"),
        ("[>=1000000]#,##0,;0", 4800, "4800"),
        ('_ * #,##0_ ;_ * \\-#,##0_ ;_ * "-"_ ;_ @_ ', 5200, "5200"),
        ("#,##0_);[Red]\\(#,##0\\)", 5200, "5200"),
        ("0.00E+00", 5200, "5200"),
        ("# ?/???", 0.01, "0.01"),
        ("@", 5200, "5200"),
    ],
)
def test_a_cell_is_read_as_it_is_shown(tmp_path, number_format, stored, text):
    small_workbook(tmp_path / "t.xlsx", {"B": number_format}, f"Storey,W,H\n1,{stored},3")
    assert table_text((tmp_path / "t.xlsx").read_bytes()).splitlines()[1].split("\t")[1] == text


def test_what_is_struck_out_or_raised_is_no_part_of_a_number(tmp_path):
    book = small_workbook(path := tmp_path / "t.xlsx")
    book.active["D2"].font = Font(strike=True)
    book.save(path)
    with pytest.raises(InputError, match="cell D2 is struck out"):
        check(study_of(path.name), tmp_path)
    book.active["E2"] = CellRichText("900", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    assert shown(book.active["E2"]) == "900¹"
    book.active["E2"] = CellRichText(TextBlock(InlineFont(strike=True), "580"), " 620")
    with pytest.raises(InputError, match="cell E2 is struck out"):
        shown(book.active["E2"])


@pytest.mark.parametrize(("number_format", "shows"), [("0.0,", "0.5"), ('0"×10³"', "it with ×10")])
def test_a_value_shown_in_thousands_is_refused(tmp_path, number_format, shows):
    small_workbook(tmp_path / "t.xlsx", {"E": number_format})
    with pytest.raises(InputError, match=f"cell E2: it holds 500 but shows {shows}"):
        check(study_of("t.xlsx"), tmp_path)


@pytest.mark.parametrize(
    ("loads", "are_totals"),
    [
        ([5000, 3000, 500], False),
        ([5500, 5000, 4800, 500], False),
        ([7000, 6500, 4000, 500], False),
        ([12500, 7500, 2500], True),
        ([30500, 24500, 21500, 16000, 10500, 5000], True),
        ([50500, 41500, 32500, 23500, 14500, 9500, 4500], True),
        ([27100, 18100, 13300, 8600, 4000], True),
        ([18300, 13300, 8300, 3300, 800], True),
    ],
)
def test_running_totals_are_told_from_set_backs(loads, are_totals):
    rows = [f"{storey},{each},3.5,500,3000" for storey, each in enumerate(loads, 1)]
    warnings = checked("\n".join([SMALL.splitlines()[0], *rows])).warnings
    assert any("running total" in each for each in warnings) == are_totals


@pytest.mark.parametrize(("above", "read"), [(3, ""), (4, "4")])
def test_only_a_copy_is_read_from_under_merged_cells(tmp_path, above, read):
    book = small_workbook(path := tmp_path / "t.xlsx")
    book.active["C2"] = above
    book.active.merged_cells.add("C2:C3")  # which leaves the 4 in C3, as a spreadsheet can
    book.save(path)
    assert table_text(path.read_bytes()).split("\n")[2].split("\t")[2] == read


def test_a_sheet_with_units_in_its_cells_is_not_passed_over(tmp_path):
    book = small_workbook(path := tmp_path / "t.xlsx")
    book.create_sheet("notes").append(["PGV", "25 kine", "50 kine"])
    book.save(path)
    assert "1961.33" in table_text(path.read_bytes())
    book.create_sheet("new").append(["1F", "5200 kN", "3.5 m", 620])
    book.save(path)
    with pytest.raises(InputError, match="several sheets hold numbers"):
        table_text(path.read_bytes())


def test_a_hidden_sheet_is_read_by_its_title_alone(tmp_path):
    book = small_workbook(path := tmp_path / "t.xlsx")
    old = book.copy_worksheet(book.active)
    old.title, old.sheet_state, old["D2"] = "old", "hidden", 777
    book.move_sheet(old, -1)
    book.active = 1
    book.save(path)
    assert ["777" in table_text(path.read_bytes(), sheet) for sheet in (None, "old")] == [False, True]
    with pytest.raises(InputError, match="'old' is hidden"):
        table_text(path.read_bytes(), 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"Storey,damper_c (kN*s/m)\n2,500\n1,500\n\nFrame\n{SMALL}", "rows 1 and 6 each head a table"),
        (SMALL.replace("\n2,", "\n2026-02-09 00:00:00,"), "cell A2.* is a date"),
    ],
)
def test_a_second_table_and_a_label_that_became_a_date_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        checked(text, order="top-first")


def test_a_forms_fields_hold_mappings_and_any_title():
    fields = {"columns": "{K: F, Qy: G}", "sheet": "X #2, rev B"}
    assert from_text_fields(fields, ["columns"]) == fields | {"columns": {"K": "F", "Qy": "G"}}


def test_a_weight_in_tonnes_may_say_so_in_each_cell():
    text = "Storey,W (t),H (m),K (kN/mm)\n2,100 t,3,100\n1,200 t,4,200"
    table = read_table(TableEntry(text=text), column_kinds(model_named("stick"), of_frames=False))
    assert table.profiles["mass"]["profile"] == pytest.approx([200, 100])


def weights(text, **options):
    study = study_of({"text": text, **options}, T1=0.3, height=3)
    return pytest.approx(9.80665 * np.array(check(study).plan.resolved["parameters"]["mass"]["profile"]))


@pytest.mark.parametrize("rows", ["400 60\n300 50", "1 400 60\n2 300 50"], ids=["comment", "heading"])
def test_a_hash_before_headings_that_spaces_part_shifts_no_column(rows):
    assert weights(f"# weight(kN) Qy(kN)\n{rows}", **BOTTOM_FIRST) == [4e5, 3e5]


def test_a_heading_of_two_words_among_spaces_is_refused():
    text = "Storey Total weight(kN) area\n1 400 60\n2 300 50"
    with pytest.raises(InputError, match=r"headings do not match the cells of a row, so column B \(Total\)"):
        weights(text)
    assert weights(text, columns=["storey", "weight"], units={"weight": "kN"}) == [4e5, 3e5]


def test_a_heading_over_a_row_of_units_is_named_without_its_unit():
    text = "TABLE: Loads,,\nTower,Name,FZ\n,,kN\nT1,Story2,300\nT1,Story1,400"
    assert weights(text, columns={"storey": "Name", "weight": "FZ"}) == [4e5, 3e5]


@pytest.mark.parametrize(
    "text",
    [
        "階 構造 重量(kN) 備考\n2 S 300\n1 RC 400",
        "No. weight(kN) storey Notes\n1 300 2\n2 400 1",
        "# weight(kN) storey\n1 300 2\n2 400 1\nTotal 700",
    ],
)
def test_columns_that_spaces_part_may_be_strange_or_empty(text):
    assert weights(text) == [4e5, 3e5]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("storey weight(kN)\n1 400\n2 300\n# 3 200", {}, "row 4"),
        ("Storey Total weight(kN) area Notes\n2 300 50 roof 1\n1 400 60", {}, "headings do not match"),
        ("Storey Column size W(kN) Area(m2)\n1 70x70 400 45\n2 60x60 300 40", {}, "headings do not match"),
        ("Storey,Wx,B\n,kN,kN\n1,400,20\n2,300,20", {"columns": {"weight": "B"}}, "B may be column B"),
    ],
    ids=[
        "a storey left as a comment",
        "a shift that a remark hides",
        "or words",
        "a letter that is a heading too",
    ],
)
def test_a_table_that_can_be_read_two_ways_is_refused(text, options, cause):
    with pytest.raises(InputError, match=cause):
        weights(text, **options)


@pytest.mark.parametrize(
    ("own", "mass", "is_warned"),
    [
        ("100 t", 4e5, True),
        ({"profile": [1e5, 1e5]}, 4e5, True),
        ({"profile": [1e5, 1e5], "times": 1}, 1e5, False),
        ({"times": 2}, 4e5, False),
    ],
)
def test_a_factor_on_every_table_is_told_of_where_it_reaches_a_cases_own_value(own, mass, is_warned):
    cases = {"own": {"mass": own}, "Y": {"table": {"text": SMALL}}}
    found = check(study_of({"text": SMALL}, cases, mass={"times": 4})).summary()
    assert found["buildings"][0]["profiles"]["mass"]["values"][0] == pytest.approx(mass)
    assert any("cases.own: its own mass is multiplied" in each for each in found["warnings"]) == is_warned


WORDY = """Storey,W (kN),H (m),Secant stiffness (kN/mm),Shear (kN),System
2,980,3,100,1500,RC wall
1,980,4,200,2600,RC wall"""


def read_of(text, **options):
    kinds = column_kinds(model_named("stick"), False)
    return {
        each["name"]: each["values"] for each in read_table(TableEntry(text=text, **options), kinds).columns
    }


@pytest.mark.parametrize("separator", ["\t", ",", ";", "|"])
def test_cells_are_not_split_again_at_their_spaces(separator):
    text = joined(WORDY, separator)
    assert read_of(text).keys() == {"weight", "height"}
    assert read_of(text, columns={"stiffness": "Secant stiffness"})["stiffness"] == [2e8, 1e8]


def test_a_note_of_two_words_does_not_hide_a_heading_of_two():
    with pytest.raises(InputError, match=r"column D \(Secant\) may be part of another"):
        read_of(joined(WORDY, " "))


@pytest.mark.parametrize(
    ("headings", "last"),
    [
        ("階,階高,剛性,重量\n,h,K,ΣWi\n,(m),(kN/mm),(kN)", {}),
        ("Storey,H (m),K (kN/mm),Cumulative\n,,,Weight (kN)", {}),
        ("Storey,H (m),X direction,\n,,Frame,Damper\n,,K (kN/mm),Qy (kN)", {}),
        (",Storey data\nStorey,H (m),Frame,Damper\n,,K (kN/mm),Qy (kN)", {}),
        ("Storey,H (m),X direction,\n,,Frame,\n,,K (kN/mm),Qy (kN)", {"yield_shear": [5e5]}),
        ("階,階高(m),剛性(kN/mm),降伏耐力(kN)\n,,主架構,ダンパー", {}),
        ("Storey,H (m),K (kN/mm),Qy (kN),Qx (kN)", {}),
        ("Storey,H (m),K (kN/mm),Frame Qy (kN)", {}),
        ("Storey,H (m),Frame,BRBs\n,,K (kN/mm),Qy (kN)", {}),
        ("階,階高,剛性,降伏耐力\n,H,ΣK,ΣQy\n,m,kN/mm,kN", {"yield_shear": [5e5]}),
        ("Storey,H (m),Braced frame,\n,,K (kN/mm),Qy (kN)", {"yield_shear": [5e5]}),
        ("Storey,Storey height,K,damper_c\n,m,kN/mm,kN/(cm/s)", {"damper_c": [5e7]}),
        ("Storey,Storey height,K,Weight/(kN)\n,m,kN/mm,", {"weight": [5e5]}),
    ],
)
def test_what_the_rows_of_headings_make_of_a_column(headings, last):
    assert read_of(f"{headings}\n1F,4,900,500") == {"height": [4], "stiffness": [9e8]} | last


def test_a_merged_percent_sign_is_every_ratios():
    text = "Storey,K (kN/mm),Q1 (kN),Q2 (kN),Stiffness ratio (%),\n,,,,K2/K1,K3/K1\n1F,900,900,2000,24,0.1"
    found = read_of(text)
    assert (found["K2/K1"], found["K3/K1"]) == ([0.24], [0.001])
    assert read_of(text.replace("\n1F", "\n,,,,%,-\n1F"))["K3/K1"] == [0.1]
    alone = "Storey,K (kN/mm),Qy (kN),Post-yield ratio %\n,,,K2/K1\n1F,900,2000,0.5"
    assert read_of(alone)["K2/K1"] == [0.005]


def test_headings_to_the_left_of_the_last_group_are_kept():
    text = "階,重量(kN),階高(m),X方向,,\n,,,K1(kN/mm),Qy(kN),K2/K1\n1F,4000,4,900,2000,0.02"
    assert read_of(text).keys() == {"weight", "height", "stiffness", "yield_shear", "K2/K1"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Storey  W (kN)  Storey stiffness (kN/mm)  Shear (kN)\n1F  4000  1400  2600",
            "may be part of another",
        ),
        ("Storey,Stiffness ×10³\n,K (kN/cm)\n1F,900", "unknown unit"),
        ("Storey,Stiffness/(10³ kN/m)\n,K (kN/m)\n1F,900", "unknown unit"),
    ],
)
def test_no_word_or_multiplier_of_a_heading_is_lost(text, message):
    with pytest.raises(InputError, match=message):
        read_of(text)


@pytest.mark.parametrize(
    ("above", "options", "doubt"),
    [
        ("Supported,Frame,,,,", {}, "weight under 'Supported'"),
        ("Supported,Frame,,,,", {"columns": {"weight": "B"}}, None),
        ("Seismic,N-S direction,Strength,,,", {}, None),
        ("ΣW = 4000 kN,Frame,,,,", {}, "weight under 'ΣW = 4000 kN'"),
        (",,,,(%),", {}, "column G (K3/K1) states no unit"),
    ],
)
def test_what_a_heading_leaves_in_doubt_is_told(above, options, doubt):
    text = f"Storey,{above}\n,W (kN),K (kN/mm),Q1 (kN),Q2 (kN),K2/K1,K3/K1\n1F,4000,900,900,2000,0.9,0.001"
    notes = read_table(TableEntry(text=text, **options), column_kinds(model_named("stick"), False)).notes
    assert [doubt in each for each in notes] == [True] * bool(doubt)


@pytest.mark.parametrize(
    ("text", "taken", "storeys"),
    [
        ("K1 (kN/mm),Qy (kN)\n200,1000\n400,2000\n600,3000", "storey", 3),
        ("K1 (kN/mm),Qy (kN)\n200,1000\n400,2000\n400,2000\n1000,5000", "total", 3),
        ("W (kN),damper_c (kN*s/m)\n3127,1200\n4088,1500\n7215,2700", "total", 2),
        ("K1 (kN/mm),H (m)\n200,3\n400,4\n600,7", "total", 2),
        ("K1 (kN/mm),W (kN)\n200,3000\n400,4000\n,7000", "total", 2),
    ],
)
def test_an_unlabelled_row_of_sums_is_not_taken_either_way_in_silence(text, taken, storeys):
    table = read_table(TableEntry(text=text, order="top-first"), column_kinds(model_named("stick"), False))
    assert f"is the sum of those above, and is taken for a {taken}" in table.notes[0]
    assert {len(each["profile"]) for each in table.profiles.values()} == {storeys}


@pytest.mark.parametrize("slope", [0.05, 0.1, 0.2, 0.3])
def test_the_third_slope_may_equal_the_second(slope):
    text = f"Storey,K1 (kN/mm),Q1 (kN),Q2 (kN),K2/K1,K3/K1\n1,50,200,400,{slope},{slope}"
    parameters = {"mass": 1e5, "height": 3, "hysteresis": "trilinear"}
    study = {"model": "stick", "table": {"text": text}, "parameters": parameters, "outputs": ["period"]}
    assert check(study).warnings == []
