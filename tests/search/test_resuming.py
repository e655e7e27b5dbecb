"""A search that is stopped half-way goes on to the same answer."""

import threading

import numpy as np
import pytest

import quakesweep as qs
from quakesweep.local import claimed
from quakesweep_engine.checking.check import check
from quakesweep_engine.search import designing, solve_window
from quakesweep_engine.search.journal import Journal
from quakesweep_workers import task
from quakesweep_workers.driver import drive
from tests.support.processes import QUAKESWEEP, Process, until
from tests.support.studies import assert_same_results, finished, written

BUILDING = {"storeys": 3, "mass": 4e5, "height": 3.6, "T1": 0.6, "cy": 0.3}
STUDY = {"model": "stick", "records": ["elcentro-1940-ns"], "outputs": ["max_drift_ratio"]}
OPTIMISED = STUDY | {
    "parameters": BUILDING | {"damper_c": {"between": [0, 5e7], "by_storey": True}},
    "optimize": {"minimize": "sum(damper_c)", "subject_to": ["max_drift_ratio <= 1/300"]},
}
FOUND = STUDY | {
    "parameters": BUILDING | {"r": {"start": 0, "stop": 0.1, "num": 200}},
    "scale": {"factor": {"find": {"from": 0.2, "to": 20, "until": {"max_drift_ratio": "2%"}}}},
}
QUICK_JOURNAL = "import quakesweep_workers.task as t, quakesweep.cli as c; t.JOURNAL_SECONDS = 0; c.main()"


def journals(store):
    return list(store.glob("inputs/journal.*[0-9]"))


@pytest.fixture(scope="module")
def optimised(run):
    return run(OPTIMISED)


def test_a_killed_optimisation(run, tmp_path, optimised):
    store = tmp_path / "study.zarr"
    with Process([QUAKESWEEP[0], "-c", QUICK_JOURNAL, "run", written(tmp_path, OPTIMISED)], cwd=tmp_path):
        until(lambda: journals(store), "the first journal")
    assert not finished(store)
    assert qs.query(store, "design").reason == "missing_runs"
    run(OPTIMISED, out=store)
    assert_same_results(store, optimised)
    assert not journals(store)


@pytest.mark.slow
def test_a_killed_find(run, tmp_path):
    store = tmp_path / "study.zarr"
    with Process([*QUAKESWEEP, "run", written(tmp_path, FOUND), "--workers", 1], cwd=tmp_path):
        until(lambda: finished(store), "the first block")
    assert qs.query(store, "summary").attrs["partial"]
    run(FOUND, out=store)
    assert_same_results(store, run(FOUND))


def test_an_optimisation_shows_its_trials_and_can_be_cancelled(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(task, "JOURNAL_SECONDS", 0)
    endless = OPTIMISED | {"records": ["classic"], "optimize": OPTIMISED["optimize"] | {"budget": 10**7}}
    stop, path = threading.Event(), tmp_path / "study.zarr"
    with claimed(endless, path, str, cluster, False) as store:
        drive(store, cluster, lambda progress: progress.trial_runs and stop.set(), stop)
    assert stop.is_set()
    assert journals(path)
    with claimed(OPTIMISED, path, str, cluster, True):
        assert not journals(path)


def test_what_the_journal_holds_is_not_run_again(monkeypatch, optimised):
    plan, journal, calls = check(OPTIMISED).plan, Journal(), []
    window = {"record": slice(0, 1)}
    solve_window(plan, window, lambda: None, journal)
    evaluate = designing.evaluate
    monkeypatch.setattr(designing, "evaluate", lambda *given: calls.append(given) or evaluate(*given))
    again = solve_window(plan, window, lambda: None, Journal(journal.saved()))
    assert len(calls) == 1  # the design itself
    assert again["damper_c"].tolist() == optimised.damper_c.values.tolist()


def test_a_damaged_journal_is_ignored():
    journal, question = Journal(), np.ones(3)
    journal.recall(question, 1, lambda: np.array([1.0]))
    saved = journal.saved()
    assert Journal(saved).recall(question, 1, lambda: np.array([2.0])) == 1
    for damaged in (b"", saved[:-3], saved[:20] + bytes([saved[20] ^ 4]) + saved[21:]):
        assert Journal(damaged).recall(question, 1, lambda: np.array([2.0])) == 2
