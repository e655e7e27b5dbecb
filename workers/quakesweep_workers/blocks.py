"""Cutting a study into blocks by their estimated cost."""

import math

from quakesweep_engine.checking.check import Checked
from quakesweep_engine.common.tiling import Tiling, box_shape
from quakesweep_engine.study.plan import Plan

SECONDS, LEAST_SECONDS = 1.0, 0.3  # little to lose or to wait for, and more than it takes to prepare
BLOCKS_A_WORKER = 4  # so that the workers end together
SHORTENED = 1, 0.9, 0.8, 0.7, 0.6, 0.5  # whichever shares a study out best
OVERHEAD = 0.02  # s, to prepare a block and to store it
MOST_BLOCKS = 100_000
MOST_BYTES = 16e6
MOST_RUNS = 500_000
BUILDINGS = 256  # before a block takes a second record: kernels step many buildings at once
LEAST_RUNS = 16  # fewer cost a kernel just as much


def block_shape(checked: Checked, workers: int) -> dict[str, int]:
    plan, workers, seconds_per_run = checked.plan, max(workers, 1), max(checked.seconds_per_run, 1e-9)
    share = seconds_per_run * plan.runs / workers

    def duration(shape: dict[str, int]) -> float:
        rounds = math.ceil(len(Tiling(plan.run_sizes, shape)) / workers)
        return rounds * (math.prod(shape.values()) * seconds_per_run + OVERHEAD)

    longest = min(SECONDS, max(share / BLOCKS_A_WORKER, LEAST_SECONDS))
    lengths = (min(each * longest, share) for each in SHORTENED)
    return min((_holding(plan, math.ceil(each / seconds_per_run - 1e-9)) for each in lengths), key=duration)


def _holding(plan: Plan, runs: float) -> dict[str, int]:
    """The shape of a block of about so many runs."""
    runs = min(max(runs, plan.runs / MOST_BLOCKS), MOST_RUNS, MOST_BYTES * plan.runs / plan.result_bytes)

    # The last dimensions stay whole longest: those along which runs share their work.
    order = sorted(plan.grid.sizes, key=lambda axis: axis in plan.grid.sharing)
    sizes = {axis: plan.grid.sizes[axis] for axis in order} | plan.scale_sizes | plan.target_sizes
    if plan.goal:  # an optimisation needs all of its records and draws
        designs = {dim: sizes[dim] for dim in plan.design_dims}
        return plan.run_sizes | box_shape(designs, runs / plan.runs_a_design)
    records = {dim: size for dim, size in plan.run_sizes.items() if dim not in sizes}
    least = max(min(runs, BUILDINGS * len(plan.level_values)), LEAST_RUNS)
    shape = box_shape(sizes, max(runs / math.prod(records.values()), least))
    shape |= box_shape(records, runs / math.prod(shape.values()))
    return {dim: shape[dim] for dim in plan.run_sizes}
