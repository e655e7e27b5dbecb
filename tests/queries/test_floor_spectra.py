"""Floor spectra, against OpenSeesPy's floor histories put through SciPy's oscillators."""

import numpy as np
import pytest
from scipy import signal

import quakesweep as qs
from tests.stick.support import record

BUILDING = {"storeys": 4, "mass": 2e5, "height": 3.5, "T1": 0.6, "cy": 0.2, "r": 0.03}
PERIODS = np.geomspace(0.05, 4, 40)
STEP = 5e-4


def spectrum(motion, damping):
    def peak(frequency):
        oscillator = [frequency**2], [1, 2 * damping * frequency, frequency**2]
        above, below, _ = signal.cont2discrete(oscillator, STEP, "foh")
        return np.abs(signal.lfilter(above.ravel(), below, motion)).max()

    return [peak(each) for each in 2 * np.pi / PERIODS]


@pytest.mark.parametrize(
    "more",
    [
        {},
        pytest.param({"hysteresis": "peak-oriented", "T1": 0.3}, marks=pytest.mark.slow),
        pytest.param({"damper_c": 5e6, "damper_k": 1.5e8}, marks=pytest.mark.slow),
        pytest.param(
            {"vs": 120.0, "foundation_radius": 5.0, "foundation_mass": 3e5, "foundation_inertia": 2e6},
            marks=pytest.mark.slow,
        ),
    ],
    ids=["bilinear", "peak-oriented", "dampers", "soil"],
)
def test_they_agree_with_opensees(run, ops, more):
    """The record is cut short, so the building rings on."""
    from benchmarks.stick_opensees import Frame, Setup

    motion, frame, floors = record(seconds=3), Frame(BUILDING | more), []
    frame.build(Setup(STEP))
    then_still = [*motion.acceleration, *np.zeros(round(12 / motion.dt))]
    for _ in range(frame.shake(motion.dt, then_still, 1.5, Setup(STEP))):
        assert ops.analyze(1, STEP) == 0
        floors.append([ops.nodeAccel(floor, 1) + ops.getLoadFactor(1) for floor in (1, 4)])
    study = {"model": "stick", "parameters": BUILDING | more, "records": [motion], "scale": {"factor": 1.5}}
    results = run(study | {"outputs": ["ductility"]})
    assert results["ductility"].max() > 1.5
    for damping in (0.02, 0.05):
        ours = qs.query(results, "floor-spectra", floor=[1, 4], periods=PERIODS, damping=damping)["pSa"]
        theirs = [spectrum(each, damping) for each in np.transpose(floors)]
        np.testing.assert_allclose(ours, theirs, rtol=0.01)


@pytest.fixture(scope="module")
def levels(run):
    records = ["sylmar-1994-aftershock-090", "sylmar-1994-aftershock-360"]
    study = {"model": "stick", "parameters": BUILDING | {"collapse_drift": 0.02}, "records": records}
    return run(study | {"scale": {"factor": [1, 200]}, "outputs": ["acceleration", "period"]})


def test_the_roof_is_the_default_and_a_collapse_has_no_spectrum(levels):
    answer = qs.query(levels, "floor-spectra", periods="0, 0.6 s", statistic="max")
    assert answer["pSa"].dims == ("factor", "period")
    peak = levels["acceleration"].sel(floor=4, factor=1).max().item()
    assert answer["pSa"][0, 0].item() == pytest.approx(peak, rel=0.01)
    assert answer["pSa"][1].isnull().all()
    assert answer["reason"].values.tolist() == [["", ""], ["collapsed", "collapsed"]]


def test_the_usual_periods_take_in_the_buildings_own(levels):
    answer = qs.query(levels, "floor-spectra", factor=1)
    assert {float(f"{each:.3g}") for each in levels["period"].values[:3]} <= set(answer["period"].values)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"floor": 5}, "floor: the study has no"), ({"periods": -1}, "periods"), ({"damping": 5}, "damping")],
)
def test_bad_keys_are_named(levels, keys, message):
    with pytest.raises(qs.InputError, match=message):
        qs.query(levels, "floor-spectra", **keys)


def test_a_model_without_floors_has_none(torsion):
    with pytest.raises(qs.InputError, match="a model with floors"):
        qs.query(torsion, "floor-spectra")


def test_a_selection_by_xarray_is_as_one_by_keys(run):
    results = run({"model": "stick", "parameters": BUILDING, "records": [record(seconds=4)]})
    by_keys, roof = (qs.query(results, "floor-spectra", **keys).pSa.values for keys in ({"floor": 1}, {}))
    assert qs.query(results.sel(floor=1).isel(record=0), "floor-spectra").pSa.values == pytest.approx(by_keys)
    assert by_keys != pytest.approx(roof)


def test_storeys_may_have_names(run):
    def spectra(storeys):
        parameters = {"storeys": storeys, "mass": 1e5, "height": 3, "T1": 0.3, "cy": 0.3}
        results = run({"model": "stick", "parameters": parameters, "records": ["elcentro-1940-ns"]})
        return qs.query(results, "floor-spectra", periods=[0.3]).pSa.values

    np.testing.assert_array_equal(spectra({"cases": {"low": 1, "tall": 2}}), spectra([1, 2]))


def test_a_step_too_short_for_a_whole_history_still_gives_them(run):
    def spectra(dt):
        study = {"model": "stick", "parameters": BUILDING | {"storeys": 8}, "records": ["elcentro-1940-ns"]}
        return qs.query(run(study | {"solver": {"dt": dt}}), "floor-spectra", periods=[0.2, 0.6]).pSa.values

    np.testing.assert_allclose(spectra(1e-4), spectra(None), rtol=0.005)


def test_a_collapse_after_the_record_is_explained(run):
    parameters = BUILDING | {"cy": 0.05, "r": 0, "p_delta": True, "collapse_drift": 0.1}
    results = run(
        {"model": "stick", "parameters": parameters, "records": [record(seconds=3)], "scale": {"factor": 3}}
    )
    answer = qs.query(results, "floor-spectra", periods=[0.5])
    assert results["status"].item() == 1
    assert answer["reason"].item() == "collapsed"
    assert "stood in the study" in " ".join(answer.attrs["notes"])
