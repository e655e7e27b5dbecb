"""What the OpenSeesPy models of the stick and the building share: materials, and a recorded run."""

import math
import os
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import openseespy.opensees as ops

from benchmarks.opensees_materials import Material, material
from quakesweep_engine.common.arrays import Floats

GRAVITY = 9.80665
RIGID = 1000  # times its storey's: the spring of a nonlinear damper that has none

ops.logFile(os.devnull, "-noEcho")  # it warns of every zeroLength spring whose nodes lie apart

Recorder = tuple[Any, ...]  # "Node" or "Element", the number of columns, and the arguments
Place = tuple[int, int]  # of a material: its element, and its number there


@dataclass(frozen=True)
class Setup:
    dt: float
    integrator: tuple[Any, ...] = ("Newmark", 0.5, 0.25)
    algorithm: tuple[Any, ...] = ("Newton",)
    system: str = "BandGeneral"
    tolerance: float = 1e-10  # m
    lumped_damping: bool = False  # mass-proportional damping acts on a foundation's or slab's movement too

    def __str__(self) -> str:
        integrator = " ".join(f"{each:.3g}" if isinstance(each, float) else each for each in self.integrator)
        return f"{integrator}, {' '.join(self.algorithm)}, {self.system}, {self.dt:.3g} s"


def of_storey(parameters: Mapping[str, Any], storey: int) -> dict[str, Any]:
    """A list is a profile."""
    return {name: each[storey] if isinstance(each, list) else each for name, each in parameters.items()}


def from_top(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]


def spring(p: Mapping[str, Any], stiffness: float, strength: float, height: float) -> Material:
    of_rule = {name: each for name, each in p.items() if name not in ("stiffness", "height")}
    return material(p.get("hysteresis", "bilinear"), stiffness, strength, height, **of_rule)


def devices(p: Mapping[str, Any], stiffness: float, lever: float = 1) -> dict[str, Material]:
    """A storey's, by the output of their force. They feel its drift ÷ `lever`, and its force × `lever`."""
    found: dict[str, Material] = {}
    if (k := p.get("hysteretic_damper_k")) and (strength := p["hysteretic_damper_yield"]):
        numbers = [strength * lever, k * lever**2, p.get("hysteretic_damper_r", 0.0)]
        found["hysteretic_damper_force"] = "Steel01", numbers
    if not (c := p.get("damper_c")):
        return found
    if "damper_inertance" in p:
        raise ValueError("the OpenSees models have no inerter")
    k = c / p["damper_relaxation_time"] if "damper_relaxation_time" in p else p.get("damper_k")
    brace = (k or RIGID * stiffness) * lever**2
    if exponent := p.get("damper_exponent"):
        found["damper_force"] = "ViscousDamper", [brace, c * lever ** (1 + exponent), exponent]
    elif k or "damper_relief_ratio" in p:
        force = p.get("damper_relief_force", c * p.get("damper_relief_speed", 1e20))
        numbers = [brace, c * lever**2, force * lever, p.get("damper_relief_ratio", 1.0)]
        found["damper_force"] = "BilinearOilDamper", numbers
    else:
        found["damper_force"] = "Elastic", [0.0, c * lever**2]
    return found


def rayleigh(p: Mapping[str, Any], first: float, second: float) -> tuple[float, float]:
    """The factors on the mass and on the stiffness."""
    twice_ratio = 2 * p["damping"]
    return {
        "rayleigh": (twice_ratio * first * second / (first + second), twice_ratio / (first + second)),
        "mass": (twice_ratio * first, 0.0),
        "modal": (0.0, 0.0),
    }.get(p["damping_model"], (0.0, twice_ratio / first))


def of_materials(places: Sequence[Place], quantity: str) -> Recorder:
    """The places have the same number. `quantity` is stress, strain or stressStrain."""
    columns = len(places) * (2 if quantity == "stressStrain" else 1)
    elements = [element for element, _ in places]
    return "Element", columns, "-ele", *elements, "material", str(places[0][1]), quantity


def of_nodes(nodes: Sequence[int], unknowns: Sequence[int], quantity: str) -> Recorder:
    """Accelerations are absolute: each unknown is shaken by the time series of its number."""
    ground = ("-timeSeries", *unknowns) if quantity == "accel" else ()
    return "Node", len(nodes) * len(unknowns), *ground, "-node", *nodes, "-dof", *unknowns, quantity


