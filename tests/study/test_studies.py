import codecs
import tracemalloc

import numpy as np
import pytest
from scipy.stats import qmc

import quakesweep as qs
from quakesweep_engine.checking.check import check
from quakesweep_engine.common.units import quantity
from quakesweep_engine.study.loading import load
from tests.support.studies import SMALL, wave_csv

STICK = {"model": "stick", "records": ["sylmar-1994-aftershock-090"]}
STOREYS = {"mass": "100 t", "height": 4, "T1": 0.5, "cy": 0.2}


def changed(**parameters):
    return SMALL | {"parameters": SMALL["parameters"] | parameters}


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("100 t", "kg", 1e5), ("2 ton", "kg", 2000), ("2000 kN/m", "N/m", 2e6), ("246 gal", "m/s^2", 2.46),
        ("0.3 g", "m/s^2", 2.941995), ("25 kine", "m/s", 0.25), ("2%", "1", 0.02), ("1/200", "1", 0.005),
        ("5 kN·s/mm", "N*s/m", 5e6), ("１００ｔ", "kg", 1e5), ("1e5", "kg", 1e5), ("30°", "degree", 30),
    ],
)  # fmt: skip
def test_quantities_as_engineers_write_them(text, unit, expected):
    assert quantity(text, unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (SMALL | {"scael": {"pgv": 1}}, "unknown key 'scael'; did you mean 'scale'"),
        (SMALL | {"model": "torsoin"}, "model: unknown model 'torsoin'; did you mean 'torsion'"),
        (changed(t0=1), "did you mean 'T0'"),
        (changed(T0=[0.2, -1]), r"parameters\.T0: must be at least"),
        (changed(T0="3 kg"), r"parameters\.T0: the unit 'kg' cannot be converted to s"),
        (changed(T0="3 kN*(s/m)^0.3"), r"bracket with a power.* the same number of kN\*s/m"),
        (changed(T0="1,5"), r"parameters\.T0: expected a finite number"),
        (changed(es=float("nan")), r"parameters\.es: .*NaN"),
        (changed(h3=[]), r"parameters\.h3: the list is empty"),
        (changed(h3=[0.1, "10%"]), "listed twice"),
        (changed(h3={"start": 0.5, "stop": 0.1, "step": 0.1}), r"parameters\.h3: the range is empty"),
        (changed(h3={"start": 0.1, "stop": 0.5, "step": 0}), r"parameters\.h3: the step is zero"),
        (changed(h3={"start": 0, "stop": 1, "num": 5, "log": True}), "above zero"),
        (changed(h3={"uniform": [0, 1]}), "needs sample"),
        (changed(h3={"profile": [1, 2]}), "cannot differ by storey"),
        (changed(es=0.5), "es must be below eta/2"),
        (SMALL | {"scale": {"pgv": "25 gal"}}, r"scale\.pgv: the unit 'gal'"),
        (SMALL | {"scale": {"pgv": 1, "pga": 1}}, "found pgv and pga"),
        (SMALL | {"scale": {"sa": 1}}, "sa needs a period"),
        (SMALL | {"outputs": ["d_stif"]}, "outputs: .*did you mean 'd_stiff'"),
        (SMALL | {"records": []}, "records: name at least one"),
        (SMALL | {"records": ["clasic"]}, r"records\[0\]: .*did you mean 'classic'"),
        (SMALL | {"records": ["classic", "elcentro-1940-ns"]}, r"records\[1\]: duplicate record name"),
        (SMALL | {"records": [{"file": "absent.csv"}]}, "absent.csv: no such file"),
        (SMALL | {"solver": {"dt": 0.01}}, "solved exactly"),
        (SMALL | {"sample": {"method": "sobol", "n": 100}}, "power of two"),
        (SMALL | {"queries": ["optimum_h3"]}, r"queries\[0\]: .*did you mean 'optimum-h3'"),
        (SMALL | {"queries": [{"summary": {"T0": 0.4}}]}, r"queries\[0\]: summary: T0: the study has no 0.4"),
        (SMALL | {"queries": ["optimum-h3"], "outputs": ["d_stiff"]}, "does not compute d_flexible"),
        (SMALL | {"queries": ["fragility"]}, "needs a swept intensity"),
    ],
)
def test_bad_input_is_named_and_leaves_no_store(tmp_path, study, message):
    with pytest.raises(qs.InputError, match=message):
        qs.run(study, out=tmp_path / "out.zarr")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PEER\nquake\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 9, DT= .01 SEC\n.1 .2 .3", "9"),
        ("time (s),acc (g)\n0,0\n0.01,0\n0.02,0", "zero"),
        ("0,1\n0.01,2\n0.02,1\n0.03,0", "unit"),
    ],
)
def test_a_bad_record_is_named(tmp_path, text, message):
    (tmp_path / "wave.txt").write_text(text)
    with pytest.raises(qs.InputError, match=rf"records\[0\]: wave.txt.*{message}"):
        qs.run(SMALL | {"records": [{"file": tmp_path / "wave.txt"}]}, out=tmp_path / "out.zarr")
    assert not (tmp_path / "out.zarr").exists()


