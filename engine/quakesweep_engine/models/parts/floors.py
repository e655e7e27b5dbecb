"""The storeys and their floors."""

from quakesweep_engine.common.arrays import Floats
from quakesweep_engine.common.units import GRAVITY
from quakesweep_engine.models.base import Batch, Output, require
from quakesweep_engine.models.parameters import USUAL_MASS, Count, Flag, Number, Usual
from quakesweep_engine.models.parts.base import FORCE, Part, by_storey, positive

# On a rectangular floor, in halves of its sides.
POINTS = {"centre": (0, 0), "ne": (1, 1), "nw": (-1, 1), "sw": (-1, -1), "se": (1, -1)}

PART = Part(
    "Storeys",
    (
        Count("storeys", "Number of storeys", required=True, at_most=100),
        positive("mass", "Mass of the floor above a storey", "kg", required=True, by_storey=True,
                 usual=USUAL_MASS, typical=(1e5, 2e6), burdens=True),
        positive("weight", "Weight of that floor, in place of mass", "N", by_storey=True, usual=FORCE,
                 stands_for=("mass", 1 / GRAVITY), typical=(1e6, 2e7), burdens=True),
        Number("height", "Height of a storey", unit="m", required=True, by_storey=True,
               at_least=1e-3, at_most=1000, usual=Usual(0, 50, "cm"), typical=(3, 4.5)),
        Flag("p_delta", "Whether each storey loses the stiffness W/H, W being the weight above",
             default=False),
        positive("collapse_drift", "Drift ratio at which a run stops, as collapsed", default=0.1,
                 shares_work=True, usual=Usual(most=0.99), typical=(0.04, 0.1)),
    ),
    (
        Output("max_drift_ratio", "1", "Peak drift ratio of any storey", stops_at="collapse_drift"),
        Output("max_ductility", "1", "Greatest ductility of any storey (NaN with no strength)"),
        Output("max_acceleration", "m/s^2", "Peak absolute acceleration of any floor above the ground"),
        Output("energy_error", "1", "Greatest imbalance of energy over the greatest input"),
    ),
)  # fmt: skip


def mass_and_height(batch: Batch) -> tuple[Floats, Floats]:
    height = by_storey(batch, "height")
    require(height.max(axis=1) <= 1000 * height.min(axis=1), "the heights differ by more than 1,000 times")
    return by_storey(batch, "mass"), height
