"""The linear models in OpenSees, built from elements. The tests use them too.

`ops` is OpenSeesPy, or xara's module of the same commands.
"""

import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

NEWMARK = ("Newmark", 0.5, 0.25)
CORNERS = {"ne": (1, 1), "nw": (-1, 1), "sw": (-1, -1), "se": (1, -1)}


def torsion_peaks(
    ops: Any,
    building: dict[str, float],
    values: list[float],
    dt: float,
    substeps: int = 1,
    integrator: tuple = NEWMARK,
    system: str = "ProfileSPD",
) -> np.ndarray:
    """Of the stiff and the flexible edge. One node moves by (y, aθ), so an edge is a spring at 45°."""
    p = {"eta": 0.8, "eta_p": 0.0, "beta": 1.0, "h": 0.02} | building
    omega = 2 * math.pi / p["T0"]
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    ops.node(1, 0.0, 0.0)
    ops.node(2, 0.0, 0.0, "-mass", 1.0, (1 + p["beta"] ** 2) / 3)
    ops.fix(1, 1, 1)
    shares = {
        1: 2 * (p["eta"] / 2 + p["es"]),
        2: 1 - p["eta"],
        3: 2 * (p["eta"] / 2 - p["es"]),
        4: p["eta_p"] * p["beta"] ** 2,
    }
    for tag, share in shares.items():
        ops.uniaxialMaterial("Elastic", tag, omega**2 * share, 2 * omega * p.get(f"h{tag}", p["h"]) * share)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, 3, "-dir", 1, 2, "-orient", 1.0, -1.0, 0.0, 1.0, 1.0, 0.0)
    ops.element(
        "zeroLength", 2, 1, 2, *(("-mat", 2, 4, "-dir", 1, 2) if p["eta_p"] else ("-mat", 2, "-dir", 1))
    )
    ops.timeSeries("Path", 1, "-dt", dt, "-values", *values)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "peaks")
        ops.recorder("EnvelopeElement", "-file", str(path), "-precision", 10, "-ele", 1, "deformation")
        _analyse(ops, "Plain", integrator, system, (len(values) - 1) * substeps, dt / substeps)
        return math.sqrt(2) * np.array(path.read_text().split()[-2:], float)


def eccentric_peaks(
    ops: Any, building: dict[str, float], values: list[float], dt: float, substeps: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """The periods; and the peaks of x, y and their resultant at the centre and then each corner."""
    p, places = (
        building,
        [(0.0, 0.0), *((x * building["lx"] / 2, y * building["ly"] / 2) for x, y in CORNERS.values())],
    )
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for tag, place in enumerate([*places, (p["ex"], p["ey"]), (p["ex"], p["ey"])], start=1):
        ops.node(tag, *place, 0.0)
        ops.fix(tag, *([1] * 6 if tag == 7 else [0, 0, 1, 1, 1, 0]))
    ops.mass(1, p["mass"], p["mass"], 0.0, 0.0, 0.0, p["inertia"])
    ops.rigidDiaphragm(3, 1, 2, 3, 4, 5, 6)
    for tag, name in enumerate(("kx", "ky", "k_theta"), start=1):
        ops.uniaxialMaterial("Elastic", tag, float(p[name]))
    ops.element("zeroLength", 1, 7, 6, "-mat", 1, 2, 3, "-dir", 1, 2, 6, "-doRayleigh", 1)
    ops.constraints("Transformation")
    omega = np.sqrt(ops.eigen("-fullGenLapack", 3))
    on_stiffness = 2 * p.get("damping", 0.05) / (omega[0] + omega[1])
    ops.rayleigh(on_stiffness * omega[0] * omega[1], 0.0, on_stiffness, 0.0)
    ops.wipeAnalysis()
    angle = math.radians(p["angle"])
    for axis, share in ((1, math.cos(angle)), (2, math.sin(angle))):
        ops.timeSeries("Path", axis, "-dt", dt, "-values", *values, "-factor", share)
        ops.pattern("UniformExcitation", axis, axis, "-accel", axis)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "motion")
        ops.recorder("Node", "-binary", str(path), "-node", 1, 2, 3, 4, 5, "-dof", 1, 2, "disp")
        _analyse(ops, "Transformation", NEWMARK, "ProfileSPD", (len(values) - 1) * substeps, dt / substeps)
        motion = np.fromfile(path, [("row", "f8", (5, 2)), ("end", "u1")])["row"]
    return 2 * np.pi / omega, np.column_stack(
        [np.abs(motion).max(axis=0), np.linalg.norm(motion, axis=2).max(axis=0)]
    )


def _analyse(ops: Any, constraints: str, integrator: tuple, system: str, steps: int, dt: float) -> None:
    ops.constraints(constraints)
    ops.numberer("Plain")
    ops.system(system)
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator(*integrator)
    ops.analysis("Transient")
    if ops.analyze(steps, dt):
        raise RuntimeError("OpenSees failed")
    ops.wipe()  # which closes the recorder
