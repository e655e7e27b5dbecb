"""Verdicts, risk and demands are the same over REST, on the command line and in Python."""

import json
import re

import pytest

import quakesweep as qs
from quakesweep_engine.models.base import Status
from tests.support.processes import cli

STUDY = {
    "model": "stick",
    "parameters": {"storeys": 3, "mass": "400 t", "height": 3.8, "T1": 0.9, "cy": 0.2, "p_delta": True},
    "records": ["elcentro-1940-ns", "elcentro-1940-ew", "corralitos-1989-000", "corralitos-1989-090"],
    "scale": {"sa": {"start": 2, "stop": 24, "step": 2}, "period": 0.9},
    "outputs": ["drift_ratio"],
}
QUESTIONS = {
    "criteria": {"limits": ["drift_ratio <= 1/100", "drift_ratio <= 5%"], "sa": 4},
    "risk": {"hazard": [["0.1 g", "1/30"], ["1 g", 4e-4]]},
    "collapse-margin": {"smt": "1 g", "ductility": 4, "category": "Dmax", "quality": ["B", "B", "C"]},
}


@pytest.fixture(scope="module")
def study(server):
    return qs.Client(server.url).submit(STUDY).wait()


@pytest.mark.parametrize(
    ("name", "column"), [("criteria", "value"), ("risk", "annual_rate"), ("collapse-margin", "acmr")]
)
def test_an_answer_over_rest(study, http, name, column):
    served, own = study.query(name, **QUESTIONS[name]), qs.query(study.open(), name, **QUESTIONS[name])
    assert [row[column] for row in served["rows"]] == pytest.approx(own[column].values.ravel())
    assert "4 records" in served["combined"]
    assert name in [each["name"] for each in http.get(f"{study.url}/queries").json()]


def test_a_hazard_curve_on_the_command_line(study):
    printed = cli("query", f"{study.url}/zarr", "risk", "hazard=0.1 g, 1/30; 1 g, 4e-4", "--json").stdout
    assert json.loads(printed)["rows"] == study.query("risk", **QUESTIONS["risk"])["rows"]


def test_demands_over_rest_and_on_the_command_line(study, http, tmp_path):
    response = http.get(f"{study.url}/export", params={"format": "pelicun", "sa": 24})
    done = cli("export", f"{study.url}/zarr", tmp_path / "demands.csv", "--format", "pelicun", "sa=24")
    assert response.content == (tmp_path / "demands.csv").read_bytes()
    assert response.text.startswith(",1-PID-1-1,")
    assert "runs collapsed" in response.headers["Quakesweep-Warnings"]
    assert "runs collapsed" in done.stderr


def test_a_history_as_csv_keeps_its_leading_columns_and_says_if_it_ends_early(study, http):
    status = study.open().status.sel(record="elcentro-1940-ns")
    assert status.values[[0, -1]].tolist() == [Status.OK, Status.COLLAPSED]
    standing, fallen = (
        http.get(f"{study.url}/history", params={"format": "csv", "record": "elcentro-1940-ns", "sa": sa})
        for sa in (2, 24)
    )
    names = dict.fromkeys(re.findall(r'(?:^|,)"?([a-z_]+)', standing.text.splitlines()[0]))
    assert list(names)[:6] == [
        "time",
        "ground_acceleration",
        "displacement",
        "acceleration",
        "drift_ratio",
        "shear",
    ]
    assert "Quakesweep-Warnings" not in standing.headers
    assert "it is collapsed" in fallen.headers["Quakesweep-Warnings"]
