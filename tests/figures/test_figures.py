"""What the figures draw and say."""

import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from matplotlib import font_manager

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.figures import rendering
from quakesweep_engine.figures.maps import MapKeys, map_values
from quakesweep_engine.figures.registry import applicable, image
from quakesweep_engine.queries import slabs
from tests.support.figures import drawn, line
from tests.support.studies import ROOT, SMALL

SHORT = ["sylmar-1994-aftershock-090", "sylmar-1994-aftershock-360"]


@pytest.fixture(scope="module")
def dampers(run):
    study = yaml.safe_load((ROOT / "tests/answers/cases/mean-passes.yaml").read_text("utf-8"))
    return run(study | {"queries": [{"criteria": {"limits": ["max_drift_ratio <= 1/100"]}}]})


@pytest.fixture(scope="module")
def weak(run):
    parameters = {
        "storeys": 3,
        "mass": "400 t",
        "height": 3.5,
        "r": 0,
        "p_delta": True,
        "collapse_drift": "3%",
    }
    parameters |= {"T1": {"start": 0.3, "stop": 1.0, "num": 8}, "cy": {"start": 0.03, "stop": 0.6, "num": 9}}
    outputs = ["max_drift_ratio", "drift_ratio", "ductility"]
    study = {"model": "stick", "parameters": parameters, "records": SHORT, "outputs": outputs}
    return run(study | {"scale": {"pgv": "80 kine"}})


@pytest.mark.parametrize("selection", [{"damper_c": 0}, {}])
def test_storeys_draws_the_envelope_of_every_record_and_names_the_worst(dampers, selection, monkeypatch):
    monkeypatch.setattr(slabs, "SLAB_VALUES", 200)
    sheet = drawn(dampers, "storeys", **selection)
    drift = dampers["drift_ratio"].sel(damper_c=selection.get("damper_c", slice(None)))
    drift = drift.max(set(drift.dims) - {"record", "storey"})
    envelope = line(sheet.axes[0], "Envelope of all runs").get_xdata()
    assert sheet.axes[0].get_xlabel() == "Drift ratio"
    np.testing.assert_allclose(envelope, drift.max("record"))
    assert max(envelope) == pytest.approx(0.0168, rel=0.01)
    assert "1/59" in sheet.notes[0]
    assert drift.max("storey").idxmax("record").item() in sheet.notes[0]
    assert line(sheet.axes[0], "Limit").get_xdata()[0] == 0.01


def test_a_mean_against_a_limit_comes_with_the_worst_run(dampers):
    worst = line(drawn(dampers, "response").axes[0], "Worst of all runs")
    np.testing.assert_allclose(worst.get_ydata(), dampers["max_drift_ratio"].max("record"))


def test_the_curve_that_governs_is_never_among_those_omitted(dampers):
    shuffled = dampers.roll(damper_c=2, roll_coords=True)  # an even spread would skip it
    sheet = drawn(shuffled, "response", output="drift_ratio", statistic="max")
    assert "6 of 21 values of damper_c" in sheet.notes[-1]
    assert max(line(sheet.axes[0], "damper_c = 0 kN·s/m").get_xdata()) == dampers["drift_ratio"].max()
    assert not drawn(dampers, "modes").omitted  # nothing is left over from the last figure


def test_history_and_loops_are_of_the_run_that_governs(dampers):
    record = dampers["max_drift_ratio"].sel(damper_c=0).idxmax("record").item()
    assert drawn(dampers, "history").get_suptitle() == f"damper_c = 0 kN·s/m, {record}"
    sheet = drawn(dampers, "loops", damper_c=1e6, record=record)
    (ax,) = (each for each in sheet.axes if each.get_ylabel() == "Damper force (kN)")
    history = qs.history(dampers, damper_c=1e6, record=record)
    np.testing.assert_array_equal(line(ax, "Storey 1").get_ydata(), history["damper_force"].sel(storey=1))


def test_a_tuned_mass_has_a_loop_whose_area_is_its_dashpots_work(run):
    tuned = {"tmd_mass": 3e4, "tmd_period": 0.5, "tmd_damping": 0.1}
    parameters = {"storeys": 2, "mass": 3e5, "height": 3.6, "T1": 0.5, "cy": 0.3} | tuned
    results = run({"model": "stick", "parameters": parameters, "records": ["elcentro-1940-ns"]})
    (ax,) = (each for each in drawn(results, "loops").axes if "tuned" in each.get_ylabel())
    stroke, force = ax.lines[0].get_data()
    time, dashpot = qs.history(results)["time"].values, 2 * 0.1 * 3e4 * 2 * np.pi / 0.5
    work = np.trapezoid(dashpot * np.gradient(stroke, time) ** 2, time)
    assert np.trapezoid(force, stroke) == pytest.approx(work, rel=0.01)


