"""One rigid floor, eccentric both ways: modal estimates beside the time history (Yamaguchi et al.).

The unknowns are (x, y, θ) at the centre of mass, θ anticlockwise. `angle` runs anticlockwise from x,
whereas the paper's eq. (2-3) runs clockwise.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.errors import InputError
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import validated
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.models.base import Batch, Effort, Model, Output, Response, require
from quakesweep_engine.models.linear import at_levels, linear_history, peak_effort
from quakesweep_engine.models.parameters import USUAL_MASS, Number, Parameter, Usual
from quakesweep_engine.models.parts.floors import POINTS
from quakesweep_engine.records.design_spectra import DesignSpectrum
from quakesweep_engine.solvers.linear.combination import combinations
from quakesweep_engine.solvers.linear.peaks import PeakFinder
from quakesweep_engine.solvers.linear.spectra import response_spectra
from quakesweep_engine.solvers.linear.system import LinearSystem

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Spectrum(Parameter):
    def parse(self, value: object) -> Any:
        return validated(DesignSpectrum, value).written()

    @property
    def accepts(self) -> str:
        return (
            "notification, notification-rare, {asce7: ...}, {eurocode8: ...}, or {periods: [...], sa: [...]}"
        )


def _size(name: str, description: str, unit: str, part: str, required: bool = True, **more: Any) -> Number:
    return Number(name, description, unit=unit, part=part, required=required, above=0, at_most=1e20, **more)


_SPRING: dict[str, Any] = {"usual": Usual(1e5, meant="kN/m"), "typical": (1e6, 1e9)}
PARAMETERS = (
    _size("mass", "Mass of the floor", "kg", "Floor", usual=USUAL_MASS, typical=(5e4, 2e6)),
    _size("weight", "Weight of the floor, in place of mass", "N", "Floor", False, typical=(5e5, 2e7),
          usual=Usual(2e4, meant="kN"), stands_for=("mass", 1 / GRAVITY)),
    _size("inertia", "Rotational inertia about the centre of mass (default: a uniform plan's)", "kg*m^2",
          "Floor", False),
    _size("kx", "Stiffness along x", "N/m", "Stiffness", **_SPRING),
    _size("ky", "Stiffness along y", "N/m", "Stiffness", **_SPRING),
    _size("k_theta", "Torsional stiffness about the centre of rigidity", "N*m/rad", "Stiffness"),
    _size("lx", "Length of the plan along x", "m", "Floor", typical=(5, 60)),
    _size("ly", "Length of the plan along y", "m", "Floor", typical=(5, 60)),
    Number("ex", "Centre of rigidity's x (default 0)", unit="m", part="Eccentricity"),
    Number("ey", "Centre of rigidity's y (default 0)", unit="m", part="Eccentricity"),
    Number("ratio_x", "Eccentricity ratio for shaking along x, in place of ey", part="Eccentricity",
           typical=(0, 0.3), in_place_of=("ey",)),
    Number("ratio_y", "Eccentricity ratio for shaking along y, in place of ex", part="Eccentricity",
           typical=(0, 0.3), in_place_of=("ex",)),
    Number("damping", "Rayleigh damping ratio of modes 1 and 2", default=0.05, at_least=0, below=1,
           part="Damping", typical=(0.02, 0.05)),
    Number("angle", "Input direction, anticlockwise from x", unit="degree", default=0.0, shares_work=True,
           part="Shaking", typical=(0, 180)),
    Spectrum("spectrum", "Design spectrum for the modal analyses, in place of the record's own; never scaled",
             part="Shaking"),
)  # fmt: skip
OUTPUTS = (
    Output("displacement", "m", "Peak displacement", ("point", "component", "analysis")),
    Output("period", "s", "Natural period", ("mode",), of_building=True),
    Output("damping_ratio", "1", "Modal damping ratio", ("mode",), of_building=True, lower_is_worse=True),
    Output(
        "mode_shape", "1", "Mode shape of unit length; r is the radius of gyration", ("mode", "axis"), True
    ),
    Output("participation_factor", "1", "Participation factor along the input", ("mode",), of_building=True),
    Output("effective_mass", "kg", "Effective mass along the input", ("mode",), of_building=True),
    Output("eccentricity_ratio_x", "1", "Code eccentricity ratio for shaking along x", of_building=True),
    Output("eccentricity_ratio_y", "1", "Code eccentricity ratio for shaking along y", of_building=True),
)
# Points on one line move alike along it, so the centre, ne and sw have every x and y that there is.
LINES = [2 * point + axis for point in (0, 1, 3) for axis in (0, 1)]
LINES_OF_POINTS = ((0, 1), (2, 3), (2, 5), (4, 5), (4, 3))
PEAKS = [(*lines, len(LINES) + point) for point, lines in enumerate(LINES_OF_POINTS)]
COORDINATES: dict[str, tuple[Any, ...]] = {
    "point": tuple(POINTS),
    "component": ("x", "y", "vector"),
    "analysis": ("history", "abs", "srss", "cqc", "first_mode_ratio"),
    "mode": (1, 2, 3),
    "axis": ("x", "y", "r_theta"),
}


class EccentricBuildings:
    """Runs that differ in angle alone share one floor, whose modes are found once."""

    def __init__(self, batch: Batch) -> None:
        mass, kx, ky, k_theta, lx, ly = (batch[name] for name in ("mass", "kx", "ky", "k_theta", "lx", "ly"))
        radius_x, radius_y = np.sqrt(k_theta / kx), np.sqrt(k_theta / ky)
        ex, ey = _offset(batch, "ex", "ratio_y", radius_y), _offset(batch, "ey", "ratio_x", radius_x)
        require(
            np.abs(ex) <= lx / 2, "the centre of rigidity is outside the plan: ex (or ratio_y) passes lx/2"
        )
        require(
            np.abs(ey) <= ly / 2, "the centre of rigidity is outside the plan: ey (or ratio_x) passes ly/2"
        )
        self._ratios = {"eccentricity_ratio_x": ey / radius_x, "eccentricity_ratio_y": ex / radius_y}
        angle = np.radians(batch["angle"] % 360)
        self._direction = np.round(np.stack([np.cos(angle), np.sin(angle)], axis=1), 15)

        inertia = batch.get("inertia", mass * (lx**2 + ly**2) / 12)
        columns = np.stack([mass, inertia, kx, ky, k_theta, lx, ly, ex, ey, batch["damping"]], axis=1)
        floors, self._floor_of = np.unique(columns, axis=0, return_inverse=True)
        self._assemble(*floors.T)
        self._spectrum = validated(DesignSpectrum, batch["spectrum"]) if "spectrum" in batch else None
        if self._spectrum:
            covered = self._spectrum.covers(self._period)[self._floor_of].all(axis=1)
            require(covered, "a period of the building lies outside the table of `spectrum`")

    def _assemble(self, *floor: Floats) -> None:
        mass, inertia, kx, ky, k_theta, lx, ly, ex, ey, ratio = floor
        masses = np.stack([mass, mass, inertia], axis=1)
        springs = np.tile(np.eye(3), (len(mass), 1, 1))
        springs[:, 0, 2], springs[:, 1, 2] = -ey, ex
        stiffness = np.einsum("bs,bsi,bsj->bij", np.stack([kx, ky, k_theta], axis=1), springs, springs)
        with np.errstate(all="ignore"):
            per_mass = stiffness / np.sqrt(masses[:, :, None] * masses[:, None, :])
        squares, shapes = np.linalg.eigh(np.nan_to_num(per_mass, posinf=0, neginf=0))
        lowest, _, highest = squares[self._floor_of].T
        sane = (lowest > np.maximum(1e-10 * highest, 1e-6)) & (highest < 1e12)
        require(sane, "the periods are absurd: check the units of mass, inertia and stiffness")
        largest = np.take_along_axis(shapes, np.abs(shapes).argmax(axis=1)[:, None], axis=1)
        self._shapes = (shapes * np.sign(largest)).mT  # (floor, mode, axis)
        self._frequency = omega = np.sqrt(squares)
        self._period = 2 * np.pi / omega
        on_stiffness = 2 * ratio / (omega[:, 0] + omega[:, 1])
        on_mass = on_stiffness * omega[:, 0] * omega[:, 1]
        self._damping_ratio = (on_mass[:, None] / omega + on_stiffness[:, None] * omega) / 2
        damping = (on_mass[:, None] * masses)[:, None] * np.eye(3) + on_stiffness[:, None, None] * stiffness
        self._system = LinearSystem(masses, damping, stiffness)
        corners = np.array(list(POINTS.values()))
        # By floor, point, x or y, and unknown.
        self._points = np.tile(np.eye(2, 3), (len(mass), len(POINTS), 1, 1))
        self._points[..., 0, 2] = -corners[:, 1] * ly[:, None] / 2
        self._points[..., 1, 2] = corners[:, 0] * lx[:, None] / 2

    def properties(self, outputs: Collection[str]) -> Mapping[str, Floats]:
        return self._ratios | {
            "period": self._period[self._floor_of],
            "damping_ratio": self._damping_ratio[self._floor_of],
            "mode_shape": self._shapes[self._floor_of],
            "participation_factor": self._participation,
            "effective_mass": self._system.mass[self._floor_of, :1] * self._participation**2,
        }

    def respond(self, record: Record, factors: Floats, outputs: Collection[str]) -> Response:
        periods, ratios = self._period.ravel(), self._damping_ratio.ravel()
        if self._spectrum:
            sd = self._spectrum.sa(periods, ratios) / self._frequency.ravel() ** 2
        else:
            sd = response_spectra(record, periods, ratios, ["Sd"])["Sd"]
        modal = at_levels(self._estimates(sd), np.ones_like(factors) if self._spectrum else factors)
        exact = at_levels(self._finder.under(record)[:, PEAKS], factors)
        return Response({"displacement": np.concatenate([exact[..., None], modal], axis=-1)})

    def history(self, record: Record, factor: float) -> "xr.Dataset":
        signals = {
            "displacement": (("point", "component"), self._point_rows[0], "m", "Displacement"),
            "rotation": ((), self._system.displacement(np.eye(3))[0, 2], "rad", "Rotation, anticlockwise"),
        }
        influence = np.append(self._direction[0], 0.0)
        history = linear_history(self._system, influence, record.scaled(factor), signals)
        return history.assign_coords(point=list(POINTS), component=["x", "y"])

    def effort(self, record: Record, levels: int, outputs: Collection[str]) -> Effort:
        effort = peak_effort(self._system, record, 2 * len(LINES))
        return Effort(effort.steps, 1e-5 + effort.seconds)

    @cached_property
    def _participation(self) -> Floats:
        """Eq. (2-3), by run and mode."""
        along: Floats = (self._shapes[self._floor_of, :, :2] * self._direction[:, None]).sum(axis=2)
        return along

    @cached_property
    def _point_rows(self) -> Floats:
        rows = self._system.displacement(self._points.reshape(len(self._points), -1, 3))
        return rows.reshape(-1, len(POINTS), 2, 6)

    def _estimates(self, sd: Floats) -> Floats:
        """Eqs. (2-1) and (2-2), CQC and the corner shortcut, by run, point, component and analysis."""
        masses = self._system.mass
        shapes = self._shapes * np.sqrt(masses[:, :1] / masses)[:, None]  # r θ back to θ
        movement = self._points @ shapes.mT[:, None]  # (floor, point, x or y, mode)
        amplitude = self._participation * sd.reshape(-1, 3)[self._floor_of]
        peaks = movement[self._floor_of] * amplitude[:, None, None]
        combined = combinations(peaks, self._frequency[self._floor_of], self._damping_ratio[self._floor_of])
        distance = np.hypot(movement[:, :, 0, 0], movement[:, :, 1, 0])
        # The shortcut is undefined when mode 1 is a pure twist, which leaves the centre still.
        ratio = distance / np.where(distance[:, :1] > 1e-9, distance[:, :1], np.nan)
        ratio[:, 0] = 1
        combined["first_mode_ratio"] = combined["srss"][:, :1] * ratio[self._floor_of, :, None]
        by_axis = np.stack([combined[name] for name in COORDINATES["analysis"][1:]], axis=-1)
        return np.concatenate([by_axis, np.hypot(by_axis[:, :, :1], by_axis[:, :, 1:])], axis=2)

    @cached_property
    def _finder(self) -> PeakFinder:
        """Of x along three lines of the plan and y along three, and then of each point's resultant."""
        floor, system = self._floor_of, self._system
        by_run = LinearSystem(system.mass[floor], system.damping[floor], system.stiffness[floor])
        rows = self._point_rows.reshape(len(self._points), -1, 6)[:, LINES][floor]
        return PeakFinder(by_run, np.pad(self._direction, [(0, 0), (0, 1)]), rows, LINES_OF_POINTS)


def _offset(batch: Batch, distance: str, ratio: str, elastic_radius: Floats) -> Floats:
    if distance in batch and ratio in batch:
        raise InputError(f"give {distance} or {ratio}, not both: each places the centre of rigidity")
    offset: Floats = batch.get(distance, batch.get(ratio, 0.0) * elastic_radius)
    return offset


def _warnings(batch: Batch, outputs: Collection[str]) -> list[str]:
    """A table may have been drawn for the building's damping already."""
    spectrum = batch.get("spectrum")
    if (
        not (outputs and isinstance(spectrum, Mapping) and "sa" in spectrum)
        or (batch["damping"] == 0.05).all()
    ):
        return []
    return [
        "parameters.spectrum: the table is taken to be at 5% damping, and is multiplied by 1.5/(1 + 10h) for "
        "each mode's h. If it is for this building's damping already, divide it by that"
    ]


ECCENTRIC = Model(
    name="eccentric",
    description="One rigid floor eccentric both ways: ABS, SRSS and CQC beside the time history (Yamaguchi)",
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    assemble=lambda batch, solver: EccentricBuildings(batch),
    coordinates=lambda values: COORDINATES,
    warnings=_warnings,
    exact=True,
)
