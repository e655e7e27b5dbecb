"""One storey with eccentric stiffness and damping (Nakamura, 2001).

A plan of 2a × 2b is shaken along y. The unknowns are (y, aθ), and everything is per unit mass.
The paper writes α for both k3/k1 and the weight of the mixed eccentricity; here it is only the weight.
"""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.record import Record
from quakesweep_engine.models.base import Batch, Effort, Model, Output, Response, require
from quakesweep_engine.models.linear import at_levels, linear_history, peak_effort
from quakesweep_engine.models.parameters import USUAL_SHARE, Number, Usual
from quakesweep_engine.solvers.linear.modes import complex_modes
from quakesweep_engine.solvers.linear.peaks import PeakFinder
from quakesweep_engine.solvers.linear.system import LinearSystem

if TYPE_CHECKING:
    import xarray as xr

ELEMENTS = {"h1": "stiff edge", "h2": "middle", "h3": "flexible edge", "h4": "cross walls"}
PARAMETERS = (
    Number("T0", "Period in pure translation", unit="s", required=True, at_least=1e-4, at_most=1000,
           part="Stiffness", typical=(0.2, 1), burdens=True),
    Number("es", "Stiffness eccentricity over the plan's width", required=True, at_least=0,
           part="Stiffness", typical=(0.02, 0.1), burdens=True),
    Number("eta", "Share of the stiffness at the two edges", default=0.8, above=0, at_most=1,
           part="Stiffness", typical=(0.4, 0.8)),
    Number("eta_p", "Cross walls' stiffness over the lateral stiffness", default=0.0, at_least=0,
           at_most=1000, part="Stiffness", typical=(0, 1)),
    Number("beta", "Plan aspect ratio b/a", default=1.0, above=0, at_most=1000,
           part="Plan", typical=(0.3, 3)),
    Number("h", "Damping ratio of each element that states none", default=0.02, at_least=0, at_most=1000,
           usual=USUAL_SHARE, part="Damping", typical=(0.01, 0.05)),
    *(
        Number(h, f"Damping ratio of the {element}", at_least=0, at_most=1000, usual=Usual(most=1.99),
               part="Damping", typical=(0.02, 0.6))
        for h, element in ELEMENTS.items()
    ),
)  # fmt: skip
RUN_OUTPUTS = (
    Output("d_stiff", "m", "Peak displacement of the stiff edge"),
    Output("d_flexible", "m", "Peak displacement of the flexible edge"),
    Output("d_centre", "m", "Peak displacement of the centre"),
    Output("d_twist", "m", "Peak displacement of an edge from twist alone"),
    Output("a_stiff", "m/s^2", "Peak absolute acceleration of the stiff edge"),
    Output("a_flexible", "m/s^2", "Peak absolute acceleration of the flexible edge"),
)
MODAL_OUTPUTS = (
    Output("period", "s", "Natural period, from the complex eigenvalues", ("mode",), of_building=True),
    Output(
        "damping_ratio",
        "1",
        "Modal damping ratio (above 1 is overdamped)",
        ("mode",),
        of_building=True,
        lower_is_worse=True,
    ),
    Output("mode_shape", "1", "Amplitude in a mode, the largest being 1", ("mode", "point"), True, True),
    Output(
        "mode_phase", "degree", "Phase in a mode, from the largest point's", ("mode", "point"), True, True
    ),
)
STATIC_OUTPUTS = (
    Output("eccentricity_ratio", "1", "Eccentricity over the elastic radius", of_building=True),
    Output("damping_eccentricity", "1", "Eccentricity of the damping ratios", of_building=True),
    Output("stiffness_ratio", "1", "Flexible edge's stiffness over the stiff edge's", of_building=True),
)

POINTS = ("stiff", "centre", "flexible")
SHAPES = {"stiff": (1.0, -1.0), "centre": (1.0, 0.0), "flexible": (1.0, 1.0), "twist": (0.0, 1.0)}
INFLUENCE = np.array([1.0, 0.0])


def damping_eccentricity(h1: Any, h2: Any, h3: Any) -> Any:
    """Eq. (8), reconstructed: the scan lacks it, and the text calls it the eccentricity of h1, h2, h3."""
    with np.errstate(invalid="ignore"):
        return (h3 - h1) / (2 * (h1 + h2 + h3))


