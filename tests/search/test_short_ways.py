"""An answer from a way that was too short, or from missing runs, must not contradict the whole truth."""

import numpy as np
import pytest

import quakesweep as qs

RECORDS = ["elcentro-1940-ns", "elcentro-1940-ew", "corralitos-1989-000", "corralitos-1989-090"]


@pytest.fixture(scope="module")
def storey(run):
    def results(parameters, **keys):
        building = {"storeys": 1, "mass": "100 t", "height": 4} | parameters
        return run(
            {"model": "stick", "parameters": building, "records": RECORDS, "outputs": "max_drift_ratio"}
            | keys
        )

    return results


def find(start, stop, until):
    return {"find": {"from": start, "to": stop, "until": until}}


def test_an_optimum_tells_of_a_point_that_it_could_not_rank(storey):
    whole, short = (
        storey({"T1": [0.7, 0.75, 0.8], "cy": find(2, to, "ductility >= 2")}) for to in (0.01, 0.26)
    )
    assert "ranks last" not in str(qs.query(whole, "optimum", maximize="cy").attrs["notes"])
    assert "ranks last" in str(qs.query(short, "optimum", maximize="cy").attrs["notes"])
    assert qs.query(short, "sensitivity", output="cy")["reason"].item() == "missing_runs"
    with pytest.raises(qs.InputError, match="scatter"):
        qs.query(short, "optimum", minimize="T1", subject_to="cy <= 0.1", statistic="std")


def test_a_mean_of_values_beyond_both_ends_decides_no_crossing(storey):
    results = storey({"T1": [0.5, 0.7, 0.9], "cy": find(0.55, 0.3, "ductility >= 2")})
    answer = qs.query(results, "crossing", output="cy", over="T1", equals=0.35)
    assert (answer["reason"].item(), answer["collapsed"].item()) == ("missing_runs", 0)


def test_standing_at_the_ways_end_meets_a_limit_there(storey):
    results = storey({"T1": 0.6, "cy": [0.01, 4]}, scale={"pga": find("0.01 g", "0.3 g", "ductility >= 2")})
    assert (
        qs.query(results, "crossing", output="pga", over="cy", equals="0.3 g", statistic="min")["cy"].item()
        == 4
    )


def test_the_longest_period_that_passes_is_a_capacity_though_it_is_found_downwards(storey):
    results = storey(
        {"cy": 0.5, "damping": [0.05, 0.1, 0.2, 0.25], "T1": find(3, 0.4, "max_drift_ratio <= 0.008")}
    )
    damping = qs.query(results, "crossing", output="T1", over="damping", equals=0.405, statistic="min")[
        "damping"
    ]
    assert (results["T1"].sel(damping=damping.item()) > 0.405).all()


@pytest.mark.parametrize("status", [0, 3])
def test_the_strongest_level_is_below_any_draw_that_lacks_a_run(storey, status):
    building = {"T1": 0.7, "cy": {"lognormal": {"median": 0.2, "sigma": 0.3}}, "p_delta": True}
    whole = storey(building, scale={"sa": [2, 4, 6, 8, 10, 14, 20], "period": 0.7}, sample={"n": 4})
    part, fell = whole.copy(deep=True), whole["status"].values == 2
    part["status"].values[fell], part["max_drift_ratio"].values[fell] = status, np.nan
    levels = [
        qs.query(each, "optimum", maximize="sa", statistic="max")["sa"].item() for each in (whole, part)
    ]
    assert levels == [6, 6]
