"""The REST routes and the Python client, on a real server."""

import io

import pandas as pd
import pytest
import xarray as xr

import quakesweep as qs
from tests.support.processes import cli, until
from tests.support.studies import ENDLESS, SMALL, assert_reference_optima, finished, wave_csv, written


@pytest.fixture(scope="module")
def client(server):
    return qs.Client(server.url)


@pytest.fixture(scope="module")
def study(client):
    return client.submit("example:torsion-optimum").wait()


def test_the_main_job(http, torsion):
    response = http.post("/v1/studies", content=cli("examples", "torsion-optimum").stdout)
    assert response.status_code == 202
    own = response.headers["location"]
    until(lambda: http.get(own).json()["state"] == "done")
    optima, fit = (http.get(f"{own}/queries/{name}").json() for name in ("optimum-h3", "best-fit-alpha"))
    assert_reference_optima("classic", optima["rows"], fit["rows"])
    assert optima["units"]["d_opt"] == "m"
    assert response.json()["id"] in [each["id"] for each in http.get("/v1/studies").json()]
    xr.testing.assert_equal(xr.open_zarr(f"{http.base_url}{own}/zarr", chunks=None), torsion)


def test_answers_histories_figures_and_files(http, study, torsion):
    table = http.get(f"{study.url}/queries/optimum-h3", params={"T0": 0.6, "format": "csv"})
    assert len(pd.read_csv(io.BytesIO(table.content))) == 3
    assert "the mean of 8 records" in table.headers["Quakesweep-Warnings"]
    run = {"T0": 0.6, "es": 0.06, "h3": 0.1, "record": "elcentro-1940-ns"}
    history = xr.Dataset.from_dict(http.get(f"{study.url}/history", params=run).json())
    assert abs(history.d_stiff).max().item() == pytest.approx(torsion.d_stiff.sel(run).item(), rel=0.01)
    assert http.get(f"{study.url}/figures/edge-peaks", params={"T0": 0.6}).content.startswith(b"\x89PNG")
    assert len(pd.read_csv(io.BytesIO(http.get(f"{study.url}/export").content))) == torsion.status.size
    assert qs.query(study.open(), "best-fit-alpha").alpha == study.query("best-fit-alpha")["rows"][0]["alpha"]


def test_the_report_may_use_its_own_styles_and_nothing_else(http, study):
    response = http.get(f"{study.url}/report", params={"T0": 0.6, "es": 0.06})
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    assert response.headers["content-security-policy"].startswith(
        "default-src 'none'; style-src 'unsafe-inline'"
    )
    assert "This report covers only T0 = 0.6, es = 0.06." in response.text


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("queries/optimum-h4", 404, "optimum-h3"),
        ("queries/optimum-h3?T0=0.5", 422, "T0"),
        ("queries/crossing?output=d_stiff", 422, "over"),
        ("queries/modal-error", 422, "eccentric"),
        ("history?T0=0.6", 422, "one run"),
        ("export?format=doc", 422, "format"),
    ],
)
def test_wrong_questions_name_the_cause(http, study, path, status, message):
    response = http.get(f"{study.url}/{path}")
    assert response.status_code == status
    assert message in response.json()["detail"]


def test_a_key_in_both_the_address_and_the_body_is_refused(http, study):
    response = http.post(f"/v1/studies/{study.id}/queries/summary?statistic=max", json={"statistic": "min"})
    assert (response.status_code, response.json()["detail"][:24]) == (422, "statistic is given twice")


def test_validation_runs_nothing_and_refusal_leaves_nothing(http, server):
    before = set((server.data / "studies").iterdir())
    assert http.post("/v1/studies/validate", json=SMALL).json()["runs_total"] == 12
    response = http.post("/v1/studies", json=SMALL | {"parameters": {"T0": "3 m", "es": 0.1}})
    assert response.status_code == 422
    assert "parameters.T0" in response.json()["detail"]
    assert set((server.data / "studies").iterdir()) == before


