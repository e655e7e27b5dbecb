"""Each family of files beyond its one case: directions, faults in one component, zips, encodings, sizes."""

import io
import json
import random
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

import quakesweep as qs
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.records.formats.labels import is_vertical
from quakesweep_engine.records.pairing import pairs
from quakesweep_engine.study.loading import load
from tests.records import writers as w
from tests.records.test_cases import CASES, FOLDER
from tests.records.test_properties import damaged, outcome
from tests.records.writers import A, C, records
from tests.study.test_entries import records_of


def case(name):
    return (FOLDER / name).read_text("latin-1")


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def directions(found):
    return [(each.component, each.vertical) for each in found]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mexico_asa.txt", [("V", True), ("N10E", False), ("N80W", False)]),
        ("turkey_nsmn.txt", [("N-S", False), ("E-W", False), ("U-D", True)]),
        ("taiwan_cwb.dat", [("U", True), ("N", False), ("E", False)]),
        ("iran_bhrc.V1", [("L1", False), ("V2", True)]),
        ("usc_volume2.s0a", [("N10E", False)]),
        ("usgs_old_three_blocks.044", [("180", False)]),
    ],
)
def test_directions(name, expected):
    assert directions(records(case(name))) == expected


@pytest.mark.parametrize(
    ("name", "options", "tags"),
    [
        ("taiwan_cwb.dat", {}, ["1", "2", "3"]),
        ("taiwan_cwb.dat", {"component": [2, 3]}, ["2", "3"]),
        ("taiwan_cwb.dat", {"component": "N"}, ["2"]),
        ("mexico_asa.txt", {"unit": "gal", "dt": 0.005}, ["V", "N10E", "N80W"]),
    ],
)
def test_what_the_first_release_read_as_a_table_keeps_its_names(name, options, tags):
    """They are in the fingerprint, so a store resumes only under them."""
    assert [each.name for each in records(case(name), **options)] == [f"wave-{tag}" for tag in tags]


@pytest.mark.parametrize(
    ("name", "horizontal", "vertical"),
    [
        ("chile_renadic.v1", ": NS", ": Z"),
        ("chile_renadic.v1", "CHAN  1: NS", "COMP DOWN"),
        ("usc_volume2.s0a", "N10E", "UP"),
        ("usgs_old_three_blocks.044", "180 DEGREES", "UP"),
        ("cosmos_unit_with_stop.V1C", "Made-up station", "Sta Chan  3: Up"),
    ],
)
def test_a_vertical_is_known_in_each_format(name, horizontal, vertical):
    assert records(case(name).replace(horizontal, vertical))[0].vertical


def test_spellings_of_vertical():
    verticals = (
        "UP DWN Down V V2 VER VERT Z U-D UD2 U_D HNZ HNZ10 BHZ.00 竖向 上下 Z(+) U U1 az az01 Z轴垂直 1層垂直"
    )
    others = "090 N10E HNE10 L1 T3 EW2 group setup velocity 东西向 AZ90 U_1 断層垂直 橋軸垂直方向 垂直于断层"
    assert all(map(is_vertical, verticals.split()))
    assert not any(map(is_vertical, others.split()))
    assert records("$竖向\n$单位：gal，时间间隔：0.01\n".encode("gbk") + w.column("", A).encode())[0].vertical
    assert records(w.timed("t,acc (gal)", A), "kobe_UD.csv")[0].vertical
    assert not records(w.timed("t,acc (gal)", A), "scaled_up.csv")[0].vertical


@pytest.mark.parametrize(
    "name", ["chile_renadic.v1", "iran_bhrc.V1", "smc_nul_padding.smc", "mexico_asa.txt"]
)
@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ",")])
def test_a_networks_file_saved_again_by_a_spreadsheet(name, separator, mark):
    lines = [
        line
        if line.strip("0123456789.E+- ")
        else separator.join(each.replace(".", mark) for each in line.split())
        for line in case(name).splitlines()
    ]
    again = records("A title\n\n" + "\n".join(lines).lower())
    assert [each.checksum for each in again] == [each.checksum for each in records(case(name))]