@pytest.mark.parametrize(
    ("study", "limit"),
    [
        (
            changed(**{name: {"start": 0.1, "stop": 0.3, "num": 100_000} for name in ("T0", "es", "h3")}),
            "RUNS",
        ),
        (changed(h3={"start": 0, "stop": 1, "step": 1e-15}), "DIMENSION_VALUES"),
        (changed(h3={"uniform": [0, 1]}) | {"sample": {"n": 10**11}}, "DIMENSION_VALUES"),
        (changed(T0=1e-4, h3=1000), "STEPS"),
        (SMALL | {"solver": {"tail": 1e9}}, "RECORD_POINTS"),
    ],
)
def test_a_vast_study_is_refused_before_it_takes_memory(study, limit):
    check(SMALL)  # so that imports are not counted
    tracemalloc.start()
    with pytest.raises(qs.InputError, match=f"QUAKESWEEP_MAX_{limit}"):
        check(study)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_limits_can_be_configured(monkeypatch):
    monkeypatch.setenv("QUAKESWEEP_MAX_RESULT_BYTES", "100")
    with pytest.raises(qs.InputError, match="the limit is 100 "):
        check(SMALL)


def test_an_impossible_corner_is_invalid_and_the_rest_runs(run):
    results = run(changed(es=[0.1, 0.3], eta=[0.4, 0.8]))
    corner = (results.es == 0.3) & (results.eta == 0.4)
    assert ((results.status == 4) == corner).all()
    assert (results.d_stiff.isnull() == corner).all()
    assert (results.stiffness_ratio.isnull() == corner).all()
    assert "es must be below eta/2" in results.attrs["warnings"][0]
    answer = qs.query(results, "optimum-h3", T0=0.3)
    assert (answer.reason.sel(es=0.3, eta=0.4), answer.attrs["left_out"]["invalid"]) == ("invalid", 6)


def test_ranges_include_their_stop_and_hold_the_numbers_one_types(run):
    results = run(
        changed(
            h3={"start": "2%", "stop": 0.62, "step": 0.04},
            T0={"start": 0.1, "stop": 10, "num": 3, "log": True},
        )
    )
    assert results.h3.values.tolist() == [round(0.02 + 0.04 * step, 2) for step in range(16)]
    assert results.T0.values.tolist() == [0.1, 1.0, 10.0]


def test_words_counts_and_cases_are_dimensions(run):
    swept = {"storeys": [2, 3], "p_delta": [False, True], "column_base": ["pinned", "fixed"], "alpha_cc": 0.1}
    results = run(STICK | {"parameters": STOREYS | swept, "outputs": ["stiffness_eigenvalue"]})
    assert results.stiffness_eigenvalue.sel(
        storeys=2, p_delta=True, column_base="fixed"
    ).notnull().values.tolist() == [True, True, False]
    cases = {"storeys": 2, "mass": {"cases": {"even": "100 t", "heavy top": {"profile": ["100 t", "300 t"]}}}}
    results = run(STICK | {"parameters": STOREYS | cases, "outputs": ["stiffness_eigenvalue"]})
    assert (
        results.stiffness_eigenvalue.sel(mass="heavy top") > results.stiffness_eigenvalue.sel(mass="even")
    ).all()


@pytest.mark.parametrize(
    ("scale", "output", "period"),
    [({"pga": ["100 gal", "300 gal"]}, "Sa", 1e-3), ({"sa": [1, 3], "period": 0.8}, "pSa", 0.8)],
)
def test_records_are_scaled_to_each_level(run, scale, output, period):
    results = run(
        {"model": "sdof", "parameters": {"period": period}, "records": SMALL["records"], "scale": scale}
    )
    assert results[output].values == pytest.approx(np.array([[1, 1], [3, 3]]), rel=2e-3)


def test_a_stated_pgv_replaces_the_measured_one_and_files_are_relative(run, tmp_path):
    (tmp_path / "waves").mkdir()
    wave_csv(tmp_path / "waves/a.csv"), wave_csv(tmp_path / "waves/地震.csv", 200)
    (tmp_path / "s.yaml").write_text(
        "model: sdof\nparameters: {period: 1}\nscale: {pgv: 50 kine}\n"
        "records:\n- {file: waves/a.csv, pgv: 10 kine}\n- {file: waves/地*.csv, pgv: 10 kine}\n"
        "- {file: waves/a.csv, name: b, pgv: 20 kine}",
        "utf-8",
    )
    results = run(tmp_path / "s.yaml")
    assert results.record.values.tolist() == ["a", "地震", "b"]
    assert (results.Sd / results.Sd[0]).values == pytest.approx([1, 2, 0.5], rel=1e-5)


@pytest.mark.parametrize(("text", "unit"), [("10¹² N", "N"), ("1/10²", "1"), ("6.28 rad/s", "Hz")])
def test_quantities_that_would_be_misread_are_refused(text, unit):
    with pytest.raises(qs.InputError):
        quantity(text, unit)
    assert quantity("3 cm·s⁻²", "m/s^2") == quantity("3 cm/s²", "m/s^2") == 0.03


