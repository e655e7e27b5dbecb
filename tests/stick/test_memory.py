"""A worker assembles thousands of batches, so each must go without waiting for the collector of cycles."""

import gc
import weakref

import pytest

from benchmarks.yielding_speed import CASES
from quakesweep_engine.checking.check import check
from quakesweep_engine.study.evaluation import assemble


@pytest.mark.parametrize("case", CASES)
def test_a_batch_takes_its_matrices_with_it(case):
    plan = check(CASES[case].study((2, 2))).plan
    gc.disable()
    try:
        (group,) = assemble(plan, plan.grid.spread(plan.grid.size))
        system = weakref.ref(group.buildings.structure.system)
        del group
        assert system() is None
    finally:
        gc.enable()
