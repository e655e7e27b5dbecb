"""Linear devices against SciPy's exact solution and plain eigenvalues, from matrices written out here."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, linalg, signal

from tests.stick.support import record
from tests.support.comparing import assert_agree, slow_after, solved

MASS, STIFFNESS, HEIGHT = np.array([4e5, 3e5, 2e5]), np.array([2.4e8, 1.9e8, 1.1e8]), 3.6
BUILDING = {"storeys": 3, "mass": list(MASS), "stiffness": list(STIFFNESS), "height": HEIGHT}
BUILDING |= {"hysteresis": "elastic", "damping_model": "stiffness"}
INERTER = {"damper_c": [9e5, 6e5, 4e5], "damper_inertance": [2e5, 1.5e5, 1e5]}
TUNED = {"tmd_mass": 3e4, "tmd_period": 0.53, "tmd_damping": 0.1}
CASES = {
    "inerter behind a spring": INERTER | {"damper_k": [4e7, 3e7, 2e7]},
    "rigid inerter": INERTER,
    "tuned mass": TUNED,
    "inerter behind a stiff spring": INERTER | {"damper_k": [2e9] * 3},
    "inerter with no dashpot": INERTER | {"damper_c": [0.0] * 3, "damper_k": [4e7, 3e7, 2e7]},
    "tuned mass and inerters": TUNED | INERTER | {"damper_k": [4e7, 3e7, 2e7]},
    "light tuned mass": {"tmd_mass": 2e3, "tmd_period": 0.1, "tmd_damping": 0.02},
}


def matrices(devices):
    """M, C, K, the shaken masses and the strokes. The unknowns: floors, a tuned mass, and dashpots."""
    unit, tuned = np.eye(7), devices.get("tmd_mass", 0)
    drift, weighs = np.diff(unit[:3], axis=0, prepend=0), np.r_[MASS, tuned, 0, 0, 0]
    stroke = unit[4:] if "damper_k" in devices else drift

    def on(rows, values):
        return rows.T @ (np.reshape(values, (-1, 1)) * rows)

    frame = on(drift, STIFFNESS)
    first = np.sqrt(linalg.eigvalsh(frame[:3, :3], np.diag(MASS))[0])
    frequency, roof = 2 * np.pi / devices.get("tmd_period", 1), unit[3:4] - unit[2:3]
    mass = np.diag(weighs) + on(stroke, devices.get("damper_inertance", 0))
    damping = 2 * 0.02 / first * frame + on(stroke, devices.get("damper_c", 0))
    damping += on(roof, 2 * devices.get("tmd_damping", 0) * tuned * frequency)
    stiffness = frame + on(drift - stroke, devices.get("damper_k", 0)) + on(roof, tuned * frequency**2)
    used = np.flatnonzero(np.diag(mass))
    return *(each[np.ix_(used, used)] for each in (mass, damping, stiffness)), weighs[used], stroke[:, used]


def state_space(devices):
    mass, damping, stiffness, weighs, _ = matrices(devices)
    size, rates = len(mass), -np.linalg.solve(mass, np.column_stack([stiffness, damping, weighs]))
    return np.vstack([np.eye(size, 2 * size, size), rates[:, :-1]]), np.r_[np.zeros(size), rates[:, -1]][
        :, None
    ]


@pytest.mark.parametrize("case", slow_after(3, CASES))
def test_peaks_are_those_of_the_exact_solution(case):
    devices, motion = CASES[case], record(seconds=5)
    (a, b), (*_, weighs, stroke) = state_space(devices), matrices(devices)
    time = np.linspace(0, motion.duration, 20 * (motion.npts - 1) + 1)
    ground = np.interp(time, motion.time, motion.acceleration)
    states = signal.lsim((a, b, np.eye(1, len(a)), 0), ground, time)[2]
    (moved, speed), rate = np.hsplit(states, 2), (states @ a.T + ground[:, None] * b.T)[:, len(weighs) :]
    inertia = (rate + ground[:, None]) * weighs
    exact = {
        "drift_ratio": np.diff(moved[:, :3], prepend=0) / HEIGHT,
        "acceleration": np.column_stack([ground, inertia[:, :3] / MASS]),
        "total_shear": np.cumsum(inertia[:, ::-1], axis=1)[:, ::-1][:, :3],
    }
    if "tmd_mass" in devices:
        exact["tmd_stroke"] = moved[:, 3] - moved[:, 2]
    if "damper_c" in devices:
        exact["damper_force"] = (
            speed @ stroke.T * devices["damper_c"] + rate @ stroke.T * devices["damper_inertance"]
        )
    ours = solved(BUILDING | devices, motion, exact)
    assert_agree(ours, {name: np.abs(each).max(axis=0) for name, each in exact.items()}, 0.01)


@pytest.mark.parametrize("case", CASES)
def test_damping_ratios_are_those_of_plain_eigenvalues(case):
    roots = np.linalg.eigvals(state_space(CASES[case])[0])
    ours = solved(BUILDING | CASES[case], record(seconds=1), ["damping_ratio"])["damping_ratio"]
    ratios = (-roots.real / abs(roots))[roots.imag > 0][np.argsort(abs(roots[roots.imag > 0]))]
    matches = np.isclose(ours[:, None], ratios, rtol=1e-6)
    assert (matches.sum(axis=1) == 1).all()
    assert (np.diff(matches.argmax(axis=1)) > 0).all()
    if case == "tuned mass":  # it splits the first mode in two
        assert ours[0] == pytest.approx(ratios[:2].min())


def test_a_power_law_above_one_follows_its_differential_equation():
    """OpenSees takes a minute over such a damper."""
    mass, stiffness, c, spring, motion = 3e5, 6e7, 5e6, 2e8, record(seconds=3)

    def rates(time, state):
        moved, speed, force = state
        ground, stroking = (
            np.interp(time, motion.time, motion.acceleration),
            np.cbrt(force / c) * abs(force / c) ** (1 / 3),
        )
        return speed, -ground - (stiffness * moved + force) / mass, spring * (speed - stroking)

    time = np.linspace(0, motion.duration, 3000)
    solution = integrate.solve_ivp(rates, time[[0, -1]], [0, 0, 0], t_eval=time, max_step=0.002, rtol=1e-5)
    moved, _, force = np.abs(solution.y).max(axis=1)
    storey = BUILDING | {"storeys": 1, "mass": mass, "stiffness": stiffness, "damping": 0, "damper_c": c}
    ours = solved(
        storey | {"damper_k": spring, "damper_exponent": 1.5}, motion, ["drift_ratio", "damper_force"]
    )
    assert_agree(ours, {"drift_ratio": [moved / HEIGHT], "damper_force": [force]}, 0.01)


@pytest.mark.parametrize("spring", [None, 3e8, 2e7])
def test_the_damping_ratio_of_one_storey_with_a_damper(spring):
    """The roots of (m s² + k)(1 + s c/k_d) + c s."""
    mass, stiffness, c = 3e5, 6e7, 3e6
    storey = BUILDING | {"storeys": 1, "mass": mass, "stiffness": stiffness, "damping": 0, "damper_c": c}
    ours = solved(storey | ({"damper_k": spring} if spring else {}), record(seconds=1), ["damping_ratio"])
    roots = np.roots(np.polyadd(np.polymul([mass, 0, stiffness], [c / (spring or np.inf), 1]), [c, 0]))
    (root,) = roots[roots.imag > 0]
    assert ours["damping_ratio"] == pytest.approx([-root.real / abs(root)])


def test_modal_damping_is_the_same_in_every_mode():
    building = BUILDING | {"damping_model": "modal", "damping": 0.03, "damper_c": 0}
    assert solved(building, record(seconds=1), ["damping_ratio"])["damping_ratio"] == pytest.approx(
        [0.03] * 3
    )


def test_chopras_isolated_building():
    """Five equal floors and an equal slab: 0.4 s and 2% on a fixed base, on a layer of 2 s and 10%."""
    stiffness = 45e3 * (2 * np.pi / 0.4 / (2 * np.sin(np.pi / 22))) ** 2
    building = BUILDING | {"storeys": 5, "mass": 45e3, "stiffness": stiffness, "base_mass": 45e3}
    building |= {"isolator_period": 2, "isolator_damping": 0.1}
    ours = solved(building, record(seconds=1), ["period", "fixed_base_period", "damping_ratio"])
    assert ours["fixed_base_period"][0] == pytest.approx(0.4)
    assert [round(ours["period"][0], 3), *ours["period"][1:].round(4)] == [
        2.030,
        0.2175,
        0.1136,
        0.0804,
        0.0657,
        0.0589,
    ]
    assert ours["damping_ratio"][0] == pytest.approx(0.1 * (2 / 2.030) ** 3, rel=0.01)


@pytest.mark.parametrize("spring", [{}, {"damper_k": 1e20}], ids=["rigid", "all but rigid"])
@pytest.mark.parametrize(("start", "dt"), [(200, None), (0, 2e-5)], ids=["shaking start", "short step"])
def test_a_rigid_inerters_force_has_no_sawtooth(start, dt, spring):
    motion, (a, b) = record(seconds=20), state_space(INERTER)
    motion = replace(motion, acceleration=motion.acceleration[start:])
    time = np.linspace(0, motion.duration, 5 * (motion.npts - 1) + 1)
    stroke = np.hstack([np.zeros((3, 3)), matrices(INERTER)[-1]])
    viscous, inertial = (np.diag(INERTER[name]) @ stroke for name in ("damper_c", "damper_inertance"))
    ground = np.interp(time, motion.time, motion.acceleration)
    force = signal.lsim((a, b, viscous + inertial @ a, inertial @ b), ground, time)[1]
    ours = solved(BUILDING | INERTER | spring, motion, ["damper_force"], dt=dt)
    assert_agree(ours, {"damper_force": np.abs(force).max(axis=0)}, 0.002)


def test_a_heavy_rigid_inerter_starts_from_rest_on_shaking_ground():
    mass, inertance, stiffness, motion = 1e5, 1e6, 2.5e5, record(seconds=10)
    motion = replace(motion, acceleration=motion.acceleration[np.abs(motion.acceleration).argmax() :])
    exact = signal.lsim(([-mass], [mass + inertance, 0, stiffness]), motion.acceleration, motion.time)[1]
    storey = BUILDING | {"storeys": 1, "mass": mass, "stiffness": stiffness, "damping": 0, "damper_c": 0}
    ours = solved(storey | {"damper_inertance": inertance}, motion)
    assert_agree(ours, {"drift_ratio": [np.abs(exact).max() / HEIGHT]}, 0.002)


@pytest.mark.parametrize("inertance", [1e3, 4e4, 1.02e5])
def test_an_overdamped_inerter_adds_no_mode(inertance):
    devices = {"damper_c": [2e7] * 3, "damper_k": [1e9] * 3, "damper_inertance": [inertance] * 3}
    roots = np.linalg.eigvals(state_space(devices)[0])
    swinging = sorted(roots[roots.imag > 0], key=abs)
    ours = solved(BUILDING | devices, record(seconds=1), ["damping_ratio"])["damping_ratio"]
    assert ours == pytest.approx([-each.real / abs(each) for each in swinging])