class Model:
    """Its floors are the nodes 1 to n. `building` takes quakesweep's parameter names."""

    constraints = "Plain"

    def __init__(self, building: Mapping[str, Any]) -> None:
        self.p = p = {"damping": 0.02, "damping_model": "rayleigh", **building}
        self.n: int = p["storeys"]
        self.mass, self.height = (np.full(self.n, p[name], float) for name in ("mass", "height"))
        self.floors = range(1, self.n + 1)

    def _begin(self, dimensions: int, unknowns: int) -> None:
        ops.wipe()
        ops.model("basic", "-ndm", dimensions, "-ndf", unknowns)
        self._tags = count(1000)

    def _tag(self, command: Any, kind: str, *arguments: Any) -> int:
        command(kind, tag := next(self._tags), *arguments)
        return tag

    def _materials(self, materials: Sequence[Material]) -> list[int]:
        return [self._tag(ops.uniaxialMaterial, kind, *numbers) for kind, numbers in materials]

    def _side_by_side(
        self, below: int, above: int, parts: Mapping[str, Material], *options: Any, direction: int = 1
    ) -> dict[str, Place]:
        """One element holds them all, and one Elastic material all but the first's that are linear."""
        (first, leading), *rest = parts.items()
        merged = {first: leading} | {name: each for name, each in rest if each[0] != "Elastic"}
        linear = np.sum([numbers for _, (kind, numbers) in rest if kind == "Elastic"], axis=0)
        if linear.any():
            merged["linear"] = "Elastic", list(linear)
        tags = self._materials(list(merged.values()))
        directions = [direction] * len(tags)
        element = self._tag(
            ops.element, "zeroLength", below, above, "-mat", *tags, "-dir", *directions, *options
        )
        return {name: (element, number) for number, name in enumerate(merged, 1)}

    def _modal_damping(self, modes: int) -> None:
        """On the modes of what is built so far."""
        self._analysis(Setup(0), "Transient")
        ops.eigen("-fullGenLapack", modes)
        ops.modalDamping(self.p["damping"])
        ops.wipeAnalysis()

    def _analysis(self, setup: Setup, kind: str) -> None:
        ops.constraints(self.constraints)
        ops.numberer("RCM")
        ops.system(setup.system)
        ops.test("NormDispIncr", setup.tolerance, 100)
        ops.algorithm(*setup.algorithm)
        ops.integrator(*setup.integrator)
        ops.analysis(kind)

    def _shake(self, dt: float, by_axis: Sequence[list[float]], factor: float, setup: Setup) -> int:
        """Prepare the analysis, and give its number of steps."""
        for axis, acceleration in enumerate(by_axis, 1):
            ops.timeSeries("Path", axis, "-dt", dt, "-values", *acceleration, "-factor", factor)
            ops.pattern("UniformExcitation", axis, axis, "-accel", axis)
        self._analysis(setup, "Transient")
        return round(dt * (len(by_axis[0]) - 1) / setup.dt)

    def _recorded(
        self, recorders: Mapping[Any, Recorder], steps: int, setup: Setup, histories: Collection[Any] = ()
    ) -> dict[Any, Floats]:
        """A whole run in one call. Peaks by column, or else the `histories` by step; NaN if it fails."""
        with tempfile.TemporaryDirectory() as folder:
            files = {name: Path(folder, str(number)) for number, name in enumerate(recorders)}
            for name, (kind, _, *arguments) in recorders.items():
                ops.recorder(
                    "Envelope" * (name not in histories) + kind, "-binary", str(files[name]), *arguments
                )
            failed = ops.analyze(steps, setup.dt)
            ops.wipe()
            found = {}
            for name, (_, columns, *_) in recorders.items():
                row = np.dtype([("values", "f8", (columns,)), ("newline", "u1")])
                rows = np.full((3, columns), math.nan) if failed else np.fromfile(files[name], row)["values"]
                found[name] = rows if name in histories else rows[2]
            return found


def peaks_of(histories: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: np.abs(each).max(axis=0) for name, each in histories.items()}
