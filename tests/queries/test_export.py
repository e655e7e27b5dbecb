import csv
from itertools import product

import numpy as np
import openpyxl
import pytest
import xarray as xr

import quakesweep as qs
from quakesweep.datasets import results_of
from quakesweep_engine.exports import files as exporting
from quakesweep_engine.queries import slabs
from tests.support.studies import SMALL

NAMES = ["八戸 NS", "=1+1"]


@pytest.fixture(scope="module")
def study(run):
    records = [{"record": record, "name": name} for record, name in zip(SMALL["records"], NAMES, strict=True)]
    return run(
        SMALL
        | {"name": "@試験", "records": records, "parameters": SMALL["parameters"] | {"es": [0.06, 0.45]}}
    )


@pytest.fixture
def exported(study, tmp_path, monkeypatch):
    monkeypatch.setattr(slabs, "SLAB_VALUES", 100)

    def export(suffix):
        exporting.export(results_of(study), tmp_path / f"runs.{suffix}")
        return tmp_path / f"runs.{suffix}"

    return export


def test_csv_has_every_digit_units_a_mark_for_excel_and_no_formula(study, exported):
    data = exported("csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(data.decode("utf-8-sig").splitlines()))
    assert [row["record"] for row in rows[:2]] == ["八戸 NS", "'=1+1"]
    assert np.array_equal(
        [float(row["d_stiff [m]"] or "nan") for row in rows], study.d_stiff.values.ravel(), equal_nan=True
    )
    assert float(rows[0]["period mode=2 [s]"]) == study.period.values.ravel()[1]
    assert {row["status"] for row in rows} == {"ok", "invalid"}


def test_xlsx_keeps_text_as_text(study, exported):
    book = openpyxl.load_workbook(exported("xlsx"))
    columns = {column[0].value: column[1:] for column in book["runs"].iter_cols()}
    assert [(cell.value, cell.data_type) for cell in columns["record"][:2]] == [(name, "s") for name in NAMES]
    found = np.array([cell.value for cell in columns["d_stiff [m]"]], float)
    assert found == pytest.approx(study.d_stiff.values.ravel(), rel=1e-14, nan_ok=True)
    assert ("name", "@試験") in book["study"].values


def test_netcdf_opens_as_the_same_dataset(study, exported):
    with xr.open_dataset(exported("nc")) as opened:
        assert opened.record.values.tolist() == NAMES
        xr.testing.assert_equal(opened.drop_vars("record"), study.drop_vars("record"))
        assert (opened.d_stiff.units, opened.T0.units, opened.attrs["name"]) == ("m", "s", "@試験")


def test_too_many_rows_for_a_sheet_leave_no_file(exported, monkeypatch, tmp_path):
    monkeypatch.setattr(exporting, "EXCEL_ROWS", 5)
    with pytest.raises(qs.InputError, match="do not fit a sheet"):
        exported("xlsx")
    assert not list(tmp_path.iterdir())


def test_a_long_study_is_whole_across_the_cells_of_its_row(run, tmp_path):
    results = run(SMALL | {"description": "耐震 =" * 20_000})
    exporting.export(results_of(results), tmp_path / "runs.xlsx")
    *_, (key, *parts) = openpyxl.load_workbook(tmp_path / "runs.xlsx")["study"].values
    assert (key, "".join(parts)) == ("study", results.attrs["study"])


def test_a_tall_building_has_each_value_in_its_own_row_and_column(run, tmp_path, monkeypatch):
    parameters = {"storeys": 80, "mass": "500 t", "height": 4, "T1": [5, 6], "hysteresis": "elastic"}
    outputs = ["drift_ratio", "displacement", "period", "mode_shape"]
    tall = run({"model": "stick", "parameters": parameters, "records": SMALL["records"], "outputs": outputs})
    monkeypatch.setattr(slabs, "SLAB_VALUES", 1)
    exporting.export(results_of(tall), tmp_path / "runs.csv")
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines()))
    assert [(float(row["T1 [s]"]), row["record"]) for row in rows] == list(product([5, 6], SMALL["records"]))
    last = tall.isel(T1=1, record=1)
    assert float(rows[3]["drift_ratio storey=79"]) == last.drift_ratio.sel(storey=79)
    assert float(rows[3]["mode_shape mode=2 floor=7"]) == last.mode_shape.sel(mode=2, floor=7)


def test_a_row_tells_its_group_its_own_factor_and_its_cases_values(run, tmp_path):
    north, east = SMALL["records"]
    own = {"record": east, "group": "rare", "scale": {"factor": 3}}
    study = SMALL | {"records": [north, own], "scale": {"factor": [1, 2]}}
    results = run(study | {"cases": {"narrow": {"eta": 0.6}, "wide": {"eta": 0.8}}})
    (warning,) = exporting.export(results_of(results).select({"factor": 2}), tmp_path / "runs.csv")
    rows = csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines())
    assert {(each["case"], each["eta"], each["group"], each["scale_factor"]) for each in rows} == {
        (*case, *record)
        for case in [("narrow", "0.6"), ("wide", "0.8")]
        for record in [("", "2.0"), ("rare", "3.0")]
    }
    assert "factor does not apply to the records that have a scale of their own" in warning
