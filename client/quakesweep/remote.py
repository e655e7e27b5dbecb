"""Using a quakesweep service from Python."""

import hashlib
import logging
import os
import time
from collections.abc import Callable
from contextlib import suppress
from numbers import Number
from typing import TYPE_CHECKING, Any, Self

import httpx

from quakesweep.studies import StudyLike, find_study
from quakesweep.uploading import portable_entries
from quakesweep_engine.common.errors import InputError, StudyFailed
from quakesweep_engine.common.hosts import leads_here
from quakesweep_engine.common.record import Record
from quakesweep_engine.common.schema import validated
from quakesweep_engine.records.provenance import Provenance
from quakesweep_engine.study.loading import plain
from quakesweep_engine.study.schema import Study
from quakesweep_engine.study.tables.files import without_files

if TYPE_CHECKING:
    import xarray as xr

OUTAGE_SECONDS = 60  # that waiting outlasts: a service that restarts carries on with its studies

log = logging.getLogger(__name__)


class Client:
    """A service's address. The token is QUAKESWEEP_TOKEN unless one is given."""

    def __init__(self, url: str = "http://127.0.0.1:8000", token: str | None = None) -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        token = os.environ.get("QUAKESWEEP_TOKEN") if token is None else token
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        # With a transport of its own, httpx heeds no HTTP_PROXY, which could not reach this machine.
        transport = httpx.HTTPTransport() if leads_here(self.url) else None
        self._http = httpx.Client(
            headers=self._headers, timeout=httpx.Timeout(600, connect=10), transport=transport
        )

    def submit(self, study: StudyLike) -> "RemoteStudy":
        """Starts a file, a dict or "example:NAME". Its record files are read here, and uploaded."""
        status = self._request("POST", "/v1/studies", json=self._portable(study))
        for warning in status["warnings"]:
            log.warning("%s", warning)
        return RemoteStudy(self, status["id"])

    def study(self, id: str) -> "RemoteStudy":
        """One that was submitted before."""
        return RemoteStudy(self, self._request("GET", f"/v1/studies/{id}")["id"])

    def studies(self) -> list[dict[str, Any]]:
        """Each one's status, newest first."""
        return list(self._request("GET", "/v1/studies"))

    def _portable(self, study: StudyLike) -> dict[str, Any]:
        written = find_study(study)
        entries = validated(Study, written.data).records
        data = without_files(written.data, written.folder)
        records = portable_entries(entries, data.get("records", []), written.folder, self._uploaded)
        return {**data, "records": records}

    def _uploaded(self, record: Record, is_processed: bool) -> dict[str, Any]:
        """The entry that names it. It goes as text with every digit, so the service gets the very same."""
        text = "\n".join(["acceleration", *map(repr, record.acceleration.tolist())])
        provenance = Provenance.of(record).model_dump_json()
        options = {"unit": "m/s^2", "dt": repr(record.dt), "provenance": provenance}

        def sent(name: str) -> dict[str, Any]:
            file = (f"{record.name}.txt", text)
            self._request("POST", "/v1/records", data=options | {"name": name}, files={"file": file})
            return {"record": name, "name": record.name, "pgv": record.stated_pgv}

        if not is_processed:
            with suppress(InputError):  # the name is taken, or cannot stand in an address
                return sent(record.name)
        mark = hashlib.sha256((record.checksum + provenance).encode()).hexdigest()[:12]
        return sent(f"{record.name[:180].replace('/', '-')}-{mark}")

    def _request(self, method: str, path: str, **options: Any) -> Any:
        try:
            response = self._http.request(method, self.url + path, **options)
        except (httpx.TransportError, httpx.InvalidURL) as error:
            raise ConnectionError(f"no quakesweep service answers at {self.url}: {error}") from None
        except (TypeError, ValueError) as error:
            raise InputError(f"this cannot be sent as JSON: {error}") from None
        is_json = response.headers.get("content-type") == "application/json" and response.content
        if response.is_success and (is_json or not response.content):
            return response.json() if is_json else None
        detail = (
            response.json().get("detail")
            if is_json
            else f"{self.url} answered {response.status_code}, and not as quakesweep"
        )
        if response.status_code == 401:
            detail = f"{self.url} needs its token: set QUAKESWEEP_TOKEN"
        raise (InputError if response.is_client_error else ConnectionError)(detail)


def _fits_an_address(value: object) -> bool:
    parts = value if isinstance(value, list | tuple) else [value]
    return bool(parts) and all(isinstance(each, str | Number) for each in parts)


class RemoteStudy:
    """A study on a service."""

    def __init__(self, client: Client, id: str) -> None:
        self.id, self._client, self._path = id, client, f"/v1/studies/{id}"

    def __repr__(self) -> str:
        return f"<study {self.url}>"

    @property
    def url(self) -> str:
        return self._client.url + self._path

    def status(self) -> dict[str, Any]:
        """`state`, `runs_done`, `runs_total`, `eta_seconds`, `error`, ..."""
        return dict(self._client._request("GET", self._path))

    def wait(
        self, timeout: float | None = None, report: Callable[[dict[str, Any]], None] | None = None
    ) -> Self:
        """Until it is done. Raises StudyFailed if it fails or is cancelled. `report` gets each status."""
        start = answered = time.monotonic()
        while True:
            try:
                status, answered = self.status(), time.monotonic()
            except ConnectionError:
                if time.monotonic() - answered > OUTAGE_SECONDS:
                    raise
            else:
                if report:
                    report(status)
                if status["state"] == "done":
                    return self
                if status["state"] in ("failed", "cancelled"):
                    raise StudyFailed(status["error"] or f"the study {self.id} was cancelled")
            waited = time.monotonic() - start
            if timeout is not None and waited > timeout:
                raise TimeoutError(f"the study {self.id} is not done after {timeout:g} s")
            time.sleep(min(0.05 + waited / 10, 1))

    def open(self) -> "xr.Dataset":
        """The results, finished or not."""
        from quakesweep.datasets import dataset_of
        from quakesweep_storage.folders import folder_at
        from quakesweep_storage.store import Store

        return dataset_of(Store(folder_at(f"{self.url}/zarr", {"headers": self._client._headers})))

    def query(self, name: str, /, **keys: Any) -> dict[str, Any]:
        """Answered by the service, as its JSON: `rows`, `units`, ..."""
        body = plain({key: each for key, each in keys.items() if not _fits_an_address(each)})
        params, path = {key: keys[key] for key in keys if key not in body}, f"{self._path}/queries/{name}"
        return dict(self._client._request("POST" if body else "GET", path, params=params, json=body or None))

    def cancel(self) -> Self:
        self._client._request("POST", f"{self._path}/cancel")
        return self

    def resume(self) -> Self:
        self._client._request("POST", f"{self._path}/resume")
        return self

    def delete(self) -> None:
        self._client._request("DELETE", self._path)