def test_ticks_are_in_engineers_units(dampers):
    sheet = drawn(dampers, "response", output="shear", x="damper_c")
    sheet.draw_without_rendering()
    ticks = {label.get_text(): label.get_position()[0] for label in sheet.axes[0].get_xticklabels()}
    assert ticks["10,000"] == pytest.approx(1e7)
    assert (sheet.get_supxlabel(), sheet.get_supylabel()) == (
        "Damper coefficient (kN·s/m)",
        "Storey shear (kN)",
    )


def test_the_map_marks_collapses_and_the_limit(weak):
    found = map_values(results_of(weak), MapKeys(output="drift_ratio", x="cy", y="T1"))
    collapsed = (weak["status"] == 2).any("record")
    assert 0 < collapsed.sum() < collapsed.size
    np.testing.assert_array_equal(found, weak["max_drift_ratio"].max("record").where(~collapsed, np.inf))
    labels = [each.get_text() for each in drawn(weak, "map", limit="1/40").legends[0].get_texts()]
    assert labels == ["Collapse", "Limit, 1/40: hatched beyond it"]


def test_the_skeleton_carries_each_storeys_peak(dampers):
    dots = drawn(dampers, "skeleton").axes[0].lines[1::2]
    peaks = 3.8 * dampers["drift_ratio"].sel(damper_c=0).max("record")
    np.testing.assert_allclose([each.get_xdata()[0] for each in dots], peaks, rtol=1e-3)


def test_modes_need_not_be_among_the_outputs(dampers):
    first = drawn(dampers, "modes").axes[0]
    assert first.get_title() == "Mode 1\n0.8 s"
    assert (np.diff(first.lines[-1].get_xdata()) > 0).all()


def test_the_pareto_figure_draws_the_querys_front(weak):
    front = qs.query(weak, "pareto", minimize="cy, max_drift_ratio")
    sheet = drawn(weak, "pareto")
    np.testing.assert_array_equal(
        line(sheet.axes[0], "The front").get_data(), [front["cy"], front["max_drift_ratio"]]
    )
    assert "for a collapse" in " ".join(sheet.notes)


@pytest.mark.parametrize(("levels", "rest"), [(2, "Beaten"), (12, "Other points")])
def test_a_point_is_called_beaten_only_if_every_front_is_drawn(run, levels, rest):
    parameters = {"storeys": 1, "mass": "400 t", "height": 3.5, "T1": 0.5, "cy": [0.2, 0.4]}
    study = {"model": "stick", "parameters": parameters, "records": SHORT[:1], "outputs": ["max_ductility"]}
    results = run(study | {"scale": {"factor": {"start": 0.5, "stop": 1, "num": levels}}})
    ax = drawn(results, "pareto", minimize="cy, max_ductility").axes[0]
    assert len(line(ax, rest).get_xdata()) == 2 * levels


def test_what_is_drawn_cannot_be_pooled_too(run):
    parameters = {"storeys": 1, "mass": "400 t", "height": 3.5, "T1": 0.5, "cy": [0.2, 0.4]}
    results = run({"model": "stick", "parameters": parameters, "records": SHORT, "scale": {"pga": [1, 2, 3]}})
    with pytest.raises(qs.InputError, match="the levels cannot be pooled"):
        drawn(results, "ida", across="record, pga")
    with pytest.raises(qs.InputError, match="cy varies along cy, which is combined"):
        drawn(results, "pareto", minimize="cy, max_drift_ratio", across="cy", over="pga")


def test_the_default_front_seeks_a_greater_capacity(run):
    parameters = {"storeys": 1, "mass": "400 t", "height": 3.5, "T1": 0.5, "cy": [0.1, 0.2, 0.4]}
    study = {"model": "stick", "parameters": parameters, "records": SHORT[:1], "outputs": ["max_ductility"]}
    find = {"from": "0.02 g", "to": "5 g", "until": {"max_ductility": 2}}
    found = run(study | {"scale": {"pga": {"find": find}}})
    np.testing.assert_allclose(line(drawn(found, "pareto").axes[0], "The front").get_ydata(), found.pga[:, 0])


def test_response_keeps_groups_apart_each_with_its_limit(run):
    results = run("example:design-check")
    sheet = drawn(results, "response", output="max_drift_ratio", statistic="max")
    for ax, group, limit in zip(sheet.axes, ("level-1", "level-2"), (1 / 200, 1 / 100), strict=True):
        worst = results["max_drift_ratio"].isel(record=results["group"].values == group).max("record")
        assert ax.get_title() == group
        np.testing.assert_allclose(ax.lines[0].get_ydata(), worst)
        assert line(ax, "Limit").get_ydata()[0] == limit


