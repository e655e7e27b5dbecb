"""The torsion model as one would write it with SciPy or NumPy. Both read peaks at their steps."""

import numpy as np
from scipy.linalg import expm
from scipy.signal import lsim

EDGES = np.array([[1.0, -1.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0]])
LOAD = np.array([[0.0], [0.0], [-1.0], [0.0]])


def state_matrix(building: dict[str, float]) -> np.ndarray:
    """Of a square plan with η = 0.8, and 2% damping but at the flexible edge."""
    omega, shapes = 2 * np.pi / building["T0"], np.array([[1.0, -1.0], [1.0, 0.0], [1.0, 1.0]])
    shares, ratios = np.array([0.4 + building["es"], 0.2, 0.4 - building["es"]]), [0.02, 0.02, building["h3"]]
    forces = [shapes.T * each @ shapes for each in (omega**2 * shares, 2 * omega * shares * ratios)]
    return np.vstack([np.eye(2, 4, 2), -np.hstack(forces) / [[1.0], [2 / 3]]])


def lsim_peaks(building: dict[str, float], ground: np.ndarray, dt: float) -> np.ndarray:
    _, edges, _ = lsim(
        (state_matrix(building), LOAD, EDGES, np.zeros((2, 1))), ground, dt * np.arange(len(ground))
    )
    return np.abs(edges).max(axis=0)


def numpy_peaks(buildings: list[dict[str, float]], ground: np.ndarray, dt: float, substeps: int = 1):
    """The exact step, for all the buildings at once."""
    ground = np.interp(np.arange((len(ground) - 1) * substeps + 1) / substeps, np.arange(len(ground)), ground)
    augmented = np.zeros(
        (len(buildings), 6, 6)
    )  # the state, the ground's acceleration, and its rise in a step
    augmented[:, :4, :4] = np.array([state_matrix(each) for each in buildings]) * dt / substeps
    augmented[:, :4, 4:5], augmented[:, 4, 5] = LOAD * dt / substeps, 1
    step = np.ascontiguousarray(expm(augmented)[:, :4].transpose(1, 2, 0))
    state, peaks = np.zeros((6, len(buildings))), np.zeros((2, len(buildings)))
    for start, rise in zip(ground, np.diff(ground), strict=False):
        state[4], state[5] = start, rise
        state[:4] = np.einsum("ijb,jb->ib", step, state)
        np.maximum(peaks, np.abs(EDGES @ state[:4]), out=peaks)
    return peaks.T
