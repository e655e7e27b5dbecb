import httpx
import pytest

from tests.support.processes import PATIENCE, service
from tests.support.studies import LONG


@pytest.fixture(scope="session")
def undisturbed(run):
    return run(LONG)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One real service that tests share. None of them may stop it."""
    folder = tmp_path_factory.mktemp("service")
    with service(folder, "--workers", 2) as process:
        process.data = folder / "data"
        yield process


@pytest.fixture(scope="session")
def http(server):
    with httpx.Client(base_url=server.url, timeout=PATIENCE) as client:
        yield client
