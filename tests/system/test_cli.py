"""The command line, as real processes."""

import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from quakesweep.cli.display import print_table
from tests.support.processes import cli, free_port
from tests.support.studies import REAL_RECORDS, SMALL, assert_reference_optima, finished, wave_csv, written


def rows(*words):
    done = cli("query", *words, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["rows"]


def test_the_main_job(tmp_path):
    done = cli("run", "example:torsion-optimum", cwd=tmp_path)
    store = tmp_path / "torsion-optimum.zarr"
    assert done.returncode == 0, done.stderr
    assert "0.2268" in done.stdout
    assert str(store) in done.stdout
    assert_reference_optima("classic", rows(store, "optimum-h3"), rows(store, "best-fit-alpha"))
    assert xr.open_zarr(store).d_stiff.sel(h3=0.14).notnull().all()

    before = finished(store)
    assert "in the store already" in cli("run", "example:torsion-optimum", cwd=tmp_path).stdout
    assert finished(store) == before


@pytest.mark.skipif(not REAL_RECORDS.is_dir(), reason="the real record files are absent")
@pytest.mark.parametrize("through", ["command line", "service"])
@pytest.mark.slow
def test_the_papers_records(tmp_path, server, through):
    folder = REAL_RECORDS / "paper"
    units = {"El_centro_NS.csv": "gal", "Taft_N021E.csv": "gal", "HACHNS.dat": "gal", "elcentro_EW.dat": "g"}
    records = [{"file": str(folder / name), "unit": unit} for name, unit in units.items()]
    grid = {"T0": [0.2, 0.6, 1.0], "es": [0.02, 0.06, 0.1], "h3": {"start": 0.02, "stop": 0.62, "step": 0.04}}
    study = {
        "model": "torsion",
        "parameters": grid | {"eta": [0.8, 0.6]},
        "records": [*records, {"file": str(folder / "*.AT2")}],
        "scale": {"pgv": "25 kine"},
    }
    flags = ["--server", server.url] if through == "service" else []
    done = cli("run", written(tmp_path, study), *flags, cwd=tmp_path)
    store = done.stdout.rpartition("Results: ")[2].strip()
    optima, fit = rows(store, "optimum-h3", "eta=0.8"), rows(store, "best-fit-alpha", "eta=0.8")
    assert_reference_optima("paper", optima, fit)
    governed = rows(store, "optimum-h3", "eta=0.6", "T0=1.0")
    assert [(row["h3_opt"], row["reason"]) for row in governed] == [(None, "stiff_side_governs")] * 3


def test_another_studys_store_is_replaced_only_when_asked(tmp_path, run):
    run(SMALL, out=tmp_path / "study.zarr")
    changed = written(tmp_path, SMALL | {"scale": {"factor": 2}})
    before = finished(tmp_path / "study.zarr")
    refused = cli("run", changed, cwd=tmp_path)
    assert (refused.returncode, finished(tmp_path / "study.zarr")) == (2, before)
    assert "another study" in refused.stderr
    (kept := tmp_path / "study.zarr" / "report.html").write_text("signed")
    assert cli("run", changed, "--overwrite", cwd=tmp_path).returncode == 0
    assert (xr.open_zarr(tmp_path / "study.zarr").factor, kept.read_text()) == (2, "signed")


def test_an_export_replaces_an_earlier_one_but_no_input(tmp_path):
    (table := tmp_path / "study.csv").write_text(text := "Storey,Weight (kN),Height (m)\n1F,4000,4\n")
    (tmp_path / "waves").mkdir()
    wave_csv(tmp_path / "waves" / "a.csv")
    building = {"table": "study.csv", "parameters": {"T1": 0.3, "cy": 0.3}, "records": [{"file": "waves/*"}]}
    assert cli("run", written(tmp_path, {"model": "stick"} | building), cwd=tmp_path).returncode == 0
    (tmp_path / "out").mkdir()
    for command in ("export", "history"):
        for read in ("study.csv", "waves/a.csv"):
            assert "is read by the study" in cli(command, "study.zarr", read, cwd=tmp_path).stderr
        assert cli(command, "study.zarr", "out/study.csv", cwd=tmp_path).returncode == 0
    assert table.read_text() == text
    offers = json.loads(cli("query", "study.zarr", "--json", cwd=tmp_path).stdout)
    assert "criteria" in [each["name"] for each in offers]
    assert cli("export", "study.zarr", "--format", "csv", "storey=1", cwd=tmp_path).returncode == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameter": {}}, "'parameters'"),
        ({"parameters": SMALL["parameters"] | {"T0": -1}}, "parameters.T0"),
        ({"records": [{"file": "absent.csv"}]}, "absent.csv"),
        ({"records": [{"file": "~absent.csv"}]}, "~absent.csv: no such file"),
        ({"queries": [{"summary": {"output": "d_stif"}}]}, "d_stiff"),
    ],
)
def test_bad_input_is_one_plain_message_and_no_store(tmp_path, change, message):
    study = written(tmp_path, SMALL | change)
    done = cli("run", study, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert list(tmp_path.iterdir()) == [study]


def test_a_service_that_is_not_there(tmp_path):
    done = cli("run", written(tmp_path, SMALL), "--server", f"http://127.0.0.1:{free_port()}")
    assert done.returncode == 2
    assert "no quakesweep service answers" in done.stderr


def test_check_and_examples_and_records(tmp_path):
    study = tmp_path / "mine.yaml"
    study.write_text(cli("examples", "torsion-optimum").stdout, "utf-8")
    assert "1,152" in cli("check", study).stdout
    assert "elcentro-1940-ns" in cli("records", "list").stdout
    wave = wave_csv(tmp_path / "波.csv", header="")
    assert "unit" in cli("records", "show", wave).stderr
    (shown,) = json.loads(cli("records", "show", wave, "--unit", "gal", "--json").stdout)
    assert (shown["name"], shown["npts"], shown["dt"]) == ("波", 400, 0.02)
    assert shown["pga"] == pytest.approx(1, abs=0.02)


def test_records_show_says_what_it_did_not_use_or_doubts():
    shown = cli("records", "show", "elcentro-1940-ns", "--component", "2", "--damping", "5", "--json")
    assert "--component has no effect" in shown.stderr
    assert "Did you mean 5%?" in shown.stderr
    assert not cli("records", "show", "elcentro-1940-ns", "--trim", "0,40", "--damping", "5%").stderr


def test_help_imports_nothing_heavy():
    script = "import sys, quakesweep.cli; print(*{'numpy', 'pydantic', 'dask', 'xarray'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_a_script_needs_no_main_guard_and_a_running_event_loop_is_no_hindrance(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import asyncio, quakesweep as qs\n"
        f"async def cell(): return qs.run({SMALL})\n"
        "print(int((asyncio.run(cell()).status == 1).sum()))"
    )
    assert subprocess.check_output([sys.executable, script], text=True, timeout=180) == "12\n"


