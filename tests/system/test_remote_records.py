"""Files, pairs, groups and an entry's own scale give the same through a service as they do locally."""

import numpy as np
import pytest
import xarray as xr

import quakesweep as qs
from quakesweep.uploading import portable_entries
from quakesweep_engine.exports.rows import answer_json
from quakesweep_engine.study.schema import Study
from quakesweep_engine.study.sources import resolve
from tests.records import writers as w
from tests.records.test_kinds import DELIVERY, zipped
from tests.records.test_tables import TIME, sheet
from tests.support.studies import written

SDOF = {"model": "sdof", "parameters": {"period": 0.5}}
FRAMES = {
    name: {"along": along, "at": at, "stiffness": 1e8, "hysteresis": "elastic"}
    for name, along, at in [("west", "y", -6), ("east", "y", 6), ("south", "x", -4)]
}
PLAN = {"storeys": 1, "mass": 4e5, "height": 3.6, "lx": 12, "ly": 8, "frames": FRAMES}


def test_an_entrys_files_stay_one_suite(server, run, tmp_path):
    for name, values in {"suite-a": w.A, "suite-b": w.B}.items():
        (tmp_path / f"{name}.csv").write_text(w.timed("time,acc (gal)", values))
    scale = {"spectrum": "notification", "periods": [0.2, 0.4]}
    entries = [
        {"file": "*.csv", "group": "fitted", "scale": scale},
        {"file": "suite-a.csv", "group": "plain"},
    ]
    study = written(tmp_path, SDOF | {"records": entries})
    remote = qs.Client(server.url).submit(study).wait()
    xr.testing.assert_equal(remote.open(), run(study))
    [row] = remote.query("summary", group="plain", output="pSa")["rows"]
    assert row["pSa"] == run(study)["pSa"].sel(record="suite-a@plain")


def test_pairs_are_uploaded_whole(tmp_path):
    (tmp_path / "set.zip").write_bytes(zipped(DELIVERY))
    own = qs.Record("own", 0.02, w.B)
    entries = [
        {"pairs": {"file": "set.zip"}, "scale": {"pgv": 0.3}, "group": "x"},
        {"pair": [own, "sylmar-1994-aftershock-090"], "name": "mixed"},
    ]
    library = {}

    class Library:
        get, names = library.get, list

    def upload(record, is_processed):
        library[record.name] = record
        return {"record": record.name}

    local = Study.model_validate(SDOF | {"records": entries}).records
    sent = Study.model_validate(
        SDOF | {"records": portable_entries(local, entries, tmp_path, upload)}
    ).records
    here, there = (
        [(each.name, each.checksum, each.group, each.factor) for each in records]
        for records in (resolve(local, tmp_path), resolve(sent, None, Library))
    )
    assert here == there


def test_a_published_suite_among_files_keeps_its_published_pgv(server, run, tmp_path):
    (tmp_path / "site.csv").write_text(sheet("time,NS (gal),EW (gal)", TIME, w.A, w.B))
    building = {"model": "building", "parameters": PLAN, "outputs": ["max_drift_ratio"]}
    records = [{"pairs": ["p695-far-field", {"file": "site.csv"}]}]
    scale = {"sa": 5, "period": 0.5, "together": True}
    study = written(tmp_path, building | {"records": records, "scale": scale})
    xr.testing.assert_equal(qs.Client(server.url).submit(study).wait().open(), run(study))


def test_a_record_keeps_its_source_and_warnings_and_takes_no_others_name(server, http, tmp_path):
    text, client = sheet("time,A (gal),B (gal)", TIME, w.A, w.B), qs.Client(server.url)
    (tmp_path / "shared.csv").write_text(text)

    def submitted(**options):
        study = written(tmp_path, SDOF | {"records": [{"file": "shared.csv", **options}]})
        return client.submit(study).wait()

    report = http.get(f"{submitted(trim=[0, 1]).url}/report").text
    assert "shared.csv (text), kept from 0 s to 1 s" in report
    assert "does not say which of its 2 components is vertical" in report
    assert http.get("/v1/records/shared-A").status_code == 404

    [whole, _] = http.post("/v1/records", files={"file": ("shared.csv", text)}).json()
    submitted(component="all")  # the same samples, with no warning
    assert http.get("/v1/records/shared-A").json() | {"damaged": False} == whole


def test_a_name_does_not_make_an_uploaded_record_vertical(server):
    study = SDOF | {"records": [qs.Record("roof-UP", 0.01, w.A / 100)]}
    assert not any("vertical" in each for each in qs.Client(server.url).submit(study).status()["warnings"])


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("summary", {"output": "max_drift_ratio", "across": []}),
        ("summary", {"output": "max_drift_ratio", "cy": np.array([0.2])}),
        ("floor-spectra", {"periods": {"start": 0.1, "stop": 0.5, "step": 0.2}}),
        ("floor-spectra", {"periods": "{start: 0.1, stop: 0.5, step: 0.2}"}),
    ],
)
def test_a_querys_keys_reach_the_service_as_they_are(server, name, keys):
    building = {"storeys": 2, "mass": 4e5, "height": 3.6, "T1": 0.4, "cy": [0.2, 0.4]}
    study = {"model": "stick", "parameters": building, "records": ["elcentro-1940-ns", "elcentro-1940-ew"]}
    remote = qs.Client(server.url).submit(study).wait()
    assert remote.query(name, **keys)["rows"] == answer_json(qs.query(remote.open(), name, **keys))["rows"]
