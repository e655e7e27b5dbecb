"""The stick in OpenSeesPy, built from elements. It shares no code with quakesweep; the tests use it too."""

import math
import os
import tempfile
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import openseespy.opensees as ops

GRAVITY = 9.80665
BASE = 0  # floors are the nodes 1 to n

ops.logFile(os.devnull, "-noEcho")  # it warns of every zeroLength spring whose nodes lie apart


@dataclass(frozen=True)
class Setup:
    dt: float
    integrator: tuple[Any, ...] = ("Newmark", 0.5, 0.25)
    algorithm: tuple[Any, ...] = ("Newton",)
    system: str = "BandGeneral"
    tolerance: float = 1e-10  # m
    lumped_damping: bool = False  # on soil, mass-proportional damping acts on the foundation's movement too

    def __str__(self) -> str:
        words = " ".join(map(str, self.integrator)), " ".join(self.algorithm), self.system
        return f"{', '.join(words)}, {self.dt:.3g} s"


class Frame:
    """Equal storeys with T1 and cy under a triangular load. `building` takes quakesweep's parameter names."""

    def __init__(self, building: dict[str, Any], frequencies: tuple[float, float] | None = None) -> None:
        """`frequencies` are the two of Rayleigh damping, if they are known from a like building."""
        self.p = p = {
            "r": 0.01,
            "damping": 0.02,
            "damping_model": "rayleigh",
            "hysteresis": "bilinear",
        } | building
        self.n, self.height = p["storeys"], p["height"]
        shear = np.cumsum(np.arange(self.n, 0, -1.0))[::-1]
        self.stiffness = (2 * math.pi / p["T1"]) ** 2 * p["mass"] * shear
        self.strength = p["cy"] * self.n * p["mass"] * GRAVITY * shear / shear[0]
        self.shear = shear
        self.frequencies = frequencies or self._fixed_base_frequencies()

    def _fixed_base_frequencies(self) -> tuple[float, float]:
        """From the flexibility, for OpenSees's eigensolvers stumble on unknowns without mass."""
        floors, flexibility = range(1, self.n + 1), []
        for loaded in floors:
            self._structure(on_soil=False)
            ops.pattern("Plain", 1, self._tag(ops.timeSeries, "Constant"))
            ops.load(loaded, 1.0, *[0.0, 0.0] * self.planar)
            self._analysis(Setup(0, ("LoadControl", 1.0), ("Linear",)), "Static")
            ops.analyze(1)
            flexibility.append([ops.nodeDisp(floor, 1) for floor in floors])
        second, first = 1 / np.sqrt(self.p["mass"] * np.linalg.eigvalsh(flexibility)[-2:])
        return first, second

    def build(self, setup: Setup) -> None:
        self._structure(on_soil="vs" in self.p)
        self._damping("vs" in self.p and not setup.lumped_damping)
        if "vs" in self.p:
            self._soil()
        if "damper_c" in self.p:
            self._dampers()
        if self.p.get("p_delta"):
            self._leaning_column()

    def _tag(self, command: Any, kind: str, *arguments: Any) -> int:
        command(kind, tag := next(self._tags), *arguments)
        return tag

    def _material(self, kind: str, *arguments: Any) -> int:
        return self._tag(ops.uniaxialMaterial, kind, *arguments)

    def _node(self, floor: int, fixed: tuple[int, int, int], tag: int | None = None) -> int:
        tag = next(self._tags) if tag is None else tag
        if self.planar:
            ops.node(tag, 0.0, floor * self.height)
        else:
            ops.node(tag, 0.0)
        if any(fixed := fixed[: 3 if self.planar else 1]):
            ops.fix(tag, *fixed)
        return tag

    def _link(self, below: int, above: int, material: int) -> int:
        """A spring in shear. Between floors, which turn with the base, it feels no rocking."""
        if "vs" in self.p:
            return self._tag(
                ops.element, "twoNodeLink", below, above, "-mat", material, "-dir", 2, "-doRayleigh"
            )
        return self._tag(
            ops.element, "zeroLength", below, above, "-mat", material, "-dir", 1, "-doRayleigh", 1
        )

    def _structure(self, on_soil: bool) -> None:
        p, self._tags = self.p, count(1000)
        self.planar = bool({"alpha_cc", "EI", "vs"} & set(p) or p.get("p_delta"))
        # With one line of beams and nothing else, the floors themselves can be its nodes, which is quicker.
        self.floors_turn = {"alpha_cc", "EI", "vs", "p_delta", "flexure"} & set(p) in ({"alpha_cc"}, {"EI"})
        is_pinned = self.floors_turn and "alpha_cc" in p and p.get("column_base") != "fixed"
        ops.wipe()
        ops.model("basic", "-ndm", 1 + self.planar, "-ndf", 3 if self.planar else 1)
        self._node(0, (int(not on_soil), 1, int(not on_soil and not is_pinned)), BASE)
        for floor in range(1, self.n + 1):
            self._node(floor, (0, 1, int(not on_soil and not self.floors_turn)), floor)
            ops.mass(floor, p["mass"], *[0.0, 0.0] * self.planar)
            if on_soil:
                ops.equalDOF(BASE, floor, 3)
        self._transformation = self._tag(ops.geomTransf, "Linear") if self.planar else 0
        if "EI" not in p:
            self.springs = [self._link(i, i + 1, self._spring(i, self.stiffness[i])) for i in range(self.n)]
        elif p.get("flexure") == "series":
            self._series_flexure()
        else:
            self._residual_flexure()
        if p.get("alpha_cc"):
            bending = p["alpha_cc"] * self.stiffness[0] * self.height**3
            shear = 12 * bending / (p["column_phi"] * self.height**2) if p.get("column_phi") else None
            self._beam_line(p.get("column_base") == "fixed", bending, [shear] * self.n)

    def _spring(self, storey: int, stiffness: float) -> int:
        p, strength = self.p, self.strength[storey]
        if p["hysteresis"] == "bilinear":
            return self._material("Steel01", strength, stiffness, p["r"])
        is_trilinear = p["hysteresis"] == "trilinear"
        reach = strength / stiffness / (p["yield_stiffness_ratio"] if is_trilinear else 1)
        far = (strength + p["r"] * stiffness * 1000 * reach, 1001 * reach)
        if is_trilinear:
            crack = p["crack_ratio"] * strength
            return self._material("MultiLinear", crack / stiffness, crack, reach, strength, *far[::-1])
        envelope = np.array([strength, reach, *far])
        return self._material("Hysteretic", *envelope, *-envelope, 1.0, 1.0, 0.0, 0.0, 0.0)

    def _beam(self, below: int, above: int, bending: float, shear: float | None) -> None:
        if shear is None:
            self._tag(ops.element, "elasticBeamColumn", below, above, 1.0, bending, 1.0, self._transformation)
        else:
            section = bending, shear, 1.0, 1.0, 1.0
            self._tag(ops.element, "ElasticTimoshenkoBeam", below, above, *section, self._transformation)

    def _follower(self, floor: int, vertically_fixed: bool = True) -> int:
        """A node that sways with a floor, and is free to turn."""
        if self.floors_turn:
            return floor
        on_fixed_base = floor == BASE and 1 in ops.getFixedDOFs(BASE)
        node = self._node(floor, (int(on_fixed_base), int(vertically_fixed), 0))
        if not on_fixed_base:
            ops.equalDOF(floor, node, 1)
        return node

    def _beam_line(self, fixed: bool, bending: float, shears: list[Any]) -> None:
        nodes = [BASE if fixed else self._follower(0), *(self._follower(i + 1) for i in range(self.n))]
        for i in range(self.n):
            self._beam(nodes[i], nodes[i + 1], bending, shears[i])

    def _series_flexure(self) -> None:
        below, self.springs = BASE, []
        for i in range(self.n):
            top, above = self._node(i + 1, (0, 1, 0)), self._node(i + 1, (0, 1, 0))
            ops.equalDOF(top, above, 3)
            ops.equalDOF(i + 1, above, 1)
            self._beam(below, top, self.p["EI"], None)
            spring = "-mat", self._spring(i, self.stiffness[i]), "-dir", 1, "-doRayleigh", 1
            self.springs.append(self._tag(ops.element, "zeroLength", top, i + 1, *spring))
            below = above

    def _residual_flexure(self) -> None:
        """K as Timoshenko beams, and beside them each yielding spring of K_S less its elastic self."""
        self._beam_line(True, self.p["EI"], list(self.stiffness * self.height))
        foot = np.cumsum(self.shear[::-1])[::-1] * self.height
        head = foot - self.shear * self.height
        turn = (foot + head) / 2 * self.height / self.p["EI"]
        bending = (np.cumsum(turn) - turn) * self.height + (2 * foot + head) * self.height**2 / (
            6 * self.p["EI"]
        )
        self.springs = []
        for i, stiffness in enumerate(self.shear / (self.shear / self.stiffness + bending)):
            parts = self._spring(i, stiffness), self._material("Elastic", -stiffness)
            self.springs.append(self._link(i, i + 1, self._material("Parallel", *parts)))

    def _damping(self, from_foundation: bool) -> None:
        (first, second), twice_ratio, model = self.frequencies, 2 * self.p["damping"], self.p["damping_model"]
        on_mass, on_stiffness = {
            "rayleigh": (twice_ratio * first * second / (first + second), twice_ratio / (first + second)),
            "mass": (twice_ratio * first, 0.0),
        }.get(model, (0.0, twice_ratio / first))
        # Elements made after this call get none. Newton's method can cycle on the trial tangent's damping.
        initial, committed = (0.0, on_stiffness) if model == "tangent" else (on_stiffness, 0.0)
        ops.rayleigh(0.0 if from_foundation else on_mass, 0.0, initial, committed)
        if from_foundation and on_mass:
            for floor in range(1, self.n + 1):
                self._link(BASE, floor, self._material("Elastic", 0.0, on_mass * self.p["mass"]))

    def _soil(self) -> None:
        p, density, poisson = self.p, 1800.0, 0.4
        radius, modulus, impedance = p["foundation_radius"], density * p["vs"] ** 2, density * p["vs"]
        sway = 8 * modulus * radius / (2 - poisson), 4.6 * impedance * radius**2 / (2 - poisson)
        rock = 8 * modulus * radius**3 / (3 * (1 - poisson)), 0.4 * impedance * radius**4 / (1 - poisson)
        materials = self._material("Elastic", *sway), self._material("Elastic", *rock)
        self._tag(ops.element, "zeroLength", self._node(0, (1, 1, 1)), BASE, "-mat", *materials, "-dir", 1, 3)
        ops.mass(BASE, p["foundation_mass"], 0.0, p["foundation_inertia"])

    def _dampers(self) -> None:
        p, self.dampers = self.p, []
        relief = p.get("damper_relief_force", 1e30), p.get("damper_relief_ratio", 1.0)
        for i in range(self.n):
            material = self._material("BilinearOilDamper", p["damper_k"], p["damper_c"], *relief)
            self.dampers.append(self._link(i, i + 1, material))

    def _leaning_column(self) -> None:
        """It carries the floors' weight, and has next to no bending stiffness."""
        leaning = self._tag(ops.geomTransf, "PDelta")
        nodes = [self._follower(floor, vertically_fixed=floor == 0) for floor in range(self.n + 1)]
        ops.pattern("Plain", 2, self._tag(ops.timeSeries, "Constant"))
        for i in range(self.n):
            self._tag(ops.element, "elasticBeamColumn", nodes[i], nodes[i + 1], 1e12, 1.0, 1.0, leaning)
            ops.load(nodes[i + 1], 0.0, -GRAVITY * self.p["mass"], 0.0)

    def shake(self, dt: float, acceleration: list[float], factor: float, setup: Setup) -> int:
        """Prepare the analysis, and give its number of steps."""
        ops.timeSeries("Path", 1, "-dt", dt, "-values", *acceleration, "-factor", factor)
        ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
        self._analysis(setup, "Transient")
        return round(dt * (len(acceleration) - 1) / setup.dt)

    def _analysis(self, setup: Setup, kind: str) -> None:
        ops.constraints("Plain")
        ops.numberer("RCM")
        ops.system(setup.system)
        ops.test("NormDispIncr", setup.tolerance, 100)
        ops.algorithm(*setup.algorithm)
        ops.integrator(*setup.integrator)
        ops.analysis(kind)

    def max_drift_ratio(self, dt: float, acceleration: list[float], factor: float, setup: Setup) -> float:
        """A whole run in one call, with an envelope recorder: the quickest way. NaN if it fails."""
        self.build(setup)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "envelope")
            ops.recorder("EnvelopeElement", "-file", str(file), "-ele", *self.springs, "deformation")
            failed = ops.analyze(self.shake(dt, acceleration, factor, setup), setup.dt)
            ops.wipe()
            return math.nan if failed else float(np.loadtxt(file)[2].max()) / self.height

    def peaks(self, dt: float, acceleration: list[float], factor: float, setup: Setup) -> dict[str, Any]:
        """Step by step, for the tests."""
        self.build(setup)
        floors, rows = range(self.n + 1), []
        for _ in range(self.shake(dt, acceleration, factor, setup)):
            assert ops.analyze(1, setup.dt) == 0
            sway = np.array([ops.nodeDisp(floor, 1) for floor in floors])
            ground = ops.getLoadFactor(1)
            rows.append({
                "drift_ratio": np.diff(sway) / self.height + (ops.nodeDisp(BASE, 3) if "vs" in self.p else 0),
                "displacement": sway,
                "acceleration": [ops.nodeAccel(floor, 1) + ground for floor in floors],
                "damper_force": [ops.basicForce(each)[0] for each in getattr(self, "dampers", ())],
            })  # fmt: skip
        return {name: np.abs([row[name] for row in rows]).max(axis=0) for name in rows[0]}