def test_chinas_network():
    header = (
        "051XYZ310304050607\n3103040506\nMADE-UP EARTHQUAKE\nSTATION: 51XYZ 30.0N 102.0E\nCOMP. {}\n"
        "UNCORRECTED {}  UNIT: {}\nNO. OF POINTS:  203  EQUALLY SPACED INTERVALS OF:  0.005  SEC\nCSMNC\n\n"
    )
    values = w.wrapped(A, "%13.5E", 8)
    [record] = records(header.format("UD", "ACCELERATION", "CM/SEC/SEC") + values)
    assert (record.dt, record.vertical) == (0.005, True)
    assert_allclose(record.acceleration, A / 100)
    with pytest.raises(InputError, match="holds velocity"):
        records(header.format("EW", "VELOCITY", "CM/SEC") + values)


def test_volume_1_whose_times_touch_its_values():
    header = case("chile_renadic.v1").partition("  0.000  0.067")[0].replace("=     30", "=    203")
    [record] = records(header + w.wrapped(np.c_[99 + 0.01 * np.arange(203), A / 100].ravel(), "%7.3f", 10))
    assert record.dt == 0.01
    assert_allclose(record.acceleration, A / 100 * 0.980665, atol=5e-4)


def test_asa_may_repeat_its_last_row_but_not_lose_one():
    lines = case("mexico_asa.txt").splitlines(keepends=True)
    assert records("".join(lines + lines[-1:] * 2))[0].npts == 40
    with pytest.raises(InputError, match="states 40 values, but there are 39"):
        records("".join(lines[:-1]))


def test_simcenters_other_layouts():
    found = records(json.dumps({"dT": 0.01, "data_x": list(A), "data_z": list(C), "units": "gal"}))
    assert directions(found) == [("x", False), ("z", True)]
    event = {
        "units": {"length": "cm", "time": "sec"},
        "timeSeries": [{"name": "a", "dT": 0.02, "data": list(A), "factor": 2}],
        "pattern": [{"type": "UniformAcceleration", "timeSeries": "a", "dof": 2}],
    }
    [record] = records(json.dumps({"Events": [event]}))
    assert (record.component, record.dt) == ("y", 0.02)
    assert_allclose(record.acceleration, A / 50)


def test_a_bare_header_is_believed_only_if_its_count_is_right():
    [record] = records(w.column("203"), unit="gal", dt=0.02)
    assert_allclose(record.acceleration, A / 100)
    with pytest.raises(InputError, match="contradicts"):
        records(w.column("203 0.01"), unit="gal", dt=0.02)
    with pytest.raises(InputError, match="looks like a header"):
        records(w.column("203\n0.02", A[:-1]), unit="gal", dt=0.02)
    with pytest.raises(InputError, match="add the option 'dt'"):
        records(w.column("203 0.01 0.05"), unit="gal")


@pytest.mark.parametrize("noted", [[0], [202], [0, 1, 2], range(203)])
@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_notes_never_cost_a_row(noted, separator):
    notes = ["checked by the site office" if row in noted else "" for row in range(203)]
    text = w.timed(separator.join(["time", "acc (gal)", "note"]), A, notes, separator=separator)
    assert_allclose(records(text)[0].acceleration, A / 100)


@pytest.mark.parametrize("first", ["NaN", "#DIV/0!", "about 0.00"])
def test_a_damaged_first_row_beside_notes_is_no_heading(first):
    with pytest.raises(InputError, match="expected a number"):
        records(case("note_column.csv").replace("\n0.00,", f"\n{first},"))


@pytest.mark.parametrize("name", ["iran_bhrc.V1", "usgs_old_three_blocks.044"])
def test_a_block_whose_header_is_damaged_is_not_passed_over(name):
    with pytest.raises(InputError, match="under no header"):
        records(case(name).replace("OF POINTS", "OF P?INTS", 1))


def test_records_side_by_side_in_a_workbook():
    rows = [["Taft", None, None, "Kobe UD"], ["t (s)", "acc (gal)", None, "t (s)", "acc (m/s2)"]]
    for at in range(203):
        rows.append([*([0.02 * at, A[at]] if at < 150 else [None, None]), None, 0.01 * at, C[at] / 100])
    rows[3] += [None, "PGA", 300]
    first, second = records(w.xlsx(waves=rows), "waves.xlsx")
    assert (first.dt, second.dt) == (0.02, 0.01)
    assert_allclose(first.acceleration, A[:150] / 100)
    assert_allclose(second.acceleration, C / 100)


