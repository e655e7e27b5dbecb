"""One storey table through the command line, the client and REST."""

import json

import quakesweep as qs
from tests.support.processes import cli
from tests.support.studies import TABLES, assert_is_the_tables_building, written

FILE = TABLES / "top-first-shift-jis.csv"
STUDY = {"model": "stick", "table": str(FILE), "parameters": {"hysteresis": "takeda"}, "outputs": ["period"]}


def test_check_prints_the_table_top_first_and_the_building(tmp_path):
    lines = [line.split() for line in cli("check", written(tmp_path, STUDY)).stdout.splitlines()]
    top = lines.index(["6F", "350", "8,100", "5,600", "850", "2,500", "0.22", "0.008"])
    assert lines[top + 5][0] == "1F"
    assert (lines[-1][:3], lines[-1][-1]) == (["6", "20.9", "43,500"], "0.216")


def test_the_client_sends_a_file_as_text(server):
    results = qs.Client(server.url).submit(STUDY).wait().open()
    assert_is_the_tables_building(json.loads(results.attrs["study"]))


def test_the_service_reads_a_sent_file_and_opens_none(http):
    assert "opens no file" in http.post("/v1/studies", json=STUDY).json()["detail"]
    read = http.post("/v1/tables", files={"file": FILE.read_bytes()}).json()
    assert (read["error"], read["cells"][4][2], read["parameters"]["storeys"]) == (None, "8,100", 6)
    size = http.post("/v1/studies/validate", json=STUDY | {"table": {"text": read["text"]}}).json()
    assert size["tables"][0]["columns"] == read["columns"]
    assert round(size["buildings"][0]["weight"]) == 43_500_000

    unordered = {"files": {"file": b"W\tH (m)\n900\t3\n800\t3"}}
    assert "order is unknown" in http.post("/v1/tables", **unordered).json()["error"]
    read = http.post("/v1/tables", **unordered, data={"order": "top-first", "units": "{W: t}"}).json()
    assert read["parameters"]["mass"] == {"profile": [800, 900], "unit": "t"}


def test_an_option_in_the_address_is_not_passed_over(http):
    refused = http.post("/v1/tables?decimal=comma", files={"file": FILE.read_bytes()})
    assert "decimal: send it as a field of the form" in refused.json()["detail"]
