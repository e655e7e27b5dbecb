"""Files are lost, emptied, cut short or changed. No answer is wrong, and a resume makes the store whole."""

import json
import random
import re
import shutil
from collections import defaultdict
from pathlib import Path

import pytest
import xarray as xr
import zarr

import quakesweep as qs
from quakesweep_engine.checking.check import check
from quakesweep_storage.folders import folder_at
from quakesweep_storage.journals import Journals
from quakesweep_storage.stamps import Stamp
from quakesweep_storage.store import Store
from quakesweep_workers.driver import drive
from tests.support.comparing import slow_after
from tests.support.damage import HARMS, harm
from tests.support.studies import ROOT, SMALL, finished

STUDY = SMALL | {
    "parameters": {"T0": [0.3, 0.6], "es": {"uniform": [0.04, 0.08]}, "h3": 0.1},
    "sample": {"n": 2},
    "scale": {"pgv": "25 kine"},
    "outputs": ["d_stiff", "period"],
}
RELEASED = ROOT / "tests/released/format-1/data/studies/5325fa10728e/results.zarr"


@pytest.fixture(scope="module", params=["today's", "format 1"])
def whole(request, tmp_path_factory, cluster, run):
    """A finished store of several blocks."""
    path = tmp_path_factory.mktemp("whole") / "study.zarr"
    if request.param == "format 1":
        shutil.copytree(RELEASED, path)
        for chunk in (path / "status").glob("c.*"):  # run again, as another kernel rounds differently
            chunk.unlink()
    else:
        with Store.claimed(folder_at(path), check(STUDY), {"T0": 1, "sample": 2, "record": 1}) as store:
            drive(store, cluster)
    run(path)
    return path


def kinds_of_file(store):
    kinds, outputs = defaultdict(list), json.loads(xr.open_zarr(store).attrs["study"])["outputs"]
    for path in sorted(path.relative_to(store) for path in store.rglob("*") if path.is_file()):
        folder = path.parent.as_posix()
        is_apart = folder in (".", "status", "record", "es", "unscaled_pgv", *outputs) or "inputs" in folder
        kinds[folder if is_apart else "coordinate", re.sub(r"^c[.\d]*$", "chunk", path.name)].append(path)
    return kinds


def answer(store):
    return qs.query(store, "summary", output="d_stiff")


def replay(store, dataset):
    return qs.history(store, **{dim: dataset[dim].values[-1] for dim in dataset.status.dims})


def is_beyond_mending(store, file):
    """As the manual says: format 1 has one copy of its study, and of its records."""
    return not (store / "inputs/spare.zip").exists() and file.as_posix() in (
        "zarr.json",
        "inputs/acceleration/c.0",
    )


@pytest.mark.parametrize("how", slow_after(2, HARMS))
def test_each_kind_of_file_is_harmed_in_turn(whole, how, tmp_path, run):
    chance, expected = random.Random(how), run(whole)
    rightly = {answer: answer(whole), (lambda store: replay(store, expected)): replay(whole, expected)}
    for number, files in enumerate(kinds_of_file(whole).values()):
        store, file = shutil.copytree(whole, tmp_path / str(number)), chance.choice(files)
        harm(store / file, how, chance)
        before, refusals = finished(store), []
        for ask, right in rightly.items():
            try:
                found = ask(store)
            except qs.InputError as error:
                refusals.append(str(error))
            else:
                assert found.attrs.get("partial") or found.equals(right), file
        assert all(file.as_posix() in each for each in refusals)
        if refusals and is_beyond_mending(whole, file):
            with pytest.raises(qs.InputError, match="--overwrite"):
                run(store)
            continue
        xr.testing.assert_equal(run(store), expected)
        assert len(before.items() - finished(store).items()) <= 1, "sound blocks were run again"
        assert Store(folder_at(store)).mend() == []
        if file.name == "zarr.json" or how == "lost":  # which other readers would take for NaN
            xr.testing.assert_equal(xr.open_zarr(store, chunks=None), expected)


def test_no_changed_byte_of_the_root_gives_a_wrong_number(whole, tmp_path, run):
    store, chance, expected = shutil.copytree(whole, tmp_path / "copy"), random.Random(1), run(whole)
    for _ in range(150):
        shutil.copy(whole / "zarr.json", store)
        harm(store / "zarr.json", "changed", chance)
        try:
            results = Store(folder_at(store)).results()
        except qs.InputError as error:
            assert is_beyond_mending(whole, Path("zarr.json")), error  # noqa: PT017
        else:
            assert results.dataset.equals(expected)
            assert results.dataset.d_stiff.units == "m"
            assert results.plan.fingerprint == expected.fingerprint


def test_a_half_finished_copy_is_finished(whole, tmp_path, run):
    store = shutil.copytree(whole, tmp_path / "copy")
    for folder in ("T0", "d_stiff", "record"):
        shutil.rmtree(store / folder)
    for stranger in ("c.0.0.0 (conflicted copy)", "c.9.9.9", ".DS_Store"):
        (store / "status" / stranger).write_text("")
    xr.testing.assert_equal(run(store), run(whole))


