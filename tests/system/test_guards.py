"""Who may use the service, and how much they may ask for."""

import httpx
import pytest

import quakesweep as qs
from quakesweep_service.settings import Settings
from quakesweep_storage.folders import folder_at
from tests.support.processes import service
from tests.support.studies import SMALL, VAST, wave_csv


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    settings = {"QUAKESWEEP_TOKEN": "sesame", "QUAKESWEEP_MAX_UPLOAD_BYTES": "20000"}
    with service(tmp_path_factory.mktemp("guarded"), "--workers", 1, env=settings) as process:
        yield process


def test_a_token_guards_all_that_holds_data(guarded):
    paths = httpx.get(f"{guarded.url}/openapi.json", headers={"Authorization": "Bearer sesame"}).json()[
        "paths"
    ]
    with httpx.Client(base_url=guarded.url) as http:
        for path in {*paths, "/openapi.json"} - {"/health"}:
            for headers in ({}, {"Authorization": "Bearer sesam"}, {"Authorization": "Basic sesame"}):
                assert http.get(path, headers=headers).status_code == 401, path
        assert [http.get(path).status_code for path in ("/", "/health", "/web/index.html")] == [200] * 3
    with pytest.raises(qs.InputError, match="QUAKESWEEP_TOKEN"):
        qs.Client(guarded.url).submit(SMALL)
    assert (qs.Client(guarded.url, token="sesame").submit(SMALL).wait().open().status == 1).all()
    assert "sesame" not in guarded.output


def test_a_store_behind_a_token_says_what_to_set(guarded):
    with pytest.raises(OSError, match="set QUAKESWEEP_TOKEN"):
        qs.query(f"{guarded.url}/v1/studies/0123456789ab/zarr", "summary")


def test_an_upload_limit_holds_with_or_without_a_stated_length(guarded):
    headers = {"Authorization": "Bearer sesame", "Content-Type": "multipart/form-data; boundary=b"}
    parts = [b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n', b"1\n" * 20000]
    for content in (b"".join(parts), iter(parts)):
        response = httpx.post(f"{guarded.url}/v1/records", content=content, headers=headers)
        assert response.status_code == 413
        assert "QUAKESWEEP_MAX_UPLOAD_BYTES" in response.json()["detail"]


def test_listening_beyond_loopback_needs_a_token_or_leave():
    with pytest.raises(qs.InputError, match="QUAKESWEEP_TOKEN"):
        Settings(host="0.0.0.0")
    assert Settings(host="0.0.0.0", token="sesame").token
    assert Settings(host="0.0.0.0", allow_no_token=True).allow_no_token


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_with_no_token_a_page_from_elsewhere_cannot_drive_the_service(http, headers):
    assert http.post("/v1/studies/validate", json=SMALL, headers=headers).status_code == 403
    assert http.post("/v1/studies/validate", json=SMALL, headers={"Origin": str(http.base_url)}).is_success


@pytest.mark.parametrize("limit", VAST)
def test_vast_requests_are_refused_by_a_named_limit(http, limit):
    response = http.post("/v1/studies", **VAST[limit])
    assert response.status_code in (413, 422)
    assert f"QUAKESWEEP_MAX_{limit}" in response.json()["detail"]


def test_the_service_opens_no_path_named_in_a_request(http, tmp_path):
    study = SMALL | {"records": [{"file": str(wave_csv(tmp_path / "wave.csv"))}]}
    response = http.post("/v1/studies/validate", json=study)
    assert response.status_code == 422
    assert "upload" in response.json()["detail"]


def test_keys_and_names_stay_in_the_data_folder(http, server, tmp_path):
    study = qs.Client(server.url).submit(SMALL).wait()
    assert (server.data / "studies" / study.id / "job.json").exists()
    for key in ("..%2Fjob.json", "%2E%2E/job.json", "status/..%2F..%2Fjob.json", "inputs/lock"):
        assert http.get(f"{study.url}/zarr/{key}").status_code == 404
    wave = {"file": ("wave.csv", wave_csv(tmp_path / "wave.csv").read_bytes())}
    http.post("/v1/records", files=wave, data={"name": "../../escaped"})
    assert not list(server.data.parent.rglob("*escaped*"))
    with pytest.raises(qs.InputError, match="not a key"):
        folder_at(tmp_path / "inner").read("../wave.csv")