def test_plot_gives_a_figure_its_own_damping_and_tells_of_figures_that_it_did_not_draw(tmp_path, run):
    building = {"storeys": 1, "mass": "100 t", "height": 4, "T1": 0.3, "cy": 0.3}
    study = {"model": "stick", "parameters": building, "records": ["elcentro-1940-ns"], "outputs": "period"}
    run(study, out=tmp_path / "a.zarr")
    done = cli("plot", "a.zarr", "floor-spectra", "damping=0.04", "--format", "svg", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "4% damping" in (tmp_path / "a-figures" / "floor-spectra.svg").read_text()
    (tmp_path / "a-figures" / "pareto.png").touch()
    assert "of other results: pareto.png\n" in cli("plot", "a.zarr", cwd=tmp_path).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep file names as text")
def test_a_record_whose_files_name_is_in_an_old_code_page(tmp_path, run):
    name = os.fsdecode("告示波.txt".encode("cp932"))
    np.savetxt(tmp_path / name, 100 * np.sin(np.arange(500) / 10) * np.hanning(500))
    record = {"file": str(tmp_path / "*.txt"), "unit": "gal", "dt": 0.01}
    results = run({"model": "sdof", "parameters": {"period": 1}, "records": [record]})
    assert results["record"].values.tolist() == ["告示波"]


def test_columns_stay_in_line_where_the_terminal_lacks_a_character(monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252", "backslashreplace"))
    print_table(["case", "δ"], [["標準", 1.5], ["b", 20.5]])
    stream.seek(0)
    assert len(set(map(len, stream.read().splitlines()))) == 1