def test_an_uploaded_record_is_used_by_name_and_never_replaced(http, client, tmp_path):
    def upload(amplitude, **options):
        text = wave_csv(tmp_path / "wave.csv", amplitude, header="").read_bytes()
        return http.post("/v1/records", files={"file": ("wave.csv", text)}, data={"name": "神戸"} | options)

    assert "unit" in upload(100).json()["detail"]
    assert "field of the form" in http.post("/v1/records?trim=0,1", files={"file": ("a.csv", b"1")}).text
    created = upload(100, unit="gal")
    assert (created.status_code, created.json()[0]["npts"]) == (201, 400)
    assert upload(100, unit="gal").status_code == 201
    assert upload(200, unit="gal").status_code == 409
    assert "神戸" in [each["name"] for each in http.get("/v1/records").json()]
    remote = client.submit(SMALL | {"records": ["神戸"]}).wait()
    assert http.delete("/v1/records/神戸").status_code == 204
    assert qs.history(remote.open(), T0=0.3, h3=0.1).d_stiff.notnull().all()


def test_the_client_uploads_files_and_gets_the_same_numbers(client, run, tmp_path):
    for amplitude in (100, 250):  # the second has the first one's name
        study = SMALL | {"records": [{"file": str(wave_csv(tmp_path / "site.csv", amplitude))}]}
        xr.testing.assert_equal(client.submit(study).wait().open(), run(study))


@pytest.mark.slow
def test_a_small_study_overtakes_a_large_one_which_can_be_cancelled_resumed_and_deleted(client, http, server):
    large = client.submit(ENDLESS)
    folder = server.data / "studies" / large.id
    try:
        until(lambda: large.status()["runs_done"])
        client.submit(SMALL).wait()
        assert large.status()["state"] == "running"
        partial = large.query("summary", output="d_stiff", T0=0.2, es=0.01, h3=0.02)
        assert large.cancel().status()["state"] == "cancelled"
        assert large.query("summary", output="d_stiff", T0=1.0, es=0.1, h3=0.62)["partial"]
        assert partial["rows"][0]["d_stiff"] > 0
        with pytest.raises(qs.StudyFailed, match="cancelled"):
            large.wait()
        before = finished(folder / "results.zarr")
        large.resume()
        until(lambda: len(finished(folder / "results.zarr")) > len(before))
        assert before.items() <= finished(folder / "results.zarr").items()
    finally:
        large.delete()
    client.submit(SMALL).wait()  # time for a stray block to write, if there were one
    assert not folder.exists()
    assert http.get(large.url).status_code == 404


def test_health_metrics_and_models(http, study):
    health = http.get("/health").json()
    assert (health["status"], health["workers"]) == ("ok", 2)
    assert "quakesweep_workers 2.0" in http.get("/metrics").text
    models = {each["name"]: each for each in http.get("/v1/models").json()}
    assert {"torsion", "stick", "eccentric", "sdof"} <= set(models)
    assert models["torsion"]["parameters"][0]["unit"] == "s"


def test_a_second_service_on_the_same_data_is_refused(server):
    done = cli("serve", "--port", 0, "--data", server.data)
    assert done.returncode == 2
    assert "in use by another quakesweep process" in done.stderr


def test_a_warning_about_a_files_layout_survives_its_upload(server, tmp_path):
    rows = [line.split(",") for line in wave_csv(tmp_path / "three.csv").read_text().splitlines()[1:]]
    (tmp_path / "three.csv").write_text("".join(f"{time},{a},{a},{a}\n" for time, a in rows))
    study = written(tmp_path, SMALL | {"records": [{"file": "three.csv", "unit": "gal"}]})
    assert "which of its 3 components is vertical" in cli("run", study, "--server", server.url).stderr


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("records/elcentro-1940-ns/spectra?Damping=0.02", "did you mean 'damping'?"),
        ("records/elcentro-1940-ns/figure?h=0.02", "unknown key 'h'"),
        ("studies?status=failed", "did you mean 'state'?"),
        ("studies?state=done&state=failed", "state is given twice"),
    ],
)
def test_a_misspelt_key_gets_no_answer_to_another_question(http, address, words):
    refused = http.get(f"/v1/{address}")
    assert (refused.status_code, words in refused.json()["detail"]) == (422, True)
    assert http.get(f"/v1/{address.partition('?')[0]}?_=1").is_success
