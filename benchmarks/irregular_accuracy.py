"""How often irregular sticks miss at the default step: python -m benchmarks.irregular_accuracy [KIND ...].

Each kind draws 60 sticks of 2 to 9 storeys, or 10 to 30, and shakes them with 15 s of seven records at
four intensities. Most of the records are chosen for their high frequencies.
"""

import logging
import sys

import numpy as np

import quakesweep as qs
from benchmarks.measuring import print_heading, print_row
from quakesweep_engine.models.base import Status
from quakesweep_engine.records.suites import builtin

BUILDINGS, SECONDS, CONVERGED_STEP = 60, 15, 1e-4
RECORDS = ("nahanni-s1-070", "nahanni-s2-070", "cpm-260", "rio360", "1971-164", "1940-ns", "1989-000")
COLUMNS = {
    "Drift, shear, displacement": ("drift_ratio", "shear", "displacement"),
    "Total shear, moments": ("total_shear", "overturning_moment", "total_overturning_moment"),
    "Acceleration": ("acceleration",),
    "Damper force": ("damper_force",),
}
SUITES = ("classic", "p695-near-field", "p695-far-field")
STIFFNESS, TANGENT = {"damping_model": "stiffness"}, {"damping_model": "tangent", "hysteresis": "takeda"}
KINDS = {
    "plain": STIFFNESS, "basement": STIFFNESS, "slow": STIFFNESS, "tall": STIFFNESS, "piles": {},
    "half-space": {}, "slow oil": {}, "oil valves": {}, "tangent": TANGENT, "basement tangent": TANGENT,
}  # fmt: skip


def drawn(random: np.random.Generator, kind: str) -> dict:
    between, storeys = random.uniform, int(random.choice([10, 20, 30] if kind == "tall" else [2, 3, 5, 9]))
    period, mass = between(0.08, 0.2) * storeys * (3 if "slow" in kind else 1), between(4e5, 7e5, storeys)
    for_even_drift = np.cumsum((mass * np.arange(1, storeys + 1))[::-1])[::-1] * (2 * np.pi / period) ** 2
    stiffness = for_even_drift * between(0.85, 1.15, storeys)
    strength = np.cumsum(mass[::-1])[::-1] * between(1.5, 5) * np.linspace(1, 1.6, storeys)
    own = {"storeys": storeys, "damping": between(0.02, 0.04), "r": 10 ** between(-3, -1)}
    if "basement" in kind:
        stiffness[0], mass[0] = stiffness[0] * 10 ** between(0.5, 2), mass[0] * between(1, 3)
        strength[0] = mass.sum() * between(2.5, 9)
    if kind in ("piles", "half-space"):
        own |= {"foundation_mass": mass.mean() * between(0.4, 3), "foundation_inertia": 3e7}
    if kind == "piles":
        sway = stiffness[0] * 10 ** between(0, 2)
        own |= {
            "k_sway": sway,
            "c_sway": 2 * 10 ** between(-2, -0.5) * np.sqrt(sway * own["foundation_mass"]),
        }
        own |= {"k_rock": 50 * storeys * sway, "c_rock": 0.1 * np.sqrt(50 * storeys * sway * 3e7)}
    if kind == "half-space":
        own |= {"vs": between(120, 600), "foundation_radius": between(6, 15)}
    if "oil" in kind:
        own["damper_c"] = {"profile": stiffness * period / np.pi * between(0.02, 0.2)}
        own["damper_relaxation_time"] = 10 ** between(-3.3, -1)
    if "valves" in kind:
        own |= {"damper_relief_speed": 10 ** between(-1.7, -0.8), "damper_relief_ratio": between(0.02, 0.07)}
    profiles = {"mass": mass, "stiffness": stiffness, "yield_shear": strength}
    return own | {name: {"profile": each} for name, each in profiles.items()}


def cells(kind: str) -> list[str]:
    random = np.random.default_rng(1)
    records = [each for suite in SUITES for each in builtin(suite) if each.name.endswith(RECORDS)]
    study = {
        "model": "stick",
        "parameters": {"height": 4, "p_delta": False} | KINDS[kind],
        "cases": {f"n{each}": drawn(random, kind) for each in range(BUILDINGS)},
        "records": [
            each.mapped(lambda values, dt=each.dt: values[: round(SECONDS / dt)]) for each in records
        ],
        "scale": {"pgv": [0.25, 0.5, 0.75, 1]},
        "outputs": [name for names in COLUMNS.values() for name in names],
    }
    ours, exact = (qs.run(study | {"solver": {"dt": dt}}).load() for dt in (None, CONVERGED_STEP))
    stands = (ours.status == Status.OK) & (exact.status == Status.OK)
    errors, row = (ours / exact - 1).where(stands & (exact > 0), 0), [f"{stands.sum().item():,}"]
    for names in COLUMNS.values():
        own = errors[list(names)].to_dataarray().fillna(0)
        missing = (abs(own) > 0.02).any([dim for dim in own.dims if dim not in stands.dims]).sum().item()
        row.append(f"{missing}, {own.min():+.1%} to {own.max():+.1%}" if own.any() else "")
    return row


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print_heading("Kind", "Runs that stand", *COLUMNS)
    for name in sys.argv[1:] or KINDS:
        print_row(name, *cells(name))
