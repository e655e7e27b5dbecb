"""Cutting a study into blocks."""

import pytest

from quakesweep_engine.checking.check import check
from quakesweep_engine.common.tiling import Tiling
from quakesweep_workers.blocks import block_shape


@pytest.mark.parametrize("workers", [2, 4])
@pytest.mark.parametrize("rows", [20, 40, 160])
def test_the_workers_of_a_short_study_end_together(rows, workers):
    swept = {"cy": {"start": 0.1, "stop": 0.3, "num": rows}, "r": {"start": 0.01, "stop": 0.1, "num": 150}}
    parameters = {"storeys": 15, "mass": 8e5, "height": 3.6, "T1": 1.5} | swept
    checked = check({"model": "stick", "parameters": parameters, "records": ["elcentro-1940-ns"]})
    blocks = Tiling(checked.plan.run_sizes, block_shape(checked, workers))
    busiest = sum(map(blocks.cells, range(0, len(blocks), workers)))
    assert busiest <= 1.05 * checked.plan.runs / workers
