import os

import pytest

import quakesweep as qs
from quakesweep_workers.cluster import Cluster

for name in [name for name in os.environ if name.startswith("QUAKESWEEP_") and name != "QUAKESWEEP_CACHE"]:
    del os.environ[name]


@pytest.fixture(scope="session")
def cluster():
    with Cluster(workers=2) as embedded:
        yield embedded


@pytest.fixture(scope="session")
def run(cluster):
    """`qs.run` on one Dask cluster that the tests share."""
    return lambda study, **options: qs.run(study, client=cluster.client(), **options)


@pytest.fixture(scope="session")
def torsion_store(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("stores") / "torsion.zarr"
    run("example:torsion-optimum", out=path)
    return path


@pytest.fixture(scope="session")
def torsion(run, torsion_store):
    return run(torsion_store)


@pytest.fixture
def ops():
    try:
        import openseespy.opensees as opensees
    except (ImportError, RuntimeError) as error:
        pytest.skip(f"OpenSeesPy cannot be imported ({error}); on Linux it needs libblas3 and liblapack3")
    return opensees
