"""The stick in OpenSeesPy, built from elements. It shares no mechanics with quakesweep."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import openseespy.opensees as ops

from benchmarks.opensees_materials import Material
from benchmarks.opensees_model import (
    GRAVITY,
    RIGID,
    Model,
    Place,
    Setup,
    devices,
    from_top,
    of_materials,
    of_nodes,
    of_storey,
    peaks_of,
    rayleigh,
    spring,
)
from quakesweep_engine.common.arrays import Floats

__all__ = ["Frame", "Setup"]

BASE, FOUNDATION, TUNED = 0, 998, 999  # nodes; the base is the foundation unless it is an isolated slab


class Frame(Model):
    """T1 and cy are spread by a triangular load."""

    def __init__(self, building: Mapping[str, Any], frequencies: tuple[float, float] | None = None) -> None:
        """`frequencies` are the two of Rayleigh damping, if they are known from a like building."""
        super().__init__(building)
        p, self.level = self.p, np.append(0, np.cumsum(self.height))
        self.load = load = from_top(self.mass * self.level[1:])
        self.stiffness = np.full(
            self.n, (2 * math.pi / p["T1"]) ** 2 * load / self.height if "T1" in p else p["stiffness"]
        )
        by_cy = p.get("cy", 1) * self.mass.sum() * GRAVITY * load / load[0]
        self.strength = np.full(self.n, p.get("yield_shear", by_cy))
        self.planar = bool({"alpha_cc", "EI", "vs"} & set(p))
        self.in_series = p.get("flexure") == "series"
        self.frequencies = frequencies or tuple(self._fixed_base_modes()[0][[0, min(1, self.n - 1)]])

    def _fixed_base_modes(self) -> tuple[Floats, Floats]:
        """From the flexibility, for OpenSees's eigensolvers stumble on unknowns without mass."""
        flexibility, root = [], np.sqrt(self.mass)
        for loaded in self.floors:
            self._structure(fixed_base=True)
            ops.pattern("Plain", 1, self._tag(ops.timeSeries, "Constant"))
            ops.load(loaded, 1.0, *[0.0, 0.0] * self.planar)
            self._analysis(Setup(0, ("LoadControl", 1.0), ("Linear",)), "Static")
            ops.analyze(1)
            flexibility.append([ops.nodeDisp(floor, 1) for floor in self.floors])
        inverse_squares, shapes = np.linalg.eigh(flexibility * np.outer(root, root))
        return inverse_squares[::-1] ** -0.5, shapes[:, ::-1] / root[:, None]

    def build(self, setup: Setup) -> None:
        p, model = self.p, self.p["damping_model"]
        on_mass, on_stiffness = rayleigh(p, *self.frequencies)
        dashpots = np.zeros((self.n, self.n))  # damping that OpenSees's own commands cannot give
        if model == "modal" and (self.planar or {"base_mass", "tmd_mass"} & set(p)):
            frequencies, shapes = self._fixed_base_modes()
            inertia = self.mass[:, None] * shapes
            dashpots = 2 * p["damping"] * (inertia * frequencies) @ inertia.T
        elif "tmd_mass" in p or ({"vs", "base_mass"} & set(p) and not setup.lumped_damping):
            dashpots, on_mass = np.diag(on_mass * self.mass), 0.0

        beside = [devices(of_storey(p, i), self.stiffness[i]) for i in range(self.n)]
        if p.get("p_delta") and not self.planar:
            for parts, leaning in zip(beside, GRAVITY * from_top(self.mass) / self.height, strict=True):
                parts["p_delta"] = "Elastic", [-leaning, 0.0]
        is_merged = not self.planar and model not in ("tangent", "modal")  # quickest: one element a storey
        for parts, stiffness in zip(beside, self.stiffness, strict=True):
            parts |= {"damping": ("Elastic", [0.0, on_stiffness * stiffness])} if is_merged else {}
        self._structure(fixed_base=False, beside=beside if is_merged else None)
        # Elements made after this call get none. Newton's method can cycle on the trial tangent's damping.
        ops.rayleigh(on_mass, 0.0, *((0.0, on_stiffness) if model == "tangent" else (on_stiffness, 0.0)))
        if model == "modal" and not dashpots.any():
            self._modal_damping(self.n)
        for i, parts in enumerate([] if is_merged else beside):
            self.places[i] |= {name: self._link(i, i + 1, each) for name, each in parts.items()}
        whole = np.block(
            [[dashpots.sum(), -dashpots.sum(axis=0)], [-dashpots.sum(axis=1)[:, None], dashpots]]
        )
        for below, above in combinations(range(self.n + 1), 2):
            if whole[below, above]:
                self._link(below, above, ("Elastic", [0.0, -whole[below, above]]))
        if "base_mass" in p:
            self._isolation()
        if "vs" in p:
            self._soil()
        if "tmd_mass" in p:
            self._tuned_mass()
        if p.get("p_delta") and self.planar:
            self._leaning_column()

    def _node(self, floor: int, fixed: tuple[int, int, int], tag: int | None = None, mass: float = 0) -> int:
        tag = next(self._tags) if tag is None else tag
        ops.node(tag, 0.0, *[self.level[floor]] * self.planar)
        if any(fixed := fixed[: 3 if self.planar else 1]):
            ops.fix(tag, *fixed)
        if mass:
            ops.mass(tag, float(mass), *[0.0, 0.0] * self.planar)
        return tag

    def _link(self, below: int, above: int, material: Material, damped: bool = False) -> Place:
        """In shear. Between floors, which turn with the base, it feels no rocking."""
        if "vs" not in self.p:
            return self._side_by_side(below, above, {"": material}, "-doRayleigh", int(damped))[""]
        options = "-mat", *self._materials([material]), "-dir", 2, *["-doRayleigh"] * damped
        return self._tag(ops.element, "twoNodeLink", below, above, *options), 1

    def _structure(self, fixed_base: bool, beside: list[dict[str, Material]] | None = None) -> None:
        p = self.p
        on_soil, isolated = (name in p and not fixed_base for name in ("vs", "base_mass"))
        # With one line of beams and nothing else, the floors themselves can be its nodes, which is quicker.
        self.floors_turn = {"alpha_cc", "EI", "vs", "p_delta", "flexure"} & set(p) in ({"alpha_cc"}, {"EI"})
        is_pinned = self.floors_turn and "alpha_cc" in p and p.get("column_base") != "fixed"
        self._begin(1 + self.planar, 3 if self.planar else 1)
        self._node(0, (int(not on_soil and not isolated), 1, int(not on_soil and not is_pinned)), BASE)
        self.foundation = (
            self._node(0, (int(not on_soil), 1, int(not on_soil)), FOUNDATION) if isolated else BASE
        )
        for floor in self.floors:
            self._node(floor, (0, 1, int(not on_soil and not self.floors_turn)), floor, self.mass[floor - 1])
        for floor in range(not isolated, self.n + 1) if on_soil else ():
            ops.equalDOF(self.foundation, floor, 3)
        self._transformation = self._tag(ops.geomTransf, "Linear") if self.planar else 0
        self.beams: list[int] = []  # those beside the springs, line by line
        springs = [self._spring(i, self.stiffness[i]) for i in range(self.n)]
        if beside:
            self.places = [
                self._side_by_side(i, i + 1, {"spring": springs[i], **beside[i]}) for i in range(self.n)
            ]
        elif self.in_series:
            self._series_flexure(springs)
        else:
            springs = self._residual_flexure() if "EI" in p else springs
            self.places = [{"spring": self._link(i, i + 1, springs[i], damped=True)} for i in range(self.n)]
        if p.get("alpha_cc"):
            bending = p["alpha_cc"] * self.stiffness[0] * self.height[0] ** 3
            shear = 12 * bending / (p["column_phi"] * self.height[0] ** 2) if p.get("column_phi") else None
            self._beam_line(p.get("column_base") == "fixed", bending, [shear] * self.n)

    def _spring(self, storey: int, stiffness: float) -> Material:
        return spring(of_storey(self.p, storey), stiffness, self.strength[storey], self.height[storey])

    def _beam(self, below: int, above: int, bending: float, shear: float | None) -> int:
        if shear is None:
            kind, section = "elasticBeamColumn", [1.0, bending, 1.0]
        else:
            kind, section = "ElasticTimoshenkoBeam", [bending, shear, 1.0, 1.0, 1.0]
        return self._tag(ops.element, kind, below, above, *section, self._transformation)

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
        nodes = [BASE if fixed else self._follower(0), *map(self._follower, self.floors)]
        self.beams += [self._beam(nodes[i], nodes[i + 1], bending, shears[i]) for i in range(self.n)]

    def _series_flexure(self, springs: list[Material]) -> None:
        below, self.places = BASE, []
        for floor, each in enumerate(springs, 1):
            top, above = self._node(floor, (0, 1, 0)), self._node(floor, (0, 1, 0))
            ops.equalDOF(top, above, 3)
            ops.equalDOF(floor, above, 1)
            self._beam(below, top, self.p["EI"], None)
            self.places.append(self._side_by_side(top, floor, {"spring": each}, "-doRayleigh", 1))
            below = above

    def _residual_flexure(self) -> list[Material]:
        """K as Timoshenko beams, and beside them each yielding spring of K_S less its elastic self."""
        load, height, rigidity = self.load, self.height, self.p["EI"]
        self._beam_line(True, rigidity, list(self.stiffness * height))
        foot = from_top(load * height)
        head = foot - load * height
        turn = (foot + head) / 2 * height / rigidity
        bending = (np.cumsum(turn) - turn) * height + (2 * foot + head) * height**2 / (6 * rigidity)
        return [
            ("Parallel", [*self._materials([self._spring(i, k), ("Elastic", [-k])])])
            for i, k in enumerate(load / (load / self.stiffness + bending))
        ]

    def _soil(self) -> None:
        p, density, poisson = self.p, 1800.0, 0.4
        radius, modulus, impedance = p["foundation_radius"], density * p["vs"] ** 2, density * p["vs"]
        sway = [8 * modulus * radius / (2 - poisson), 4.6 * impedance * radius**2 / (2 - poisson)]
        rock = [8 * modulus * radius**3 / (3 * (1 - poisson)), 0.4 * impedance * radius**4 / (1 - poisson)]
        options = "-mat", *self._materials([("Elastic", sway), ("Elastic", rock)]), "-dir", 1, 3
        self._tag(ops.element, "zeroLength", self._node(0, (1, 1, 1)), self.foundation, *options)
        ops.mass(self.foundation, p["foundation_mass"], 0.0, p["foundation_inertia"])

    def _isolation(self) -> None:
        p, mass = self.p, self.mass.sum() + self.p["base_mass"]
        ops.mass(BASE, p["base_mass"], *[0.0, 0.0] * self.planar)
        rubber = p.get("isolator_k") or mass * (2 * math.pi / p["isolator_period"]) ** 2
        oil = p.get("isolator_c", 2 * p.get("isolator_damping", 0) * math.sqrt(rubber * mass))
        parts: dict[str, Material] = {"rubber": ("Elastic", [rubber, oil])}
        if speed := p.get("isolator_relief_speed"):
            valved = "BilinearOilDamper", [10 * RIGID * rubber, oil, oil * speed, p["isolator_relief_ratio"]]
            parts = {"rubber": ("Elastic", [rubber]), "oil": valved}
        if strength := p.get("isolator_strength", p.get("isolator_cy", 0) * mass * GRAVITY):
            parts["lead"] = "Steel01", [strength, strength / p.get("isolator_yield_displacement", 0.01), 0.0]
        self.layer = self._side_by_side(FOUNDATION, BASE, parts)["rubber"]

    def _tuned_mass(self) -> None:
        mass, frequency = self.p["tmd_mass"], 2 * math.pi / self.p["tmd_period"]
        link = "Elastic", [mass * frequency**2, 2 * self.p["tmd_damping"] * mass * frequency]
        self._side_by_side(self.n, self._node(self.n, (0, 1, 1), TUNED, mass), {"": link})

    def _leaning_column(self) -> None:
        """It carries the floors' weight, and has next to no bending stiffness."""
        leaning = self._tag(ops.geomTransf, "PDelta")
        nodes = [self._follower(floor, vertically_fixed=floor == 0) for floor in range(self.n + 1)]
        ops.pattern("Plain", 2, self._tag(ops.timeSeries, "Constant"))
        for i in range(self.n):
            self._tag(ops.element, "elasticBeamColumn", nodes[i], nodes[i + 1], 1e12, 1.0, 1.0, leaning)
            ops.load(nodes[i + 1], 0.0, -GRAVITY * self.mass[i], 0.0)

    def shake(self, dt: float, acceleration: list[float], factor: float, setup: Setup) -> int:
        """Prepare the analysis, and give its number of steps."""
        return self._shake(dt, [acceleration], factor, setup)

    def envelopes(
        self, dt: float, acceleration: list[float], factor: float, setup: Setup, drift_alone: bool = False
    ) -> dict[str, Floats]:
        """Peak drift_ratio, shear and acceleration (floors 1 and up) in the quickest way. NaN if it fails.

        No envelope recorder can add a beam's shear to a spring's, so with beams there is no shear.
        """
        if self.in_series:
            raise ValueError("with flexure in series, no element's envelope is the drift: use peaks")
        self.build(setup)
        steps, springs = self.shake(dt, acceleration, factor, setup), [each["spring"] for each in self.places]
        recorders = {"springs": of_materials(springs, "strain" if drift_alone else "stressStrain")}
        recorders |= {} if drift_alone else {"acceleration": of_nodes(self.floors, [1], "accel")}
        found = self._recorded(recorders, steps, setup)
        by_spring = found.pop("springs").reshape(self.n, -1)
        found |= {} if drift_alone or self.beams else {"shear": by_spring[:, 0]}
        return found | {"drift_ratio": by_spring[:, -1] / self.height}

    def max_drift_ratio(self, dt: float, acceleration: list[float], factor: float, setup: Setup) -> float:
        return float(self.envelopes(dt, acceleration, factor, setup, drift_alone=True)["drift_ratio"].max())

    def peaks(self, dt: float, acceleration: list[float], factor: float, setup: Setup) -> dict[str, Floats]:
        return peaks_of(self.histories(dt, acceleration, factor, setup))

    def histories(
        self, dt: float, acceleration: list[float], factor: float, setup: Setup
    ) -> dict[str, Floats]:
        """By step, under the names of quakesweep's outputs."""
        self.build(setup)
        p, steps = self.p, self.shake(dt, acceleration, factor, setup)
        nodes = [BASE, *self.floors, *[TUNED] * ("tmd_mass" in p)]
        recorders: dict[Any, Any] = {each: of_nodes(nodes, [1], each) for each in ("disp", "vel", "accel")}
        for i, places in enumerate(self.places):
            recorders |= {(name, i): of_materials([place], "stress") for name, place in places.items()}
        if self.beams:
            recorders["beams"] = "Element", 6 * len(self.beams), "-ele", *self.beams, "force"
        if "vs" in p:
            recorders["rocking"] = of_nodes([self.foundation], [3], "disp")
        if "base_mass" in p:
            recorders["layer"] = of_materials([self.layer], "strain")
            recorders["layer_force"] = "Element", 6 if self.planar else 2, "-ele", self.layer[0], "force"
        raw = self._recorded(recorders, steps, setup, histories=recorders)

        def by_storey(name: str) -> Floats:
            is_upright = "vs" in p and not (self.in_series and name == "spring")  # a twoNodeLink's y is −x
            zeros = 0 * raw["disp"][:, :1]
            return np.hstack([raw.get((name, i), zeros) for i in range(self.n)]) * (-1 if is_upright else 1)

        sway, inertia = raw["disp"][:, : self.n + 1], raw["accel"][:, 1 : self.n + 1] * self.mass
        found = {"displacement": sway, "acceleration": raw["accel"][:, : self.n + 1]}
        found["drift_ratio"] = np.diff(sway) / self.height + raw.get("rocking", 0)
        found["shear"] = by_storey("spring")
        if self.beams:
            found["shear"] += raw["beams"][:, 3::6].reshape(len(sway), -1, self.n).sum(axis=1)
        if "tmd_mass" in p:
            inertia[:, -1] += p["tmd_mass"] * raw["accel"][:, -1]
            found["tmd_stroke"] = raw["disp"][:, -1] - sway[:, -1]
        found["total_shear"] = -from_top(inertia.T).T
        for total in ("", "total_"):
            found[f"{total}overturning_moment"] = from_top((found[f"{total}shear"] * self.height).T).T
        for name in {"damper_force", "hysteretic_damper_force"} & set().union(*self.places):
            found[name] = by_storey(name)
        if "damper_c" in p and "damper_force" not in found:  # it shares a material with the damping
            found["damper_force"] = np.diff(raw["vel"][:, : self.n + 1]) * p["damper_c"]
        if "base_mass" in p:
            weight = GRAVITY * (self.mass.sum() + p["base_mass"])
            found["isolator_displacement"] = raw["layer"][:, 0]
            found["isolator_shear_coefficient"] = -raw["layer_force"][:, 0] / weight
        return found
