"""Stacks of small matrices. Where one is diagonal, its diagonal may stand for it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.solvers.compiler.values import Lanes, dot, fused


def compact(values: Floats) -> Floats:
    """One row, if all are the same. Work on it then serves them all. The ends are the quick test."""
    return values[:1] if (values[-1] == values[0]).all() and (values == values[0]).all() else values


def per_unit_mass(matrix: Floats, mass: Floats) -> Floats:
    """M^(−1/2) · matrix · M^(−1/2)."""
    root = np.sqrt(mass)
    return np.asarray(matrix / (root[..., :, None] * root[..., None, :]))


def product(matrix: Floats, other: Floats) -> Floats:
    return matrix[..., None] * other if matrix.ndim == 2 else matrix @ other


def on_unknowns(matrix: Floats, rows: Floats) -> Floats:
    """Bᵀ · matrix · B, for what acts between the deformations B u."""
    return rows.mT @ product(matrix, rows)


def diagonal(values: Floats) -> Floats:
    return values[..., None] * np.eye(values.shape[-1])


def symmetric(matrix: Floats) -> Floats:
    """To the last bit, so that a kernel holds half of it."""
    return (matrix + matrix.mT) / 2


def differences(size: int) -> Floats:
    """The matrix that takes from each unknown the one before it."""
    return np.eye(size) - np.eye(size, k=-1)


def in_full(matrix: Any, size: int) -> Any:
    """Inside a kernel: with its rows in full, where a diagonal or None stands for it."""
    return np.eye(size) if matrix is None else np.diag(matrix) if matrix.ndim == 1 else matrix


def applied(matrix: Any, values: Sequence[Lanes], onto: Sequence[Lanes] | None = None) -> list[Lanes]:
    """Inside a kernel: `onto` plus matrix × values. None is the identity."""
    if matrix is None:
        matrix = np.ones(len(values))
    starts = [0.0] * len(matrix) if onto is None else onto
    if matrix.ndim == 1:
        return [fused(*each) for each in zip(matrix.tolist(), values, starts, strict=True)]
    return [dot(row, values, start) for row, start in zip(matrix, starts, strict=True)]
