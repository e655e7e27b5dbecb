"""Answers computed independently, with dense matrices and small steps. Some were confirmed by OpenSees."""

import json
from pathlib import Path

import numpy as np
import pytest

from quakesweep_engine.models.base import Status
from tests.stick.support import properties, record, run
from tests.support.comparing import slow_after

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())
OUTPUTS = ("drift_ratio", "ductility", "shear", "overturning_moment")
SETTINGS = {
    "default": ({}, 0.01),
    "central difference": ({"integrator": "central-difference"}, 0.01),
    "linear acceleration": ({"integrator": "linear-acceleration"}, 0.01),
    "average acceleration": ({"integrator": "average-acceleration"}, 0.01),
    "small step": ({"dt": 5e-4}, 0.001),
}


@pytest.mark.parametrize("setting", slow_after(1, SETTINGS))
@pytest.mark.parametrize("name", CASES)
def test_peaks(name, setting):
    case, (solver, tolerance) = CASES[name], SETTINGS[setting]
    found = run(case["parameters"], record(case["record"]), OUTPUTS, case["scale"]["factor"], **solver)
    assert found["status"] == Status[case["status"].upper()]
    for output in set(OUTPUTS) & set(case):
        np.testing.assert_allclose(found[output], case[output], rtol=tolerance, err_msg=output)


@pytest.mark.parametrize("name", CASES)
def test_drifts_alone(name):
    case = CASES[name]
    found = run(case["parameters"], record(case["record"]), ["max_drift_ratio"], case["scale"]["factor"])
    assert found["status"] == Status[case["status"].upper()]
    if "drift_ratio" in case:
        assert found["max_drift_ratio"] == pytest.approx(max(case["drift_ratio"]), rel=0.01)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "fixed_base_period" in case])
def test_periods(name):
    found = properties(CASES[name]["parameters"], "fixed_base_period")["fixed_base_period"]
    np.testing.assert_allclose(found[:3], CASES[name]["fixed_base_period"], rtol=1e-5)
