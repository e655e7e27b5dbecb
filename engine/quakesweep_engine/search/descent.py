"""Sequential linear programming in a trust region, from several designs in step.

The best design is where many storeys and records reach their limits together. A linear programme on all of
those pieces steps straight along such an edge, where a method that sees only the worst of them would zigzag.

A walker is a row: its shares, its score, and the radius within which it trusts a linear model.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.search.problem import FAILED, Problem

SCORE, RADIUS = -2, -1
FIRST_RADIUS, LAST_RADIUS, MOST_RADIUS = 0.2, 0.002, 0.5
STRIDES = np.array([2, 1, 0.5, 0.2])  # of the radius, tried together
CORRECTIONS = 2  # of each stride, for what the linear model missed
LEAST_WIDTH = 0.01  # of a finite difference: the time step makes outputs jump by about 0.1%
LEAST_GAIN = 2e-4
MARGIN = 3e-4  # by which a step aims inside a limit: room for the design to be rounded as it is printed
_PRICE_OF_EXCESS = 1e5


def walkers_at(scored: Floats) -> Floats:
    walkers: Floats = np.c_[scored, np.where(scored[:, -1] < FAILED, FIRST_RADIUS, 0)]
    return walkers


def is_moving(walkers: Floats) -> NDArray[np.bool_]:
    return walkers[:, RADIUS] >= LAST_RADIUS


def designs_a_round(problem: Problem) -> int:
    return 1 + 2 * problem.size + len(STRIDES) * (1 + CORRECTIONS)


def advanced(problem: Problem, walkers: Floats) -> Floats:
    """Each at the best design that a round tried around it."""
    count, centres, radii = len(walkers), walkers[:, : problem.size], walkers[:, RADIUS]
    extents = np.array([problem.extent(centre) for centre in centres])

    def run(designs: Floats) -> tuple[Floats, list[list[Floats]]]:
        """Scores and pieces, by walker."""
        trials = problem.trials(designs.reshape(-1, problem.size))
        pieces = [np.split(each, count) for each in trials.pieces]
        return trials.scores.reshape(count, -1), [list(each) for each in zip(*pieces, strict=True)]

    widths = extents * np.maximum(radii / 4, LEAST_WIDTH)[:, None]
    stencil = np.r_[np.zeros((1, problem.size)), np.eye(problem.size), -np.eye(problem.size)]
    designs = np.clip(centres[:, None] + stencil * widths[:, None], 0, 1)
    scores, pieces = run(designs)
    models = [_Model(*each, problem.statistics) for each in zip(designs, scores, pieces, strict=True)]

    strides = radii[:, None] * STRIDES
    reaches = strides[..., None] * extents[:, None]
    steps = np.array(
        [[model.step(reach) for reach in own] for model, own in zip(models, reaches, strict=True)]
    )
    for corrections_left in range(CORRECTIONS, -1, -1):
        reached, pieces = run(steps)
        designs, scores = np.concatenate([designs, steps], axis=1), np.c_[scores, reached]
        for walker, stride in np.argwhere(reached < FAILED) if corrections_left else ():
            seen = steps[walker, stride], [each[stride] for each in pieces[walker]]
            steps[walker, stride] = models[walker].step(reaches[walker, stride], seen)

    each, best = np.arange(count), scores.argmin(axis=1)
    taken = np.c_[np.tile(radii[:, None] / 2, len(stencil)), np.tile(strides, 1 + CORRECTIONS)][each, best]
    has_gained = scores[each, best] < walkers[:, SCORE] - LEAST_GAIN
    radii = np.where(has_gained, np.clip(taken, radii / 2, MOST_RADIUS), radii / 4)
    moved: Floats = np.c_[designs[each, best], scores[each, best], radii]
    return moved


class _Model:
    """Every piece as a linear function of the shares, from a centre and its neighbours on both sides."""

    def __init__(
        self,
        designs: Floats,
        scores: Floats,
        pieces: Sequence[Floats],
        statistics: Sequence[Callable[[Floats], Floats]],
    ) -> None:
        self._centre, self._statistics = designs[0], statistics
        above, below = np.where(scores < FAILED, np.arange(len(scores)), 0)[1:].reshape(2, -1)
        spans = (designs[above] - designs[below]).diagonal()
        # No step goes towards a neighbour that failed.
        self._room = np.where(below, -self._centre, 0), np.where(above, 1 - self._centre, 0)
        pieces = [np.nan_to_num(each, posinf=0, neginf=0) for each in pieces]
        self._values = [each[0] for each in pieces]
        self._slopes = [
            np.moveaxis(each[above] - each[below], 0, -1) / np.where(spans, spans, np.inf) for each in pieces
        ]

    def step(self, reach: Floats, seen: tuple[Floats, Sequence[Floats]] | None = None) -> Floats:
        """The best design within reach. With the pieces `seen` at an earlier step, the model passes there."""
        values = self._values
        if seen:
            move = seen[0] - self._centre
            values = [true - slopes @ move for true, slopes in zip(seen[1], self._slopes, strict=True)]
            # A little beyond the limit is no use, so constraints allow for missing again.
            for term in range(1, len(values)):
                values[term] = values[term] + 0.1 * abs(values[term] - self._values[term])
        low, high = np.maximum(self._room[0] / reach, -1), np.minimum(self._room[1] / reach, 1)
        slopes = [each * reach for each in self._slopes]
        move = _least(values, slopes, self._statistics, low, high)
        return np.asarray(np.clip(self._centre + reach * move, 0, 1))


def _least(
    values: Sequence[Floats],
    slopes: Sequence[Floats],
    statistics: Sequence[Callable[[Floats], Floats]],
    low: Floats,
    high: Floats,
) -> Floats:
    """The move with the least excess over the limits, and of those the one with the least objective.

    The unknowns are the move, the objective, the excess, and each run's greatest part.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    size = len(low)
    left: list[Floats] = []
    right: list[Floats] = []
    of_parts: list[Floats] = []
    for term, (value, slope, statistic) in enumerate(zip(values, slopes, statistics, strict=True)):
        if term == 0:
            unit = abs(slope).sum(axis=-1).max() or 1.0
            value, slope = (value - value.max()) / unit, slope / unit
        else:
            value = value + MARGIN
        bound = [-1.0, 0.0] if term == 0 else [0.0, -1.0]
        if value.shape[1] == 1:
            value, slope = value.ravel(), slope.reshape(-1, size)
            matters = value + abs(slope).sum(axis=1) >= (-1 if term == 0 else 0)
            left.append(np.c_[slope[matters], np.tile(bound, (matters.sum(), 1))])
            right.append(-value[matters])
            of_parts.append(sparse.csr_array((matters.sum(), 0)))
        else:
            (value,), (slope,) = value, slope
            greatest = value.max(axis=1)
            weights = _weights(statistic, greatest)
            run, part = np.nonzero(weights[:, None] > 0 * value)
            left.append(np.r_[np.c_[slope[run, part], np.zeros((len(run), 2))], [[0] * size + bound]])
            right.append(np.r_[greatest[run] - value[run, part], -statistic(greatest)])
            of_parts.append(
                sparse.vstack([-sparse.eye_array(len(weights), format="csr")[run], weights[None]])
            )
    matrix = np.vstack(left)
    is_idle = ~matrix[:, :size].any(axis=0)
    if more := sum(each.shape[1] for each in of_parts):
        matrix = sparse.hstack([sparse.csr_array(matrix), sparse.block_diag(of_parts)])
    found = milp(
        np.r_[np.zeros(size), 1, _PRICE_OF_EXCESS, np.zeros(more)],
        constraints=LinearConstraint(matrix, ub=np.concatenate(right)),
        bounds=Bounds(
            np.r_[np.where(is_idle, 0, low), -np.inf, 0, [-np.inf] * more],
            np.r_[np.where(is_idle, 0, high), [np.inf] * (2 + more)],
        ),
    )
    move: Floats = found.x[:size] if found.success else np.zeros(size)
    return move


def _weights(statistic: Callable[[Floats], Floats], values: Floats) -> Floats:
    """How much each value counts in a mean or a quantile."""
    order = values.argsort().argsort()
    count = len(values)
    ranks = np.arange(count, dtype=np.float64)
    if np.isclose(statistic(ranks**2), np.mean(ranks**2)):
        return np.full(count, 1 / count)
    return np.maximum(1 - abs(order - statistic(ranks)), 0)