@pytest.mark.parametrize(
    "text",
    [
        w.timed("time,NS (gal),UD (gal)", A, [*C[:50], "NaN", *C[51:]]),
        w.timed("time,NS (gal),UD (gal)", A, [*C[:50], "", *C[51:]]),
        w.timed("time,NS (gal),UD (gal)", A, 0 * C),
        case("turkey_nsmn.txt").replace("11.120000", "*********"),
        case("iran_bhrc.V1").replace("1.47000E-01", ""),
        w.csmip().replace(f"{C[5]:10.5f}", "       bad"),
    ],
    ids=range(6),
)
def test_a_fault_matters_only_in_a_chosen_component(text, tmp_path):
    with pytest.raises(InputError, match="the option 'component'"):
        records(text)
    assert len(records(text, component=1)) == 1
    (tmp_path / "wave.txt").write_text(text)
    assert not any(each.vertical for each in records_of({"file": "wave.txt"}, folder=tmp_path))


def test_an_unknown_format_is_called_that():
    with pytest.raises(InputError, match="no known format"):
        records("SOME NETWORK\nEVENT ONE\nSTATION TWO\nSENSOR THREE\n1 2 3\n" + w.wrapped(A, "%9.3f", 8))


DELIVERY = {
    "set/a090.AT2": w.at2(),
    "set/a360.AT2": w.at2(label="360"),
    "set/aUP.AT2": w.at2(label="UP"),
    "set/a090.VT2": w.at2(quantity="VELOCITY TIME SERIES IN UNITS OF CM/S"),
    "readme.txt": "Thank you.",
    "__MACOSX/set/._a090.AT2": b"\0\5",
}


def test_a_zip_gives_its_records_and_names_what_it_leaves_out(tmp_path):
    (tmp_path / "set.zip").write_bytes(zipped(DELIVERY))
    found = records_of({"file": "set.zip"}, folder=tmp_path)
    assert [each.name for each in found] == ["a090", "a360"]
    assert [each.split(": ")[1] for each in found[0].warnings] == ["readme.txt", "a090.VT2"]
    assert [each.name for each in pairs(found)] == ["a"]
    assert [each.name for each in qs.read_records(tmp_path / "set.zip", member="*up.at2")] == ["aUP"]
    assert len(qs.read_records(tmp_path / "set.zip", component="horizontal")) == 2
    twice = zipped({f"{folder}.zip": zipped({"x.AT2": w.at2()}) for folder in "pq"})
    assert [each.name for each in records(twice)] == ["p/x", "q/x"]


def test_a_zip_is_refused_for_a_damaged_record_or_its_size(monkeypatch):
    with pytest.raises(InputError, match=r"b\.AT2: .*states 203 values"):
        records(zipped(DELIVERY | {"b.AT2": w.at2().rpartition("  ")[0]}))
    for limit, value in {"ZIP_FILES": 5, "ZIP_BYTES": 9000}.items():
        with monkeypatch.context() as patch:
            patch.setenv(f"QUAKESWEEP_MAX_{limit}", str(value))
            with pytest.raises(InputError, match=limit):
                records(zipped(DELIVERY))


@pytest.mark.parametrize("name", ["turkey_nsmn.txt", "mexico_asa.txt", "taiwan_cwb.dat"])
def test_a_networks_horizontals_make_a_pair(name):
    assert [each.name for each in pairs(records(case(name), component="horizontal"))] == ["wave"]


def test_files_of_other_stations_are_not_paired():
    other = w.knet("E-W").replace("XYZ001", "XYZ002")
    assert len(pairs(records(w.knet(), "a") + records(w.knet("E-W"), "b"))) == 1
    with pytest.raises(InputError, match="no other component has its event and station"):
        pairs(records(w.knet(), "a") + records(other, "b"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [*(name for name in CASES if "wrong" not in name), "zip"])
def test_damaged_cases_never_crash(name):
    sound, options = (
        (zipped(DELIVERY), {}) if name == "zip" else ((FOLDER / name).read_bytes(), CASES[name]["options"])
    )
    rng = random.Random(name)
    assert sum(outcome(damaged(sound, rng), **options) for _ in range(40)) < 40


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Жилой дом"),
        ("cp1251", "Здание 5"),
        ("gbk", "框架结构"),
        ("gbk", "汶川地震"),
        *(("gbk", name) for name in ("住宅楼", "学校", "医院")),  # these are sound UTF-8 as well
        *(("utf-8", name) for name in ("Қазақ үй", "Ҳинд", "Շենք", "δ±σ", "é", "ζ×ω²", "בניין", "Łódź")),
        ("cp949", "내진 설계"),
        ("cp949", "경주지진"),
        ("cp932", "免震建物"),
        ("cp932", "ｴﾙｾﾝﾄﾛ 1940"),
        ("cp932", "ｴﾙｾﾝﾄﾛ ﾊﾁﾉﾍ"),
        ("cp932", "ﾀﾌﾄ"),
        ("cp1252", "Bâtiment à Nîmes"),
        ("cp1252", "Diseño, m/s²"),
    ],
)
def test_a_study_in_an_old_code_page_is_read_right_or_refused(encoding, name):
    data = f"name: {name}\n".encode(encoding)
    try:
        assert load(data) == {"name": name}
    except InputError as error:
        assert name.startswith("ｴ")
        assert "save the file as UTF-8" in str(error)  # noqa: PT017
    assert load(f"# {name}\nmodel: sdof\n".encode(encoding)) == {"model": "sdof"}


