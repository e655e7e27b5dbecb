"""The model `building` in OpenSeesPy. It shares no mechanics with quakesweep; the tests use it too.

Rigid links are slow, so by default a floor is one node in space whose third translation stands for R·θ. A
frame is then an inclined zeroLength spring from floor to floor, and nothing is constrained.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import openseespy.opensees as ops

from benchmarks.opensees_materials import Material
from benchmarks.opensees_model import (
    GRAVITY,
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

Pair = Sequence[Sequence[float]]  # one component or two
POINTS = np.array([(0, 0), (1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2  # centre, ne, nw, sw, se


class Building(Model):
    def __init__(
        self, building: Mapping[str, Any], frequency: float | None = None, rigid_links: bool = False
    ) -> None:
        """`frequency` is the first, if it is known from a like building."""
        super().__init__(building)
        p, self.rigid_links = self.p, rigid_links
        self.constraints = "Transformation" if rigid_links else "Plain"
        self.frames = list(p["frames"].values())
        self.inertia = np.full(self.n, p.get("inertia", self.mass * (p["lx"] ** 2 + p["ly"] ** 2) / 12))
        self.radius = 1.0 if rigid_links else math.sqrt(self.inertia[0] / self.mass[0])
        self.levers = np.array(
            [1 if rigid_links else math.hypot(1, f["at"] / self.radius) for f in self.frames]
        )
        self.frequency = frequency or 2 * math.pi / self.periods()[0]

    def periods(self) -> Floats:
        self._structure()
        self._analysis(Setup(0), "Transient")
        return np.asarray(2 * math.pi / np.sqrt(ops.eigen("-fullGenLapack", 3 * self.n)))

    def build(self) -> None:
        p, model = self.p, self.p["damping_model"]
        on_mass, on_stiffness = rayleigh(
            p, self.frequency, self.frequency / p.get("rayleigh_period_ratio", 0.2)
        )
        is_merged = model not in ("tangent", "modal")  # quickest: one element a storey of a frame
        self._structure(on_stiffness if is_merged else None)
        ops.rayleigh(on_mass, 0.0, 0.0, on_stiffness * (model == "tangent"))  # later elements get none
        if model == "modal":
            self._modal_damping(3 * self.n)
        for (frame, storey), places in () if is_merged else self.places.items():
            for name, device in self._devices(frame, storey).items():
                places |= self._link(frame, storey, {name: device})
        above = from_top(np.column_stack([self.mass, self.mass, self.inertia / self.radius**2]))
        for i, leaning in enumerate(GRAVITY * above / self.height[:, None] if p.get("p_delta") else ()):
            materials = self._materials([("Elastic", [-each]) for each in leaning])
            self._tag(ops.element, "zeroLength", i, i + 1, "-mat", *materials, "-dir", 1, 2, 3)

    def _structure(self, on_stiffness: float | None = None) -> None:
        """Bare, unless its damping is given: then that and the devices share the springs' elements."""
        self._begin(2 if self.rigid_links else 3, 3)
        for floor in range(self.n + 1):
            ops.node(floor, *[0.0] * (2 if self.rigid_links else 3))
        ops.fix(0, 1, 1, 1)
        for floor, mass, inertia in zip(self.floors, self.mass, self.inertia, strict=True):
            ops.mass(floor, mass, mass, inertia / self.radius**2)
        self.nodes = [[self._node(frame, floor) for floor in range(self.n + 1)] for frame in self.frames]
        self.places: dict[tuple[int, int], dict[str, Place]] = {}
        for frame, storey in np.ndindex(len(self.frames), self.n):
            own, lever = of_storey(self.frames[frame], storey), self.levers[frame]
            stiffness, strength = own["stiffness"] * lever**2, own.get("yield_shear", 1.0) * lever
            parts: dict[str, Material] = {"spring": ("Elastic", [0.0])}
            if stiffness:
                parts["spring"] = spring(own, stiffness, strength, self.height[storey] / lever)
            if on_stiffness is not None:
                parts |= self._devices(frame, storey) | {
                    "damping": ("Elastic", [0.0, on_stiffness * stiffness])
                }
            self.places[frame, storey] = self._link(frame, storey, parts, damped=on_stiffness is None)

    def _node(self, frame: Mapping[str, Any], floor: int) -> int:
        if not self.rigid_links:
            return floor
        at = float(frame["at"])
        ops.node(node := next(self._tags), *((0.0, at) if frame["along"] == "x" else (at, 0.0)))
        if floor:
            ops.rigidLink("beam", floor, node)
        else:
            ops.fix(node, 1, 1, 1)
        return node

    def _devices(self, frame: int, storey: int) -> dict[str, Material]:
        own, *every = (of_storey(each, storey) for each in (self.frames[frame], *self.frames))
        stiffness = sum(each["stiffness"] for each in every if each["along"] == own["along"])
        return devices(own, stiffness, self.levers[frame])

    def _link(
        self, frame: int, storey: int, parts: dict[str, Material], damped: bool = False
    ) -> dict[str, Place]:
        (below, above), own = self.nodes[frame][storey : storey + 2], self.frames[frame]
        options, is_x, slope = ("-doRayleigh", int(damped)), own["along"] == "x", own["at"] / self.radius
        if self.rigid_links:
            return self._side_by_side(below, above, parts, *options, direction=1 if is_x else 2)
        axes = (1.0, 0.0, -slope, 0.0, 1.0, 0.0) if is_x else (0.0, 1.0, slope, 1.0, 0.0, 0.0)
        return self._side_by_side(below, above, parts, *options, "-orient", *axes)

    def shake(self, dt: float, pair: Pair, factor: float, setup: Setup) -> int:
        """Build it, prepare the analysis, and give its number of steps."""
        self.build()
        ground = np.zeros(max(map(len, pair)), complex)
        for turn, component in zip((1, 1j), pair, strict=False):
            ground[: len(component)] += turn * np.asarray(component)
        ground *= np.exp(1j * math.radians(self.p.get("angle", 0)))
        return self._shake(dt, [ground.real.tolist(), ground.imag.tolist()], factor, setup)

    def envelopes(
        self, dt: float, pair: Pair, factor: float, setup: Setup, centres_alone: bool = False
    ) -> dict[str, Floats]:
        """Peak drift_ratio and shear by frame and storey, and acceleration from floor 1, in the quickest way.

        That is by point and component, or else of the centres in x and y. NaN if it fails.
        """
        steps, levers = self.shake(dt, pair, factor, setup), self.levers[:, None]
        ops.timeSeries("Constant", 3, "-factor", 0.0)  # the ground does not twist
        recorders = {
            "springs": of_materials([each["spring"] for each in self.places.values()], "stressStrain"),
            "floors": of_nodes(self.floors, [1, 2] if centres_alone else [1, 2, 3], "accel"),
        }
        raw = self._recorded(recorders, steps, setup, histories=() if centres_alone else ["floors"])
        force, strain = raw["springs"].reshape(len(self.frames), self.n, 2).transpose(2, 0, 1)
        return {
            "drift_ratio": strain * levers / self.height,
            "shear": force / levers,
            "acceleration": raw["floors"].reshape(-1, 2) if centres_alone else self._at_points(raw["floors"]),
        }

    def _at_points(self, history: Floats) -> Floats:
        """No recorder gives a resultant's peak, and nodes at the corners would need the slow rigid links."""
        peaks = np.empty((self.n, len(POINTS), 3))
        for floor, (x, y, twist) in enumerate(np.ascontiguousarray(history.T).reshape(self.n, 3, -1)):
            for point, (east, north) in enumerate(POINTS * [self.p["lx"], self.p["ly"]] / self.radius):
                along_x, along_y = np.square(x - north * twist), np.square(y + east * twist)
                peaks[floor, point] = along_x.max(), along_y.max(), (along_x + along_y).max()
        return np.sqrt(peaks)

    def peaks(self, dt: float, pair: Pair, factor: float, setup: Setup) -> dict[str, Floats]:
        return peaks_of(self.histories(dt, pair, factor, setup))

    def histories(self, dt: float, pair: Pair, factor: float, setup: Setup) -> dict[str, Floats]:
        """By step. The floors' are of floors 1 and up, in x and y at their centres."""
        steps = self.shake(dt, pair, factor, setup)
        springs, levers = [each["spring"] for each in self.places.values()], self.levers[:, None]
        recorders: dict[Any, Any] = {"strain": of_materials(springs, "strain")}
        recorders["displacement"] = of_nodes(self.floors, [1, 2, 3], "disp")
        recorders["acceleration"] = of_nodes(self.floors, [1, 2], "accel")
        for where, places in self.places.items():
            recorders |= {(name, *where): of_materials([place], "stress") for name, place in places.items()}
        raw = self._recorded(recorders, steps, setup, histories=recorders)
        shape, zeros = (-1, len(self.frames), self.n), 0 * raw["strain"][:, :1]

        def by_frame(name: str) -> Floats:
            return (
                np.hstack([raw.get((name, *where), zeros) for where in self.places]).reshape(shape) / levers
            )

        moved, acceleration = (
            raw["displacement"].reshape(-1, self.n, 3),
            raw["acceleration"].reshape(-1, self.n, 2),
        )
        found = {
            "drift_ratio": raw["strain"].reshape(shape) * levers / self.height,
            "shear": by_frame("spring"),
            "displacement": moved[..., :2],
            "twist": moved[..., 2] / self.radius,
            "acceleration": acceleration,
            "total_shear": -np.cumsum((acceleration * self.mass[:, None])[:, ::-1], axis=1)[:, ::-1],
            "damper_force": by_frame("damper_force"),
            "hysteretic_damper_force": by_frame("hysteretic_damper_force"),
        }
        speed = np.gradient(found["drift_ratio"] * self.height, setup.dt, axis=0)
        for (frame, storey), places in self.places.items():
            if "damper_force" not in places:  # a linear one shares a material with the damping
                coefficient = of_storey(self.frames[frame], storey).get("damper_c", 0)
                found["damper_force"][:, frame, storey] = coefficient * speed[:, frame, storey]
        return found
