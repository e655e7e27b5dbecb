"""The figures, floor spectra and report of a building with frames."""

import numpy as np
import pytest

import quakesweep as qs
from tests.support.figures import drawn, line

FRAMES = {
    "west": {"along": "y", "at": -12, "stiffness": 2.4e8, "yield_shear": 2e6, "damper_c": 4e6},
    "east": {"along": "y", "at": 12, "stiffness": 0.8e8, "yield_shear": 1e6},
    "south": {"along": "x", "at": -6, "stiffness": 1e8, "yield_shear": 1e6},
    "north": {"along": "x", "at": 6, "stiffness": 1e8, "yield_shear": 1e6},
}


@pytest.fixture(scope="module")
def results(run):
    parameters = {
        "storeys": 2,
        "mass": 4e5,
        "height": 3.6,
        "lx": 24,
        "ly": 12,
        "frames": FRAMES,
        "angle": [0, 90],
    }
    pair = {"pair": ["sylmar-1994-aftershock-090", "sylmar-1994-aftershock-360"]}
    return run({"model": "building", "parameters": parameters, "records": [pair], "scale": {"pgv": 0.3}})


def test_storeys_draws_each_frames_envelope(results):
    ax = drawn(results, "storeys").axes[0]
    for frame in FRAMES:
        envelope = results["drift_ratio"].sel(frame=frame).max(["angle", "record"])
        np.testing.assert_array_equal(line(ax, f"Frame {frame}").get_xdata(), envelope)


def test_the_plan_has_the_centres_and_each_frames_drift(results):
    (ax,) = drawn(results, "plan", angle=90).axes
    np.testing.assert_allclose(line(ax, "Centre of stiffness").get_xydata(), [[-6, 0]] * 2, atol=1e-9)
    np.testing.assert_allclose(line(ax, "Centre of damping").get_xydata(), [[-12, 0]] * 2, atol=1e-9)
    peaks = results["drift_ratio"].sel(angle=90).max(["record", "storey"])
    assert [each.get_text() for each in ax.texts] == [
        f"{frame}: 1/{int(1 / peaks.sel(frame=frame))}" for frame in FRAMES
    ]
    (ax,) = drawn(results.isel(frame=1), "plan", angle=90).axes
    assert [":" in each.get_text() for each in ax.texts] == [each == list(FRAMES)[1] for each in FRAMES]


def test_loops_find_the_damper_in_a_frame_that_drifts_little(results):
    (ax,) = (
        each for each in drawn(results, "loops", angle=0).axes if each.get_ylabel() == "Damper force (kN)"
    )
    peak = max(np.abs(each.get_ydata()).max() for each in ax.lines)
    assert peak == pytest.approx(results["damper_force"].sel(angle=0).max().item(), rel=0.01)


def test_floor_spectra_start_from_each_corners_peak(results):
    spectra = qs.query(results, "floor-spectra", periods=0, angle=0)["pSa"].squeeze("period")
    peaks = results["acceleration"].sel(angle=0, floor=2, component=["x", "y"]).squeeze("record")
    np.testing.assert_allclose(spectra, peaks, rtol=0.01)


def test_the_report_has_every_figure(results):
    html = qs.report(results)
    assert html.count("<img") == 5  # modes, spectra, storeys, plan and skeleton
    assert "west_damper_c" in html
    assert "flag_ratio" not in html  # of a rule that no frame has


def test_a_spectrum_that_pools_places_is_not_labelled_as_each_ones(results):
    keys = {"floor": [1, 2], "periods": [0.3], "statistic": "max", "angle": 0}
    pooled = qs.query(results, "floor-spectra", across="record,floor,point", **keys)
    assert set(pooled.dims) == {"component", "period"}
    np.testing.assert_array_equal(
        pooled.pSa, qs.query(results, "floor-spectra", **keys).pSa.max(["floor", "point"])
    )
    assert pooled.attrs["combined"] == "the greatest of 1 record × 2 floors × 5 points"