def test_a_step_longer_than_its_range_is_refused():
    with pytest.raises(qs.InputError, match="h3: the step, 2, is longer than the range"):
        check(changed(h3={"start": "2%", "stop": "20%", "step": 2}))


def test_a_stated_pgv_is_not_shared_by_the_files_of_a_glob(tmp_path):
    for name in "ab":
        wave_csv(tmp_path / f"{name}.csv")
    with pytest.raises(qs.InputError, match="matches 2 files"):
        check(SMALL | {"records": [{"file": "*.csv", "pgv": "30 kine"}]}, tmp_path)


@pytest.mark.parametrize(
    ("parameters", "meant"),
    [
        ({"mass": 400}, "400 t"),
        ({"mass": [300, 400, "500 t"]}, "300 t"),
        ({"mass": {"start": "300 t", "stop": "500 t", "step": 50}}, "50 t"),
        ({"height": {"cases": {"tall": {"profile": [450, 380]}}}}, "450 cm"),
        ({"damping": 1}, "1 %"),
        ({"damper_c": [0, 5000]}, "5000 kN*s/m"),
        ({"mass": "400 kg"}, None),
        ({"damping": [0, 0.02, "5%"]}, None),
        ({"mass": {"start": "300 t", "stop": 5e5, "num": 3}}, None),
    ],
)
def test_a_bare_number_that_was_meant_in_another_unit_is_warned_of(parameters, meant):
    warnings = check(STICK | {"parameters": STOREYS | {"storeys": 2} | parameters}).warnings
    assert [each.partition("did you mean ")[2] for each in warnings] == [f"'{meant}'?"] * bool(meant)


def test_warnings_reach_the_results(run, tmp_path):
    huge = wave_csv(tmp_path / "huge.csv", 300, "time (s),acc (g)")
    warnings = run(SMALL | {"records": [{"file": huge}], "scale": {"pgv": 25}}).attrs["warnings"]
    assert any(each.startswith("record huge:") for each in warnings)
    assert any("did you mean '25 kine'" in each for each in warnings)


@pytest.mark.parametrize("method", ["lhs", "sobol"])
def test_a_sample_is_seeded_stratified_and_crossed_with_the_grid(run, method):
    drawn = changed(es={"uniform": [0, 0.16]}, beta={"lognormal": {"median": 1, "sigma": 0.2}})
    first, again, other = (
        run(drawn | {"sample": {"method": method, "n": 64, "seed": seed}}) for seed in (1, 1, 2)
    )
    assert first.d_stiff.dims == ("T0", "h3", "sample", "record")
    assert sorted((first.es.values / 0.0025).astype(int)) == list(range(64))
    assert np.log(first.beta).std().item() == pytest.approx(0.2, rel=0.1)
    assert first.equals(again)
    assert not first.equals(other)
    one = first.isel(sample=7)
    alone = run(changed(es=one.es.item(), beta=one.beta.item()))
    assert alone.d_stiff.values == pytest.approx(one.d_stiff.values, rel=1e-9)


def test_a_latin_hypercube_is_scipys_and_each_draw_keeps_its_own_results(run):
    """There are more than fit in one batch, so they are sorted into several."""
    stick = {"storeys": 15, "mass": 8e5, "height": 3.6, "T1": {"uniform": [1, 2]}, "r": {"uniform": [0, 0.1]}}
    found = run(
        {"model": "stick", "parameters": stick, "outputs": ["period"], "sample": {"n": 1500, "seed": 3}}
    )
    shares = qmc.LatinHypercube(2, rng=3).random(1500)
    np.testing.assert_allclose(np.column_stack([found.T1 - 1, 10 * found.r]), shares, atol=1e-15)
    np.testing.assert_allclose(found.period.isel(mode=0), found.T1)


TEXT = "name: 免震棟\nmodel: torsion\nparameters:\n  T0: [0.2, 1e0]\n  es: 2%\nrecords: [classic]\n"


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("cp932"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("  ", "\t").encode(),
        TEXT.replace("0.2", "０．２").replace("  ", "　").replace(": 2%", "： 2％").encode(),
    ],
)
def test_a_study_file_reads_the_same_however_it_was_saved(data):
    assert load(data) == {
        "name": "免震棟",
        "model": "torsion",
        "parameters": {"T0": [0.2, 1.0], "es": "2%"},
        "records": ["classic"],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\na: 2", "'a' is given twice"),
        ('{"a": 1, "a": 2}', "'a' is given twice"),
        ("a: [1, 2\nb: 3", "line 2"),
        ("a:\n  b: 1\n\tc: 2", "tabs"),
        ("", "empty"),
        ("[" * 100_000, "(?i)nesting"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
            "ALIASED_VALUES",
        ),
    ],
    ids=lambda each: each[:12],
)
def test_bad_text_is_refused(text, message):
    with pytest.raises(qs.InputError, match=message):
        load(text.encode())