def h3_for(eccentricity: Any, h1: Any, h2: Any) -> Any:
    """The inverse of `damping_eccentricity`, which exists below 1/2."""
    return (h1 + 2 * eccentricity * (h1 + h2)) / (1 - 2 * eccentricity)


class TorsionBuildings:
    def __init__(self, batch: Batch) -> None:
        e, eta, beta = batch["es"], batch["eta"], batch["beta"]
        require(e < eta / 2 * (1 - 1e-9), "es must be below eta/2, or the flexible edge has no stiffness")
        self._batch = batch
        self._ratios = np.stack([batch.get(h, batch["h"]) for h in ELEMENTS], axis=1)
        shares = np.stack([eta / 2 + e, 1 - eta, eta / 2 - e, beta**2 * batch["eta_p"]], axis=1)
        deformations = np.array(list(SHAPES.values()))  # of elements 1 to 4; β is in the fourth share
        patterns = deformations[:, :, None] * deformations[:, None, :]
        omega = 2 * np.pi / batch["T0"][:, None]
        self._system = LinearSystem(  # eq. (9)
            mass=np.stack([np.ones(batch.size), (1 + beta**2) / 3], axis=1),
            damping=np.einsum("be,eij->bij", 2 * omega * self._ratios * shares, patterns),
            stiffness=np.einsum("be,eij->bij", omega**2 * shares, patterns),
        )
        self._finders: dict[tuple[str, ...], PeakFinder] = {}

    def properties(self, outputs: Collection[str]) -> Mapping[str, Floats]:
        e, eta, beta, eta_p = (self._batch[name] for name in ("es", "eta", "beta", "eta_p"))
        found = {
            "eccentricity_ratio": e / np.sqrt(eta / 4 - e**2 + beta**2 * eta_p / 4),  # eq. (2)
            "damping_eccentricity": damping_eccentricity(*self._ratios.T[:3]),
            "stiffness_ratio": (eta / 2 - e) / (eta / 2 + e),
        }
        if any(output.name in outputs for output in MODAL_OUTPUTS):
            modes = complex_modes(self._system)
            at_points = modes.shape @ np.array([SHAPES[point] for point in POINTS]).T
            at_points /= np.take_along_axis(at_points, np.abs(at_points).argmax(axis=2)[..., None], axis=2)
            found |= {"period": modes.period, "damping_ratio": modes.damping_ratio}
            found |= {"mode_shape": np.abs(at_points), "mode_phase": np.angle(at_points, deg=True)}
        return found

    def respond(self, record: Record, factors: Floats, outputs: Collection[str]) -> Response:
        names = tuple(outputs)
        if names not in self._finders:
            rows = np.concatenate([self._rows(name) for name in names], axis=1)
            self._finders[names] = PeakFinder(self._system, INFLUENCE, rows)
        peaks = self._finders[names].under(record)
        return Response({name: at_levels(peaks[:, row], factors) for row, name in enumerate(names)})

    def history(self, record: Record, factor: float) -> "xr.Dataset":
        signals = {
            each.name: ((), self._rows(each.name)[0, 0], each.unit, each.description[5:].capitalize())
            for each in RUN_OUTPUTS
        }
        return linear_history(self._system, INFLUENCE, record.scaled(factor), signals)

    def effort(self, record: Record, levels: int, outputs: Collection[str]) -> Effort:
        return peak_effort(self._system, record, len(outputs))

    def _rows(self, output: str) -> Floats:
        kind, place = output.split("_")
        measure = self._system.displacement if kind == "d" else self._system.absolute_acceleration
        return measure(np.array([SHAPES[place]]))


TORSION = Model(
    name="torsion",
    description="One storey with eccentric stiffness and damping (Nakamura)",
    parameters=PARAMETERS,
    outputs=(*RUN_OUTPUTS, *STATIC_OUTPUTS, *MODAL_OUTPUTS),
    assemble=lambda batch, solver: TorsionBuildings(batch),
    coordinates=lambda values: {"mode": (1, 2), "point": POINTS},
    assembly_seconds=lambda batch: 4e-6,
    exact=True,
)