@pytest.mark.parametrize("stale", ["d_stiff", "status", "T0", "inputs", "zarr.json"])
def test_a_copy_that_stops_half_way_over_an_earlier_revision_mixes_no_numbers(stale, tmp_path, run):
    stores = [tmp_path / "earlier", tmp_path / "later"]
    revisions = [STUDY, STUDY | {"parameters": STUDY["parameters"] | {"T0": [0.4, 0.8]}}]
    wholes = [run(study, out=store).load() for study, store in zip(revisions, stores, strict=True)]
    own = 0 if stale == "zarr.json" else 1  # the root says which study it is
    right, mixed = answer(stores[own]), shutil.copytree(stores[0], tmp_path / "mixed")
    shutil.copytree(
        stores[1], mixed, dirs_exist_ok=True, ignore=lambda folder, _: [stale] * (Path(folder) == stores[1])
    )
    if stale in ("T0", "inputs"):  # of which there are two copies
        assert answer(mixed).equals(right)
    else:
        with pytest.raises(qs.InputError, match="is damaged"):
            answer(mixed)
    xr.testing.assert_equal(run(revisions[own], out=mixed), wholes[own])
    (mixed / "zarr.json").unlink()  # so the spare must have been mended too
    assert answer(mixed).equals(right)


def test_a_study_file_restores_the_records_of_a_store_in_format_1(first_release, run):
    study, store = first_release
    (store / "inputs/acceleration/c.0").unlink()
    assert (run(study, out=store).status == 1).all()
    (store / "zarr.json").unlink()
    with pytest.raises(qs.InputError, match=r"zarr\.json is missing"):
        run(study, out=store)
    assert (run(study, out=store, overwrite=True).status == 1).all()


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at")
def test_what_zarr_itself_rewrites_is_no_damage(whole, tmp_path, run):
    store = shutil.copytree(whole, tmp_path / "copy")
    zarr.open_group(store).attrs["project"] = "Tower B"
    zarr.consolidate_metadata(store)
    assert run(store).attrs["project"] == "Tower B"
    assert answer(store).equals(answer(whole))


def test_any_selection_reads_as_zarr_reads_it(whole):
    ours, theirs = Store(folder_at(whole)).results().dataset, xr.open_zarr(whole, chunks=None)
    last = theirs.d_stiff.dims[-2]
    for chosen in ({"T0": 1}, {"T0": [1, 0, 1], last: slice(None, None, -1)}, {"T0": slice(0), last: [1]}):
        xr.testing.assert_equal(ours.isel(chosen), theirs.isel(chosen))


def test_names_that_differ_only_in_case_share_no_file(tmp_path, run):
    study = {"model": "sdof", "parameters": {"period": [0.5, 1]}, "records": SMALL["records"]}
    results = run(study | {"scale": {"sa": [1, 2], "period": 1}}, out=tmp_path)
    assert results.Sa.sel(sa=2).values == pytest.approx(2 * results.Sa.sel(sa=1).values)
    files = [path.as_posix().lower() for path in tmp_path.rglob("*") if path.is_file()]
    assert len(set(files)) == len(files)
    xr.testing.assert_equal(xr.open_zarr(tmp_path, chunks=None), results)


@pytest.mark.parametrize("how", HARMS)
def test_a_damaged_journal_is_left_unread(tmp_path, how):
    (tmp_path / "inputs").mkdir()
    journals, entries = Journals(folder_at(tmp_path), Stamp("own")), json.dumps(list(range(999))).encode()
    journals.write(0, 12, entries)
    assert journals.read(0) == entries
    assert Journals(folder_at(tmp_path), Stamp("another")).read(0) is None
    harm(next(tmp_path.glob("inputs/*")), how, random.Random(1))
    assert journals.read(0) is None


def test_no_permit_is_made_twice_and_a_new_one_withdraws_the_old(whole, tmp_path):
    store = Store(folder_at(shutil.copytree(whole, tmp_path / "copy")))
    with store.permit() as first:
        names = set(store.folder.names("inputs"))
        with store.permit() as second:
            assert (store.permits(first), store.permits(second)) == (False, True)
            assert set(store.folder.names("inputs")) != names  # NFS remembers that a name is missing
    assert not store.permits(second)


def test_a_file_that_is_being_read_is_deleted_a_moment_later(tmp_path, monkeypatch):
    """As on Windows."""
    (tmp_path / "permit").touch()
    refusals, unlink = [PermissionError(), PermissionError()], Path.unlink

    def refuse_at_first(path):
        if refusals:
            raise refusals.pop()
        unlink(path)

    monkeypatch.setattr(Path, "unlink", refuse_at_first)
    folder_at(tmp_path).delete("permit")
    assert not (tmp_path / "permit").exists()