@pytest.mark.parametrize("name", ["pareto", "sensitivity", "map", "response"])
def test_a_figure_that_pools_groups_says_so(run, name):
    parameters = {"storeys": 1, "mass": "400 t", "height": 3.5, "T1": [0.4, 0.5], "cy": [0.2, 0.4]}
    records = [{"record": each, "group": group} for each, group in zip(SHORT, "ab", strict=True)]
    results = run({"model": "stick", "parameters": parameters, "records": records, "outputs": ["ductility"]})
    for selection, pools in ({}, name != "response"), ({"group": "a"}, False):
        notes = drawn(results, name, statistic="mean", **selection).notes
        assert any("pools the groups a, b" in each for each in notes) == pools


def test_a_factor_is_named_in_words_and_a_constraint_is_drawn(run):
    braces = run("example:braces")
    ax = drawn(braces, "map", output="max_ductility", y="hysteretic_damper_k_factor").axes[0]
    assert ax.get_ylabel() == "Hysteretic damper stiffness, factor"
    assert map_values(results_of(braces), MapKeys(output="max_ductility")).attrs["limit"] == 1


def test_spectra_show_the_mean_meeting_its_target(run):
    scale = {
        "spectrum": {"asce7": {"sds": "1 g", "sd1": "0.6 g", "tl": 8}},
        "periods": [0.2, 1],
        "share": "90%",
    }
    ax = drawn(run(SMALL | {"scale": scale}), "spectra").axes[0]
    (periods, mean), target = line(ax, "Mean").get_data(), line(ax, "90% of the target").get_ydata()
    np.testing.assert_allclose(target[(periods > 0.12) & (periods < 0.6)], 0.9 * 9.80665)
    assert (mean >= target)[(periods >= 0.2) & (periods <= 1)].all()
    sdof = {"model": "sdof", "parameters": {"period": periods[::15]}, "records": SHORT, "scale": scale}
    np.testing.assert_allclose(mean[::15], run(sdof | {"outputs": ["pSa"]})["pSa"].mean("record"), rtol=1e-6)


@pytest.mark.parametrize("status", [0, 2, 4], ids=["pending", "collapsed", "invalid"])
def test_every_figure_copes_with_no_run_standing(weak, status):
    few = weak.isel(T1=[0, 1], cy=[7, 8])
    few = few.map(lambda each: each * (1 if status == 2 else np.nan), keep_attrs=True)
    results = replace(results_of(weak), dataset=few.assign(status=weak["status"][:2, 7:] * 0 + status))
    for plot in applicable(results):
        assert drawn(results, plot.name).axes


def test_names_stay_text_in_svg(run):
    record = qs.Record("_a\x07<b>$x^$--", 0.02, np.sin(np.arange(200.0)))
    svg = image(results_of(run(SMALL | {"records": [record]})), "spectra", {}, "svg")
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert b"_a &lt;b&gt;$x^$" in svg


def test_a_japanese_font_installed_after_matplotlibs_cache_is_found(monkeypatch):
    manager = font_manager.fontManager
    if not (expected := rendering._japanese_fonts()):
        pytest.skip("no Japanese font is installed")
    monkeypatch.setattr(
        manager, "ttflist", [each for each in manager.ttflist if each.name not in rendering._JAPANESE]
    )
    assert rendering._japanese_fonts.__wrapped__() == expected


def test_tables_are_printed_in_engineers_units_that_leave_the_fingerprint_alone(run, tmp_path):
    study = SMALL | {"parameters": {"T0": 0.6, "es": 0.06, "h3": ["5%", "10%"]}}
    results = run(study, out=tmp_path / "s.zarr")
    command = [sys.executable, "-m", "quakesweep", "query", tmp_path / "s.zarr", "summary", "output=d_stiff"]
    table = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert table[0].split()[:4] == ["h3", "[%]", "d_stiff", "[mm]"]
    mean = results["d_stiff"].mean("record")[0].item()
    assert [float(each) for each in table[2].split()[:2]] == pytest.approx([5, 1000 * mean], rel=1e-4)
    bare = run(study | {"parameters": {"T0": 0.6, "es": 0.06, "h3": [0.05, 0.1]}})
    assert bare.attrs["fingerprint"] == results.attrs["fingerprint"]


def test_a_found_strength_has_the_skeleton_of_its_own_run(run):
    find = {"find": {"from": 1, "to": 0.005, "until": {"ductility": [2, 4]}}}
    parameters = {"storeys": 1, "mass": 1e5, "height": 4, "T1": 0.5, "cy": find}
    results = run(
        {
            "model": "stick",
            "parameters": parameters,
            "records": SHORT,
            "outputs": ["ductility", "drift_ratio"],
        }
    )
    worst = results.isel(results["ductility"].argmax(...))
    curve, dot = drawn(results, "skeleton").axes[0].lines
    assert curve.get_ydata()[2] == pytest.approx(worst["cy"].item() * 1e5 * 9.80665)
    assert dot.get_xdata()[0] == pytest.approx(4 * worst["drift_ratio"].item(), rel=1e-3)