@pytest.mark.parametrize(
    "text",
    [
        "```yaml\n{}```\n",
        "Here it is:\n\n```\n{}```\nGood luck.",
        "~~~yml\n{}~~~",
        "{}```",
        "```json\n{}",
        "So:\n```\n{}```\n  - It is one mass.",
    ],
)
def test_a_markdown_fence_is_passed_over(text):
    assert load(text.format("model: sdof\n").encode()) == {"model": "sdof"}


def test_rare_korean_is_not_taken_for_chinese():
    with pytest.raises(InputError, match=r"line 1 .* save the file as UTF-8"):
        load("name: 닿\n".encode("cp949"))


def test_a_key_after_the_fence_is_kept():
    assert load(b"```\nmodel: sdof\n```\nname: a") == {"model": "sdof", "name": "a"}
    assert load(b"```\nsolver:\n  dt: 1\n```\n\n  tail: 2") == {"solver": {"dt": 1, "tail": 2}}


@pytest.mark.parametrize(
    "layout",
    [
        lambda values: w.column("acc (gal) dt=0.01", values),
        lambda values: w.timed("time,acc (gal)", values, dt=0.01),
        lambda values: "acc (gal) dt=0.01\n" + w.wrapped(values, "%9.3f", 8),
        lambda values: json.dumps({"dT": 0.01, "unit": "gal", "accel_data": values.tolist()}),
    ],
    ids=["column", "timed", "wrapped", "json"],
)
def test_a_record_too_long_is_refused_before_it_is_parsed(layout, tmp_path, monkeypatch):
    values, path = w.motion(30_000), tmp_path / "long.txt"
    path.write_text(layout(values))
    monkeypatch.setenv("QUAKESWEEP_MAX_RECORD_POINTS", "30000")
    assert qs.read_records(path)[0].npts == 30_000
    monkeypatch.setenv("QUAKESWEEP_MAX_RECORD_POINTS", "29999")
    monkeypatch.setattr("quakesweep_engine.study.sources.read", None)
    with pytest.raises(InputError, match="too many points in a record: 30,000"):
        qs.read_records(path)


@pytest.mark.parametrize(
    "title",
    ["Vertical motion not included", "鉛直動は別ファイル", "鉛直アレー観測記録", "FFT点数,8192", "質点数,5"],
)
def test_a_title_that_speaks_of_something_else(title):
    [record] = records(w.timed(f"{title}\nt,acc (gal)", A))
    assert not record.vertical


@pytest.mark.parametrize("title", ["データ点数,9", "加速度点数 9", "点数: 9", "采样点数=9"])
def test_a_stated_count_in_japanese_or_chinese(title):
    with pytest.raises(InputError, match="states 9 values"):
        records(w.timed(f"{title}\nt,acc (gal)", A))


@pytest.mark.parametrize(
    "title", ["Record No 3 UD", "紋別 上下動 (基線補正なし)", "Vertical component, not filtered"]
)
def test_a_title_that_denies_something_else_is_still_vertical(title):
    assert records(w.timed(f"{title}\nt,acc (gal)", A))[0].vertical


def test_a_word_on_frequency_above_a_time_column_is_no_spectrum():
    assert len(records(w.timed("Frequency,Broadband\ntime,acc (gal)", A))) == 1
    with pytest.raises(InputError, match="holds a spectrum"):
        records(w.timed("Period,Response\nT,acc (gal)", A))


def test_a_bare_header_over_a_handful_of_samples():
    (record,) = records(b"6\n0.02\n0\n0.1\n-0.2\n0.15\n-0.05\n0\n", unit="g")
    assert (record.npts, record.dt) == (6, 0.02)
    assert records(b"0\n5\n0\n-5\n0\n2.5\n0\n", unit="m/s^2", dt=0.02)[0].npts == 7
